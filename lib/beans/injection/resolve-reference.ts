import { compareOrdering } from '../../core/order.js';
import { type BeanKey, describeKey } from '../../core/token.js';
import type { Container } from '../container.js';
import { captiveScopeError, pathTo } from '../creation/creation-errors.js';
import { ABSENT, fetchBean, peekBean } from '../creation/fetch.js';
import { Lookup, type Requester, type Steps, type Task } from '../creation/task.js';
import type { BeanReference, ReferenceOptions } from '../definition/values.js';
import { NoSuchBeanDefinitionError } from '../errors.js';
import { noSuchBean, notOfRequiredType, noUniqueBean, nullBean } from '../lookup/lookup-errors.js';
import { exploreUntyped, learnProductType, productsToLearn } from '../lookup/type-discovery.js';
import { isOfType } from '../lookup/type-queries.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { candidatesFor, chooseCandidate, keyOf } from './candidates.js';
import { lazyProxyFor, providerFor } from './deferred-lookups.js';
import type { InjectionPoint } from './injection-point.js';

/** Where a reference stands. */
export interface Site {
  readonly container: Container;
  /** The bean that will hold the result; `undefined` for a caller outside the container. */
  readonly holder: BeanRecord | undefined;
  readonly point: InjectionPoint | undefined;
}

/** The factory in which a reference is looked up. */
export function containerFor({ container }: Site, key: BeanKey, options: ReferenceOptions): Container {
  if (!options.parent) return container;
  if (container.parent !== undefined) return container.parent;
  throw new NoSuchBeanDefinitionError(`Cannot look for ${describeKey(key)} in the parent factory: there is none.`, {
    remedy: 'Give the factory a parent, or remove the "parent" option from the reference.',
  });
}

/** An object such as the context, which is injected by type without being a bean, or else {@link ABSENT}. */
export function resolvableFor(container: Container, key: BeanKey, { all, qualifier }: ReferenceOptions): unknown {
  if (typeof key === 'string' || all || qualifier !== undefined) return ABSENT;
  return container.resolvables.get(key) ?? ABSENT;
}

/** The winner among the candidates for a single-valued reference; `undefined` if it is optional and there is none. */
export function selectCandidate(
  site: Site,
  key: BeanKey,
  options: ReferenceOptions,
  candidates: readonly BeanHandle[],
): BeanHandle | undefined {
  const winner = chooseCandidate(candidates, site.point, key);
  if (winner !== undefined || (candidates.length === 0 && options.optional)) return winner;
  throw candidates.length > 0
    ? noUniqueBean(key, candidates)
    : noSuchBean(containerFor(site, key, options), key, options.qualifier);
}

/** Finds and fetches what a reference stands for. Only the winner is ever built. */
export function* resolveReference(task: Task, site: Site, reference: BeanReference, args?: readonly unknown[]): Steps {
  const { options } = reference;
  const key = keyOf(reference);
  if (options.provider) return providerFor(site, key, options);
  const container = containerFor(site, key, options);
  const resolvable = resolvableFor(container, key, options);
  if (resolvable !== ABSENT) return resolvable;

  let candidates = candidatesFor(container, key, options, site.holder);
  if (options.lazy && !(options.optional && candidates.length === 0))
    return lazyProxyFor(site, key, options, candidates);
  const unknown = productsToLearn(task, container, key, candidates, options.all);
  if (unknown.length > 0) {
    for (const record of unknown) yield* learnProductType(task, record);
    candidates = candidatesFor(container, key, options, site.holder);
  }
  if (options.all) return yield* resolveAll(task, site, key, options, candidates);

  if (candidates.length === 0 && !options.optional && container.types.untyped.size > 0) {
    yield* exploreUntyped(task, container, key);
    candidates = candidatesFor(container, key, options, site.holder);
  }

  const winner = selectCandidate(site, key, options, candidates);
  if (winner === undefined) return undefined;
  let bean = peekBean(winner);
  if (bean === ABSENT) bean = yield* fetchToHold(task, winner, args);
  if (typeof key === 'string' || (bean !== undefined && bean !== null))
    return accept(task, site, key, options, winner, bean);
  if (options.optional) return undefined;
  throw nullBean(winner.name, key);
}

function* resolveAll(
  task: Task,
  site: Site,
  key: BeanKey,
  options: ReferenceOptions,
  candidates: readonly BeanHandle[],
): Steps {
  const members: { handle: BeanHandle; bean: unknown }[] = [];
  for (const handle of candidates) {
    const bean = yield* fetchToHold(task, handle);
    if (bean !== undefined && bean !== null)
      members.push({ handle, bean: accept(task, site, key, options, handle, bean) });
  }
  const ordered = members
    .map(({ handle, bean }) => ({ name: handle.name, bean, ...handle.record.ordering }))
    .sort(compareOrdering);
  if (options.all === 'map') return new Map(ordered.map(({ name, bean }) => [name, bean]));
  const beans = ordered.map(({ bean }) => bean);
  return options.all === 'set' ? new Set(beans) : beans;
}

function fetchToHold(task: Task, handle: BeanHandle, args?: readonly unknown[]): Steps {
  if (handle.record.hasCustomScope && !(handle.part === 'bean' && handle.record.isBehindProxy))
    checkNotCaptive(task, handle.record);
  return fetchBean(task, handle, args);
}

/** A singleton that held a scoped bean, directly or through prototypes, would show one caller's bean to all others. */
function checkNotCaptive(task: Task, held: BeanRecord): void {
  let keeper: BeanRecord | undefined;
  for (let each: Requester | undefined = task; each !== undefined; each = each.parent) {
    // A creation holds what it gets for an injection point, or through a lookup that it is the keeper of.
    const holds: boolean = each.point !== undefined || each.record === keeper;
    keeper = each instanceof Lookup ? each.keeper : holds ? each.record : undefined;
    if (keeper === undefined || keeper.hasCustomScope) return;
    if (keeper.isSingleton) throw captiveScopeError(keeper, held, [...pathTo(task), held.name]);
  }
}

/** Checks a bean against the key, and records that the holder depends on it. */
function accept(
  task: Task,
  { holder }: Site,
  key: BeanKey,
  options: ReferenceOptions,
  handle: BeanHandle,
  bean: unknown,
): unknown {
  if (typeof key !== 'string' && !isOfType(handle, bean, key)) throw notOfRequiredType(handle.name, bean, key);
  if (holder === undefined || options.parent) return bean;
  const { graph } = holder.container.singletons;
  if (holder.creation === task) graph.addEdgeLazily(handle.record.name, holder.name);
  else graph.addEdge(handle.record.name, holder.name);
  return bean;
}
