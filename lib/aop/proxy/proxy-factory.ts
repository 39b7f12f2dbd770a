import { hasMethod } from '../../core/types.js';
import { AdviceLinker, type Advisor, type LinkedAdvisor } from '../advisor.js';
import { type AopOptions, checkAopOptions } from '../aop-options.js';
import type { MethodInterceptor } from '../join-point.js';
import { requireTarget, type TargetSource } from '../target-source.js';
import { AdvicePlan } from './advice-plan.js';
import { completeProxy, createProxy, createSourceProxy, shapeOfBean, shapeOfSource } from './aop-proxy.js';

/** Advises any object, with no container: `new ProxyFactory(target).addAdvice(interceptor).getProxy()`. */
export class ProxyFactory<T extends object> {
  readonly #target: object;
  readonly #options: AopOptions;
  readonly #advisors: LinkedAdvisor[] = [];
  readonly #linker = new AdviceLinker();
  #source: TargetSource | undefined;

  constructor(target: T, options: AopOptions = {}) {
    checkAopOptions('ProxyFactory', options);
    this.#target = requireTarget(target);
    this.#options = { ...options };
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
    const shape = source === undefined ? shapeOfBean(this.#target) : shapeOfSource(source);
    const plan = new AdvicePlan({ ...shape, names: [] }, this.#advisors, this.#options);
    if (source !== undefined) return createSourceProxy(source, plan, undefined) as T;
    const proxy = createProxy(this.#target, plan, undefined);
    completeProxy(proxy);
    return proxy as T;
  }
}
