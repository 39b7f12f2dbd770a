// The wiring that the engine refuses although every dependency is there: some loops, and scoped beans held too long.
import type { BeanGraph } from './bean-graph.js';
import type { BeanNode, Edge } from './bean-node.js';
import { type EdgeTest, findKnots, shortestWay } from './knots.js';

/** The bean has no instance to hand over while it waits for this edge, or may not hand it over. */
const isUnbreakable: EdgeTest = ({ from, stage }) =>
  stage === 'argument' ||
  stage === 'factoryBean' ||
  (stage !== 'dependsOn' && !from.record.container.settings.allowCircularReferences);

/** With no singleton in a loop, each lap makes new instances. */
const isRepeated: EdgeTest = ({ from, stage }) => stage !== 'dependsOn' && !from.record.isSingleton;

/** One loop for each knot that cannot be built. One that passes through a `dependsOn` ends with it. */
export function findImpossibleLoops(graph: BeanGraph): Edge[][] {
  const knots = findKnots(graph);
  if (knots.length === 0) return [];
  const loops = knots.flatMap(loopThroughDependsOn);
  const reported = new Set<Edge>();
  for (const counts of [isUnbreakable, isRepeated]) {
    for (const knot of findKnots(graph, counts)) {
      const loop = shortestWay(knot[0]!, knot[0]!, new Set(knot), counts);
      if (loop.every((edge) => reported.has(edge))) continue;
      loop.forEach((edge) => reported.add(edge));
      loops.push(loop);
    }
  }
  return loops;
}

function loopThroughDependsOn(knot: readonly BeanNode[]): Edge[][] {
  const orderings = knot.flatMap(({ edges }) => edges.filter((edge) => edge.stage === 'dependsOn' && !edge.deferred));
  if (orderings.length === 0) return [];
  const members = new Set(knot);
  const closing = orderings.find(({ to }) => members.has(to));
  if (closing === undefined) return [];
  const { from, to } = closing;
  return [from === to ? [closing] : [...shortestWay(to, from, members, () => true), closing]];
}

/** A way from a singleton, through any prototypes, to a bean of a custom scope that has no scoped proxy. */
export interface Captivity {
  readonly holder: BeanNode;
  /** The last step. */
  readonly edge: Edge;
  way(): Edge[];
}

/** Every injection point that would leave a scoped bean in a singleton, each with one such singleton. */
export function findCaptivities(graph: BeanGraph): Captivity[] {
  if (!graph.hasScopedTarget) return [];
  const found: Captivity[] = [];
  const arrivals = new Map<BeanNode, Edge>();
  const wayTo = (last: Edge): Edge[] => {
    const way = [last];
    for (let edge; (edge = arrivals.get(way.at(-1)!.from)) !== undefined;) way.push(edge);
    return way.reverse();
  };
  for (const holder of graph.nodes) {
    if (holder.edges.length === 0 || !holder.record.isSingleton) continue;
    const todo = [holder];
    for (const { edges } of todo) {
      for (const edge of edges) {
        const { to, deferred, stage } = edge;
        if (deferred !== undefined || to.record.isSingleton || arrivals.has(to)) continue;
        if (!to.record.hasCustomScope) {
          arrivals.set(to, edge);
          todo.push(to);
        } else if (stage !== 'dependsOn') found.push({ holder, edge, way: () => wayTo(edge) });
      }
    }
  }
  return found;
}
