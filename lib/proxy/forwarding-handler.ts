import { type AnyFunction, classOf } from '../core/types.js';
import { type Handler, handlerOf, identify, WHO } from './handler-of.js';
import { noteAssigned, noteDefined, sideOf, spiedOn } from './replacements.js';
import { hideTarget } from './results.js';
import { disguise, isMethodLike, type Wrapper } from './wrapper.js';

type Key = string | symbol;

/** How a target is read and written: `Reflect`, or something that adds advice. */
export interface Access {
  get(target: object, key: Key): unknown;
  set(target: object, key: Key, value: unknown, receiver: object): boolean;
  has(target: object, key: Key): boolean;
  defineProperty(target: object, key: Key, descriptor: PropertyDescriptor): boolean;
}

/**
 * Serves a proxy that finds its target anew for each use: a lazy point, a scoped proxy, or a target source. It promises
 * nothing that the next target could break: it cannot be frozen, and it reports every property as configurable.
 */
export abstract class ForwardingHandler implements ProxyHandler<object>, Handler {
  readonly proxy: object;
  readonly #dispatchers = new Map<Key, Wrapper>();
  /** The keys that were written through the proxy. For any other, the class tells whether it is a method. */
  readonly #written = new Set<Key>();
  /** For each target, the methods that spies stand in front of. */
  readonly #covered = new WeakMap<object, Map<Key, unknown>>();
  /** Spies that were put on while there was no target, as in a test's set-up. They serve every target. */
  readonly #held = new Map<Key, AnyFunction>();

  /** @param prototype That of every target, if it is known. Reading one of its methods takes no target. */
  constructor(
    shadow: object,
    protected readonly prototype: object | undefined,
  ) {
    this.proxy = new Proxy(shadow, this);
  }

  protected abstract acquire(): object;

  /** The error for a method that the current target lacks. */
  protected abstract lacks(target: object, key: Key): Error;

  /** Called once for each `acquire`. For a call, it gets the result and gives the one for the caller. */
  protected release(_target: object, result?: unknown): unknown {
    return result;
  }

  /** Whether `acquire` can be called now. */
  protected isAvailable(): boolean {
    return true;
  }

  protected accessTo(_target: object): Access {
    return Reflect;
  }

  /** Whether a function that the target has under `key` is a method, as against data. */
  protected isMethod(target: object, key: Key, value: AnyFunction): boolean {
    if (key === 'constructor' || !isMethodLike(value)) return false;
    if (!Object.hasOwn(target, key)) return !Object.hasOwn(Function.prototype, key) || this.#inherits(target, key);
    if (typeof target === 'object' && classOf(target) === Object) return true;
    return this.#inherits(target, key) || handlerOf(target)?.isWrapper(key, value) === true;
  }

  isWrapper(key: Key, value: unknown): boolean {
    return value !== undefined && value === this.#dispatchers.get(key);
  }

  get(_shadow: object, key: Key): unknown {
    const held = this.#held.get(key);
    if (held !== undefined) return sideOf(held) === 'outside' ? held : this.#dispatcher(key, held);
    const declared = declaredMethod(this.prototype, key);
    if (declared !== undefined && !(this.#written.has(key) && this.isAvailable())) {
      return this.#dispatcher(key, declared);
    }
    return this.use((target) => this.#expose(target, key, this.accessTo(target).get(target, key)));
  }

  set(_shadow: object, key: Key, value: unknown, receiver: object): boolean {
    if (!this.isWrapper(key, value)) noteAssigned(value);
    return this.#write(key, value, (target, raw) =>
      this.accessTo(target).set(target, key, raw, receiver === this.proxy ? target : receiver),
    );
  }

  defineProperty(shadow: object, key: Key, descriptor: PropertyDescriptor): boolean {
    if (descriptor.configurable === false) return false;
    const value: unknown = descriptor.value;
    if (typeof value === 'function' && !this.isWrapper(key, value)) {
      const shown: unknown = this.getOwnPropertyDescriptor(shadow, key)?.value;
      noteDefined(value, shown, shown !== undefined || this.isWrapper(key, spiedOn(value)));
    }
    return this.#write(key, value, (target, raw) =>
      this.accessTo(target).defineProperty(target, key, raw === value ? descriptor : { ...descriptor, value: raw }),
    );
  }

  deleteProperty(_shadow: object, key: Key): boolean {
    return this.#write(key, undefined, (target) => Reflect.deleteProperty(target, key));
  }

  has(_shadow: object, key: Key): boolean {
    if (key === WHO) return identify(this);
    if (this.prototype !== undefined && key in this.prototype) return true;
    return this.isAvailable() && this.use((target) => this.accessTo(target).has(target, key));
  }

  getOwnPropertyDescriptor(shadow: object, key: Key): PropertyDescriptor | undefined {
    const fixed = Array.isArray(shadow) && key === 'length' ? Reflect.getOwnPropertyDescriptor(shadow, key) : undefined;
    if (!this.isAvailable()) return fixed;
    return this.use((target) => {
      const own = Reflect.getOwnPropertyDescriptor(target, key);
      if (own === undefined) return fixed;
      if (typeof own.value === 'function')
        own.value = this.#expose(target, key, this.accessTo(target).get(target, key));
      return fixed === undefined ? { ...own, configurable: true } : { ...fixed, value: own.value as unknown };
    });
  }

  ownKeys(shadow: object): Key[] {
    return this.isAvailable() ? this.use(Reflect.ownKeys) : Array.isArray(shadow) ? ['length'] : [];
  }

  getPrototypeOf(): object | null {
    return this.prototype ?? this.use(Reflect.getPrototypeOf);
  }

  setPrototypeOf(): boolean {
    return false;
  }

  preventExtensions(): boolean {
    return false;
  }

  apply(_shadow: object, self: unknown, args: unknown[]): unknown {
    const target = this.acquire();
    let result: unknown;
    try {
      result = hideTarget(Reflect.apply(target as AnyFunction, self, args), target, this.proxy);
    } finally {
      result = this.release(target, result);
    }
    return result;
  }

  /** Does one piece of work with the current target. */
  use<R>(work: (target: object) => R): R {
    const target = this.acquire();
    try {
      return work(target);
    } finally {
      this.release(target);
    }
  }

  #inherits(target: object, key: Key): boolean {
    return declaredMethod(Reflect.getPrototypeOf(target), key) !== undefined;
  }

  /** An inherited method never does, although it may have been assigned to some other object. */
  #standsOutside(target: object, key: Key, value: unknown): boolean {
    return sideOf(value) === 'outside' && value !== declaredMethod(Reflect.getPrototypeOf(target), key);
  }

  #expose(target: object, key: Key, value: unknown): unknown {
    if (value === target) return this.proxy;
    if (typeof value !== 'function' || this.#standsOutside(target, key, value)) return value;
    if (!this.isMethod(target, key, value as AnyFunction)) return value;
    // A wrapper is bound to one target, which a dispatcher must not keep alive.
    const inherited = Object.hasOwn(target, key) ? undefined : declaredMethod(Reflect.getPrototypeOf(target), key);
    return this.#dispatcher(key, inherited ?? (value as AnyFunction));
  }

  /** Puts `value` under `key`, or takes away what is there. Putting a dispatcher back restores the method behind it. */
  #write(key: Key, value: unknown, write: (target: object, raw: unknown) => boolean): boolean {
    const declared = declaredMethod(this.prototype, key);
    const isRestoring = value === undefined || value === declared || this.isWrapper(key, value);
    if (this.#held.delete(key) && isRestoring) return true;
    if (declared !== undefined && (isRestoring || typeof value === 'function') && !this.isAvailable()) {
      if (!isRestoring) this.#held.set(key, value as AnyFunction);
      return true;
    }
    if (declared !== undefined) this.#written.add(key);
    return this.use((target) => {
      if (this.isWrapper(key, value)) return write(target, this.#methodOf(target, key));
      if (this.#standsOutside(target, key, value) && this.#dispatchers.has(key)) {
        const covered = this.#covered.get(target) ?? new Map<Key, unknown>();
        this.#covered.set(target, covered.set(key, this.#methodOf(target, key)));
      }
      return write(target, value);
    });
  }

  /** What a dispatcher calls: never a spy that stands in front of it, which would call the dispatcher again. */
  #methodOf(target: object, key: Key): unknown {
    const access = this.accessTo(target);
    const held = this.#held.get(key);
    if (sideOf(held) === 'inside') return readAsIfDefined(access, target, key, held);
    const value = access.get(target, key);
    const covered = this.#covered.get(target)?.get(key);
    return covered !== undefined && this.#standsOutside(target, key, value) ? covered : value;
  }

  /** A method that is read now must reach the target of the moment when it is called. */
  #dispatcher(key: Key, fn: AnyFunction): Wrapper {
    const known = this.#dispatchers.get(key);
    if (known !== undefined) return Object.getPrototypeOf(known) === fn ? known : disguise(known, fn);
    const dispatcher: Wrapper = (...args) => {
      const target = this.acquire();
      let result: unknown;
      try {
        const method = this.#methodOf(target, key);
        if (typeof method !== 'function') throw this.lacks(target, key);
        result = hideTarget(Reflect.apply(method, target, args), target, this.proxy);
      } finally {
        result = this.release(target, result);
      }
      return result;
    };
    this.#dispatchers.set(key, dispatcher);
    return disguise(dispatcher, fn);
  }
}

/** Gives a spy the advice that its target would give it, and leaves the target as it was. */
function readAsIfDefined(access: Access, target: object, key: Key, value: unknown): unknown {
  const before = Reflect.getOwnPropertyDescriptor(target, key);
  if (!access.defineProperty(target, key, { value, configurable: true })) return value;
  const exposed = access.get(target, key);
  if (before === undefined) Reflect.deleteProperty(target, key);
  else Reflect.defineProperty(target, key, before);
  return exposed;
}

/** The method that a prototype chain has under `key`, short of those that all objects or all functions have. */
export function declaredMethod(prototype: object | null | undefined, key: Key): AnyFunction | undefined {
  if (key === 'constructor') return undefined;
  for (let each = prototype; each && each !== Object.prototype; each = Reflect.getPrototypeOf(each)) {
    const own = each === Function.prototype ? undefined : Reflect.getOwnPropertyDescriptor(each, key);
    if (own !== undefined) return typeof own.value === 'function' ? (own.value as AnyFunction) : undefined;
  }
  return undefined;
}
