import { type AnyFunction, hasMethod, isPromise } from '../../core/types.js';
import { hideTarget } from '../../proxy/results.js';
import { disguise, type Wrapper } from '../../proxy/wrapper.js';
import { type AnnotationKey, type AnnotationKind, kindOf } from '../annotation.js';
import type { MethodModel } from '../class-model.js';
import type { MethodInterceptor, ProceedingJoinPoint } from '../join-point.js';
import type { AdvisedTarget } from './advised-target.js';

/**
 * One method of one proxy. A call takes one stack frame for the wrapper and one for each `proceed`: any more would push
 * the caller out of the ten frames that an error shows.
 */
export class CallSite {
  /** Bound to the target, so that it can be passed around. */
  readonly wrapper: Wrapper;
  /** The method, bound: V8 inlines a call to that, but not `fn.call`. */
  readonly bound: Wrapper;

  constructor(
    readonly advised: AdvisedTarget,
    readonly method: MethodModel,
    readonly fn: AnyFunction,
    readonly chain: readonly MethodInterceptor[],
  ) {
    this.bound = Function.prototype.bind.call(fn, advised.receiver) as Wrapper;
    const wrap = chain.length === 0 ? forward : method.isAsync ? adviseAsync : advise;
    this.wrapper = disguise(wrap(this), fn);
  }

  /** Says that advice has turned the method's plain result into a promise. */
  warnOfPromise(): void {
    const { method, advised } = this;
    const { plan } = advised;
    const labels = new Set(plan.advisorsOf(method).map(({ parts }) => parts.label));
    plan.options.warn(
      `${plan.subject.model.name}.${method.name} is synchronous, but its advice (${[...labels].join(', ')}) makes it ` +
        'return a promise, which its callers do not expect. Make the advice synchronous, declare the method async, ' +
        'or select only execution(async * *(..)).',
    );
  }
}

function forward({ advised, bound, method }: CallSite): Wrapper {
  if (method.isAsync) return async (...args) => advised.hide(await bound(...args));
  return (...args) => hideTarget(bound(...args), advised.target, advised.proxy);
}

/** Whatever its advice returns or throws, an async method gives a promise. */
function adviseAsync(site: CallSite): Wrapper {
  const { advised } = site;
  const first = site.chain[0]!;
  const isHidden = first.hidesTarget === true;
  const hide = (result: unknown): unknown => advised.hide(result);
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      if (advised.detour !== undefined && this === advised.target) return advised.detour(site, args);
      try {
        const result = Promise.resolve(first.invoke(new Invocation(site, 1, args, undefined)));
        return isHidden ? result : result.then(hide);
      } catch (error) {
        return Promise.reject(error);
      }
    },
  };
  return wrapper;
}

function advise(site: CallSite): Wrapper {
  const { advised } = site;
  const first = site.chain[0]!;
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      if (advised.detour !== undefined && this === advised.target) return advised.detour(site, args);
      const call = new Invocation(site, 1, args, undefined);
      const result = first.invoke(call);
      if (typeof result !== 'object' && typeof result !== 'function') return result;
      if (isPromise(result)) call.note(PROMISED);
      return hideTarget(result, advised.target, advised.proxy);
    },
  };
  return wrapper;
}

/** The method gave something other than a promise. */
const PLAIN = 1;
/** The advice gave a promise. If it proceeds only after an `await`, this is known first. */
const PROMISED = 2;

/** Each interceptor gets one of its own, which never moves on: so it may proceed twice, or after an await. */
class Invocation implements ProceedingJoinPoint {
  // Declared only: V8 would define each field before the constructor assigns it.
  declare readonly args: readonly unknown[];
  declare private readonly site: CallSite;
  declare private readonly next: number;
  declare private readonly outermost: Invocation | undefined;
  declare private seen: number;

  constructor(site: CallSite, next: number, args: readonly unknown[], outermost: Invocation | undefined) {
    this.site = site;
    this.next = next;
    this.args = args;
    this.outermost = outermost;
    this.seen = 0;
  }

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
    const { site, next } = this;
    const outermost = this.outermost ?? this;
    if (next < site.chain.length) return site.chain[next]!.invoke(new Invocation(site, next + 1, args, outermost));
    const { bound } = site;
    let result: unknown;
    // Spelt out for the usual counts: V8 cannot inline a call whose arguments are in a stored array.
    if (args.length === 1) result = bound(args[0]);
    else if (args.length === 0) result = bound();
    else if (args.length === 2) result = bound(args[0], args[1]);
    else result = bound(...args);
    if (typeof result !== 'object' || !isThenable(result)) outermost.note(PLAIN);
    return result;
  }

  note(fact: number): void {
    if ((this.seen |= fact) === (PLAIN | PROMISED)) this.site.warnOfPromise();
  }
}

/** By `in` first, since a result may be a proxy that refuses to read keys that it does not know. */
function isThenable(result: object | null): boolean {
  return result instanceof Promise || (result !== null && 'then' in result && hasMethod(result, 'then'));
}
