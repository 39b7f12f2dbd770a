import { checkOptions } from '../../core/check-options.js';
import { DecorationKind } from '../../core/decorations.js';
import type { ClassKey } from '../../core/types.js';

/** A class of events, which also matches its subclasses, or `() => Class` for one that is defined later. */
export type EventType<E = unknown> = ClassKey<E> | (() => ClassKey<E>);

/** The events that an `EventType` stands for. */
export type EventOf<K> = K extends () => ClassKey<infer E> ? E : K extends ClassKey<infer E> ? E : never;

/** A method decorator, in either dialect, that compiles only on a method that can take an `E`. */
export interface ListenerDecorator<E> {
  (method: (event: E) => unknown, context: ClassMethodDecoratorContext): void;
  <F extends (event: E) => unknown>(
    target: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<F>,
  ): void;
}

export interface EventListenerSpec {
  /** The decorator as the user writes it, for messages. */
  readonly label: string;
  /** Empty to use the emitted type of the method's parameter. */
  readonly types: readonly EventType[];
  readonly condition: ((event: never) => boolean) | undefined;
  /** Decides when the method is called. What it returns is awaited by the publisher. */
  readonly schedule: (call: () => unknown) => unknown;
}

export const EVENT_LISTENER = new DecorationKind<EventListenerSpec>('@EventListener', ['method']);

/**
 * Calls the method, through the bean's advice, for each published event of the given classes that passes `condition`.
 * An async method is awaited. With no class, the type that the compiler emitted for the parameter is used. What it
 * returns is not published.
 */
export function EventListener(): ListenerDecorator<never>;
export function EventListener<K extends EventType>(
  types: K | readonly K[],
  options?: { condition?: (event: EventOf<K>) => boolean },
): ListenerDecorator<EventOf<K>>;
export function EventListener(...args: unknown[]): unknown {
  return EVENT_LISTENER.decorator(readListener('@EventListener', args));
}

/**
 * Checks the arguments of a decorator that declares a listener.
 * @param ownOptions What the decorator takes beside `condition`.
 */
export function readListener(label: string, args: readonly unknown[], ownOptions: string[] = []): EventListenerSpec {
  const [given, options = {}] = args as [unknown, Partial<EventListenerSpec>?];
  const types: unknown[] = args.length === 0 ? [] : [given].flat();
  if (args.length > 0 && (types.length === 0 || types.some((type) => typeof type !== 'function'))) {
    throw new TypeError(
      `${label} takes a class of events or a list of them: write ${label}(OrderPlaced), ` +
        `or ${label}(() => OrderPlaced) for a class that is not loaded yet.`,
    );
  }
  checkOptions(label, options, ['condition', ...ownOptions]);
  if (options.condition !== undefined && typeof options.condition !== 'function') {
    throw new TypeError(`The condition of ${label} is a function: write { condition: (event) => ... }.`);
  }
  return { label, types: types as EventType[], condition: options.condition, schedule: (call) => call() };
}
