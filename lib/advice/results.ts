// Advice keeps a synchronous method synchronous, so it handles results that may or may not be promises.

export type MaybePromise<T> = T | Promise<T>;

export function hasMethods(value: unknown, ...names: PropertyKey[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  // By `in` first, since a result may be a proxy that refuses to read keys that it does not know.
  return names.every((name) => name in value && typeof Reflect.get(value, name) === 'function');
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

export function messageOf(error: unknown): string {
  // Node's error for a refused connection has a code and an empty message.
  return error instanceof Error ? error.message || String(Reflect.get(error, 'code') ?? error.name) : String(error);
}
