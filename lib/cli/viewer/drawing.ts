import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel, type Point } from '@dagrejs/dagre';
import { type GraphNode, type Link, printable } from '../graph/graph.js';
import { html, svg } from './dom.js';
import { addressOf, captionOf, marksOf } from './model.js';
import type { Scene } from './scene.js';

const LONGEST_LINE = 34;

interface Box extends NodeLabel {
  readonly title: string;
  readonly caption: string;
  readonly href: string;
  readonly marks: readonly string[];
}

/** The width of each column of boxes, by the x of its middle. */
type Columns = ReadonlyMap<number, number>;

interface Arrow extends EdgeLabel {
  readonly links: Link[];
}

/** Lays a scene out from left to right. Each box is a link to its bean. */
export function draw({ nodes, links, centre, omitted }: Scene): SVGSVGElement {
  const graph = new Graph<GraphLabel, Box, Arrow>();

  graph.setGraph({ rankdir: 'LR', nodesep: 16, edgesep: 16, ranksep: 48, marginx: 16, marginy: 16 });
  // Boxes go by number: dagre keeps them in plain objects, where a name such as "constructor" is taken.
  const ids = new Map(nodes.map((node, at) => [node, `n${at}`]));
  for (const [node, id] of ids) {
    graph.setNode(id, boxOf(node, node.name, captionOf(node), [...marksOf(node), node === centre ? 'centre' : '']));
  }
  for (const link of links) {
    const [from, to] = [ids.get(link.from)!, ids.get(link.to)!];
    if (!graph.hasEdge(from, to)) graph.setEdge(from, to, { links: [] });
    graph.edge(from, to).links.push(link);
  }
  omitted.forEach(({ node, direction, amount }, at) => {
    const [id, owner] = [`more${at}`, ids.get(node)!];
    graph.setNode(id, boxOf(node, `${amount} more`, node === centre ? 'see the list' : '', ['more']));
    if (direction === 'outgoing') graph.setEdge(owner, id, { links: [] });
    else graph.setEdge(id, owner, { links: [] });
  });
  layout(graph);

  const columns = new Map<number, number>();
  for (const { x, width } of graph.nodes().map((id) => graph.node(id))) {
    columns.set(x!, Math.max(width, columns.get(x!) ?? 0));
  }

  const arrows = graph
    .edges()
    .map((edge) => ({ ...edge, path: arrowOf(graph.node(edge.v), graph.edge(edge), graph.node(edge.w), columns) }));
  // From left to right and then down, which is the order of Tab.
  const order = graph
    .nodes()
    .sort((a, b) => graph.node(a).x! - graph.node(b).x! || graph.node(a).y! - graph.node(b).y!);
  const boxes = order.map((id) => {
    const element = elementOf(graph.node(id));
    const light = (on: boolean) => () => {
      for (const { v, w, path } of arrows) if (v === id || w === id) path.classList.toggle('lit', on);
    };
    for (const type of ['pointerenter', 'focus']) element.addEventListener(type, light(true));
    for (const type of ['pointerleave', 'blur']) element.addEventListener(type, light(false));
    return element;
  });
  const { width = 0, height = 0 } = graph.graph();
  const head = svg(
    'marker',
    {
      id: 'head',
      viewBox: '0 0 8 8',
      refX: 8,
      refY: 4,
      markerWidth: 8,
      markerHeight: 8,
      orient: 'auto',
      markerUnits: 'userSpaceOnUse',
    },
    svg('path', { d: 'M0 0L8 4L0 8z' }),
  );

  const paths = arrows.map(({ path }) => path);
  return svg('svg', { viewBox: `0 0 ${width} ${height}` }, svg('defs', {}, head), paths, boxes);
}

const ruler = html('canvas').getContext('2d')!;

function boxOf(node: GraphNode, title: string, caption: string, marks: string[]): Box {
  const widthOf = (text: string, font: string): number => {
    ruler.font = `${font} system-ui, sans-serif`;
    return ruler.measureText(shorten(text)).width;
  };
  const shown = (marks.includes('problem') || marks.includes('warning') ? '⚠ ' : '') + printable(title);
  const width = 24 + Math.max(widthOf(shown, '600 13px'), widthOf(caption, '11px'));
  return { width, height: caption ? 40 : 30, title: shown, caption, href: addressOf(node), marks };
}

/** Long names tend to differ at their ends. */
function shorten(text: string): string {
  const letters = [...text];
  if (letters.length <= LONGEST_LINE) return text;
  return `${letters.slice(0, LONGEST_LINE / 2 - 1).join('')}…${letters.slice(-LONGEST_LINE / 2).join('')}`;
}

function elementOf({ x, y, width, height, title, caption, href, marks }: Box): SVGElement {
  return svg(
    'a',
    { href, class: ['box', ...marks].join(' '), transform: `translate(${x} ${y})` },
    svg('title', {}, `${title}\n${caption}`),
    svg('rect', { x: -width / 2, y: -height / 2, width, height, rx: marks.includes('event') ? height / 2 : 6 }),
    svg('text', { y: caption ? -3 : 4 }, shorten(title)),
    svg('text', { y: 12, class: 'caption' }, shorten(caption)),
  );
}

function arrowOf(from: Box, { links, points = [] }: Arrow, to: Box, columns: Columns): SVGElement {
  // Several points of one bean may need the same other. The one that binds most gives the look.
  const link = links.find(({ kind, isDeferred }) => kind === 'wiring' && !isDeferred) ?? links[0];
  const marks = ['arrow', link?.kind ?? 'more', link?.isDeferred ? 'deferred' : '', link?.inCycle ? 'cycle' : ''];
  const d = from === to ? loopAt(from) : curve(from, points, to, columns);
  const label = links.map((each) => printable(each.label)).join('\n');
  return svg('path', { d, class: marks.join(' ') }, svg('title', {}, label));
}

/** Level within each column, where dagre has kept room for it, and bent only between them. So it cuts through no box. */
function curve(from: Box, points: Point[], to: Box, columns: Columns): string {
  const way = Math.sign(to.x! - from.x!);
  // The arrow back, in a cycle of two, runs beside the arrow there.
  const centreOf = ({ x, y }: Box): Point => ({ x: x!, y: y! + (way < 0 ? 9 : 0) });
  const stops = [centreOf(from), ...points.slice(1, -1).filter(({ x }) => columns.has(x)), centreOf(to)];
  const sideOf = ({ x }: Point, sign: number): number => x + (sign * columns.get(x)!) / 2;
  const bends = stops.slice(1).map((next, at) => {
    const [start, end] = [sideOf(stops[at]!, way), sideOf(next, -way) - way * 8];
    const middle = (start + end) / 2;
    return `H${start}C${middle} ${stops[at]!.y} ${middle} ${next.y} ${end} ${next.y}`;
  });
  return `M${from.x! + (way * from.width) / 2} ${stops[0]!.y}${bends.join('')}H${to.x! - (way * to.width) / 2}`;
}

function loopAt({ x = 0, y = 0, width }: Box): string {
  return `M${x + width / 2} ${y - 10}c30 -14 30 34 0 20`;
}
