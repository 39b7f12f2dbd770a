// Records who holds whom, which decides the order of destruction.
import type { BeanKey } from '../../core/token.js';
import { needsOf } from '../link/linked-bean.js';
import { Dependency } from '../link/needs.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { Bond } from '../registry/dependency-graph.js';
import type { Caller } from '../runtime/task.js';
import { nearestRequester } from './creation-errors.js';

/** For a bean that is injected as its holder is made. */
export function noteInjection(dependency: Dependency, { record, part }: BeanHandle): void {
  const { holder, stage, options } = dependency;
  if (options.parent) return;
  const isProxy = part === 'bean' && record.isBehindProxy;
  if (isProxy) noteTargets(holder!, [record]);
  noteEdge(record, holder!, isProxy ? Bond.deferred : stage === 'property' ? Bond.member : Bond.argument);
}

/** For a bean that code has asked for: through a lazy point or a provider of some holder, while a bean is made, or both. */
export function noteLookup(lookup: Caller, { record }: BeanHandle, via?: Dependency): void {
  if (via?.holder !== undefined && !via.options.parent) noteEdge(record, via.holder, Bond.deferred);
  const caller = keeperOf(lookup);
  if (caller?.registry === record.registry) noteEdge(record, caller, Bond.lookup);
}

/** For a provider or a lookup method, which is no injection point. */
export function noteProvider(registry: BeanRegistry, key: BeanKey, caller: Caller | undefined): void {
  const holder = keeperOf(caller);
  if (holder?.registry === registry) noteDeferred(new Dependency({ registry, holder }, key, { provider: true }));
}

/** The bean that a caller is making. Each instance of a prototype may ask for other beans, so its holder answers for it. */
function keeperOf(caller: Caller | undefined): BeanRecord | undefined {
  let keeper = nearestRequester(caller);
  while (keeper?.record.scope === 'prototype') {
    const holder = nearestRequester(keeper.parent);
    if (holder?.record.registry !== keeper.record.registry) break;
    keeper = holder;
  }
  return keeper?.record;
}

/** For a lazy point or a provider. By shutdown it may lead to more beans, which are new or have shown their type since. */
export function noteDeferred(dependency: Dependency): void {
  const { holder, options } = dependency;
  if (holder === undefined || options.parent) return;
  noteTargets(holder, dependency.targets);
  if (holder.isShared)
    holder.registry.singletons.graph.addLater(holder.name, () => noteTargets(holder, dependency.current.targets));
}

/** A bean that is not a singleton may be first made at shutdown, and need others then. */
function noteTargets(holder: BeanRecord, targets: readonly BeanHandle[]): void {
  const { graph } = holder.registry.singletons;
  const todo = targets.map(({ record }) => [holder, record] as const);
  for (const [from, to] of todo) {
    if (!graph.add(to.name, from.name, Bond.unused) || !to.isListed || to.isSingleton) continue;
    for (const need of needsOf(to)) {
      for (const { record } of need.kind === 'beans' ? need.targets : []) todo.push([to, record]);
    }
  }
}

export function noteEdge(held: BeanHandle, holder: BeanRecord, bond: Bond): void {
  const { graph } = holder.registry.singletons;
  if (holder.creation === undefined) graph.add(held.name, holder.name, bond);
  else graph.addOnce(held.name, holder.name, bond);
}
