import { hasMethod } from '../../core/types.js';
import { AdviceLinker, type Advisor, type LinkedAdvisor } from '../advisor.js';
import { type AopOptions, checkAopOptions, type ProxyOptions, proxyOptions } from '../aop-options.js';
import type { MethodInterceptor } from '../join-point.js';
import { requireTarget, type TargetSource } from '../target-source.js';
import { AdvicePlan } from './advice-plan.js';
import { createFinishedProxy, createSourceProxy, describeSource, shapeOfBean } from './aop-proxy.js';

/**
 * Advises any object, with no container: `new ProxyFactory(target).addAdvice(interceptor).getProxy()`.
 *
 * Here as in a context, methods are the functions on the prototype chain short of `Object.prototype`, the own functions
 * of a plain object, and function fields that carry an annotation. A method keeps its advice when the object puts
 * another function in its place. One that a binding decorator has made a getter needs an annotation of its own or
 * `emitDecoratorMetadata`, since no getter is run on a guess.
 *
 * `util.inspect` shows the target. It shows a snapshot if the target has methods of its own and was sealed or frozen
 * through the proxy.
 */
export class ProxyFactory<T extends object> {
  readonly #target: object;
  readonly #options: ProxyOptions;
  readonly #advisors: LinkedAdvisor[] = [];
  readonly #linker = new AdviceLinker();
  #source: TargetSource | undefined;

  constructor(target: T, options: AopOptions = {}) {
    checkAopOptions('ProxyFactory', options);
    this.#target = requireTarget(target);
    this.#options = proxyOptions(options);
  }

  /** For a proxy that asks `source` for its target on each use. */
  static fromTargetSource<T extends object>(source: TargetSource<T>, options?: AopOptions): ProxyFactory<T> {
    if (!hasMethod(source, 'getTarget')) throw new TypeError('A target source needs a getTarget() method.');
    const factory = new ProxyFactory(source as object as T, options);
    factory.#source = source;
    return factory;
  }

  /** Adds interceptors, for every method, and advisors. Without an `order`, the first is furthest out. */
  addAdvice(...advice: (MethodInterceptor | Advisor)[]): this {
    this.#advisors.push(...advice.map((each) => this.#linker.link(each)));
    return this;
  }

  /** A new proxy with the advice so far. If the target is a proxy, the new one has the advice of both. */
  getProxy(): T {
    const source = this.#source;
    const { shape, form } = source ? describeSource(source) : { shape: shapeOfBean(this.#target), form: undefined };
    const plan = new AdvicePlan({ ...shape, names: [] }, this.#advisors, this.#options);
    if (source !== undefined) return createSourceProxy(source, plan, undefined, form) as T;
    return createFinishedProxy(this.#target, plan, undefined) as T;
  }
}
