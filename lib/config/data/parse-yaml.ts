import { Composer, type Document, isAlias, isMap, isScalar } from 'yaml';
import type { Alias, ParsedNode, Scalar, YAMLError, YAMLMap } from 'yaml';
import type { ConfigFileError } from '../errors.js';
import type { Place, SourceText } from '../files/source-text.js';
import { MAX_ALIASED_VALUES, MAX_NESTING } from '../limits.js';
import { addEntry, type DataNode, Entry, ScalarNode } from './data-node.js';
import { tokensOf } from './yaml-tokens.js';

const QUOTE_IT = 'Put quotes around text that starts with one of ! & * # @ % { [, or that has ": " or "${" in it.';

const BUILD_TOKEN = /@[\w.-]+@/y;

/** Parses one YAML 1.2 document, with anchors and `<<` merges. An empty file gives null. */
export function parseYaml(file: SourceText): DataNode {
  let found: DataNode | undefined;
  for (const { contents, range } of documentsOf(file, false)) {
    if (found !== undefined) {
      const remedy = 'Put what needs a profile under "profiles", or move it to a file that this one imports.';
      throw file.at(range[0]).error('The file has a second YAML document.', remedy);
    }
    found = new Converter(file).convert(contents, file.at(0), 0);
  }
  return found ?? new ScalarNode(file.at(0), null, '');
}

/** Parses each document that is not empty. Maven's `@project.version@` is text and no mistake. */
export function parseYamlDocuments(file: SourceText): DataNode[] {
  const converter = new Converter(file);
  return Array.from(documentsOf(file, true), ({ contents }) => converter.convert(contents, file.at(0), 0));
}

function* documentsOf(file: SourceText, buildTokens: boolean): Generator<Document.Parsed> {
  const isBuildToken = ({ code, pos }: YAMLError): boolean => {
    BUILD_TOKEN.lastIndex = pos[0];
    return buildTokens && code === 'BAD_SCALAR_START' && BUILD_TOKEN.test(file.text);
  };
  // The library looks for a repeated key by comparing it with every earlier one, so that check is made here instead.
  const composer = new Composer({ uniqueKeys: false, schema: 'core', merge: false, resolveKnownTags: false });
  // It has no public way to stop at a mistake, and one value may have millions.
  const note = Reflect.get(composer, 'onError') as (...mistake: unknown[]) => void;
  Reflect.set(composer, 'onError', (...mistake: unknown[]) => {
    file.at(0).checkHeap();
    note(...mistake);
  });
  const documents = composer.compose(tokensOf(file), true, file.text.length);
  for (let document; (document = withoutStackTraces(() => documents.next().value));) {
    const problem = document.errors.find((error) => !isBuildToken(error)) ?? document.warnings[0];
    if (problem !== undefined) throw syntaxError(file, problem);
    if (!isEmpty(document)) yield document;
  }
}

/** The library makes an Error of every mistake in a document, and a broken one may have a million. */
function withoutStackTraces<T>(work: () => T): T {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return work();
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}

function isEmpty({ contents }: Document.Parsed): boolean {
  return contents === null || (isScalar(contents) && contents.value === null);
}

function syntaxError(file: SourceText, { code, message, pos }: YAMLError): ConfigFileError {
  // What follows a colon is an excerpt, and may be a secret.
  const problem = message.replace(/(?<=\w): .*|(?<=escape sequence) .*/s, '');
  if (/^([ -]*|[^\n:]*:)\u00A0/.test(file.text.slice(file.text.lastIndexOf('\n', pos[0]) + 1))) {
    return noBreakSpace(file.at(pos[0]));
  }
  const remedy = code === 'TAB_AS_INDENT' ? 'Indent with spaces.' : `Check the indentation. ${QUOTE_IT}`;
  return file.at(pos[0]).error(`Invalid YAML: ${problem}.`, remedy);
}

function noBreakSpace(at: Place): ConfigFileError {
  return at.error('This line has a no-break space, as text copied from a web page does.', 'Type an ordinary space.');
}

interface Anchored {
  readonly node: DataNode;
  /** How many values it stands for, and how deep they nest, with its own aliases expanded. */
  readonly size: number;
  readonly height: number;
}

/** Resolves aliases by sharing nodes, and counts what they would expand to, since readers do walk them in full. */
class Converter {
  /** `undefined` while the anchored node is still being read. */
  readonly #anchors = new Map<string, Anchored | undefined>();
  #openAnchors = 0;
  #size = 0;
  #aliased = 0;
  #deepest = 0;

  constructor(private readonly file: SourceText) {}

  convert(node: ParsedNode | null, near: Place, depth: number): DataNode {
    if (node === null) return new ScalarNode(near, null, '');
    const at = this.file.at(node.range[0]);
    at.checkHeap();
    if (isAlias(node)) return this.#alias(node, at, depth);
    if (node.anchor === undefined) return this.#content(node, at, depth);

    const [sizeBefore, deepestBefore] = [this.#size, this.#deepest];
    this.#deepest = depth;
    this.#anchors.set(node.anchor, undefined);
    this.#openAnchors++;
    const converted = this.#content(node, at, depth);
    this.#openAnchors--;
    this.#anchors.set(node.anchor, { node: converted, size: this.#size - sizeBefore, height: this.#deepest - depth });
    this.#deepest = Math.max(this.#deepest, deepestBefore);
    return converted;
  }

  #content(node: Exclude<ParsedNode, Alias>, at: Place, depth: number): DataNode {
    this.#count(1, depth, at);
    if (isScalar(node)) return this.#scalar(node, at);
    const isShared = this.#openAnchors > 0;
    if (isMap(node)) return { kind: 'mapping', at, isShared, entries: this.#entries(node, at, depth + 1) };
    return { kind: 'list', at, isShared, items: node.items.map((item) => this.convert(item, at, depth + 1)) };
  }

  #scalar(node: Scalar.Parsed, at: Place): ScalarNode {
    if (node.source === '' && node.comment?.startsWith('{')) {
      throw at.error('YAML reads this #{expression} as a comment.', 'Put quotes around it.');
    }
    // YAML takes a no-break space for a letter, so indentation, a key or a list item would silently turn into text.
    if (node.type === 'PLAIN' && /^(?:\S*:|-)?\u00A0/.test(node.source)) throw noBreakSpace(at);
    at.checkDecoded(node.source);
    // A long text weighs more, because each use of it is searched for placeholders.
    this.#size += node.source.length >> 8;
    return new ScalarNode(at, node.value as ScalarNode['value'], node.source);
  }

  #entries(map: YAMLMap.Parsed, at: Place, depth: number): Map<string, Entry> {
    const entries = new Map<string, Entry>();
    const merged: DataNode[] = [];
    for (const pair of map.items) {
      const key = this.convert(pair.key, at, depth);
      if (key.kind !== 'scalar') throw key.at.error('A key must be text, not a list or a mapping.', QUOTE_IT);
      const node = this.convert(pair.value, key.at, depth);
      if (key.text === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') merged.push(node);
      else addEntry(entries, key.text, new Entry(key.at, node));
    }
    if (merged.length === 0) return entries;

    const inherited = new Map<string, Entry>();
    for (const source of merged.flatMap((node) => (node.kind === 'list' ? node.items : [node]))) {
      if (source.kind !== 'mapping') throw source.at.error('"<<" merges a mapping, or a list of mappings.');
      for (const [key, entry] of source.entries) if (!inherited.has(key)) inherited.set(key, entry);
    }
    return new Map([...inherited, ...entries]);
  }

  #alias({ source }: Alias, at: Place, depth: number): DataNode {
    const anchored = this.#anchors.get(source);
    if (anchored === undefined) {
      throw this.#anchors.has(source)
        ? at.error('This alias is inside the value that it stands for.', 'For a cycle between beans, use ref.')
        : at.error('This alias has no anchor before it.', QUOTE_IT);
    }
    this.#aliased += anchored.size;
    if (this.#aliased > MAX_ALIASED_VALUES) {
      throw at.error(
        `The aliases in this file expand to more than ${MAX_ALIASED_VALUES.toLocaleString('en')} values.`,
        'Share settings through a parent definition or a bean of their own.',
      );
    }
    this.#count(anchored.size, depth + anchored.height, at);
    return anchored.node;
  }

  #count(size: number, depth: number, at: Place): void {
    if (depth > MAX_NESTING) throw at.tooDeep();
    this.#size += size;
    this.#deepest = Math.max(this.#deepest, depth);
  }
}
