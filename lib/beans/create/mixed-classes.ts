// `Mixin(A, B)` of ts-mixer keeps A and B in a closure, so no one can tell beforehand whether they need arguments.
import { type AbstractClass, classOf } from '../../core/types.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { constructorSignature, isDescribed, LIST_ARGUMENTS } from '../link/parameters.js';

/**
 * Constructs a mixed class with no arguments, and refuses the instance unless its parts are seen to need none. The mixer
 * makes an instance of each part and copies its properties, so for that one synchronous call the copying is watched.
 */
export function constructMixed(type: AbstractClass): object {
  const parts = new Set<AbstractClass>();
  const describe = Object.getOwnPropertyDescriptors;
  Reflect.set(Object, 'getOwnPropertyDescriptors', (part: object) => {
    const descriptors = describe(part);
    parts.add(classOf(part)!);
    return descriptors;
  });
  let bean: object;
  try {
    bean = Reflect.construct(type, []) as object;
  } finally {
    Reflect.set(Object, 'getOwnPropertyDescriptors', describe);
  }
  // A wrapper function may return an instance of the class that it hides.
  if (classOf(bean) !== type) parts.add(classOf(bean)!);
  const needy = [...parts].find(needsArguments);
  if (needy === undefined && parts.size > 0) return bean;
  const reason = needy ? `is made from ${needy.name}, which needs arguments` : 'passes its arguments on';
  throw new BeanDefinitionValidationError(
    `Nothing says what to inject into constructor parameter 0 of ${type.name}: it ${reason}, in a way that cannot be followed.`,
    { remedy: LIST_ARGUMENTS },
  );
}

function needsArguments(type: AbstractClass): boolean {
  const signature = constructorSignature(type, true);
  return (signature.keys?.length ?? signature.required) > 0 || isDescribed({ ...signature, keys: undefined });
}
