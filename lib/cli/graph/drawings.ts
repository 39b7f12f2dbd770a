import { eventCaption, type Graph, type GraphNode, type Link, printable, traitsOf } from './graph.js';

const CYCLE_COLOUR = '#c62828';
const ADVISED_COLOUR = '#fff3c4';
const ARROW_COLOURS = { advice: '#9a6700', events: '#6f42c1' };

/** Nodes go by number, so that a name is only ever text. */
function idsOf({ nodes }: Graph): (node: GraphNode) => string {
  const ids = new Map(nodes.map((node, at) => [node, `n${at}`]));
  return (node) => ids.get(node)!;
}

function linesOf(node: GraphNode): string[] {
  const { name, bean } = node;
  if (bean === undefined) return [printable(name), `(${eventCaption(node)})`];
  const advice = new Set(bean.advisedMethods.flatMap((method) => method.advice.map((each) => each.advice)));
  const traits = traitsOf(bean).join(', ');
  const advisedBy = [...advice].map((each) => `advised by ${each}`);
  return [name, bean.type ?? '', traits && `(${traits})`, ...advisedBy].filter((line) => line !== '').map(printable);
}

function isAdvised({ bean }: GraphNode): boolean {
  return bean !== undefined && bean.advisedMethods.length > 0;
}

export function toDot(graph: Graph): string {
  const idOf = idsOf(graph);
  // Graphviz reads HTML entities and backslash escapes even in a quoted label.
  const escape = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const cycle = `color="${CYCLE_COLOUR}", penwidth=2`;
  const list = (...attributes: (string | false)[]): string => `[${attributes.filter(Boolean).join(', ')}];`;
  return [
    'digraph beans {',
    '  node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=11];',
    '  edge [fontname=Helvetica, fontsize=9];',
    ...graph.nodes.map((node) => {
      const label = `label="${linesOf(node).map(escape).join('\\n')}"`;
      const fill = isAdvised(node) && `fillcolor="${ADVISED_COLOUR}"`;
      const shape = node.bean === undefined && `shape=ellipse, color="${ARROW_COLOURS.events}"`;
      return `  ${idOf(node)} ${list(label, fill, shape, node.cycle !== undefined && cycle)}`;
    }),
    ...graph.links.map(({ from, to, kind, label, isDeferred, inCycle }) => {
      const style = kind === 'wiring' ? isDeferred && 'style=dashed' : `style=dotted, color="${ARROW_COLOURS[kind]}"`;
      return `  ${idOf(from)} -> ${idOf(to)} ${list(`label=" ${escape(printable(label))} "`, style, inCycle && cycle)}`;
    }),
    '}',
  ].join('\n');
}

export function toMermaid(graph: Graph): string {
  const idOf = idsOf(graph);
  const markNodes = (name: string, style: string, test: (node: GraphNode) => boolean): string[] => {
    const ids = graph.nodes.filter(test).map(idOf);
    return ids.length === 0 ? [] : [`classDef ${name} ${style}`, `class ${ids.join(',')} ${name}`];
  };
  const markLinks = (style: string, test: (link: Link) => boolean): string[] => {
    const places = graph.links.flatMap((link, at) => (test(link) ? [at] : []));
    return places.length === 0 ? [] : [`linkStyle ${places.join(',')} ${style}`];
  };
  const cycle = `stroke:${CYCLE_COLOUR},stroke-width:2px`;
  const statements = [
    ...graph.nodes.map((node) => {
      const box = `["${linesOf(node).map(mermaidText).join('<br>')}"]`;
      return idOf(node) + (node.bean === undefined ? `(${box})` : box);
    }),
    ...graph.links.map(({ from, to, kind, label, isDeferred }) => {
      const arrow = isDeferred || kind !== 'wiring' ? '-.->' : '-->';
      return `${idOf(from)} ${arrow}|"${mermaidText(printable(label))}"| ${idOf(to)}`;
    }),
    ...markNodes('advised', `fill:${ADVISED_COLOUR},color:#000`, isAdvised),
    ...markNodes('cycle', cycle, (node) => node.cycle !== undefined),
    ...markLinks(cycle, ({ inCycle }) => inCycle),
    ...Object.entries(ARROW_COLOURS).flatMap(([kind, colour]) =>
      markLinks(`stroke:${colour}`, (link) => link.kind === kind),
    ),
  ];
  return ['flowchart TD', ...statements].join('\n  ');
}

/** Inside quotes Mermaid still reads HTML, Markdown, directives and icons, so all but the plainest becomes an entity. */
function mermaidText(text: string): string {
  // It finds a `$$` formula or an `fa:fa-` icon even in entities, but not with a zero-width space in between.
  return text
    .replace(/\$(?=\$)|:(?=fa-)/g, '$&\u200B')
    .replace(/[^\p{L}\p{N} .,()-]|(?<=^\d*)[.)-]|(?<=direction) /gu, (each) => `#${each.codePointAt(0)};`);
}
