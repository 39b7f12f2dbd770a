import type { BeanGraph } from './bean-graph.js';
import type { BeanNode, Edge } from './bean-node.js';

/** Says which edges count. */
export type EdgeTest = (edge: Edge) => boolean;

const DONE = 2 ** 31 - 1;

/**
 * The sets of beans in which each leads to every other, and the single beans that lead to themselves. Deferred edges
 * never count. This is Tarjan's algorithm with a stack of its own, since a chain may be longer than JavaScript's.
 */
export function findKnots({ nodes, mayHaveLoop }: BeanGraph, counts: EdgeTest = () => true): BeanNode[][] {
  if (!mayHaveLoop) return [];
  const follows: EdgeTest = (edge) => edge.deferred === undefined && edge.to.index >= 0 && counts(edge);
  const order = new Int32Array(nodes.length);
  const lowest = new Int32Array(nodes.length);
  const nextEdge = new Int32Array(nodes.length);
  const open: BeanNode[] = [];
  const trail: BeanNode[] = [];
  const knots: BeanNode[][] = [];
  let visited = 0;

  for (const start of nodes) {
    if (order[start.index] === 0) trail.push(start);
    while (trail.length > 0) {
      const node = trail[trail.length - 1]!;
      const { index, edges } = node;
      if (order[index] === 0) {
        order[index] = lowest[index] = ++visited;
        open.push(node);
      }
      if (nextEdge[index]! < edges.length) {
        const edge = edges[nextEdge[index]!]!;
        const isFollowed = follows(edge);
        // An edge to a new bean is looked at again on the way back.
        if (isFollowed && order[edge.to.index] === 0) trail.push(edge.to);
        else {
          if (isFollowed) lowest[index] = Math.min(lowest[index]!, lowest[edge.to.index]!);
          nextEdge[index]!++;
        }
        continue;
      }
      trail.pop();
      if (lowest[index] !== order[index]) continue;
      const members = open.splice(open.lastIndexOf(node));
      for (const member of members) lowest[member.index] = DONE;
      if (members.length > 1 || edges.some((edge) => edge.to === node && follows(edge))) knots.push(members);
    }
  }
  return knots;
}

/** The shortest way from one member of a knot to another, or round to itself. */
export function shortestWay(from: BeanNode, to: BeanNode, knot: ReadonlySet<BeanNode>, counts: EdgeTest): Edge[] {
  const arrivals = new Map<BeanNode, Edge>();
  const queue = [from];
  for (let at = 0; !arrivals.has(to); at++) {
    for (const edge of queue[at]!.edges) {
      if (edge.deferred !== undefined || !knot.has(edge.to) || arrivals.has(edge.to) || !counts(edge)) continue;
      arrivals.set(edge.to, edge);
      queue.push(edge.to);
    }
  }
  const way = [arrivals.get(to)!];
  while (way.at(-1)!.from !== from) way.push(arrivals.get(way.at(-1)!.from)!);
  return way.reverse();
}
