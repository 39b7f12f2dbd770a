// Tells when a callback runs from what the code does with it. That is a guess, so it serves only warnings.
import { inside, isOneOf, type Token } from '../../core/parameter-list.js';
import { endOfValue } from './class-fields.js';
import { holds, isName, SELF, wordOf } from './local-names.js';

/** A token, with the brackets around it. */
export interface Place {
  readonly tokens: readonly Token[];
  readonly at: number;
  readonly outer: Place | undefined;
}

/** What the callbacks around a call say of it. */
export interface Timing {
  /** Whether the method has left it to others, as a listener, a timer or a handler, and does not wait for it. */
  readonly outlivesCaller: boolean;
  /** Whether it runs in a transaction, if that does not depend on the method. */
  readonly hasTransaction: boolean | undefined;
}

/** As it is, or as the value of a key in an object. */
type Held = 'bare' | 'option' | false;

const IN_CALLER: Timing = { outlivesCaller: false, hasTransaction: undefined };
const AFTER_CALLER: Timing = { outlivesCaller: true, hasTransaction: false };

/** These have run their callback by the time they return. */
const RUNS_AT_ONCE =
  /^\.(?:each\w*|for[A-Z]\w*|times|map(?:Keys|Values)?|flatMap|filter|reject|partition|reduce\w*|some|every|find\w*|sort|toSorted|\w+By|from|replace\w*)$/;
/** These keep their callback, even where they are awaited. */
const KEEPS =
  /^\.?(?:on(?:ce|[A-Z]\w*)?|\w*Listener|\w*[sS]ubscribe|consume|work|process|listen|watch|use|post|put|patch|set(?:Interval|Timeout|Immediate)|(?:register|schedule)\w*|createServer|debounce|throttle)$/;
/** These gather results that are waited for later. */
const GATHERS = /^\.(?:push|unshift|add|set)$/;
/** Many things have a `run`, so only the name of what it is called on shows a transaction manager. */
const MANAGER = /^\.?#?_?(?:manager|db|tm|uow|unitOfWork|tr?x\w*|\w*[tT]ransaction\w*)$/;
const NO_TRANSACTION = ['SUPPORTS', 'NOT_SUPPORTED', 'NEVER'].flatMap((name) => [`'${name}'`, `"${name}"`]);

/**
 * @param held How the token holds a function that has not been given to anything yet, if it does.
 * @param followed The variables that have led here. Each is followed once.
 */
export function timingAt(place: Place | undefined, held: Held, followed = new Set<Token>()): Timing {
  if (place === undefined) return IN_CALLER;
  const { tokens, at, outer } = place;
  const isCall = isArguments(place);
  const own = held && isCall ? timingOfArgument(place, held === 'option') : IN_CALLER;
  const isValue = held && !isCall && (typeof tokens[at] === 'string' || !isContinued(tokens[at + 1]));
  const start = startOfFunction(place) ?? (isValue ? at : undefined);
  if (start === undefined) return within(own, timingAt(outer, false, followed));
  const [name, sign] = [tokens[start - 2]!, tokens[start - 1]];
  const isOption = start === at && (held === 'option' || inside(tokens[at], '{') !== undefined);
  if (sign !== 'return' && sign !== '=') return within(own, timingAt(outer, isOption ? 'option' : 'bare', followed));
  if (sign === 'return' || !isName(name)) return within(own, AFTER_CALLER);
  if (followed.has(name)) return own;
  const uses = usesOf(name, tokens, outer, endOfValue(tokens, start)).map((use) =>
    timingAt(use, !isContinued(use.tokens[use.at + 1]) && (isOption ? 'option' : 'bare'), followed.add(name)),
  );
  return within(own, uses.reduce(either, uses[0] ?? IN_CALLER));
}

/** Whether an earlier statement waits for something. */
export function isAfterAwait(place: Place | undefined): boolean {
  if (place === undefined) return false;
  const { tokens, at, outer } = place;
  return tokens.slice(0, tokens.lastIndexOf(';', at) + 1).includes('await') || isAfterAwait(outer);
}

function within(inner: Timing, outer: Timing): Timing {
  return {
    outlivesCaller: inner.outlivesCaller || outer.outlivesCaller,
    hasTransaction: inner.hasTransaction ?? outer.hasTransaction,
  };
}

function either(a: Timing, b: Timing): Timing {
  const both = [a.hasTransaction, b.hasTransaction];
  return { ...within(a, b), hasTransaction: both.includes(false) ? false : a.hasTransaction && b.hasTransaction };
}

/** For a function among the arguments at this place. */
function timingOfArgument(place: Place, isOption: boolean): Timing {
  const { tokens, at } = place;
  const callee = wordOf(tokens[at - 1]);
  if (RUNS_AT_ONCE.test(callee) || callee === '.beforeCommit' || isWait(place)) return IN_CALLER;
  if (isOneOf(callee, '.afterCommit', '.afterRollback', '.detach')) return { ...IN_CALLER, hasTransaction: false };
  const fate = fateOfCall(place);
  const isKept = fate !== undefined || isOption || KEEPS.test(callee);
  const timing = fate === 'stored' || (isKept && !isInWait(place.outer)) ? AFTER_CALLER : IN_CALLER;
  if (callee !== '.run' || !MANAGER.test(wordOf(tokens[at - 2]))) return timing;
  const options = inside(tokens[at], '(')!.filter((_, each, all) => all[each - 1] !== '=>' && inside(all[each], '{'));
  const hasNone = options.some((each) => NO_TRANSACTION.some((text) => holds(each, text)));
  return { ...timing, hasTransaction: !hasNone };
}

/** What becomes of the call with the arguments at this place, where that shows that the method does not wait for it. */
function fateOfCall(place: Place): 'stored' | 'constructs' | 'dropped' | undefined {
  const { tokens, at, outer } = place;
  let start = at;
  while (isContinued(tokens[start]) && (isCallable(tokens[start - 1]) || tokens[start - 1] === '?')) {
    start -= tokens[start - 1] === '?' ? 2 : 1;
  }
  const isNew = tokens[start - 1] === 'new' && !tokens.slice(start, at).some((each) => inside(each, '('));
  if (tokens[start - 1] === 'new') start--;
  if (tokens[start - 1] === '=' && !isName(tokens[start - 2])) return 'stored';
  if (isNew) return 'constructs';
  if (start === 0 ? isInBlock(place) : isBeforeStatement(tokens[start - 1])) return 'dropped';
  // What a wrapper gives, as in `router.get(path, catching(handler))`, goes the way of the call that it is given to.
  if (outer === undefined || !isArguments(outer) || (tokens[start - 1] ?? ',') !== ',') return undefined;
  const around = GATHERS.test(wordOf(outer.tokens[outer.at - 1])) ? undefined : fateOfCall(outer);
  return around === 'constructs' ? undefined : around;
}

/** A map is a table of functions, as an object is. */
function isArguments({ tokens, at }: Place): boolean {
  return inside(tokens[at], '(') !== undefined && isCallable(tokens[at - 1]) && tokens[at - 1] !== 'Map';
}

/** Where the function starts whose body this token is in, if it is written between the same brackets. */
function startOfFunction(place: Place): number | undefined {
  const { tokens, at } = place;
  const arrow = tokens.lastIndexOf('=>', at);
  const start =
    arrow >= 0 && at < endOfValue(tokens, arrow + 1)
      ? arrow - 1
      : [at - 2, at - 3].find((each) => tokens[each] === 'function' && tokens[each + 1] !== '*');
  if (start === undefined || (tokens[start] === 'function' && !inside(tokens[at], '{'))) return undefined;
  const first = tokens[start - 1] === 'async' ? start - 1 : start;
  return tokens[first - 1] === '=>' ? startOfFunction({ ...place, at: first }) : first;
}

function usesOf(name: Token, tokens: readonly Token[], outer: Place | undefined, from = 0): Place[] {
  return tokens.flatMap((token, at) => {
    if (at < from) return [];
    const place = { tokens, at, outer };
    return typeof token === 'object' ? usesOf(name, token.tokens, place) : token === name ? [place] : [];
  });
}

/** `new Promise(...)` or `pipeline(...)`, which settles when the listeners, timers and streams in it have done their work. */
function isWait({ tokens, at }: Place): boolean {
  return (tokens[at - 2] === 'new' && tokens[at - 1] === 'Promise') || isOneOf(tokens[at - 1], 'pipeline', '.pipeline');
}

function isInWait(place: Place | undefined): boolean {
  return place !== undefined && (isWait(place) || isInWait(place.outer));
}

function isInBlock({ outer }: Place): boolean {
  return outer === undefined || inside(outer.tokens[outer.at], '{') !== undefined;
}

/** Code without semicolons goes straight on from an operand. */
function isBeforeStatement(token: Token | undefined): boolean {
  return isOneOf(token, ';', 'void', 'else') || typeof token === 'object' || isCallable(token);
}

/** Whether a token calls what is before it, or reads a member of it. */
function isContinued(token: Token | undefined): boolean {
  return typeof token === 'object' ? token.open !== '{' : token?.startsWith('.') === true && token !== '...';
}

function isCallable(token: Token | undefined): boolean {
  if (typeof token === 'object') return token.open !== '{';
  return (
    (isContinued(token) || isName(token) || token === SELF) &&
    !isOneOf(token, 'return', 'await', 'yield', 'void', 'else', 'async', 'if', 'for', 'while', 'of')
  );
}
