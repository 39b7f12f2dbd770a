import {
  EVENT_LISTENER,
  type EventOf,
  type EventType,
  type ListenerDecorator,
  readListener,
} from '../../context/annotations/event-listener.js';
import { checkChoice } from '../transaction-options.js';
import { PHASES, runInPhase, type TransactionPhase } from './phases.js';

const LABEL = '@TransactionalEventListener';

/** What `@TransactionalEventListener` takes beside the classes of events. */
export interface TransactionalEventListenerOptions<E = unknown> {
  /** The default is `afterCommit`. */
  phase?: TransactionPhase;
  /** Asked when the event is published, not when the method is called. */
  condition?: (event: E) => boolean;
}

/**
 * An `@EventListener` that waits for the transaction in which the event was published: by default, until that has
 * committed. With no transaction the method is called at once, unless its phase is `afterRollback`.
 *
 * With several managers, it follows the innermost transaction. An event from a savepoint that rolled back reaches only
 * `afterRollback` listeners, when the whole transaction ends. If the outcome is unknown, neither kind of after-listener
 * runs. Publishing from work that has outlived its transaction is a `TransactionEndedError`. The listener gets the
 * event object itself, so do not change that once it is published.
 */
export function TransactionalEventListener(): ListenerDecorator<never>;
export function TransactionalEventListener<K extends EventType>(
  types: K | readonly K[],
  options?: TransactionalEventListenerOptions<EventOf<K>>,
): ListenerDecorator<EventOf<K>>;
export function TransactionalEventListener(...args: unknown[]): unknown {
  const listener = readListener(LABEL, args, ['phase']);
  const { phase = 'afterCommit' } = (args[1] ?? {}) as TransactionalEventListenerOptions;
  checkChoice(LABEL, 'phase', phase, PHASES);
  return EVENT_LISTENER.decorator({ ...listener, schedule: (call) => runInPhase(phase, call) });
}
