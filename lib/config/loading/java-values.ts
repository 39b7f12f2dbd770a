import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { typed } from '../../beans/definition/values.js';
import { isText, textOf } from '../../beans/definition/values.js';
import { isObject } from '../../core/types.js';
import { builtInType } from './built-in-types.js';

const PRIMITIVES: readonly unknown[] = [String, Number, Boolean, BigInt];

/** A number given to one of Java's collections is its capacity, which means nothing here. */
const itemsOf = <T>(given: unknown): Iterable<T> => (isObject(given) ? (given as Iterable<T>) : []);

/** Each argument is optional, so that none is taken for a dependency. */
const MAKERS = new Map<unknown, (...args: unknown[]) => unknown>([
  [String, (...[text = '']) => text],
  [Array, (...[items]) => [...itemsOf(items)]],
  [Set, (...[items]) => new Set(itemsOf(items))],
  [Map, (...[entries]) => new Map(itemsOf<[unknown, unknown]>(entries))],
  [Object, (...[defaults]) => ({ ...(defaults as object) })],
  [Date, (...[time]) => new Date(time === undefined ? Date.now() : (time as number))],
]);

/**
 * Makes a bean of a class such as `java.lang.Boolean` or `java.util.ArrayList` the value that it is in Java. Built as
 * written, `new Boolean('false')` would be a truthy object, and `new Array(list)` a list within a list.
 */
export function adaptJavaValue(className: string, definition: BeanDefinition): void {
  const { beanClass, factoryMethod = 'valueOf', constructorArgs: [first, ...rest] = [] } = definition;
  const type = builtInType(className);
  if (type !== beanClass || factoryMethod !== 'valueOf' || rest.length > 0) return;
  const isPrimitive = PRIMITIVES.includes(type);
  const factory = MAKERS.get(type) ?? (isPrimitive ? (value: unknown) => value : undefined);
  if (factory === undefined) return;
  if (isText(first) && (isPrimitive || type === Date)) {
    definition.constructorArgs = [typed(textOf(first), isPrimitive ? type! : Number)];
  }
  delete definition.beanClass;
  delete definition.factoryMethod;
  definition.factory = factory;
}
