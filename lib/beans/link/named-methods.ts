// Methods that a definition names, and that a class or an instance may lack.
import { didYouMean } from '../../core/did-you-mean.js';
import { type AbstractClass, classOf, hasMethod, sourceOf, superclassOf } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { noSuchScope } from '../registry/lookup-errors.js';
import type { Problem } from './needs.js';
import type { ValueLinker } from './value-linker.js';

/**
 * Whether the instances of a bean may have a method that its prototype lacks: as a property, or as a field, which only
 * the source shows. This only keeps a false alarm out of a report. Whether the bean is made depends on the instance.
 */
export function isMentioned({ beanClass, properties }: BeanDefinition, name: string): boolean {
  for (let type = beanClass; type !== undefined; type = superclassOf(type)) {
    const words = sourceOf(type).split(/[^\p{ID_Continue}$]+/u);
    if (words.includes(name)) return true;
  }
  return properties !== undefined && name in properties;
}

export function missingCallback(bean: object, key: string, name: string): Error {
  const methods = Object.getOwnPropertyNames(Reflect.getPrototypeOf(bean) ?? {}).concat(Object.keys(bean));
  return new BeanDefinitionValidationError(`The ${key} is "${name}", but ${classOf(bean)?.name} has no such method.`, {
    remedy: didYouMean(name, methods) ?? `Name a method of the bean, or remove ${key}.`,
  });
}

export function missingFactoryMethod(owner: unknown, name: string): Error {
  const [type, kind] = typeof owner === 'function' ? [owner, 'static method'] : [classOf(owner), 'method'];
  return new BeanDefinitionValidationError(`${type?.name ?? 'The factory bean'} has no ${kind} ${name}().`, {
    remedy: 'Check factoryMethod. With beanClass it names a static method, and with factoryBean a method of that bean.',
  });
}

/** The scope and the methods that a definition names, and that are not there. */
export function problemsWithNames(linker: ValueLinker, owner: BeanDefinition | undefined): Problem[] {
  const { effective: definition, scope, registry, hasCustomScope, isConstructed } = linker.holder;
  const problems: Problem[] = [];
  const check = (of: BeanDefinition | undefined, name: unknown, cause: (bean: object, name: string) => Error): void => {
    if (of === undefined || typeof name !== 'string' || hasMethod(of.beanClass!.prototype, name)) return;
    problems.push(linker.problem(() => cause(blank(of.beanClass!), name), isMentioned(of, name)));
  };
  linker.stage = 'definition';
  if (hasCustomScope && !registry.extensions.scopes.has(scope))
    problems.push(linker.problem(() => noSuchScope(linker.holder)));
  check(owner, definition.factoryMethod, missingFactoryMethod);
  linker.stage = 'property';
  for (const key of scope === 'prototype' ? (['initMethod'] as const) : (['initMethod', 'destroyMethod'] as const)) {
    check(isConstructed ? definition : undefined, definition[key], (bean, name) => missingCallback(bean, key, name));
  }
  return problems;
}

/** Has the methods of a class, though no constructor has run. */
export function blank(type: AbstractClass): object {
  return Object.create(type.prototype as object) as object;
}
