import { type AnyFunction, classOf, hasMethod } from '../../core/types.js';
import { FACTORY_METHOD_BODY } from '../definition/bean-definition.js';
import { invalidDefinition } from '../definition/check-definition.js';
import { literal, ref } from '../definition/values.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { type InjectionPoint, memberPoint } from '../injection/injection-point.js';
import {
  constructorSignature,
  factorySignature,
  methodSignature,
  parameterPoints,
  type Signature,
} from '../injection/parameters.js';
import { readyValue, resolvePoint } from '../injection/resolve-value.js';
import { canonicalBeanName } from '../lookup/names.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { BeanCreation } from './bean-creation.js';
import { CONSTRUCTING } from './creation-errors.js';
import { ABSENT } from './fetch.js';
import { argumentPoints } from './recipe.js';
import { callAndAwait } from './running.js';
import type { Steps } from './task.js';

/** Makes the raw instance: by the factory function, else by the factory method, else by the constructor. */
export function* instantiate(creation: BeanCreation): Steps {
  const { record, recipe } = creation;
  const { factory, factoryMethod, beanClass } = recipe.definition;
  const ownerPoint = factoryBeanPoint(record);
  const owner = ownerPoint === undefined ? beanClass : yield* resolvePoint(creation, ownerPoint);
  creation.point = undefined;
  creation.phase = 'the definition';
  const method = recipe.beanClass === undefined ? (factory ?? factoryMethodOf(owner, factoryMethod!)) : undefined;

  const points =
    creation.args === undefined
      ? (recipe.args ??= definedArguments(record, owner))
      : argumentPoints(record, signatureOf(record, owner), Array.from(creation.args, literal));
  record.classArgs = undefined;
  const args: unknown[] = [];
  for (let at = 0; at < points.length; at++) {
    const ready = readyValue(creation, points[at]!);
    args.push(ready === ABSENT ? yield* resolvePoint(creation, points[at]!) : ready);
  }
  creation.point = undefined;
  creation.checkStillWanted();
  creation.startClock();

  if (method === undefined) {
    creation.phase = CONSTRUCTING;
    return Reflect.construct(recipe.beanClass!, args);
  }
  creation.phase = factory === undefined ? `the factory method ${factoryMethod}()` : 'the factory';
  creation.given = [...args];
  return yield* callAndAwait(creation, () => Reflect.apply(method, factory === undefined ? owner : undefined, args));
}

/** The arguments for a caller that gives none. See {@link signatureOf} for `owner`. */
export function definedArguments(record: BeanRecord, owner: unknown): readonly InjectionPoint[] {
  const { beanClass, constructorArgs, autowire } = record.effective;
  const hasOtherSource =
    (constructorArgs ?? autowire) !== undefined || record.container.processors.with.determineConstructorArgs.length > 0;
  if (hasOtherSource || !record.isConstructed) return argumentPoints(record, signatureOf(record, owner));
  if (record.classArgs?.of !== beanClass) {
    record.classArgs = { of: beanClass!, points: parameterPoints(constructorSignature(beanClass!), undefined) };
  }
  return record.classArgs!.points;
}

/** The dependency on the bean whose method makes this one, if there is one. */
export function factoryBeanPoint(record: BeanRecord): InjectionPoint | undefined {
  const { factory, factoryBean } = record.effective;
  return factory !== undefined || factoryBean === undefined
    ? undefined
    : memberPoint('factoryBean', undefined, ref(factoryBean));
}

/** Refuses a bean that is to be made by a method of itself. */
export function checkFactoryBean(record: BeanRecord): void {
  const { factoryBean } = record.effective;
  if (typeof factoryBean !== 'string' || canonicalBeanName(record.container, factoryBean) !== record.name) return;
  throw invalidDefinition(
    record.name,
    record.effective,
    'has itself as its factoryBean',
    'Name the bean that has the method.',
  );
}

/** @param owner For a factory method, what it is called on: the class, the bean, or the prototype of the bean. */
export function signatureOf(record: BeanRecord, owner: unknown): Signature {
  const { factory, factoryMethod, factoryBean, beanClass } = record.effective;
  if (factory !== undefined) return factorySignature(factory);
  if (factoryMethod === undefined) return constructorSignature(beanClass!);
  const type = factoryBean === undefined ? beanClass! : classOf(owner)!;
  return methodSignature(type, factoryMethod, factoryMethodOf(owner, factoryMethod));
}

function factoryMethodOf(owner: unknown, name: string): AnyFunction {
  if (hasMethod(owner, name)) {
    const method: AnyFunction & { [FACTORY_METHOD_BODY]?: AnyFunction } = owner[name]!;
    return method[FACTORY_METHOD_BODY] ?? method;
  }
  const [type, kind] = typeof owner === 'function' ? [owner, 'static method'] : [classOf(owner), 'method'];
  throw new BeanDefinitionValidationError(`${type?.name ?? 'The factory bean'} has no ${kind} ${name}().`, {
    remedy: 'Check factoryMethod. With beanClass it names a static method, and with factoryBean a method of that bean.',
  });
}
