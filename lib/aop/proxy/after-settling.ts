import { isOtherPromise } from '../../core/promises.js';
import { isPromise } from '../../core/types.js';
import { isPlainPromise } from '../../proxy/results.js';
import { isMethodLike } from '../../proxy/wrapper.js';

/** Sees a result or an error. If it gives a promise, that is waited for. */
export type Observer = ((outcome: unknown) => unknown) | undefined;

/** Whether a result is a promise, of any implementation. A query builder is none: its `then` would run the query. */
export function isAnyPromise(result: unknown): result is Promise<unknown> {
  return isPromise(result) || isOtherPromise(result);
}

/**
 * A promise with the outcome of `pending` that settles once an observer has seen that outcome. Whatever else `pending`
 * has, such as the helpers of a subclass, stays within reach.
 */
export function afterSettling(pending: Promise<unknown>, onResult: Observer, onError: Observer): Promise<unknown> {
  const observed = pending.then(
    onResult && ((result) => andThen(onResult(result), () => result)),
    onError && ((error: unknown) => andThen(onError(error), () => rethrow(error))),
  );
  return isPlainPromise(pending) ? observed : withMembersOf(pending, observed);
}

function andThen(outcome: unknown, next: () => unknown): unknown {
  return outcome === undefined ? next() : Promise.resolve(outcome).then(next);
}

function rethrow(error: unknown): never {
  throw error;
}

function withMembersOf(original: Promise<unknown>, observed: Promise<unknown>): Promise<unknown> {
  const view: Promise<unknown> = new Proxy(original, {
    get(_, key) {
      const owner = key === 'then' || key === 'catch' || key === 'finally' ? observed : original;
      const value: unknown = Reflect.get(owner, key);
      if (key === 'constructor' || !isMethodLike(value)) return value;
      return new Proxy(value, {
        apply(method, _self, args) {
          const result: unknown = Reflect.apply(method, owner, args);
          // The caller now follows the promise that a helper gave, and gets any error from that.
          if (owner === original && result !== original && isAnyPromise(result)) observed.then(undefined, () => {});
          return result === original ? view : result;
        },
      });
    },
    set: (_, key, value) => Reflect.set(original, key, value),
  });
  return view;
}
