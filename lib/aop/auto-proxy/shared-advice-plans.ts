import type { BeanFactory } from '../../beans/bean-factory.js';
import { AdviceLinker, type Advisor } from '../advisor.js';
import type { ProxyOptions } from '../aop-options.js';
import type { ClassModel } from '../class-model.js';
import type { MethodInterceptor } from '../join-point.js';
import { testThatReads } from '../pointcut/matcher.js';
import { AdvicePlan } from '../proxy/advice-plan.js';
import { namesOf } from './bean-names.js';

type Advice = readonly (MethodInterceptor | Advisor)[];

interface Entry {
  readonly advice: Advice;
  readonly plan: AdvicePlan;
}

/** Lets the beans of one class share a plan for as long as they get the same advice. */
export class SharedAdvicePlans {
  readonly #linker = new AdviceLinker();
  readonly #byClass = new WeakMap<ClassModel, Entry>();
  /** For plans whose pointcuts go by the bean's name. */
  readonly #byName = new Map<string, Entry>();

  constructor(private readonly options: ProxyOptions) {}

  /** The plan for a class. A proxy adapts it if its target has methods of its own. */
  planFor(model: ClassModel, advice: Advice, name: string, factory: BeanFactory | undefined): AdvicePlan {
    const known = this.#byName.get(name) ?? this.#byClass.get(model);
    if (known?.plan.subject.model === model && isSame(known.advice, advice)) return known.plan;
    const advisors = advice.map((each) => this.#linker.link(each));
    const readsNames = advisors.some(({ parts }) => testThatReads(parts.matcher, 'name') !== undefined);
    const plan = new AdvicePlan({ model, names: readsNames ? namesOf(factory, name) : [] }, advisors, this.options);
    // A copy, since the list may be one that its owner goes on changing.
    const entry = { advice: [...advice], plan };
    if (readsNames) this.#byName.set(name, entry);
    else this.#byClass.set(model, entry);
    return plan;
  }
}

function isSame(a: Advice, b: Advice): boolean {
  return a.length === b.length && a.every((each, index) => each === b[index]);
}
