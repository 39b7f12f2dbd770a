// Finds the lifecycle callbacks of a populated instance. They are looked for on each one, since a field may be one.
import { hasMethod, isObject } from '../../core/types.js';
import type { MethodName } from '../definition/bean-definition.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { DISPOSE_METHODS } from '../registry/disposal.js';
import { setterMethodName } from '../text/property-path.js';
import type { ClassMembers, Member } from './class-members.js';
import type { LinkedInstance } from './linked-instance.js';
import { missingCallback } from './named-methods.js';

/** A method to call on a bean. */
export type Callback = Omit<Member, 'site'>;

/** Says whether a bean has a method that nothing but its name would have the container call. */
export type MethodTest = (bean: unknown, name: PropertyKey) => boolean;

const NONE: readonly never[] = [];

/** An RPC client or a mock answers to every name, and a strict one throws. Of those, only what they declare counts. */
export function methodTestFor(bean: unknown): MethodTest {
  try {
    return isObject(bean) && Reflect.get(bean, 'beanloom:noSuchMethod') !== undefined ? declaresMethod : hasMethod;
  } catch {
    return declaresMethod;
  }
}

/** For a single question. The name is not read first, since a mock would declare it from then on. */
export function offersMethod<K extends string>(bean: unknown, name: K): bean is Record<K, () => unknown> {
  try {
    return methodTestFor(bean)(bean, name);
  } catch {
    return false;
  }
}

function declaresMethod(bean: unknown, name: PropertyKey): boolean {
  for (let each = bean as object | null; each !== null; each = Reflect.getPrototypeOf(each)) {
    if (Object.hasOwn(each, name)) return hasMethod(bean, name);
  }
  return false;
}

/** The Aware methods to call, each with its argument. A setter that has been given a value of the bean's own is none. */
export function awareCallbacksOf(
  { name, registry }: BeanRecord,
  { members, properties }: LinkedInstance,
  bean: unknown,
  has: MethodTest,
): readonly { readonly method: string; readonly value: unknown }[] {
  const { awareCallbacks } = registry.extensions;
  let found = has(bean, 'setBeanName') ? [{ method: 'setBeanName', value: name as unknown }] : undefined;
  for (let at = 0; at < awareCallbacks.length; at++) {
    if (has(bean, awareCallbacks[at]!.method)) (found ??= []).push(awareCallbacks[at]!);
  }
  if (found === undefined) return NONE;
  const taken = [
    ...properties.map(({ path }) => setterMethodName(path[0]!)),
    ...members.map(({ member: { member }, needs }) =>
      needs[0]?.kind === 'text' && !has(bean, member) ? setterMethodName(String(member)) : member,
    ),
  ];
  return found.filter(({ method }) => !taken.includes(method));
}

export function initCallbacksOf(
  bean: unknown,
  { postConstruct }: ClassMembers,
  initMethod: MethodName | undefined,
  has: MethodTest,
): readonly Callback[] {
  const standard = has(bean, 'afterPropertiesSet') ? 'afterPropertiesSet' : undefined;
  if (!isObject(bean) || (postConstruct.length === 0 && (standard ?? initMethod) === undefined)) return NONE;
  // The before-init hooks may have put another object in the bean's place.
  const annotated = postConstruct.filter((each) => each.privateAccess ?? hasMethod(bean, each.member));
  return withCallbacks(annotated, [standard, namedMethod(bean, initMethod, 'initMethod', has)]);
}

export function destroyCallbacksOf(
  bean: unknown,
  { preDestroy }: ClassMembers,
  destroyMethod: MethodName | undefined,
  has: MethodTest,
): readonly Callback[] {
  if (!isObject(bean)) return NONE;
  const dispose = DISPOSE_METHODS.find((method) => has(bean, method));
  if ((dispose ?? destroyMethod) === undefined) return preDestroy;
  return withCallbacks(preDestroy, [dispose, namedMethod(bean, destroyMethod, 'destroyMethod', has)]);
}

/** Every name under which an instance of this bean could have a callback that its class does not promise. */
export function possibleCallbacksOf({ registry, effective, scope }: BeanRecord): PropertyKey[] {
  const nameOf = (method: MethodName | undefined): string[] =>
    typeof method === 'object' ? [method.name] : method ? [method] : [];
  const aware = ['setBeanName', ...registry.extensions.awareCallbacks.map(({ method }) => method)];
  const destroy = scope === 'prototype' ? NONE : [...DISPOSE_METHODS, ...nameOf(effective.destroyMethod)];
  return [...aware, 'afterPropertiesSet', ...nameOf(effective.initMethod), ...destroy];
}

/** Adds methods by name to the decorated ones. A method that is asked for in several ways runs once. */
function withCallbacks(annotated: readonly Callback[], names: readonly (string | symbol | undefined)[]): Callback[] {
  const callbacks = [...annotated];
  for (const member of names) {
    if (member === undefined || callbacks.some((each) => each.member === member)) continue;
    callbacks.push({ member, privateAccess: undefined });
  }
  return callbacks;
}

/** The name of a definition's init or destroy method, if it has one and the bean does too. */
function namedMethod(bean: object, method: MethodName | undefined, key: string, has: MethodTest): string | undefined {
  if (method === undefined) return undefined;
  const { name, optional } = typeof method === 'string' ? { name: method, optional: false } : method;
  if (optional) return has(bean, name) ? name : undefined;
  if (hasMethod(bean, name)) return name;
  throw missingCallback(bean, key, name);
}
