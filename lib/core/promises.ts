import { hasMethod, isPromise } from './types.js';

/**
 * What to wait for after a callback has returned `result`, if anything. Such a result is never a bean, so any thenable
 * counts: a query builder runs only once its `then` is called. A fluent method that returns its `receiver` is done.
 */
export function completionOf(result: unknown, receiver?: unknown): Promise<unknown> | undefined {
  if (result === undefined || result === receiver) return undefined;
  return isPromise(result) ? result : hasMethod(result, 'then') ? Promise.resolve(result) : undefined;
}

/** For a result that may be a bean: a promise of any implementation as a native one, and anything else as it is. */
export function nativePromiseOr(result: unknown): unknown {
  return isOtherPromise(result) ? Promise.resolve(result) : result;
}

/** A query builder has a `then` too, but only the class of a promise has `resolve` and `reject`. */
export function isOtherPromise(result: unknown): boolean {
  if (typeof result !== 'object' || result === null || isPromise(result)) return false;
  const type: unknown = Reflect.getPrototypeOf(result)?.constructor;
  return hasMethod(type, 'resolve') && hasMethod(type, 'reject') && hasMethod(result, 'then');
}
