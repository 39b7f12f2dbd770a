import type { BeanDefinition } from './bean-definition.js';
import { invalidDefinition } from './check-definition.js';
import { type Collection, ManagedCollection } from './values.js';

const MERGED_BY_KEY = ['propertyTypes', 'lookupMethods', 'replacedMethods', 'attributes'] as const;
const LISTS = ['provides', 'dependsOn', 'qualifiers'] as const;

/** A copy that can be edited without touching the original. The values of arguments and properties are shared. */
export function copyDefinition(definition: BeanDefinition): BeanDefinition {
  const copy: Record<string, unknown> = { ...definition };
  for (const key of [...MERGED_BY_KEY, 'properties'] as const) if (definition[key]) copy[key] = { ...definition[key] };
  for (const key of [...LISTS, 'constructorArgs'] as const) if (definition[key]) copy[key] = definition[key].slice();
  return copy;
}

/** Whether a definition still says what a copy of it does, down to the entries of its lists and objects. */
export function isSameDefinition(definition: BeanDefinition, copy: BeanDefinition): boolean {
  const isSame = (a: unknown, b: unknown, depth: number): boolean => {
    if (Object.is(a, b) || depth === 0 || typeof a !== 'object' || typeof b !== 'object') return Object.is(a, b);
    const keys = Object.keys({ ...a, ...b });
    return keys.every((key) => isSame(Reflect.get(a ?? {}, key), Reflect.get(b ?? {}, key), depth - 1));
  };
  return isSame(definition, copy, 2);
}

/** Lays a child over a copy of its parent: field by field, and arguments and properties one by one. */
export function mergeDefinitions(name: string, parent: BeanDefinition, child: BeanDefinition): BeanDefinition {
  const merged = copyDefinition(parent);
  // Otherwise the parent's factory would win over the child's class or method.
  if (child.factory === undefined && (child.beanClass ?? child.factoryMethod) !== undefined) delete merged.factory;
  const { constructorArgs, properties, ...fields } = copyDefinition(child);
  Object.assign(merged, Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)));
  for (const key of MERGED_BY_KEY) {
    if (parent[key] && child[key]) Object.assign(merged, { [key]: { ...parent[key], ...child[key] } });
  }

  const over = (inherited: unknown, own: unknown, place: string): unknown => {
    if (!(own instanceof ManagedCollection) || !own.merge || inherited === undefined) return own;
    const items = concat(inherited instanceof ManagedCollection ? inherited.items : inherited, own.items);
    if (items !== undefined) return new ManagedCollection(items, false);
    const remedy = 'Use the same kind of collection in both, or do not merge.';
    throw invalidDefinition(name, child, `cannot merge ${place} with the value in its parent`, remedy);
  };
  constructorArgs?.forEach((value, index) => {
    (merged.constructorArgs ??= [])[index] = over(parent.constructorArgs?.[index], value, `argument ${index}`);
  });
  if (properties !== undefined) {
    const own = Object.entries(properties).map(([key, value]) => [
      key,
      over(parent.properties?.[key], value, `"${key}"`),
    ]);
    merged.properties = { ...merged.properties, ...(Object.fromEntries(own) as object) };
  }

  delete merged.parent;
  if (!child.abstract) delete merged.abstract;
  return merged;
}

function concat(first: unknown, second: Collection): Collection | undefined {
  if (Array.isArray(second)) return Array.isArray(first) ? first.concat(second) : undefined;
  if (second instanceof Set) return first instanceof Set ? new Set([...first, ...second]) : undefined;
  if (second instanceof Map) return first instanceof Map ? new Map([...first, ...second]) : undefined;
  const isRecord = typeof first === 'object' && first !== null && !(Symbol.iterator in first);
  return isRecord ? { ...first, ...second } : undefined;
}
