import { completionOf } from '../core/promises.js';

/** The outcome of work that waits only where it must: a promise if it did, and nothing if it is already done. */
export type Pending = Promise<void> | undefined;

/** Calls `step` for each item, waiting only after a step that returns a thenable. So synchronous work stays synchronous. */
export function inTurn<T>(items: readonly T[], step: (item: T) => unknown, from = 0): Pending {
  for (let index = from; index < items.length; index++) {
    const completion = completionOf(step(items[index]!));
    if (completion !== undefined) return completion.then(() => inTurn(items, step, index + 1));
  }
  return undefined;
}
