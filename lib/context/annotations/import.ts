import type { BeanDefinitionRegistry } from '../../beans/bean-factory.js';
import { type ClassDecoratorOf, DecorationKind } from '../../core/decorations.js';
import { type AbstractClass, hasMethod } from '../../core/types.js';
import type { BeanSource } from '../bean-source.js';
import type { Environment } from '../environment/environment.js';

/** Adds definitions on behalf of the class that imports it. It is not a bean itself. */
export interface ImportBeanDefinitionRegistrar {
  /** @param importingClass The class that carries the `@Import`. */
  registerBeanDefinitions(
    importingClass: AbstractClass,
    registry: BeanDefinitionRegistry,
    environment: Environment,
  ): void | Promise<void>;
}

/** What `@Import` takes. A registrar may be given as its class. Write `() => Class` for one that is defined later. */
export type Importable = AbstractClass | BeanSource | ImportBeanDefinitionRegistrar | (() => AbstractClass);

export const IMPORT = new DecorationKind<readonly Importable[]>('@Import', ['class']);

/** Loads further classes, sources or registrars when this class is loaded. A class is loaded only once. */
export function Import(...imports: Importable[]): ClassDecoratorOf {
  if (imports.length === 0) throw new TypeError('@Import needs something to import: write @Import(DataConfig).');
  imports.forEach((each, index) => {
    if (typeof each === 'function') return;
    if (hasMethod(each, 'loadBeanDefinitions') || hasMethod(each, 'registerBeanDefinitions')) return;
    throw new TypeError(
      `Argument ${index + 1} of @Import is not a class, a bean source or a registrar. ` +
        'For a class that is not loaded yet, write @Import(() => TheClass).',
    );
  });
  return IMPORT.decorator(imports);
}
