import { checkOptions } from '../../core/check-options.js';
import { orderingOfClass } from '../../core/order.js';
import { type AbstractClass, type ClassKey, classOf, hasMethod, isClass } from '../../core/types.js';
import type { Subscription } from './event-dispatcher.js';
import type { ApplicationListener } from './events.js';

/** What `addApplicationListener` takes. */
export interface ListenerOptions<E> {
  /** Only events of this class and its subclasses. */
  type?: ClassKey<E>;
  /** Its place among all listeners, beans included; lower is earlier. */
  order?: number;
}

/** The listeners of a context that are not beans. */
export class AddedListeners {
  readonly #subscriptions = new Set<Subscription>();
  #list: readonly Subscription[] | undefined;

  /** The same array until they change. */
  get all(): readonly Subscription[] {
    return (this.#list ??= [...this.#subscriptions]);
  }

  /** Returns the function that removes it. */
  add<E>(listener: ApplicationListener | ((event: E) => unknown), options?: ListenerOptions<E>): () => void {
    const subscription = subscriptionOf(listener, options);
    this.#subscriptions.add(subscription);
    this.#list = undefined;
    return () => {
      if (this.#subscriptions.delete(subscription)) this.#list = undefined;
    };
  }
}

function subscriptionOf<E>(
  listener: ApplicationListener | ((event: E) => unknown),
  options: ListenerOptions<E> = {},
): Subscription {
  if (typeof listener !== 'function' && !hasMethod(listener, 'onApplicationEvent')) {
    throw new TypeError('A listener is a function, or an object with onApplicationEvent(event).');
  }
  checkOptions('addApplicationListener()', options, ['type', 'order']);
  const { type, order } = options;
  if ('type' in options && !isClass(type)) throw new TypeError('The type of a listener is a class of events.');
  if (order !== undefined && (typeof order !== 'number' || Number.isNaN(order))) {
    throw new TypeError('The order of a listener is a number.');
  }
  return {
    types: type === undefined ? undefined : [type as AbstractClass],
    condition: undefined,
    ordering: order === undefined ? (orderingOfClass(classOf(listener)) ?? {}) : { order },
    listener: typeof listener === 'function' ? { onApplicationEvent: (event) => listener(event as E) } : listener,
  };
}
