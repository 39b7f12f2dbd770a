import { parameterNames } from '../../core/parameter-list.js';
import { type BeanKey, describeKey } from '../../core/token.js';
import { type AbstractClass, type AnyFunction, hasMethod } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { invalidDefinition } from '../definition/check-definition.js';
import { copyDefinition } from '../definition/merge-definitions.js';
import { ref } from '../definition/values.js';
import { BeanDefinitionValidationError, BeanIsAbstractError } from '../errors.js';
import type { ClassMembers } from '../injection/class-members.js';
import { type InjectionPoint, UnknownDependency } from '../injection/injection-point.js';
import { parameterPoints, type Signature } from '../injection/parameters.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Callbacks } from './initialization.js';
import type { PropertyPoint } from './population.js';

/** What the creations of one bean have in common, worked out once. */
export class Recipe {
  readonly definition: BeanDefinition;
  /** The class to construct; `undefined` when a factory makes the bean. */
  readonly beanClass: AbstractClass | undefined;
  /** The arguments, once a creation has needed them. */
  args: readonly InjectionPoint[] | undefined;
  /** The explicit properties, once a creation has needed them. */
  properties: readonly PropertyPoint[] | undefined;
  mergedHooksRan = false;
  wasCheckedForSlips = false;
  /** What the first instance of `beanClass` turned out to have. */
  members: ClassMembers | undefined;
  callbacks: Callbacks | undefined;

  constructor(record: BeanRecord) {
    // Merged again, so that edits made since the last type query take effect.
    record.container.definitions.noticeEdits();
    const merged = record.container.definitions.merge(record);
    if (merged.abstract) {
      throw new BeanIsAbstractError(`The definition of "${record.name}" is abstract.`, {
        beanName: record.name,
        source: merged.source,
        remedy: 'Ask for a bean that has it as its parent, or remove "abstract".',
      });
    }
    const willBeEdited = record.container.processors.with.postProcessMergedBeanDefinition.length > 0;
    this.definition = record.merged = willBeEdited ? copyDefinition(merged) : merged;
    this.beanClass = record.isConstructed ? merged.beanClass : undefined;
    if (merged.lookupMethods ?? merged.replacedMethods) this.beanClass = withMethodOverrides(record, this.beanClass);
  }
}

/** The points for a constructor or a factory. Explicit arguments, or else the definition's, come first. */
export function argumentPoints(
  record: BeanRecord,
  signature: Signature,
  explicit?: readonly unknown[],
): InjectionPoint[] {
  const { constructorArgs, autowire, beanClass } = record.effective;
  let given = explicit ?? constructorArgs;
  const supplied = record.isConstructed
    ? record.container.processors.first('determineConstructorArgs', beanClass!, record.name)
    : undefined;
  if (supplied !== undefined) given = Object.assign([...supplied], given);
  if (autowire !== 'constructor' || signature.callable === undefined) return parameterPoints(signature, given);

  // With no types to go by, as in plain JavaScript, this mode goes by the names of the parameters.
  const names = parameterNames(signature.callable);
  const declared = parameterPoints(signature, undefined).map(({ value }, index) =>
    value instanceof UnknownDependency && names[index] !== undefined ? ref(names[index]) : value,
  );
  return parameterPoints(signature, Object.assign(declared, given));
}

/** A subclass, so that the class itself is never modified and the overrides work in its constructor too. */
function withMethodOverrides(record: BeanRecord, base: AbstractClass | undefined): AbstractClass {
  const { effective: definition, container } = record;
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
        container.factory.getBean(key, args.length > 0 ? args : undefined),
  );
  override(
    definition.replacedMethods,
    (key, name) =>
      function (this: object, ...args) {
        const replacer = container.factory.getBean(key);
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
