import { IllegalStateError } from '../../core/errors.js';
import { type AbstractClass, classOf, isObject } from '../../core/types.js';
import type { Container } from '../container.js';
import { BeanCreationNotAllowedError } from '../errors.js';
import { type ClassMembers, membersOf, NO_MEMBERS } from '../injection/class-members.js';
import { isDeferredProxy } from '../injection/deferred-proxy.js';
import { memberPoint } from '../injection/injection-point.js';
import { noSuchBean } from '../lookup/lookup-errors.js';
import { findByName } from '../lookup/names.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { type Disposal, runDisposals } from '../registry/disposal.js';
import { creationError, DEPENDS_ON, POST_PROCESSING, wrappedTooLateError } from './creation-errors.js';
import { failWithHolders } from './cycle.js';
import { disposalsOf, NO_DISPOSALS, rememberRawBean } from './destruction.js';
import { fetchBean, peekBean } from './fetch.js';
import { beginInitialization, Callbacks, callInitCallbacks, initCallbacks } from './initialization.js';
import { instantiate } from './instantiation.js';
import { beginPopulation } from './population.js';
import { Recipe } from './recipe.js';
import { type Steps, Task } from './task.js';
import { destroyOrWarn } from './tracked-destruction.js';

const DEPENDS_ON_POINT = memberPoint(DEPENDS_ON, undefined, undefined);

/** The destruction of the beans that a failure took with it, by that failure. */
const cleanups = new WeakMap<object, Promise<void>>();

/** Resolves once the beans that `error` took with it are destroyed, so that a retry starts clean. */
export function cleanupAfter(error: unknown): Promise<void> | undefined {
  return isObject(error) ? cleanups.get(error) : undefined;
}

/** The making of one instance of a bean: its whole lifecycle up to the moment it is ready. */
export class BeanCreation extends Task {
  declare readonly record: BeanRecord;
  readonly container: Container;
  readonly recipe: Recipe;
  /** The instance before any wrapping, once there is one. */
  raw: unknown;
  rawClass: AbstractClass | undefined;
  members: ClassMembers = NO_MEMBERS;
  /** While its factory runs: the beans and values that the factory has been given. */
  given: unknown[] | undefined;
  onSettled: (() => void) | undefined;
  readonly #shared: boolean;
  #callbacks: Callbacks | undefined;
  #millis = 0;
  #exposedEarly = false;
  #early: { readonly reference: unknown } | undefined;
  #disposals = NO_DISPOSALS;

  /** Marks the bean as in creation, so the task must be yielded or started at once. */
  constructor(
    record: BeanRecord,
    readonly args?: readonly unknown[],
  ) {
    super(record);
    this.container = record.container;
    if (this.container.closed) {
      throw new BeanCreationNotAllowedError(`The bean "${record.name}" cannot be created: its container is closed.`, {
        beanName: record.name,
        remedy: 'Stop the work that uses it before closing the context.',
      });
    }
    this.recipe = record.recipe ?? new Recipe(record);
    this.#shared = record.isShared;
    if (this.#shared) {
      this.container.singletons.beginCreation(record.name);
      record.creation = this;
    } else record.extras.inCreation++;
    record.recipe = this.recipe;
    this.container.activity.begin();
  }

  override *run(): Steps {
    const { record, recipe } = this;
    const { processors } = this.container;
    if (recipe.definition.dependsOn !== undefined) yield* this.#fetchDependsOn(recipe.definition.dependsOn);

    this.phase = POST_PROCESSING;
    const declared = processors.with.postProcessBeforeInstantiation.length > 0 ? record.declaredClass : undefined;
    const standIn = declared && processors.first('postProcessBeforeInstantiation', declared, record.name);
    if (standIn !== undefined) return processors.pipe('postProcessAfterInitialization', standIn, record.name);

    const bean = this.adopt(yield* instantiate(this));
    this.stopClock();
    if (this.given !== undefined && this.#isBorrowed(this.given, bean)) return bean;
    if (!recipe.mergedHooksRan) this.#runMergedDefinitionHooks(bean);
    this.#exposeEarly();
    const population = beginPopulation(this, bean);
    if (population !== undefined) yield* population;
    // What a factory has made may be open already, so it goes on to where it can be destroyed properly.
    if (recipe.beanClass !== undefined) this.checkStillWanted();

    const disposals = record.scope === 'prototype' ? NO_DISPOSALS : disposalsOf(this);
    const initialized = beginInitialization(this, bean);
    const callbacks = initCallbacks(this, initialized);
    if (callbacks.length > 0) yield* callInitCallbacks(this, initialized, callbacks);
    this.#disposals = disposals;
    this.phase = POST_PROCESSING;
    const exposed = this.#reconcile(processors.pipe('postProcessAfterInitialization', initialized, record.name));
    if (exposed !== bean && !this.#shared) rememberRawBean(exposed, bean);
    if (disposals.length > 0) this.#registerDisposals(disposals);
    return exposed;
  }

  /** Takes the raw instance on. */
  adopt(bean: unknown): unknown {
    this.raw = bean;
    this.rawClass = classOf(bean);
    this.members = this.#isUsual ? (this.recipe.members ??= membersOf(this.rawClass)) : membersOf(this.rawClass);
    return bean;
  }

  /** The callbacks of the instance. Ask only once it is populated, since a property may be one. */
  get callbacks(): Callbacks {
    if (this.#callbacks !== undefined) return this.#callbacks;
    const { recipe, container } = this;
    const isKnown = this.#isUsual && recipe.callbacks?.awareCount === container.awareCallbacks.length;
    this.#callbacks = isKnown ? recipe.callbacks! : new Callbacks(this.raw, container.awareCallbacks);
    if (this.#isUsual) recipe.callbacks = this.#callbacks;
    return this.#callbacks;
  }

  /** Whether the instance is of the class that the recipe constructs, so that what holds for one holds for the next. */
  get #isUsual(): boolean {
    return this.rawClass !== undefined && this.rawClass === this.recipe.beanClass;
  }

  /** Bracket the bean's own code, to time a singleton without the beans that it waits for. */
  startClock(): void {
    if (this.#shared) this.#millis -= performance.now();
  }

  stopClock(): void {
    if (this.#shared) this.record.startupMicros = Math.round((this.#millis += performance.now()) * 1000);
  }

  /** Fails the creation, because something that it holds has been destroyed. */
  abandon(): void {
    if (this.failed) return;
    const cause = new IllegalStateError('It, or a bean that it holds, was destroyed before it was ready.', {
      remedy: 'Ask for it again.',
    });
    failWithHolders(
      this,
      creationError({ record: this.record, parent: this.parent, point: undefined, phase: 'the creation' }, cause),
    );
  }

  /** Gives up if something it holds has failed or the container is shutting down. */
  checkStillWanted(): void {
    if (this.failed) throw this.outcome;
    if (this.#shared) this.container.singletons.checkCreationAllowed(this.record.name);
  }

  override get offersEarlyReference(): boolean {
    return this.#exposedEarly;
  }

  override earlyReference(): unknown {
    return this.#shared ? this.container.singletons.getEarlySingleton(this.record.name) : this.#wrapEarly();
  }

  override explain(error: unknown): unknown {
    return creationError(this, error);
  }

  override settle(): void {
    const { record, container } = this;
    if (this.#shared) {
      record.creation = record.recipe = undefined;
      container.singletons.endCreation(record.name, this.failed ? this.outcome : undefined);
      if (!this.failed) container.factory.addCreatedSingleton(record, this.outcome);
    } else record.extras.inCreation--;
    if (this.failed) this.#discard();
    this.onSettled?.();
    container.activity.end();
  }

  *#fetchDependsOn(names: readonly string[]): Steps<void> {
    this.point = DEPENDS_ON_POINT;
    this.needsReady = true;
    for (const name of names) {
      const handle = findByName(this.container, name);
      if (handle === undefined) throw noSuchBean(this.container, name);
      yield* fetchBean(this, handle);
      this.container.singletons.graph.addEdge(handle.record.name, this.record.name);
    }
    this.needsReady = false;
    this.point = undefined;
  }

  /** A factory may only pass a singleton or a lazy proxy on. That has its own lifecycle, and must not get a second. */
  #isBorrowed(given: readonly unknown[], bean: unknown): boolean {
    this.given = undefined;
    const { properties, initMethod, destroyMethod } = this.recipe.definition;
    if (isObject(bean) && isDeferredProxy(bean)) return true;
    if (!isObject(bean) || !given.includes(bean) || (properties ?? initMethod ?? destroyMethod) !== undefined)
      return false;
    return this.container.lineage.some(({ types }) =>
      types.find(this.rawClass!).some((each) => peekBean(each) === bean),
    );
  }

  #runMergedDefinitionHooks(bean: unknown): void {
    this.recipe.mergedHooksRan = true;
    const processors = this.container.processors.with.postProcessMergedBeanDefinition;
    if (processors.length === 0 || bean === undefined || bean === null) return;
    this.phase = POST_PROCESSING;
    for (const each of processors)
      each.postProcessMergedBeanDefinition(this.recipe.definition, this.rawClass!, this.record.name);
  }

  #exposeEarly(): void {
    // A scope cannot hold an unfinished bean, so a second request would make a second instance.
    const isInScope = this.record.kind !== 'anonymous' && this.record.hasCustomScope;
    if (!this.container.settings.allowCircularReferences || isInScope) return;
    this.#exposedEarly = true;
    if (this.#shared) this.container.singletons.addSingletonFactory(this.record.name, () => this.#wrapEarly());
  }

  #wrapEarly(): unknown {
    if (this.finished && !this.failed) return this.outcome;
    const { record, parent } = this;
    try {
      this.#early ??= { reference: this.container.processors.pipe('getEarlyBeanReference', this.raw, record.name) };
      return this.#early.reference;
    } catch (error) {
      throw creationError({ record, parent, point: undefined, phase: POST_PROCESSING }, error);
    }
  }

  /** The early reference is the final object: whoever holds it must hold what everyone else will get. */
  #reconcile(exposed: unknown): unknown {
    if (this.#early === undefined) return exposed;
    if (exposed === this.raw || exposed === this.#early.reference) return this.#early.reference;
    if (this.holders === undefined || this.container.settings.allowRawInjectionDespiteWrapping) return exposed;
    throw wrappedTooLateError(this, [...new Set(this.holders.map(({ record }) => `"${record?.name}"`))]);
  }

  #registerDisposals(disposals: readonly Disposal[]): void {
    const { record, container } = this;
    if (record.isSingleton) {
      container.singletons.addDisposals(record.name, disposals);
      this.#disposals = NO_DISPOSALS;
    } else {
      this.phase = 'the scope';
      container.scopes.get(record.scope)!.registerDestructionCallback(record.name, () => this.#destroyInScope());
    }
  }

  #destroyInScope(): Promise<void> {
    const disposals = this.#disposals;
    this.#disposals = NO_DISPOSALS;
    return runDisposals(disposals);
  }

  /** Leaves nothing of a failed creation behind, and destroys the instance if it was initialised. */
  #discard(): void {
    const { record, container } = this;
    const disposals = [...this.#disposals, ...(record.isSingleton ? container.singletons.evict(record.name) : [])];
    this.#disposals = NO_DISPOSALS;
    if (disposals.length === 0) return;
    const failure = this.outcome as object;
    cleanups.set(failure, destroyOrWarn(container, disposals, cleanups.get(failure)));
  }
}
