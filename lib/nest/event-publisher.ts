import type { ApplicationEventPublisher } from '../context/events/events.js';

/** Inject it to publish events to the providers that have `@EventListener` or `@TransactionalEventListener` methods. */
export abstract class EventPublisher implements ApplicationEventPublisher {
  /** Calls the listeners in order, and rejects if one fails. */
  abstract publishEvent(event: unknown): Promise<void>;
}
