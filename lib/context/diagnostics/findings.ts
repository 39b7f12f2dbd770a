import {
  captiveScopeError,
  creationError,
  DEFINING,
  dependsOnLoopError,
  nearestRequester,
  pathTo,
  type Requester,
  unbuildableLoopError,
} from '../../beans/create/creation-errors.js';
import { textOf } from '../../beans/definition/values.js';
import { BeanDefinitionStoreError, BeanIsAbstractError } from '../../beans/errors.js';
import { needsOf } from '../../beans/link/linked-bean.js';
import type { Need, Problem } from '../../beans/link/needs.js';
import { convertForTarget } from '../../beans/link/text.js';
import type { BeanHandle, BeanRecord } from '../../beans/registry/bean-record.js';
import type { BeanRegistry } from '../../beans/registry/bean-registry.js';
import type { BeanloomError } from '../../core/errors.js';
import { BeanGraph, type BeanNode, type Edge } from './bean-graph.js';
import { findCaptivities, findImpossibleLoops } from './impossible-wiring.js';
import { OpenNeeds } from './open-needs.js';

/** One thing that is wrong. */
export interface Finding {
  /** The beans whose creation it would stop first. */
  readonly beanNames: readonly string[];
  /** Whether a refresh would meet it. Otherwise the first use of a lazy, prototype or scoped bean would. */
  readonly isAtStartUp: boolean;
  /** Why making beans may put it right. */
  readonly unless?: string | undefined;
  /** Whether to leave it out unless a creation has failed on it. */
  readonly isUnlikely?: boolean | undefined;
  /** The error that a creation would throw. Made on demand, since its path may be as long as the graph. */
  error(): BeanloomError;
}

/** All that is wrong with a graph, in the order in which a build would meet it. */
export function findingsOf(graph: BeanGraph): Finding[] {
  const [routes, open] = [routesOf(graph), new OpenNeeds(graph.registry)];
  const found: { rank: number; finding: Finding }[] = [];
  const add = (node: BeanNode, parts: Partial<Finding> & Pick<Finding, 'error'>): void => {
    const finding = { beanNames: [node.record.name], isAtStartUp: node.isNeededAtStartUp, ...parts };
    found.push({ rank: routes.get(node)!.rank, finding });
  };

  for (const node of graph.nodes.values()) {
    for (const need of node.needs) {
      const problem = problemOf(need);
      const isDeferred = need.kind === 'beans' && need.options.lazy === true;
      if (problem === undefined || (isDeferred && graph.extent === 'start-up')) continue;
      add(node, {
        isAtStartUp: node.isNeededAtStartUp && !isDeferred,
        unless: open.why(need),
        isUnlikely: problem.isUnlikely,
        error: () => problemError(node, need, problem.cause(), routes.get(node)!.requester),
      });
    }
  }
  for (const loop of findImpossibleLoops(graph)) {
    add(loop[0]!.from, {
      beanNames: loop.map(({ from }) => from.record.name),
      isAtStartUp: loop.every(({ from }) => from.isNeededAtStartUp),
      unless: loop.map(({ need }) => open.why(need)).find(Boolean),
      error: () => loopError(loop, routes.get(loop[0]!.from)!.requester),
    });
  }
  for (const { holder, edge, way } of findCaptivities(graph)) {
    add(holder, {
      unless: open.why(edge.need),
      error: () => {
        const path = pathTo(requestersAlong(way(), routes.get(holder)!.requester).at(-1));
        return captiveScopeError(holder.record, edge.to, [...path, edge.to.name]);
      },
    });
  }
  return found.sort((a, b) => a.rank - b.rank).map(({ finding }) => finding);
}

/** Whether start-up is bound to meet a loop that cannot be built, whatever the beans before it do. */
export function hasHopelessLoop(registry: BeanRegistry): boolean {
  // Beans that need only those before them form no loop, and then no graph is worth making.
  const before = new Set<BeanHandle | undefined>();
  const looksBack = (need: Need): boolean =>
    need.kind === 'beans' ? before.has(need.target) : need.kind === 'constant';
  const isInOrder = (each: BeanRecord): boolean =>
    !each.isListed || !each.isEager || (needsOf(each, true).every(looksBack) && !!before.add(each));
  if (registry.all.every(isInOrder)) return false;
  const isEager = ({ from: { record } }: Edge): boolean => record.isShared && record.isEager;
  const loops = findImpossibleLoops(new BeanGraph(registry, 'start-up')).filter((loop) => loop.some(isEager));
  const open = loops.length > 0 ? new OpenNeeds(registry) : undefined;
  return loops.some((loop) => loop.every(({ need }) => open!.why(need, true) === undefined));
}

function problemOf(need: Need): Pick<Problem, 'cause' | 'isUnlikely'> | undefined {
  if (need.kind === 'problem' || (need.kind === 'beans' && need.isUnmet)) return need;
  if (need.kind !== 'text') return undefined;
  const { texts, converter, beanFactory } = need.registry.extensions;
  try {
    const resolved = texts.resolvePlaceholders(textOf(need.text));
    // A converter of the application's own may have effects, so it runs only for a real creation.
    const type = (typeof need.text === 'string' ? undefined : need.text.type) ?? need.type;
    const isOwn = converter.service || converter.converters.has(type) || beanFactory.containsBean('conversionService');
    if (!isOwn) convertForTarget(need.registry, need.text, resolved, need.type, undefined);
    return undefined;
  } catch (error) {
    return { cause: () => error };
  }
}

function problemError(
  { record }: BeanNode,
  { point }: Need,
  error: unknown,
  parent: Requester | undefined,
): BeanloomError {
  const requester = { record, parent, point, phase: point === undefined ? DEFINING : undefined };
  if (error instanceof BeanIsAbstractError) {
    const { problem, beanName, source, remedy } = error;
    return new BeanIsAbstractError(problem, { beanName, source, remedy, path: pathTo(requester) });
  }
  // Such an error names its bean and its place already.
  return point === undefined && error instanceof BeanDefinitionStoreError ? error : creationError(requester, error);
}

function loopError(loop: readonly Edge[], route: Requester | undefined): BeanloomError {
  // A route that came by another member would show a part of the loop twice.
  const members = new Set(loop.map(({ from }) => from.record));
  let entry = route;
  for (let each = route; each; each = nearestRequester(each.parent)) if (members.has(each.record)) entry = undefined;
  const requesters = requestersAlong(loop, entry);
  return loop.at(-1)!.stage === 'dependsOn' ? dependsOnLoopError(requesters) : unbuildableLoopError(requesters);
}

function requestersAlong(way: readonly Edge[], parent: Requester | undefined): Requester[] {
  return way.map(({ from, point }) => (parent = { record: from.record, parent, point, phase: undefined }));
}

/** When a build would first come to each bean, and for whom: depth first, from the roots in registration order. */
function routesOf({ nodes }: BeanGraph): Map<BeanNode, { rank: number; requester?: Requester }> {
  const routes = new Map<BeanNode, { rank: number; requester?: Requester }>();
  for (const root of nodes.values()) {
    if (routes.has(root)) continue;
    routes.set(root, { rank: routes.size });
    const todo = root.edges.toReversed();
    for (let edge = todo.pop(); edge !== undefined; edge = todo.pop()) {
      const { from, point, deferred } = edge;
      const to = nodes.get(edge.to);
      if (deferred !== undefined || to?.isNeededAtStartUp !== from.isNeededAtStartUp || routes.has(to)) continue;
      const requester = { record: from.record, parent: routes.get(from)!.requester, point, phase: undefined };
      routes.set(to, { rank: routes.size, requester });
      for (let at = to.edges.length - 1; at >= 0; at--) todo.push(to.edges[at]!);
    }
  }
  return routes;
}
