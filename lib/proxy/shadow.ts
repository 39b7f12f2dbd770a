import { type AbstractClass, isSubclass } from '../core/types.js';

/** The key under which an object tells Node's `util.inspect` how to show it. */
export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What `typeof` and `Array.isArray` say of a proxy. It is settled when the proxy is made. */
export type Form = 'object' | 'array' | 'function';

/** The form of one object. */
export function formOf(target: object): Form {
  return typeof target === 'function' ? 'function' : Array.isArray(target) ? 'array' : 'object';
}

/** The form of a class's instances. */
export function formOfClass(type: AbstractClass): Form {
  return isSubclass(type, Function) ? 'function' : isSubclass(type, Array) ? 'array' : 'object';
}

/**
 * An empty object for a Proxy to be built on in place of its real target. Node's `util.inspect` reads that object past
 * the traps, so it sends the inspector on to what `shown` gives.
 */
export function createShadow(form: Form, shown: () => unknown): object {
  const shadow = form === 'array' ? [] : form === 'function' ? (): void => undefined : {};
  return Object.defineProperty(shadow, INSPECT, { value: shown, configurable: true });
}
