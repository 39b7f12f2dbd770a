import { checkFlags, checkOptions } from '../core/check-options.js';
import { IllegalStateError } from '../core/errors.js';
import type { Ordering } from '../core/order.js';
import { type BeanKey, type BeanType, isBeanType } from '../core/token.js';
import { type AbstractClass, classOf, hasMethod, type Logger } from '../core/types.js';
import type { BeanDefinitionRegistry, BeanFactory, ObjectProvider, TypeQueryOptions } from './bean-factory.js';
import { Container, type FactorySettings } from './container.js';
import { disposalsOfHeld } from './creation/destruction.js';
import { classOfForeign, foreignBean, type Stage, STAGES } from './creation/foreign-beans.js';
import { preInstantiateSingletons } from './creation/pre-instantiation.js';
import { isProductInCreation } from './creation/products.js';
import { callersOf, isCalledFromCreation } from './creation/running.js';
import { destroyScopedBean } from './creation/scoped-beans.js';
import type { Steps } from './creation/task.js';
import { destroyTracked } from './creation/tracked-destruction.js';
import type { AutowireMode, BeanDefinition, DependencyCheck } from './definition/bean-definition.js';
import { copyDefinition } from './definition/merge-definitions.js';
import {
  checkConversionTarget,
  type ConversionTarget,
  NO_OPTIONS,
  ref,
  type Referenced,
  type ReferenceOptions,
} from './definition/values.js';
import { FactoryBean } from './factory-bean.js';
import { providerFor } from './injection/deferred-lookups.js';
import { resolveReference } from './injection/resolve-reference.js';
import { noSuchBean } from './lookup/lookup-errors.js';
import type { Lookups } from './lookup/lookups.js';
import { aliasesOf, canonicalBeanName, findByName, findLocal, requireBean, requireDefinition } from './lookup/names.js';
import { runAsync, runSync } from './lookup/run-lookup.js';
import { noteProductType } from './lookup/type-discovery.js';
import * as queries from './lookup/type-queries.js';
import { ADDED_TO, type AnyBeanPostProcessor } from './post-processors.js';
import type { BeanRecord } from './registry/bean-record.js';
import { DefaultSingletonBeanRegistry } from './registry/default-singleton-bean-registry.js';
import { runDisposals } from './registry/disposal.js';
import { destroyInBackground, replaceWithInstance } from './registry/replacement.js';
import { isListed } from './registry/type-index.js';
import type { Scope } from './scope.js';
import type { ExpressionResolver } from './values/expression.js';
import type { EmbeddedValueResolver } from './values/text-resolver.js';
import type { ConversionService } from './values/type-converter.js';

/** What a {@link DefaultListableBeanFactory} takes. */
export interface BeanFactoryOptions extends Partial<FactorySettings> {
  /** Serves the beans that this factory does not have. */
  parent?: DefaultListableBeanFactory | undefined;
  /** Gets warnings; the default is the console. */
  logger?: Logger | undefined;
}

/** The injection point for which a bean is being made. */
export interface CurrentInjectionPoint {
  /** The bean that has the point. */
  readonly beanName: string;
  readonly beanClass: AbstractClass | undefined;
  /** As paths show it: `field logger`, `constructor parameter 0`. */
  readonly label: string;
}

const SWITCHES = [
  'allowCircularReferences',
  'allowBeanDefinitionOverriding',
  'allowRawInjectionDespiteWrapping',
] as const;

/**
 * Holds bean definitions and makes their beans. It works without an application context.
 * This class is the public face; the work is done by the collaborators in its {@link Container}.
 */
export class DefaultListableBeanFactory
  extends DefaultSingletonBeanRegistry
  implements BeanFactory, BeanDefinitionRegistry
{
  /** @internal */
  readonly container: Container;
  readonly #lookups: Lookups;

  constructor(options: BeanFactoryOptions = {}) {
    super();
    checkOptions('DefaultListableBeanFactory', options, ['parent', 'logger', ...SWITCHES]);
    checkFlags('DefaultListableBeanFactory', options, SWITCHES);
    const settings = {
      allowCircularReferences: options.allowCircularReferences ?? true,
      allowBeanDefinitionOverriding: options.allowBeanDefinitionOverriding ?? false,
      allowRawInjectionDespiteWrapping: options.allowRawInjectionDespiteWrapping ?? false,
    };
    this.container = new Container(this, settings, options.logger ?? console);
    this.#lookups = this.container.lookups;
    this.addAwareCallback('setBeanFactory', this);
    this.registerResolvableDependency(DefaultListableBeanFactory, this);
    if (options.parent !== undefined) this.setParentBeanFactory(options.parent);
  }

  // Lookups

  getBean<T = unknown>(key: BeanKey<T>, args?: readonly unknown[]): T;
  getBean<T>(name: string, type: BeanType<T>, args?: readonly unknown[]): T;
  getBean(key: BeanKey, typeOrArgs?: BeanType | readonly unknown[], args?: readonly unknown[]): unknown {
    return this.#lookups.get(key, typeOrArgs, args);
  }

  getBeanAsync<T = unknown>(key: BeanKey<T>, args?: readonly unknown[]): Promise<T>;
  getBeanAsync<T>(name: string, type: BeanType<T>, args?: readonly unknown[]): Promise<T>;
  getBeanAsync(key: BeanKey, typeOrArgs?: BeanType | readonly unknown[], args?: readonly unknown[]): Promise<unknown> {
    return this.#lookups.getAsync(key, typeOrArgs, args);
  }

  getBeanProvider<T = unknown>(key: BeanKey<T>): ObjectProvider<T> {
    return providerFor(
      { container: this.container, holder: undefined, point: undefined },
      key,
      NO_OPTIONS,
    ) as ObjectProvider<T>;
  }

  getBeanNamesForType(type: BeanType, options?: TypeQueryOptions): string[] {
    return queries.handlesOfType(this.container, type, options).map(({ name }) => name);
  }

  getBeansOfType<T>(type: BeanType<T>, options?: TypeQueryOptions): Map<string, T> {
    return runSync(
      type,
      (task) => queries.fetchBeansOfType<T>(task, this.container, type, options),
      'getBeansOfTypeAsync',
    );
  }

  getBeansOfTypeAsync<T>(type: BeanType<T>, options?: TypeQueryOptions): Promise<Map<string, T>> {
    return runAsync((task) => queries.fetchBeansOfType<T>(task, this.container, type, options));
  }

  /** What an injection point with this key and these options would get. */
  resolveDependency<T, const O extends ReferenceOptions = object>(key: BeanKey<T>, options?: O): Referenced<T, O> {
    const site = { container: this.container, holder: undefined, point: undefined };
    return runSync(key, (task) => resolveReference(task, site, ref(key, options))) as Referenced<T, O>;
  }

  /** Inside a constructor or a factory: the injection point that the bean is being made for, if any. */
  getCurrentInjectionPoint(): CurrentInjectionPoint | undefined {
    const { record, point } = callersOf().find((each) => each.point !== undefined) ?? {};
    return record && point && { beanName: record.name, beanClass: record.instanceClass, label: point.label };
  }

  // Introspection

  containsBean(name: string): boolean {
    return queries.exists(findByName(this.container, name));
  }

  containsLocalBean(name: string): boolean {
    return queries.exists(findLocal(this.container, name));
  }

  isSingleton(name: string): boolean {
    return queries.isSingleton(requireBean(this.container, name));
  }

  isPrototype(name: string): boolean {
    return queries.isPrototype(requireBean(this.container, name));
  }

  isTypeMatch(name: string, type: BeanType): boolean {
    return queries.isTypeMatch(requireBean(this.container, name), type, true);
  }

  getType(name: string, options?: Pick<TypeQueryOptions, 'allowEagerInit'>): AbstractClass | undefined {
    return queries.predictedType(requireBean(this.container, name), options?.allowEagerInit ?? true);
  }

  /** Whether the named bean is a FactoryBean. */
  isFactoryBean(name: string): boolean {
    return requireBean(this.container, name).record.isFactoryBean;
  }

  /** Given an alias, the real name comes first. */
  override getAliases(name: string): string[] {
    return aliasesOf(this.container, name);
  }

  /** Whether the name is an alias, a local bean, or something that other beans depend on. */
  isBeanNameInUse(name: string): boolean {
    return this.isAlias(name) || this.containsLocalBean(name) || this.graph.dependents.has(name);
  }

  override isActuallyInCreation(name: string): boolean {
    const record = this.container.definitions.get(name);
    if (record === undefined || super.isActuallyInCreation(name)) return super.isActuallyInCreation(name);
    return (
      Boolean(record.extrasIfAny?.inCreation) ||
      isProductInCreation(record) ||
      callersOf().some((each) => each.record === record)
    );
  }

  // Definitions

  registerBeanDefinition(name: string, definition: BeanDefinition): void {
    if (this.container.definitions.add(name, definition)) destroyInBackground(this.container, name);
  }

  /**
   * Adds a definition under a name that was derived from its class. Should two classes derive the same name, they
   * become `name#1` and `name#2`, and only looking up `name` is an error.
   */
  registerWithDerivedName(baseName: string, definition: BeanDefinition): void {
    this.container.definitions.addDerived(baseName, definition);
  }

  removeBeanDefinition(name: string): void {
    this.container.definitions.remove(requireDefinition(this.container, name));
    destroyInBackground(this.container, name);
  }

  getBeanDefinition(name: string): BeanDefinition {
    return this.container.definitions.lend(requireDefinition(this.container, name));
  }

  /** A copy of the definition with its parents applied, from this factory or a parent. */
  getMergedBeanDefinition(name: string): BeanDefinition {
    const { record } = requireBean(this.container, name);
    if (record.kind === 'instance') throw noSuchBean(this.container, name);
    const merged = record.recipe?.definition ?? record.container.definitions.merge(record);
    return { ...copyDefinition(merged), scope: merged.scope ?? 'singleton' };
  }

  containsBeanDefinition(name: string): boolean {
    return this.container.definitions.defined(name) !== undefined;
  }

  getBeanDefinitionNames(): string[] {
    return this.container.definitions.all.flatMap(({ kind, name }) => (kind === 'instance' ? [] : [name]));
  }

  /** The number of definitions in this factory. */
  getBeanDefinitionCount(): number {
    return this.getBeanDefinitionNames().length;
  }

  /** Makes type queries see edits to definitions that were not fetched with `getBeanDefinition` just before. */
  clearMetadataCache(): void {
    this.container.definitions.reset();
  }

  override registerAlias(name: string, alias: string): void {
    if (alias !== name) this.container.definitions.claimForAlias(alias);
    this.aliases.add(name, alias, this.container.settings.allowBeanDefinitionOverriding);
    this.container.changed();
  }

  override removeAlias(alias: string): void {
    super.removeAlias(alias);
    this.container.changed();
  }

  // Singletons

  override registerSingleton(name: string, instance: unknown, options: { provides?: readonly BeanType[] } = {}): void {
    checkOptions('registerSingleton', options, ['provides']);
    const { definitions } = this.container;
    if (!(options.provides ?? []).every(isBeanType))
      throw new TypeError(`"provides" of "${name}" must list classes and tokens.`);
    if (!this.containsSingleton(name)) definitions.prepareForInstance(name, options.provides);
    super.registerSingleton(name, instance);
  }

  override addSingleton(name: string, instance: unknown): void {
    const { definitions } = this.container;
    if (definitions.get(name) === undefined) definitions.addInstance(name, {});
    this.addCreatedSingleton(definitions.get(name)!, instance);
    this.container.changed();
  }

  /** @internal */
  addCreatedSingleton(record: BeanRecord, instance: unknown): void {
    super.addSingleton(record.name, instance);
    const actual = classOf(instance);
    const isFactory = instance instanceof FactoryBean;
    record.plainSingleton = !isFactory && record.isListedAs(actual) ? instance : undefined;
    if (actual !== (record.indexedAs ?? record.declaredClass)) this.container.types.learn(record);
    if (isFactory) noteProductType(record, instance);
  }

  override removeSingleton(name: string): void {
    super.removeSingleton(name);
    const record = this.container.definitions.get(name);
    if (record !== undefined) record.plainSingleton = undefined;
    record?.creation?.abandon();
    this.#lookups.forgetAbandoned();
    if (record?.kind === 'instance') this.container.definitions.remove(record);
    else if (record?.extrasIfAny !== undefined) record.extras.product = undefined;
    this.container.changed();
  }

  override destroySingleton(name: string): Promise<void> {
    return destroyTracked(this.container, this.evict(name));
  }

  /** Builds every singleton that is not lazy or abstract, overlapping their waits. */
  preInstantiateSingletons(): Promise<void> {
    return preInstantiateSingletons(this.container);
  }

  /** Also waits for the creations that are under way, and lets no new singleton begin. */
  override async destroySingletons(): Promise<void> {
    if (this.isCalledFromCreation()) {
      throw new IllegalStateError(
        'destroySingletons() was called by a bean in creation, and would wait for that bean.',
        {
          remedy: 'Throw an error to stop start-up, or call it once the bean is ready.',
        },
      );
    }
    const liftBan = this.banCreation();
    try {
      if (!this.container.activity.isIdle) await this.container.activity.idle();
      this.container.activity.begin();
      await super.destroySingletons().finally(() => this.container.activity.end());
    } finally {
      liftBan();
    }
  }

  // Objects that the container does not own

  /** Makes an instance with the whole lifecycle, as a prototype that is not registered. */
  createBean<T>(beanClass: AbstractClass<T>, autowire?: AutowireMode, dependencyCheck?: DependencyCheck): T {
    return runSync(beanClass, this.#foreign<T>({ beanClass, autowire, dependencyCheck }), 'createBeanAsync');
  }

  /** As `createBean`, waiting for async callbacks and dependencies. */
  createBeanAsync<T>(
    beanClass: AbstractClass<T>,
    autowire?: AutowireMode,
    dependencyCheck?: DependencyCheck,
  ): Promise<T> {
    return runAsync(this.#foreign<T>({ beanClass, autowire, dependencyCheck }));
  }

  /** Constructs an instance and, unless the mode is `constructor`, injects it. No init callback runs. */
  autowire<T>(beanClass: AbstractClass<T>, autowire?: AutowireMode, dependencyCheck?: DependencyCheck): T {
    const stages = autowire === 'constructor' ? [STAGES.construct] : [STAGES.construct, STAGES.populate];
    return runSync(beanClass, this.#foreign<T>({ beanClass, autowire, dependencyCheck }, stages));
  }

  /** Injects the decorated members of an object. No init callback runs. */
  autowireBean(bean: object): void {
    this.autowireBeanProperties(bean, 'none');
  }

  /** Injects an object by its decorators and by an autowire mode. No init callback runs. */
  autowireBeanProperties(
    bean: object,
    autowire: Exclude<AutowireMode, 'constructor'>,
    dependencyCheck?: DependencyCheck,
  ): void {
    if ((autowire as AutowireMode) === 'constructor') {
      throw new TypeError('An object that exists cannot be autowired by constructor. Use "byName" or "byType".');
    }
    const beanClass = classOfForeign(bean);
    runSync(beanClass, this.#foreign({ beanClass, autowire, dependencyCheck }, [STAGES.populate], bean));
  }

  /** Sets the explicit properties of the named definition on an object, and nothing else. */
  applyBeanPropertyValues(bean: object, name: string): void {
    runSync(name, this.#configured(bean, name, [STAGES.applyProperties]));
  }

  /** Injects and initialises an object as the named definition says. Use the result: it may be a proxy. */
  configureBean<T extends object>(bean: T, name: string): T {
    return runSync(name, this.#configured(bean, name, [STAGES.populate, STAGES.initialize]), 'configureBeanAsync');
  }

  /** As `configureBean`, waiting for async callbacks and dependencies. */
  configureBeanAsync<T extends object>(bean: T, name: string): Promise<T> {
    return runAsync(this.#configured(bean, name, [STAGES.populate, STAGES.initialize]));
  }

  /** Runs the Aware callbacks, the post-processors and the class's own init callbacks. The result may be a proxy. */
  initializeBean<T extends object>(bean: T, name: string): T {
    return runSync(name, this.#initialized(bean, name), 'initializeBeanAsync');
  }

  /** As `initializeBean`, waiting for async callbacks. */
  initializeBeanAsync<T extends object>(bean: T, name: string): Promise<T> {
    return runAsync(this.#initialized(bean, name));
  }

  /** Passes an object through the before-init hooks. */
  applyBeanPostProcessorsBeforeInitialization(bean: unknown, name: string): unknown {
    return this.container.processors.pipe('postProcessBeforeInitialization', bean, name);
  }

  /** Passes an object through the after-init hooks. */
  applyBeanPostProcessorsAfterInitialization(bean: unknown, name: string): unknown {
    return this.container.processors.pipe('postProcessAfterInitialization', bean, name);
  }

  /** Runs the destroy callbacks of an instance that the caller owns; with a name, that definition's destroy method too. */
  destroyBean(bean: object): Promise<void>;
  destroyBean(name: string, bean: unknown): Promise<void>;
  destroyBean(nameOrBean: string | object, bean?: unknown): Promise<void> {
    if (typeof nameOrBean !== 'string')
      return runDisposals(disposalsOfHeld(this.container, classOfForeign(nameOrBean).name, nameOrBean));
    const { record } = requireBean(this.container, nameOrBean);
    return runDisposals(disposalsOfHeld(this.container, record.name, bean, record.effective.destroyMethod));
  }

  // Scopes

  /** Adds a scope, in place of any earlier one of that name. */
  registerScope(name: string, scope: Scope): void {
    if (name === 'singleton' || name === 'prototype')
      throw new TypeError(`The "${name}" scope is built in. Choose another name.`);
    if (!['get', 'remove', 'registerDestructionCallback'].every((method) => hasMethod(scope, method))) {
      throw new TypeError(`The scope "${name}" needs the methods get, remove and registerDestructionCallback.`);
    }
    this.container.scopes.set(name, scope);
    this.container.changed();
  }

  /** The custom scope of that name, if there is one. */
  getRegisteredScope(name: string): Scope | undefined {
    return this.container.scopes.get(name);
  }

  /** The names of the custom scopes, in registration order. */
  getRegisteredScopeNames(): string[] {
    return [...this.container.scopes.keys()];
  }

  /** Takes a bean out of its current scope and destroys it, if it is there. */
  destroyScopedBean(name: string): Promise<void> {
    return destroyScopedBean(requireBean(this.container, name).record);
  }

  // Configuration

  /** The factory that serves the beans that this one does not have. */
  get parentBeanFactory(): DefaultListableBeanFactory | undefined {
    return this.container.parent?.factory;
  }

  /** Sets the parent, which cannot be changed afterwards. */
  setParentBeanFactory(parent: DefaultListableBeanFactory): void {
    if (!(parent instanceof DefaultListableBeanFactory)) {
      throw new TypeError(
        'The parent of a bean factory must be a DefaultListableBeanFactory, such as context.beanFactory.',
      );
    }
    if (parent === this.parentBeanFactory) return;
    if (this.container.parent !== undefined || parent.container.lineage.includes(this.container)) {
      const problem = this.container.parent === undefined ? 'cannot be its own ancestor' : 'has a parent already';
      throw new IllegalStateError(`This bean factory ${problem}.`, {
        remedy: 'Make a new factory for the other parent.',
      });
    }
    this.container.parent = parent.container;
    this.container.definitions.reset();
  }

  /** Appends a post-processor, with no sorting. One that is there already moves to the end. */
  addBeanPostProcessor(processor: AnyBeanPostProcessor): void {
    this.addBeanPostProcessors([processor]);
  }

  /** As `addBeanPostProcessor`, for several. */
  addBeanPostProcessors(processors: readonly AnyBeanPostProcessor[]): void {
    this.container.processors.add(processors);
    for (const each of processors) each[ADDED_TO]?.(this);
    if (processors.some((each) => hasMethod(each, 'predictBeanType'))) this.container.types.invalidate();
    this.container.changed();
  }

  /** The post-processors, in the order in which they run. */
  getBeanPostProcessors(): readonly AnyBeanPostProcessor[] {
    return this.container.processors.all;
  }

  /** Makes an object injectable by a type without making it a bean. */
  registerResolvableDependency<T>(type: BeanType<T>, value: T): void {
    this.container.resolvables.set(type, value);
    this.container.changed();
  }

  /** Appends a resolver of placeholders, through which every string in a definition passes. */
  addEmbeddedValueResolver(resolver: EmbeddedValueResolver): void {
    this.container.texts.resolvers.push(resolver);
  }

  /** Passes a string through the embedded value resolvers. */
  resolveEmbeddedValue(text: string | null | undefined): string | undefined {
    return this.container.texts.resolvePlaceholders(text);
  }

  /** Says how a string becomes a `type`. The converter throws for a string that is not one. */
  registerConverter<T>(type: BeanType<T> | ConversionTarget, convert: (text: string) => T): void {
    checkConversionTarget('registerConverter()', type);
    if (typeof convert !== 'function') throw new TypeError('A converter is a function from a string to a value.');
    this.container.converter.converters.set(type, convert);
  }

  /** Puts a service ahead of all converters. */
  setConversionService(service: ConversionService): void {
    this.container.converter.service = service;
  }

  /** Replaces the built-in meaning of `#{...}`. */
  setExpressionResolver(resolver: ExpressionResolver): void {
    this.container.texts.expressionResolver = resolver;
  }

  // For the other layers of beanloom

  /** @internal */
  get logger(): Logger {
    return this.container.logger;
  }

  /** @internal */
  get definitionVersion(): number {
    return this.container.definitions.version;
  }

  /**
   * Visits each merged definition that is not abstract, which must not be edited, with its declared class.
   * @internal
   */
  forEachDefinition(
    visit: (name: string, definition: BeanDefinition, beanClass: AbstractClass | undefined) => void,
  ): void {
    this.container.definitions.noticeEdits();
    for (const record of this.container.definitions.all.slice()) {
      if (record.kind !== 'instance' && isListed(record)) visit(record.name, record.effective, record.declaredClass);
    }
  }

  /** @internal */
  peekDefinition(name: string): BeanDefinition | undefined {
    return this.container.definitions.defined(name)?.effective;
  }

  /** @internal */
  getOrdering(name: string): Ordering {
    return requireBean(this.container, name).record.ordering;
  }

  /** @internal */
  addAwareCallback(method: string, value: unknown): void {
    this.container.awareCallbacks.push({ method, value });
    this.container.changed();
  }

  /** @internal */
  replaceBean(key: BeanKey, instance: unknown): void {
    replaceWithInstance(this.container, key, instance);
  }

  /**
   * Whether the caller is the constructor, factory or init callback of one of this factory's beans.
   * @internal
   */
  isCalledFromCreation(): boolean {
    return isCalledFromCreation(this.container);
  }

  /**
   * Destroys the singletons, and makes no bean afterwards.
   * @internal
   */
  async close(): Promise<void> {
    this.banCreation();
    try {
      await this.destroySingletons();
    } finally {
      this.container.closed = true;
      this.container.changed();
    }
  }

  #foreign<T>(definition: BeanDefinition, stages?: readonly Stage[], bean?: object): () => Steps<T> {
    return foreignBean(this.container, definition.beanClass?.name || '(anonymous class)', definition, stages, bean);
  }

  #configured<T extends object>(bean: T, name: string, stages: readonly Stage[]): () => Steps<T> {
    const definition = { ...this.getMergedBeanDefinition(name), beanClass: classOfForeign(bean) };
    return foreignBean(this.container, canonicalBeanName(this.container, name), definition, stages, bean);
  }

  #initialized<T extends object>(bean: T, name: string): () => Steps<T> {
    return foreignBean(this.container, name, { beanClass: classOfForeign(bean) }, [STAGES.initialize], bean);
  }
}
