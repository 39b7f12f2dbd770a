import type { Container } from '../container.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { noSuchBean } from './lookup-errors.js';

const SCOPED_TARGET = 'scopedTarget.';

/** A name without its leading `&`s and with aliases followed. */
export function canonicalBeanName(container: Container, name: string): string {
  if (typeof name !== 'string')
    throw new TypeError('This takes a bean name. For a class or a token, use getBeanNamesForType().');
  return container.singletons.canonicalName(name.startsWith('&') ? name.replace(/^&+/, '') : name);
}

/** What a name leads to in this factory alone. */
export function findLocal(container: Container, name: string): BeanHandle | undefined {
  const canonical = canonicalBeanName(container, name);
  const record = container.definitions.get(canonical);
  if (record !== undefined) return name.startsWith('&') ? record.factoryHandle() : record;
  if (!canonical.startsWith(SCOPED_TARGET)) return undefined;
  const proxied = container.definitions.get(canonicalBeanName(container, canonical.slice(SCOPED_TARGET.length)));
  return proxied?.isBehindProxy ? proxied.scopedTargetHandle() : undefined;
}

/** The name under which a parent factory is asked. */
export function nameForParent(container: Container, name: string): string {
  return (name.startsWith('&') ? '&' : '') + canonicalBeanName(container, name);
}

/** What a name leads to in a factory or its ancestors. A name that several classes share leads nowhere. */
export function findByName(container: Container, name: string): BeanHandle | undefined {
  const local = findLocal(container, name);
  if (local !== undefined || container.parent === undefined) return local;
  if (container.definitions.namesakes(canonicalBeanName(container, name)).length > 0) return undefined;
  return findByName(container.parent, nameForParent(container, name));
}

export function requireBean(container: Container, name: string): BeanHandle {
  const handle = findByName(container, name);
  if (handle === undefined) throw noSuchBean(container, name);
  return handle;
}

/** The record of a definition in this factory alone. */
export function requireDefinition(container: Container, name: string): BeanRecord {
  const record = container.definitions.defined(name);
  if (record === undefined) throw noSuchBean(container, name);
  return record;
}

/** The other names of a bean, the real one first. With `&` before the name, each of them has one too. */
export function aliasesOf(container: Container, name: string): string[] {
  const canonical = canonicalBeanName(container, name);
  const prefix = name.startsWith('&') ? '&' : '';
  const names = [canonical, ...container.singletons.aliases.aliasesOf(canonical)].map((each) => prefix + each);
  if (container.parent !== undefined && container.definitions.get(canonical) === undefined) {
    names.push(...aliasesOf(container.parent, prefix + canonical));
  }
  return names.filter((each) => each !== name.replace(/^&+/, '&'));
}
