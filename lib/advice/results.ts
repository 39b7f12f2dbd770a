// Advice keeps a synchronous method synchronous, so it handles results that may or may not be promises.

import { messageOf } from '../core/errors.js';
import { hasMethod, isObject } from '../core/types.js';

export type MaybePromise<T> = T | Promise<T>;

export function hasMethods(value: unknown, ...names: PropertyKey[]): boolean {
  // By `in` first, since a result may be a proxy that refuses to read keys that it does not know.
  return isObject(value) && names.every((name) => name in value && hasMethod(value, name));
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return value instanceof Promise || hasMethods(value, 'then');
}

/** Calls `next` with the value: at once, unless it has to be waited for. */
export function andThen<T, R>(value: MaybePromise<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** A `try` and `catch` for work that may return a promise. What `done` throws is not caught. */
export function attempt<T, R>(
  work: () => T | PromiseLike<T>,
  done: (value: T) => MaybePromise<R>,
  failed: (error: unknown) => MaybePromise<R>,
): MaybePromise<R> {
  let result: T | PromiseLike<T>;
  try {
    result = work();
  } catch (error) {
    return failed(error);
  }
  return isThenable(result) ? Promise.resolve(result).then(done, failed) : done(result);
}

/** Node's error for a refused connection has a code and an empty message. */
export function reasonOf(error: unknown): string {
  return error instanceof Error && error.message === '' && 'code' in error ? String(error.code) : messageOf(error);
}
