// Chooses what to draw. A large graph is never readable whole, so a view shows the few beans around one.
import { type Direction, type GraphNode, type Link, neighboursOf, surroundings } from '../graph/graph.js';
import { issuesOf } from './model.js';

/** As many boxes as fit above each other on a laptop. */
const MOST_NEIGHBOURS = 12;
const MOST_NODES = 60;

export interface Scene {
  readonly nodes: readonly GraphNode[];
  readonly links: readonly Link[];
  readonly centre?: GraphNode;
  /** The neighbours that there was no room for. */
  readonly omitted: readonly { node: GraphNode; direction: Direction; amount: number }[];
}

export function sceneOf(nodes: readonly GraphNode[], follows: (link: Link) => boolean): Scene {
  const shown = new Set(nodes);
  const links = nodes.flatMap(({ outgoing }) => outgoing.filter((link) => follows(link) && shown.has(link.to)));
  return { nodes, links, omitted: [] };
}

export function sceneAround(centre: GraphNode, depth: number, follows: (link: Link) => boolean): Scene {
  const shown = new Set([centre]);
  const links = new Set<Link>();
  const omitted: Scene['omitted'][number][] = [];
  const urgencyOf = (node: GraphNode): number =>
    Number(node.cycle !== undefined && node.cycle === centre.cycle) * 2 + Number(issuesOf(node).length > 0);

  surroundings([centre], depth, (node, direction) => {
    // A bean's aspects matter where it is the subject. Those of its neighbours would only repeat them.
    const counts = (link: Link): boolean => follows(link) && (link.kind !== 'advice' || node === centre);
    const all = neighboursOf(node, direction, counts).sort((a, b) => urgencyOf(b) - urgencyOf(a));
    const room = node === centre ? MOST_NEIGHBOURS : Math.max(0, Math.min(4, MOST_NODES - shown.size));
    const unseen = all.filter((each) => !shown.has(each));
    // A box that says "1 more" takes the room of that one.
    const added = unseen.length <= room + 1 ? unseen : unseen.slice(0, room);
    if (added.length < unseen.length) omitted.push({ node, direction, amount: unseen.length - added.length });
    for (const each of added) shown.add(each);
    for (const link of node[direction]) if (counts(link) && shown.has(link.from) && shown.has(link.to)) links.add(link);
    return all.filter((each) => shown.has(each));
  });
  return { nodes: [...shown], links: [...links], centre, omitted };
}
