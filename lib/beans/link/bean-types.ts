// What can be said of a bean's type without making anything.
import type { BeanKey, BeanType } from '../../core/token.js';
import { type AbstractClass, classOf, isClass, isObject, isSubclass } from '../../core/types.js';
import type { BeanHandle } from '../registry/bean-record.js';
import { notOfRequiredType, nullBean } from '../registry/lookup-errors.js';
import { checkFactoryBean } from './linked-bean.js';

/** The class of what a handle leads to, as far as it is known. */
export function predictedType({ record, part }: BeanHandle): AbstractClass | undefined {
  checkFactoryBean(record);
  if (!record.isFactoryBean) return part === 'factory' ? undefined : record.instanceClass;
  const type = part === 'factory' ? record.instanceClass : record.productType;
  return isClass(type) ? type : undefined;
}

export function isTypeMatch(handle: BeanHandle, type: BeanType): boolean {
  const { record, part } = handle;
  const predicted = predictedType(handle);
  if (record.isBuilt && classOf(record.registry.singletons.getSingleton(record.name)) === undefined) return false;
  return matches(predicted, type) || provides(handle, type) || (type === Object && part !== 'factory');
}

/** Whether a bean that was fetched by a handle may be handed out as a `type`. */
export function isOfType(handle: BeanHandle, bean: unknown, type: BeanType): boolean {
  if (bean === undefined || bean === null) return false;
  const isInstance =
    typeof type === 'function' && (type === Object || (isObject(bean) ? bean : Object(bean)) instanceof type);
  // What a decorator has put in place of a class counts as its subclass, which `instanceof` cannot see.
  return isInstance || matches(classOf(bean), type) || provides(handle, type);
}

/** The bean, if it is of the type that was asked for or can be converted to it. */
export function checked(handle: BeanHandle, bean: unknown, key: BeanKey, required?: BeanType): unknown {
  const type = typeof key === 'string' ? required : key;
  if (type === undefined || isOfType(handle, bean, type)) return bean;
  const isNull = bean === undefined || bean === null;
  if (isNull && type === key) throw nullBean(handle.name, key);
  const { converter } = handle.record.registry.extensions;
  try {
    if (!isNull && !isObject(bean) && converter.canConvert(type))
      return converter.convert(String(bean), type, 'the bean');
  } catch {
    // Reported below as what it is to the caller: a bean of another type.
  }
  throw notOfRequiredType(handle.name, bean, type);
}

function matches(declared: BeanType | undefined, wanted: BeanType): boolean {
  return declared === wanted || (isClass(declared) && isClass(wanted) && isSubclass(declared, wanted));
}

/** Whether the definition vouches for a type that cannot be checked on the instance. */
function provides({ record, part }: BeanHandle, type: BeanType): boolean {
  if (part === 'factory') return false;
  const { provides, type: declared } = record.effective;
  const isNamed = !isClass(type) && (type === declared || type === record.product?.reported?.type);
  return isNamed || (provides?.some((each) => matches(each, type)) ?? false);
}
