import { checkFlags, checkOptions } from '../core/check-options.js';
import { IllegalStateError, messageOf } from '../core/errors.js';
import type { Ordering } from '../core/order.js';
import { type BeanKey, type BeanType, isBeanType } from '../core/token.js';
import { type AbstractClass, hasMethod, type Logger } from '../core/types.js';
import type { BeanDefinitionRegistry, BeanFactory, ObjectProvider, TypeQueryOptions } from './bean-factory.js';
import type { BeanCreation } from './create/bean-creation.js';
import { isRequester } from './create/creation-errors.js';
import { providerFor, supplyReference } from './create/deferred-lookups.js';
import { destroyHeld } from './create/disposals.js';
import { noteProvider } from './create/edges.js';
import { fetchBean } from './create/fetch.js';
import { Lookups } from './create/lookups.js';
import { classOfExternal, externalBean, type Part } from './create/partial-creations.js';
import { preInstantiateSingletons } from './create/pre-instantiation.js';
import { isProductInCreation } from './create/products.js';
import { storeSingleton } from './create/ready-beans.js';
import { runSync } from './create/run-lookup.js';
import { destroyScopedBean } from './create/scoped-beans.js';
import * as queries from './create/type-queries.js';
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
import { isTypeMatch, predictedType } from './link/bean-types.js';
import { Dependency, describePoint } from './link/needs.js';
import { standInFor } from './link/stand-in.js';
import { keyOf } from './link/value-linker.js';
import { ADDED_TO, type AnyBeanPostProcessor } from './post-processors.js';
import type { BeanHandle, BeanRecord } from './registry/bean-record.js';
import { BeanRegistry, type FactorySettings } from './registry/bean-registry.js';
import { DefaultSingletonBeanRegistry } from './registry/default-singleton-bean-registry.js';
import { Extensions } from './registry/extensions.js';
import { noSuchBean } from './registry/lookup-errors.js';
import { aliasesOf, canonicalBeanName, findByName, findLocal } from './registry/names.js';
import { runAsync } from './runtime/promise-of.js';
import { callers, currentCaller } from './runtime/running.js';
import type { Steps } from './runtime/task.js';
import type { Scope } from './scope.js';
import type { ExpressionResolver } from './text/expression.js';
import type { EmbeddedValueResolver } from './text/text-resolver.js';
import type { ConversionService } from './text/type-converter.js';

/** What a {@link DefaultListableBeanFactory} takes. */
export interface BeanFactoryOptions extends Partial<FactorySettings> {
  /**
   * Serves the beans that this factory does not have. A local bean hides one of the same name, but not from the
   * parent's own beans. This factory neither post-processes nor destroys what the parent makes.
   */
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

/** Holds bean definitions and makes their beans. It works without an application context. */
export class DefaultListableBeanFactory
  extends DefaultSingletonBeanRegistry
  implements BeanFactory, BeanDefinitionRegistry
{
  #closing: AbortController | undefined;
  /** @internal */
  readonly registry: BeanRegistry;
  readonly #extensions: Extensions;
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
    this.#extensions = new Extensions(this, options.logger ?? console);
    this.registry = new BeanRegistry(this, this.#extensions, settings);
    this.#lookups = new Lookups(this.registry);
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
    const site = { registry: this.registry, key: keyOf(ref(key)), options: NO_OPTIONS };
    noteProvider(site.registry, site.key, currentCaller());
    return providerFor(site, fetchBean) as ObjectProvider<T>;
  }

  getBeanNamesForType(type: BeanType, options?: TypeQueryOptions): string[] {
    return queries.handlesOfType(this.registry, type, options).map(({ name }) => name);
  }

  getBeansOfType<T>(type: BeanType<T>, options?: TypeQueryOptions): Map<string, T> {
    return runSync(
      type,
      (task) => queries.fetchBeansOfType<T>(task, this.registry, type, options),
      'getBeansOfTypeAsync',
    );
  }

  getBeansOfTypeAsync<T>(type: BeanType<T>, options?: TypeQueryOptions): Promise<Map<string, T>> {
    return runAsync((task) => queries.fetchBeansOfType<T>(task, this.registry, type, options));
  }

  /** What an injection point with this key and these options would get. */
  resolveDependency<T, const O extends ReferenceOptions = object>(key: BeanKey<T>, options?: O): Referenced<T, O> {
    const reference = ref(key, options);
    const dependency = new Dependency({ registry: this.registry }, keyOf(reference), reference.options);
    return runSync(key, (task) => supplyReference(task, dependency, fetchBean)) as Referenced<T, O>;
  }

  /** Inside a constructor or a factory: the injection point that the bean is being made for, if any. */
  getCurrentInjectionPoint(): CurrentInjectionPoint | undefined {
    const { record, point } =
      callers()
        .filter(isRequester)
        .find((each) => each.point !== undefined) ?? {};
    return record && point && { beanName: record.name, beanClass: record.instanceClass, label: describePoint(point) };
  }

  // Introspection

  containsBean(name: string): boolean {
    return queries.exists(findByName(this.registry, name));
  }

  containsLocalBean(name: string): boolean {
    return queries.exists(findLocal(this.registry, name));
  }

  isSingleton(name: string): boolean {
    return queries.isSingleton(this.#require(name));
  }

  isPrototype(name: string): boolean {
    return queries.isPrototype(this.#require(name));
  }

  isTypeMatch(name: string, type: BeanType): boolean {
    return isTypeMatch(queries.learnNow(this.#require(name)), type);
  }

  getType(name: string, options?: Pick<TypeQueryOptions, 'allowEagerInit'>): AbstractClass | undefined {
    const handle = this.#require(name);
    return predictedType(options?.allowEagerInit === false ? handle : queries.learnNow(handle));
  }

  /** Whether the named bean is a FactoryBean. */
  isFactoryBean(name: string): boolean {
    return this.#require(name).record.isFactoryBean;
  }

  /** Given an alias, the real name comes first. */
  override getAliases(name: string): string[] {
    return aliasesOf(this.registry, name);
  }

  /** Whether the name is an alias, a local bean, or something that other beans depend on. */
  isBeanNameInUse(name: string): boolean {
    return this.isAlias(name) || this.containsLocalBean(name) || this.getDependentBeans(name).length > 0;
  }

  override isActuallyInCreation(name: string): boolean {
    const record = this.registry.get(name);
    if (record === undefined || super.isActuallyInCreation(name)) return super.isActuallyInCreation(name);
    // A plan does not count its instances.
    return (
      record.inCreation > 0 ||
      isProductInCreation(record) ||
      callers().some((each) => isRequester(each) && each.record === record)
    );
  }

  // Definitions

  registerBeanDefinition(name: string, definition: BeanDefinition): void {
    if (this.registry.add(name, definition)) this.#destroyInBackground(name);
  }

  /**
   * Adds a definition under a name that was derived from its class. Should two classes derive the same name, they
   * become `name#1` and `name#2`, and only looking up `name` is an error.
   */
  registerWithDerivedName(baseName: string, definition: BeanDefinition): void {
    this.registry.addDerived(baseName, definition);
  }

  removeBeanDefinition(name: string): void {
    this.registry.remove(this.#requireDefinition(name));
    this.#destroyInBackground(name);
  }

  getBeanDefinition(name: string): BeanDefinition {
    return this.registry.lend(this.#requireDefinition(name));
  }

  /** A copy of the definition with its parents applied, from this factory or a parent. */
  getMergedBeanDefinition(name: string): BeanDefinition {
    const { record } = this.#require(name);
    if (record.kind === 'instance') throw noSuchBean(this.registry, name);
    record.registry.noticeEdits();
    const merged = record.remerge();
    return { ...copyDefinition(merged), scope: merged.scope ?? 'singleton' };
  }

  containsBeanDefinition(name: string): boolean {
    return this.registry.defined(name) !== undefined;
  }

  getBeanDefinitionNames(): string[] {
    return this.registry.all.flatMap(({ kind, name }) => (kind === 'instance' ? [] : [name]));
  }

  /** The number of definitions in this factory. */
  getBeanDefinitionCount(): number {
    return this.getBeanDefinitionNames().length;
  }

  /** Makes type queries see edits to definitions that were not fetched with `getBeanDefinition` just before. */
  clearMetadataCache(): void {
    this.registry.reset();
  }

  override registerAlias(name: string, alias: string): void {
    if (alias !== name) this.registry.claimForAlias(alias);
    this.aliases.add(name, alias, this.registry.settings.allowBeanDefinitionOverriding);
    this.registry.changed();
  }

  override removeAlias(alias: string): void {
    super.removeAlias(alias);
    this.registry.changed();
  }

  // Singletons

  override registerSingleton(name: string, instance: unknown, options: { provides?: readonly BeanType[] } = {}): void {
    checkOptions('registerSingleton', options, ['provides']);
    if (!(options.provides ?? []).every(isBeanType))
      throw new TypeError(`"provides" of "${name}" must list classes and tokens.`);
    if (!this.containsSingleton(name)) this.registry.prepareForInstance(name, options.provides);
    super.registerSingleton(name, instance);
  }

  override addSingleton(name: string, instance: unknown): void {
    if (this.registry.get(name) === undefined) this.registry.addInstance(name, {});
    const record = this.registry.get(name)!;
    record.product = undefined;
    super.addSingleton(name, instance);
    storeSingleton(record, instance);
    this.registry.changed(record);
  }

  override removeSingleton(name: string): void {
    super.removeSingleton(name);
    this.#lookups.forget();
    this.registry.changed();
    const record = this.registry.get(name);
    if (record === undefined) return;
    record.plainSingleton = undefined;
    (record.creation as BeanCreation | undefined)?.abandon();
    if (record.kind === 'instance') this.registry.remove(record);
  }

  /** @internal */
  protected override earlyReferenceOf(name: string, mayMake: boolean): unknown {
    const creation = this.registry.get(name)?.creation as BeanCreation | undefined;
    return creation?.hasEarlyReference ? creation.earlyReference(mayMake) : super.earlyReferenceOf(name, mayMake);
  }

  /** Builds every singleton that is not lazy or abstract, overlapping their waits. */
  preInstantiateSingletons(): Promise<void> {
    return preInstantiateSingletons(this.registry);
  }

  // Objects that the container does not own

  /** Makes an instance with the whole lifecycle, as a prototype that is not registered. */
  createBean<T>(beanClass: AbstractClass<T>, autowire?: AutowireMode, dependencyCheck?: DependencyCheck): T {
    return runSync(beanClass, this.#external<T>({ beanClass, autowire, dependencyCheck }), 'createBeanAsync');
  }

  /** As `createBean`, waiting for async callbacks and dependencies. */
  createBeanAsync<T>(
    beanClass: AbstractClass<T>,
    autowire?: AutowireMode,
    dependencyCheck?: DependencyCheck,
  ): Promise<T> {
    return runAsync(this.#external<T>({ beanClass, autowire, dependencyCheck }));
  }

  /** Constructs an instance and, unless the mode is `constructor`, injects it. No init callback runs. */
  autowire<T>(beanClass: AbstractClass<T>, autowire?: AutowireMode, dependencyCheck?: DependencyCheck): T {
    const parts: Part[] = autowire === 'constructor' ? ['construct'] : ['construct', 'populate'];
    return runSync(beanClass, this.#external<T>({ beanClass, autowire, dependencyCheck }, parts));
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
    const beanClass = classOfExternal(bean);
    runSync(beanClass, this.#external({ beanClass, autowire, dependencyCheck }, ['populate'], bean));
  }

  /** Sets the explicit properties of the named definition on an object, and nothing else. */
  applyBeanPropertyValues(bean: object, name: string): void {
    runSync(name, this.#configured(bean, name, ['applyProperties']));
  }

  /** Injects and initialises an object as the named definition says. Use the result: it may be a proxy. */
  configureBean<T extends object>(bean: T, name: string): T {
    return runSync(name, this.#configured(bean, name, ['populate', 'initialize']), 'configureBeanAsync');
  }

  /** As `configureBean`, waiting for async callbacks and dependencies. */
  configureBeanAsync<T extends object>(bean: T, name: string): Promise<T> {
    return runAsync(this.#configured(bean, name, ['populate', 'initialize']));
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
    return this.#extensions.processors.pipe('postProcessBeforeInitialization', bean, name);
  }

  /** Passes an object through the after-init hooks. */
  applyBeanPostProcessorsAfterInitialization(bean: unknown, name: string): unknown {
    return this.#extensions.processors.pipe('postProcessAfterInitialization', bean, name);
  }

  /** Runs the destroy callbacks of an instance that the caller owns; with a name, that definition's destroy method too. */
  destroyBean(bean: object): Promise<void>;
  destroyBean(name: string, bean: unknown): Promise<void>;
  destroyBean(nameOrBean: string | object, bean?: unknown): Promise<void> {
    if (typeof nameOrBean !== 'string') {
      return destroyHeld({ registry: this.registry, name: classOfExternal(nameOrBean).name }, nameOrBean, undefined);
    }
    const { record } = this.#require(nameOrBean);
    return destroyHeld({ registry: this.registry, name: record.name }, bean, record.effective.destroyMethod);
  }

  // Scopes

  /** Adds a scope, in place of any earlier one of that name. */
  registerScope(name: string, scope: Scope): void {
    if (name === 'singleton' || name === 'prototype')
      throw new TypeError(`The "${name}" scope is built in. Choose another name.`);
    if (!['get', 'remove', 'registerDestructionCallback'].every((method) => hasMethod(scope, method))) {
      throw new TypeError(`The scope "${name}" needs the methods get, remove and registerDestructionCallback.`);
    }
    this.#extensions.scopes.set(name, scope);
    this.registry.changed();
  }

  /** The custom scope of that name, if there is one. */
  getRegisteredScope(name: string): Scope | undefined {
    return this.#extensions.scopes.get(name);
  }

  /** The names of the custom scopes, in registration order. */
  getRegisteredScopeNames(): string[] {
    return [...this.#extensions.scopes.keys()];
  }

  /** Takes a bean out of its current scope and destroys it, if it is there. */
  destroyScopedBean(name: string): Promise<void> {
    return destroyScopedBean(this.#require(name).record);
  }

  // Configuration

  /** The factory that serves the beans that this one does not have. */
  get parentBeanFactory(): DefaultListableBeanFactory | undefined {
    return this.registry.parent?.extensions.beanFactory as DefaultListableBeanFactory | undefined;
  }

  /** Sets the parent, which cannot be changed afterwards. */
  setParentBeanFactory(parent: DefaultListableBeanFactory): void {
    if (!(parent instanceof DefaultListableBeanFactory)) {
      throw new TypeError(
        'The parent of a bean factory must be a DefaultListableBeanFactory, such as context.beanFactory.',
      );
    }
    if (parent === this.parentBeanFactory) return;
    if (this.registry.parent !== undefined || parent.registry.lineage.includes(this.registry)) {
      const problem = this.registry.parent === undefined ? 'cannot be its own ancestor' : 'has a parent already';
      throw new IllegalStateError(`This bean factory ${problem}.`, {
        remedy: 'Make a new factory for the other parent.',
      });
    }
    this.registry.parent = parent.registry;
    this.registry.reset();
  }

  /** Appends a post-processor, with no sorting. One that is there already moves to the end. */
  addBeanPostProcessor(processor: AnyBeanPostProcessor): void {
    this.addBeanPostProcessors([processor]);
  }

  /** As `addBeanPostProcessor`, for several. */
  addBeanPostProcessors(processors: readonly AnyBeanPostProcessor[]): void {
    const isChanged = this.#extensions.processors.add(processors);
    for (const each of processors) each[ADDED_TO]?.(this);
    if (!isChanged) return;
    if (processors.some((each) => hasMethod(each, 'predictBeanType'))) this.registry.reset();
    else this.registry.changed();
  }

  /** The post-processors, in the order in which they run. */
  getBeanPostProcessors(): readonly AnyBeanPostProcessor[] {
    return [...this.#extensions.processors.all];
  }

  /** Makes an object injectable by a type without making it a bean. */
  registerResolvableDependency<T>(type: BeanType<T>, value: T): void {
    this.#extensions.resolvables.set(type, value);
    this.registry.changed();
  }

  /** Appends a resolver of placeholders, through which every string in a definition passes. */
  addEmbeddedValueResolver(resolver: EmbeddedValueResolver): void {
    this.#extensions.texts.resolvers.push(resolver);
  }

  /** Passes a string through the embedded value resolvers. */
  resolveEmbeddedValue(text: string | null | undefined): string | undefined {
    return this.#extensions.texts.resolvePlaceholders(text);
  }

  /** Says how a string becomes a `type`. The converter throws for a string that is not one. */
  registerConverter<T>(type: BeanType<T> | ConversionTarget, convert: (text: string) => T): void {
    checkConversionTarget('registerConverter()', type);
    if (typeof convert !== 'function') throw new TypeError('A converter is a function from a string to a value.');
    this.#extensions.converter.converters.set(type, convert);
  }

  /** Puts a service ahead of all converters. */
  setConversionService(service: ConversionService): void {
    this.#extensions.converter.service = service;
  }

  /** Replaces the built-in meaning of `#{...}`. */
  setExpressionResolver(resolver: ExpressionResolver): void {
    this.#extensions.texts.expressionResolver = resolver;
  }

  // For the other layers of beanloom

  /** @internal */
  get logger(): Logger {
    return this.#extensions.logger;
  }

  /**
   * Visits each merged definition that is not abstract, which must not be edited, with its declared class.
   * @internal
   */
  forEachDefinition(
    visit: (name: string, definition: BeanDefinition, beanClass: AbstractClass | undefined) => void,
  ): void {
    this.registry.noticeEdits();
    for (const record of this.registry.all.slice()) {
      if (record.kind !== 'instance' && record.isListed) visit(record.name, record.effective, record.declaredClass);
    }
  }

  /** @internal */
  peekDefinition(name: string): BeanDefinition | undefined {
    return this.registry.defined(name)?.effective;
  }

  /** @internal */
  getOrdering(name: string): Ordering {
    return this.#require(name).record.ordering;
  }

  /** @internal */
  addAwareCallback(method: string, value: unknown): void {
    this.#extensions.awareCallbacks.push({ method, value });
    this.registry.changed();
  }

  /**
   * Puts a ready-made object in the place of the one bean that `key` finds.
   * @internal
   */
  replaceBean(key: BeanKey, instance: unknown): void {
    const { name, description, replaced } = standInFor(this.registry, key);
    if (replaced !== undefined) this.#destroyInBackground(name);
    this.registry.addInstance(name, description, replaced);
    this.addSingleton(name, instance);
  }

  /**
   * For a remedy: how the user of this factory adds the object that `code` makes.
   * @internal
   */
  howToAdd(name: string, _type: AbstractClass, code: string): string {
    return `context.registerSingleton('${name}', ${code})`;
  }

  /**
   * Aborts before any bean is destroyed, and at most a second after the context begins to close.
   * Advice that waits can end its wait with it.
   */
  get closeSignal(): AbortSignal {
    return (this.#closing ??= new AbortController()).signal;
  }

  /** @internal */
  signalClose(): void {
    (this.#closing ??= new AbortController()).abort();
  }

  /**
   * Destroys the singletons, and makes no bean afterwards.
   * @internal
   */
  async close(): Promise<void> {
    this.signalClose();
    this.banCreation();
    try {
      // Even when nothing is under way, this lets the beans that have just been promised arrive first.
      await this.activity.idle();
      await this.destroySingletons();
    } finally {
      this.registry.isClosed = true;
      this.registry.changed();
    }
  }

  #require(name: string): BeanHandle {
    const handle = findByName(this.registry, name);
    if (handle === undefined) throw noSuchBean(this.registry, name);
    return handle;
  }

  #requireDefinition(name: string): BeanRecord {
    const record = this.registry.defined(name);
    if (record === undefined) throw noSuchBean(this.registry, name);
    return record;
  }

  /** Destroys the singletons of a definition that was replaced or removed, and of those that inherit from it. */
  #destroyInBackground(name: string): void {
    this.evict(this.registry.inheritance.reopenHeirsOf(name)).catch((error: unknown) =>
      this.logger.warn(messageOf(error)),
    );
  }

  #external<T>(definition: BeanDefinition, parts?: readonly Part[], bean?: object): () => Steps<T> {
    return externalBean(this.registry, definition.beanClass?.name || '(anonymous class)', definition, parts, bean);
  }

  #configured<T extends object>(bean: T, name: string, parts: readonly Part[]): () => Steps<T> {
    const definition = { ...this.getMergedBeanDefinition(name), beanClass: classOfExternal(bean) };
    return externalBean(this.registry, canonicalBeanName(this.registry, name), definition, parts, bean);
  }

  #initialized<T extends object>(bean: T, name: string): () => Steps<T> {
    return externalBean(this.registry, name, { beanClass: classOfExternal(bean) }, ['initialize'], bean);
  }
}
