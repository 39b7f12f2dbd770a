import type { ModulesContainer } from '@nestjs/core';
import { isInterceptor } from '../aop/advisor.js';
import { aspectClassOf } from '../aop/aspect/aspect-class.js';
import { isAnnotated } from '../aop/auto-proxy/annotation-advice.js';
import { modelOfClass } from '../aop/class-model.js';
import { AopConfigError } from '../aop/errors.js';
import { isAopProxy } from '../aop/proxy/aop-proxy.js';
import { holderOf, releaseSelfCalls } from '../aop/proxy/self-calls.js';
import { offersMethod } from '../beans/link/callbacks.js';
import { defaultBeanName } from '../context/configuration/declarations.js';
import { checkEvent, EventDispatcher } from '../context/events/event-dispatcher.js';
import { RoleIndex, rolesOfObject } from '../context/role-index.js';
import { messageOf } from '../core/errors.js';
import { type AbstractClass, classOf, isPromise } from '../core/types.js';
import { TransactionManager } from '../transaction/transaction-manager.js';
import { GuestCreator } from '../weaver/guest-creator.js';
import { watchEarlyCalls } from './early-calls.js';
import { EventPublisher } from './event-publisher.js';
import { addFront, removeFront } from './handlers.js';
import { type BeanloomModuleOptions, nestLogger, OPTIONS } from './module-options.js';
import { forwardRefGaps, listenerGaps, namelessGaps, sharedClassGaps, standaloneGaps } from './nest-gaps.js';
import { notASingleton, ProviderFactory } from './provider-factory.js';
import { isController, isScoped, isValue, type Provider, Providers, staticInstancesOf } from './providers.js';
import { contentsOf, enhancersOf, mayHandle, watchCreations, watchInjector } from './unlisted.js';

/** The application that last saw each object. In tests, one value often serves one application after another. */
const bridgeOfObject = new WeakMap<object, Bridge>();
const COLLECTIONS: readonly unknown[] = [Array, Map, Set];
const NO_ADDED_LISTENERS: never[] = [];

/** The advice of one Nest application. */
export class Bridge {
  readonly #providers: Providers;
  readonly #factory: ProviderFactory;
  readonly #creator: GuestCreator;
  readonly #roles: RoleIndex;
  readonly #events: EventDispatcher;
  /** What was advised with its provider in doubt. It is advised anew if it turns out to be a singleton. */
  readonly #inDoubt = new WeakSet<object>();
  /** The providers that are not singletons, once start-up has shown which they are. */
  #scoped: readonly Provider[] = [];
  readonly #adviseMade = (instance: unknown): unknown => this.advise(instance);

  constructor(modules: ModulesContainer, { advisors = [], logger = nestLogger(), aop }: BeanloomModuleOptions) {
    this.#providers = new Providers(modules);
    const factory = new ProviderFactory(this.#providers, logger);
    factory.addAdvisors(advisors);
    this.#factory = factory;
    this.#creator = new GuestCreator(factory, { ...aop, selfInvocation: true });
    this.#creator.prepare();
    this.#roles = new RoleIndex(factory.registry);
    this.#events = new EventDispatcher(factory, this.#roles, () => NO_ADDED_LISTENERS, logger);
    void this.#events.open();
    this.#reachUnlisted(this.#providers.initial);
  }

  /**
   * Advises an object in place, since on a cycle its partner holds it already. Only for a proxy, such as a bean of a
   * context, may the result be another object.
   */
  advise(instance: unknown): unknown {
    if (typeof instance !== 'object' || instance === null) return instance;
    const lazy = this.#providers.readLazy(instance);
    if (lazy.length > 0) this.#takeLazy(lazy);
    const type = classOf(instance)!;
    const provider = this.#providers.note(instance, type);
    watchInjector(instance, this.#adviseMade);
    const isPlain = provider?.wrapper.metatype === type && !provider.isMarked;
    if (isPlain && this.#creator.ignores(instance, provider.name)) return instance;
    const isSettled = provider?.isMade === true && this.#inDoubt.delete(instance);
    if (bridgeOfObject.get(instance) === this && !isSettled) return instance;
    const mayBeLazyValue = !provider?.isMade && this.#providers.loading.length > 0;
    if (!mayBeLazyValue && (provider?.type !== type || provider.isLazy)) this.#takeUndeclared(instance, type, provider);
    const advised = this.#weave(instance, type, provider);
    if (mayBeLazyValue) this.#inDoubt.add(advised);
    if (provider?.wrapper.token !== OPTIONS) for (const each of contentsOf(instance)) this.#adviseUnlisted(each, true);
    return advised;
  }

  /** For an object that may be of another application, which a mistake here must not stop. */
  adviseStray(instance: object): void {
    try {
      for (const each of [instance, ...contentsOf(instance)]) this.#adviseUnlisted(each, true);
    } catch (error) {
      this.#factory.logger.warn(messageOf(error));
    }
  }

  /** Advises what Nest has not shown to the instrument, or showed before the modules were known. */
  catchUp(includes: (provider: Provider) => boolean, among = this.#providers.initial): void {
    for (const provider of among.filter((each) => !each.isMade && includes(each))) {
      for (const instance of staticInstancesOf(provider.wrapper)) {
        if (isPromise(instance) || this.advise(instance) === instance) continue;
        this.#creator.warn(
          `"${provider.name}" is a proxy that was given as a value, and gets no further advice. Provide it with useFactory.`,
        );
      }
    }
  }

  /** For as long as Nest makes objects without showing them. Gives the function that ends the watch. */
  watchEarlyCalls(): () => void {
    return watchEarlyCalls(this.#providers.initial, this.#creator.report(), (message) => this.#creator.warn(message));
  }

  /** Checks what can only be told once the singletons are made. */
  finishStart(isStandalone: boolean): void {
    this.catchUp(() => true);
    const { initial } = this.#providers;
    this.#scoped = initial.filter(({ wrapper, isMade }) => !isMade && isScoped(wrapper));
    // The handlers of a scoped provider are taken from a blank object, which no instrument sees.
    for (const provider of this.#scoped.filter((each) => !each.wrapper.isNotMetatype && !isController(each))) {
      const type = provider.type!;
      addFront(provider.wrapper.instance as object, type, [...modelOfClass(type).methods.values()]);
    }
    if (this.#scoped.length > 0) this.#checkScoped(isStandalone);
    // Advice may look for such an object by its class, which the factory learns by fetching it.
    for (const { name, wrapper } of initial.filter(({ type, isMade }) => type === undefined && isMade)) {
      if (offersMethod(wrapper.instance, 'setBeanFactory')) this.#factory.getBean(name);
    }
    // The warning suggests names from among all the providers.
    if (this.#creator.hasUnmatched) this.#factory.define();
    this.#creator.afterSingletonsInstantiated();
  }

  /** Whether Nest makes objects of this class after start-up, as for requests. */
  makesLater(type: AbstractClass | undefined): boolean {
    return type !== undefined && this.#scoped.some((provider) => provider.type === type);
  }

  /** Whether it may yet make objects of classes that no provider tells of. */
  get makesUnknownClasses(): boolean {
    return this.#scoped.some(({ wrapper }) => wrapper.isFactory) && !this.#factory.closeSignal.aborted;
  }

  async publishEvent(event: unknown): Promise<void> {
    checkEvent(event);
    await this.#events.publish(event);
  }

  close(): void {
    this.#factory.signalClose();
  }

  #takeLazy(providers: readonly Provider[]): void {
    this.catchUp(({ wrapper }) => isValue(wrapper), providers);
    this.#reachUnlisted(providers);
  }

  #reachUnlisted(providers: readonly Provider[]): void {
    const advise = (instance: object): void => this.#adviseUnlisted(instance, false);
    new Set(providers.map(({ wrapper }) => wrapper.host!)).forEach((module) => watchCreations(module, advise));
    providers
      .filter(mayHandle)
      .flatMap(({ type }) => enhancersOf(type!))
      .forEach(advise);
  }

  /** @param mustBeAimedAt What a value holds may be a logger or a pool, for which a pointcut on everything is not meant. */
  #adviseUnlisted(instance: object, mustBeAimedAt: boolean): void {
    if (bridgeOfObject.get(instance) === this || isAopProxy(instance)) return;
    const type = classOf(instance)!;
    if (this.#providers.holds(instance, type)) return;
    for (const gap of listenerGaps(type)) this.#creator.warn(gap);
    if (mustBeAimedAt && (isInterceptor(instance) || !this.#creator.isAimedAt(instance, defaultBeanName(type)))) return;
    this.#weave(instance, type, undefined);
  }

  #weave(instance: object, type: AbstractClass, provider: Provider | undefined): object {
    const isLeftAlone = this.#isLeftAlone(instance, type, provider);
    const inPlace = isLeftAlone || !isAopProxy(instance);
    removeFront(instance, type);
    if (inPlace && bridgeOfObject.has(instance)) releaseSelfCalls(instance);
    const advised = isLeftAlone
      ? instance
      : this.#creator.weave(instance, provider?.name ?? defaultBeanName(type), inPlace);
    const advisedMethods = holderOf(instance)?.plan.advisedMethods;
    if (advisedMethods !== undefined && !isController(provider)) addFront(instance, type, advisedMethods);
    if (provider?.wrapper.forwardRef) for (const gap of forwardRefGaps(instance)) this.#creator.warn(gap);
    if (provider === undefined) this.#inDoubt.add(advised);
    bridgeOfObject.set(advised, this);
    return advised;
  }

  /** A plain value is a setting or a fake. Advice in place on a manager would call itself. */
  #isLeftAlone(instance: object, type: AbstractClass, provider: Provider | undefined): boolean {
    if (type === Object)
      return provider !== undefined && isValue(provider.wrapper) && provider.wrapper.instance === instance;
    if (instance instanceof TransactionManager) return !isAnnotated(modelOfClass(type));
    return COLLECTIONS.includes(type) || instance instanceof EventPublisher || this.#providers.isNestsOwn(type);
  }

  /** For an object whose class no definition told of: the result of a factory, or a provider of a lazy module. */
  #takeUndeclared(instance: object, type: AbstractClass, provider: Provider | undefined): void {
    if (type === Object) return;
    const name = provider?.name ?? defaultBeanName(type);
    if (aspectClassOf(type) !== undefined && !this.#providers.declares(type)) {
      throw new AopConfigError(`${type.name} is an aspect, but that showed only when Nest had made it.`, {
        beanName: name,
        remedy: `Pointcuts are read before any provider is made: write { provide: ${type.name}, useFactory }, in a module that is not lazy.`,
      });
    }
    if (!rolesOfObject(instance).has('listener')) return;
    if (!provider?.isMade) throw notASingleton(name);
    this.#events.addDetected(name, instance, true);
  }

  /** Says now what would otherwise show only in some request. */
  #checkScoped(isStandalone: boolean): void {
    const scoped = new Set(this.#scoped);
    this.#factory.define((provider) => scoped.has(provider));
    const report = this.#creator.report();
    const serving = new Set([
      ...this.#roles.beansThatAre('listener').map(({ name }) => name),
      ...this.#providers.initial.flatMap(({ name, type }) =>
        type ? [...report.describeNeeds(name, type).keys()] : [],
      ),
    ]);
    for (const { name } of scoped) if (serving.has(name)) throw notASingleton(name);
    const definitions = new Set(this.#scoped.map(({ name }) => this.#factory.peekDefinition(name)));
    const gaps = [
      ...report.findGaps((each) => definitions.has(each)).map(({ message }) => message),
      ...sharedClassGaps(this.#scoped, report),
      ...namelessGaps(this.#scoped, report),
      ...(isStandalone ? standaloneGaps(this.#scoped, report) : []),
    ];
    for (const gap of gaps) this.#creator.warn(gap);
  }
}
