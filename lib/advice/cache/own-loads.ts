// A load may lead to a read of its own key, as from a listener that runs after its commit. That read must not wait for it.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { MaybePromise } from '../results.js';

const storage = new AsyncLocalStorage<readonly object[]>();
let running = 0;

/** Whether the caller is code that `load` has started. */
export function isInside(load: object): boolean {
  return storage.getStore()?.includes(load) === true;
}

/** Runs `work` as a part of `load`. */
export function runAs<T>(load: object, work: () => MaybePromise<T>): MaybePromise<T> {
  // On Node 20 a storage slows every promise for as long as it is enabled.
  const leave = (): unknown => --running === 0 && storage.disable();
  let result: MaybePromise<T> | undefined;
  running++;
  try {
    result = storage.run([...(storage.getStore() ?? []), load], work);
    return result instanceof Promise ? result.finally(leave) : result;
  } finally {
    if (!(result instanceof Promise)) leave();
  }
}
