import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isStandIn } from '../../beans/link/stand-in.js';
import { BeanloomError, messageOf } from '../../core/errors.js';
import { type AbstractClass, isClass } from '../../core/types.js';
import type { LinkedAdvisor } from '../advisor.js';
import { proxyOptions } from '../aop-options.js';
import { AopConfigError } from '../errors.js';
import { inUse } from '../in-use.js';
import { clueOf, explainMatch, matches, matchesAny, type Subject, testsOf } from '../pointcut/matcher.js';
import { AdvicePlan } from '../proxy/advice-plan.js';
import { planOf } from '../proxy/aop-proxy.js';
import { expectedShape, methodsOf, type Shape } from '../shape.js';
import { hintFor } from '../warnings/near-names.js';
import type { AdviceCatalog } from './advice-catalog.js';
import type { AdviceSelector } from './advice-selector.js';
import { advisedUses, advisorFor, inLayers, needsOf, outOfReach } from './annotation-advice.js';
import type { BeanGaps } from './bean-gaps.js';
import { matchingName, namesOf } from './bean-names.js';
import { productClassOf } from './declarations.js';

/** One advisor as plain data. */
export interface AdviceSummary {
  /** `audit.record (before)`, the name of an interceptor, or `@Transactional`. */
  readonly advice: string;
  readonly pointcut: string;
  readonly order: number | undefined;
  readonly source: string | undefined;
}

/** Why an advisor applies to a method, or does not. */
export interface AdviceVerdict extends AdviceSummary {
  readonly method: string;
  readonly matches: boolean;
  readonly reason: string;
}

/** Advice that is declared for a bean and will not run. */
export interface AdviceGap {
  readonly name: string;
  readonly message: string;
  readonly source?: string | undefined;
}

const NEVER_ADVISED = 'aspects, interceptors, post-processors and infrastructure beans are never advised';

/** Answers questions about advice from the definitions alone. It creates no bean. */
export class AdviceReport {
  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly catalog: AdviceCatalog,
    private readonly selector: AdviceSelector,
    private readonly isExempt: (beanClass: AbstractClass, beanName: string) => boolean,
    private readonly gaps: BeanGaps,
    /** Whether each warning is an error. */
    readonly isStrict: boolean,
  ) {}

  /** Every mistake in aspects, advisors, pointcuts and uses of annotations. */
  findProblems(): BeanloomError[] {
    const problems = [...this.catalog.problems];
    if (!inUse.annotationAdvice) return problems;
    this.#forEachBean((name, type, { source }) => {
      const uses = advisedUses(expectedShape(type), this.factory);
      if (uses.length === 0) return;
      if (this.isExempt(type, name)) return void problems.push(outOfReach(uses[0]!, name, source));
      // One annotation fails in the same way on most methods of a bean, and once is enough to say so.
      const failed = new Set<unknown>();
      for (const use of uses) {
        if (failed.has(use.options)) continue;
        try {
          use.kind.advisor!.check?.(use, name);
        } catch (cause) {
          failed.add(use.options);
          const problem = `${use.kind.label} on ${type.name}.${use.method.name} cannot work: ${messageOf(cause)}`;
          problems.push(
            cause instanceof BeanloomError ? cause : new AopConfigError(problem, { beanName: name, source, cause }),
          );
        }
      }
    });
    return problems;
  }

  /** The warnings that the classes of these beans, and all ready-made objects, give cause for. */
  findGaps(includes: (definition: BeanDefinition) => boolean = () => true): AdviceGap[] {
    if (!inUse.aspects && !inUse.annotationAdvice) return [];
    const gaps: AdviceGap[] = this.gaps.ofReadyMade(this.catalog.advisors);
    this.#forEachBean((name, type, definition) => {
      if (!includes(definition) || this.isExempt(type, name)) return;
      const shape = expectedShape(type);
      const selection = this.selector.select(shape, matchingName(type, name));
      for (const message of this.gaps.of(name, shape, selection))
        gaps.push({ name, message, source: definition.source });
    });
    return gaps;
  }

  /** The advisors that match no bean whose class is known. Those of a parent are there for the parent's beans. */
  findUnmatched(among: Iterable<LinkedAdvisor> = this.catalog.localAdvisors): LinkedAdvisor[] {
    const unmatched = new Set(among);
    const strike = (name: string, type: AbstractClass): void => {
      if (unmatched.size === 0 || this.isExempt(type, name)) return;
      for (const advisor of this.selector.select(expectedShape(type), matchingName(type, name)).matched) {
        unmatched.delete(advisor);
      }
    };
    if (unmatched.size > 0) this.#forEachBean(strike);
    if (unmatched.size === 0) return [];
    for (const { name, definition } of this.factory.registry.all) {
      if (!isStandIn(definition)) continue;
      // The bean that a fake has replaced counts. If its class is unknown, it may have matched anything.
      const type = definition.provides?.find(isClass);
      if (type === undefined) return [];
      strike(name, type);
    }
    // These have a warning of their own.
    for (const { advisor } of this.gaps.ofReadyMade([...unmatched])) unmatched.delete(advisor!);
    return [...unmatched];
  }

  /** What may have been meant by a pointcut that matches nothing. `seen` has the beans that no definition describes. */
  hintFor({ parts: { matcher } }: LinkedAdvisor, seen: Iterable<[string, Shape]> = []): string | undefined {
    const subjects: Subject[] = [];
    let exempt: string | undefined;
    this.#forEachBean((name, type) => {
      const subject = this.#subject(name, type);
      if (!this.isExempt(type, name)) subjects.push(subject);
      else if (clueOf(matcher) && matchesAny(matcher, subject)) exempt ??= name;
    });
    for (const [name, { model }] of seen) subjects.push(this.#subject(name, model.type));
    return exempt === undefined ? hintFor(matcher, subjects) : `It fits "${exempt}", but ${NEVER_ADVISED}.`;
  }

  /** The advised methods of a bean, each with its advice from the outside in. */
  describeAdvice(beanName: string, beanClass: AbstractClass): Map<string, AdviceSummary[]> {
    if (this.isExempt(beanClass, beanName)) return new Map();
    const subject = this.#subject(beanName, beanClass);
    const { matched, uses } = this.selector.select(subject, matchingName(beanClass, beanName));
    return describePlan(new AdvicePlan(subject, inLayers(matched, uses), proxyOptions({})));
  }

  /** The names of the beans that the advice of a bean calls, each with the first advice that does. */
  describeNeeds(beanName: string, beanClass: AbstractClass): Map<string, string> {
    if (this.isExempt(beanClass, beanName)) return new Map();
    const { matched, uses } = this.selector.select(expectedShape(beanClass), matchingName(beanClass, beanName));
    return needsOf(matched, uses);
  }

  /** As `describeAdvice`, for the advice that a finished bean really has, from any creator. */
  describeProxy(bean: unknown): Map<string, AdviceSummary[]> {
    const plan = planOf(bean);
    return plan === undefined ? new Map() : describePlan(plan);
  }

  /** For each method of a bean, why each pointcut matches it or does not, and which annotations advise it. */
  explainAdvice(beanName: string, beanClass: AbstractClass): AdviceVerdict[] {
    const subject = this.#subject(beanName, beanClass);
    const isExempt = this.isExempt(beanClass, beanName);
    const advisors = this.catalog.advisors.filter(({ parts }) => parts.introduces === undefined);
    const uses = advisedUses(subject, this.factory);
    return [...methodsOf(subject).values()].flatMap((method) =>
      [...advisors, ...uses.filter((use) => use.method === method).map(advisorFor)].map((advisor) => ({
        ...summarise(advisor),
        method: method.name,
        matches: !isExempt && matches(advisor.parts.matcher, subject, method) === true,
        reason: isExempt ? NEVER_ADVISED : explainMatch(advisor.parts.matcher, subject, method),
      })),
    );
  }

  /** The methods that a pointcut selects, by bean name. Throws if it is malformed. */
  findMatches(pointcut: string): Map<string, string[]> {
    const matcher = this.catalog.pointcuts.compile({ pointcut, source: undefined });
    const found = new Map<string, string[]>();
    this.#forEachBean((name, type) => {
      if (this.isExempt(type, name)) return;
      const subject = this.#subject(name, type);
      const methods = [...methodsOf(subject).values()].filter((method) => matches(matcher, subject, method));
      if (methods.length > 0)
        found.set(
          matchingName(type, name),
          methods.map((method) => method.name),
        );
    });
    return found;
  }

  /** The `bean()` designators that spell out this name. */
  findNamings(beanName: string): string[] {
    const subject = this.#subject(beanName, Object);
    return this.catalog.advisors
      .flatMap(({ parts }) => testsOf(parts.matcher))
      .filter((test) => test.reads === 'name' && test.clue !== undefined && test.onBean(subject))
      .map(({ text }) => text);
  }

  #subject(beanName: string, beanClass: AbstractClass): Subject {
    return { ...expectedShape(beanClass), names: namesOf(this.factory, matchingName(beanClass, beanName)) };
  }

  #forEachBean(visit: (name: string, type: AbstractClass, definition: BeanDefinition) => void): void {
    this.factory.forEachDefinition((name, definition, beanClass) => {
      if (beanClass === undefined) return;
      visit(name, beanClass, definition);
      const product = productClassOf(definition, beanClass)!;
      if (product !== beanClass) visit(name, product, definition);
    });
  }
}

function describePlan(plan: AdvicePlan): Map<string, AdviceSummary[]> {
  const methods = [...plan.methods.values(), ...(plan.introduced?.values() ?? [])];
  const advice = methods.map((method) => [method.name, plan.advisorsOf(method).map(summarise)] as const);
  return new Map(advice.filter(([, list]) => list.length > 0));
}

function summarise({ parts: { label, pointcut, ordering, source } }: LinkedAdvisor): AdviceSummary {
  return { advice: label, pointcut, order: ordering.order, source };
}
