import { closestName } from '../../core/did-you-mean.js';
import * as designators from './designators.js';
import type { Syntax, Test } from './matcher.js';
import { PatternParser, type QualifiedTypeResolver } from './pattern-parser.js';
import { type Logic, Scanner, type Word } from './scanner.js';

const LOGIC: Logic<Syntax> = {
  and: (operands) => ({ kind: 'and', operands }),
  or: (operands) => ({ kind: 'or', operands }),
  not: (operand) => ({ kind: 'not', operand }),
};

/** The name of a named pointcut. */
export const POINTCUT_NAME = /[\p{ID_Continue}$-]+(?:\.[\p{ID_Continue}$-]+)*/u;

const CALLED_NAME = new RegExp(`@?${POINTCUT_NAME.source}(?=\\s*\\()`, 'uy');

/** Reads the argument of a designator, and returns how to make its test once the whole text is known. */
type Designator = (patterns: PatternParser, scanner: Scanner) => (text: string) => Test;

const DESIGNATORS = new Map<string, Designator>(
  Object.entries<Designator>({
    execution(patterns) {
      const { type, method } = patterns.signature();
      return (text) => designators.execution(text, type, method);
    },
    within(patterns) {
      const type = patterns.typePattern();
      return (text) => designators.within(text, type);
    },
    target(patterns) {
      const type = patterns.typePattern({ subclasses: true });
      return (text) => designators.target(text, type);
    },
    bean(_patterns, scanner) {
      const word = scanner.read(/&?[^\s()|&]+/y);
      const name = word.text === '' ? scanner.failExpecting('the name of a bean') : scanner.glob(word);
      return (text) => designators.bean(text, name);
    },
    '@annotation'(patterns) {
      const wanted = patterns.annotation();
      return (text) => designators.annotatedMethod(text, wanted);
    },
    '@within'(patterns) {
      const type = designators.annotatedType(patterns.annotation());
      return (text) => designators.within(text, type);
    },
    '@target'(patterns) {
      const type = designators.annotatedType(patterns.annotation());
      return (text) => designators.target(text, type);
    },
  }),
);

/** AspectJ's other designators, each with what to do instead. */
const UNSUPPORTED = new Map([
  ['this', 'A proxy has the class of its target: write target(...).'],
  ['call', 'A proxy sees only the execution of a method: write execution(...).'],
  ['args', 'Count parameters with execution(* *(*, ..)), and read call.args in the advice.'],
  ['@args', 'Read call.args in the advice.'],
  ['@this', 'A proxy has the class of its target: write @target(...).'],
  ...['get', 'set', 'handler', 'initialization', 'preinitialization', 'staticinitialization', 'withincode', 'cflow']
    .concat('cflowbelow', 'adviceexecution', 'if', '@withincode')
    .map((name) => [name, 'A proxy sees only the execution of a method.'] as const),
]);

/** Parses a pointcut. Throws `PointcutSyntaxError`, and nothing else. */
export function parse(expression: string, resolveQualifiedType?: QualifiedTypeResolver): Syntax {
  const scanner: Scanner = new Scanner(expression);
  const patterns = new PatternParser(scanner, resolveQualifiedType);

  function operand(): Syntax {
    if (scanner.accept('(')) {
      const inner = scanner.readLogic(operand, LOGIC);
      scanner.expect(')');
      return inner;
    }
    const name = scanner.read(CALLED_NAME);
    if (name.text === '') return shorthand();
    scanner.expect('(');
    const designator = DESIGNATORS.get(name.text);
    if (designator !== undefined) {
      const finish = designator(patterns, scanner);
      scanner.expect(')');
      return finish(scanner.since(name.start));
    }
    if (name.text.startsWith('@') || !scanner.accept(')')) scanner.fail(whyUnknown(name), name.start);
    return { kind: 'reference', name: name.text, expression, column: name.start + 1 };
  }

  function shorthand(): Test {
    const first = scanner.readPattern();
    if (first.text === '') scanner.failExpecting('a pointcut such as execution(...), within(...) or Class.method');
    const { type, method } = patterns.member(first);
    const text = scanner.since(first.start);
    if (scanner.sees('(')) scanner.fail(`Write execution(* ${text}(..)), or leave out the parentheses.`, first.start);
    if (type === undefined) {
      scanner.fail(
        `Write ${text}.* for a class, *.${text} for a method, or ${text}() for a named pointcut.`,
        first.start,
      );
    }
    return designators.shorthand(text, type, method);
  }

  const syntax = scanner.readLogic(operand, LOGIC);
  if (!scanner.atEnd) scanner.failExpecting('"&&", "||" or the end');
  return syntax;
}

function whyUnknown({ text }: Word): string {
  const instead = UNSUPPORTED.get(text);
  if (instead !== undefined) return `${text}() is not supported. ${instead}`;
  const closest = closestName(text, DESIGNATORS.keys());
  if (closest !== undefined) return `There is no designator "${text}". Did you mean "${closest}"?`;
  if (text.includes('.')) return `A named pointcut takes no arguments. For a method, write execution(* ${text}(..)).`;
  return `There is no designator "${text}", and a named pointcut takes no arguments. The designators are: ${[...DESIGNATORS.keys()].join(', ')}.`;
}
