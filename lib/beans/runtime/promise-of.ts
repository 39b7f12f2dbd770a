import { hasMethod, isPromise } from '../../core/types.js';
import { start } from './scheduler.js';
import { Lookup, type Steps, type Task } from './task.js';

const cleanups = new WeakMap<object, Promise<unknown>>();

/** Has promises reject with `error` only after `cleanup`, so that whoever hears of it finds nothing left open. */
export function reportAfter(error: object, cleanup: Promise<void>): void {
  cleanups.set(error, Promise.all([cleanups.get(error), cleanup]));
}

/** Runs work as far as it goes now, and the rest when it can. */
export function runAsync<T>(work: (lookup: Lookup) => Steps<T>): Promise<T> {
  return promiseOf(start(new Lookup(work), false));
}

/**
 * The outcome of a task as a promise.
 * @param first Runs as the task settles, before the promise does. Not for a task that has settled already.
 */
export function promiseOf<T>(task: Task, first?: () => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const report = (): void => {
      const { outcome } = task;
      if (!task.failed) return resolveWithValue(resolve, outcome as T);
      const fail = (): void => reject(outcome);
      // A microtask later, since the other members of a failed cycle may not have begun their clean-up yet.
      void Promise.resolve(undefined).then(() => cleanups.get(outcome as object)?.then(fail) ?? fail());
    };
    if (task.settled) return report();
    task.onSettled = () => {
      first?.();
      report();
    };
  });
}

/** A promise would call the `then` of a result such as a query builder, so that is hidden for the moment it looks. */
function resolveWithValue<T>(resolve: (value: T) => void, value: T): void {
  if (!hasMethod(value, 'then') || isPromise(value)) return resolve(value);
  const own = Reflect.getOwnPropertyDescriptor(value, 'then');
  if (!Reflect.defineProperty(value, 'then', { value: undefined, configurable: true })) return resolve(value);
  resolve(value);
  if (own === undefined) Reflect.deleteProperty(value, 'then');
  else Reflect.defineProperty(value, 'then', own);
}
