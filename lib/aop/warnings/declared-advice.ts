import type { AdviceDeclaration } from '../advice-definitions.js';
import type { AdviceLayer } from '../advice-layers.js';
import type { LinkedAdvisor } from '../advisor.js';
import type { AnnotationKind } from '../annotation.js';
import { annotationsAdvising, layerOf } from '../auto-proxy/annotation-advice.js';
import type { MethodModel } from '../class-model.js';
import { generatorKindOf } from '../generators.js';
import { matches, type Subject } from '../pointcut/matcher.js';
import { type WrittenMember, writtenMembersOf } from './class-source.js';

/** One piece of advice that is declared for a method, by an annotation or by a pointcut. */
export interface DeclaredAdvice {
  readonly label: string;
  readonly layer: AdviceLayer | undefined;
  /** Whether it singles the method out, by name or by an annotation on it. Other advice covers whole classes. */
  readonly isAimed: boolean;
  readonly annotation?: { readonly kind: AnnotationKind; readonly options: unknown };
  readonly advisor?: LinkedAdvisor;
}

/** The advice that is declared for a method, or would be for a member that is none. It makes no interceptor. */
export function declaredAdvice(
  subject: Subject,
  advisors: readonly LinkedAdvisor[],
  method: MethodModel,
): DeclaredAdvice[] {
  const byPointcut = advisors
    .filter(({ parts }) => parts.introduces === undefined && matches(parts.matcher, subject, method))
    .map((advisor) => {
      const { label, layer, matcher } = advisor.parts;
      return { label, layer, advisor, isAimed: !matches(matcher, subject, method.owner.declare('', method.fn)) };
    });
  const byAnnotation = annotationsAdvising(subject.model, method).map(([kind, options]) => ({
    label: kind.label,
    layer: layerOf(kind),
    annotation: { kind, options },
    isAimed: method.annotations.has(kind),
  }));
  return [...byAnnotation, ...byPointcut];
}

/**
 * Whether the user counts on this advice for each run of a method. Advice on whole classes, such as logging, is meant for
 * the calls that come from outside, unless it is of a sort that changes what asynchronous work does.
 */
export function isCountedOn(advice: DeclaredAdvice, method: MethodModel): boolean {
  if (advice.isAimed || !changesWork(advice)) return advice.isAimed;
  // Another library's decorator may have hidden the `async`.
  return method.isAsync || generatorKindOf(method) === 'async' || writtenAs(method)?.result === 'promise';
}

/** Whether advice on a whole class has nothing to hold on to in this method, which leaves its work running and returns. */
export function endsAtOnce(advice: DeclaredAdvice, method: MethodModel): boolean {
  return changesWork(advice) && !advice.isAimed && writtenAs(method)?.result === 'nothing';
}

function changesWork({ layer }: DeclaredAdvice): boolean {
  return layer === 'cache' || layer === 'retry' || layer === 'transaction';
}

/** A member as its class has it in writing. */
export function writtenAs({ owner, name }: MethodModel): WrittenMember | undefined {
  return writtenMembersOf(owner.type).get(name);
}

/** Whether it has done all its work before the method starts. */
export function isBeforeAdvice({ advisor }: DeclaredAdvice): boolean {
  return (advisor?.parts.origin as Partial<AdviceDeclaration> | undefined)?.kind === 'before';
}

/** The declared advice of a method that its author counts on. */
export function countedAdvice(
  subject: Subject,
  advisors: readonly LinkedAdvisor[],
  method: MethodModel,
): DeclaredAdvice[] {
  return declaredAdvice(subject, advisors, method).filter((advice) => isCountedOn(advice, method));
}
