import type { ConfigFileError } from '../errors.js';
import type { SourceText } from '../files/source-text.js';
import { MAX_NESTING } from '../limits.js';
import { addEntry, type DataNode, Entry, ScalarNode } from './data-node.js';

const SPACE = /\s*/y;
const WORD = /(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)(?![\w.])/y;

/** Parses JSON with comments and trailing commas. `JSON.parse` has neither, gives no positions, and hides repeated keys. */
export function parseJson(file: SourceText): DataNode {
  return new JsonParser(file).document();
}

class JsonParser {
  readonly #file: SourceText;
  readonly #text: string;
  #offset = 0;

  constructor(file: SourceText) {
    this.#file = file;
    this.#text = file.text;
  }

  document(): DataNode {
    const node = this.#value(0);
    if (this.#peek() !== undefined) throw this.#expected('the end of the file');
    return node;
  }

  #value(depth: number): DataNode {
    const first = this.#peek();
    const at = this.#file.at(this.#offset);
    if (depth > MAX_NESTING) throw at.tooDeep();
    at.checkHeap();
    if (first === '[') {
      const items: DataNode[] = [];
      this.#members(']', () => items.push(this.#value(depth + 1)));
      // An array that has been pushed to has room to spare, and a copy has none.
      return { kind: 'list', at, items: items.slice() };
    }
    if (first === '{') {
      const entries = new Map<string, Entry>();
      this.#members('}', () => this.#entry(entries, depth));
      return { kind: 'mapping', at, entries };
    }
    if (first === '"') {
      const text = this.#string();
      return new ScalarNode(at, text, text);
    }
    WORD.lastIndex = this.#offset;
    const text = WORD.exec(this.#text)?.[0];
    if (text === undefined) throw this.#expected('a value');
    this.#offset += text.length;
    return new ScalarNode(at, JSON.parse(text) as number | boolean | null, text);
  }

  #members(close: string, readMember: () => void): void {
    this.#offset++;
    while (this.#peek() !== close) {
      readMember();
      if (this.#peek() === ',') this.#offset++;
      else if (this.#peek() !== close) throw this.#expected(`"," or "${close}"`);
    }
    this.#offset++;
  }

  #entry(entries: Map<string, Entry>, depth: number): void {
    if (this.#peek() !== '"') throw this.#expected('a key in double quotes');
    const at = this.#file.at(this.#offset);
    const key = this.#string();
    if (this.#peek() !== ':') throw this.#expected('":"');
    this.#offset++;
    addEntry(entries, key, new Entry(at, this.#value(depth + 1)));
  }

  #string(): string {
    const start = this.#offset;
    let end = start + 1;
    while (end < this.#text.length && this.#text[end] !== '"') end += this.#text[end] === '\\' ? 2 : 1;
    this.#offset = end + 1;
    this.#file.at(start).checkDecoded(this.#text.slice(start, end));
    try {
      return JSON.parse(this.#text.slice(start, end + 1)) as string;
    } catch {
      throw this.#file
        .at(start)
        .error(
          'Invalid JSON: this string is not closed on its line, or has a bad escape or a control character.',
          'Write a backslash as \\\\, a quote as \\", a tab as \\t and a line break as \\n.',
        );
    }
  }

  /** The next character that is neither space nor comment. */
  #peek(): string | undefined {
    for (;;) {
      SPACE.lastIndex = this.#offset;
      SPACE.test(this.#text);
      this.#offset = SPACE.lastIndex;
      const block = this.#text.startsWith('/*', this.#offset);
      if (!block && !this.#text.startsWith('//', this.#offset)) return this.#text[this.#offset];
      const end = this.#text.indexOf(block ? '*/' : '\n', this.#offset + 2);
      if (block && end === -1) throw this.#file.at(this.#offset).error('Invalid JSON: this comment has no "*/".');
      this.#offset = end === -1 ? this.#text.length : end + (block ? 2 : 1);
    }
  }

  #expected(what: string): ConfigFileError {
    const found = this.#text[this.#offset];
    const problem = `Invalid JSON: expected ${what}${found === undefined ? ', but the file ends' : ''}.`;
    const quoted = found !== undefined && `'‘’“”`.includes(found);
    return this.#file.at(this.#offset).error(problem, quoted ? 'Use straight double quotes: ".' : undefined);
  }
}
