import type { LinkedAdvisor } from '../advisor.js';
import type { ClassModel } from '../class-model.js';
import { testsOf } from '../pointcut/matcher.js';

/**
 * `@annotation(Secured)` selects methods only, as in AspectJ. A warning for each annotation on a class that is left with
 * no effect by that. One that only gives defaults to annotated methods has its use.
 */
export function classAnnotationGaps(
  model: ClassModel,
  advisors: readonly LinkedAdvisor[],
  matched: readonly LinkedAdvisor[],
): string[] {
  return [...model.annotations.keys()].flatMap(({ name, label, advisor }) => {
    const naming = (each: LinkedAdvisor): string[] =>
      testsOf(each.parts.matcher).flatMap(({ text }) => (text.split(/[@()\s]/).includes(name) ? [text] : []));
    if (advisor !== undefined || matched.some((each) => naming(each).length > 0)) return [];
    const missing = advisors.find((each) => naming(each).some((text) => text.startsWith('@annotation')));
    if (missing === undefined) return [];
    return [
      `${missing.parts.label} will not run on ${model.name}: @annotation(${name}) selects annotated methods, and ${label} is ` +
        `on the class. Annotate the methods, or write "@annotation(${name}) || @within(${name})".`,
    ];
  });
}
