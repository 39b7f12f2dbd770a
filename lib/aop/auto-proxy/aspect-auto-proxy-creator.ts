import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isFactoryClass } from '../../beans/registry/bean-record.js';
import { type BeanloomError, IllegalStateError } from '../../core/errors.js';
import type { AbstractClass } from '../../core/types.js';
import type { LinkedAdvisor } from '../advisor.js';
import type { AdviceBean } from '../aspect/advice-bean.js';
import { aspectClassOf } from '../aspect/aspect-class.js';
import { modelOfClass } from '../class-model.js';
import { AopConfigError } from '../errors.js';
import { inUse } from '../in-use.js';
import { shapeOfBean } from '../proxy/aop-proxy.js';
import { expectedShape } from '../shape.js';
import { AbstractAutoProxyCreator, type AdviceList, DO_NOT_PROXY } from './abstract-auto-proxy-creator.js';
import { AdviceCatalog } from './advice-catalog.js';
import { AdviceReport } from './advice-report.js';
import { AdviceSelector } from './advice-selector.js';
import { isAnnotated } from './annotation-advice.js';
import { matchingName } from './bean-names.js';
import { type Declarer, findDeclarers, versionOf } from './declarations.js';

/** All that follows from one set of aspects and advisors. */
interface State {
  readonly catalog: AdviceCatalog;
  readonly selector: AdviceSelector;
  /** The beans that serve advice, by name. */
  readonly adviceBeans: ReadonlyMap<string, readonly AdviceBean[]>;
}

/**
 * Applies aspects, advisor definitions and annotations that bring advice, those of parent factories too. Every
 * `ApplicationContext` has one. For a bare factory, call `setBeanFactory` and add it as a post-processor.
 */
export class AspectAutoProxyCreator extends AbstractAutoProxyCreator {
  #state: State | undefined;
  #version = -1;
  /** The advisors that no bean has matched so far, and that have not been warned of. */
  #unmatched = new Set<LinkedAdvisor>();
  readonly #warned = new Set<object | undefined>();

  /** Throws the first mistake in aspects, advisors and annotations, and warns of each pointcut that matches nothing. */
  prepare(): void {
    const [problem] = this.findProblems();
    if (problem !== undefined) throw problem;
    this.#unmatched = new Set(this.report().findUnmatched());
    if (this.#unmatched.size === 0) return;
    // What a factory makes may turn out to match, so the warning then has to wait for the singletons.
    let hasFactories = false;
    this.#factory.forEachDefinition((_name, { factory, factoryMethod }, beanClass) => {
      hasFactories ||= factory !== undefined || factoryMethod !== undefined || isFactoryClass(beanClass);
    });
    if (!hasFactories) this.#warnOfUnmatched();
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
    this.#warnOfUnmatched();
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
    const { catalog, selector } = this.#current();
    const isExempt = (type: AbstractClass, name: string): boolean =>
      this.isInfrastructure(type, name) || this.shouldSkip(type, name);
    return new AdviceReport(this.#factory, catalog, selector, isExempt);
  }

  protected getAdvicesAndAdvisorsForBean(beanClass: AbstractClass, beanName: string, bean?: object): AdviceList {
    const { catalog, selector } = this.#current();
    for (const problem of catalog.problems) throw problem;
    const shape = bean === undefined ? expectedShape(beanClass) : shapeOfBean(bean);
    const advisors = selector.advisorsFor(shape, matchingName(beanClass, beanName));
    if (this.#unmatched.size > 0) for (const advisor of advisors) this.#unmatched.delete(advisor);
    return advisors.length === 0 ? DO_NOT_PROXY : advisors;
  }

  protected override isInfrastructure(beanClass: AbstractClass, beanName: string): boolean {
    return this.#current().adviceBeans.has(beanName) || super.isInfrastructure(beanClass, beanName);
  }

  /** @internal */
  protected override hasNothingFor(beanClass: AbstractClass, beanName: string, bean?: object): boolean {
    if (inUse.aspects) {
      const { catalog, adviceBeans } = this.#current();
      const serves = adviceBeans.get(beanName);
      if (serves === undefined) this.#checkIsNoHiddenAspect(beanClass, beanName, catalog);
      else if (bean !== undefined && !isFactoryClass(beanClass)) for (const each of serves) each.noteCreation(bean);
      if (catalog.declarers.length > 0) return false;
    }
    if (this.getAdvicesAndAdvisorsForBean !== AspectAutoProxyCreator.prototype.getAdvicesAndAdvisorsForBean)
      return false;
    return !inUse.annotationAdvice || !isAnnotated(modelOfClass(beanClass));
  }

  /**
   * Plain objects all have one class, but not the same methods.
   * @internal
   */
  protected override isRefusalFinal(beanClass: AbstractClass): boolean {
    return beanClass !== Object;
  }

  get #factory(): DefaultListableBeanFactory {
    if (this.beanFactory !== undefined) return this.beanFactory;
    throw new IllegalStateError('AspectAutoProxyCreator has no bean factory to find aspects in.', {
      remedy: 'Call its setBeanFactory(factory) before adding it to the factory.',
    });
  }

  /** Catches up with the definitions. What was parsed and matched is kept unless the aspects themselves changed. */
  #current(): State {
    const version = versionOf(this.#factory);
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
    this.#unmatched.clear();
    return (this.#state = { catalog, adviceBeans, selector: new AdviceSelector(this.#factory, catalog.advisors) });
  }

  /** By the time such an aspect shows itself, beans may have been made without its advice. */
  #checkIsNoHiddenAspect(beanClass: AbstractClass, beanName: string, catalog: AdviceCatalog): void {
    const aspect = aspectClassOf(beanClass);
    if (!aspect?.isAspect || catalog.declarers.some(({ says }) => says === aspect)) return;
    const definition = this.#factory.peekDefinition(beanName);
    if (definition === undefined) return;
    throw new AopConfigError(`The bean "${beanName}" is an aspect, but its definition does not say so.`, {
      beanName,
      source: definition.source,
      remedy: `Pointcuts are read before any bean is made: give the definition type: ${beanClass.name}.`,
    });
  }

  #warnOfUnmatched(): void {
    for (const { parts } of this.#unmatched) {
      if (this.#warned.has(parts.origin)) continue;
      this.#warned.add(parts.origin);
      const where = parts.source === undefined ? '' : `, at ${parts.source},`;
      this.#factory.logger.warn(`The pointcut "${parts.pointcut}" of ${parts.label}${where} matches nothing.`);
    }
    this.#unmatched.clear();
  }
}

function areSame(a: readonly Declarer[], b: readonly Declarer[]): boolean {
  return (
    a.length === b.length && a.every(({ name, says }, index) => name === b[index]!.name && says === b[index]!.says)
  );
}
