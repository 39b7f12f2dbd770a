import { type AnyFunction, classOf, isObject } from '../../core/types.js';
import { type Handler, handlerBehind, identify, WHO } from '../../proxy/handler-of.js';
import { isMock, noteAssigned, noteDefined, sideOf, spiedOn } from '../../proxy/replacements.js';
import { hideTarget } from '../../proxy/results.js';
import { isMethodLike, type Wrapper } from '../../proxy/wrapper.js';
import type { Key, MethodModel } from '../class-model.js';
import type { AdvicePlan } from './advice-plan.js';
import { CallSite, type Detour } from './call-site.js';
import type { Displaced } from './self-calls.js';

type Sites = Record<Key, CallSite | undefined>;

// An object that inherits from this has no key to begin with, and is quicker to read than a Map or a bare dictionary.
const NO_KEYS = Object.create(null) as object;
const NO_SITES = Object.create(NO_KEYS) as Sites;

const { isPrototypeOf } = Object.prototype;

/** The proxy of each target that has `exposeProxy`. */
export const exposedProxies = new WeakMap<object, object>();

/**
 * One target behind one proxy. For most targets it is the proxy's handler as well, and every operation that has no
 * trap here reaches the target by itself.
 */
export class AdvisedTarget implements ProxyHandler<object>, Handler {
  proxy: object;
  /** What methods get as `this`. */
  receiver: object;
  rawBean: unknown;
  /** Whether the Proxy is built on a stand-in, and so is free to report a wrapper for any own method, frozen or not. */
  isMirrored = false;
  /** The properties of the target that hold wrappers on purpose, to advise calls on `this`. */
  displaced: ReadonlyMap<Key, Displaced> | undefined;
  /** While this is set, it serves calls on `this` in place of their advice. */
  detour: Detour | undefined;
  /** The sites that a read can trust for as long as the function is the same. */
  private sites = NO_SITES;
  /** Those of functions that have taken a method's place, which are looked at on each read. */
  private otherSites = NO_SITES;
  /** V8 looks the trap up on every read, among the own properties first and from the last one back. */
  readonly get = this.read;

  constructor(
    readonly target: object,
    readonly plan: AdvicePlan,
    readonly beanName: string | undefined,
  ) {
    this.proxy = this.receiver = target;
  }

  /** Says which object callers hold. */
  connect(proxy: object): void {
    this.proxy = proxy;
    if (this.plan.options.exposeProxy) exposedProxies.set(this.target, proxy);
  }

  /** Has methods run with the proxy as `this`. */
  callOnProxy(): void {
    this.receiver = this.proxy;
    this.sites = this.otherSites = NO_SITES;
  }

  /** The `get` trap. */
  read(target: object, key: Key): unknown {
    const value = (target as Record<Key, unknown>)[key];
    if (typeof value === 'function') {
      const site = this.sites[key];
      if (site !== undefined && (site.fn === value || site.wrapper === value)) return site.wrapper;
      return this.expose(key, value);
    }
    if (value === undefined) return this.plan.introduced && this.#introduced(key);
    // A getter that returns its target is like a method that does. A field is left as it is: it may be frozen.
    return value === target && Object.getOwnPropertyDescriptor(target, key)?.value !== value ? this.proxy : value;
  }

  set(target: object, key: Key, value: unknown, receiver: object): boolean {
    if (this.#isNewFunction(key, value)) noteAssigned(value);
    return Reflect.set(target, key, this.#unwrap(key, value), receiver === this.proxy ? target : receiver);
  }

  defineProperty(target: object, key: Key, descriptor: PropertyDescriptor): boolean {
    const value: unknown = descriptor.value;
    if (this.#isNewFunction(key, value)) {
      const own: unknown = Object.getOwnPropertyDescriptor(target, key)?.value;
      const isWrapped = this.isMirrored || this.isWrapper(key, own) || sideOf(own) === 'outside';
      noteDefined(value, own, (own !== undefined && isWrapped) || this.isWrapper(key, spiedOn(value)));
    }
    // The language checks a property that stays fixed against what was asked for.
    const raw = this.isMirrored || descriptor.writable || descriptor.configurable ? this.#unwrap(key, value) : value;
    if (!Reflect.defineProperty(target, key, raw === value ? descriptor : { ...descriptor, value: raw })) return false;
    // Jest puts its spy on a method that a getter binds behind a getter too.
    const spy: unknown = descriptor.get && this.plan.methods.has(key) ? Reflect.get(target, key) : undefined;
    if (isMock(spy)) noteAssigned(spy);
    return true;
  }

  preventExtensions(target: object): boolean {
    // A Proxy has to report a frozen property as it is, so a method that is on the object itself is frozen wrapped.
    for (const key of this.plan.methods.keys()) {
      const own: unknown = Object.getOwnPropertyDescriptor(target, key)?.value;
      if (typeof own === 'function') Reflect.defineProperty(target, key, { value: this.expose(key, own) });
    }
    return Reflect.preventExtensions(target);
  }

  has(target: object, key: Key): boolean {
    return key === WHO ? identify(this) : key in target || this.plan.introduced?.has(key) === true;
  }

  apply(target: object, self: unknown, args: unknown[]): unknown {
    return hideTarget(Reflect.apply(target as AnyFunction, self, args), target, this.proxy);
  }

  /** What callers see for a value that the target has under `key`. */
  expose(key: Key, value: unknown): unknown {
    if (typeof value !== 'function' || this.isWrapper(key, value)) return value;
    const fn = value as AnyFunction;
    const method = this.plan.methods.get(key) ?? this.plan.boundByGetter(key, fn);
    if (method === undefined) return fn;
    if (fn === method.fn) return this.wrapperOf(method);
    const own = Object.getOwnPropertyDescriptor(this.target, key);
    const side = sideOf(fn);
    // What has taken the place of a wrapper on the target, such as a bound copy, calls through that wrapper.
    const callsThrough = side === undefined ? this.displaced?.has(key) : side === 'outside';
    if (!isMethodLike(fn)) return fn;
    if (own === undefined) return this.wrapperOf(method, fn);
    if (callsThrough) return fn;
    if (this.plan.chainOf(method).length === 0 && side === undefined) return fn;
    return own.writable === false && !own.configurable && !this.isMirrored
      ? this.#frozen(method, fn)
      : this.wrapperOf(method, fn);
  }

  isWrapper(key: Key, value: unknown): value is Wrapper {
    return (
      typeof value === 'function' && (this.sites[key]?.wrapper === value || this.otherSites[key]?.wrapper === value)
    );
  }

  /** The function that runs a method with its advice. */
  wrapperOf(method: MethodModel, fn = method.fn!): Wrapper {
    const table = fn === method.fn ? 'sites' : 'otherSites';
    let site = this[table][method.key];
    if (site?.fn !== fn) {
      site = new CallSite(this, method, fn);
      if (this[table] === NO_SITES) this[table] = Object.create(NO_KEYS) as Sites;
      this[table][method.key] = site;
    }
    return site.wrapper;
  }

  /**
   * Whether a wrapper has to keep this `this`, though it is bound: Passport calls a strategy on `Object.create(strategy)`,
   * and Prisma's transaction is a Proxy of its client, and so shows the wrappers that are on the client itself.
   */
  isDerivative(self: unknown): boolean {
    if (!isObject(self) || self === this.target) return false;
    const behind = handlerBehind(self);
    if (behind?.proxy === self) return false;
    if (isPrototypeOf.call(this.proxy, self) || isPrototypeOf.call(this.target, self)) return true;
    const { type } = this.plan.subject.model;
    return this.displaced !== undefined && behind === undefined && type !== Object && classOf(self) === type;
  }

  #isNewFunction(key: Key, value: unknown): boolean {
    const method = typeof value === 'function' ? this.plan.methods.get(key) : undefined;
    if (method === undefined) return typeof value === 'function' && this.otherSites[key] !== undefined;
    return value !== method.fn && value !== this.otherSites[key]?.fn && !this.isWrapper(key, value);
  }

  /** Undoes `expose`, so that putting a method back after a spy leaves the target as it was. */
  #unwrap(key: Key, value: unknown): unknown {
    if (!this.isWrapper(key, value) || this.displaced !== undefined) return value;
    return (this.sites[key]?.wrapper === value ? this.sites : this.otherSites)[key]!.fn;
  }

  #frozen(method: MethodModel, fn: AnyFunction): AnyFunction {
    this.plan.options.warn(
      `Advice on ${this.plan.subject.model.name}.${method.name} will not run: a read-only field hides the method. ` +
        'Remove the field, or whatever binds the method. If the object is frozen, do that in its constructor or through its proxy.',
    );
    return fn;
  }

  #introduced(key: Key): Wrapper | undefined {
    const method = this.plan.introduced?.get(key);
    return method === undefined || key in this.target ? undefined : this.wrapperOf(method);
  }
}
