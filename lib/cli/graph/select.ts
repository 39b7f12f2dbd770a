import { wildcardTest } from '../../aop/pointcut/wildcards.js';
import type { ContextDescription } from '../../context/diagnostics/description.js';
import { didYouMean } from '../../core/did-you-mean.js';
import { UsageError } from '../failures.js';
import {
  type GraphNode,
  graphOf,
  kindOf,
  type Link,
  type LinkKind,
  namesOf,
  neighboursOf,
  surroundings,
} from './graph.js';

/** The part of a graph that the user asked for. */
export interface Selection {
  readonly focus: readonly string[];
  readonly depth: number;
  readonly exclude: readonly string[];
  readonly onlyCycles: boolean;
  readonly edges: readonly LinkKind[];
}

/** Cuts a description down to a selection. What the user should know of the result is added to `notes`. */
export function select(whole: ContextDescription, selection: Selection, notes: string[]): ContextDescription {
  const { focus, depth, exclude, onlyCycles, edges } = selection;
  const { nodes } = graphOf(whole);
  // A bean to leave out may exist only in another profile, so that is no error.
  const excluded = new Set(exclude.flatMap((pattern) => find(nodes, '--exclude', pattern, (why) => notes.push(why))));
  const focused = focus.flatMap((pattern) => find(nodes, '--focus', pattern, refuse));
  for (const node of focused) if (focus.includes(node.name)) excluded.delete(node);

  let centre = focus.length > 0 ? focused : nodes;
  if (onlyCycles) {
    const cycles = new Set(centre.map(({ cycle }) => cycle));
    centre = nodes.filter(({ cycle }) => cycle !== undefined && cycles.has(cycle));
    if (centre.length === 0)
      notes.push(focus.length > 0 ? 'No bean of --focus is in a cycle.' : 'There are no cycles.');
  }
  const follows = ({ kind, from, to }: Link): boolean =>
    edges.includes(kind) && !excluded.has(from) && !excluded.has(to);
  const kept = surroundings(
    centre.filter((node) => !excluded.has(node)),
    depth,
    (node, direction) => neighboursOf(node, direction, follows),
  );
  return restrict(whole, [...kept], edges);
}

function refuse(why: string): never {
  throw new UsageError(why);
}

/** The nodes that a name, a pattern, or a list of them with commas stands for. */
function find(nodes: readonly GraphNode[], flag: string, text: string, onNone: (why: string) => void): GraphNode[] {
  // A name may itself hold a comma or a star.
  const named = nodes.filter(({ name }) => name === text);
  if (named.length > 0) return named;
  if (text.includes(',')) return text.split(',').flatMap((part) => find(nodes, flag, part.trim(), onNone));
  const fits = wildcardTest(text);
  const found = nodes.filter((node) => namesOf(node).some(fits));
  if (found.length === 0) {
    const remedy = didYouMean(text, nodes.flatMap(namesOf)) ?? 'Give a name, a class, or a pattern such as "order*".';
    onNone(`${flag} "${text}" matches no bean. ${remedy}`);
  }
  return found;
}

function restrict(whole: ContextDescription, kept: GraphNode[], kinds: readonly LinkKind[]): ContextDescription {
  const beans = new Set(kept.filter(({ bean }) => bean !== undefined).map(({ name }) => name));
  const events = new Set(kept.filter(({ bean }) => bean === undefined).map(({ name }) => name));
  return {
    beans: whole.beans
      .filter(({ name }) => beans.has(name))
      .map(({ listensTo: all = [], ...bean }) => {
        const listensTo = kinds.includes('events') ? all.filter((event) => events.has(event)) : [];
        return listensTo.length > 0 ? { ...bean, listensTo } : bean;
      }),
    edges: whole.edges.filter((edge) => kinds.includes(kindOf(edge)) && beans.has(edge.from) && beans.has(edge.to)),
    cycles: whole.cycles.map((cycle) => cycle.filter((name) => beans.has(name))).filter(({ length }) => length > 0),
  };
}
