import type { BeanHandle } from './bean-record.js';
import type { BeanRegistry } from './bean-registry.js';

/** Before the name of a bean that has a scoped proxy, this gives the bean behind it. */
export const SCOPED_TARGET = 'scopedTarget.';

/** A name without the number that tells namesakes apart. */
export function withoutNumber(name: string): string {
  return name.replace(/#\d+$/, '');
}

/** A name without its leading `&`s and with aliases followed. */
export function canonicalBeanName(registry: BeanRegistry, name: string): string {
  if (typeof name !== 'string')
    throw new TypeError('This takes a bean name. For a class or a token, use getBeanNamesForType().');
  return registry.singletons.canonicalName(name.startsWith('&') ? name.replace(/^&+/, '') : name);
}

/** What a name leads to in this factory alone. */
export function findLocal(registry: BeanRegistry, name: string): BeanHandle | undefined {
  const canonical = canonicalBeanName(registry, name);
  const record = registry.get(canonical);
  if (record !== undefined) return name.startsWith('&') ? record.factoryHandle() : record;
  if (!canonical.startsWith(SCOPED_TARGET)) return undefined;
  const proxied = registry.get(canonicalBeanName(registry, canonical.slice(SCOPED_TARGET.length)));
  return proxied?.isBehindProxy ? proxied.scopedTargetHandle() : undefined;
}

/** What a name leads to in a factory or its ancestors. A name that several classes share leads nowhere. */
export function findByName(registry: BeanRegistry, name: string): BeanHandle | undefined {
  const local = findLocal(registry, name);
  if (local !== undefined || registry.parent === undefined) return local;
  const canonical = canonicalBeanName(registry, name);
  if (registry.namesakes(canonical).length > 0) return undefined;
  return findByName(registry.parent, name.startsWith('&') ? `&${canonical}` : canonical);
}

/** The other names of a bean, the real one first. With `&` before the name, each of them has one too. */
export function aliasesOf(registry: BeanRegistry, name: string): string[] {
  const canonical = canonicalBeanName(registry, name);
  const prefix = name.startsWith('&') ? '&' : '';
  const names = [canonical, ...registry.singletons.aliases.aliasesOf(canonical)].map((each) => prefix + each);
  if (registry.parent !== undefined && registry.get(canonical) === undefined) {
    names.push(...aliasesOf(registry.parent, prefix + canonical));
  }
  return names.filter((each) => each !== name.replace(/^&+/, '&'));
}
