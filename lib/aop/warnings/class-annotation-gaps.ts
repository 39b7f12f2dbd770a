import type { LinkedAdvisor } from '../advisor.js';
import type { ClassModel } from '../class-model.js';
import { type Test, testsOf } from '../pointcut/matcher.js';

/**
 * `@annotation(Secured)` selects methods only, as in AspectJ. A warning for each annotation on a class that is left with
 * no effect by that. One that gives defaults to annotated methods, or that a pointcut reads on classes, has its use.
 */
export function classAnnotationGaps(
  model: ClassModel,
  advisors: readonly LinkedAdvisor[],
  matched: readonly LinkedAdvisor[],
): string[] {
  return [...model.annotations.keys()].flatMap(({ name, label, advisor }) => {
    const naming = (each: LinkedAdvisor, withNegated?: boolean): Test[] =>
      testsOf(each.parts.matcher, withNegated).filter(({ text }) => text.split(/[@()\s]/).includes(name));
    const hasUse = (each: LinkedAdvisor): boolean =>
      naming(each).some(({ text }) => matched.includes(each) || !text.startsWith('@annotation'));
    if (advisor !== undefined || advisors.some(hasUse)) return [];
    const missing = advisors.find((each) => naming(each, false).length > 0);
    if (missing === undefined) return [];
    return [
      `${missing.parts.label} will not run on ${model.name}: @annotation(${name}) selects annotated methods, and ${label} is ` +
        `on the class. Annotate the methods, or write "@annotation(${name}) || @within(${name})".`,
    ];
  });
}
