// Minimatch's wildcards for one name. The library itself, which is made for paths, would be a third of a small bundle.

/** A star, or the test for one character. */
type Part = '*' | RegExp | { readonly literal: string };

const PART = /\\[^]|\[(?=([!^]?\]?(?:\[:[a-z]+:\]|\\[^]|[^\]\\])*))\1\]|[^]/g;
const MEMBER = /\[:([a-z]+):\]|\\?([^])(?:-\\?([^]))?/g;
const NAMED_CLASSES = new Map(
  Object.entries({
    alnum: '\\p{L}\\p{Nl}\\p{Nd}',
    alpha: '\\p{L}\\p{Nl}',
    ascii: '\\x00-\\x7f',
    blank: '\\p{Zs}\\t',
    cntrl: '\\p{Cc}',
    digit: '\\p{Nd}',
    graph: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}',
    lower: '\\p{Ll}',
    print: '\\P{C}',
    punct: '\\p{P}',
    space: '\\p{Z}\\t\\r\\n\\v\\f',
    upper: '\\p{Lu}',
    word: '\\p{L}\\p{Nl}\\p{Nd}\\p{Pc}',
    xdigit: 'A-Fa-f0-9',
  }),
);

/** Compiles `*`, `?`, `[a-m]` and backslash escapes. A match takes at most pattern times name steps. */
export function wildcardTest(pattern: string): (name: string) => boolean {
  const parts = (pattern.match(PART) ?? []).map(partOf);
  return (name) => {
    let at = 0;
    let star = -1;
    let afterStar = 0;
    for (let position = 0; position < name.length; at++) {
      const part = parts[at];
      if (part === '*') {
        star = at;
        afterStar = position;
      } else if (part !== undefined && fits(part, name[position]!)) {
        position++;
      } else {
        if (star < 0) return false;
        at = star;
        position = ++afterStar;
      }
    }
    while (parts[at] === '*') at++;
    return at === parts.length;
  };
}

function fits(part: Exclude<Part, '*'>, character: string): boolean {
  return part instanceof RegExp ? part.test(character) : part.literal === character;
}

function partOf(text: string): Part {
  if (text === '*') return text;
  if (text === '?') return /[^]/;
  if (text.length <= 2) return { literal: text.at(-1)! };
  const isNegated = text[1] === '!' || text[1] === '^';
  const code = (character: string): string => `\\u{${character.charCodeAt(0).toString(16)}}`;
  const members = [...text.slice(isNegated ? 2 : 1, -1).matchAll(MEMBER)].map(([, named, from, to = from]) => {
    if (named !== undefined) return NAMED_CLASSES.get(named) ?? '';
    return from! <= to! ? `${code(from!)}-${code(to!)}` : '';
  });
  const set = members.join('');
  return new RegExp(`[${isNegated && set !== '' ? '^' : ''}${set}]`, 'u');
}
