import {
  captiveScopeError,
  creationError,
  dependsOnLoopError,
  pathTo,
  unbuildableLoopError,
} from '../../beans/creation/creation-errors.js';
import type { Requester } from '../../beans/creation/task.js';
import { BeanDefinitionStoreError, BeanIsAbstractError } from '../../beans/errors.js';
import type { BeanloomError } from '../../core/errors.js';
import type { BeanGraph } from './bean-graph.js';
import type { BeanNode, Edge, Flaw } from './bean-node.js';
import { type Doubt, Doubts, strongest } from './doubts.js';
import { findCaptivities, findImpossibleLoops } from './impossible-wiring.js';

/** One thing that is wrong. */
export interface Finding {
  /** The beans whose creation it would stop first. */
  readonly beanNames: readonly string[];
  /** Whether a refresh would meet it. Otherwise the first use of a lazy, prototype or scoped bean would. */
  readonly isAtStartUp: boolean;
  readonly doubt: Doubt | undefined;
  /** The error that the engine would throw. Made on demand, since its path may be as long as the graph. */
  error(): BeanloomError;
}

/** All that is wrong with a graph, in the order in which a build would meet it. */
export function findingsOf(graph: BeanGraph, context: object): Finding[] {
  const loops = findImpossibleLoops(graph);
  const captivities = findCaptivities(graph);
  if (graph.flaws.length + loops.length + captivities.length === 0) return [];

  const doubts = new Doubts(graph, context);
  const routes = new Routes(graph, doubts);
  const found: { rank: number; finding: Finding }[] = [];
  const add = (node: BeanNode, own: Doubt | undefined, parts: Partial<Finding> & Pick<Finding, 'error'>): void => {
    const doubt = strongest([own, routes.doubtAbout(node), doubts.general]);
    const finding = { beanNames: [node.record.name], isAtStartUp: node.isNeededAtStartUp, doubt, ...parts };
    found.push({ rank: routes.rankOf(node), finding });
  };

  for (const flaw of graph.flaws) {
    add(flaw.from, doubts.aboutFlaw(flaw), {
      isAtStartUp: flaw.from.isNeededAtStartUp && !flaw.isDeferred,
      error: () => flawError(flaw, routes.requesterOf(flaw.from)),
    });
  }
  for (const loop of loops) {
    add(loop[0]!.from, strongest(loop.map((edge) => doubts.aboutEdge(edge))), {
      beanNames: loop.map(({ from }) => from.record.name),
      isAtStartUp: loop.every(({ from }) => from.isNeededAtStartUp),
      error: () => loopError(loop, routes),
    });
  }
  for (const { holder, edge, way } of captivities) {
    // Any way through prototypes has been weighed on the route to the last of them.
    const doubt = strongest([doubts.aboutEdge(edge), routes.doubtAbout(edge.from)]);
    add(holder, doubt, {
      error: () => {
        const path = pathTo(requestersAlong(way(), routes.requesterOf(holder)).at(-1));
        return captiveScopeError(holder.record, edge.to.record, [...path, edge.to.record.name]);
      },
    });
  }
  return found.sort((a, b) => a.rank - b.rank).map(({ finding }) => finding);
}

function flawError({ from: { record }, point, cause }: Flaw, parent: Requester | undefined): BeanloomError {
  const error = cause();
  const requester = { record, parent, point, phase: point === undefined ? 'the definition' : undefined };
  if (error instanceof BeanIsAbstractError) {
    const { problem, beanName, source, remedy } = error;
    return new BeanIsAbstractError(problem, { beanName, source, remedy, path: pathTo(requester) });
  }
  // Such an error names its bean and its place already.
  return point === undefined && error instanceof BeanDefinitionStoreError ? error : creationError(requester, error);
}

function loopError(loop: readonly Edge[], routes: Routes): BeanloomError {
  const { from: first } = loop[0]!;
  // A route that came by another member would show a part of the loop twice.
  const members = new Set(loop.map(({ from }) => from.record));
  let entry = routes.requesterOf(first);
  for (let each = entry; each !== undefined; each = each.parent) if (members.has(each.record!)) entry = undefined;
  const requesters = requestersAlong(loop, entry);
  return loop.at(-1)!.stage === 'dependsOn' ? dependsOnLoopError(requesters) : unbuildableLoopError(requesters);
}

function requestersAlong(way: readonly Edge[], parent: Requester | undefined): Requester[] {
  return way.map(({ from, point }) => (parent = { record: from.record, parent, point, phase: undefined }));
}

/** How a build would first come to each bean: depth first, from the roots in registration order. */
class Routes {
  readonly #arrivals = new Map<BeanNode, { rank: number; requester?: Requester; doubt?: Doubt }>();

  constructor({ nodes }: BeanGraph, doubts: Doubts) {
    const arrivals = this.#arrivals;
    for (const start of nodes) {
      if (arrivals.has(start)) continue;
      arrivals.set(start, { rank: arrivals.size });
      const todo = start.edges.toReversed();
      for (let edge = todo.pop(); edge !== undefined; edge = todo.pop()) {
        const { from, to, point, deferred } = edge;
        if (deferred !== undefined || arrivals.has(to) || from.isNeededAtStartUp !== to.isNeededAtStartUp) continue;
        const before = arrivals.get(from)!;
        arrivals.set(to, {
          rank: arrivals.size,
          requester: { record: from.record, parent: before.requester, point, phase: undefined },
          doubt: to.isRoot ? undefined : strongest([before.doubt, doubts.aboutEdge(edge)]),
        });
        for (let at = to.edges.length - 1; at >= 0; at--) todo.push(to.edges[at]!);
      }
    }
  }

  rankOf(node: BeanNode): number {
    return this.#arrivals.get(node)!.rank;
  }

  /** Who asks for the bean first. */
  requesterOf(node: BeanNode): Requester | undefined {
    return this.#arrivals.get(node)!.requester;
  }

  /** Why the bean might never be asked for. */
  doubtAbout(node: BeanNode): Doubt | undefined {
    return this.#arrivals.get(node)!.doubt;
  }
}
