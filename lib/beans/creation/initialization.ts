import { didYouMean } from '../../core/did-you-mean.js';
import { classOf, hasMethod, isObject } from '../../core/types.js';
import type { MethodName } from '../definition/bean-definition.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { callMember, type Member, membersOf } from '../injection/class-members.js';
import type { BeanCreation } from './bean-creation.js';
import { POST_PROCESSING } from './creation-errors.js';
import { callAndAwait } from './running.js';
import type { Steps } from './task.js';

/** A method to call on a bean. */
export type Callback = Omit<Member, 'site'>;

/** Runs the Aware callbacks, the before-init hooks and the init callbacks. Returns what the hooks made of the bean. */
export function* initialize(creation: BeanCreation, bean: unknown): Steps {
  const { record, recipe, container } = creation;
  // The instances of one class are taken to have the same callbacks, so a class that has none is asked only once.
  const isUsual = recipe.beanClass !== undefined && classOf(bean) === recipe.beanClass;
  const isInert = isUsual && recipe.inertAt === container.awareCallbacks.length;
  const wasAware = !isInert && invokeAwareCallbacks(creation, bean);

  creation.phase = POST_PROCESSING;
  const wrapped = container.processors.pipe('postProcessBeforeInitialization', bean, record.name);
  if (isInert && wrapped === bean) return bean;

  creation.phase = 'the definition';
  const callbacks = initCallbacks(creation, bean, wrapped);
  if (isUsual && !wasAware && wrapped === bean && callbacks.length === 0)
    recipe.inertAt = container.awareCallbacks.length;
  for (const callback of callbacks) {
    creation.phase = `the init method ${String(callback.member)}()`;
    // A wrapper has no `#private` members.
    const target = (callback.privateAccess === undefined ? wrapped : bean) as object;
    creation.startClock();
    yield* callAndAwait(creation, () => callMember(target, callback));
    creation.stopClock();
  }
  return wrapped;
}

/** Returns whether the bean had any. */
function invokeAwareCallbacks(creation: BeanCreation, bean: unknown): boolean {
  let wasAware = invokeIfPresent(creation, bean, 'setBeanName', creation.record.name);
  for (const { method, value } of creation.container.awareCallbacks) {
    wasAware = invokeIfPresent(creation, bean, method, value) || wasAware;
  }
  return wasAware;
}

function invokeIfPresent(creation: BeanCreation, bean: unknown, method: string, value: unknown): boolean {
  if (!hasMethod(bean, method)) return false;
  creation.phase = `${method}()`;
  bean[method]!(value);
  return true;
}

function initCallbacks({ recipe }: BeanCreation, raw: unknown, bean: unknown): readonly Callback[] {
  if (!isObject(bean)) return [];
  const annotated = membersOf(classOf(raw)).postConstruct.filter(
    (each) => each.privateAccess ?? hasMethod(bean, each.member),
  );
  const standard = hasMethod(bean, 'afterPropertiesSet') ? 'afterPropertiesSet' : undefined;
  return withCallbacks(annotated, [standard, namedMethod(bean, recipe.definition.initMethod, 'initMethod')]);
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
