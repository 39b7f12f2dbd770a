import { messageOf } from '../../core/errors.js';
import type { Container } from '../container.js';
import { runAsync } from '../lookup/run-lookup.js';
import { type Disposal, type DisposalFailure, throwIfAnyFailed } from '../registry/disposal.js';
import { callAndAwait } from './running.js';
import type { Lookup, Steps } from './task.js';

/**
 * Destroys some beans of a container that goes on running. A shutdown waits for it, and a callback that begins one is
 * known to be inside the container, so it is not made to wait for itself.
 * @param after Another destruction, which must end first.
 */
export function destroyTracked(
  container: Container,
  disposals: readonly Disposal[],
  after?: Promise<void>,
): Promise<void> {
  return runAsync((lookup) => destroy(lookup, container, disposals, after));
}

/** As {@link destroyTracked}, where no caller can be told of a failure. */
export function destroyOrWarn(
  container: Container,
  disposals: readonly Disposal[],
  after?: Promise<void>,
): Promise<void> {
  return destroyTracked(container, disposals, after).catch((error: unknown) => container.logger.warn(messageOf(error)));
}

function* destroy(
  lookup: Lookup,
  container: Container,
  disposals: readonly Disposal[],
  after?: Promise<void>,
): Steps<void> {
  const failures: DisposalFailure[] = [];
  lookup.holdsUp = container;
  container.activity.begin();
  if (after !== undefined) yield after;
  for (const { beanName, run } of disposals) {
    try {
      yield* callAndAwait(lookup, run);
    } catch (error) {
      failures.push({ beanName, error });
    }
  }
  container.activity.end();
  throwIfAnyFailed(failures);
}
