import { parameterNames } from '../../core/parameter-list.js';
import { type AnyFunction, classOf, hasMethod } from '../../core/types.js';
import { type BeanDefinition, FACTORY_METHOD_BODY } from '../definition/bean-definition.js';
import { ref } from '../definition/values.js';
import { missingFactoryMethod } from './named-methods.js';
import { type Need, UnknownDependency } from './needs.js';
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
export function linkArguments(linker: ValueLinker, owner: unknown, given: unknown[] | undefined): Need[] {
  const definition = linker.holder.effective;
  linker.stage = 'argument';
  try {
    const signature = signatureOf(definition, owner);
    if (signature.isMixed) linker.isMixed = (given ?? signature.keys) === undefined;
    const points = parameterPoints(signature, definition.autowire === 'constructor' ? byName(signature, given) : given);
    const known = signature.callable ? points : points.filter(({ value }) => !(value instanceof UnknownDependency));
    return known.map(linker.link, linker);
  } catch (error) {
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

function signatureOf({ factory, factoryMethod, factoryBean, beanClass }: BeanDefinition, owner: unknown): Signature {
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

/** With no types to go by, as in plain JavaScript, autowiring a constructor goes by the names of its parameters. */
function byName(signature: Signature, given: unknown[] | undefined): unknown[] | undefined {
  if (signature.callable === undefined) return given;
  const names = parameterNames(signature.callable);
  const declared = parameterPoints(signature, undefined).map(({ value }, index) =>
    value instanceof UnknownDependency && names[index] !== undefined ? ref(names[index]) : value,
  );
  return Object.assign(declared, given);
}
