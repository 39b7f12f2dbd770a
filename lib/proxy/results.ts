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

interface Swap {
  readonly target: object;
  readonly proxy: object;
}

/** The targets that have returned a promise, each with its proxy, from the inside out. */
class Swaps extends Extension {
  readonly #swaps: Swap[];

  private constructor(promise: object, first: Swap) {
    super(promise);
    this.#swaps = [first];
  }

  static add(promise: object, swap: Swap): void {
    if (!(#swaps in promise)) return void new Swaps(promise, swap);
    const swaps = promise.#swaps;
    if (!swaps.some(({ target }) => target === swap.target)) swaps[Math.min(swaps.length, MOST_SWAPS - 1)] = swap;
  }

  static applyTo(promise: object, outcome: unknown): unknown {
    if (!(#swaps in promise)) return outcome;
    return promise.#swaps.reduce((value, { target, proxy }) => (value === target ? proxy : value), outcome);
  }
}

/** For the `Promise.prototype` of each realm, its heir that has that `then`. An heir is its own. */
const heirs = new WeakMap<object, object>();

/** Keeps a target from reaching a caller, who could then use it past its advice, or outside its scope. */
export function hideTarget(result: unknown, target: object, proxy: object): unknown {
  if (result === target) return proxy;
  if (typeof result !== 'object' || target === proxy || !isPromise(result)) return result;
  const heir = heirOf(result);
  if (heir !== undefined && Reflect.setPrototypeOf(result, heir)) Swaps.add(result, { target, proxy });
  return result;
}

/** Whether a promise is native and has nothing more, so that another with the same outcome can take its place. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  return isPromise(value) && heirOf(value) !== undefined && Object.getOwnPropertyNames(value).length === 0;
}

/** Only a native promise has one. */
function heirOf(promise: object): object | undefined {
  const prototype = Object.getPrototypeOf(promise) as object;
  let heir = heirs.get(prototype);
  if (heir === undefined && isNativePrototype(prototype)) {
    heir = hidingSubclassOf(prototype.constructor as PromiseConstructor).prototype;
    Object.defineProperty(heir, Symbol.toStringTag, { value: 'Promise' });
    heirs.set(prototype, heir).set(heir, heir);
  }
  return heir;
}

/** Not by identity, since it may be of another realm. A subclass may have a tag too, but it inherits a `then`. */
function isNativePrototype(prototype: object): boolean {
  return Object.hasOwn(prototype, Symbol.toStringTag) && !('then' in Object(Object.getPrototypeOf(prototype)));
}

/** A subclass, because `await` passes over the `then` of a promise whose constructor is the native one. */
function hidingSubclassOf(native: PromiseConstructor): { prototype: object } {
  return class Promise extends native<unknown> {
    static override get [Symbol.species](): PromiseConstructor {
      return native;
    }

    override then<A, B>(onResult?: Handler<A>, onError?: Handler<B>): globalThis.Promise<A | B> {
      return super.then((outcome) => {
        const value = Swaps.applyTo(this, outcome);
        return typeof onResult === 'function' ? onResult(value) : (value as A);
      }, onError);
    }
  };
}
