import type { BeanDefinitionRegistry, BeanFactory, ObjectProvider, TypeQueryOptions } from '../beans/bean-factory.js';
import { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../beans/definition/bean-definition.js';
import type { ConversionTarget } from '../beans/definition/values.js';
import type { AnyBeanPostProcessor } from '../beans/post-processors.js';
import type { Scope } from '../beans/scope.js';
import { IllegalStateError, messageOf } from '../core/errors.js';
import { completionOf } from '../core/promises.js';
import { type BeanKey, type BeanType, isBeanKey } from '../core/token.js';
import { type AbstractClass, type AnyFunction, classOf, hasMethod, type Logger } from '../core/types.js';
import type { BeanSource } from './bean-source.js';
import { checkLoadable } from './configuration/definition-loader.js';
import { type Change, Registrations } from './configuration/registrations.js';
import { type ApplicationContextOptions, checkContextOptions } from './context-options.js';
import type { ContextDescription } from './diagnostics/description.js';
import { Environment } from './environment/environment.js';
import { NoSuchMessageError } from './errors.js';
import { AddedListeners, type ListenerOptions } from './events/added-listener.js';
import { checkEvent } from './events/event-dispatcher.js';
import type { ApplicationEventPublisher, ApplicationListener } from './events/events.js';
import type { AnyFactoryPostProcessor } from './factory-post-processors.js';
import type { MessageArguments, MessageOptions, MessageSource } from './messages/message-source.js';
import { OpenWork, openWorkOf } from './open-work.js';
import { Lifecycle } from './refresh/lifecycle.js';
import type { Blueprint, StartUp } from './refresh/start-up.js';
import { runInNewRequest } from './request/request-scope.js';
import { fileResource, type Resource } from './resource.js';
import { addShutdownHook, removeShutdownHook } from './shutdown-hook.js';

/** The public members of a `T`, so that a plain object can stand in for a class with private ones. */
export type Fake<T> = T extends AnyFunction ? T : { [K in keyof T]: T[K] };

/**
 * The container of an application: register classes and sources, `await refresh()`, look beans up, `await close()`.
 * What is registered is kept, and each refresh builds a new bean factory from it.
 */
export class ApplicationContext
  implements BeanFactory, BeanDefinitionRegistry, ApplicationEventPublisher, MessageSource
{
  /** Serves the beans, properties and messages that this context lacks, and hears its events. */
  readonly parent: ApplicationContext | undefined;
  readonly environment: Environment;
  readonly logger: Logger;
  readonly #blueprint: Blueprint;
  readonly #lifecycle: Lifecycle;
  /** Set while lookups are possible. */
  #factory: DefaultListableBeanFactory | undefined;

  constructor(options: ApplicationContextOptions = {}) {
    checkContextOptions(options);
    const { parent, profiles, properties, logger, aop, validate = true, stopTimeout = 10_000, ...switches } = options;
    if (parent !== undefined && !(parent instanceof ApplicationContext)) {
      throw new TypeError('The parent of an ApplicationContext is another ApplicationContext.');
    }
    this.parent = parent;
    this.logger = logger ?? parent?.logger ?? console;
    this.environment = new Environment({ parent: parent?.environment, profiles, properties });
    const settings = { ...switches, logger: this.logger };
    const openWork = new OpenWork(this.logger, stopTimeout);
    openWorkOf.set(this, openWork);
    this.#blueprint = {
      context: this,
      aop,
      validate,
      stopTimeout,
      openWork,
      registrations: new Registrations(() => new DefaultListableBeanFactory(settings)),
      fakes: new Map(),
      factoryProcessors: [],
      listeners: new AddedListeners(),
      newFactory: () => new DefaultListableBeanFactory({ ...settings, parent: this.#parentFactory() }),
      initPropertySources: () => this.initPropertySources(),
      postProcessBeanFactory: (factory) => this.postProcessBeanFactory(factory),
      onRefresh: () => this.onRefresh(),
    };
    this.#lifecycle = new Lifecycle(this.#blueprint, (factory) => (this.#factory = factory));
  }

  // Starting and stopping

  /**
   * Reads the sources, makes every singleton that is not lazy, and calls the `@OnStart` methods. On a failure it stops and
   * destroys what it made, and rejects. Called again, it does so too and starts afresh; while it runs, it shares the outcome.
   */
  refresh(): Promise<void> {
    return this.#lifecycle.refresh();
  }

  /**
   * Publishes `ContextClosedEvent`, calls the `@OnStop` methods, lets open requests and events finish, and destroys the
   * singletons, dependents first. It may be called at any time and more than once. Called by a bean that the closing
   * has to wait for, it resolves at once and the closing follows. Without AsyncLocalStorage, so does any call that
   * overlaps a refresh or a close.
   *
   * A cycle is destroyed as one unit. A lookup made while a bean was being made counts as a dependency. What a lazy
   * injection point or a provider leads to outlives its holder, unless a real dependency says otherwise. The failure of
   * a `ContextClosedEvent` listener is only logged.
   */
  close(): Promise<void> {
    return this.#lifecycle.close().finally(() => removeShutdownHook(this.#closeOnSignal));
  }

  /** Closes the context at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Closes the context on SIGINT or SIGTERM, and then lets the signal end the process. Several contexts close in the
   * reverse order of their hooks, and the handlers of `signal-exit` run afterwards.
   */
  registerShutdownHook(): this {
    addShutdownHook(this.#closeOnSignal);
    return this;
  }

  readonly #closeOnSignal = (): Promise<void> =>
    this.close().catch((error: unknown) => this.logger.error(messageOf(error)));

  /** Whether beans can be looked up: from when a refresh has loaded the definitions until the beans are destroyed. */
  get isActive(): boolean {
    return this.#factory !== undefined;
  }

  /** When the latest refresh began. */
  get startupDate(): Date | undefined {
    return this.#lifecycle.startupDate;
  }

  /** The factory of the current refresh, for what the context has no method of its own for. */
  get beanFactory(): DefaultListableBeanFactory {
    return this.#factory ?? this.#inactive();
  }

  /** The beans, their dependencies, cycles, start-up times and advice, as plain data. It makes no bean. */
  describe(): ContextDescription {
    return (this.#running ?? this.#inactive()).diagnostics.describe();
  }

  /** For a subclass to add property sources, before any definition is loaded. */
  protected initPropertySources(): void | Promise<void> {}

  /** For a subclass to adjust the factory once the definitions are loaded, before the factory post-processors run. */
  protected postProcessBeanFactory(_beanFactory: DefaultListableBeanFactory): void | Promise<void> {}

  /** For a subclass to act once the post-processors are in place, before the singletons are made. */
  protected onRefresh(): void | Promise<void> {}

  // Registration

  /**
   * Adds classes, which need no decorator, and sources such as config files. A class is registered only once. After
   * `refresh()`, a class is made on first use, and a source, a registrar or a post-processor waits for the next
   * refresh.
   */
  register(...classesOrSources: (AbstractClass | BeanSource)[]): this {
    classesOrSources.forEach(checkLoadable);
    const running = this.#running;
    for (let at = 0; at < classesOrSources.length; at++) {
      running?.loader.loadNow(classesOrSources[at]!);
      if (this.#lasts) this.#blueprint.registrations.add(classesOrSources[at]!, running === undefined);
    }
    return this;
  }

  registerBeanDefinition(name: string, definition: BeanDefinition): void {
    this.#change((factory, copy) => factory.registerBeanDefinition(name, copy?.(definition) ?? definition));
  }

  removeBeanDefinition(name: string): void {
    const { registrations } = this.#blueprint;
    // It may come from a source, and then only the refresh can tell.
    const isUnread =
      this.#running === undefined && !this.containsBeanDefinition(name) && registrations.isPreviewPartial;
    const remove: Change = (factory) => factory.removeBeanDefinition(name);
    if (isUnread) registrations.addChange(remove, false);
    else this.#change(remove);
  }

  registerAlias(name: string, alias: string): void {
    this.#change((factory) => factory.registerAlias(name, alias));
  }

  registerSingleton(name: string, instance: unknown, options?: { provides?: readonly BeanType[] }): void {
    this.#change((factory) => factory.registerSingleton(name, instance, options));
    this.#running?.phases.addRegistered();
  }

  /** Adds a custom scope. `request` is there from the start. */
  registerScope(name: string, scope: Scope): void {
    this.#change((factory) => factory.registerScope(name, scope));
  }

  /** Says how a string becomes a `type`. */
  registerConverter(type: ConversionTarget, convert: (text: string) => unknown): void {
    this.#change((factory) => factory.registerConverter(type, convert));
  }

  /** Adds a post-processor that is not a bean. It runs before those that are. */
  addBeanPostProcessor(processor: AnyBeanPostProcessor): void {
    this.#change((factory) => factory.addBeanPostProcessor(processor));
  }

  /** Adds a factory post-processor that is not a bean. It runs on each refresh, before those that are. */
  addBeanFactoryPostProcessor(processor: AnyFactoryPostProcessor): void {
    if (!hasMethod(processor, 'postProcessBeanFactory') && !hasMethod(processor, 'postProcessBeanDefinitionRegistry')) {
      throw new TypeError(
        'A factory post-processor has postProcessBeanFactory() or postProcessBeanDefinitionRegistry().',
      );
    }
    this.#blueprint.factoryProcessors.push(processor);
  }

  /**
   * For tests: the one bean that `key` finds is never made, and `fake` is handed out instead. Call it before
   * `refresh()`. The fake is found by the real bean's name, types and qualifiers. `refresh()` fails unless `key` finds
   * exactly one bean. A bean of a parent context is hidden from this one, and left as it is.
   */
  replaceBean<T = unknown>(key: BeanKey<T>, fake: NoInfer<Fake<T>>): this {
    if (!isBeanKey(key)) throw new TypeError('replaceBean() takes a bean name, a class or a token, and then the fake.');
    if (this.#lifecycle.current !== undefined) {
      throw new IllegalStateError('replaceBean() came after refresh(), when other beans may hold the real one.', {
        beanName: typeof key === 'string' ? key : undefined,
        remedy: 'Call it before refresh(), or between close() and the next refresh().',
      });
    }
    this.#blueprint.fakes.set(key, fake);
    return this;
  }

  /**
   * Before `refresh()`, this sees only what was registered directly, and edits to it last. Sources, imports, `@Bean`
   * methods and conditional classes appear during the refresh.
   */
  getBeanDefinition(name: string): BeanDefinition {
    return this.#registry.getBeanDefinition(name);
  }

  containsBeanDefinition(name: string): boolean {
    return this.#registry.containsBeanDefinition(name);
  }

  getBeanDefinitionNames(): string[] {
    return this.#registry.getBeanDefinitionNames();
  }

  // Lookups

  getBean<T = unknown>(key: BeanKey<T>, args?: readonly unknown[]): T;
  getBean<T>(name: string, type: BeanType<T>, args?: readonly unknown[]): T;
  getBean(key: BeanKey, typeOrArgs?: unknown, args?: readonly unknown[]): unknown {
    return (this.#factory ?? this.#inactive(key)).getBean(key as string, typeOrArgs as BeanType, args);
  }

  getBeanAsync<T = unknown>(key: BeanKey<T>, args?: readonly unknown[]): Promise<T>;
  getBeanAsync<T>(name: string, type: BeanType<T>, args?: readonly unknown[]): Promise<T>;
  getBeanAsync(key: BeanKey, typeOrArgs?: unknown, args?: readonly unknown[]): Promise<unknown> {
    if (this.#factory === undefined) return Promise.reject(this.#lifecycle.inactive(key));
    const { phases } = this.#running!;
    return phases.whenStarted(key, this.#factory.getBeanAsync(key as string, typeOrArgs as BeanType, args));
  }

  getBeanProvider<T = unknown>(key: BeanKey<T>): ObjectProvider<T> {
    return this.beanFactory.getBeanProvider(key);
  }

  getBeanNamesForType(type: BeanType, options?: TypeQueryOptions): string[] {
    return this.beanFactory.getBeanNamesForType(type, options);
  }

  getBeansOfType<T>(type: BeanType<T>, options?: TypeQueryOptions): Map<string, T> {
    return this.beanFactory.getBeansOfType(type, options);
  }

  async getBeansOfTypeAsync<T>(type: BeanType<T>, options?: TypeQueryOptions): Promise<Map<string, T>> {
    return this.beanFactory.getBeansOfTypeAsync(type, options);
  }

  containsBean(name: string): boolean {
    if (this.#running !== undefined) return this.#registry.containsBean(name);
    return this.containsLocalBean(name) || (this.parent?.containsBean(name) ?? false);
  }

  containsLocalBean(name: string): boolean {
    return this.#registry.containsLocalBean(name);
  }

  isSingleton(name: string): boolean {
    return this.beanFactory.isSingleton(name);
  }

  isPrototype(name: string): boolean {
    return this.beanFactory.isPrototype(name);
  }

  isTypeMatch(name: string, type: BeanType): boolean {
    return this.beanFactory.isTypeMatch(name, type);
  }

  getType(name: string, options?: Pick<TypeQueryOptions, 'allowEagerInit'>): AbstractClass | undefined {
    return this.beanFactory.getType(name, options);
  }

  getAliases(name: string): string[] {
    return this.#registry.getAliases(name);
  }

  // Requests, events, messages and resources

  /**
   * Calls `work` in a new request scope, whose beans are destroyed once `work` has settled. One request serves every
   * context, so it covers a parent's beans too.
   */
  runInRequestScope<T>(work: () => T): Promise<Awaited<T>> {
    if (typeof work !== 'function') throw new TypeError('runInRequestScope() takes the function to run.');
    return this.#factory === undefined
      ? Promise.reject(this.#lifecycle.inactive())
      : runInNewRequest(work, this.logger, this.#blueprint.openWork);
  }

  /**
   * Calls the listeners of this context in order, and then those of its parent. An event that comes before the
   * post-processors are in place is delivered once they are.
   */
  async publishEvent(event: unknown): Promise<void> {
    checkEvent(event);
    const { events } = this.#running ?? this.#inactive();
    if (events.isUnheard(event)) return this.#tellParent(event);
    const publish = (): unknown => {
      const here = completionOf(events.publish(event));
      if (this.parent === undefined) return here;
      return here === undefined ? this.#tellParent(event) : here.then(() => this.#tellParent(event));
    };
    const delivery = this.#blueprint.openWork.deliver(event, publish);
    if (delivery !== undefined) await delivery;
  }

  /** Adds a listener that is not a bean, and returns the function that removes it. */
  addApplicationListener<E = unknown>(
    listener: ApplicationListener | ((event: E) => unknown),
    options?: ListenerOptions<E>,
  ): () => void {
    return this.#blueprint.listeners.add(listener, options);
  }

  /** Text from the bean named `messageSource` or, where that lacks the code, from the parent context. */
  getMessage(code: string, args?: MessageArguments, options?: MessageOptions): string {
    const { messageSource } = this.#running ?? this.#inactive();
    if (this.parent?.isActive) {
      try {
        return messageSource.getMessage(code, args, { ...options, defaultMessage: undefined });
      } catch (error) {
        if (!(error instanceof NoSuchMessageError)) throw error;
        return this.parent.getMessage(code, args, options);
      }
    }
    return messageSource.getMessage(code, args, options);
  }

  /** The file at a path, which is relative to the working directory, or at a `file:` URL. */
  getResource(location: string | { readonly href: string }): Resource {
    return fileResource(location);
  }

  get #running(): StartUp | undefined {
    return this.#lifecycle.current?.parts;
  }

  get #registry(): DefaultListableBeanFactory {
    return this.#running?.factory ?? this.#blueprint.registrations.preview;
  }

  /** What a bean registers as it starts is not kept, since it will register it again on the next refresh. */
  get #lasts(): boolean {
    return !this.#lifecycle.current?.isCalledFromInside;
  }

  #change(change: Change): void {
    const running = this.#running;
    if (running !== undefined) change(running.factory);
    if (this.#lasts) this.#blueprint.registrations.addChange(change, running === undefined);
  }

  #tellParent(event: unknown): Promise<void> | void {
    if (this.parent === undefined || this.parent.isActive) return this.parent?.publishEvent(event);
    this.logger.warn(
      `The event ${classOf(event)?.name} did not reach the parent context, which is closed. Close a child before its parent.`,
    );
  }

  #parentFactory(): DefaultListableBeanFactory | undefined {
    if (this.parent === undefined || this.parent.isActive) return this.parent?.beanFactory;
    throw new IllegalStateError('The parent context is not active.', { remedy: 'Await its refresh() first.' });
  }

  #inactive(key?: BeanKey): never {
    throw this.#lifecycle.inactive(key);
  }
}
