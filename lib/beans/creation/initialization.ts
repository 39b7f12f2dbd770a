import { didYouMean } from '../../core/did-you-mean.js';
import { classOf, hasMethod, isObject } from '../../core/types.js';
import type { MethodName } from '../definition/bean-definition.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { callMember, type Member } from '../injection/class-members.js';
import type { BeanCreation } from './bean-creation.js';
import { POST_PROCESSING } from './creation-errors.js';
import { callAndAwait } from './running.js';
import type { Steps } from './task.js';

/** A method to call on a bean. */
export type Callback = Omit<Member, 'site'>;

const NO_CALLBACKS: readonly Callback[] = [];

/** Runs the Aware callbacks and the before-init hooks. Returns what the hooks made of the bean. */
export function beginInitialization(creation: BeanCreation, bean: unknown): unknown {
  const { record, container } = creation;
  if (creation.callbacks.isAware) {
    invokeIfPresent(creation, bean, 'setBeanName', record.name);
    for (const { method, value } of container.awareCallbacks) invokeIfPresent(creation, bean, method, value);
  }
  creation.phase = POST_PROCESSING;
  return container.processors.pipe('postProcessBeforeInitialization', bean, record.name);
}

function invokeIfPresent(creation: BeanCreation, bean: unknown, method: string, value: unknown): void {
  if (!hasMethod(bean, method)) return;
  creation.phase = `${method}()`;
  bean[method]!(value);
}

/** The init callbacks of what the before-init hooks returned, in order. */
export function initCallbacks(creation: BeanCreation, bean: unknown): readonly Callback[] {
  if (bean !== creation.raw) return findInitCallbacks(creation, bean);
  const { callbacks } = creation;
  if (callbacks.init === undefined) {
    callbacks.init = findInitCallbacks(creation, bean);
    callbacks.hasOwnInit =
      callbacks.init.length > 0 && callbacks.init.some(({ member }) => Object.hasOwn(bean as object, member));
  }
  return callbacks.init;
}

function findInitCallbacks(creation: BeanCreation, bean: unknown): readonly Callback[] {
  const { initMethod } = creation.recipe.definition;
  const { postConstruct } = creation.members;
  const standard = hasMethod(bean, 'afterPropertiesSet') ? 'afterPropertiesSet' : undefined;
  if (!isObject(bean) || (postConstruct.length === 0 && (standard ?? initMethod) === undefined)) return NO_CALLBACKS;
  creation.phase = 'the definition';
  const annotated = postConstruct.filter((each) => each.privateAccess ?? hasMethod(bean, each.member));
  return withCallbacks(annotated, [standard, namedMethod(bean, initMethod, 'initMethod')]);
}

export function* callInitCallbacks(creation: BeanCreation, bean: unknown, callbacks: readonly Callback[]): Steps<void> {
  for (const callback of callbacks) {
    creation.phase = initPhase(callback);
    // A wrapper has no `#private` members.
    const target = (callback.privateAccess === undefined ? bean : creation.raw) as object;
    creation.startClock();
    yield* callAndAwait(creation, () => callMember(target, callback));
    creation.stopClock();
  }
}

export function initPhase({ member }: Callback): string {
  return `the init method ${String(member)}()`;
}

/** The callbacks that a populated instance has. Those of a constructed bean are taken to hold for all its instances. */
export class Callbacks {
  /** Whether it has any Aware method. */
  readonly isAware: boolean;
  /** The number of Aware callbacks that were looked for. */
  readonly awareCount: number;
  /** The init callbacks, once they have been looked for. */
  init: readonly Callback[] | undefined;
  /** Whether one of them is a field, and not a method of the class. */
  hasOwnInit = false;
  /** The destroy callbacks, once they have been looked for. */
  destroy: readonly Callback[] | undefined;

  constructor(bean: unknown, awareCallbacks: readonly { method: string }[]) {
    let isAware = hasMethod(bean, 'setBeanName');
    for (let at = 0; at < awareCallbacks.length; at++) isAware ||= hasMethod(bean, awareCallbacks[at]!.method);
    this.isAware = isAware;
    this.awareCount = awareCallbacks.length;
  }
}

/** Adds methods by name to the decorated ones. A method that is asked for in several ways runs once. */
export function withCallbacks(
  annotated: readonly Callback[],
  names: readonly (string | symbol | undefined)[],
): readonly Callback[] {
  let callbacks = annotated;
  for (const member of names) {
    if (member === undefined || callbacks.some((each) => each.member === member)) continue;
    callbacks = [...callbacks, { member, privateAccess: undefined }];
  }
  return callbacks;
}

/** The name of a definition's init or destroy method, if it has one and the bean does too. */
export function namedMethod(bean: object, method: MethodName | undefined, key: string): string | undefined {
  if (method === undefined) return undefined;
  const { name, optional } = typeof method === 'string' ? { name: method, optional: false } : method;
  if (hasMethod(bean, name)) return name;
  if (optional) return undefined;
  const methods = Object.getOwnPropertyNames(Reflect.getPrototypeOf(bean) ?? {}).concat(Object.keys(bean));
  throw new BeanDefinitionValidationError(`The ${key} is "${name}", but ${classOf(bean)?.name} has no such method.`, {
    remedy: didYouMean(name, methods) ?? `Name a method of the bean, or remove ${key}.`,
  });
}
