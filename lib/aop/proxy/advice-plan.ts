import { compareOrdering } from '../../core/order.js';
import type { LinkedAdvisor } from '../advisor.js';
import type { AopOptions } from '../aop-options.js';
import type { Key, MethodModel } from '../class-model.js';
import type { MethodInterceptor } from '../join-point.js';
import { matches, type Subject } from '../pointcut/matcher.js';
import { methodsOf, type Shape } from '../shape.js';
import { INSPECT } from './shadow.js';

/** Which advice each method has. All the proxies of one class share a plan, so a chain is composed once. */
export class AdvicePlan {
  /** From the outside in. */
  readonly advisors: readonly LinkedAdvisor[];
  readonly methods: ReadonlyMap<Key, MethodModel>;
  /** The methods that advisors add; undefined where there are none. */
  readonly introduced: ReadonlyMap<Key, MethodModel> | undefined;
  readonly #introducers = new Map<MethodModel, LinkedAdvisor>();
  readonly #chains = new Map<MethodModel, readonly MethodInterceptor[]>();

  constructor(
    readonly subject: Subject,
    advisors: readonly LinkedAdvisor[],
    readonly options: AopOptions,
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

  /** The plan with the same advisors for an object of another shape. */
  adaptTo({ model, ownMethods }: Shape): AdvicePlan {
    if (model === this.subject.model && ownMethods === this.subject.ownMethods) return this;
    return new AdvicePlan({ model, ownMethods, names: this.subject.names }, this.advisors, this.options);
  }

  /** This plan and a later one as one, or this very plan if the later one adds nothing. */
  joinedWith(later: AdvicePlan): AdvicePlan {
    const added = later.advisors.filter((advisor) => !this.advisors.some((own) => isSameAdvice(own, advisor)));
    const selfInvocation = this.options.selfInvocation || later.options.selfInvocation;
    const exposeProxy = this.options.exposeProxy || later.options.exposeProxy;
    const sameOptions = !selfInvocation === !this.options.selfInvocation && !exposeProxy === !this.options.exposeProxy;
    if (added.length === 0 && sameOptions) return this;
    const subject = { ...this.subject, names: [...this.subject.names, ...later.subject.names] };
    return new AdvicePlan(subject, [...this.advisors, ...added], { selfInvocation, exposeProxy });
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
      chain = this.advisorsOf(method).map((advisor) => advisor.interceptor);
      this.#chains.set(method, chain);
    }
    return chain;
  }
}

function isSameAdvice({ parts: a }: LinkedAdvisor, { parts: b }: LinkedAdvisor): boolean {
  return a.origin === b.origin && a.pointcut === b.pointcut;
}
