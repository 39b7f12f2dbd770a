// Injection points that look their bean up later: lazy ones and providers.
import { describeKey } from '../../core/token.js';
import { isClass } from '../../core/types.js';
import { deferredProxy } from '../../proxy/deferred-proxy.js';
import type { ObjectProvider } from '../bean-factory.js';
import type { ReferenceOptions } from '../definition/values.js';
import { NoUniqueBeanDefinitionError } from '../errors.js';
import { predictedType } from '../link/bean-types.js';
import { ABSENT, Dependency } from '../link/needs.js';
import { runAsync } from '../runtime/promise-of.js';
import type { Lookup, Steps, Task } from '../runtime/task.js';
import type { Fetch } from './bean-task.js';
import { noteDeferred } from './edges.js';
import { runSync } from './run-lookup.js';
import { takenForObjects, warnIfUncallable } from './scoped-proxy.js';
import { keepers, supplyBeans } from './supply-beans.js';

const COLLECTION_TYPES = { true: Array, map: Map, set: Set };

/** Gets what a reference asks for: its beans, or something that will find them later. */
export function supplyReference(task: Task, linked: Dependency, fetch: Fetch): Steps {
  const { lazy, provider } = linked.options;
  return lazy || provider ? supplyDeferred(task, linked.current, fetch) : supplyBeans(task, linked, fetch);
}

function* supplyDeferred(task: Task, dependency: Dependency, fetch: Fetch): Steps {
  const { options, resolvable } = dependency;
  noteDeferred(dependency);
  if (options.provider) return providerFor(dependency, fetch);
  const hasNothingToDefer = resolvable !== ABSENT || (options.optional && dependency.candidates.length === 0);
  return hasNothingToDefer ? yield* supplyBeans(task, dependency, fetch) : lazyProxyFor(dependency, fetch);
}

/** Finds its bean on first use and keeps it, unless the bean is scoped. */
function lazyProxyFor(dependency: Dependency, fetch: Fetch): object {
  const { key, options, target, holder } = dependency;
  const followsScope = (target === undefined ? dependency.candidates : [target]).some(
    ({ record }) => record.hasCustomScope,
  );
  const type = options.all ? COLLECTION_TYPES[`${options.all}`] : ((target && predictedType(target)) ?? key);
  if (target !== undefined && !isClass(type)) takenForObjects.add(target.record);
  const resolve = (lookup: Lookup): Steps => {
    if (!followsScope && holder !== undefined) keepers.set(lookup, holder);
    return supplyBeans(lookup, (dependency = dependency.current), fetch);
  };
  let bean: unknown = ABSENT;
  const get = (): unknown => {
    if (bean !== ABSENT && !followsScope) return bean;
    bean = runSync(key, resolve);
    if (target !== undefined) warnIfUncallable(target.record, bean);
    return bean;
  };
  return deferredProxy(type, `lazy reference to ${describeKey(key)}`, { get, isAvailable: () => true });
}

/** Looks its key up afresh on each call. */
export function providerFor(
  site: Pick<Dependency, 'registry' | 'key' | 'options'>,
  fetch: Fetch,
): ObjectProvider<unknown> {
  const {
    key,
    options: { qualifier, parent },
  } = site;
  const resolver =
    (more: ReferenceOptions, args?: readonly unknown[]) =>
    (task: Task): Steps =>
      supplyBeans(task, new Dependency(site, key, { qualifier, parent, ...more }), fetch, args);
  const getIfAvailable = (): unknown => runSync(key, resolver({ optional: true }));
  return {
    get: (args) => runSync(key, resolver({}, args)),
    getAsync: (args) => runAsync(resolver({}, args)),
    getIfAvailable,
    getIfUnique: () => {
      try {
        return getIfAvailable();
      } catch (error) {
        // A tie further down comes wrapped, as the failure of the bean that has it.
        if (error instanceof NoUniqueBeanDefinitionError) return undefined;
        throw error;
      }
    },
    [Symbol.iterator]: () => (runSync(key, resolver({ all: true })) as unknown[]).values(),
  };
}
