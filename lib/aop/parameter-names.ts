import type { AnyFunction } from '../core/types.js';

// A comment, a string, a word, an arrow, a spread, or any other single character.
const TOKEN = /\s*(\/\/.*|\/\*[^]*?\*\/|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|[\p{ID_Continue}$]+|=>|\.\.\.|[^])/uy;
const REGEX_REST = /(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\[\n])+\//y;
const TEMPLATE_TEXT = /(?:\\[^]|\$(?!\{)|[^`\\$])*(`|\$\{)/y;
const WORD = /^[\p{ID_Continue}$]/u;
const ENDS_OPERAND = /[\p{ID_Continue}$)\]}"'`]$/u;

/**
 * The declared parameters of a function, with an empty name for one that is destructured or hidden.
 * `length` alone would not do: it stops counting at the first default value and leaves out a rest parameter.
 */
export function parameterNamesOf(fn: AnyFunction): string[] {
  const names = readParameters(Function.prototype.toString.call(fn));
  // Native and bound functions have no source.
  while (names.length < fn.length) names.push('');
  return names;
}

function readParameters(source: string): string[] {
  const names: string[] = [];
  let depth = 0;
  let inList = false;
  let atStart = true;
  let previous = '';
  for (const token of tokensOf(source)) {
    if (!inList && depth === 0 && token === '=>') return [previous];
    if (inList && depth === 1) {
      if (token === ')') break;
      if (token === '...' && atStart) continue;
      if (atStart) names.push(WORD.test(token) ? token : '');
      atStart = token === ',';
    }
    // A bracket before the list belongs to a computed name.
    if (depth === 0 && token === '(') inList = true;
    if ('([{'.includes(token)) depth++;
    if (')]}'.includes(token)) depth--;
    previous = token;
  }
  return names;
}

/** Leaves out comments, and the text of templates and regular expressions, whose brackets and commas do not count. */
function* tokensOf(source: string): Generator<string> {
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
      yield token === '`' ? '(' : ',';
      if (!continues) yield ')';
      previous = continues ? '(' : ')';
      continue;
    }
    yield (previous = token);
  }
}
