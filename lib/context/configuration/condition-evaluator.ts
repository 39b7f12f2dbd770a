import { type BeanKey, describeKey } from '../../core/token.js';
import { type AbstractClass, isClass, isSubclass } from '../../core/types.js';
import type { ConditionContext, ConditionSpec } from '../annotations/conditions.js';
import type { BeanSourceContext } from '../bean-source.js';
import type { Pending } from '../in-turn.js';
import { type Declaration, defaultBeanName, readBeanMethods } from './declarations.js';

/** A component or a `@Bean` method that a condition left out. */
interface SkippedBean {
  readonly context: ConditionContext;
  readonly declaration: Declaration;
  /** Such as `needs the profile "production" (active: "test")`. */
  readonly reason: string;
}

interface Verdict {
  readonly condition: ConditionSpec;
  readonly context: ConditionContext;
  readonly held: boolean;
}

/** Decides which conditional beans are loaded, and when. */
export class ConditionEvaluator {
  readonly #skipped: SkippedBean[] = [];
  #waiting: (() => Pending)[] = [];
  readonly #verdicts: Verdict[] = [];

  constructor(private readonly target: Omit<BeanSourceContext, 'load'>) {}

  /** Calls `load` if the conditions hold: now or, where they rest on other beans, from `settle`. */
  ifMet(declaration: Declaration, type: AbstractClass, methodName: string | undefined, load: () => Pending): Pending {
    const { conditions } = declaration;
    if (conditions === undefined) return load();
    const { beanFactory, environment } = this.target;
    const context: ConditionContext = { beanFactory, environment, declaringClass: type, methodName };
    const hold = (some: ConditionSpec[]): boolean => some.every((each) => this.#holds(each, context, declaration));
    if (!hold(conditions.filter((each) => each.restsOn !== 'beans'))) return undefined;
    const late = conditions.filter((each) => each.restsOn === 'beans');
    if (late.length === 0) return load();
    this.#waiting.push(() => (hold(late) ? load() : undefined));
    return undefined;
  }

  /** Decides, in registration order, all that waited for the other definitions. */
  settle(): Pending {
    for (let next = this.#waiting.shift(); next !== undefined; next = this.#waiting.shift()) {
      const pending = next();
      if (pending !== undefined) return pending.then(() => this.settle());
    }
    this.#warnOfStaleVerdicts();
    return undefined;
  }

  /** Runs a load that cannot wait, and decides only what it added: a refresh that is under way may have more to load. */
  settleApart(load: () => Pending): void {
    const others = this.#waiting;
    this.#waiting = [];
    try {
      void load();
      void this.settle();
    } finally {
      this.#waiting = others;
    }
  }

  /** Says which condition left out a bean that `key` would have found, if one did. */
  explainAbsence(key: BeanKey): string | undefined {
    for (const { context, declaration, reason } of this.#skipped) {
      if (wouldMatch(declaration, key)) return `${labelOf(context)} would match, but it ${reason}.`;
      if (context.methodName !== undefined) continue;
      const method = readBeanMethods(context.declaringClass).find((each) => wouldMatch(each, key));
      if (method === undefined) continue;
      return `${labelOf({ ...context, methodName: method.methodName })} would match, but its class ${reason}.`;
    }
    return undefined;
  }

  #holds(condition: ConditionSpec, context: ConditionContext, declaration: Declaration): boolean {
    const reason = condition.objection(context);
    if (reason !== undefined) this.#skipped.push({ context, declaration, reason });
    if (condition.restsOn === 'environment') this.#verdicts.push({ condition, context, held: reason === undefined });
    return reason === undefined;
  }

  #warnOfStaleVerdicts(): void {
    for (const { condition, context, held } of this.#verdicts.splice(0)) {
      if (held === (condition.objection(context) === undefined)) continue;
      this.target.logger.warn(
        `${labelOf(context)} was ${held ? 'loaded' : 'left out'} before a later source changed the properties or ` +
          'profiles that its condition reads. Register that source first.',
      );
    }
  }
}

function labelOf({ declaringClass, methodName }: ConditionContext): string {
  return describeKey(declaringClass) + (methodName === undefined ? '' : `.${methodName}()`);
}

function wouldMatch({ name, definition }: Declaration, key: BeanKey): boolean {
  const { beanClass, type, provides = [] } = definition;
  if (typeof key === 'string') return key === (name ?? defaultBeanName(beanClass!));
  return [beanClass, type, ...provides].some(
    (each) => each === key || (isClass(each) && isClass(key) && isSubclass(each, key)),
  );
}
