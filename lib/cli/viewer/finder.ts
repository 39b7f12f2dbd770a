import { type GraphNode, namesOf, printable } from '../graph/graph.js';
import { fill, html } from './dom.js';
import { addressOf, badgesOf, captionOf, graph, marksOf } from './model.js';

const MOST_ROWS = 1000;

const entries = graph.nodes
  .toSorted((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
  .map((node) => {
    const advice = node.bean?.advisedMethods.flatMap((each) => each.advice.map(({ advice }) => advice)) ?? [];
    const text = [...namesOf(node), captionOf(node), ...marksOf(node), ...advice].join('\n').toLowerCase();
    return { node, text, name: node.name.toLowerCase() };
  });

/** The nodes that have every word, with those that are so named first. */
function search(query: string): GraphNode[] {
  const words = query.split(/\s+/);
  const rankOf = (name: string): number =>
    [name === query, name.startsWith(query), name.includes(query), true].indexOf(true);
  return entries
    .filter(({ text }) => words.every((word) => text.includes(word)))
    .sort((a, b) => rankOf(a.name) - rankOf(b.name))
    .map(({ node }) => node);
}

/** The search box and its results. The keyboard stays in the box, so that the list is one stop for Tab. */
export class Finder {
  readonly #input = html('input', {
    type: 'search',
    role: 'combobox',
    placeholder: 'Search beans  ( / )',
    autocomplete: 'off',
    spellcheck: 'false',
    'aria-label': 'Search by name, class, scope or advice',
    'aria-controls': 'results',
    'aria-expanded': 'true',
  });
  readonly #status = html('p', { role: 'status', class: 'muted' });
  readonly #list = html('div', { id: 'results', role: 'listbox', tabindex: -1, 'aria-label': 'Beans' });
  readonly element = html('nav', { 'aria-label': 'Search' }, this.#input, this.#status, this.#list);
  #found: GraphNode[] = [];
  #active = -1;

  constructor() {
    this.#input.addEventListener('input', () => this.#update());
    this.#input.addEventListener('keydown', (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10 }[event.key];
      const node = this.#found[this.#active];
      if (step !== undefined) this.#activate(Math.max(0, Math.min(this.#found.length - 1, this.#active + step)));
      else if (event.key === 'Enter' && node !== undefined) location.hash = addressOf(node);
      else return;
      event.preventDefault();
    });
    this.#update();
  }

  focus(): void {
    this.#input.focus();
    this.#input.select();
  }

  /** Marks the row of the node that the page shows. */
  reveal(node: GraphNode | undefined): void {
    this.#activate(node === undefined ? -1 : this.#found.indexOf(node));
  }

  #update(): void {
    const query = this.#input.value.trim().toLowerCase();
    const all = search(query);
    this.#found = all.slice(0, MOST_ROWS);
    const matches = all.length === 0 ? 'Nothing matches.' : `${all.length} found`;
    const cut = all.length > MOST_ROWS ? `, the first ${MOST_ROWS} listed` : '';
    this.#status.textContent = (query === '' ? 'By name, class, scope or advice' : matches) + cut;
    fill(this.#list, this.#found.map(rowOf));
    this.#activate(query === '' ? -1 : 0);
  }

  #activate(at: number): void {
    this.#list.querySelector('[aria-selected]')?.removeAttribute('aria-selected');
    const row = this.#list.children[at];
    this.#active = at;
    this.#input.setAttribute('aria-activedescendant', row?.id ?? '');
    row?.setAttribute('aria-selected', 'true');
    row?.scrollIntoView({ block: 'nearest' });
  }
}

function rowOf(node: GraphNode, at: number): HTMLElement {
  const name = printable(node.name);
  return html(
    'a',
    { id: `result-${at}`, role: 'option', href: addressOf(node), tabindex: -1, title: name },
    html('b', {}, name),
    html('span', {}, badgesOf(node)),
    html('span', { class: 'muted' }, node.bean && captionOf(node)),
  );
}
