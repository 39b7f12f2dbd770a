import { classOf, isObject } from '../../core/types.js';
import type { Key, MethodModel } from '../class-model.js';
import { methodsOf } from '../shape.js';
import type { Examined } from './advice-gaps.js';
import { type CallOnThis, callsOnThis, writtenMembersOf } from './class-source.js';
import { type DeclaredAdvice, declaredAdvice } from './declared-advice.js';

/** Code that has the object as `this`: a method, an accessor, a function field, a `#private` method or a constructor. */
interface Caller {
  readonly member: MethodModel;
  readonly calls: readonly CallOnThis[];
}

/** A warning for each call on `this` that skips advice which is counted on, unless the caller runs in the same already. */
export function selfCallGaps(
  examined: Examined,
  counted: ReadonlyMap<MethodModel, readonly DeclaredAdvice[]>,
  fields: readonly MethodModel[],
): string[] {
  if (counted.size === 0) return [];
  const { title, callbacks, selfInvocation } = examined;
  const callers = callersIn(examined, fields);
  const gaps: string[] = [];
  for (const [callee, all] of counted) {
    for (const caller of callersOf(callee.key, callers)) {
      const { key, name } = caller.member;
      const isSettingUp = key === 'constructor' || callbacks.init.includes(key);
      const calls = caller.calls.filter((call) => call.name === callee.key);
      const remedy = remedyBeyondSelfInvocation(calls, key === 'constructor', isSettingUp, selfInvocation);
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

/** What to do about calls that `selfInvocation` would not advise either. */
function remedyBeyondSelfInvocation(
  calls: readonly CallOnThis[],
  isConstructor: boolean,
  isSettingUp: boolean,
  selfInvocation: boolean,
): string | undefined {
  if (isSettingUp && calls.some(({ isLater }) => !isLater)) {
    return 'nothing is advised until the object is initialised. Make the call from another bean, or from an event listener.';
  }
  const option = selfInvocation ? '.' : ', and set aop: { selfInvocation: true }.';
  if (calls.some(({ isOnSuper }) => isOnSuper)) return `a call through "super" is never advised. Write "this"${option}`;
  if (!isConstructor || !calls.some(({ isReadNow }) => isReadNow)) return undefined;
  return `what a constructor or a field hands out has no advice. Do that in a method that runs at start-up${option}`;
}

function callersIn({ subject }: Examined, fields: readonly MethodModel[]): Caller[] {
  const callers = new Map<Key, Caller>();
  const constructors: Caller[] = [];
  for (const owner of subject.model.lineage.toReversed()) {
    for (const [key, { calls }] of writtenMembersOf(owner.type)) {
      const caller = { member: owner.declare(key, undefined), calls };
      if (key === 'constructor') constructors.push(caller);
      else callers.set(key, caller);
    }
  }
  const hiddenInConstructor = new Set<string>();
  let hasUnreadField = false;
  for (const member of [...methodsOf(subject).values(), ...fields]) {
    // The text of the class is preferred: it shows a method as it was before any decorator wrapped it.
    const written = callers.get(member.key)?.calls;
    const calls = written ?? (member.fn === undefined ? [] : callsOnThis(member.fn));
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

function callersOf(key: Key, callers: readonly Caller[]): Caller[] {
  return callers.filter(({ member, calls }) => member.key !== key && calls.some(({ name }) => name === key));
}

/** Whether a caller has the advice itself, or is a helper that only such callers call. */
function runsWithin(
  advice: DeclaredAdvice,
  callee: MethodModel,
  first: Caller,
  callers: readonly Caller[],
  examined: Examined,
): boolean {
  const { subject, advisors, callbacks } = examined;
  let isReached = false;
  const chain = new Set([first]);
  for (const { member } of chain) {
    const isMethod = methodsOf(subject).get(member.key) === member;
    const own = isMethod
      ? declaredAdvice(subject, advisors, member).find((each) => isOfOneSource(each, advice))
      : undefined;
    const isCallback = member.key === 'constructor' || [...callbacks.init, ...callbacks.destroy].includes(member.key);
    // A callback runs with no advice. Where it asks for the same, the warning about that says enough.
    if (own !== undefined && (!isCallback || own.isAimed || member.isAsync)) {
      if (!serves(own, member, advice, callee)) return false;
      isReached = true;
      continue;
    }
    const further = callersOf(member.key, callers);
    if (isCallback || further.length === 0) return false;
    for (const each of further) chain.add(each);
  }
  return isReached;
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
  return Object.keys({ ...a, ...b }).every((key) => isEqual(a[key], b[key], depth - 1));
}

function isData(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || (isObject(value) && classOf(value) === Object);
}
