import { POST_CONSTRUCT, PRE_DESTROY } from '../../beans/annotations/lifecycle.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isFactoryClass } from '../../beans/factory-bean.js';
import { classOf, isObject } from '../../core/types.js';
import { declarationOf } from '../advice-definitions.js';
import { isInterceptor, type LinkedAdvisor } from '../advisor.js';
import type { ProxyOptions } from '../aop-options.js';
import { type ClassModel, modelOfObject, ownFunction } from '../class-model.js';
import { matches } from '../pointcut/matcher.js';
import { isAopProxy } from '../proxy/aop-proxy.js';
import type { Shape } from '../shape.js';
import { advisedUses } from './annotation-advice.js';
import { namesOf } from './bean-names.js';

/** Tells the user, once each, of advice that is written down but will not run. */
export class AdviceWarnings {
  /** The advisors that no bean has matched so far. */
  #unmatched = new Set<LinkedAdvisor>();
  /** The beans that have the shape of an advisor. */
  readonly #advisorBeans = new Set<string>();
  readonly #checked = new WeakSet<ClassModel>();
  #isStarting = false;

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly options: ProxyOptions,
  ) {}

  /** Says what can be told before any bean is made. */
  start(unmatched: readonly LinkedAdvisor[]): void {
    const { factory } = this;
    this.#isStarting = true;
    for (const name of factory.getSingletonNames()) {
      if (!factory.containsBeanDefinition(name)) this.#checkReadyMade(factory.getSingleton(name), name);
    }
    this.#unmatched = new Set(unmatched);
    // What a factory makes may turn out to match, so the warning then has to wait for the singletons.
    if (unmatched.length > 0 && !hasFactories(factory)) this.#warnOfUnmatched();
  }

  /** Says what had to wait for the singletons. */
  finish(): void {
    this.#isStarting = false;
    this.#warnOfUnmatched();
    this.#warnOfAdvisorBeans();
  }

  /** For when the advisors have changed. */
  forgetUnmatched(): void {
    this.#unmatched.clear();
  }

  /** Looks at any bean that serves no advice. */
  noteBean(bean: object, name: string): void {
    if (!looksLikeAdvisor(bean)) return;
    this.#advisorBeans.add(name);
    if (!this.#isStarting) this.#warnOfAdvisorBeans();
  }

  /** Looks at a bean that is about to get these advisors. */
  noteAdvised(bean: object | undefined, shape: Shape, name: string, advisors: readonly LinkedAdvisor[]): void {
    if (this.#unmatched.size > 0) for (const advisor of advisors) this.#unmatched.delete(advisor);
    if (bean === undefined || this.#checked.has(shape.model) || isAopProxy(bean)) return;
    this.#checked.add(shape.model);
    this.#checkCallbacks(shape, name);
    this.#checkHiddenMethods(bean, shape, name, advisors);
  }

  #checkReadyMade(bean: unknown, name: string): void {
    if (!isObject(bean) || isAopProxy(bean)) return;
    this.noteBean(bean, name);
    const [use] = advisedUses({ model: modelOfObject(bean) }, this.factory);
    if (use === undefined) return;
    this.options.warn(
      `${use.kind.label} on ${use.beanClass.name}.${use.method.name} will not run: "${name}" is a ready-made object, ` +
        'which gets no proxy. Register its class, or a definition such as { factory: () => object }.',
    );
  }

  /** The container calls these on the bean itself, not on its proxy. */
  #checkCallbacks(shape: Shape, name: string): void {
    const { type, memberAnnotations } = shape.model;
    if (memberAnnotations.size === 0) return;
    const { initMethod, destroyMethod } = this.factory.peekDefinition(name) ?? {};
    const init = ['afterPropertiesSet', initMethod, ...POST_CONSTRUCT.inherited(type).map(({ member }) => member)];
    const destroy = [destroyMethod, ...PRE_DESTROY.inherited(type).map(({ member }) => member)];
    const callbacks: unknown[] = this.options.selfInvocation ? init : [...init, ...destroy];
    for (const { kind, method } of advisedUses(shape, this.factory)) {
      if (!callbacks.includes(method.key) || !method.annotations.has(kind)) continue;
      this.options.warn(
        `${kind.label} on ${type.name}.${method.name} will not run when the container calls it: init and destroy ` +
          'callbacks are not advised. Move the work to a method of another bean, or to an event listener.',
      );
    }
  }

  /** `this.save = this.save.bind(this)` puts a field, which no proxy touches, in front of the method. */
  #checkHiddenMethods(bean: object, shape: Shape, name: string, advisors: readonly LinkedAdvisor[]): void {
    for (const [key, method] of shape.model.methods) {
      const field = ownFunction(bean, key);
      if (field === undefined || field === (shape.ownMethods?.get(key) ?? method).fn) continue;
      const subject = { ...shape, names: namesOf(this.factory, name) };
      const missed = advisors.find(({ parts }) => !parts.introduces && matches(parts.matcher, subject, method));
      if (missed === undefined) continue;
      this.options.warn(
        `${missed.parts.label} will not run for ${shape.model.name}.${method.name}: a field of that name hides the ` +
          'method. Remove the field; the methods of a proxy are bound already.',
      );
    }
  }

  #warnOfUnmatched(): void {
    for (const { parts } of this.#unmatched) {
      const where = parts.source === undefined ? '' : `, at ${parts.source},`;
      this.options.warn(`The pointcut "${parts.pointcut}" of ${parts.label}${where} matches nothing.`);
    }
    this.#unmatched.clear();
  }

  #warnOfAdvisorBeans(): void {
    for (const name of this.#advisorBeans) {
      // One that is injected, into an auto-proxy creator say, has its use.
      if (this.factory.getDependentBeans(name).length > 0) continue;
      this.options.warn(
        `The bean "${name}" looks like an advisor, but advises nothing: pointcuts are read before any bean is made. ` +
          `Write registerBeanDefinition('${name}', advisorDefinition({ pointcut, interceptor })), or use an @Aspect.`,
      );
    }
    this.#advisorBeans.clear();
  }
}

/** An advisor as beanloom or Spring has it, or a definition of one that a factory gave as its bean. */
function looksLikeAdvisor(bean: object): boolean {
  if (Reflect.has(bean, 'pointcut')) return 'interceptor' in bean || 'advice' in bean || isInterceptor(bean);
  return classOf(bean) === Object && 'attributes' in bean && declarationOf(bean as never) !== undefined;
}

function hasFactories(beanFactory: DefaultListableBeanFactory): boolean {
  let found = false;
  beanFactory.forEachDefinition((_name, { factory, factoryMethod }, beanClass) => {
    found ||= factory !== undefined || factoryMethod !== undefined || isFactoryClass(beanClass);
  });
  return found;
}
