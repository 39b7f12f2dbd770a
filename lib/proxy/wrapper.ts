// What every kind of proxy does to the methods that it hands out, and to their results.
import { type AnyFunction, isPromise } from '../core/types.js';

/** A method as a proxy hands it out. */
export type Wrapper = (...args: unknown[]) => unknown;

/** Has a wrapper inherit from `fn` its name, its length, and the properties and metadata that decorators put on it. */
export function disguise(wrapper: Wrapper, fn: AnyFunction): Wrapper {
  const own = wrapper as { name?: string; length?: number };
  delete own.name;
  delete own.length;
  return Object.setPrototypeOf(wrapper, fn) as Wrapper;
}

/** Whether a value can be a method: a class is a function too, but is none. */
export function isMethodLike(value: unknown): value is AnyFunction {
  if (typeof value !== 'function') return false;
  const hasFixedPrototype = Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false;
  return !hasFixedPrototype || !/^class\b|\[native code\]/.test(Function.prototype.toString.call(value));
}

/** Whether a promise is native and has nothing more, so that another with the same outcome can take its place. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  if (!isPromise(value)) return false;
  // By its own tag and not by identity, since the promise may be of another realm.
  const isNative = Object.hasOwn(Object.getPrototypeOf(value) as object, Symbol.toStringTag);
  return isNative && Object.getOwnPropertyNames(value).length === 0;
}

/** For each promise, the one that a proxy last gave out for it: a method that returns the same promise still does. */
const standIns = new WeakMap<object, { readonly proxy: object; readonly promise: Promise<unknown> }>();

/** Keeps a target from reaching a caller, who could then use it past its advice, or outside its scope. */
export function hideTarget(result: unknown, target: object, proxy: object): unknown {
  if (result === target) return proxy;
  return typeof result === 'object' && target !== proxy && isPlainPromise(result)
    ? hideInPromise(result, target, proxy)
    : result;
}

function hideInPromise(result: Promise<unknown>, target: object, proxy: object): Promise<unknown> {
  const known = standIns.get(result);
  if (known?.proxy === proxy) return known.promise;
  const promise = result.then((value) => (value === target ? proxy : value));
  standIns.set(result, { proxy, promise });
  return promise;
}
