import * as xml from '@rgrove/parse-xml';
import { drain } from '../drain.js';
import type { ConfigFileError } from '../errors.js';
import type { Place, SourceText } from '../files/source-text.js';
import { MAX_NESTING } from '../limits.js';

const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
/** Attributes in these say nothing about beans: `xsi:schemaLocation`, `xml:lang`. */
const ADMINISTRATIVE = [XML_NAMESPACE, 'http://www.w3.org/2001/XMLSchema-instance'];
const NO_ATTRIBUTES: Element['attributes'] = new Map();
const ATTRIBUTE = /(\s+)([^\s=>]+)\s*=\s*(?:"[^"]*"|'[^']*')/y;

/** An attribute that has a prefix. */
export interface QualifiedAttribute {
  readonly namespace: string;
  readonly localName: string;
  /** As it was written, with its prefix. */
  readonly name: string;
  readonly value: string;
}

/** An element with its namespaces resolved. */
export interface Element {
  /** The URI; empty for none. */
  readonly namespace: string;
  readonly localName: string;
  /** As it was written, with its prefix. */
  readonly name: string;
  /** Those without a prefix. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly qualifiedAttributes: readonly QualifiedAttribute[];
  readonly children: Element[];
  /** The text directly inside it, CDATA included. */
  readonly text: string;
  readonly at: Place;
}

/** The root element. The parser reads nothing but the text it is given: no DTD, schema or entity. */
export function parseXml(file: SourceText): Element {
  // A blank line before the declaration is not well-formed, but is a common result of pasting and means nothing.
  const skipped = /^\s*/.exec(file.text)![0].length;
  const at = (offset: number): Place => file.at(offset + skipped);
  at(0).checkHeap(bytesToParse(file.text));
  const text = withHarmlessComments(file.text.slice(skipped));
  let document: xml.XmlDocument;
  try {
    document = xml.parseXml(text, { includeOffsets: true, preserveDocumentType: true });
  } catch (error) {
    if (error instanceof RangeError) throw at(0).tooDeep();
    if (!(error instanceof xml.XmlError)) throw error;
    const place = at(offsetOfCharacter(text, error.pos));
    const isDeclared = error.message.startsWith('Named entity') && text.includes('<!ENTITY');
    throw isDeclared ? ownDeclarations(place) : syntaxError(error, place);
  }
  const doctype = document.children.find((node) => node instanceof xml.XmlDocumentType);
  if (doctype !== undefined && !isOnlyComments(doctype.internalSubset ?? '')) throw ownDeclarations(at(doctype.start));
  return convert(document.root!, (prefix) => ({ xml: XML_NAMESPACE, '': '' })[prefix], at, 0);
}

/** The parser cannot be stopped halfway, so what it takes for elements, attributes and entities is reckoned first. */
function bytesToParse(text: string): number {
  const marks = /<[^/!]|=\s*["']|&/g;
  let bytes = 0;
  while (marks.test(text)) bytes += text[marks.lastIndex - 2] === '<' ? 560 : 40;
  return bytes;
}

// eslint-disable-next-line no-control-regex -- XML allows none of these.
const CONTROL = /[\x01-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF]/g;

/** The parser refuses a control character even in a comment. */
function withHarmlessComments(text: string): string {
  if (text.search(CONTROL) === -1) return text;
  return text.replace(/<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)/g, (part) =>
    part.startsWith('<!--') ? part.replace(CONTROL, ' ') : part,
  );
}

function ownDeclarations(at: Place): ConfigFileError {
  return at.error(
    'The DOCTYPE declares entities or defaults of its own, and those are never read.',
    'Use a ${placeholder} for a value, and <import> for a file.',
  );
}

function isOnlyComments(subset: string): boolean {
  return subset.split('-->').every((part) => /^\s*(<!--|$)/.test(part));
}

/** The parser counts characters in an error, where everything else counts UTF-16 units. */
function offsetOfCharacter(text: string, index: number): number {
  let offset = 0;
  for (let count = 0; count < index; count++) offset += text.codePointAt(offset)! > 0xffff ? 2 : 1;
  return offset;
}

function syntaxError(error: xml.XmlError, at: Place): ConfigFileError {
  // The rest of the message is an excerpt, and may show a secret.
  const problem = error.message.replace(/(: &.*)? \(line \d+, column \d+\).*/s, '');
  const remedy = /entity|reference/i.test(problem) ? 'Write "&" as &amp;, and "&&" in a pointcut as "and".' : undefined;
  return at.error(`Invalid XML: ${problem}.`, remedy);
}

type Scope = (prefix: string) => string | undefined;

function convert(node: xml.XmlElement, outer: Scope, placeOf: (offset: number) => Place, depth: number): Element {
  const at = placeOf(node.start);
  if (depth > MAX_NESTING) throw at.tooDeep();
  at.checkHeap();
  const { attributes: written } = node;
  const names = Object.keys(written);
  const declares = (name: string): boolean => name === 'xmlns' || name.startsWith('xmlns:');
  const scope: Scope = names.some(declares)
    ? (prefix) => written[prefix === '' ? 'xmlns' : `xmlns:${prefix}`]?.trim() ?? outer(prefix)
    : outer;

  const attributes = new Map<string, string>();
  const qualifiedAttributes: QualifiedAttribute[] = [];
  for (const name of names) {
    if (declares(name)) continue;
    const value = written[name]!;
    at.checkDecoded(value);
    if (!name.includes(':')) {
      attributes.set(name, value);
      continue;
    }
    const attribute = { ...qualify(name, scope, at), value };
    if (!ADMINISTRATIVE.includes(attribute.namespace)) qualifiedAttributes.push(attribute);
  }

  const children: Element[] = [];
  let text = '';
  for (const child of drain(node.children)) {
    if (child instanceof xml.XmlElement) children.push(convert(child, scope, placeOf, depth + 1));
    else if (child instanceof xml.XmlText) text += child.text;
  }
  at.checkDecoded(node.name + text);
  const { namespace, localName, name } = qualify(node.name, scope, at);
  return {
    namespace,
    localName,
    name,
    attributes: attributes.size === 0 ? NO_ATTRIBUTES : attributes,
    qualifiedAttributes,
    // An array that has been pushed to has room to spare, and a copy has none.
    children: children.slice(),
    text,
    at,
  };
}

function qualify(name: string, scope: Scope, at: Place): Omit<QualifiedAttribute, 'value'> {
  const colon = name.indexOf(':');
  const prefix = name.slice(0, Math.max(0, colon));
  const namespace = scope(prefix);
  if (typeof namespace !== 'string') {
    throw at.error(
      `The prefix of "${name}" is not declared.`,
      `Add xmlns:${prefix}="..." to the root element. Spring's namespaces look like http://www.springframework.org/schema/${prefix}.`,
    );
  }
  return { namespace, localName: name.slice(colon + 1), name };
}

/** The offset of each attribute. The parser gives positions of elements only, so this looks in the start tag. */
export function attributeOffsets({ at, name }: Element): Map<string, number> {
  const offsets = new Map<string, number>();
  ATTRIBUTE.lastIndex = at.offset + 1 + name.length;
  for (let match; (match = ATTRIBUTE.exec(at.file.text)) !== null;)
    offsets.set(match[2]!, match.index + match[1]!.length);
  return offsets;
}
