// The ways in which Nest itself can take advice away, and nothing but a warning can be done.
import { NestApplicationContext } from '@nestjs/core';
import { AnnotationKind } from '../aop/annotation.js';
import type { AdviceReport } from '../aop/auto-proxy/advice-report.js';
import { holderOf } from '../aop/proxy/self-calls.js';
import { declaredAdvice, isCountedOn } from '../aop/warnings/declared-advice.js';
import { sourceOf, writtenMembersOf } from '../aop/warnings/class-source.js';
import type { Provider } from './providers.js';

/**
 * Nest copies the fields of a provider that uses `forwardRef` to another object, and drops the one that it constructed.
 * The arrow functions among them still have the dropped one as `this`.
 */
export function forwardRefGaps(instance: object): string[] {
  const plan = holderOf(instance)?.plan;
  if (plan === undefined) return [];
  const { model } = plan.subject;
  const advisors = plan.advisors.filter(({ parts }) => !(parts.origin instanceof AnnotationKind));
  const gaps: string[] = [];
  for (const [key, { arrow, calls }] of model.lineage.flatMap(({ type }) => [...writtenMembersOf(type)])) {
    for (const { name, isLater } of calls) {
      const method = plan.methods.get(name);
      if (method === undefined || !(arrow || (key === 'constructor' && isLater))) continue;
      for (const advice of declaredAdvice(plan.subject, advisors, method)) {
        if (!isCountedOn(advice, method)) continue;
        gaps.push(
          `${advice.label} on ${model.name}.${name} will not run when ${model.name}.${String(key)} calls it on "this": ` +
            'with forwardRef, Nest replaces the object that it constructed. Make the call from a method.',
        );
      }
    }
  }
  return gaps;
}

/** Nest does not say for which token it has made an object, so scoped providers of one class all go by one name. */
export function sharedClassGaps(scoped: readonly Provider[], report: AdviceReport): string[] {
  return scoped.flatMap(({ name, type }) => {
    const first = scoped.find((other) => other.type === type)!;
    if (type === undefined || first.name === name) return [];
    const adviceAs = (beanName: string): string => JSON.stringify([...report.describeAdvice(beanName, type)]);
    if (adviceAs(name) === adviceAs(first.name)) return [];
    return (
      `bean() cannot tell "${name}" from "${first.name}", so one will get the advice of the other: both are ` +
      `${type.name}, and neither is a singleton. Give each a subclass of its own.`
    );
  });
}

/** In Nest 11, `resolve()` on a standalone application does not show its objects to the instrument. */
export function standaloneGaps(scoped: readonly Provider[], report: AdviceReport): string[] {
  if (sourceOf(NestApplicationContext).includes('instanceDecorator')) return [];
  return scoped
    .filter(
      ({ name, type, wrapper }) =>
        type && !wrapper.isDependencyTreeStatic() && report.describeAdvice(name, type).size > 0,
    )
    .map(
      ({ name }) =>
        `The advice of "${name}" will not run on what app.resolve() makes: in a standalone application, this version of ` +
        'Nest leaves the instrument out. Write app.get(ModuleRef).resolve(token, contextId, { strict: false }), or use Nest 12.',
    );
}
