import { isPromise } from '../core/types.js';

/** The outcome of work that waits only where it must: a promise if it did, and nothing if it is already done. */
export type Pending = Promise<void> | undefined;

/** Calls `step` for each item, waiting only after a step that returns a promise. So synchronous work stays synchronous. */
export function inTurn<T>(items: readonly T[], step: (item: T) => unknown, from = 0): Pending {
  for (let index = from; index < items.length; index++) {
    const outcome = step(items[index]!);
    if (isPromise(outcome)) return outcome.then(() => inTurn(items, step, index + 1));
  }
  return undefined;
}
