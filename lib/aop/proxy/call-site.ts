import type { AnyFunction } from '../../core/types.js';
import { type AnnotationKey, type AnnotationKind, kindOf } from '../annotation.js';
import type { MethodModel } from '../class-model.js';
import type { MethodInterceptor, ProceedingJoinPoint } from '../join-point.js';
import type { AdvisedTarget } from './advised-target.js';

/** A method as a proxy hands it out. */
export type Wrapper = (...args: unknown[]) => unknown;

/** One method of one proxy. */
export class CallSite {
  /** Bound to the target, so that it can be passed around. */
  readonly wrapper: Wrapper;

  constructor(
    readonly advised: AdvisedTarget,
    readonly method: MethodModel,
    readonly fn: AnyFunction,
    readonly chain: readonly MethodInterceptor[],
  ) {
    this.wrapper = disguise(this.#wrap(), fn);
  }

  /** Runs the chain from `position` inwards, and then the method. */
  run(position: number, args: readonly unknown[]): unknown {
    const { chain } = this;
    if (position < chain.length) return chain[position]!.invoke(new Invocation(this, position + 1, args));
    return callWith(this.fn as Wrapper, this.advised.receiver, args);
  }

  #wrap(): Wrapper {
    const { advised, fn } = this;
    // Whatever its advice returns or throws, an async method gives a promise.
    if (this.method.isAsync) return async (...args) => advised.hide(await this.run(0, args));
    const first = this.chain[0];
    if (first === undefined) return (...args) => advised.hide(Reflect.apply(fn, advised.receiver, args));
    // Not through `run`, which the engine would not inline into itself.
    return (...args) => advised.hide(first.invoke(new Invocation(this, 1, args)));
  }
}

/** `fn.apply`, spelt out for the usual counts: the engine cannot inline a call whose arguments are in a stored array. */
function callWith(fn: Wrapper, receiver: object, args: readonly unknown[]): unknown {
  switch (args.length) {
    case 0:
      return fn.call(receiver);
    case 1:
      return fn.call(receiver, args[0]);
    case 2:
      return fn.call(receiver, args[0], args[1]);
    default:
      return Reflect.apply(fn, receiver, args);
  }
}

/** Has a wrapper inherit from `fn` its name, its length, and the properties and metadata that decorators put on it. */
export function disguise(wrapper: Wrapper, fn: AnyFunction): Wrapper {
  const own = wrapper as { name?: string; length?: number };
  delete own.name;
  delete own.length;
  return Object.setPrototypeOf(wrapper, fn) as Wrapper;
}

/** Each interceptor gets one of its own, which never moves on: so it may proceed twice, or after an await. */
class Invocation implements ProceedingJoinPoint {
  constructor(
    private readonly site: CallSite,
    private readonly next: number,
    readonly args: readonly unknown[],
  ) {}

  get target(): object {
    return this.site.advised.target;
  }

  get proxy(): object {
    return this.site.advised.proxy;
  }

  get beanName(): string | undefined {
    return this.site.advised.beanName;
  }

  get method(): MethodModel {
    return this.site.method;
  }

  get methodName(): string {
    return this.site.method.name;
  }

  getAnnotation<Options>(annotation: AnnotationKey<Options>): Options | undefined {
    const kind = kindOf(annotation) as AnnotationKind;
    const { method, advised } = this.site;
    return (method.annotations.get(kind) ?? advised.plan.subject.model.annotations.get(kind)) as Options | undefined;
  }

  proceed(args: readonly unknown[] = this.args): unknown {
    if (!Array.isArray(args)) throw new TypeError('proceed() takes the arguments as one array: write proceed([a, b]).');
    return this.site.run(this.next, args);
  }
}
