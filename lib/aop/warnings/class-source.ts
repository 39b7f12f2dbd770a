// What the source text of a class suggests about its members. Compilers can hide any of it, so it serves only warnings.
import { inside, isOneOf, type Token, tokenize } from '../../core/parameter-list.js';
import { type AbstractClass, type AnyFunction, sourceOf } from '../../core/types.js';
import { isAfterAwait, type Place, type Timing, timingAt } from './callbacks.js';
import { bareValue, endOfValue, isTable, restoreFields, withoutNaming } from './class-fields.js';
import { inlineLocals, isName, SELF, textsOf, valueOf, wordOf } from './local-names.js';

/** `this.name(...)`, or a use of `this.name` through `call`, `apply` or `bind`, or as a value. So too with `super`. */
export interface CallOnThis extends Timing {
  readonly name: string;
  /** Otherwise it is only bound or handed on. */
  readonly isCalled: boolean;
  /** Whether it is in a closure or is only bound, and so may run after the code around it has ended. */
  readonly isLater: boolean;
  /** Whether the method is read by the code itself, and not by a closure in it. */
  readonly isReadNow: boolean;
  readonly isAfterAwait: boolean;
  readonly isOnSuper: boolean;
  /** As in `this.name[key]`: that does nothing with a method, but reaches the code of a getter or a table of functions. */
  readonly isOnlyRead: boolean;
}

/** A member as it is written. A `#private` one has the `#` in its name. */
export interface WrittenMember {
  readonly calls: readonly CallOnThis[];
  /** A field is `wrapped` if its arrow function is given to a call first, as in `memoize(async () => {})`. */
  readonly form?: 'method' | 'accessor' | 'arrow' | 'wrapped';
  /** What its function gives, where the text shows that. What it is `handed` by other code may be a promise. */
  readonly result?: 'promise' | 'handed' | 'nothing' | undefined;
}

/** The calls on `this` in a method or an arrow function. */
export function callsOnThis(fn: AnyFunction): CallOnThis[] {
  const tokens = tokenize(sourceOf(fn)) ?? [];
  const arrow = tokens.indexOf('=>');
  return arrow < 0 ? callsIn(inside(tokens.at(-1), '{') ?? []) : callsInArrow(tokens.slice(arrow + 1));
}

function callsInArrow(body: readonly Token[]): CallOnThis[] {
  return callsIn(inside(body[0], '{') ?? ['return', ...body]);
}

/** Whether an arrow function ends by returning `this`. */
export function returnsThis(fn: AnyFunction): boolean {
  const tokens = tokenize(sourceOf(fn)) ?? [];
  const result = resultOf(tokens.slice(tokens.indexOf('=>') + 1));
  return tokens.includes('=>') && result.length === 1 && result[0] === 'this';
}

/** What the body of an arrow function ends by returning. */
function resultOf(body: readonly Token[]): readonly Token[] {
  const block = inside(body[0], '{')?.filter((token) => token !== ';');
  if (block === undefined) return valueOf(body);
  return block.includes('return') ? valueOf(block.slice(block.lastIndexOf('return') + 1)) : [];
}

const members = new WeakMap<AbstractClass, ReadonlyMap<string, WrittenMember>>();

/** The constructor, methods, accessors and fields with functions in the body of a class. Static ones are left out. */
export function writtenMembersOf(type: AbstractClass): ReadonlyMap<string, WrittenMember> {
  if (!members.has(type)) members.set(type, readMembers(sourceOf(type)));
  return members.get(type)!;
}

function readMembers(source: string): Map<string, WrittenMember> {
  const found = new Map<string, WrittenMember>();
  const body = restoreFields((source.startsWith('class') && inside(tokenize(source)?.at(-1), '{')) || []);
  const rest = takeFields(body, found, (at) => !wordOf(body[at]).startsWith('.'));
  const isBlock = (at: number): boolean =>
    !!inside(rest[at], '{') && (rest[at - 1] === 'static' || !!inside(rest[at - 1], '('));
  const fields = rest.filter((_, at) => !isBlock(at) && !isBlock(at + 1));
  const calledByFields = callsIn(fields);
  if (calledByFields.length > 0) found.set('constructor', { calls: calledByFields });
  rest.forEach((name, at) => {
    let block = inside(rest[at + 1], '(') && inside(rest[at + 2], '{');
    if (typeof name !== 'string' || block === undefined) return;
    let before = at - 1;
    while (isOneOf(rest[before], 'async', 'get', 'set', '*')) before--;
    if (name === 'function' || isOneOf(rest[before], 'static', 'function')) return;
    // Compilers move fields into the constructor.
    const statements = block;
    if (name === 'constructor') block = takeFields(statements, found, (each) => statements[each - 1] === 'this');
    const inDefaults = callsIn([rest[at + 1]!]);
    const modifiers = rest.slice(before + 1, at);
    found.set(name, {
      calls: [...(found.get(name)?.calls ?? []), ...inDefaults, ...callsIn(block)],
      form: isOneOf(modifiers[0], 'get', 'set') ? 'accessor' : 'method',
      result: modifiers.includes('async')
        ? 'promise'
        : modifiers.includes('*') || returnsValue(block)
          ? undefined
          : 'nothing',
    });
  });
  return found;
}

/** Adds each field with an arrow function, or a table of them, to `found`. Returns the rest, without static fields. */
function takeFields(
  tokens: readonly Token[],
  found: Map<string, WrittenMember>,
  isField: (at: number) => boolean,
): Token[] {
  const rest: Token[] = [];
  for (let at = 0; at < tokens.length; at++) {
    if (tokens[at + 1] !== '=' || !isField(at)) {
      rest.push(tokens[at]!);
      continue;
    }
    const end = endOfValue(tokens, at + 2);
    if (tokens[at - 1] !== 'static') {
      const [name, value] = [nameOf(tokens[at]), bareValue(tokens.slice(at + 2, end))];
      const field = readField(value);
      if (field === undefined) rest.push(...tokens.slice(at, end));
      else found.set(name, field);
      if (!found.has(name) && wrapsAsync(value)) found.set(name, { calls: [], form: 'wrapped', result: 'handed' });
    }
    rest.push(';');
    at = end - 1;
  }
  return rest;
}

function readField(value: readonly Token[]): WrittenMember | undefined {
  const isAsync = value[0] === 'async';
  const arrow = isAsync ? 2 : 1;
  if (value[arrow] === '=>') {
    const body = value.slice(arrow + 1);
    return {
      calls: callsInArrow(body),
      form: 'arrow',
      result: isAsync ? 'promise' : delegates(body) ? 'handed' : undefined,
    };
  }
  const calls = isTable(value) ? callsIn(value) : [];
  const isForLater = calls.every(({ isReadNow, isOnlyRead }) => !isReadNow || isOnlyRead);
  return isForLater && calls.some(({ isReadNow }) => !isReadNow) ? { calls } : undefined;
}

function wrapsAsync(value: readonly Token[]): boolean {
  return inside(value.at(-1), '(')?.some((token) => token === 'async' || wrapsAsync([token])) === true;
}

/** Whether it returns a call such as `this.repository.save(row)`. */
function delegates(body: readonly Token[]): boolean {
  const result = resultOf(body);
  const isPath = result.slice(1, 3).every((token) => wordOf(token).startsWith('.'));
  return result[0] === 'this' && isPath && inside(result.at(-1), '(') !== undefined;
}

function returnsValue(block: readonly Token[]): boolean {
  return block.some((token, at) => {
    if (token === 'return') return (block[at + 1] ?? ';') !== ';';
    const inner = inside(token, '{');
    return inner !== undefined && block[at - 1] !== '=>' && !hasOwnThis(block, at) && returnsValue(inner);
  });
}

/** @param selves The words that stand for the object here. */
function callsIn(
  written: readonly Token[],
  selves = ['this', 'super', SELF],
  isInClosure = false,
  outer?: Place,
): CallOnThis[] {
  const tokens = inlineLocals(withoutNaming(written), selves);
  let isLater = isInClosure;
  return tokens.flatMap((token, at): CallOnThis[] => {
    if (isOneOf(token, '=>', ',', ';')) isLater = isInClosure || token === '=>';
    const place = { tokens, at, outer };
    if (typeof token === 'object') {
      if (token.open === '{' && hasOwnThis(tokens, at)) return callsIn(token.tokens, [SELF], true, place);
      // Neither `if (this.save)` nor `this.save = debounce(this.save)` hands the method out.
      const isKept = (call: CallOnThis): boolean =>
        isOneOf(tokens[at - 1], 'if', '.keys', '.hasOwn')
          ? !call.isCalled
          : call.isLater && tokens[at - 2] === '=' && nameOf(tokens[at - 3]) === call.name;
      return callsIn(token.tokens, selves, isLater, place).filter((call) => !isKept(call));
    }
    if (!selves.includes(token)) return [];
    const [member, use] = tokens.slice(at + 1, at + 6).filter((each) => !isOneOf(each, '?', '.'));
    const computed = textsOf(inside(member, '[') ?? []).map((text) => text.slice(1, -1));
    const isCalled = inside(use, '(') !== undefined || isOneOf(use, '.call', '.apply');
    // `this.save = this.save.bind(this)` calls nothing, and hands nothing out.
    const assignee = tokens[at - 1] === '=' ? tokens[at - 2] : undefined;
    const isBound = use === '.bind' && assignee !== member;
    const isGiven = isOneOf(tokens[at - 1] ?? ',', ',', '?', ':', 'return', '=>') || isOtherPlace(assignee, member);
    const isOnlyRead = !isCalled && !isBound && !(isGiven && isOneOf(use ?? ',', ',', ';', ':'));
    // These only look at a member, or replace it.
    if (tokens[at - 1] === 'in' || isOneOf(use, '=', '.has', '.keys', '.length', '.name', '.size')) return [];
    const isOnSuper = token === 'super';
    const timing = { ...timingAt(place, !isCalled && !isOnlyRead && 'bare'), isAfterAwait: isAfterAwait(place) };
    const call = { isCalled, isLater: isLater || !isCalled, isReadNow: !isLater, isOnSuper, isOnlyRead, ...timing };
    return (wordOf(member).startsWith('.') ? [nameOf(member)] : computed).map((name) => ({ name, ...call }));
  });
}

function isOtherPlace(token: Token | undefined, member: Token | undefined): boolean {
  return isName(token) || (wordOf(token).startsWith('.') && token !== member);
}

/** Whether the block at `at` is the body of a class, a function or a method. Compilers turn `async` into `function*`. */
function hasOwnThis(tokens: readonly Token[], at: number): boolean {
  if (!inside(tokens[at - 1], '(')) return [1, 2, 3, 4].some((back) => tokens[at - back] === 'class');
  return !isOneOf(tokens[at - 2], 'if', 'for', 'await', 'while', 'switch', 'catch', '*');
}

function nameOf(token: Token | undefined): string {
  return wordOf(token).replace(/^\.\s*/, '');
}
