// A comment, a string, a word, an arrow, a spread, or any other single character.
const TOKEN = /\s*(\/\/.*|\/\*[^]*?\*\/|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|[\p{ID_Continue}$]+|=>|\.\.\.|[^])/uy;
const REGEX_REST = /(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\[\n])+\//y;
const TEMPLATE_TEXT = /(?:\\[^]|\$(?!\{)|[^`\\$])*(`|\$\{)/y;
const ENDS_OPERAND = /[\p{ID_Continue}$)\]}"'`]$/u;

/** One token, and the position in the source just after it. */
export type Token = readonly [text: string, end: number];

/**
 * The tokens of JavaScript source, read only as far as they are asked for. It leaves out comments, and the text of
 * templates and regular expressions, whose brackets and commas do not count.
 */
export function* tokensOf(source: string): Generator<Token> {
  let position = 0;
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = position;
    const match = pattern.exec(source);
    if (match !== null) position = pattern.lastIndex;
    return match?.[1];
  };
  const openBraces: ('block' | 'template')[] = [];
  let previous = '';
  for (let token = take(TOKEN); token !== undefined; token = take(TOKEN)) {
    if (token.startsWith('//') || token.startsWith('/*')) continue;
    if (token === '/' && !ENDS_OPERAND.test(previous)) {
      take(REGEX_REST);
      token = '""';
    } else if (token === '{') {
      openBraces.push('block');
    } else if (token === '`' || (token === '}' && openBraces.pop() === 'template')) {
      const continues = take(TEMPLATE_TEXT) === '${';
      if (continues) openBraces.push('template');
      yield [token === '`' ? '(' : ',', position];
      if (!continues) yield [')', position];
      previous = continues ? '(' : ')';
      continue;
    }
    yield [(previous = token), position];
  }
}
