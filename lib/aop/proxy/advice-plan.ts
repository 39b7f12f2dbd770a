import { compareOrdering } from '../../core/order.js';
import type { AnyFunction } from '../../core/types.js';
import { INSPECT } from '../../proxy/shadow.js';
import type { LinkedAdvisor } from '../advisor.js';
import { AOP_OPTIONS, type ProxyOptions } from '../aop-options.js';
import type { Key, MethodModel } from '../class-model.js';
import type { MethodInterceptor } from '../join-point.js';
import { matches, type Subject } from '../pointcut/matcher.js';
import { methodsOf, shapeOf } from '../shape.js';
import { isRetry, retryWatcher } from '../warnings/retry-gaps.js';

/** Which advice each method has. All the proxies of one class share a plan, so a chain is composed once. */
export class AdvicePlan {
  /** From the outside in. */
  readonly advisors: readonly LinkedAdvisor[];
  readonly methods: ReadonlyMap<Key, MethodModel>;
  /** The methods that advisors add; undefined where there are none. */
  readonly introduced: ReadonlyMap<Key, MethodModel> | undefined;
  readonly #introducers = new Map<MethodModel, LinkedAdvisor>();
  readonly #chains = new Map<MethodModel, readonly MethodInterceptor[]>();
  readonly #boundByGetter = new Map<Key, MethodModel>();
  #advisedMethods: readonly MethodModel[] | undefined;

  constructor(
    readonly subject: Subject,
    advisors: readonly LinkedAdvisor[],
    readonly options: ProxyOptions,
  ) {
    this.advisors = advisors.toSorted((a, b) => compareOrdering(a.parts.ordering, b.parts.ordering));
    this.methods = methodsOf(subject);
    const introduced = new Map<Key, MethodModel>();
    for (const advisor of this.advisors) {
      for (const [key, method] of advisor.parts.introduces ?? []) {
        if (this.methods.has(key) || introduced.has(key)) continue;
        introduced.set(key, method);
        this.#introducers.set(method, advisor);
      }
    }
    this.introduced = introduced.size > 0 ? introduced : undefined;
  }

  /** The methods that have advice, introduced ones too. */
  get advisedMethods(): readonly MethodModel[] {
    return (this.#advisedMethods ??= [...this.methods.values(), ...(this.introduced?.values() ?? [])].filter(
      (method) => this.chainOf(method).length > 0,
    ));
  }

  /** The method that a getter stands for, if what the getter gave shows it to be a binding decorator's. */
  boundByGetter(key: Key, fn: AnyFunction): MethodModel | undefined {
    const owner = this.subject.model.getters.get(key);
    if (owner === undefined || fn.name !== `bound ${String(key)}`) return undefined;
    if (!this.#boundByGetter.has(key)) this.#boundByGetter.set(key, owner.declare(key, standInFor(fn)));
    return this.#boundByGetter.get(key);
  }

  /** This plan, or one with the same advisors if `target` has other methods. */
  adaptTo(target: object): AdvicePlan {
    if (this.subject.ownMethods === undefined && this.subject.model.describesAlone(target)) return this;
    const { model, ownMethods } = shapeOf(target);
    if (model === this.subject.model && ownMethods === this.subject.ownMethods) return this;
    return new AdvicePlan({ model, ownMethods, names: this.subject.names }, this.advisors, this.options);
  }

  /** This plan and a later one as one, or this very plan if the later one adds nothing. */
  joinedWith(later: AdvicePlan): AdvicePlan {
    const added = this.#lacking(later.advisors);
    const [own, more] = [this.options, later.options];
    const switchesOn = AOP_OPTIONS.filter((option) => more[option] && !own[option]);
    if (added.length === 0 && switchesOn.length === 0) return this;
    const subject = { ...this.subject, names: [...this.subject.names, ...later.subject.names] };
    const options = { ...own, ...Object.fromEntries(switchesOn.map((option) => [option, true])) };
    return new AdvicePlan(subject, [...this.advisors, ...added], { ...options, warn: (own.strict ? own : more).warn });
  }

  /** This plan without the advice that `inner` gives already. */
  around(inner: AdvicePlan): AdvicePlan {
    return new AdvicePlan(this.subject, inner.#lacking(this.advisors), this.options);
  }

  #lacking(advisors: readonly LinkedAdvisor[]): LinkedAdvisor[] {
    return advisors.filter((advisor) => !this.advisors.some((own) => isSameAdvice(own, advisor)));
  }

  /** The advisors of a method, from the outside in. The last one of an introduced method serves it. */
  advisorsOf(method: MethodModel): LinkedAdvisor[] {
    // Advice that logs its proxy would otherwise never stop calling itself.
    if (method.key === INSPECT) return [];
    const advisors = this.advisors.filter(
      ({ parts }) => parts.introduces === undefined && matches(parts.matcher, this.subject, method),
    );
    const introducer = this.#introducers.get(method);
    return introducer === undefined ? advisors : [...advisors, introducer];
  }

  /** The interceptors of a method, from the outside in. */
  chainOf(method: MethodModel): readonly MethodInterceptor[] {
    let chain = this.#chains.get(method);
    if (chain === undefined) {
      chain = this.advisorsOf(method).flatMap((advisor) =>
        method.isAsync || !isRetry(advisor)
          ? advisor.interceptor
          : [retryWatcher(`${this.subject.model.name}.${method.name}`, this.options.warn), advisor.interceptor],
      );
      this.#chains.set(method, chain);
    }
    return chain;
  }
}

/** A function that is async if `fn` is and has as many parameters, but keeps no instance alive. */
function standInFor(fn: AnyFunction): AnyFunction {
  const standIn = Object.defineProperty(() => undefined, 'length', { value: fn.length });
  return Object.setPrototypeOf(standIn, Object.getPrototypeOf(fn) as object) as AnyFunction;
}

function isSameAdvice({ parts: a }: LinkedAdvisor, { parts: b }: LinkedAdvisor): boolean {
  return a.origin === b.origin && a.pointcut === b.pointcut;
}
