// The wiring that a creation refuses although every dependency is there: some loops, and scoped beans held too long.
import type { BeanGraph, BeanNode, Edge, EdgeTest } from './bean-graph.js';

/** The bean has no instance to hand over while it waits for this edge, or may not hand it over. */
const isUnbreakable: EdgeTest = ({ from, stage }) =>
  stage === 'argument' ||
  stage === 'factoryBean' ||
  (stage !== 'dependsOn' && !from.record.registry.settings.allowCircularReferences);

/** With no singleton in a loop, each lap makes new instances. */
const isRepeated: EdgeTest = ({ from, stage }) => stage !== 'dependsOn' && !from.record.isSingleton;

/** One loop for each cycle that cannot be built. One that passes through a `dependsOn` ends with it. */
export function findImpossibleLoops(graph: BeanGraph): Edge[][] {
  const cycles = graph.cycles();
  if (cycles.length === 0) return [];
  const loops = cycles.flatMap(loopThroughDependsOn);
  const reported = new Set<Edge>();
  for (const counts of [isUnbreakable, isRepeated]) {
    for (const cycle of graph.cycles(counts)) {
      const loop = shortestWay(cycle[0]!, cycle[0]!, cycle, counts);
      if (loop.every((edge) => reported.has(edge))) continue;
      loop.forEach((edge) => reported.add(edge));
      loops.push(loop);
    }
  }
  return loops;
}

function loopThroughDependsOn(cycle: readonly BeanNode[]): Edge[][] {
  const members = new Map(cycle.map((node) => [node.record, node]));
  const closing = cycle
    .flatMap(({ edges }) => edges)
    .find(({ to, stage, deferred }) => stage === 'dependsOn' && !deferred && members.has(to));
  if (closing === undefined) return [];
  const [from, to] = [closing.from, members.get(closing.to)!];
  return [from === to ? [closing] : [...shortestWay(to, from, cycle, () => true), closing]];
}

/** The shortest way from one member of a cycle to another, or round to itself. */
function shortestWay(from: BeanNode, to: BeanNode, cycle: readonly BeanNode[], counts: EdgeTest): Edge[] {
  const unreached = new Map(cycle.map((node) => [node.record, node]));
  const arrivals = new Map<BeanNode, Edge>();
  const queue = [from];
  for (let at = 0; !arrivals.has(to); at++) {
    for (const edge of queue[at]!.edges) {
      const next = unreached.get(edge.to);
      if (next === undefined || edge.deferred !== undefined || !counts(edge)) continue;
      unreached.delete(edge.to);
      arrivals.set(next, edge);
      queue.push(next);
    }
  }
  const way = [arrivals.get(to)!];
  while (way.at(-1)!.from !== from) way.push(arrivals.get(way.at(-1)!.from)!);
  return way.reverse();
}

/** A way from a singleton, through any prototypes, to a bean of a custom scope that has no scoped proxy. */
export interface Captivity {
  readonly holder: BeanNode;
  /** The last step. */
  readonly edge: Edge;
  way(): Edge[];
}

/** Every injection point that would leave a scoped bean in a singleton, each with one such singleton. */
export function findCaptivities({ nodes }: BeanGraph): Captivity[] {
  const found: Captivity[] = [];
  const arrivals = new Map<BeanNode | undefined, Edge>();
  const wayTo = (last: Edge): Edge[] => {
    const way = [last];
    for (let edge; (edge = arrivals.get(way.at(-1)!.from)) !== undefined;) way.push(edge);
    return way.reverse();
  };
  for (const holder of nodes.values()) {
    const todo = holder.edges.length > 0 && holder.record.isSingleton ? [holder] : [];
    for (const { edges } of todo) {
      for (const edge of edges) {
        const { to, deferred, stage } = edge;
        if (deferred !== undefined || !to.isListed || to.isSingleton || arrivals.has(nodes.get(to))) continue;
        if (!to.hasCustomScope) {
          arrivals.set(nodes.get(to), edge);
          todo.push(nodes.get(to)!);
        } else if (stage !== 'dependsOn') found.push({ holder, edge, way: () => wayTo(edge) });
      }
    }
  }
  return found;
}
