import { hasMethod, isPromise } from '../../core/types.js';
import { cleanupAfter } from './bean-creation.js';
import type { Task } from './task.js';

/** The outcome of a task as a promise. A failure is reported once the beans that it took with it are destroyed. */
export function promiseOf<T>(task: Task & { onSettled: (() => void) | undefined }): Promise<T> {
  return new Promise((resolve, reject) => {
    const report = (): void => {
      const { outcome } = task;
      if (!task.failed) return resolveWithValue(resolve, outcome as T);
      const fail = (): void => reject(outcome);
      // A microtask later, since the other members of a failed cycle may not have begun their clean-up yet.
      void Promise.resolve(undefined).then(() => cleanupAfter(outcome)?.then(fail) ?? fail());
    };
    if (task.settled) report();
    else task.onSettled = report;
  });
}

/** A promise would call the `then` of a bean such as a query builder, so that is hidden for the moment it looks. */
function resolveWithValue<T>(resolve: (value: T) => void, value: T): void {
  if (!hasMethod(value, 'then') || isPromise(value)) return resolve(value);
  const own = Reflect.getOwnPropertyDescriptor(value, 'then');
  if (!Reflect.defineProperty(value, 'then', { value: undefined, configurable: true })) return resolve(value);
  resolve(value);
  if (own === undefined) Reflect.deleteProperty(value, 'then');
  else Reflect.defineProperty(value, 'then', own);
}
