// Source text that is hard to read without a parser: brackets, commas and keywords where they do not count.
import fc from 'fast-check';

const BAIT = [
  '{',
  '}',
  '(',
  ')',
  ',',
  '[',
  'constructor(x = 1) {',
  'super(...arguments)',
  '=>',
  '"',
  "'",
  '`',
  '/',
  '//',
  '${',
];
const bait = fc.array(fc.constantFrom(...BAIT), { minLength: 1, maxLength: 3 }).map((parts) => parts.join(' '));
const escaped = (text, signs) => text.replace(signs, '\\$&');

/** Joins its parts, of which the strings stand for themselves. */
function code(strings, ...parts) {
  return fc.tuple(...parts).map((values) => String.raw({ raw: strings }, ...values));
}

export const gap = fc.oneof(fc.constantFrom('', ' ', '\n'), code`/* ${bait} */`, code` // ${bait}\n`);

const regex = fc.oneof(
  bait.map((text) => `/${escaped(text, /[(){}[/$]/g)}/g`),
  bait.map((text) => `/[${text}]/`),
);

export const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      'a',
      'a.constructor(1)',
      'a.in / 2',
      'a.return / a',
      'a++ / 2',
      'a[0] / 2',
      '(a) / 2',
      'null',
      'ñ$',
    ),
    bait.map((text) => JSON.stringify(text)),
    regex,
    code`\`${bait.map((text) => escaped(text, /[`$]/g))}\${${tie('expression')}}/\${a}\``,
    code`[${tie('expression')},${gap}${tie('expression')}]`,
    code`({ constructor(b) {}, c: ${tie('expression')} })`,
    code`(typeof ${regex})`,
    code`((b, c = ${tie('expression')}) => {${tie('statement')}})`,
    code`(function constructor(b = 1) {${tie('statement')}})`,
    code`(class extends Object { constructor(...b) { super(...b);${tie('statement')}} })`,
  ),
  statement: fc.oneof(
    { maxDepth: 3 },
    code`return ${tie('expression')};`,
    code`if (a) ${regex}.test(a);${gap}`,
    code`if (a) {} ${regex}.test(a);`,
    code`for (const {b} of ${regex}.exec(a)) a(b);`,
    code`let of = 1; a(of / 2, ${tie('expression')});`,
  ),
}));

const member = fc.oneof(
  code`field = () => ${expression};`,
  code`method(b = ${expression}) { return ${expression}; }`,
  code`get ['constructor' + '(']() { return ${expression}; }`,
  code`static ${fc.constantFrom('', 'async ')}constructor(b = 1) {${gap}}`,
  code`other = function constructor(b) {};`,
  gap,
);

/** Members for a class body, none of which is its constructor. */
export const members = fc.array(member, { maxLength: 3 }).map((all) => all.join('\n'));
