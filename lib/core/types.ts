/** A class that can be constructed. */
export type Class<T = unknown> = new (...args: never[]) => T;

/** Any class, abstract ones too. */
export type AbstractClass<T = unknown> = abstract new (...args: never[]) => T;

/** A class as a key, which is never constructed: its constructor may be private or protected. */
export type ClassKey<T = unknown> = AbstractClass<T> | AnyConstructor<T>;

interface AnyConstructor<T> extends NewableFunction {
  // The intersection has the compiler infer `T` from the constructor first: in a generic class, `prototype` has `any`.
  readonly prototype: T & {};
}

/** Any function. */
export type AnyFunction = (...args: never[]) => unknown;

/** Anything console-like. Each method is called on the logger with one line of text. */
export interface Logger {
  debug?(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

// These helpers meet thousands of classes once each. A plain property read would have V8 build a cache entry
// for every one of them, which costs far more than the read, so they read through `Reflect.get`.
const { get } = Reflect;

/** Whether a value can have properties of its own. */
export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** Tells a class from an arrow function such as `() => OrderService`, which has no prototype. */
export function isClass(value: unknown): value is AbstractClass {
  return typeof value === 'function' && get(value, 'prototype') !== undefined;
}

/** The class of any value but `null` and `undefined`; a primitive gives its wrapper class. */
export function classOf(value: unknown): AbstractClass | undefined {
  if (value === null || value === undefined) return undefined;
  const prototype = classPrototypeOf(value);
  const type: unknown = prototype && get(prototype, 'constructor');
  return isClass(type) ? type : Object;
}

/** The prototype of a value. A Prisma client is a Proxy that denies having one, and tells only its `constructor`. */
export function classPrototypeOf(value: NonNullable<unknown>): object | null {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype !== Object.prototype) return prototype;
  try {
    const type: unknown = get(value, 'constructor');
    if (type === Object || Object.getOwnPropertyDescriptor(value, 'constructor')?.value === type) return prototype;
    // A client that answers to every name gives a function too, but no class.
    const told = Object.getOwnPropertyDescriptor(type, 'prototype');
    return told?.writable === false ? (told.value as object) : prototype;
  } catch {
    return prototype;
  }
}

/** The prototype of the instances of a class. */
export function prototypeOf(type: AbstractClass): object {
  return get(type, 'prototype') as object;
}

/** The class that `type` extends, if any. A Proxy or a wrapper function counts as extending the class behind it. */
export function superclassOf(type: AbstractClass): AbstractClass | undefined {
  const prototype = get(type, 'prototype') as object;
  const wrapped = get(prototype, 'constructor') === type ? undefined : wrappedClass(type);
  if (wrapped !== undefined) return wrapped;
  const parent = Object.getPrototypeOf(prototype) as object | null;
  if (parent === null || parent === Object.prototype) return undefined;
  const written: unknown = Object.getPrototypeOf(type);
  if (isClass(written) && prototypeOf(written) === parent) return written;
  return isClass(parent.constructor) && parent.constructor !== type ? parent.constructor : undefined;
}

/** The class behind a Proxy, or behind a wrapper function that shares or copies its prototype. */
export function wrappedClass(type: AbstractClass): AbstractClass | undefined {
  const prototype = prototypeOf(type);
  const original: unknown = isObject(prototype) ? get(prototype, 'constructor') : type;
  if (original === type || !isClass(original) || !Object.hasOwn(prototype, 'constructor')) return undefined;
  return original !== Object && get(prototypeOf(original), 'constructor') === original ? original : undefined;
}

/** Whether a constructor is an ordinary function, and neither a `class` nor a native. */
export function isPlainFunction(type: AbstractClass): boolean {
  return Object.getOwnPropertyDescriptor(type, 'prototype')?.writable === true;
}

/** Whether `type` is `base` or extends it. */
export function isSubclass(type: AbstractClass, base: AbstractClass): boolean {
  if (type === base || Object.prototype.isPrototypeOf.call(prototypeOf(base), prototypeOf(type))) return true;
  const [inner, innerBase] = [wrappedClass(type), wrappedClass(base)];
  return (inner ?? innerBase) !== undefined && isSubclass(inner ?? type, innerBase ?? base);
}

/** Whether `value` has a method of that name. */
export function hasMethod<K extends PropertyKey>(
  value: unknown,
  name: K,
): value is Record<K, (...args: unknown[]) => unknown> {
  const canHave = typeof value === 'object' ? value !== null : typeof value === 'function';
  return canHave && typeof get(value as object, name) === 'function';
}

/**
 * Whether a value is a native promise. One of another realm counts too: under Jest, that is
 * what Node's own modules return.
 */
export function isPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return value instanceof Object
    ? value instanceof Promise
    : Object.prototype.toString.call(value) === '[object Promise]';
}

declare global {
  // So that the declarations compile with the types of neither Node nor the DOM.
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface AbortSignal {}
}

/** The source text of a function or a class. */
export function sourceOf(code: AbstractClass | AnyFunction): string {
  return Function.prototype.toString.call(code);
}
