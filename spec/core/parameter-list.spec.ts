import { expect } from 'chai';
import fc from 'fast-check';
import ts from 'typescript';
import { forwardingOf, parametersOf } from '../../lib/core/parameter-list.js';
import { expression, gap, members } from '../support/generated-classes.js';

const initial = fc.oneof(expression, fc.constantFrom('1', '-2.5e-3', 'true', 'false'));
const parameter = fc.tuple(
  gap,
  fc.constantFrom('p#', 'é#', '$#', '{ q: p#, r# = 1 }', '[p#, r#]'),
  gap,
  fc.option(initial),
);
const list = fc
  .tuple(fc.array(parameter, { maxLength: 4 }), fc.constantFrom('', '...rest'))
  .map(
    ([all, rest]) =>
      all
        .map(
          ([before, name, after, value], at) =>
            `${before}${name.replaceAll('#', `${at}`)}${after}${value === null ? '' : `= ${value}`},`,
        )
        .join('') + rest,
  );

/** What TypeScript's parser finds in the function or class that `source` evaluates to. */
function parse(source: string) {
  const [statement] = ts.createSourceFile('a.js', source, ts.ScriptTarget.Latest, true).statements as any;
  let node = statement.expression.expression;
  if (ts.isPropertyAccessExpression(node)) node = (node.expression as any).properties[0];
  if (ts.isClassExpression(node))
    node = node.members.find((each) => ts.isConstructorDeclaration(each) && !each.modifiers);
  const typeOf = (value) => {
    if (ts.isNumericLiteral(value.operand ?? value)) return Number;
    return [ts.SyntaxKind.TrueKeyword, ts.SyntaxKind.FalseKeyword].includes(value.kind) ? Boolean : undefined;
  };
  return node.parameters.map(({ name, initializer }) => ({
    name: name.text,
    defaultType: initializer && typeOf(initializer),
    hasTextDefault: initializer !== undefined && ts.isStringLiteral(initializer),
  }));
}

const evaluate = (source: string) => new Function(`return ${source}`)();
const RUNS = { seed: 1, numRuns: 500 };

describe('the reader of parameter lists', () => {
  it('agrees with a parser on generated classes and functions', () => {
    fc.assert(
      fc.property(members, gap, list, members, expression, (above, space, parameters, below, value) => {
        for (const source of [
          `(class extends (0, class { constructor(base) {} }) { ${above}\nconstructor${space}(${parameters}) { super(${value}); }${below}\n})`,
          `(function ${space}(${parameters}) { return ${value}; })`,
          `(async (${parameters}) => ${value})`,
          `({ *['run'.trim()]${space}(${parameters}) {} }.run)`,
        ]) {
          expect(parametersOf(evaluate(source)), source).to.eql(parse(source));
        }
      }),
      RUNS,
    );
  });

  it('tells what a constructor does with its arguments, whatever stands around the call', () => {
    const calls = fc.constantFrom(
      ['super(...rest)', 'forwards'],
      ['super(...arguments)', 'forwards'],
      ['super(1)', 'keeps'],
      ['super(rest[0])', 'unknown'],
    );
    fc.assert(
      fc.property(members, expression, calls, members, (above, value, [call, kind], below) => {
        const constructor = `constructor(...rest) { const first = ${value}; ${call}; this.last = ${value}; }`;
        expect(forwardingOf(evaluate(`class extends Map { ${above}\n${constructor}${below}\n}`)).kind).to.equal(kind);
        expect(forwardingOf(evaluate(`class extends Map { ${above}\n${below}\n}`)).kind).to.equal('forwards');
      }),
      RUNS,
    );
  });

  it('reads the one parameter of an arrow function without parentheses', () => {
    for (const source of ['pool => (pool)', 'async pool => pool()']) {
      expect(parametersOf(evaluate(source))).to.eql([{ name: 'pool', defaultType: undefined, hasTextDefault: false }]);
    }
  });

  it('says that it does not know when it loses its way', () => {
    const type = evaluate('class extends Map { constructor(a = {} / (1 / 2)) { super(); } }');
    expect([parametersOf(type), forwardingOf(type).kind]).to.eql([[], 'unknown']);
  });
});
