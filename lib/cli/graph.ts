import type { BeanDescription, ContextDescription, EdgeDescription } from '../context/diagnostics/description.js';

const CYCLE_COLOUR = '#c62828';
const ADVISED_COLOUR = '#fff3c4';

/** What both drawing formats show. Nodes go by number, so that a name is only ever text. */
interface Drawing {
  readonly nodes: readonly { id: string; lines: string[]; isAdvised: boolean; inCycle: boolean }[];
  readonly arrows: readonly { from: string; to: string; label: string; isDeferred: boolean; inCycle: boolean }[];
}

/** The output of `graph`. */
export function formatGraph(description: ContextDescription, format: 'mermaid' | 'dot' | 'json'): string {
  if (format === 'json') return JSON.stringify(description, null, 2);
  return (format === 'dot' ? toDot : toMermaid)(draw(description));
}

function draw({ beans, edges, cycles }: ContextDescription): Drawing {
  const ids = new Map(beans.map(({ name }, at) => [name, `n${at}`]));
  const inCycle = new Set(cycles.flat());
  return {
    nodes: beans.map((bean) => ({
      id: ids.get(bean.name)!,
      lines: linesOf(bean).map(printable),
      isAdvised: bean.advisedMethods.length > 0,
      inCycle: inCycle.has(bean.name),
    })),
    // A node names its advice. An arrow from every bean to every aspect would bury the wiring.
    arrows: edges
      .filter(({ kind }) => kind !== 'advice')
      .map((edge) => ({
        from: ids.get(edge.from)!,
        to: ids.get(edge.to)!,
        label: printable(labelOf(edge)),
        isDeferred: edge.deferred !== null,
        inCycle: edge.inCycle,
      })),
  };
}

/** `prototype`, `lazy` and whatever else sets a bean apart from an ordinary singleton. */
export function traitsOf({ scope, lazy, origin }: BeanDescription): string[] {
  const place = { definition: '', instance: 'ready-made', inner: 'inner bean', parent: 'from the parent' }[origin];
  return [scope === 'singleton' ? '' : scope, lazy ? 'lazy' : '', place].filter((trait) => trait !== '');
}

function linesOf(bean: BeanDescription): string[] {
  const advice = new Set(bean.advisedMethods.flatMap((method) => method.advice.map((each) => each.advice)));
  const traits = traitsOf(bean).join(', ');
  const advisedBy = [...advice].map((name) => `advised by ${name}`);
  return [bean.name, bean.type ?? '', traits && `(${traits})`, ...advisedBy].filter((line) => line !== '');
}

function labelOf({ point, deferred, inCycle }: EdgeDescription): string {
  const label = point.replace(/^(constructor|factory) parameter/, 'argument');
  return deferred === null && !inCycle ? label : `${label} (${deferred ?? 'cycle'})`;
}

/** Shows control characters, which would break a line or an SVG file, as escapes. */
function printable(text: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\uFFFE\uFFFF]/gu, escape);
}

function toDot({ nodes, arrows }: Drawing): string {
  // Graphviz reads HTML entities and backslash escapes even in a quoted label.
  const escape = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const cycle = `color="${CYCLE_COLOUR}", penwidth=2`;
  const list = (...attributes: (string | false)[]): string => `[${attributes.filter(Boolean).join(', ')}];`;
  return [
    'digraph beans {',
    '  node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=11];',
    '  edge [fontname=Helvetica, fontsize=9];',
    ...nodes.map(({ id, lines, isAdvised, inCycle }) => {
      const label = `label="${lines.map(escape).join('\\n')}"`;
      return `  ${id} ${list(label, isAdvised && `fillcolor="${ADVISED_COLOUR}"`, inCycle && cycle)}`;
    }),
    ...arrows.map(
      ({ from, to, label, isDeferred, inCycle }) =>
        `  ${from} -> ${to} ${list(`label=" ${escape(label)} "`, isDeferred && 'style=dashed', inCycle && cycle)}`,
    ),
    '}',
  ].join('\n');
}

function toMermaid({ nodes, arrows }: Drawing): string {
  const mark = (name: string, style: string, members: Drawing['nodes']): string[] =>
    members.length === 0 ? [] : [`classDef ${name} ${style}`, `class ${members.map(({ id }) => id).join(',')} ${name}`];
  const cycle = `stroke:${CYCLE_COLOUR},stroke-width:2px`;
  const cyclic = arrows.flatMap(({ inCycle }, at) => (inCycle ? [at] : []));
  const statements = [
    ...nodes.map(({ id, lines }) => `${id}["${lines.map(mermaidText).join('<br>')}"]`),
    ...arrows.map(
      ({ from, to, label, isDeferred }) => `${from} ${isDeferred ? '-.->' : '-->'}|"${mermaidText(label)}"| ${to}`,
    ),
    ...mark(
      'advised',
      `fill:${ADVISED_COLOUR},color:#000`,
      nodes.filter((node) => node.isAdvised),
    ),
    ...mark(
      'cycle',
      cycle,
      nodes.filter((node) => node.inCycle),
    ),
    ...(cyclic.length === 0 ? [] : [`linkStyle ${cyclic.join(',')} ${cycle}`]),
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
