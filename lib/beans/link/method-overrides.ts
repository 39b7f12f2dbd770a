import { type BeanKey, describeKey } from '../../core/token.js';
import { type AbstractClass, type AnyFunction, hasMethod } from '../../core/types.js';
import { invalidDefinition } from '../definition/check-definition.js';
import { BeanDefinitionValidationError } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';

/** A subclass, so that the class itself is never modified and the overrides work in its constructor too. */
export function withMethodOverrides(record: BeanRecord, base: AbstractClass | undefined): AbstractClass {
  const { effective: definition } = record;
  const { beanFactory } = record.registry.extensions;
  if (base === undefined) {
    throw invalidDefinition(
      record.name,
      definition,
      'overrides methods of a bean that a factory makes',
      'Use a beanClass.',
    );
  }
  abstract class Overridden extends (base as AbstractClass<object>) {}
  const override = (methods: Record<string, BeanKey> = {}, make: (key: BeanKey, name: string) => AnyFunction): void => {
    for (const [name, key] of Object.entries(methods)) {
      if (!hasMethod(base.prototype, name)) {
        const cause = new BeanDefinitionValidationError(`${base.name} has no method ${name}().`, {
          beanName: record.name,
        });
        const remedy = 'Check the name. An abstract method does not exist at run time, so give it a body that throws.';
        throw invalidDefinition(
          record.name,
          definition,
          `overrides ${name}(), which ${base.name} lacks`,
          remedy,
          cause,
        );
      }
      Object.defineProperty(Overridden.prototype, name, { value: make(key, name), writable: true, configurable: true });
    }
  };
  override(
    definition.lookupMethods,
    (key) =>
      (...args) =>
        beanFactory.getBean(key, args.length > 0 ? args : undefined),
  );
  override(
    definition.replacedMethods,
    (key, name) =>
      function (this: object, ...args) {
        const replacer = beanFactory.getBean(key);
        if (hasMethod(replacer, 'reimplement')) return replacer.reimplement(this, name, args);
        throw new BeanDefinitionValidationError(
          `${describeKey(key)} is to replace ${name}() of "${record.name}", but has no reimplement().`,
          {
            beanName: record.name,
            remedy: 'Give it the method reimplement(target, methodName, args).',
          },
        );
      },
  );
  return Object.defineProperty(Overridden, 'name', { value: base.name });
}
