// Finds the fields of a class in its source text, in the forms that compilers give them.
import { inside, isOneOf, type Token } from '../../core/parameter-list.js';
import { holds, isName, isText, valueOf } from './local-names.js';

/** Writes `this.name` again where a compiler has put a helper, as in `__privateAdd(this, _name, value)`. */
export function restoreFields(body: readonly Token[]): Token[] {
  const setUp = body.find((_, at) => body[at - 2] === 'constructor');
  const statements = inside(setUp, '{') ?? [];
  const members = new Map<Token, string>();
  statements.forEach((first, at) => {
    const { key, value = [] } = (isOneOf(statements[at - 1] ?? ';', ';', ',') && helperAt(statements, at)) || {};
    if (key === undefined) return;
    if (isText(key)) {
      // A minifier renames the helper, which then looks like `listen(this, 'event', () => ...)`.
      if ((first as string).startsWith('_') || isTable(value)) members.set(key, `.${key.slice(1, -1)}`);
    } else if (isName(key) && body.some((token) => token !== setUp && holds(token, key))) {
      members.set(key, `.#${key.replace(/^_(?:[A-Z]\w*?_)?/, '')}`);
    }
  });
  const restore = (tokens: readonly Token[]): Token[] => {
    const restored: Token[] = [];
    for (let at = 0; at < tokens.length; at++) {
      const [token, helper] = [tokens[at]!, helperAt(tokens, at)];
      if (helper === undefined || !members.has(helper.key)) {
        restored.push(typeof token === 'string' ? token : { open: token.open, tokens: restore(token.tokens) });
        continue;
      }
      const member = ['this', members.get(helper.key)!];
      if (helper.value.length > 0) restored.push(...member, '=', ...restore(helper.value));
      // A statement with no value only declares the field.
      else if (tokens !== statements || !isOneOf(tokens[at - 1] ?? ';', ';', ',')) restored.push(...member);
      at = helper.last;
    }
    return restored;
  };
  return restore(body);
}

/** `helper(this, key, value)` or `key.set(this, value)`. */
function helperAt(tokens: readonly Token[], at: number): { key: Token; value: Token[]; last: number } | undefined {
  const isSet = tokens[at + 1] === '.set';
  const last = at + (isSet ? 2 : 1);
  const [self, comma, ...rest] = inside(tokens[last], '(') ?? [];
  if (!isName(tokens[at]) || self !== 'this' || comma !== ',') return undefined;
  if (isSet) return { key: tokens[at], value: rest, last };
  // TypeScript adds "f", for field.
  return { key: rest[0]!, value: rest.slice(2, rest.at(-1) === '"f"' ? -2 : undefined), last };
}

/** The place after the value that starts at `start`. Where there is no semicolon, the next word ends it. */
export function endOfValue(tokens: readonly Token[], start: number): number {
  let end = start + 1;
  for (; end < tokens.length && !isOneOf(tokens[end], ';', ','); end++) {
    const [before, token] = [tokens[end - 1]!, tokens[end]!];
    if (tokens[end - 2] === '=>' && inside(before, '{')) break;
    const isComplete = typeof before === 'object' || (OPERAND.test(before) && !OPERATOR.test(before));
    if (isComplete && typeof token === 'string' && WORD.test(token) && !INFIX.test(token)) break;
  }
  return end;
}

const OPERAND = /[\p{ID_Continue}$"'`]$|^\/\.\/$/u;
const WORD = /^[\p{ID_Start}$_#]/u;
const INFIX = /^(?:extends|in|instanceof)$/;
const OPERATOR = /^(?:async|await|class|delete|extends|function|in|instanceof|new|typeof|void)$/;

/** A value without what tools put around it, such as the `__name(value, "name")` that keeps a function's name. */
export function bareValue(written: readonly Token[]): readonly Token[] {
  const value = valueOf(written);
  const args = (value.length === 2 && inside(value[1], '(')) || [];
  const isNamed = value[0] === '__name' || /^"#/.test(args.at(-1) as string);
  return isNamed && args.at(-2) === ',' ? args.slice(0, -2) : value;
}

/** The same for each function in some code. */
export function withoutNaming(tokens: readonly Token[]): Token[] {
  return tokens.flatMap((token, at) => {
    if (tokens[at - 1] === '__name') return bareValue(['__name', token]);
    return token === '__name' ? [] : [token];
  });
}

/** Whether a value is an object, an array or a map that is written out. */
export function isTable([first, second, ...rest]: readonly Token[]): boolean {
  if (second === undefined) return (inside(first, '{') ?? inside(first, '[')) !== undefined;
  return first === 'new' && second === 'Map' && rest.length === 1;
}
