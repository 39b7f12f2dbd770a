import { compareOrdering } from '../../core/order.js';
import { checked } from '../link/bean-types.js';
import { ABSENT, type Dependency } from '../link/needs.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { type Caller, Lookup, type Steps, type Task } from '../runtime/task.js';
import type { Fetch } from './bean-task.js';
import { captiveScopeError, isRequester, pathTo } from './creation-errors.js';
import { noteInjection, noteLookup } from './edges.js';
import { learnTypesFor } from './type-discovery.js';

/** The lookups that stand for an injection, each with the bean that will keep its result. */
export const keepers = new WeakMap<Caller, BeanRecord>();

/** Fetches what a dependency stands for. Only the winner is ever built. */
export function* supplyBeans(task: Task, linked: Dependency, fetch: Fetch, args?: readonly unknown[]): Steps {
  let dependency = linked.current;
  if (dependency.resolvable !== ABSENT && !(dependency.options.isLookup && dependency.isOpen))
    return dependency.resolvable;
  if (dependency.isOpen || dependency.target === undefined) dependency = yield* learnTypesFor(task, dependency, fetch);
  const { target, options, resolvable } = dependency;
  if (options.all) return yield* supplyAll(task, dependency, fetch);
  if (dependency.isUnmet) throw dependency.cause();
  if (target === undefined) return resolvable === ABSENT ? undefined : resolvable;

  checkNotCaptive(task, dependency, target);
  const bean = yield* fetch(task, target, args);
  const isNull = bean === undefined || bean === null;
  return isNull && options.optional && typeof dependency.key !== 'string'
    ? undefined
    : accept(task, dependency, target, bean);
}

function* supplyAll(task: Task, dependency: Dependency, fetch: Fetch): Steps {
  const members: { handle: BeanHandle; bean: unknown }[] = [];
  for (const handle of dependency.candidates) {
    checkNotCaptive(task, dependency, handle);
    const bean = yield* fetch(task, handle);
    if (bean !== undefined && bean !== null) members.push({ handle, bean: accept(task, dependency, handle, bean) });
  }
  const ordered = members
    .map(({ handle, bean }) => ({ name: handle.name, bean, ...handle.record.ordering }))
    .sort(compareOrdering);
  if (dependency.options.all === 'map') return new Map(ordered.map(({ name, bean }) => [name, bean]));
  const beans = ordered.map(({ bean }) => bean);
  return dependency.options.all === 'set' ? new Set(beans) : beans;
}

/** A singleton that held a scoped bean, directly or through prototypes, would show one caller's bean to all others. */
function checkNotCaptive(task: Task, { stage }: Dependency, { record: held, part }: BeanHandle): void {
  if (!held.hasCustomScope || (part === 'bean' && held.isBehindProxy) || stage === 'dependsOn') return;
  let keeper: BeanRecord | undefined;
  for (let each: Caller | undefined = task; each !== undefined; each = each.parent) {
    // A creation holds what it gets for an injection point, or through a lookup that it is the keeper of.
    if (!isRequester(each)) keeper = keepers.get(each);
    else keeper = each.point !== undefined || each.record === keeper ? each.record : undefined;
    if (keeper === undefined || keeper.hasCustomScope) return;
    if (keeper.isSingleton) throw captiveScopeError(keeper, held, [...pathTo(task), held.name]);
  }
}

/** Checks a bean against the key, and records who depends on it. */
function accept(task: Task, dependency: Dependency, handle: BeanHandle, bean: unknown): unknown {
  const accepted = checked(handle, bean, dependency.key);
  if (task instanceof Lookup) noteLookup(task, handle, dependency);
  else noteInjection(dependency, handle);
  return accepted;
}
