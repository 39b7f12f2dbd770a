// Advice in place: `this` has to stay the target for `#private` to work, so the target gets each advised method as a
// property of its own. `super.method()` reads the prototype, and so is not advised a second time.
import type { AnyFunction } from '../../core/types.js';
import { noteAssigned } from '../../proxy/replacements.js';
import type { Key } from '../class-model.js';
import { AopConfigError } from '../errors.js';
import type { AdvicePlan } from './advice-plan.js';
import { AdvisedTarget } from './advised-target.js';
import type { CallSite } from './call-site.js';

const holders = new WeakMap<object, AdvisedTarget>();
/** The advice in place that a holder's wrappers lie over. */
const beneath = new WeakMap<AdvisedTarget, AdvisedTarget>();
/** What has put each wrapper in place. */
const placers = new WeakMap<object, AdvisedTarget>();
/** The warnings for a call that an object gets while its advice is suspended. */
const earlyWarnings = new WeakMap<object, (key: Key) => readonly string[]>();

/** Advises an object itself, with no proxy: calls from outside and calls on `this` alike. */
export function adviseInPlace(target: object, plan: AdvicePlan, beanName: string | undefined): void {
  const earlier = holders.get(target);
  releaseSelfCalls(target);
  const advised = new AdvisedTarget(target, (earlier?.plan.joinedWith(plan) ?? plan).adaptTo(target), beanName);
  advised.connect(target);
  // No Proxy is there to object to a frozen method: putting its wrapper in place fails instead.
  advised.isMirrored = true;
  adviseSelfCalls(advised);
  for (const { wrapper } of advised.displaced!.values()) placers.set(wrapper as object, advised);
}

/** The plan without the advice that an object has from the one that it derives from, as Prisma's extended client does. */
export function withoutDerivedAdvice(target: object, plan: AdvicePlan): AdvicePlan | undefined {
  if (plan.subject.model.describesAlone(target)) return plan;
  const origin = plan.advisedMethods
    .map(({ key }) => placers.get(Reflect.get(target, key) as object))
    .find((placer) => placer?.isDerivative(target));
  const rest = origin === undefined ? plan : plan.around(origin.plan);
  return rest === plan || rest.advisedMethods.length > 0 ? rest : undefined;
}

/** Makes calls on `this` run their advice. */
export function adviseSelfCalls(advised: AdvisedTarget): void {
  const { target, plan } = advised;
  const displaced = new Map<Key, Displaced>();
  for (const method of plan.advisedMethods) {
    const { key } = method;
    const original = Object.getOwnPropertyDescriptor(target, key);
    const current: unknown = Reflect.get(target, key);
    const wrapper =
      current === undefined && plan.introduced?.has(key) ? advised.read(target, key) : advised.expose(key, current);
    if (!advised.isWrapper(key, wrapper)) continue;
    const isData = original !== undefined && 'value' in original;
    const flags = isData ? original : { writable: true, configurable: true };
    if (!Reflect.defineProperty(target, key, { ...flags, value: wrapper })) {
      restore(target, displaced);
      return useProxyAsThis(advised);
    }
    displaced.set(key, { original, wrapper });
  }
  advised.displaced = displaced;
  if (holders.has(target)) beneath.set(advised, holders.get(target)!);
  holders.set(target, advised);
}

/** A property that now holds a wrapper. */
export interface Displaced {
  readonly original: PropertyDescriptor | undefined;
  readonly wrapper: unknown;
}

/**
 * Until it is resumed, a call on `this` skips its advice. An init callback thus runs unadvised, while a method that it
 * binds for later use is a wrapper already.
 */
export function suspendSelfCalls(advised: AdvisedTarget): void {
  advised.detour = callPastWrapper;
}

/** Says what to warn of when a call on `this` skips its advice in that way. */
export function watchEarlyCalls(target: object, warningsFor: (key: Key) => readonly string[]): void {
  earlyWarnings.set(target, warningsFor);
}

export function resumeSelfCalls(advised: AdvisedTarget): void {
  if (holders.get(advised.target) === advised) advised.detour = undefined;
}

/** What has put its wrappers on an object, if anything has. */
export function holderOf(target: object): AdvisedTarget | undefined {
  return holders.get(target);
}

/**
 * Makes an object ready for a new proxy, and gives the plan for that. Advice in place stays, inside the proxy's, since
 * others hold the object itself.
 */
export function planOfNewProxy(target: object, plan: AdvicePlan): AdvicePlan {
  if (holders.get(target)?.proxy !== target) releaseSelfCalls(target);
  const inPlace = holders.get(target);
  return (inPlace === undefined ? plan : plan.around(inPlace.plan)).adaptTo(target);
}

/** Takes back the wrappers of an earlier proxy, which a new one would mistake for fields. */
export function releaseSelfCalls(target: object): void {
  const holder = holders.get(target);
  if (holder === undefined) return;
  if (beneath.has(holder)) holders.set(target, beneath.get(holder)!);
  else holders.delete(target);
  restore(target, holder.displaced!);
  holder.displaced = undefined;
  suspendSelfCalls(holder);
}

/** A wrapper that was bound before a later proxy took over runs the advice of that one. */
function callPastWrapper({ advised: { target }, method, fn }: CallSite, args: unknown[]): unknown {
  const holder = holders.get(target);
  const isAdvised = holder !== undefined && holder.detour === undefined;
  if (!isAdvised)
    for (const message of earlyWarnings.get(target)?.(method.key) ?? []) holder?.plan.options.warn(message);
  const callee: AnyFunction = isAdvised ? holder.wrapperOf(holder.plan.methods.get(method.key) ?? method, fn) : fn;
  return Reflect.apply(callee, target, args);
}

function restore(target: object, displaced: ReadonlyMap<Key, Displaced>): void {
  for (const [key, { original, wrapper }] of displaced) {
    const current: unknown = Object.getOwnPropertyDescriptor(target, key)?.value;
    // What has taken a wrapper's place, such as a bound copy, calls through it.
    if (current !== wrapper) noteAssigned(current);
    else if (original === undefined) Reflect.deleteProperty(target, key);
    else Reflect.defineProperty(target, key, original);
  }
}

function useProxyAsThis(advised: AdvisedTarget): void {
  const { model } = advised.plan.subject;
  const isInPlace = advised.proxy === advised.target;
  if (model.type !== Object || isInPlace) {
    throw new AopConfigError(`Calls on "this" cannot be advised in a frozen or sealed ${model.name}.`, {
      beanName: advised.beanName,
      remedy: `Leave it extensible${isInPlace ? ': advice in place adds properties to it' : ', or switch selfInvocation off and use exposeProxy'}.`,
    });
  }
  // A plain object has no #private member to lose.
  advised.callOnProxy();
}
