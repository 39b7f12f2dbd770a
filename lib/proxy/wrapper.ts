// What every kind of proxy does to the methods that it hands out.
import { type AnyFunction, sourceOf } from '../core/types.js';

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
  return !hasFixedPrototype || !/^class\b|\[native code\]/.test(sourceOf(value as AnyFunction));
}
