import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { checkOptions } from '../../core/check-options.js';
import { IllegalStateError } from '../../core/errors.js';
import { type BeanKey, describeKey, isBeanKey } from '../../core/token.js';
import type { AbstractClass } from '../../core/types.js';
import { AdviceLinker, type Advisor, type LinkedAdvisor } from '../advisor.js';
import { AOP_OPTIONS, type AopOptions } from '../aop-options.js';
import { AdviceBean } from '../aspect/advice-bean.js';
import type { MethodInterceptor } from '../join-point.js';
import { globProblem, nameTest, type NameTest } from '../pointcut/name-pattern.js';
import { AbstractAutoProxyCreator, type AdviceList, DO_NOT_PROXY } from './abstract-auto-proxy-creator.js';
import { matchingName, namesOf } from './bean-names.js';

/** What {@link BeanNameAutoProxyCreator} takes. */
export interface BeanNameAutoProxyOptions extends AopOptions {
  /** Globs for names and aliases. For a FactoryBean they mean the product, and with a leading `&` the factory. */
  readonly beanNames: readonly string[];
  /** Interceptors, advisors, or the keys of interceptor beans. Without an `order`, the first is furthest out. */
  readonly interceptors: readonly (MethodInterceptor | Advisor | BeanKey)[];
}

/** Advises the beans whose names fit a glob. */
export class BeanNameAutoProxyCreator extends AbstractAutoProxyCreator {
  readonly #patterns: readonly { readonly forFactory: boolean; readonly test: NameTest }[];
  readonly #linker = new AdviceLinker();
  readonly #given: readonly (LinkedAdvisor | BeanKey)[];
  readonly #interceptorNames = new Set<string>();
  #advisors: readonly LinkedAdvisor[] | undefined;

  constructor(options: BeanNameAutoProxyOptions) {
    checkOptions('BeanNameAutoProxyCreator', options, ['beanNames', 'interceptors', ...AOP_OPTIONS]);
    const { beanNames, interceptors, ...aop } = options;
    super(aop);
    if (!Array.isArray(beanNames) || !Array.isArray(interceptors)) {
      throw new TypeError(
        "BeanNameAutoProxyCreator needs two arrays: { beanNames: ['*Service'], interceptors: [...] }.",
      );
    }
    this.#patterns = options.beanNames.map((pattern) => {
      const problem = typeof pattern === 'string' ? globProblem(pattern) : 'A name pattern is a string.';
      if (problem !== undefined) throw new TypeError(`BeanNameAutoProxyCreator cannot use its beanNames. ${problem}`);
      return { forFactory: pattern.startsWith('&'), test: nameTest(pattern) };
    });
    this.#given = options.interceptors.map((each) => (isBeanKey(each) ? each : this.#linker.link(each)));
  }

  override setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    // A context that is refreshed again has a new factory, with new interceptor beans.
    if (beanFactory !== this.beanFactory) this.#advisors = undefined;
    super.setBeanFactory(beanFactory);
  }

  protected getAdvicesAndAdvisorsForBean(beanClass: AbstractClass, beanName: string): AdviceList {
    const name = matchingName(beanClass, beanName);
    const names = namesOf(this.beanFactory, name);
    const isFactory = name !== beanName;
    if (!this.#patterns.some(({ forFactory, test }) => forFactory === isFactory && names.some(test)))
      return DO_NOT_PROXY;
    this.#advisors ??= this.#given.map((each) => (isBeanKey(each) ? this.#advisorOfBean(each) : each));
    return this.#interceptorNames.has(beanName) ? DO_NOT_PROXY : this.#advisors;
  }

  #advisorOfBean(key: BeanKey): LinkedAdvisor {
    if (this.beanFactory === undefined) {
      throw new IllegalStateError(`BeanNameAutoProxyCreator has no factory to find ${describeKey(key)} in.`, {
        remedy: 'Register it as a bean, or add it with addBeanPostProcessor().',
      });
    }
    const bean = new AdviceBean(this.beanFactory, key);
    if (bean.names.length === 0) throw bean.missing();
    for (const name of bean.names) this.#interceptorNames.add(name);
    return this.#linker.link(bean.around('invoke'));
  }
}
