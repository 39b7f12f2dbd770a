// The script of `beanloom graph --format html`. It puts the page together, and shows what the address asks for.
import { type GraphNode, type Link, type LinkKind, printable } from '../graph/graph.js';
import { Canvas } from './canvas.js';
import { button, type Content, fill, html } from './dom.js';
import { draw } from './drawing.js';
import { Finder } from './finder.js';
import { addressOf, addressOfCycle, beans, count, cycles, graph, issues, page } from './model.js';
import { beanPanel, cyclePanel, overview } from './panels.js';
import { type Scene, sceneAround, sceneOf } from './scene.js';

/** More boxes than this cannot be read in one drawing, so the page shows lists in its place. */
const MOST_BOXES = 50;
const OVERVIEW = '#overview';

interface View {
  readonly panel: Content;
  readonly node?: GraphNode;
  readonly scene?: () => Scene;
}

const nodesByAddress = new Map(graph.nodes.map((node) => [addressOf(node), node]));
const finder = new Finder();
const canvas = new Canvas();
const panel = html('aside', { tabindex: -1, 'aria-label': 'Details' });
const depth = html(
  'select',
  {},
  ['1', '2', '3'].map((steps) => html('option', {}, steps)),
);
const depthControl = html('label', {}, 'Depth ', depth);
const toggles = { advice: html('input', { type: 'checkbox' }), events: html('input', { type: 'checkbox' }) };
const main = html('main');
let view: View;

function follows({ kind }: Link): boolean {
  return kind === 'wiring' || toggles[kind].checked;
}

function viewAt(address: string): View {
  const node = nodesByAddress.get(address);
  if (node) return { node, panel: beanPanel(node), scene: () => sceneAround(node, Number(depth.value), follows) };
  const cycle = cycles.findIndex((_, at) => addressOfCycle(at) === address);
  if (cycle >= 0) return { panel: cyclePanel(cycle), scene: sceneIfRoom(cycles[cycle]!) };
  const scene = sceneIfRoom(graph.nodes);
  return { panel: overview(scene !== undefined), scene };
}

function sceneIfRoom(nodes: readonly GraphNode[]): View['scene'] {
  if (nodes.length === 0 || nodes.length > MOST_BOXES) return undefined;
  const isShown = ({ bean }: GraphNode): boolean => bean !== undefined || toggles.events.checked;
  return () => sceneOf(nodes.filter(isShown), follows);
}

function show(): void {
  const focused = graph.nodes.find(({ name }) => name === page.focus);
  const losesFocus = main.contains(document.activeElement);
  view = viewAt(location.hash || (focused ? addressOf(focused) : OVERVIEW));
  document.title = printable(view.node ? `${view.node.name} - ${page.title}` : page.title);
  main.classList.toggle('text-only', view.scene === undefined);
  depthControl.hidden = view.node === undefined;
  fill(panel, view.panel).scrollTo(0, 0);
  finder.reveal(view.node);
  redraw();
  // The link that was followed is gone, and the keyboard would have to start again from the top.
  if (losesFocus) panel.focus();
}

function redraw(): void {
  if (view.scene) canvas.show(draw(view.scene()));
}

function header(): HTMLElement {
  const amountOf = (severity: string): number => issues.filter((issue) => issue.severity === severity).length;
  const total = (amount: number, noun: string): Content =>
    html('a', { href: OVERVIEW, class: `badge ${amount > 0 ? noun : ''}`, tabindex: -1 }, count(amount, noun));
  const part = beans.length < page.beanCount ? `${beans.length} of ` : '';

  return html(
    'header',
    {},
    html('h1', {}, printable(page.title)),
    html('span', { class: 'muted' }, part + count(page.beanCount, 'bean')),
    total(cycles.length, 'cycle'),
    page.issues !== null && [total(amountOf('problem'), 'problem'), total(amountOf('warning'), 'warning')],
    html('span', { class: 'gap' }),
    html('a', { href: OVERVIEW }, 'Overview'),
  );
}

function toolbar(): HTMLElement {
  const toggle = (kind: Exclude<LinkKind, 'wiring'>, label: string): Content => {
    toggles[kind].checked = true;
    return graph.links.some((link) => link.kind === kind) && html('label', {}, toggles[kind], label);
  };
  const controls = [depthControl, toggle('advice', 'Advice'), toggle('events', 'Events')];
  const skip = button('Skip to the details', () => panel.focus(), { class: 'skip' });
  const element = html('div', { class: 'toolbar' }, skip, controls, html('span', { class: 'gap' }), canvas.controls);
  element.addEventListener('change', redraw);
  return element;
}

function legend(): HTMLElement {
  const arrows = { wiring: 'needs', deferred: 'needs later', cycle: 'cycle', advice: 'advice', events: 'listener' };
  const keys = Object.entries(arrows).map(([mark, text]) => html('span', {}, html('i', { class: mark }), text));
  return html('div', { class: 'legend muted' }, keys);
}

const KEYS: Record<string, () => void> = {
  '/': () => finder.focus(),
  '+': () => canvas.zoom(1.25),
  '=': () => canvas.zoom(1.25),
  '-': () => canvas.zoom(0.8),
  '0': () => canvas.fit(),
};

addEventListener('keydown', (event) => {
  const isTyping = event.target instanceof HTMLInputElement && event.target.type === 'search';
  const action = KEYS[event.key];
  if (action === undefined || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
addEventListener('hashchange', show);
// A box that stands for more neighbours leads to where they are listed, which may be this very view.
canvas.element.addEventListener('click', ({ target }) => {
  if ((target as Element).closest('.box.more')) panel.focus();
});

fill(main, html('section', { 'aria-label': 'Graph' }, toolbar(), canvas.element, legend()), panel);
document.body.append(header(), finder.element, main);
show();
finder.focus();
