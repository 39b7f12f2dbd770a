import { Composer, type CST, type Document, isAlias, isMap, isScalar, Lexer, Parser } from 'yaml';
import type { Alias, ParsedNode, Scalar, YAMLError, YAMLMap } from 'yaml';
import type { ConfigFileError } from '../errors.js';
import type { Place, SourceText } from '../files/source-text.js';
import { MAX_ALIASED_VALUES, MAX_NESTING, partCounter } from '../limits.js';
import { addEntry, type DataNode, type Entry, type ScalarNode } from './data-node.js';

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
  return found ?? { kind: 'scalar', at: file.at(0), value: null, text: '' };
}

/** Parses each document that is not empty. With `buildTokens`, Maven's `@project.version@` is text and no mistake. */
export function parseYamlDocuments(file: SourceText, { buildTokens }: { buildTokens: boolean }): DataNode[] {
  const converter = new Converter(file);
  return Array.from(documentsOf(file, buildTokens), ({ contents }) => converter.convert(contents, file.at(0), 0));
}

function* documentsOf(file: SourceText, buildTokens: boolean): Generator<Document.Parsed> {
  const isBuildToken = ({ code, pos }: YAMLError): boolean => {
    BUILD_TOKEN.lastIndex = pos[0];
    return buildTokens && code === 'BAD_SCALAR_START' && BUILD_TOKEN.test(file.text);
  };
  // The library looks for a repeated key by comparing it with every earlier one, so that check is made here instead.
  const composer = new Composer({ uniqueKeys: false, schema: 'core', merge: false, resolveKnownTags: false });
  const documents = composer.compose(tokens(file), true, file.text.length);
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

/** Drives the parser by hand, to stop at too deep a nesting before the library recurses into it. */
function* tokens(file: SourceText): Generator<CST.Token> {
  const parser = new Parser();
  const count = partCounter(file);
  for (const lexeme of new Lexer().lex(file.text)) {
    count(parser.offset, weightOf(lexeme));
    yield* parser.next(lexeme);
    // Beside the open collections, the stack holds the document and the current scalar.
    if (parser.stack.length > MAX_NESTING + 2) throw file.at(parser.offset).tooDeep();
  }
  yield* parser.end();
}

/** The library splits long text into lines, and builds what is in double quotes letter by letter. */
function weightOf(lexeme: string): number {
  if (lexeme.startsWith('"')) return 1 + (lexeme.length >> 2);
  let weight = 1;
  for (let at = lexeme.indexOf('\n', 1); at !== -1; at = lexeme.indexOf('\n', at + 1)) weight++;
  return weight;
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
  #size = 0;
  #aliased = 0;
  #deepest = 0;

  constructor(private readonly file: SourceText) {}

  convert(node: ParsedNode | null, near: Place, depth: number): DataNode {
    if (node === null) return { kind: 'scalar', at: near, value: null, text: '' };
    const at = this.file.at(node.range[0]);
    if (isAlias(node)) return this.#alias(node, at, depth);
    if (node.anchor === undefined) return this.#content(node, at, depth);

    const [sizeBefore, deepestBefore] = [this.#size, this.#deepest];
    this.#deepest = depth;
    this.#anchors.set(node.anchor, undefined);
    const converted = this.#content(node, at, depth);
    this.#anchors.set(node.anchor, { node: converted, size: this.#size - sizeBefore, height: this.#deepest - depth });
    this.#deepest = Math.max(this.#deepest, deepestBefore);
    return converted;
  }

  #content(node: Exclude<ParsedNode, Alias>, at: Place, depth: number): DataNode {
    this.#count(1, depth, at);
    if (isScalar(node)) return this.#scalar(node, at);
    if (isMap(node)) return { kind: 'mapping', at, entries: this.#entries(node, at, depth + 1) };
    return { kind: 'list', at, items: node.items.map((item) => this.convert(item, at, depth + 1)) };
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
    return { kind: 'scalar', at, value: node.value as ScalarNode['value'], text: node.source };
  }

  #entries(map: YAMLMap.Parsed, at: Place, depth: number): Map<string, Entry> {
    const entries = new Map<string, Entry>();
    const merged: DataNode[] = [];
    for (const pair of map.items) {
      const key = this.convert(pair.key, at, depth);
      if (key.kind !== 'scalar') throw key.at.error('A key must be text, not a list or a mapping.', QUOTE_IT);
      const node = this.convert(pair.value, key.at, depth);
      if (key.text === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') merged.push(node);
      else addEntry(entries, key.text, { at: key.at, node });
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
