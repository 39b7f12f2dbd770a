// The command and the HTML viewer both use this file, so it needs neither Node nor a DOM.
import type { BeanDescription, ContextDescription, EdgeDescription } from '../../context/diagnostics/description.js';

export const LINK_KINDS = ['wiring', 'advice', 'events'] as const;
export type LinkKind = (typeof LINK_KINDS)[number];

/** A bean, or a class of events that some bean listens to. */
export interface GraphNode {
  readonly name: string;
  /** `undefined` for a class of events. */
  readonly bean: BeanDescription | undefined;
  /** Its place among the cycles of the description. */
  readonly cycle: number | undefined;
  readonly outgoing: Link[];
  readonly incoming: Link[];
}

/** An arrow: from a bean to one that it needs or that advises it, or from an event to a listener. */
export interface Link {
  readonly from: GraphNode;
  readonly to: GraphNode;
  readonly kind: LinkKind;
  readonly label: string;
  readonly isDeferred: boolean;
  readonly inCycle: boolean;
}

export interface Graph {
  /** The beans in their order, and then the events. */
  readonly nodes: readonly GraphNode[];
  readonly links: readonly Link[];
}

export function graphOf({ beans, edges, cycles }: ContextDescription): Graph {
  const cycleOf = new Map(cycles.flatMap((members, at) => members.map((name) => [name, at] as const)));
  const entry = (name: string, bean?: BeanDescription): [string, GraphNode] => [
    name,
    { name, bean, cycle: bean && cycleOf.get(name), outgoing: [], incoming: [] },
  ];
  const beanNodes = new Map(beans.map((bean) => entry(bean.name, bean)));
  const eventNodes = new Map(beans.flatMap(({ listensTo = [] }) => listensTo.map((event) => entry(event))));
  const links: Link[] = [
    ...edges.map((edge) => ({
      from: beanNodes.get(edge.from)!,
      to: beanNodes.get(edge.to)!,
      kind: kindOf(edge),
      label: labelOf(edge),
      isDeferred: edge.deferred !== null && edge.kind !== 'advice',
      inCycle: edge.inCycle,
    })),
    ...beans.flatMap(({ name, listensTo = [] }) =>
      listensTo.map((event) => ({
        from: eventNodes.get(event)!,
        to: beanNodes.get(name)!,
        kind: 'events' as const,
        label: 'listener',
        isDeferred: false,
        inCycle: false,
      })),
    ),
  ];
  for (const link of links) {
    link.from.outgoing.push(link);
    link.to.incoming.push(link);
  }
  return { nodes: [...beanNodes.values(), ...eventNodes.values()], links };
}

export function kindOf({ kind }: EdgeDescription): LinkKind {
  return kind === 'advice' ? 'advice' : 'wiring';
}

function labelOf({ kind, point, deferred, inCycle }: EdgeDescription): string {
  const label = point.replace(/^(constructor|factory) parameter/, 'argument');
  return kind === 'advice' || (deferred === null && !inCycle) ? label : `${label} (${deferred ?? 'cycle'})`;
}

/** The other ends of a node's arrows in one direction. */
export function neighboursOf(node: GraphNode, direction: Direction, follows: (link: Link) => boolean): GraphNode[] {
  return [...new Set(node[direction].filter(follows).map(({ from, to }) => (direction === 'outgoing' ? to : from)))];
}

export type Direction = 'outgoing' | 'incoming';

/**
 * The nodes up to `depth` steps along the arrows, and as many against them. A walk never turns round: by way of a logger
 * or a pool, two steps would otherwise reach every bean.
 */
export function surroundings(
  centre: readonly GraphNode[],
  depth: number,
  next: (node: GraphNode, direction: Direction) => readonly GraphNode[],
): Set<GraphNode> {
  const walk = (direction: Direction): Iterable<GraphNode> => {
    const steps = new Map(centre.map((node) => [node, 0]));
    for (const [node, taken] of steps) {
      if (taken < depth) for (const each of next(node, direction)) if (!steps.has(each)) steps.set(each, taken + 1);
    }
    return steps.keys();
  };
  return new Set([...walk('outgoing'), ...walk('incoming')]);
}

/** All that a node may be asked for by: its name, its aliases and the name of its class. */
export function namesOf({ name, bean }: GraphNode): string[] {
  return [name, ...(bean?.aliases ?? []), ...(bean?.type ? [bean.type] : [])];
}

/** `prototype`, `lazy` and whatever else sets a bean apart from an ordinary singleton. */
export function traitsOf({ scope, lazy, origin }: BeanDescription): string[] {
  const place = { definition: '', instance: 'ready-made', inner: 'inner bean', parent: 'from the parent' }[origin];
  return [scope === 'singleton' ? '' : scope, lazy ? 'lazy' : '', place].filter((trait) => trait !== '');
}

/** What stands below the name of a class of events. */
export function eventCaption({ name }: GraphNode): string {
  return name === 'Object' ? 'every event' : 'event';
}

/** Shows control characters, which would break a line or an SVG file, as escapes. */
export function printable(text: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\uFFFE\uFFFF]/gu, escape);
}
