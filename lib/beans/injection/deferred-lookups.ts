// Injection points that look their bean up later: lazy ones, providers, and calls between `@Bean` methods.
import { type BeanKey, describeKey } from '../../core/token.js';
import type { ObjectProvider } from '../bean-factory.js';
import type { Container } from '../container.js';
import { BeanCreation } from '../creation/bean-creation.js';
import { ABSENT } from '../creation/fetch.js';
import { callingTask } from '../creation/running.js';
import type { Lookup, Steps, Task } from '../creation/task.js';
import { BeanReference, NO_OPTIONS, type ReferenceOptions } from '../definition/values.js';
import { NoUniqueBeanDefinitionError } from '../errors.js';
import { runAsync, runSync } from '../lookup/run-lookup.js';
import { predictedType } from '../lookup/type-queries.js';
import type { BeanHandle } from '../registry/bean-record.js';
import { chooseCandidate } from './candidates.js';
import { deferredProxy } from './deferred-proxy.js';
import { resolveReference, type Site } from './resolve-reference.js';

const COLLECTION_TYPES = { true: Array, map: Map, set: Set };

/** Finds its bean on first use and keeps it, unless the bean is scoped. */
export function lazyProxyFor(
  site: Site,
  key: BeanKey,
  options: ReferenceOptions,
  candidates: readonly BeanHandle[],
): object {
  const reference = new BeanReference(key, { ...options, lazy: false });
  const winner = options.all ? undefined : chooseCandidate(candidates, site.point, key);
  const type = options.all ? COLLECTION_TYPES[`${options.all}`] : ((winner && predictedType(winner, false)) ?? key);
  const followsScope = (winner === undefined ? candidates : [winner]).some(({ record }) => record.hasCustomScope);
  const resolve = (lookup: Lookup): Steps => {
    lookup.keeper = followsScope ? undefined : site.holder;
    return resolveReference(lookup, site, reference);
  };
  let bean: unknown = ABSENT;
  const get = (): unknown => (bean === ABSENT || followsScope ? (bean = runSync(key, resolve)) : bean);
  return deferredProxy(type, `lazy reference to ${describeKey(key)}`, { get, isAvailable: () => true });
}

/** Looks `key` up afresh on each call. */
export function providerFor(site: Site, key: BeanKey, options: ReferenceOptions): ObjectProvider<unknown> {
  const { qualifier, parent } = options;
  const resolver =
    (more: ReferenceOptions, args?: readonly unknown[]) =>
    (task: Task): Steps =>
      resolveReference(task, site, new BeanReference(key, { qualifier, parent, ...more }), args);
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

/**
 * Work that gets a bean as a dependency of the bean whose factory is calling, with all that an injection implies.
 * It is `undefined` for any other caller.
 */
export function injectionForCaller(
  container: Container,
  key: BeanKey,
  args?: readonly unknown[],
): ((lookup: Lookup) => Steps) | undefined {
  const caller = callingTask();
  if (!(caller instanceof BeanCreation) || caller.given === undefined) return undefined;
  const site = { container, holder: caller.record, point: undefined };
  return (lookup) =>
    giveTo(
      caller,
      resolveReference(
        Object.assign(lookup, { keeper: caller.record }),
        site,
        new BeanReference(key, NO_OPTIONS),
        args,
      ),
    );
}

function* giveTo(caller: BeanCreation, resolution: Steps): Steps {
  const bean = yield* resolution;
  caller.given?.push(bean);
  return bean;
}
