import { IllegalStateError, messageOf } from '../../core/errors.js';
import { completionOf } from '../../core/promises.js';
import { type AbstractClass, classOf, isObject, isPromise } from '../../core/types.js';
import { copyDefinition } from '../definition/merge-definitions.js';
import { awareCallbacksOf, initCallbacksOf, methodTestFor } from '../link/callbacks.js';
import { callMember } from '../link/class-members.js';
import { type LinkedBean, linkForCreation } from '../link/linked-bean.js';
import { BARE, type LinkedInstance } from '../link/linked-instance.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { Bond } from '../registry/dependency-graph.js';
import type { Disposal } from '../registry/disposal.js';
import { reportAfter } from '../runtime/promise-of.js';
import { failWithHolders } from '../runtime/cycle.js';
import { callAndAwait } from '../runtime/running.js';
import type { Steps } from '../runtime/task.js';
import { BeanTask, type Fetch } from './bean-task.js';
import {
  creationError,
  DEFINING,
  initPhase,
  isRequester,
  POST_PROCESSING,
  wrappedTooLateError,
} from './creation-errors.js';
import { destroyWithScope, disposalsOf, NO_DISPOSALS, rememberRawBean } from './disposals.js';
import { noteEdge } from './edges.js';
import { instantiate, isPassedOn } from './instantiation.js';
import { beginPopulation } from './population.js';
import { lifecycleOwnerOf, lifecycleOwners, storeSingleton } from './ready-beans.js';
import { type Callbacks, noteIrregular, noteSample } from './samples.js';
import { supply } from './supply.js';

// Node loads a module for the first use of `performance`, which takes as long as making fifty beans.
const { process: host } = globalThis as { process?: { uptime?(): number } };
const now = (): number => (host?.uptime === undefined ? performance.now() : host.uptime() * 1000);

/** The making of one instance of a bean: its whole lifecycle up to the moment it is ready. */
export class BeanCreation extends BeanTask {
  /** The instance before any wrapping, once there is one. */
  raw: unknown;
  rawClass: AbstractClass | undefined;
  /** What has been injected into it. */
  instance: LinkedInstance = BARE;
  /** While its factory runs: the beans and values that the factory has been given. */
  given: unknown[] | undefined;
  readonly link: LinkedBean;
  readonly #shared: boolean;
  #millis = 0;
  #early: { readonly reference: unknown } | undefined;
  /** The destroy callbacks of a scoped bean that is initialised, until they are run. */
  #disposals: Disposal[] | undefined;

  /** Marks the bean as in creation. */
  constructor(
    record: BeanRecord,
    readonly fetch: Fetch,
    readonly args?: readonly unknown[],
  ) {
    const link = linkForCreation(record);
    const shared = record.isShared;
    if (shared) record.registry.singletons.beginCreation(record.name);
    super(record);
    this.link = link;
    this.#shared = shared;
    if (shared) record.creation = this;
    if (shared && record.product !== undefined) record.product.creation = undefined;
    if (record.state === 'open') record.state = 'fixed';
    record.inCreation++;
  }

  override *run(): Steps {
    const { record, link } = this;
    const { singletons, extensions } = record.registry;
    const wait = this.#shared ? singletons.destructions.waitBeforeRemaking(record.name, this) : undefined;
    if (wait !== undefined) yield* wait;
    for (let at = 0; at < link.dependsOn.length; at++) {
      this.needsReady = true;
      yield* supply(this, link.dependsOn[at]!);
      this.needsReady = false;
    }

    this.enter(POST_PROCESSING);
    const { processors } = extensions;
    const declared = processors.with.postProcessBeforeInstantiation.length > 0 ? record.declaredClass : undefined;
    const standIn = declared && processors.first('postProcessBeforeInstantiation', declared, record.name);
    if (standIn !== undefined) return processors.pipe('postProcessAfterInitialization', standIn, record.name);

    const bean = this.adopt(yield* this.instantiate());
    if (this.given !== undefined && isPassedOn(this)) return bean;
    if (record.state !== 'processed') this.#showDefinition();
    this.#offerEarlyReference();
    const population = beginPopulation(this);
    if (population !== undefined) yield* population;
    // What a factory has made may be open already, so it goes on to where it can be destroyed properly.
    if (link.beanClass !== undefined) this.checkStillWanted();
    const callbacks = this.beforeInit();
    if (callbacks.init.length > 0) yield* this.init(callbacks);
    return this.afterInit(callbacks);
  }

  protected instantiate(): Steps {
    return instantiate(this);
  }

  /** Finds the callbacks of a populated instance, and runs the Aware ones and the before-init hooks. */
  protected beforeInit(): Callbacks {
    const { record, raw } = this;
    const { initMethod, destroyMethod, scope } = record.effective;
    const owner = this.link.beanClass === undefined ? lifecycleOwnerOf(raw, record) : undefined;
    if (owner !== undefined) noteEdge(owner, record, Bond.lookup);
    const instance = owner === undefined ? this.instance : BARE;
    const has = owner === undefined ? methodTestFor(raw) : () => false;
    this.enter(DEFINING);
    // A destroy method that is missing is an error now, not at shutdown.
    const disposals =
      scope === 'prototype' ? NO_DISPOSALS : disposalsOf(record, raw, instance.declared, destroyMethod, has);
    const aware = awareCallbacksOf(record, instance, raw, has);
    for (let at = 0; at < aware.length; at++) {
      const { method, value } = aware[at]!;
      this.phase = `${method}()`;
      callMember(raw as object, { member: method, privateAccess: undefined }, [value]);
    }
    this.phase = POST_PROCESSING;
    const bean = record.registry.extensions.processors.pipe('postProcessBeforeInitialization', raw, record.name);
    this.phase = DEFINING;
    const init = initCallbacksOf(bean, instance.declared, initMethod, bean === raw ? has : methodTestFor(bean));
    return { bean, has, aware, init, disposals };
  }

  protected *init({ bean, init }: Callbacks): Steps<void> {
    for (const callback of init) {
      // A wrapper has no `#private` members.
      const target = (callback.privateAccess === undefined ? bean : this.raw) as object;
      yield* this.call(initPhase(callback), () => completionOf(callMember(target, callback), target));
    }
  }

  /** Sees to the destruction of an initialised instance, and gives the finished bean, which may be a proxy. */
  protected afterInit(callbacks: Callbacks): unknown {
    const { record } = this;
    const { singletons, extensions } = record.registry;
    const { bean, init, disposals } = callbacks;
    if (disposals.length > 0 && record.isSingleton) singletons.addDisposals(record.name, disposals);
    else if (disposals.length > 0) this.#disposals = [...disposals];

    this.phase = POST_PROCESSING;
    const processed = extensions.processors.pipe('postProcessAfterInitialization', bean, record.name);
    const exposed = this.#early === undefined ? processed : this.#reconcile(processed, this.#early.reference);
    if (this.#shared && init.length + disposals.length > 0 && isObject(exposed)) lifecycleOwners.set(exposed, record);
    if (this.#shared) return exposed;
    rememberRawBean(exposed, this.raw);
    if (this.args === undefined) noteSample(this, callbacks);
    this.phase = 'the scope';
    if (this.#disposals !== undefined) destroyWithScope(record, this.#disposals);
    return exposed;
  }

  /** Takes the raw instance on. */
  adopt(bean: unknown): unknown {
    this.rawClass = classOf(bean);
    return (this.raw = bean);
  }

  /** Says what is being done to the bean, between injection points. */
  enter(phase: string): void {
    this.point = undefined;
    this.phase = phase;
  }

  /** Calls the bean's own code, and waits if that gives a native promise. */
  *call(phase: string, code: () => unknown): Steps {
    this.enter(phase);
    this.startClock();
    const result = yield* callAndAwait(this, () => {
      const outcome = code();
      if (isPromise(outcome)) noteIrregular(this);
      return outcome;
    });
    this.stopClock();
    return result;
  }

  /** Bracket the bean's own code, to time a singleton without the beans that it waits for. */
  startClock(): void {
    if (this.#shared) this.#millis -= now();
  }

  stopClock(): void {
    if (this.#shared) this.record.startupMicros = Math.round((this.#millis += now()) * 1000);
  }

  /** Fails the creation, because something that it holds has been destroyed. */
  abandon(): void {
    if (this.failed) return;
    const cause = new IllegalStateError('It, or a bean that it holds, was destroyed before it was ready.', {
      remedy: 'Ask for it again.',
    });
    failWithHolders(this, this.#errorIn('the creation', cause));
  }

  /** Gives up if something it holds has failed or the container is shutting down. */
  checkStillWanted(): void {
    if (this.failed) throw this.outcome;
    if (this.#shared) this.record.registry.singletons.checkCreationAllowed(this.record.name);
  }

  override earlyReference(mayMake = true): unknown {
    if (!mayMake) return this.#early?.reference;
    if (this.finished && !this.failed) return this.outcome;
    const { name, registry } = this.record;
    try {
      this.#early ??= { reference: registry.extensions.processors.pipe('getEarlyBeanReference', this.raw, name) };
      return this.#early.reference;
    } catch (error) {
      throw this.#errorIn(POST_PROCESSING, error);
    }
  }

  override settle(): void {
    const { record } = this;
    record.inCreation--;
    if (this.#shared) {
      record.creation = record.link = undefined;
      record.state = 'open';
      record.registry.singletons.endCreation(this.failed ? this.outcome : undefined);
      if (!this.failed && this.link.beanClass === undefined) record.madeClass = classOf(this.outcome);
      if (!this.failed) storeSingleton(record, this.outcome);
    }
    if (this.failed) this.#discard();
  }

  #showDefinition(): void {
    const { record, rawClass } = this;
    record.state = 'processed';
    const processors = record.registry.extensions.processors.with.postProcessMergedBeanDefinition;
    if (processors.length === 0 || rawClass === undefined) return;
    this.phase = POST_PROCESSING;
    // A copy, which is linked anew with whatever they change.
    const definition = (record.merged = copyDefinition(record.effective));
    for (const each of processors) each.postProcessMergedBeanDefinition(definition, rawClass, record.name);
  }

  #offerEarlyReference(): void {
    const { record } = this;
    const { singletons, settings } = record.registry;
    // A scope cannot hold an unfinished bean, so a second request would make a second instance.
    if (!settings.allowCircularReferences || (!this.#shared && record.kind !== 'anonymous' && record.hasCustomScope))
      return;
    this.hasEarlyReference = true;
    if (this.#shared) singletons.listUnfinished(record.name);
  }

  /** The early reference is the final object: whoever holds it must hold what everyone else will get. */
  #reconcile(exposed: unknown, early: unknown): unknown {
    if (exposed === this.raw || exposed === early) return early;
    if (this.holders === undefined || this.record.registry.settings.allowRawInjectionDespiteWrapping) return exposed;
    throw wrappedTooLateError(this, this.holders.filter(isRequester));
  }

  #errorIn(phase: string, cause: unknown): Error {
    return creationError({ record: this.record, parent: this.parent, point: undefined, phase }, cause);
  }

  /** Leaves nothing of a failed creation behind, and destroys the instance if it was initialised. */
  #discard(): void {
    const { name, isSingleton, registry } = this.record;
    const { singletons, extensions } = registry;
    if (!isSingleton && this.#disposals === undefined) return;
    const cleanup = isSingleton ? singletons.evict([name]) : singletons.destructions.run(this.#disposals!.splice(0));
    reportAfter(
      this.outcome as object,
      cleanup.catch((error: unknown) => extensions.logger.warn(messageOf(error))),
    );
  }
}
