import { isPromise } from '../../core/types.js';
import { type Key, type MethodModel, modelOfClass } from '../class-model.js';
import { AopInvocationError } from '../errors.js';
import { requireTarget, type TargetSource, withTarget } from '../target-source.js';
import type { AdvisedTarget } from './advised-target.js';
import { disguise, type Wrapper } from './call-site.js';

/**
 * Serves a proxy whose target may change. It promises nothing that the next target could break: it cannot be frozen,
 * and it reports every property as configurable.
 */
export class TargetSourceHandler implements ProxyHandler<object> {
  readonly #source: TargetSource;
  readonly #advise: (target: object) => AdvisedTarget;
  readonly #advised = new WeakMap<object, AdvisedTarget>();
  readonly #dispatchers = new Map<Key, Wrapper>();

  constructor(source: TargetSource, advise: (target: object) => AdvisedTarget) {
    this.#source = source;
    this.#advise = advise;
  }

  get(_shadow: object, key: Key): unknown {
    const { targetClass } = this.#source;
    const declared = targetClass && modelOfClass(targetClass).methods.get(key);
    if (declared !== undefined) return this.#dispatcher(declared);
    return this.#use((advised) => this.#stable(advised, key, advised.get(advised.target, key)));
  }

  set(_shadow: object, key: Key, value: unknown, receiver: object): boolean {
    return this.#use((advised) => advised.set(advised.target, key, this.#unwrap(advised, key, value), receiver));
  }

  has(_shadow: object, key: Key): boolean {
    return this.#use((advised) => advised.has(advised.target, key));
  }

  deleteProperty(_shadow: object, key: Key): boolean {
    return withTarget(this.#source, (target) => Reflect.deleteProperty(target, key));
  }

  defineProperty(_shadow: object, key: Key, descriptor: PropertyDescriptor): boolean {
    return (
      descriptor.configurable !== false &&
      withTarget(this.#source, (target) => Reflect.defineProperty(target, key, descriptor))
    );
  }

  getOwnPropertyDescriptor(_shadow: object, key: Key): PropertyDescriptor | undefined {
    const descriptor = withTarget(this.#source, (target) => Reflect.getOwnPropertyDescriptor(target, key));
    return descriptor && { ...descriptor, configurable: true };
  }

  ownKeys(): Key[] {
    return withTarget(this.#source, Reflect.ownKeys);
  }

  getPrototypeOf(): object | null {
    return (
      (this.#source.targetClass?.prototype as object | undefined) ?? withTarget(this.#source, Reflect.getPrototypeOf)
    );
  }

  setPrototypeOf(): boolean {
    return false;
  }

  preventExtensions(): boolean {
    return false;
  }

  #use<R>(work: (advised: AdvisedTarget) => R): R {
    return withTarget(this.#source, (target) => work(this.#advisedFor(target)));
  }

  #advisedFor(target: object): AdvisedTarget {
    let advised = this.#advised.get(target);
    if (advised === undefined) this.#advised.set(target, (advised = this.#advise(target)));
    return advised;
  }

  /** A method that is read now must reach the target of the moment when it is called. */
  #stable(advised: AdvisedTarget, key: Key, value: unknown): unknown {
    return advised.isWrapper(key, value) ? this.#dispatcher(methodOf(advised, key)) : value;
  }

  #unwrap(advised: AdvisedTarget, key: Key, value: unknown): unknown {
    const isDispatcher = value !== undefined && value === this.#dispatchers.get(key);
    return isDispatcher ? advised.wrapperOf(methodOf(advised, key)) : value;
  }

  #dispatcher({ key, fn }: MethodModel): Wrapper {
    let dispatcher = this.#dispatchers.get(key);
    if (dispatcher === undefined) {
      dispatcher = disguise((...args) => this.#call(key, args), fn!);
      this.#dispatchers.set(key, dispatcher);
    }
    return dispatcher;
  }

  #call(key: Key, args: unknown[]): unknown {
    const source = this.#source;
    const target = requireTarget(source.getTarget());
    let settlesLater = false;
    try {
      const advised = this.#advisedFor(target);
      const result = advised.wrapperOf(methodOf(advised, key))(...args);
      if (source.releaseTarget === undefined || !isPromise(result)) return result;
      settlesLater = true;
      return result.finally(() => source.releaseTarget?.(target));
    } finally {
      if (!settlesLater) source.releaseTarget?.(target);
    }
  }
}

function methodOf({ plan, beanName }: AdvisedTarget, key: Key): MethodModel {
  const method = plan.methods.get(key) ?? plan.introduced?.get(key);
  if (method !== undefined) return method;
  throw new AopInvocationError(
    `The current target, of class ${plan.subject.model.name}, has no method ${String(key)}.`,
    {
      beanName,
      remedy: 'Let the target source give only objects with the same methods.',
    },
  );
}
