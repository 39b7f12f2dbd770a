// The text beside the drawing: all that is known of one bean, of one cycle, or of the whole context.
import type { BeanDescription } from '../../context/diagnostics/description.js';
import { type Direction, type GraphNode, type LinkKind, neighboursOf, printable, traitsOf } from '../graph/graph.js';
import type { Issue } from '../graph/page-data.js';
import { type Content, html } from './dom.js';
import {
  addressOfCycle,
  badgesOf,
  beans,
  beansNamed,
  count,
  cycles,
  duration,
  graph,
  issues,
  issuesOf,
  linkTo,
  page,
} from './model.js';

const TOP = 8;

export function beanPanel(node: GraphNode): Content {
  const { bean, cycle } = node;
  const related = (title: string, direction: Direction, kind: LinkKind): Content =>
    section(
      title,
      node[direction]
        .filter((link) => link.kind === kind)
        .map(({ from, to, label }) => row(direction === 'outgoing' ? to : from, kind === 'wiring' ? label : '')),
    );
  return [
    html('h2', {}, printable(node.name)),
    html(
      'p',
      { class: 'muted' },
      bean && printable([bean.type ?? 'type not declared', ...traitsOf(bean)].join(' · ')),
      ' ',
      badgesOf(node),
    ),
    bean && factsOf(bean),
    section('Problems and warnings', issuesOf(node).map(issueRow)),
    cycle !== undefined && section('In a cycle', [cycleRow(cycle)], false),
    section('Advice, from the outside in', bean?.advisedMethods.map(methodRow) ?? [], false),
    related('Needs', 'outgoing', 'wiring'),
    related('Its advice calls', 'outgoing', 'advice'),
    related('Listens to', 'incoming', 'events'),
    related('Needed by', 'incoming', 'wiring'),
    related('Called by the advice of', 'incoming', 'advice'),
    related('Listeners', 'outgoing', 'events'),
  ];
}

export function cyclePanel(at: number): Content {
  const links = cycles[at]!.flatMap(({ outgoing }) => outgoing.filter(({ inCycle }) => inCycle));
  return [
    html('h2', {}, `Cycle ${at + 1}`),
    html('p', { class: 'muted' }, `${count(cycles[at]!.length, 'bean')} in which each needs the others.`),
    section(
      'Arrows',
      links.map(({ from, to, label }) => html('li', {}, linkTo(from), ' → ', linkTo(to), aside(label))),
    ),
  ];
}

/** Where to begin: what is wrong, what is slow, and what much depends on. */
export function overview(isDrawn: boolean): Content {
  const wired = (direction: Direction) => (node: GraphNode) =>
    neighboursOf(node, direction, ({ kind }) => kind === 'wiring').length;
  const advised = ({ incoming }: GraphNode): number => incoming.filter(({ kind }) => kind === 'advice').length;
  const inBeans = (amount: number): string => count(amount, 'bean');
  const events = graph.nodes.filter(({ bean }) => bean === undefined);
  const ofSeverity = (severity: Issue['severity']): HTMLElement[] =>
    issues.filter((issue) => issue.severity === severity).map(issueRow);
  return [
    html('h2', {}, 'Overview'),
    !isDrawn &&
      html(
        'p',
        { class: 'muted' },
        beans.length > 0 ? 'Choose a bean to see it with its neighbours.' : 'There are no beans.',
      ),
    page.issues === null && html('p', { class: 'muted' }, 'This is a saved description, so it was not checked.'),
    page.unlisted > 0 && html('p', {}, `${page.unlisted} more problems and warnings are not listed.`),
    section('Problems', ofSeverity('problem')),
    section('Warnings', ofSeverity('warning')),
    section('Cycles', [...cycles.keys()].map(cycleRow)),
    ranking('Slowest to start', beans, ({ bean }) => bean!.startupMillis ?? 0, duration),
    ranking('Most needed', beans, wired('incoming'), (amount) => `by ${inBeans(amount)}`),
    ranking('Needing the most', beans, wired('outgoing'), inBeans),
    section(
      'Needed by no bean',
      beans.filter(isEntryPoint).map((node) => row(node, '')),
    ),
    ranking('Called by advice', beans, advised, (amount) => `of ${inBeans(amount)}`),
    ranking(
      'Events',
      events,
      ({ outgoing }) => outgoing.length,
      (amount) => count(amount, 'listener'),
    ),
  ];
}

function isEntryPoint({ incoming }: GraphNode): boolean {
  return incoming.every(({ kind }) => kind === 'events');
}

function ranking(
  title: string,
  nodes: readonly GraphNode[],
  measure: (node: GraphNode) => number,
  describe: (amount: number) => string,
): Content {
  const measured = nodes.map((node) => ({ node, amount: measure(node) })).filter(({ amount }) => amount > 0);
  const top = measured.sort((a, b) => b.amount - a.amount).slice(0, TOP);
  const rows = top.map(({ node, amount }) => row(node, describe(amount)));
  return section(title, rows, false);
}

function factsOf({ scope, aliases, source, startupMillis }: BeanDescription): Content {
  const facts = {
    Scope: scope,
    Aliases: aliases.join(', '),
    'Defined at': source,
    'Start-up': startupMillis !== null && duration(startupMillis),
  };
  const rows = Object.entries(facts).map(
    ([term, value]) => !!value && [html('dt', {}, term), html('dd', {}, printable(value))],
  );
  return html('dl', {}, rows);
}

function methodRow({ method, advice }: BeanDescription['advisedMethods'][number]): HTMLElement {
  const layers = advice.map(({ advice: name, pointcut, order }) => {
    const why = [order === null ? [] : `order ${order}`, pointcut.startsWith(`${name} on `) ? [] : pointcut]
      .flat()
      .join(', ');
    return html('li', {}, printable(name), aside(why));
  });
  return html('li', {}, html('code', {}, `${printable(method)}()`), html('ol', {}, layers));
}

function issueRow({ severity, message, beanNames }: Issue): HTMLElement {
  const [first, ...rest] = message.split('\n').map((line) => printable(line.trim()));
  const links = beansNamed(beanNames).map((node) => [linkTo(node), ' ']);
  return html(
    'li',
    { class: `issue ${severity}` },
    links,
    html('div', {}, first),
    rest.map((line) => html('div', { class: 'muted' }, line)),
  );
}

function cycleRow(at: number): HTMLElement {
  const names = cycles[at]!.map(({ name }) => printable(name));
  const text = names.slice(0, 3).join(', ') + (names.length > 3 ? ` and ${names.length - 3} more` : '');
  return html('li', {}, html('a', { href: addressOfCycle(at) }, text));
}

function row(node: GraphNode, note: string): HTMLElement {
  return html('li', { class: 'row' }, linkTo(node), aside(note));
}

function aside(text: string): Content {
  return text !== '' && [' ', html('span', { class: 'muted' }, printable(text))];
}

/** It can be folded, so that the keyboard gets past a long one. */
function section(title: string, rows: readonly HTMLElement[], isCounted = true): Content {
  const heading = html('summary', {}, title, isCounted && aside(String(rows.length)));
  return rows.length > 0 && html('details', { open: '' }, heading, html('ul', {}, rows));
}
