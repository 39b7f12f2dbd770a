// What every kind of proxy does to the result of a method.
//
// The promise of a method that is not async may be one that the bean keeps, compares, or has given a `catch`. A promise
// derived from it would be another object, and would reject with no handler. So the caller gets the very same promise,
// with a `then` that gives the proxy in place of the target.
import { isPromise } from '../core/types.js';

type Handler<T> = ((outcome: unknown) => T | PromiseLike<T>) | null;

/** A promise that the bean of every request returns must not keep them all alive. */
const MOST_SWAPS = 8;

/** Has a subclass put its `#private` fields on an object that exists already. That is far quicker than a WeakMap. */
class Extension {
  constructor(extended: object) {
    return extended;
  }
}

/** The targets that have returned a promise, each with its proxy, from the inside out. */
class Swaps extends Extension {
  readonly #swaps: { readonly target: object; readonly proxy: object }[] = [];

  static add(promise: object, target: object, proxy: object): void {
    const swaps = (#swaps in promise ? promise : new Swaps(promise)).#swaps;
    if (!swaps.some((each) => each.target === target))
      swaps[Math.min(swaps.length, MOST_SWAPS - 1)] = { target, proxy };
  }

  static applyTo(promise: object, outcome: unknown): unknown {
    const swaps = #swaps in promise ? promise.#swaps : [];
    return swaps.reduce((value, { target, proxy }) => (value === target ? proxy : value), outcome);
  }
}

/** For the `Promise.prototype` of each realm, its heir that has that `then`. An heir is its own. */
const heirs = new WeakMap<object, object>();

/** Keeps a target from reaching a caller, who could then use it past its advice, or outside its scope. */
export function hideTarget(result: unknown, target: object, proxy: object): unknown {
  if (result === target) return proxy;
  if (typeof result !== 'object' || target === proxy || !isNativePromise(result)) return result;
  if (Reflect.setPrototypeOf(result, heirOf(Object.getPrototypeOf(result) as object))) Swaps.add(result, target, proxy);
  return result;
}

/** Whether a promise is native and has nothing more, so that another with the same outcome can take its place. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  return isNativePromise(value) && Object.getOwnPropertyNames(value).length === 0;
}

/** By the tag of its prototype and not by identity, since the promise may be of another realm. */
function isNativePromise(value: unknown): value is Promise<unknown> {
  return isPromise(value) && Object.hasOwn(Object.getPrototypeOf(value) as object, Symbol.toStringTag);
}

function heirOf(prototype: object): object {
  let heir = heirs.get(prototype);
  if (heir === undefined) {
    heir = hidingSubclassOf(prototype.constructor as PromiseConstructor).prototype;
    Object.defineProperty(heir, Symbol.toStringTag, { value: 'Promise' });
    heirs.set(prototype, heir).set(heir, heir);
  }
  return heir;
}

/** A subclass, because `await` passes over the `then` of a promise whose constructor is the native one. */
function hidingSubclassOf(native: PromiseConstructor): { prototype: object } {
  return class Promise extends native<unknown> {
    static override get [Symbol.species](): PromiseConstructor {
      return native;
    }

    override then<A, B>(...handlers: [onResult?: Handler<A>, onError?: Handler<B>]): globalThis.Promise<A | B> {
      return super.then((value) => Swaps.applyTo(this, value)).then(...handlers);
    }
  };
}
