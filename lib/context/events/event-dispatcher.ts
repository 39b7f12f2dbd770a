import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { BeanCreationNotAllowedError, BeanNotReadyError, ScopeNotActiveError } from '../../beans/errors.js';
import { compareOrdering, type Ordering } from '../../core/order.js';
import { type AbstractClass, classOf, isSubclass, type Logger } from '../../core/types.js';
import { type RoleIndex, ownName, type BeanWithRole } from '../role-index.js';
import { inTurn, type Pending } from '../in-turn.js';
import { Delivery } from '../open-work.js';
import type { ApplicationEventMulticaster, ApplicationListener } from './events.js';
import { type ListenerMethod, listenerMethods } from './listener-methods.js';

/** A listener with what it takes and where it stands. */
export interface Subscription extends Pick<ListenerMethod, 'types' | 'condition'> {
  readonly ordering: Ordering;
  readonly listener: ApplicationListener;
}

/** The default: one listener after the other, and a failure stops the rest. */
export const SEQUENTIAL_MULTICASTER: ApplicationEventMulticaster = Object.freeze({
  multicastEvent: (event: unknown, listeners: readonly ApplicationListener[]) =>
    inTurn(listeners, (listener) => listener.onApplicationEvent(event)),
});

/** Knows the listeners of one factory, and hands each event to those that take it. */
export class EventDispatcher {
  multicaster = SEQUENTIAL_MULTICASTER;
  /** Listeners that showed only once they were made, by the name that gives them. */
  readonly #detected = new Map<string, () => Subscription[]>();
  /** What is published before the post-processors are in place would make listeners that miss them. */
  #early: unknown[] | undefined = [];
  #cache:
    | {
        readonly added: readonly Subscription[];
        readonly indexed: readonly BeanWithRole[];
        readonly all: readonly Subscription[];
        readonly byClass: WeakMap<AbstractClass, readonly Subscription[]>;
      }
    | undefined;

  /** @param added The listeners added by hand: the same array until they change. */
  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly roles: RoleIndex,
    private readonly added: () => readonly Subscription[],
    private readonly logger: Logger,
    private readonly onDelivery?: (beanName: string, event: unknown) => void,
  ) {}

  /** Reads the listeners, so that a mistake in one shows now, and delivers the events that were held back. */
  open(): Pending {
    this.#subscriptionsFor(Object);
    const early = this.#early ?? [];
    this.#early = undefined;
    return inTurn(early, (event) => this.publish(event));
  }

  /** Whether publishing an event would come to nothing. */
  isUnheard(event: unknown): boolean {
    const isPlain = this.#early === undefined && this.multicaster === SEQUENTIAL_MULTICASTER;
    return isPlain && this.#subscriptionsFor(classOf(event)!).length === 0;
  }

  /** @param onFailure Takes each listener's failure, so that the remaining listeners are still called. */
  publish(event: unknown, onFailure?: (error: unknown) => void): void | Promise<void> {
    if (this.#early !== undefined) return void this.#early.push(event);
    const listeners = this.#subscriptionsFor(classOf(event)!)
      .filter(({ condition }) => condition === undefined || condition(event as never))
      .map(({ listener }) => (onFailure === undefined ? listener : guarded(listener, onFailure)));
    return this.multicaster.multicastEvent(event, listeners);
  }

  /** Adds a singleton whose definition did not show that it listens. An inner bean has no name to be fetched by. */
  addDetected(name: string, bean: unknown, isInner: boolean): void {
    const beanClass = classOf(bean)!;
    const methods = listenerMethods(beanClass, name, bean);
    const key = ownName({ name, beanClass });
    this.#detected.set(key, () => {
      if (isInner) return methods.map((method) => subscribe(method, {}, (event) => method.call(bean, event)));
      return this.factory.containsLocalBean(name) ? this.#subscribeByName({ name, beanClass }, methods) : [];
    });
    this.#cache = undefined;
  }

  #subscriptionsFor(eventClass: AbstractClass): readonly Subscription[] {
    const added = this.added();
    const indexed = this.roles.all;
    if (this.#cache?.added !== added || this.#cache.indexed !== indexed) {
      this.#cache = { added, indexed, all: this.#collect(added), byClass: new WeakMap() };
    }
    const { all, byClass } = this.#cache;
    let matching = byClass.get(eventClass);
    if (matching === undefined) {
      matching = all.filter(({ types }) => types?.some((type) => isSubclass(eventClass, type)) ?? true);
      byClass.set(eventClass, matching);
    }
    return matching;
  }

  #collect(added: readonly Subscription[]): Subscription[] {
    const beans = new Map<string, Subscription[]>();
    for (const bean of this.roles.beansThatAre('listener')) {
      const instance = bean.definition === undefined ? this.factory.getSingleton(bean.name) : undefined;
      beans.set(ownName(bean), this.#subscribeByName(bean, listenerMethods(bean.beanClass, bean.name, instance)));
    }
    for (const [key, subscriptions] of this.#detected) beans.set(key, subscriptions());
    return [added, ...beans.values()].flat().sort((a, b) => compareOrdering(a.ordering, b.ordering));
  }

  /** The bean is fetched for each event, so that it is advised, and a lazy or a scoped one is made when it is needed. */
  #subscribeByName(bean: Pick<BeanWithRole, 'name' | 'beanClass'>, methods: ListenerMethod[]): Subscription[] {
    const { scopedProxy, scope = 'singleton' } = this.factory.peekDefinition(bean.name) ?? {};
    const key = scopedProxy && scope !== 'singleton' ? `scopedTarget.${bean.name}` : ownName(bean);
    const ordering = this.factory.getOrdering(bean.name);
    return methods.map((method) =>
      subscribe(method, ordering, (event) => {
        let instance: unknown;
        try {
          instance = this.factory.getBean(key);
        } catch (error) {
          const missed = (reason: string): void =>
            this.logger.warn(
              `The event ${classOf(event)?.name} was not delivered to the bean "${bean.name}": ${reason}`,
            );
          if (error instanceof ScopeNotActiveError && error.beanName === bean.name) {
            // A request-scoped listener has nothing to hear outside a request.
            if (scope !== 'request' || !Delivery.current?.beganInRequest) return undefined;
            return missed('its request had ended. Await publishEvent() inside the request.');
          }
          if (error instanceof BeanCreationNotAllowedError && error.beanName === bean.name) {
            return missed(
              `the context is destroying its beans. Publish it from an @OnStop method, or have the publisher depend on "${bean.name}".`,
            );
          }
          if (!(error instanceof BeanNotReadyError)) throw error;
          return this.factory.getBeanAsync(key).then((ready) => method.call(ready, event));
        }
        this.onDelivery?.(bean.name, event);
        return method.call(instance, event);
      }),
    );
  }
}

function subscribe(method: ListenerMethod, ofBean: Ordering, deliver: (event: unknown) => unknown): Subscription {
  const { types, condition, ordering = ofBean } = method;
  return { types, condition, ordering, listener: { onApplicationEvent: deliver } };
}

function guarded(listener: ApplicationListener, onFailure: (error: unknown) => void): ApplicationListener {
  return {
    async onApplicationEvent(event) {
      try {
        await listener.onApplicationEvent(event);
      } catch (error) {
        onFailure(error);
      }
    },
  };
}

/** Refuses what cannot be an event, such as its class. */
export function checkEvent(event: unknown): void {
  if (event === undefined || event === null || typeof event === 'function') {
    throw new TypeError('publishEvent() takes an event: write publishEvent(new OrderPlaced(id)).');
  }
}
