import type { BeanKey, BeanType } from '../../core/token.js';
import { qualifiersOfClass } from '../annotations/injection.js';
import type { Container } from '../container.js';
import { destroyOrWarn } from '../creation/tracked-destruction.js';
import { NoSuchBeanDefinitionError } from '../errors.js';
import { noSuchBean } from '../lookup/lookup-errors.js';
import { predictedType } from '../lookup/type-queries.js';
import { declaredKeys } from './definition-store.js';

/** Destroys the singletons of a definition that was replaced or removed, and of those that inherit from it. */
export function destroyInBackground(container: Container, name: string): void {
  const disposals = container.definitions.refreshChildrenOf(name).flatMap((each) => container.singletons.evict(each));
  if (disposals.length > 0) void destroyOrWarn(container, disposals);
}

/** Puts a ready-made object in the place of the one bean that `key` finds. It is found by all that found that bean. */
export function replaceWithInstance(container: Container, key: BeanKey, instance: unknown): void {
  const handle = container.lookups.find(key);
  if (handle === undefined) {
    const { problem, beanName, remedy } = noSuchBean(container, key);
    throw new NoSuchBeanDefinitionError(problem, {
      beanName,
      remedy: `So replaceBean() has nothing to replace. ${remedy} Or add the fake with registerSingleton(name, fake, { provides }).`,
    });
  }
  const { record } = handle;
  const { primary, autowireCandidate, qualifiers = [], source } = record.effective;
  const type = predictedType(handle, false);
  const provides: BeanType[] = [...(type === undefined ? [] : [type]), ...declaredKeys(record)];
  const description = {
    provides,
    primary,
    autowireCandidate,
    source,
    ...record.ordering,
    qualifiers: [...qualifiers, ...(type === undefined ? [] : qualifiersOfClass(type))],
  };
  // A bean of a parent factory is hidden, not replaced.
  const replaced = record.container === container ? record : undefined;
  if (replaced !== undefined) destroyInBackground(container, record.name);
  const isNamesake = replaced === undefined && container.definitions.get(record.name) !== undefined;
  const name = isNamesake ? `parent:${record.name}` : record.name;
  container.definitions.addInstance(name, description, replaced);
  container.singletons.addSingleton(name, instance);
}
