// What tells the results of one object from those of others in the same cache.
import type { DefaultListableBeanFactory, JoinPoint } from '../../index.js';
import type { Cache } from './cache.js';

type Factory = DefaultListableBeanFactory | undefined;

/** Whether all objects of this name are one bean. A weaver gives the same name to any two objects of a class. */
export function isBean(name: string | undefined, factory: Factory): name is string {
  return name !== undefined && (factory?.containsBean(name) ?? true);
}

/** For each cache, the first object to come with a name that is no bean's. */
const claims = new WeakMap<Cache, Map<string, { readonly id: string; hasWarned: boolean }>>();

/** A name says the same in every process, but two child contexts may each have a bean of that name. */
export function ownerOf({ beanName, proxy, target }: JoinPoint, cache: Cache, factory: Factory): string {
  if (beanName === undefined) return idOf(proxy);
  const name = factory?.parentBeanFactory === undefined ? beanName : `${idOf(factory)}/${beanName}`;
  if (isBean(beanName, factory)) return name;

  const id = idOf(target);
  const named = claims.get(cache) ?? claims.set(cache, new Map()).get(cache)!;
  const first = named.get(name) ?? named.set(name, { id, hasWarned: false }).get(name)!;
  if (first.id === id) return name;
  const { name: cacheName, prefix, logger } = cache.settings;
  if (prefix !== '' && !first.hasWarned) {
    first.hasWarned = true;
    logger().warn(
      `Several objects called "${name}" use the cache "${cacheName}", and another process may take one for the other. ` +
        "Give each its own name, as in weave(object, { name: 'europe' }).",
    );
  }
  return id;
}

const ids = new WeakMap<object, string>();

function idOf(object: object): string {
  if (!ids.has(object)) ids.set(object, crypto.randomUUID());
  return ids.get(object)!;
}
