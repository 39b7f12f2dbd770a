import type { AnyFunction } from '../../core/types.js';
import type { Key, MethodModel } from '../class-model.js';
import type { AdvicePlan } from './advice-plan.js';
import { CallSite, type Wrapper } from './call-site.js';

// An object that inherits from this has no key to begin with, and is quicker to read than a Map or a bare dictionary.
const NO_KEYS = Object.create(null) as object;

/**
 * One target behind one proxy. For most targets it is the proxy's handler as well, and every operation that has no
 * trap here reaches the target by itself.
 */
export class AdvisedTarget implements ProxyHandler<object> {
  /** The engine looks the trap up on every read, and finds an own property sooner than an inherited one. */
  readonly get = this.read;
  proxy!: object;
  /** What methods get as `this`. */
  receiver: object;
  /** Whether the target holds wrappers on purpose, to advise calls on `this`. */
  holdsWrappers = false;
  readonly #sites = Object.create(NO_KEYS) as Record<Key, CallSite | undefined>;

  constructor(
    readonly target: object,
    readonly plan: AdvicePlan,
    readonly beanName: string | undefined,
  ) {
    this.receiver = target;
  }

  /** The `get` trap. */
  read(target: object, key: Key): unknown {
    const value = (target as Record<Key, unknown>)[key];
    if (typeof value === 'function') {
      const site = this.#sites[key];
      return site !== undefined && site.fn === value ? site.wrapper : this.expose(key, value);
    }
    if (value === undefined) return this.plan.introduced && this.#introduced(key);
    // A getter that returns its target is like a method that does. A field is left as it is: it may be frozen.
    return value === target && Object.getOwnPropertyDescriptor(target, key)?.value !== value ? this.proxy : value;
  }

  set(target: object, key: Key, value: unknown, receiver: object): boolean {
    return Reflect.set(target, key, this.unwrap(key, value), receiver === this.proxy ? target : receiver);
  }

  preventExtensions(target: object): boolean {
    // A Proxy has to report a frozen property as it is, so a method that was copied onto the object is frozen wrapped.
    for (const [key, method] of this.plan.methods) {
      const own = Object.getOwnPropertyDescriptor(target, key);
      if (own?.value === method.fn) Reflect.defineProperty(target, key, { value: this.wrapperOf(method) });
    }
    return Reflect.preventExtensions(target);
  }

  has(target: object, key: Key): boolean {
    return key in target || this.plan.introduced?.has(key) === true;
  }

  /** What callers see for a value that the target has under `key`. */
  expose(key: Key, value: unknown): unknown {
    const method = this.plan.methods.get(key);
    if (method === undefined || typeof value !== 'function') return value;
    // A function that was assigned to the object is not a method. One that was put on a prototype is.
    if (value !== method.fn && Object.hasOwn(this.target, key)) return value;
    return this.wrapperOf(method, value as AnyFunction);
  }

  /** Undoes `expose`, so that putting a method back after a spy leaves the target as it was. */
  unwrap(key: Key, value: unknown): unknown {
    if (typeof value !== 'function' || this.holdsWrappers) return value;
    const site = this.#sites[key];
    return site?.wrapper === value ? site.fn : value;
  }

  /** Whether `value` is what this proxy hands out for the method `key`. */
  isWrapper(key: Key, value: unknown): value is Wrapper {
    return typeof value === 'function' && this.#sites[key]?.wrapper === value;
  }

  /** The function that runs a method with its advice. */
  wrapperOf(method: MethodModel, fn = method.fn!): Wrapper {
    let site = this.#sites[method.key];
    if (site?.fn !== fn) {
      site = new CallSite(this, method, fn, this.plan.chainOf(method));
      this.#sites[method.key] = site;
    }
    return site.wrapper;
  }

  /** Keeps the target from reaching a caller, who could then call it past its advice. */
  hide(result: unknown): unknown {
    return result === this.target ? this.proxy : result;
  }

  #introduced(key: Key): Wrapper | undefined {
    const method = this.plan.introduced?.get(key);
    return method === undefined || key in this.target ? undefined : this.wrapperOf(method);
  }
}
