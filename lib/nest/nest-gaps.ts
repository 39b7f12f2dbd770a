// The ways in which Nest itself can take advice away, and nothing but a warning can be done.
import { NestApplicationContext } from '@nestjs/core';
import { AnnotationKind } from '../aop/annotation.js';
import type { AdviceReport } from '../aop/auto-proxy/advice-report.js';
import { holderOf } from '../aop/proxy/self-calls.js';
import { countedAdvice } from '../aop/warnings/declared-advice.js';
import { writtenMembersOf } from '../aop/warnings/class-source.js';
import { EVENT_LISTENER } from '../context/annotations/event-listener.js';
import { type AbstractClass, sourceOf } from '../core/types.js';
import { type Provider, staticInstancesOf } from './providers.js';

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
  for (const [key, { form, calls }] of model.lineage.flatMap(({ type }) => [...writtenMembersOf(type)])) {
    for (const { name, isLater } of calls) {
      const method = plan.methods.get(name);
      if (method === undefined || !(form === 'arrow' || (key === 'constructor' && isLater))) continue;
      for (const advice of countedAdvice(plan.subject, advisors, method)) {
        gaps.push(
          `${advice.label} on ${model.name}.${name} will not run when ${model.name}.${String(key)} calls it on "this": ` +
            'with forwardRef, Nest replaces the object that it constructed. Make the call from a method.',
        );
      }
    }
  }
  return gaps;
}

/** For an object that is no provider. Nothing tells how long it lives, so it cannot be subscribed. */
export function listenerGaps(type: AbstractClass): string[] {
  const methods = EVENT_LISTENER.inherited(type).map(({ member }) => `${type.name}.${String(member)}`);
  if (methods.length === 0) return [];
  return [
    `${methods.join(', ')} will get no events: only singleton providers do, and this object is none. Make it a provider.`,
  ];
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

/** For the same reason, nothing leads from the result of a scoped factory to its token, unless that is its class. */
export function namelessGaps(scoped: readonly Provider[], report: AdviceReport): string[] {
  return scoped
    .filter(({ type, wrapper }) => type === undefined && !wrapper.isAlias)
    .flatMap(({ name }) =>
      report
        .findNamings(name)
        .map(
          (designator) =>
            `${designator} cannot select "${name}": Nest does not say which objects come from a factory that is not a ` +
            'singleton. Select them by class, or give the factory their class as its token.',
        ),
    );
}

/** In Nest 11, `resolve()` on a standalone application does not show its objects to the instrument. */
export function standaloneGaps(scoped: readonly Provider[], report: AdviceReport): string[] {
  if (sourceOf(NestApplicationContext).includes('instanceDecorator')) return [];
  return scoped.flatMap(({ name, type, wrapper }) => {
    // A transient provider that something injects may never be resolved.
    if (type === undefined || staticInstancesOf(wrapper).length > 0) return [];
    const [method] = report.describeAdvice(name, type).keys();
    if (method === undefined) return [];
    return (
      `The advice of ${type.name}.${method} will not run on what app.resolve() makes of "${name}": in a standalone ` +
      'application, this version of Nest leaves the instrument out. ' +
      'Write app.get(ModuleRef).resolve(token, contextId, { strict: false }), or use Nest 12.'
    );
  });
}
