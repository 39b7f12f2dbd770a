import { ownDecorations } from '../../core/decorations.js';
import { type AnyFunction, classOf, isObject, sourceOf } from '../../core/types.js';
import { AnnotationKind } from '../annotation.js';
import type { ClassModel, Key, MethodModel } from '../class-model.js';
import { methodsOf } from '../shape.js';
import type { Examined } from './advice-gaps.js';
import { type CallOnThis, callsOnThis, writtenMembersOf } from './class-source.js';
import { countedAdvice, type DeclaredAdvice, declaredAdvice, endsAtOnce, isCountedOn } from './declared-advice.js';

/** Code that has the object as `this`: a method, an accessor, a function field, a `#private` method or a constructor. */
interface Caller {
  readonly member: MethodModel;
  readonly calls: readonly CallOnThis[];
}

const TOO_EARLY =
  'nothing is advised until the object is initialised. Make the call from another bean, or from an event listener.';

/** A warning for each call on `this` that skips advice which is counted on, unless the caller runs in the same already. */
export function selfCallGaps(
  examined: Examined,
  counted: ReadonlyMap<MethodModel, readonly DeclaredAdvice[]>,
  fields: readonly MethodModel[],
): string[] {
  if (counted.size === 0) return [];
  const { title, callbacks, selfInvocation } = examined;
  const callers = callersIn(examined, fields);
  const constructing = runByConstructors(callers);
  const gaps: string[] = [];
  for (const [callee, all] of counted) {
    for (const caller of callersOf(callee.key, callers)) {
      const { key, name } = caller.member;
      const calls = callsTo(callee.key, caller);
      const isConstructing = constructing.has(key) && calls.some(({ isAfterAwait }) => !isAfterAwait);
      const isSettingUp = isConstructing || callbacks.init.includes(key);
      const remedy = remedyBeyondSelfInvocation(calls, isConstructing, isSettingUp, selfInvocation);
      if (selfInvocation && remedy === undefined) continue;
      for (const advice of all) {
        if (runsWithin(advice, callee, caller, callers, examined)) continue;
        gaps.push(
          `${advice.label} on ${title}.${callee.name} will not run when ${title}.${name} calls it on "this": ` +
            (remedy ??
              `that call does not pass the proxy. Set aop: { selfInvocation: true }, or move ${callee.name} to another bean.`),
        );
      }
    }
  }
  return gaps;
}

/** The warnings for a call that `selfInvocation` has seen during initialisation, unless `selfCallGaps` gives them. */
export function earlyCallGaps(examined: Examined, callee: MethodModel, fields: readonly MethodModel[]): string[] {
  const { subject, title, advisors, callbacks } = examined;
  const all = countedAdvice(subject, advisors, callee);
  if (all.length === 0 || callbacks.init.includes(callee.key)) return [];
  const callers = callersIn(examined, fields);
  const isKnown = (caller: Caller): boolean =>
    callbacks.init.includes(caller.member.key) && callsTo(callee.key, caller).some(({ isLater }) => !isLater);
  if (callers.some(isKnown)) return [];
  return all
    .filter((advice) => !mayRunWithin(advice, callee, callers, examined))
    .map(
      ({ label }) => `${label} on ${title}.${callee.name} will not run when an init callback leads to it: ${TOO_EARLY}`,
    );
}

/** Whether some caller has the advice, and no init callback gets to the method past all those that have. */
function mayRunWithin(
  advice: DeclaredAdvice,
  callee: MethodModel,
  callers: readonly Caller[],
  examined: Examined,
): boolean {
  let isCovered = false;
  const chain = new Set([callee.key]);
  for (const key of chain) {
    if (examined.callbacks.init.includes(key)) return false;
    for (const caller of callersOf(key, callers)) {
      const own = sameAdviceOn(caller.member, advice, examined);
      const isByHand = callsTo(key, caller).every((call) => joinsByHand(call, advice));
      if (isByHand || (own !== undefined && serves(own, caller.member, advice, callee))) isCovered = true;
      else chain.add(caller.member.key);
    }
  }
  return isCovered;
}

/** The constructors, and the helpers that they call. */
function runByConstructors(callers: readonly Caller[]): Set<Key> {
  const keys = new Set<Key>(['constructor']);
  for (const key of keys) {
    const calls = callers.flatMap((caller) => (caller.member.key === key ? caller.calls : []));
    for (const call of calls) if (!call.isLater && !call.isAfterAwait && !call.isOnlyRead) keys.add(call.name);
  }
  return keys;
}

/** What to do about calls that `selfInvocation` would not advise either. */
function remedyBeyondSelfInvocation(
  calls: readonly CallOnThis[],
  isConstructor: boolean,
  isSettingUp: boolean,
  selfInvocation: boolean,
): string | undefined {
  if (isSettingUp && calls.some(({ isLater }) => !isLater)) return TOO_EARLY;
  const option = selfInvocation ? '.' : ', and set aop: { selfInvocation: true }.';
  if (calls.some(({ isOnSuper }) => isOnSuper)) return `a call through "super" is never advised. Write "this"${option}`;
  if (!isConstructor || !calls.some(({ isReadNow }) => isReadNow)) return undefined;
  return `what a constructor or a field hands out has no advice. Do that in a method that runs at start-up${option}`;
}

function callersIn({ subject }: Examined, fields: readonly MethodModel[]): Caller[] {
  const callers = new Map<Key, Caller>();
  const constructors: Caller[] = [];
  const methods = methodsOf(subject);
  /** What an overridden method calls counts for the code that runs it through `super`. */
  const reach = (calls: readonly CallOnThis[], owner: ClassModel): CallOnThis[] =>
    calls.flatMap((call) => {
      if (call.isOnlyRead && methods.has(call.name)) return [];
      const base = call.isOnSuper ? owner.parent?.methods.get(call.name) : undefined;
      if (base === undefined || base === methods.get(call.name)) return [call];
      return [
        call,
        ...reach(writtenMembersOf(base.owner.type).get(call.name)?.calls ?? callsOnThis(base.fn!), base.owner),
      ];
    });
  for (const owner of subject.model.lineage.toReversed()) {
    for (const [key, { calls, form }] of writtenMembersOf(owner.type)) {
      if (form === 'wrapped') continue;
      const caller = { member: owner.declare(key, undefined), calls: reach(calls, owner) };
      if (key === 'constructor') constructors.push(caller);
      else callers.set(key, caller);
    }
  }
  const hiddenInConstructor = new Set<string>();
  let hasUnreadField = false;
  for (const member of [...methods.values(), ...fields]) {
    // The text of the class is preferred: it shows a method as it was before any decorator wrapped it.
    const written = callers.get(member.key)?.calls;
    const calls = written ?? (member.fn === undefined ? [] : reach(callsOnThis(member.fn), member.owner));
    callers.set(member.key, { member, calls });
    if (written !== undefined || subject.model.methods.has(member.key)) continue;
    // A compiler may have put this field in the constructor, in a form that is not recognised.
    hasUnreadField ||= member.fn === undefined;
    for (const { name } of calls) hiddenInConstructor.add(name);
  }
  const isOwn = ({ name, isLater }: CallOnThis): boolean =>
    !isLater || (!hasUnreadField && !hiddenInConstructor.has(name));
  return [...callers.values(), ...constructors.map(({ member, calls }) => ({ member, calls: calls.filter(isOwn) }))];
}

/** A method counts as its own caller only where it has itself run again later, as by a timer. */
function callersOf(key: Key, callers: readonly Caller[]): Caller[] {
  return callers.filter((caller) =>
    callsTo(key, caller).some((call) => caller.member.key !== key || call.outlivesCaller),
  );
}

function callsTo(key: Key, { calls }: Caller): CallOnThis[] {
  return calls.filter(({ name }) => name === key);
}

/** Whether a call is within the advice of its caller, or of all those that call the caller as their helper. */
function runsWithin(
  advice: DeclaredAdvice,
  callee: MethodModel,
  first: Caller,
  callers: readonly Caller[],
  examined: Examined,
): boolean {
  const chain = new Set<Caller>();
  let isReached = false;
  /** Takes one step towards the outside, and says whether the advice may still be found there. */
  const follow = (caller: Caller, key: Key): boolean => {
    const calls = callsTo(key, caller);
    if (calls.every((call) => joinsByHand(call, advice))) return (isReached = true);
    chain.add(caller);
    // What is handed on of a getter is its value.
    return isGetter(key, examined) || !calls.some((call) => leaves(call, advice));
  };
  if (!follow(first, callee.key)) return false;
  for (const { member } of chain) {
    const own = sameAdviceOn(member, advice, examined);
    const further = callersOf(member.key, callers);
    if (own !== undefined) {
      if (!serves(own, member, advice, callee)) return false;
      isReached = true;
      // Calls that miss this advice get their own warning.
      if (isCountedOn(own, member)) continue;
    } else if (isCallback(member, examined) || isEntryPoint(member) || further.length === 0) {
      return false;
    }
    if (!further.every((each) => follow(each, member.key))) return false;
  }
  return isReached;
}

/** Whether a call runs outside the advice that its caller has. */
function leaves({ outlivesCaller, hasTransaction }: CallOnThis, { layer }: DeclaredAdvice): boolean {
  return layer === 'transaction' ? hasTransaction === false : outlivesCaller;
}

/** Whether a call is inside `manager.run`, and its advice would only join that transaction. */
function joinsByHand({ hasTransaction }: CallOnThis, { layer, annotation }: DeclaredAdvice): boolean {
  if (layer !== 'transaction' || hasTransaction !== true) return false;
  return annotation === undefined || annotation.kind.advisor!.isRedundantWithin?.(annotation.options, {}) === true;
}

function isGetter(key: Key, { subject }: Examined): boolean {
  return subject.model.lineage.some(({ type }) => Object.getOwnPropertyDescriptor(type.prototype, key)?.get);
}

function sameAdviceOn(member: MethodModel, advice: DeclaredAdvice, examined: Examined): DeclaredAdvice | undefined {
  const { subject, advisors } = examined;
  if (methodsOf(subject).get(member.key) !== member) return undefined;
  const own = declaredAdvice(subject, advisors, member).find((each) => isOfOneSource(each, advice));
  if (own === undefined || endsAtOnce(own, member)) return undefined;
  // A callback runs with no advice. Where it asks for the same, the warning about that says enough.
  return !isCallback(member, examined) || own.isAimed || member.isAsync ? own : undefined;
}

function isCallback({ key }: MethodModel, { callbacks }: Examined): boolean {
  return key === 'constructor' || callbacks.init.includes(key) || callbacks.destroy.includes(key);
}

/** Whether a decorator such as `@EventListener` has the container call a method, which is then no mere helper. */
function isEntryPoint({ owner, key }: MethodModel): boolean {
  return owner.lineage
    .flatMap(({ type }) => ownDecorations(type))
    .some(
      ({ kind, member, site, isStatic }) =>
        member === key && site === 'method' && !isStatic && !(kind instanceof AnnotationKind),
    );
}

function isOfOneSource(a: DeclaredAdvice, b: DeclaredAdvice): boolean {
  return a.advisor === b.advisor && a.annotation?.kind === b.annotation?.kind;
}

/** Whether the advice of a caller does all that the same advice would do for the callee. */
function serves(outer: DeclaredAdvice, caller: MethodModel, inner: DeclaredAdvice, callee: MethodModel): boolean {
  if (inner.annotation !== undefined) {
    const [{ kind, options }, outerOptions] = [inner.annotation, outer.annotation!.options];
    return isEqual(options, outerOptions) || kind.advisor!.isRedundantWithin?.(options, outerOptions) === true;
  }
  // An aspect that selects by an annotation reads its options.
  const selecting = [...callee.annotations].filter(([kind]) => inner.advisor!.pointcut.includes(kind.name));
  return selecting.every(([kind, options]) => isEqual(options, caller.annotations.get(kind)));
}

/** Compares plain objects and arrays by their contents, to the depth that options have. */
function isEqual(a: unknown, b: unknown, depth = 4): boolean {
  if (Object.is(a, b)) return true;
  if (depth === 0 || !isData(a) || !isData(b)) return false;
  return Object.keys({ ...a, ...b }).every(
    (key) => isEqual(a[key], b[key], depth - 1) || isSameCode(a[key], b[key], key),
  );
}

/** A function that is written in place has the name of its option. Closures from one factory differ in what no text shows. */
function isSameCode(a: unknown, b: unknown, option: string): boolean {
  const [one, other] = [a, b].map(
    (fn) => typeof fn === 'function' && fn.name === option && sourceOf(fn as AnyFunction),
  );
  return one !== false && one === other;
}

function isData(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || (isObject(value) && classOf(value) === Object);
}
