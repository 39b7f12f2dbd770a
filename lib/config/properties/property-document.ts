import { type DataNode, isNull, safeKey, type ScalarNode, takeEntries, takeItems } from '../data/data-node.js';
import { mismatch } from '../data/fields.js';
import { growthOf } from '../files/heap-watch.js';
import type { Place } from '../files/source-text.js';
import { MAX_FILE_BYTES } from '../limits.js';

/** V8 hashes no longer text, so a Map compares such keys one by one, and many of them take minutes. */
const LONGEST_HASHED = 16_383;

/** A property file, or a part of one between `---` lines. */
export interface PropertyDocument {
  readonly at: Place;
  readonly values: Map<string, string>;
  /** The keys that YAML has with nothing after the colon. */
  readonly blanks?: ReadonlySet<string>;
  /** The keys that are `null`, which takes back what an earlier document said. */
  readonly nulls?: readonly string[];
}

/** Is shown each property as it is read, to warn of what may not mean what it says. */
export type Inspect = (key: string, value: string, at: Place) => void;

/** The documents of a YAML or JSON file, by dotted key. A list of plain values is also there as text with commas. */
export function flattenDocuments(roots: readonly DataNode[], inspect: Inspect): PropertyDocument[] {
  // Each key repeats those above it, so a small file can stand for a great deal of text.
  let roomForLongKeys = 2 * MAX_FILE_BYTES;
  return roots.map((root) => {
    if (root.kind !== 'mapping' && !isNull(root)) throw mismatch(root, 'the file', 'a mapping of properties');
    const values = new Map<string, string>();
    let blanks: Set<string> | undefined;
    let nulls: string[] | undefined;
    const visit = (key: string, node: DataNode): void => {
      node.at.checkHeap(key.length + growthOf(values));
      if (key.length > LONGEST_HASHED && (roomForLongKeys -= key.length) < 0) {
        throw node.at.error('Written out in full, the longest keys pass 64 MiB.', 'Shorten the keys above this one.');
      }
      if (node.kind === 'mapping') {
        takeEntries(node, (name, entry) => {
          visit(key === '' ? safeKey(name, entry.at) : `${key}.${safeKey(name, entry.at)}`, entry.node);
        });
      } else if (node.kind === 'list') {
        const texts = node.items.every(isPlain) ? node.items.map(asWritten) : undefined;
        takeItems(node, (item, index) => visit(`${key}[${index}]`, item));
        if (texts === undefined) return;
        node.at.checkHeap(texts.reduce((length, text) => length + text.length, growthOf(values)));
        values.set(key, texts.join(','));
      } else if (node.value !== null) {
        values.set(key, asWritten(node));
        inspect(key, node.text, node.at);
      } else if (node.text === '') (blanks ??= new Set()).add(key);
      else (nulls ??= []).push(key);
    };
    if (!isNull(root)) visit('', root);
    return { at: root.at, values, blanks, nulls };
  });
}

function isPlain(node: DataNode): node is ScalarNode {
  return node.kind === 'scalar' && node.value !== null;
}

/** A property is text, so `1.10` and `007` stay as they are. */
function asWritten({ value, text }: ScalarNode): string {
  return typeof value === 'boolean' ? String(value) : text;
}
