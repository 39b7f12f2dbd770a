import { type AnyFunction, hasMethod, isPromise } from '../../core/types.js';
import { hideTarget, isPlainPromise } from '../../proxy/results.js';
import { disguise, type Wrapper } from '../../proxy/wrapper.js';
import { type AnnotationKey, type AnnotationKind, kindOf } from '../annotation.js';
import type { MethodModel } from '../class-model.js';
import type { MethodInterceptor, ProceedingJoinPoint } from '../join-point.js';
import type { AdvisedTarget } from './advised-target.js';
import { isAnyPromise } from './after-settling.js';

/** Serves a call in place of the wrapper on which it was made. */
export type Detour = (site: CallSite, args: unknown[]) => unknown;

/** An interceptor, and those inside it. */
interface Link {
  readonly interceptor: MethodInterceptor;
  readonly inner: Link | undefined;
}

/**
 * One method of one proxy. A call takes one stack frame for the wrapper and one for each `proceed`: any more would push
 * the caller out of the ten frames that an error shows.
 */
export class CallSite {
  /** Bound to the target, so that it can be passed around. */
  readonly wrapper: Wrapper;
  /** The method, bound: V8 inlines a call to that, but not `fn.call`. */
  readonly bound: Wrapper;
  /** Whether advice could change the type of its result. */
  readonly isWatched: boolean;

  constructor(
    readonly advised: AdvisedTarget,
    readonly method: MethodModel,
    readonly fn: AnyFunction,
    receiver: unknown = advised.receiver,
  ) {
    this.bound = Function.prototype.bind.call(fn, receiver) as Wrapper;
    this.isWatched = !method.isAsync;
    const chain = advised.plan.chainOf(method);
    const first = chain.reduceRight<Link | undefined>((inner, interceptor) => ({ interceptor, inner }), undefined);
    const advise = method.isAsync ? adviseAsync : adviseSync;
    this.wrapper = disguise(first === undefined ? forward(this) : advise(this, first), fn);
  }

  /** What serves a call with this `this`, if the wrapper does not. */
  detourFor(self: unknown): Detour | undefined {
    const { advised } = this;
    if (self === advised.target) return advised.detour;
    return self !== advised.proxy && advised.isDerivative(self) ? callOn(self) : undefined;
  }

  /** Warns if what has been seen of a call shows that advice has changed the type of its result. */
  checkResult(seen: number): void {
    if ((seen & PLAIN) !== 0) {
      this.#warn(
        'is synchronous',
        'makes it return a promise, which its callers do not expect. Make the advice synchronous, declare the method async, ' +
          'or select only execution(async * *(..)).',
      );
    } else if (seen === (SPECIAL | PROMISED_NATIVE)) {
      this.#warn(
        'returns a promise of its own class or with added members',
        'gives callers a plain one, without helpers such as cancel(). Declare the method async, or advise its caller instead.',
      );
    }
  }

  #warn(fact: string, effect: string): void {
    const { method, advised } = this;
    const { plan } = advised;
    const labels = new Set(plan.advisorsOf(method).map(({ parts }) => parts.label));
    plan.options.warn(
      `${plan.subject.model.name}.${method.name} ${fact}, but its advice (${[...labels].join(', ')}) ${effect}`,
    );
  }
}

function callOn(self: unknown): Detour {
  return ({ advised, method, fn }, args) => new CallSite(advised, method, fn, self).wrapper(...args);
}

/** Keeps the target from reaching a caller, who could then call it past its advice. */
function hiderOf({ target, proxy }: AdvisedTarget): (outcome: unknown) => unknown {
  return (outcome) => (outcome === target ? proxy : outcome);
}

function forward({ advised, bound, fn, method }: CallSite): Wrapper {
  const calleeFor = (self: unknown): Wrapper =>
    advised.isDerivative(self) ? (Function.prototype.bind.call(fn, self) as Wrapper) : bound;
  const hide = hiderOf(advised);
  const wrappers = {
    async ofAsync(this: unknown, ...args: unknown[]): Promise<unknown> {
      return hide(await (this === advised.proxy ? bound : calleeFor(this))(...args));
    },
    ofSync(this: unknown, ...args: unknown[]): unknown {
      const result = this === advised.proxy ? bound(...args) : calleeFor(this)(...args);
      return hideTarget(result, advised.target, advised.proxy);
    },
  };
  return wrappers[method.isAsync ? 'ofAsync' : 'ofSync'];
}

/** Whatever its advice returns or throws, an async method gives a promise. */
function adviseAsync(site: CallSite, { interceptor, inner }: Link): Wrapper {
  const { advised } = site;
  const isHidden = interceptor.hidesTarget === true || advised.target === advised.proxy;
  const hide = hiderOf(advised);
  // There is nothing to learn from its results, so one of these serves every call.
  const call = new Call(site);
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      const detour = site.detourFor(this);
      if (detour !== undefined) return detour(site, args);
      try {
        const result = Promise.resolve(interceptor.invoke(new Invocation(call, inner, args)));
        return isHidden ? result : result.then(hide);
      } catch (error) {
        return Promise.reject(error);
      }
    },
  };
  return wrapper;
}

function adviseSync(site: CallSite, { interceptor, inner }: Link): Wrapper {
  const { advised } = site;
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      const detour = site.detourFor(this);
      if (detour !== undefined) return detour(site, args);
      const call = new Call(site);
      const result = interceptor.invoke(new Invocation(call, inner, args));
      if (typeof result !== 'object' && typeof result !== 'function') return result;
      if (isPromise(result)) call.note(isPlainPromise(result) ? PROMISED_NATIVE : PROMISED_OTHER);
      return hideTarget(result, advised.target, advised.proxy);
    },
  };
  return wrapper;
}

/** The method gave something other than a promise. */
const PLAIN = 1;
/** The method gave a promise with helpers: its own, or those of a subclass or of another library. */
const SPECIAL = 2;
/** The advice gave a promise. If it proceeds only after an `await`, this is known first. */
const PROMISED_NATIVE = 4;
const PROMISED_OTHER = 8;

/** What all the interceptors of one call share. */
class Call {
  // Declared only: V8 would define each field before the constructor assigns it.
  declare readonly site: CallSite;
  declare private seen: number;

  constructor(site: CallSite) {
    this.site = site;
    this.seen = 0;
  }

  note(fact: number): void {
    if ((this.seen |= fact) > PROMISED_NATIVE) this.site.checkResult(this.seen);
  }
}

/** Each interceptor gets one of its own, which never moves on: so it may proceed twice, or after an await. */
class Invocation implements ProceedingJoinPoint {
  declare readonly args: readonly unknown[];
  declare private readonly call: Call;
  declare private readonly next: Link | undefined;

  constructor(call: Call, next: Link | undefined, args: readonly unknown[]) {
    this.call = call;
    this.next = next;
    this.args = args;
  }

  get target(): object {
    return this.call.site.advised.target;
  }

  get proxy(): object {
    return this.call.site.advised.proxy;
  }

  get beanName(): string | undefined {
    return this.call.site.advised.beanName;
  }

  get method(): MethodModel {
    return this.call.site.method;
  }

  get methodName(): string {
    return this.call.site.method.name;
  }

  getAnnotation<Options>(annotation: AnnotationKey<Options>): Options | undefined {
    const kind = kindOf(annotation) as AnnotationKind;
    const { method, advised } = this.call.site;
    return (method.annotations.get(kind) ?? advised.plan.subject.model.annotations.get(kind)) as Options | undefined;
  }

  // Where V8 inlines the advice, it allocates neither the call, nor this, nor the array of arguments. Giving that array
  // to Array.isArray would end that, and so would a choice at run time between two such objects.
  proceed(given?: readonly unknown[]): unknown {
    if (given !== undefined && !Array.isArray(given)) {
      throw new TypeError('proceed() takes the arguments as one array: write proceed([a, b]).');
    }
    const { call, next } = this;
    const args: readonly unknown[] = given ?? this.args;
    if (next !== undefined) return next.interceptor.invoke(new Invocation(call, next.inner, args));
    const { bound, isWatched } = call.site;
    let result: unknown;
    // Spelt out for the usual counts: V8 cannot inline a call whose arguments are in a stored array.
    if (args.length === 1) result = bound(args[0]);
    else if (args.length === 0) result = bound();
    else if (args.length === 2) result = bound(args[0], args[1]);
    else result = bound(...args);
    if (isWatched) call.note(typeof result === 'object' ? factOf(result) : PLAIN);
    return result;
  }
}

/** By `in` first, since a result may be a proxy that refuses to read keys that it does not know. */
function isThenable(result: object | null): boolean {
  return result instanceof Promise || (result !== null && 'then' in result && hasMethod(result, 'then'));
}

function factOf(result: object | null): number {
  if (!isThenable(result)) return PLAIN;
  return isAnyPromise(result) && !isPlainPromise(result) ? SPECIAL : 0;
}
