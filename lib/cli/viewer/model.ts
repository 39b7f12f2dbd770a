// The data of the page, and how its parts are named and linked to.
import { eventCaption, type GraphNode, graphOf, printable, traitsOf } from '../graph/graph.js';
import type { Issue, PageData } from '../graph/page-data.js';
import { type Content, html } from './dom.js';

export const page = JSON.parse(document.getElementById('data')!.textContent) as PageData;
export const graph = graphOf(page.description);
export const beans = graph.nodes.filter(({ bean }) => bean !== undefined);
export const issues = page.issues ?? [];

const beansByName = new Map(beans.map((node) => [node.name, node]));
export const cycles = page.description.cycles.map(beansNamed);

const issuesByBean = new Map<GraphNode, Issue[]>();
for (const issue of issues) {
  for (const node of beansNamed(issue.beanNames)) issuesByBean.set(node, [...issuesOf(node), issue]);
}

/** A name that the page was cut to leave out is skipped. */
export function beansNamed(names: readonly string[]): GraphNode[] {
  return names.flatMap((name) => beansByName.get(name) ?? []);
}

export function issuesOf(node: GraphNode): readonly Issue[] {
  return issuesByBean.get(node) ?? [];
}

/** Each view has an address, so that Back works and a link can be shared. */
export function addressOf({ name, bean }: GraphNode): string {
  return `#${new URLSearchParams({ [bean ? 'bean' : 'event']: name })}`;
}

export function addressOfCycle(at: number): string {
  return `#cycle=${at + 1}`;
}

/** What the name does not say already: most beans are named after their class. */
export function captionOf(node: GraphNode): string {
  const { name, bean } = node;
  if (bean === undefined) return eventCaption(node);
  const type = bean.type === null || bean.type.toLowerCase() === name.toLowerCase() ? [] : [bean.type];
  return printable([...type, ...traitsOf(bean)].join(' · '));
}

/** What stands out about a node. Each word is also a class of the style sheet. */
export function marksOf(node: GraphNode): string[] {
  return [
    issuesOf(node)[0]?.severity,
    node.cycle !== undefined && 'cycle',
    node.bean ? node.bean.advisedMethods.length > 0 && 'advised' : 'event',
  ].filter((mark) => typeof mark === 'string');
}

export function badgesOf(node: GraphNode): Content {
  return marksOf(node).map((mark) => html('span', { class: `badge ${mark}` }, mark));
}

export function linkTo(node: GraphNode): HTMLAnchorElement {
  return html('a', { href: addressOf(node) }, printable(node.name));
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

export function duration(millis: number): string {
  return `${millis.toFixed(millis < 10 ? 2 : 0)} ms`;
}
