import { parameterNames } from '../../core/parameter-list.js';
import { type AnyFunction, sourceOf } from '../../core/types.js';
import type { LinkedAdvisor } from '../advisor.js';
import { type ClassModel, type Key, type MethodModel, ownFunction } from '../class-model.js';
import { generatorKindOf } from '../generators.js';
import type { Subject } from '../pointcut/matcher.js';
import { methodsOf } from '../shape.js';
import { type CallOnThis, returnsThis, writtenMembersOf } from './class-source.js';
import {
  countedAdvice,
  type DeclaredAdvice,
  declaredAdvice,
  isBeforeAdvice,
  isCountedOn,
  writtenAs,
} from './declared-advice.js';
import { earlyCallGaps, selfCallGaps } from './self-call-gaps.js';

/** An object that is to get advice, or its class. It need not be a bean. */
export interface Examined {
  readonly subject: Subject;
  /** What messages call it. */
  readonly title: string;
  /** Undefined where only the class is known. */
  readonly instance: object | undefined;
  /** The advisors whose pointcuts may apply. Annotations are read from the class. */
  readonly advisors: readonly LinkedAdvisor[];
  /** The methods that its container calls on the object itself. */
  readonly callbacks: Readonly<Record<'init' | 'destroy' | 'beans', readonly unknown[]>>;
  readonly selfInvocation: boolean;
}

/** A warning for each piece of declared advice that a proxy around this object cannot run. */
export function findGaps(examined: Examined): string[] {
  const { subject, title, advisors, callbacks, selfInvocation } = examined;
  const gaps: string[] = [];
  const counted = new Map<MethodModel, DeclaredAdvice[]>();
  const fields = functionFieldsOf(examined);
  const isMentioned = mentionTest(subject);
  for (const method of methodsOf(subject).values()) {
    const makesBean = callbacks.beans.includes(method.key);
    const isCallback =
      makesBean || callbacks.init.includes(method.key) || (!selfInvocation && callbacks.destroy.includes(method.key));
    // Most methods give no cause to ask the pointcuts, or to read the class closely.
    if (!isCallback && generatorKindOf(method) === undefined && !isMentioned(method.name)) continue;
    const all = countedAdvice(subject, advisors, method);
    if (all.length > 0 && !makesBean) counted.set(method, all);
    for (const advice of all) {
      const what = `${advice.label} on ${title}.${method.name}`;
      if (makesBean) {
        gaps.push(
          `${what} will not run when the container makes the bean: @Bean methods are not advised. ` +
            'Move the work to a method of another bean, and inject that bean.',
        );
      } else if (isCallback) {
        gaps.push(
          `${what} will not run when the container calls it: init and destroy callbacks are not advised. ` +
            'Move the work to a method of another bean, or to an event listener.',
        );
      } else if (
        generatorKindOf(method) !== undefined &&
        !isBeforeAdvice(advice) &&
        (advice.isAimed || !isUsedWithin(method, subject))
      ) {
        gaps.push(
          `${what} will not cover the steps of this generator: advice ends when the generator is returned, before its ` +
            'body runs. Advise the method that loops over it instead, or return an array.',
        );
      }
    }
  }
  return [
    ...gaps,
    ...fieldGaps(examined, fields),
    ...boundCopyGaps(examined),
    ...fluentFieldGaps(examined, fields),
    ...selfCallGaps(examined, counted, fields),
  ];
}

/** The warnings for a method that has been called on the object itself before that was initialised. */
export function findEarlyGaps(examined: Examined, key: Key): string[] {
  const method = methodsOf(examined.subject).get(key);
  if (method === undefined || examined.callbacks.beans.includes(key)) return [];
  return earlyCallGaps(examined, method, functionFieldsOf(examined));
}

/** A quick test of whether the code of an object may call a method. */
function mentionTest(subject: Subject): (name: string) => boolean {
  const functions = [...methodsOf(subject).values()].flatMap(({ fn }) => fn ?? []);
  const text = [...classesOf(subject.model).map(({ type }) => type), ...functions].map(sourceOf).join();
  // Destructuring names a method with neither a dot nor quotes.
  if (/\}\s*=/.test(text)) return () => true;
  return (name) => text.includes(`.${name}`) || text.includes(`'${name}'`) || text.includes(`"${name}"`);
}

function fieldGaps({ subject, title, advisors }: Examined, fields: readonly MethodModel[]): string[] {
  const gapsOf = (member: MethodModel, why: string): string[] =>
    declaredAdvice(subject, advisors, member)
      .filter((advice) => isMissed(advice, member, subject))
      .map(({ label }) => `${label} on ${title}.${member.name} will not run: ${why}`);
  const remedy = 'since the methods of a proxy are bound already.';
  return [
    ...fields.flatMap((field) =>
      gapsOf(field, `it is a field, and has no annotation of its own. Make it a method, ${remedy}`),
    ),
    ...bindingGettersOf(subject).flatMap((getter) =>
      gapsOf(
        getter,
        `a decorator has made a getter of it. Remove that decorator. One that binds is not needed, ${remedy}`,
      ),
    ),
  ];
}

/** Whether a member that is no method is meant to have the advice. One that the class never uses is a way into it. */
function isMissed(advice: DeclaredAdvice, member: MethodModel, subject: Subject): boolean {
  const { form, result } = writtenAs(member) ?? {};
  if (form === 'wrapped') return advice.isAimed || !isUsedWithin(member, subject);
  if (isCountedOn(advice, member) || member.fn === undefined) return true;
  // A transaction on a whole class leaves synchronous methods alone too, and most of the class's own listeners are that.
  if (advice.layer === 'transaction') return result === 'handed' && usesOf(member, subject).length === 0;
  return !(result === 'handed' ? isUsedWithin(member, subject) : isUtility(member, subject));
}

/** A field that the class uses and that needs nothing of the object, as a clock or a comparator, is no way into it. */
function isUtility(field: MethodModel, subject: Subject): boolean {
  return !/\bthis\b/.test(sourceOf(field.fn!)) && !writtenAs(field)?.calls.length && isUsedWithin(field, subject);
}

/** Whether a method of the class uses a member while it runs. */
function isUsedWithin(member: MethodModel, subject: Subject): boolean {
  return usesOf(member, subject).some(({ outlivesCaller }) => !outlivesCaller);
}

function usesOf({ name }: MethodModel, { model }: Subject): CallOnThis[] {
  const members = classesOf(model).flatMap(({ type }) => [...writtenMembersOf(type).values()]);
  return members.flatMap(({ calls }) => calls.filter((call) => call.name === name));
}

/** A bean binds a method in order to hand it out, and what it hands out does not pass the proxy. */
function boundCopyGaps({ subject, title, advisors, instance, selfInvocation }: Examined): string[] {
  if (instance === undefined || selfInvocation) return [];
  return [...subject.model.methods.values()]
    .filter(({ key, name }) => ownFunction(instance, key)?.name === `bound ${name}`)
    .flatMap((method) =>
      countedAdvice(subject, advisors, method)
        .filter(({ advisor }) => advisor !== undefined)
        .map(
          ({ label }) =>
            `${label} on ${title}.${method.name}: a field of that name hides the method with a bound copy, which has no ` +
            'advice where the bean hands it out. Remove the binding, since the methods of a proxy are bound already.',
        ),
    );
}

/** A proxy hands out a field as it is, so that it can be compared. What that field returns is beyond its reach. */
function fluentFieldGaps(
  { subject, title, advisors, selfInvocation }: Examined,
  fields: readonly MethodModel[],
): string[] {
  const fluent = selfInvocation ? [] : fields.filter(({ fn }) => returnsThis(fn!));
  if (fluent.length === 0) return [];
  const [lost] = [...methodsOf(subject).values()].flatMap((method) =>
    countedAdvice(subject, advisors, method).map(({ label }) => `${label} on ${title}.${method.name}`),
  );
  if (lost === undefined) return [];
  return fluent.map(
    ({ name }) =>
      `${lost} will not run on what ${title}.${name} returns: a field that returns "this" gives the object behind the ` +
      'proxy. Make it a method.',
  );
}

/** Stand for the arrow functions of a class that has no instance to look at. */
const ARROWS = { sync: () => undefined, async: async () => {} };

/** The function fields that are not methods, and whose code is in the class: one that was handed in is a collaborator. */
function functionFieldsOf({ subject, instance }: Examined): MethodModel[] {
  const methods = methodsOf(subject);
  const classes = classesOf(subject.model);
  const fields = new Map<Key, MethodModel>();
  const add = (key: Key, fn: AnyFunction, owner: ClassModel | undefined): void => {
    if (owner === undefined || methods.has(key) || fields.has(key) || String(key).startsWith('#')) return;
    fields.set(key, owner.declare(key, fn));
  };
  if (instance === undefined) {
    for (const owner of classes) {
      for (const [key, { form, result }] of writtenMembersOf(owner.type)) {
        if (form === 'arrow') add(key, result === 'promise' ? ARROWS.async : ARROWS.sync, owner);
      }
    }
  } else if (classes.length > 0 && !Array.isArray(instance) && !ArrayBuffer.isView(instance)) {
    for (const key of Reflect.ownKeys(instance)) {
      const fn = ownFunction(instance, key);
      if (fn !== undefined)
        add(
          key,
          fn,
          classes.find((owner) => holdsCode(owner, String(key), fn)),
        );
    }
  }
  return [...fields.values()];
}

function holdsCode({ type }: ClassModel, name: string, fn: AnyFunction): boolean {
  if (!sourceOf(type).includes(sourceOf(fn))) return writtenMembersOf(type).get(name)?.form === 'wrapped';
  // The default of a constructor's parameter stands for a collaborator.
  return !parameterNames(type).includes(name) || writtenMembersOf(type).has(name);
}

/** The methods that a decorator such as `@autobind` has replaced by a getter, where nothing shows a proxy that they were. */
function bindingGettersOf(subject: Subject): MethodModel[] {
  return classesOf(subject.model).flatMap((owner) =>
    Object.getOwnPropertyNames(owner.type.prototype).flatMap((key) => {
      const { get } = Object.getOwnPropertyDescriptor(owner.type.prototype, key) as { get?: AnyFunction };
      if (get === undefined || methodsOf(subject).has(key) || sourceOf(owner.type).includes(sourceOf(get))) return [];
      const wasMethod = sourceOf(get).includes('.bind(') || writtenMembersOf(owner.type).get(key)?.form === 'method';
      return wasMethod ? [owner.declare(key, undefined)] : [];
    }),
  );
}

function classesOf({ lineage }: ClassModel): ClassModel[] {
  return lineage.filter(({ type }) => type !== Object);
}
