// Follows what code keeps in local variables, as far as a call on `this` may hide behind one.
import { inside, isOneOf, type Token } from '../../core/parameter-list.js';

/** Takes the place of an alias such as `self`. Unlike `this`, it means the same object in a nested function. */
export const SELF = '<this>';
/** Opens a group of the string literals that a variable may hold. */
const TEXTS = '<texts>';

type Text = `${'"' | "'"}${string}`;

/** Writes out each variable of this block that holds the object, a member of it, or a string literal, where it is used. */
export function inlineLocals(written: readonly Token[], selves: readonly string[]): Token[] {
  const tokens = [...written];
  for (let at = 0; at < tokens.length; at++) {
    const loop = tokens[at - 1] === 'for' ? inside(tokens[at], '(') : undefined;
    if (loop?.length === 4 && loop[2] === 'of') {
      const texts = (inside(loop[3], '[') ?? []).filter(isText);
      const end = inside(tokens[at + 1], '{') ? at + 2 : endOf(tokens, at, ';');
      if (texts.length > 0) inline(tokens, at + 1, end, loop[1]!, [{ open: TEXTS, tokens: texts }]);
    }
    const pattern = inside(tokens[at], '{');
    if (tokens[at + 1] !== '=' || tokens[at + 2] === '=' || !(pattern || isName(tokens[at]))) continue;
    // Code without semicolons goes straight on to the next statement.
    const isCut = isOneOf(tokens[at + 2], ...selves) && isName(tokens[at + 3]);
    const end = isCut ? at + 3 : endOf(tokens, at, ';', ',');
    const [first, ...rest] = valueOf(tokens.slice(at + 2, end));
    const texts = textsOf(tokens.slice(at + 2, end));
    if (texts.length > 0) inline(tokens, end, tokens.length, tokens[at]!, [{ open: TEXTS, tokens: texts }]);
    if (!isOneOf(first, ...selves) || rest.length > (pattern ? 0 : 1) || first === 'super') continue;
    // A variable that this block does not declare takes the member out of sight.
    const isLocal = isOneOf(tokens[at - 1], 'const', 'let', 'var', ',') || tokens.indexOf(tokens[at]!) < at;
    if (rest.length > 0 && !isLocal) continue;
    const names = pattern === undefined ? [{ name: tokens[at]!, path: rest }] : namesIn(pattern);
    for (const { name, path } of names) inline(tokens, end, tokens.length, name, [SELF, ...path]);
    tokens.splice(at, end - at, ';');
  }
  return tokens;
}

/** The string literals, in their quotes, that an expression may come to. One that is only a part of it does not count. */
export function textsOf(expression: readonly Token[]): string[] {
  const tokens = valueOf(expression);
  return tokens.flatMap((token, at) => {
    if (!isOneOf(tokens[at - 1] ?? '?', '?', ':') || (tokens[at + 1] ?? ':') !== ':') return [];
    if (typeof token === 'string') return isText(token) ? [token] : [];
    return token.open === TEXTS ? token.tokens.filter(isText) : token.open === '(' ? textsOf(token.tokens) : [];
  });
}

/** The part of an expression that gives its value. Coverage tools write `(counter++, this)`. */
export function valueOf(expression: readonly Token[]): readonly Token[] {
  const last = expression.slice(expression.lastIndexOf(',') + 1);
  const inner = last.length === 1 ? inside(last[0], '(') : undefined;
  return inner === undefined ? last : valueOf(inner);
}

/** The variables of a pattern such as `{ save, load: read }`. */
function namesIn(pattern: readonly Token[]): { name: Token; path: Token[] }[] {
  return pattern.flatMap((key, at) => {
    if (!isName(key) || (pattern[at - 1] ?? ',') !== ',') return [];
    return [{ name: pattern[at + 1] === ':' ? pattern[at + 2]! : key, path: [`.${key}`] }];
  });
}

/** It stops where the name may get another meaning, as the short names of a minifier soon do. */
function inline(tokens: Token[], start: number, end: number, name: Token, value: readonly Token[]): void {
  const replace = (token: Token): readonly Token[] => {
    if (typeof token === 'object') return [{ open: token.open, tokens: token.tokens.flatMap(replace) }];
    return token === name ? value : [token];
  };
  let stop = start;
  while (stop < end && !isBoundAt(tokens, stop, name)) stop++;
  const replaced = [...tokens.slice(start, stop).flatMap(replace), ...tokens.splice(stop)];
  tokens.length = start;
  for (const token of replaced) tokens.push(token);
}

/** Whether a token declares or assigns the name, or holds code that does. */
function isBoundAt(tokens: readonly Token[], at: number, name: Token): boolean {
  const [before, token, after, further] = [tokens[at - 1], tokens[at]!, tokens[at + 1], tokens[at + 2]];
  const isAssigned = after === '=' ? further !== '=' : after === '+' && further === '=';
  const isTarget = isAssigned || after === '=>' || isOneOf(before, 'const', 'let', 'var');
  if (typeof token === 'string')
    return token === name && (isTarget || (!!inside(after, '(') && !!inside(further, '{')));
  const isParameters = token.open === '(' && !!inside(after, '{') && !isOneOf(before, 'if', 'for', 'while', 'switch');
  if (isTarget || isParameters) return holds(token, name);
  return token.tokens.some((_, each) => isBoundAt(token.tokens, each, name));
}

export function holds(token: Token, name: Token): boolean {
  return typeof token === 'string' ? token === name : token.tokens.some((each) => holds(each, name));
}

function endOf(tokens: readonly Token[], start: number, ...signs: string[]): number {
  let end = start;
  while (end < tokens.length && !isOneOf(tokens[end], ...signs)) end++;
  return end;
}

export function isName(token: Token | undefined): token is string {
  return typeof token === 'string' && /^[\p{ID_Start}$_]/u.test(token);
}

export function wordOf(token: Token | undefined): string {
  return typeof token === 'string' ? token : '';
}

export function isText(token: Token): token is Text {
  return typeof token === 'string' && /^["']/.test(token);
}
