import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import {
  ADDED_TO,
  POST_PROCESSOR_HOOKS,
  SHORTCUT,
  type SmartInstantiationAwareBeanPostProcessor,
  type Wrap,
} from '../../beans/post-processors.js';
import { type AbstractClass, classOf, isObject } from '../../core/types.js';
import type { Advisor } from '../advisor.js';
import { type AopOptions, checkAopOptions, proxyOptions, type ProxyOptions } from '../aop-options.js';
import { type ClassModel, modelOfClass, modelOfObject } from '../class-model.js';
import type { MethodInterceptor } from '../join-point.js';
import type { AdvicePlan } from '../proxy/advice-plan.js';
import {
  completeProxy,
  createFinishedProxy,
  createProxy,
  createSourceProxy,
  identityOf,
  isAopProxy,
} from '../proxy/aop-proxy.js';
import { hasItsMethods } from '../shape.js';
import type { TargetSource } from '../target-source.js';
import { matchingName } from './bean-names.js';
import { isInfrastructureClass } from './infrastructure.js';
import { SharedAdvicePlans } from './shared-advice-plans.js';

/** The answer of `getAdvicesAndAdvisorsForBean` for a bean that gets no proxy. An empty array still gives it one. */
export const DO_NOT_PROXY = null;

/** The answer of `getAdvicesAndAdvisorsForBean`. */
export type AdviceList = readonly (MethodInterceptor | Advisor)[] | typeof DO_NOT_PROXY;

/**
 * A post-processor that puts beans behind proxies. It wraps a bean in `getEarlyBeanReference` if a cycle needs it early,
 * and otherwise after initialisation, never both. However many creators apply, the bean has one proxy.
 */
export abstract class AbstractAutoProxyCreator implements SmartInstantiationAwareBeanPostProcessor {
  /** The factory that it was last added to. */
  protected beanFactory: DefaultListableBeanFactory | undefined;
  /** @internal */
  protected readonly proxyOptions: ProxyOptions;
  readonly #plans: SharedAdvicePlans;
  /** The class for which each name was refused: a FactoryBean and its product share a name. */
  readonly #refused = new Map<string, AbstractClass>();
  /** What a cycle was given for each unfinished instance. It is made on the first cycle. */
  #early: WeakMap<object, object> | undefined;
  readonly #customSources = new WeakSet<object>();

  constructor(options: AopOptions = {}) {
    checkAopOptions('aop', options);
    this.proxyOptions = proxyOptions(options, () => this.beanFactory?.logger ?? console);
    this.#plans = new SharedAdvicePlans(this.proxyOptions);
  }

  /**
   * The advice for a bean, or `DO_NOT_PROXY`. A refusal is remembered for that name and class; advice is asked for anew
   * for each instance. `bean` is the instance, except for a custom target source.
   */
  protected abstract getAdvicesAndAdvisorsForBean(
    beanClass: AbstractClass,
    beanName: string,
    bean?: object,
  ): AdviceList;

  /** Define this to have a bean served by a target source. The container then makes no instance of its own. */
  protected getCustomTargetSource?(beanClass: AbstractClass, beanName: string): TargetSource | undefined;

  /** Whether a bean supports the container or AOP itself, and so is never advised. */
  protected isInfrastructure(beanClass: AbstractClass, beanName: string): boolean {
    return isInfrastructureClass(beanClass) || this.beanFactory?.peekDefinition(beanName)?.role === 'infrastructure';
  }

  /** Override this to keep further beans from being advised. */
  protected shouldSkip(_beanClass: AbstractClass, _beanName: string): boolean {
    return false;
  }

  setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    this.beanFactory = beanFactory;
    this.forgetRefusals();
  }

  postProcessBeforeInstantiation(beanClass: AbstractClass, beanName: string): unknown {
    if (this.getCustomTargetSource === undefined || this.#isExempt(beanClass, beanName)) return undefined;
    const source = this.getCustomTargetSource(beanClass, beanName);
    if (source === undefined) return undefined;
    this.#customSources.add(source);
    const advice = this.#ask(beanClass, beanName, undefined) ?? [];
    return createSourceProxy(source, this.#plan(modelOfClass(beanClass), advice, beanName), beanName);
  }

  postProcessAfterInstantiation(bean: unknown, _beanName: string): boolean | void {
    // A factory may give the same object again after a failed creation, whose record must not count.
    if (this.#early !== undefined && isObject(bean)) this.#early.delete(identityOf(bean));
  }

  getEarlyBeanReference(bean: unknown, beanName: string): unknown {
    if (!isObject(bean)) return bean;
    const reference = this.#wrapIfNecessary(bean, beanName);
    (this.#early ??= new WeakMap()).set(identityOf(bean), reference);
    return reference;
  }

  /**
   * With `selfInvocation`, the proxy is made ahead, so that a method which an init callback binds is advised later on.
   * @internal
   */
  postProcessBeforeInitialization(bean: unknown, beanName: string): unknown {
    const isAhead = this.proxyOptions.selfInvocation && isObject(bean) && !this.#early?.has(identityOf(bean));
    if (isAhead && !isAopProxy(bean) && hasItsMethods(bean)) this.#wrapIfNecessary(bean, beanName);
    return bean;
  }

  postProcessAfterInitialization(bean: unknown, beanName: string): unknown {
    if (!isObject(bean)) return bean;
    const early = this.#early?.get(identityOf(bean));
    if (early === undefined) {
      const reference = this.#wrapIfNecessary(bean, beanName);
      if (reference !== bean) completeProxy(reference);
      return reference;
    }
    // A peer already holds the proxy, so hand back the raw bean: the factory swaps the early reference in.
    this.#early!.delete(identityOf(bean));
    completeProxy(early);
    return bean;
  }

  /** @internal */
  [ADDED_TO](beanFactory: DefaultListableBeanFactory): void {
    if (beanFactory !== this.beanFactory) this.setBeanFactory(beanFactory);
  }

  /** @internal */
  [SHORTCUT](beanClass: AbstractClass, beanName: string): Wrap[] | undefined {
    if (this.getCustomTargetSource !== undefined || this.overrides(AbstractAutoProxyCreator, POST_PROCESSOR_HOOKS))
      return undefined;
    if (this.hasNothingFor(beanClass) || this.#refused.get(beanName) === beanClass) return [];
    if (this.proxyOptions.selfInvocation) return undefined;
    const isFinal = this.isAdviceFinal(beanClass);
    let plan: AdvicePlan | undefined;
    const wrap: Wrap = (bean) => {
      if (plan === undefined || !isFinal) plan = this.planFor(bean, beanName);
      return plan === undefined ? bean : createFinishedProxy(bean, plan, beanName);
    };
    return [wrap];
  }

  /**
   * Sees each bean, advised or not.
   * @internal
   */
  protected notice?(bean: object, beanClass: AbstractClass, beanName: string): void;

  /**
   * A quick answer, asked first, that saves all other questions about a bean.
   * @internal
   */
  protected hasNothingFor(_beanClass: AbstractClass): boolean {
    return false;
  }

  /**
   * Whether a refusal holds for every instance of the class.
   * @internal
   */
  protected isRefusalFinal(_beanClass: AbstractClass): boolean {
    return true;
  }

  /**
   * Whether every instance of the class gets the same advice, until the factory changes.
   * @internal
   */
  protected isAdviceFinal(_beanClass: AbstractClass): boolean {
    return false;
  }

  /** @internal */
  protected forgetRefusals(): void {
    this.#refused.clear();
  }

  /**
   * Whether any of these methods is another than `base` has.
   * @internal
   */
  protected overrides(base: AbstractClass, methods: readonly string[]): boolean {
    return methods.some((method) => Reflect.get(this, method) !== Reflect.get(base.prototype as object, method));
  }

  /**
   * The advice that a bean gets, if any.
   * @internal
   */
  protected planFor(bean: object, beanName: string): AdvicePlan | undefined {
    const beanClass = classOf(bean)!;
    this.notice?.(bean, beanClass, beanName);
    if (this.hasNothingFor(beanClass)) return undefined;
    if (this.getCustomTargetSource !== undefined && this.#customSources.has(identityOf(bean))) return undefined;
    if (this.#refused.get(beanName) === beanClass) return undefined;
    const advice = this.#isExempt(beanClass, beanName) ? DO_NOT_PROXY : this.#ask(beanClass, beanName, bean);
    if (advice !== DO_NOT_PROXY) return this.#plan(modelOfObject(bean), advice, beanName);
    if (this.isRefusalFinal(beanClass)) this.#refused.set(beanName, beanClass);
    return undefined;
  }

  #wrapIfNecessary(bean: object, beanName: string): object {
    const plan = this.planFor(bean, beanName);
    return plan === undefined ? bean : createProxy(bean, plan, beanName);
  }

  #plan(model: ClassModel, advice: NonNullable<AdviceList>, beanName: string): AdvicePlan {
    return this.#plans.planFor(model, advice, matchingName(model.type, beanName), this.beanFactory);
  }

  #isExempt(beanClass: AbstractClass, beanName: string): boolean {
    return this.isInfrastructure(beanClass, beanName) || this.shouldSkip(beanClass, beanName);
  }

  #ask(beanClass: AbstractClass, beanName: string, bean: object | undefined): AdviceList {
    const advice = this.getAdvicesAndAdvisorsForBean(beanClass, beanName, bean);
    if (advice === DO_NOT_PROXY || Array.isArray(advice)) return advice;
    throw new TypeError('getAdvicesAndAdvisorsForBean() must return an array of advice, or DO_NOT_PROXY.');
  }
}
