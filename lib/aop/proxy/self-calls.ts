import type { Key } from '../class-model.js';
import { AopConfigError } from '../errors.js';
import type { AdvisedTarget } from './advised-target.js';

/** What each target had under the keys that now hold wrappers. */
const displaced = new WeakMap<object, Map<Key, PropertyDescriptor | undefined>>();

/**
 * Makes calls on `this` run their advice. `this` has to stay the target for `#private` to work, so the target gets each
 * advised method as a property of its own. `super.method()` reads the prototype, and so is not advised a second time.
 */
export function adviseSelfCalls(advised: AdvisedTarget): void {
  const { target, plan } = advised;
  releaseSelfCalls(target);
  const originals = new Map<Key, PropertyDescriptor | undefined>();
  for (const [key, method] of plan.methods) {
    const own = Object.getOwnPropertyDescriptor(target, key);
    if (plan.chainOf(method).length === 0 || (own !== undefined && own.value !== method.fn)) continue;
    const value = advised.wrapperOf(method);
    if (!Reflect.defineProperty(target, key, own ? { value } : { value, writable: true, configurable: true })) {
      restore(target, originals);
      return useProxyAsThis(advised);
    }
    originals.set(key, own);
  }
  advised.holdsWrappers = true;
  displaced.set(target, originals);
}

/** Takes back the wrappers of an earlier proxy, which a new one would mistake for fields. */
export function releaseSelfCalls(target: object): void {
  const originals = displaced.get(target);
  if (originals === undefined) return;
  displaced.delete(target);
  restore(target, originals);
}

function restore(target: object, originals: Map<Key, PropertyDescriptor | undefined>): void {
  for (const [key, original] of originals) {
    if (original === undefined) Reflect.deleteProperty(target, key);
    else Reflect.defineProperty(target, key, original);
  }
}

function useProxyAsThis(advised: AdvisedTarget): void {
  const { model } = advised.plan.subject;
  if (model.type !== Object) {
    throw new AopConfigError(`Calls on "this" cannot be advised in a frozen or sealed ${model.name}.`, {
      beanName: advised.beanName,
      remedy: 'Leave it extensible, or switch selfInvocation off and use exposeProxy.',
    });
  }
  // A plain object has no #private member to lose.
  advised.receiver = advised.proxy;
}
