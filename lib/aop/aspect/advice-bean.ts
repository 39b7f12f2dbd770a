import type { BeanFactory } from '../../beans/bean-factory.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { BeanCreationNotAllowedError, BeanNotReadyError } from '../../beans/errors.js';
import { didYouMean } from '../../core/did-you-mean.js';
import { type BeanKey, describeKey } from '../../core/token.js';
import { hasMethod } from '../../core/types.js';
import { AopConfigError } from '../errors.js';
import type { MethodInterceptor, ProceedingJoinPoint } from '../join-point.js';

/** An object whose methods are called by name. */
export type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;

/** Serves one call with a bean. */
export type Work = (bean: Methods, call: ProceedingJoinPoint) => unknown;

/**
 * The bean behind some advice. It is looked up when the advice first runs, and not when a proxy is made: so it may
 * depend on the beans that it advises.
 */
export class AdviceBean {
  /** The names of the beans that the key finds. */
  readonly names: readonly string[];
  /** The methods that advice will call on it. */
  readonly methods = new Set<string>();
  /** The singleton, once it is finished. */
  #instance: Methods | undefined;
  #lastMade: object | undefined;

  constructor(
    readonly factory: DefaultListableBeanFactory,
    readonly key: BeanKey,
    readonly source?: string,
  ) {
    this.names = namesFor(factory, key);
  }

  /** An interceptor that runs `work` with this bean. */
  interceptor(work: Work): MethodInterceptor {
    return {
      invoke: (call) => {
        const bean = this.#instance ?? this.#lookUpFor(call);
        return bean === undefined ? this.lookUpAsync().then((ready) => work(ready, call)) : work(bean, call);
      },
    };
  }

  /** An interceptor that hands the call to one method of this bean. */
  around(method: string): MethodInterceptor {
    this.methods.add(method);
    let kept: { readonly bean: Methods; readonly fn: Methods[string] } | undefined;
    // One function, so that it takes one frame of a stack trace, on the first call too.
    const invoke = (call: ProceedingJoinPoint): unknown => {
      if (kept !== undefined && kept.bean === this.#instance) return kept.fn(call);
      const bean = this.#instance ?? this.#lookUpFor(call);
      if (bean === undefined) return this.lookUpAsync().then((ready) => ready[method]!(call));
      // Finding a method by name is a third of the cost of this hottest kind of advice. A spy on the bean is not kept.
      if (bean === this.#instance && !Object.hasOwn(bean, method)) kept = { bean, fn: bean[method]!.bind(bean) };
      return bean[method]!(call);
    };
    return { invoke };
  }

  /** The bean, once it is ready. */
  async lookUpAsync(): Promise<Methods> {
    return this.#accept(await this.factory.getBeanAsync(this.key));
  }

  /** Takes note that the container has made the bean, perhaps in the place of one that was destroyed. */
  noteCreation(bean: object): void {
    this.#instance = undefined;
    this.#lastMade = bean;
  }

  /** The bean, or `undefined` if it is not ready and the call can wait for it. */
  #lookUpFor(call: ProceedingJoinPoint): Methods | undefined {
    try {
      return this.#accept(this.factory.getBean(this.key));
    } catch (error) {
      if (error instanceof BeanNotReadyError && call.method.isAsync) return undefined;
      // A destroy callback may be the first to call an advised method, when the aspect can no longer be asked for.
      if (!(error instanceof BeanCreationNotAllowedError) || this.#lastMade === undefined) throw error;
      return this.#lastMade as Methods;
    }
  }

  #accept(bean: unknown): Methods {
    for (const method of this.methods) if (!hasMethod(bean, method)) throw this.lacks(method);
    const { factory } = this;
    if (this.names.every((name) => factory.isSingleton(name) && !factory.isCurrentlyInCreation(name))) {
      this.#instance = bean as Methods;
    }
    return bean as Methods;
  }

  /** The error for a key that finds no bean. */
  missing(): AopConfigError {
    const { factory, key, source } = this;
    const closest = typeof key === 'string' ? didYouMean(key, factory.getBeanDefinitionNames()) : undefined;
    const remedy = closest ?? 'Register it, or remove the advice.';
    return new AopConfigError(`Advice needs the bean ${describeKey(key)}, but there is none.`, { source, remedy });
  }

  /** The error for a method that the bean turns out not to have. */
  lacks(method: string, suggestion?: string, source = this.source): AopConfigError {
    return new AopConfigError(`The bean ${describeKey(this.key)} has no method ${method}() to run as advice.`, {
      beanName: this.names[0],
      source,
      remedy: suggestion ?? 'Advice is a public method of its class; that of an interceptor is invoke(call).',
    });
  }
}

function namesFor(factory: BeanFactory, key: BeanKey): string[] {
  if (typeof key !== 'string') {
    return factory.getBeanNamesForType(key, { includeAncestors: true, allowEagerInit: false });
  }
  return factory.containsBean(key) ? [key, ...factory.getAliases(key)] : [];
}
