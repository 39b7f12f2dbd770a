import type { ModulesContainer } from '@nestjs/core';
import { aspectClassOf } from '../aop/aspect/aspect-class.js';
import { isAnnotated } from '../aop/auto-proxy/annotation-advice.js';
import { modelOfClass } from '../aop/class-model.js';
import { AopConfigError } from '../aop/errors.js';
import { isAopProxy } from '../aop/proxy/aop-proxy.js';
import { releaseSelfCalls } from '../aop/proxy/self-calls.js';
import { offersMethod } from '../beans/link/callbacks.js';
import { defaultBeanName } from '../context/configuration/declarations.js';
import { EventDispatcher } from '../context/events/event-dispatcher.js';
import { RoleIndex, rolesOfObject } from '../context/role-index.js';
import { IllegalStateError } from '../core/errors.js';
import { type AbstractClass, classOf, isPromise } from '../core/types.js';
import { TransactionManager } from '../transaction/transaction-manager.js';
import { GuestCreator } from '../weaver/guest-creator.js';
import { GuestFactory } from '../weaver/guest-factory.js';
import { EventPublisher } from './event-publisher.js';
import { type BeanloomModuleOptions, nestLogger } from './module-options.js';
import { forwardRefGaps, sharedClassGaps, standaloneGaps } from './nest-gaps.js';
import { isScoped, isValue, type Provider, Providers, staticInstancesOf } from './providers.js';

/** The application that last saw each object. In tests, one value often serves one application after another. */
const bridgeOfObject = new WeakMap<object, Bridge>();
const NO_ADDED_LISTENERS: never[] = [];

/**
 * The advice of one Nest application. Each provider is a bean definition that gives Nest's object, so that aspects,
 * managers and listeners are found as in a context.
 */
export class Bridge {
  readonly #providers: Providers;
  readonly #factory: GuestFactory;
  readonly #creator: GuestCreator;
  readonly #roles: RoleIndex;
  readonly #events: EventDispatcher;
  /** The providers that are not singletons, once start-up has shown which they are. */
  #scoped: readonly Provider[] = [];

  constructor(modules: ModulesContainer, { advisors = [], logger = nestLogger(), aop }: BeanloomModuleOptions) {
    this.#providers = new Providers(modules);
    const factory = new GuestFactory(
      logger,
      (_name, type, code) => `providers: [{ provide: ${type.name}, useFactory: () => ${code} }]`,
    );
    for (const provider of this.#providers.all) {
      const { name, type } = provider;
      factory.registerBeanDefinition(name, { type, factory: () => singletonOf(provider) });
    }
    factory.addAdvisors(advisors);
    this.#factory = factory;
    this.#creator = new GuestCreator(factory, { ...aop, selfInvocation: true });
    this.#creator.prepare();
    this.#roles = new RoleIndex(factory.registry);
    this.#events = new EventDispatcher(factory, this.#roles, () => NO_ADDED_LISTENERS, logger);
    void this.#events.open();
  }

  /**
   * Advises an object in place, since on a cycle its partner holds it already. Only for a proxy, such as a bean of a
   * context, may the result be another object.
   */
  advise(instance: unknown): unknown {
    if (typeof instance !== 'object' || instance === null) return instance;
    const type = classOf(instance)!;
    const provider = this.#providers.note(instance, type);
    if (bridgeOfObject.get(instance) === this) return instance;
    const advised = this.#isLeftAlone(instance, type, provider) ? instance : this.#weave(instance, type, provider);
    bridgeOfObject.set(advised, this);
    return advised;
  }

  /** Advises what Nest has not shown to the instrument, or showed before the modules were known. */
  catchUp(includes: (provider: Provider) => boolean = () => true): void {
    for (const provider of this.#providers.all) {
      if (provider.isMade || !includes(provider)) continue;
      for (const instance of staticInstancesOf(provider.wrapper)) {
        if (isPromise(instance) || this.advise(instance) === instance) continue;
        this.#creator.warn(
          `"${provider.name}" is a proxy that was given as a value, and gets no further advice. Provide it with useFactory.`,
        );
      }
    }
  }

  /** Checks what can only be told once the singletons are made. */
  finishStart(isStandalone: boolean): void {
    this.catchUp();
    this.#scoped = this.#providers.all.filter(({ wrapper, isMade }) => !isMade && isScoped(wrapper));
    if (this.#scoped.length > 0) this.#checkScoped(isStandalone);
    // Advice may look for such an object by its class, which the factory learns by fetching it.
    for (const { name, type, wrapper, isMade } of this.#providers.all) {
      if (type === undefined && isMade && offersMethod(wrapper.instance, 'setBeanFactory')) this.#factory.getBean(name);
    }
    this.#creator.afterSingletonsInstantiated();
  }

  /** Whether Nest makes objects of this class after start-up, as for requests. */
  makesLater(type: AbstractClass | undefined): boolean {
    return type !== undefined && this.#scoped.some((provider) => provider.type === type);
  }

  async publishEvent(event: unknown): Promise<void> {
    if (event === undefined || event === null || typeof event === 'function') {
      throw new TypeError('publishEvent() takes an event: write publishEvent(new OrderPlaced(id)).');
    }
    await this.#events.publish(event);
  }

  close(): void {
    this.#factory.signalClose();
  }

  #weave(instance: object, type: AbstractClass, provider: Provider | undefined): object {
    const name = provider?.name ?? defaultBeanName(type);
    if (provider?.type !== type) this.#takeUndeclared(instance, type, name);
    const inPlace = !isAopProxy(instance);
    if (inPlace && bridgeOfObject.has(instance)) releaseSelfCalls(instance);
    const advised = this.#creator.weave(instance, name, inPlace);
    if (provider?.wrapper.forwardRef) for (const gap of forwardRefGaps(instance)) this.#creator.warn(gap);
    return advised;
  }

  /** A plain value is a setting or a fake. Advice in place on a manager would call itself. */
  #isLeftAlone(instance: object, type: AbstractClass, provider: Provider | undefined): boolean {
    if (type === Object)
      return provider !== undefined && isValue(provider.wrapper) && provider.wrapper.instance === instance;
    if (instance instanceof TransactionManager) return !isAnnotated(modelOfClass(type));
    return instance instanceof EventPublisher || this.#providers.isNestsOwn(type);
  }

  /** For an object whose class no definition told of: the result of a factory, or a provider of a lazy module. */
  #takeUndeclared(instance: object, type: AbstractClass, name: string): void {
    if (aspectClassOf(type) !== undefined && !this.#providers.declares(type)) {
      throw new AopConfigError(`${type.name} is an aspect, but that showed only when Nest had made it.`, {
        beanName: name,
        remedy: `Pointcuts are read before any provider is made: write { provide: ${type.name}, useFactory }, in a module that is not lazy.`,
      });
    }
    if (type === Object || !rolesOfObject(instance).has('listener')) return;
    if (!this.#providers.isSingleton(instance)) throw notASingleton(name);
    this.#events.addDetected(name, instance, true);
  }

  /** Says now what would otherwise show only in some request. */
  #checkScoped(isStandalone: boolean): void {
    const report = this.#creator.report();
    const serving = new Set([
      ...this.#roles.beansThatAre('listener').map(({ name }) => name),
      ...this.#providers.all.flatMap(({ name, type }) => (type ? [...report.describeNeeds(name, type).keys()] : [])),
    ]);
    for (const { name } of this.#scoped) if (serving.has(name)) throw notASingleton(name);
    const definitions = new Set(this.#scoped.map(({ name }) => this.#factory.peekDefinition(name)));
    for (const { message } of report.findGaps((each) => definitions.has(each))) this.#creator.warn(message);
    for (const gap of sharedClassGaps(this.#scoped, report)) this.#creator.warn(gap);
    if (isStandalone) for (const gap of standaloneGaps(this.#scoped, report)) this.#creator.warn(gap);
  }
}

function singletonOf({ name, wrapper, isMade }: Provider): unknown {
  if (isMade) return wrapper.instance;
  if (isScoped(wrapper)) throw notASingleton(name);
  throw new IllegalStateError(`Advice or an event needs "${name}", which Nest has not made yet.`, {
    beanName: name,
    remedy: 'Inject it into the constructor or factory that makes this call, or move the call to onModuleInit().',
  });
}

function notASingleton(name: string): AopConfigError {
  return new AopConfigError(`"${name}" serves advice or listens to events, and so must be a singleton.`, {
    beanName: name,
    remedy: 'Remove its scope, and inject nothing that is request-scoped into it.',
  });
}
