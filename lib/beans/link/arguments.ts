import { parameterNames } from '../../core/parameter-list.js';
import { type AnyFunction, classOf, hasMethod } from '../../core/types.js';
import { FACTORY_METHOD_BODY } from '../definition/bean-definition.js';
import { ref } from '../definition/values.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { type InjectionPoint, UnknownDependency } from './injection-point.js';
import { missingFactoryMethod } from './named-methods.js';
import type { Need } from './needs.js';
import {
  constructorSignature,
  factorySignature,
  methodSignature,
  parameterPoints,
  type Signature,
} from './parameters.js';
import type { ValueLinker } from './value-linker.js';

/**
 * The arguments of a constructor or a factory. Those that are `given` come first, and the source says the rest.
 * @param owner For a method of another bean: that bean, or a blank of its class. Without it, only listed arguments are known.
 */
export function linkArguments(
  linker: ValueLinker,
  owner: unknown,
  given = linker.holder.effective.constructorArgs,
): Need[] {
  try {
    const signature = signatureOf(linker.holder, owner);
    if (signature.isMixed) linker.isMixed = (given ?? signature.keys) === undefined;
    const points = argumentPoints(linker.holder, signature, given);
    const known = signature.callable ? points : points.filter(({ value }) => !(value instanceof UnknownDependency));
    return known.map((point) => linker.link('argument', point));
  } catch (error) {
    linker.stage = 'argument';
    return [linker.problem(() => error)];
  }
}

/** The function behind a factory method: a static one of a class, or one of a bean. */
export function factoryMethodOf(owner: unknown, name: string): AnyFunction {
  if (hasMethod(owner, name)) {
    const method: AnyFunction & { [FACTORY_METHOD_BODY]?: AnyFunction } = owner[name]!;
    return method[FACTORY_METHOD_BODY] ?? method;
  }
  throw missingFactoryMethod(owner, name);
}

function signatureOf(record: BeanRecord, owner: unknown): Signature {
  const { factory, factoryMethod, factoryBean, beanClass } = record.effective;
  if (factory !== undefined) return factorySignature(factory);
  if (factoryMethod === undefined) return constructorSignature(beanClass!);
  if (factoryBean === undefined)
    return methodSignature(beanClass!, factoryMethod, factoryMethodOf(beanClass, factoryMethod));
  if (owner === undefined) return methodSignature(Object, factoryMethod, undefined);
  // An instance may have a stand-in for the method, which says nothing of its parameters.
  const type = classOf(owner)!;
  const declarer = hasMethod(type.prototype, factoryMethod) ? (type.prototype as object) : owner;
  return methodSignature(type, factoryMethod, factoryMethodOf(declarer, factoryMethod));
}

function argumentPoints(record: BeanRecord, signature: Signature, given: unknown[] | undefined): InjectionPoint[] {
  const { autowire } = record.effective;
  if (autowire !== 'constructor' || signature.callable === undefined) return parameterPoints(signature, given);

  // With no types to go by, as in plain JavaScript, this mode goes by the names of the parameters.
  const names = parameterNames(signature.callable);
  const declared = parameterPoints(signature, undefined).map(({ value }, index) =>
    value instanceof UnknownDependency && names[index] !== undefined ? ref(names[index]) : value,
  );
  return parameterPoints(signature, Object.assign(declared, given));
}
