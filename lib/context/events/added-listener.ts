import { checkOptions } from '../../core/check-options.js';
import { orderingOfClass } from '../../core/order.js';
import { type AbstractClass, classOf, hasMethod, isClass } from '../../core/types.js';
import type { Subscription } from './event-dispatcher.js';
import type { ApplicationListener } from './events.js';

/** What `addApplicationListener` takes. */
export interface ListenerOptions<E> {
  /** Only events of this class and its subclasses. */
  type?: AbstractClass<E>;
  /** Its place among all listeners, beans included; lower is earlier. */
  order?: number;
}

/** Checks and describes a listener that is not a bean. */
export function subscriptionOf<E>(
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
    types: type === undefined ? undefined : [type],
    condition: undefined,
    ordering: order === undefined ? (orderingOfClass(classOf(listener)) ?? {}) : { order },
    listener: typeof listener === 'function' ? { onApplicationEvent: (event) => listener(event as E) } : listener,
  };
}
