import type { ApplicationContext } from '../application-context.js';

/** Published once `refresh()` has made every singleton. */
export class ContextRefreshedEvent {
  constructor(readonly context: ApplicationContext) {}
}

/** Published when `close()` begins, while every bean is still there. */
export class ContextClosedEvent {
  constructor(readonly context: ApplicationContext) {}
}

/** A bean with this method gets every event. Use `@EventListener` to get those of one class. */
export interface ApplicationListener {
  /** A promise that it returns is awaited before the next listener is called. */
  onApplicationEvent(event: unknown): unknown;
}

/** What a bean needs to publish events. The context is one. */
export interface ApplicationEventPublisher {
  /** Any object is an event. Resolves once every listener has finished, and rejects with the first failure. */
  publishEvent(event: unknown): Promise<void>;
}

/** Decides how listeners are called. A bean named `applicationEventMulticaster` replaces the default one. */
export interface ApplicationEventMulticaster {
  /** @param listeners Those that take the event, in order. */
  multicastEvent(event: unknown, listeners: readonly ApplicationListener[]): void | Promise<void>;
}
