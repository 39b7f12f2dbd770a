import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isFactoryClass } from '../../beans/factory-bean.js';
import { Bond } from '../../beans/registry/dependency-graph.js';
import { type BeanloomError, IllegalStateError } from '../../core/errors.js';
import type { AbstractClass } from '../../core/types.js';
import type { AdviceBean } from '../aspect/advice-bean.js';
import { aspectClassOf } from '../aspect/aspect-class.js';
import { modelOfClass } from '../class-model.js';
import { AopConfigError } from '../errors.js';
import { inUse } from '../in-use.js';
import { isAopProxy, shapeOfBean } from '../proxy/aop-proxy.js';
import { expectedShape } from '../shape.js';
import { AbstractAutoProxyCreator, type AdviceList, DO_NOT_PROXY } from './abstract-auto-proxy-creator.js';
import { AdviceCatalog } from './advice-catalog.js';
import { AdviceReport } from './advice-report.js';
import { AdviceSelector, type Selection } from './advice-selector.js';
import { AdviceWarnings } from './advice-warnings.js';
import { advisedUses, isAnnotated, needsOf, outOfReach } from './annotation-advice.js';
import { BeanGaps, type Handling } from './bean-gaps.js';
import { matchingName } from './bean-names.js';
import { type Declarer, findDeclarers } from './declarations.js';

/** All that follows from one set of aspects and advisors. */
interface State {
  readonly catalog: AdviceCatalog;
  readonly selector: AdviceSelector;
  readonly gaps: BeanGaps;
  /** The beans that serve advice, by name. */
  readonly adviceBeans: ReadonlyMap<string, readonly AdviceBean[]>;
}

/**
 * Applies aspects, advisor definitions and annotations that bring advice, those of parent factories too. Every
 * `ApplicationContext` has one. Add one to a bare factory as a post-processor.
 */
export class AspectAutoProxyCreator extends AbstractAutoProxyCreator {
  #state: State | undefined;
  #version = -1;
  #warnings: AdviceWarnings | undefined;

  override setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    if (beanFactory === this.beanFactory) return;
    super.setBeanFactory(beanFactory);
    this.#state = undefined;
    this.#warnings = new AdviceWarnings(
      beanFactory,
      this.proxyOptions,
      () => this.report(),
      () => this.handling(),
    );
  }

  /** Throws the first mistake in aspects, advisors and annotations, and warns of advice that will not run. */
  prepare(): void {
    const [problem] = this.findProblems();
    if (problem !== undefined) throw problem;
    this.#warnings?.start();
  }

  /**
   * Makes the eager singletons that serve advice. Called before other singletons are made, it has them ready for advice
   * on synchronous methods, which cannot wait, and has them outlive the beans that they advise.
   */
  async createAdviceBeans(): Promise<void> {
    const eager = this.#current().catalog.beans.filter(({ factory, names }) =>
      names.every((name) => {
        const { scope = 'singleton', lazyInit = false } = factory.peekDefinition(name) ?? {};
        return scope === 'singleton' && !lazyInit;
      }),
    );
    // All are waited for, so that a failure leaves no creation running.
    for (const outcome of await Promise.allSettled(eager.map((bean) => bean.lookUpAsync()))) {
      if (outcome.status === 'rejected') throw outcome.reason;
    }
  }

  /** Gives the warnings that `prepare` had to put off. */
  afterSingletonsInstantiated(): void {
    this.#warnings?.finish();
  }

  /**
   * Whether some pointcut has matched nothing so far.
   * @internal
   */
  get hasUnmatched(): boolean {
    return this.#warnings?.hasUnmatched === true;
  }

  /**
   * Every mistake that `prepare` could throw.
   * @internal
   */
  findProblems(): BeanloomError[] {
    return this.report().findProblems();
  }

  /**
   * Describes and explains advice without creating a bean.
   * @internal
   */
  report(): AdviceReport {
    const { catalog, selector, gaps } = this.#current();
    const isExempt = (type: AbstractClass, name: string): boolean =>
      this.isInfrastructure(type, name) || this.shouldSkip(type, name);
    return new AdviceReport(this.#factory, catalog, selector, isExempt, gaps, this.proxyOptions.strict === true);
  }

  protected getAdvicesAndAdvisorsForBean(beanClass: AbstractClass, beanName: string, bean?: object): AdviceList {
    const { catalog, selector, gaps } = this.#current();
    for (const problem of catalog.problems) throw problem;
    const shape = bean === undefined ? expectedShape(beanClass) : shapeOfBean(bean);
    const selection = selector.select(shape, matchingName(beanClass, beanName));
    const advisors = selector.advisorsFor(selection, matchingName(beanClass, beanName));
    this.#warnings?.noteAdvisable(beanName, selection, () =>
      isAopProxy(bean) ? [] : gaps.of(beanName, shape, selection, bean),
    );
    if (advisors.length === 0) return DO_NOT_PROXY;
    if (this.proxyOptions.selfInvocation && bean !== undefined) gaps.watch(beanName, shape, selection, bean);
    this.#noteNeeds(beanName, selection);
    return advisors;
  }

  protected override isInfrastructure(beanClass: AbstractClass, beanName: string): boolean {
    return this.#current().adviceBeans.has(beanName) || super.isInfrastructure(beanClass, beanName);
  }

  /** @internal */
  protected handling(): Handling {
    return { isManaged: true, selfInvocation: this.proxyOptions.selfInvocation === true };
  }

  /** @internal */
  protected override notice(bean: object, beanClass: AbstractClass, beanName: string): void {
    if (inUse.annotationAdvice) this.#checkIsInReach(beanClass, beanName);
    const serves = inUse.aspects ? this.#current().adviceBeans.get(beanName) : undefined;
    if (serves !== undefined) {
      if (!isFactoryClass(beanClass)) for (const each of serves) each.noteCreation(bean);
      return;
    }
    if (inUse.aspects) this.#checkIsNoHiddenAspect(beanClass, beanName);
    this.#warnings?.noteBean(bean, beanName);
  }

  /** @internal */
  protected override hasNothingFor(beanClass: AbstractClass): boolean {
    if (inUse.aspects && this.#current().catalog.declarers.length > 0) return false;
    if (this.getAdvicesAndAdvisorsForBean !== AspectAutoProxyCreator.prototype.getAdvicesAndAdvisorsForBean)
      return false;
    return !inUse.annotationAdvice || !isAnnotated(modelOfClass(beanClass));
  }

  /** @internal */
  protected override isAdviceFinal(beanClass: AbstractClass): boolean {
    return beanClass !== Object && !this.overrides(AspectAutoProxyCreator, ['getAdvicesAndAdvisorsForBean']);
  }

  /**
   * Plain objects all have one class, but not the same methods.
   * @internal
   */
  protected override isRefusalFinal(beanClass: AbstractClass): boolean {
    return beanClass !== Object;
  }

  /** @internal */
  protected get selector(): AdviceSelector {
    return this.#current().selector;
  }

  get #factory(): DefaultListableBeanFactory {
    if (this.beanFactory !== undefined) return this.beanFactory;
    throw new IllegalStateError('AspectAutoProxyCreator has no bean factory to find aspects in.', {
      remedy: 'Add it to one first: factory.addBeanPostProcessor(creator).',
    });
  }

  /** Catches up with the definitions. What was parsed and matched is kept unless the aspects themselves changed. */
  #current(): State {
    const { registry } = this.#factory;
    registry.noticeEdits();
    const { version } = registry;
    if (this.#state !== undefined && version === this.#version) return this.#state;
    const declarers = inUse.aspects ? findDeclarers(this.#factory) : [];
    this.#version = version;
    const before = this.#state;
    if (before?.catalog.problems.size === 0 && areSame(before.catalog.declarers, declarers)) return before;

    const catalog = new AdviceCatalog(this.#factory, declarers);
    const adviceBeans = new Map<string, AdviceBean[]>();
    for (const bean of catalog.beans) {
      for (const name of bean.names) adviceBeans.set(name, [...(adviceBeans.get(name) ?? []), bean]);
    }
    this.forgetRefusals();
    this.#warnings?.forget();
    const selector = new AdviceSelector(this.#factory, catalog.advisors);
    const gaps = new BeanGaps(this.#factory, selector, () => this.handling());
    return (this.#state = { catalog, adviceBeans, selector, gaps });
  }

  /** The weakest bond only orders destruction: an aspect may hold a bean that it advises, and may fail without it. */
  #noteNeeds(beanName: string, selection: Selection): void {
    const factory = this.#factory;
    selection.needs ??= [...needsOf(selection.matched, selection.uses).keys()];
    for (const name of selection.needs) {
      factory.registry.singletons.graph.add(factory.canonicalName(name), beanName, Bond.unused);
    }
  }

  /** Where the class is declared, `findProblems` refuses this. What a factory makes shows itself only now. */
  #checkIsInReach(beanClass: AbstractClass, beanName: string): void {
    if (!isAnnotated(modelOfClass(beanClass)) || !this.isInfrastructure(beanClass, beanName)) return;
    const [use] = advisedUses(expectedShape(beanClass), this.#factory);
    if (use === undefined) return;
    const { problem, remedy } = outOfReach(use, beanName);
    this.proxyOptions.warn(`${problem} ${remedy}`);
  }

  /** By the time such an aspect shows itself, beans may have been made without its advice. */
  #checkIsNoHiddenAspect(beanClass: AbstractClass, beanName: string): void {
    const aspect = aspectClassOf(beanClass);
    if (!aspect?.isAspect || this.#current().catalog.declarers.some(({ says }) => says === aspect)) return;
    const definition = this.#factory.peekDefinition(beanName);
    if (definition === undefined) return;
    throw new AopConfigError(`The bean "${beanName}" is an aspect, but its definition does not say so.`, {
      beanName,
      source: definition.source,
      remedy: `Pointcuts are read before any bean is made: give the definition type: ${beanClass.name}.`,
    });
  }
}

function areSame(a: readonly Declarer[], b: readonly Declarer[]): boolean {
  return (
    a.length === b.length && a.every(({ name, says }, index) => name === b[index]!.name && says === b[index]!.says)
  );
}
