import { type DataNode, isNull, safeKey, type ScalarNode } from '../data/data-node.js';
import { mismatch } from '../data/fields.js';
import type { Place } from '../files/source-text.js';
import { MAX_FILE_BYTES } from '../limits.js';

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
  // Each key repeats those above it and each alias its value, so a small file can stand for a great deal of text.
  let room = 2 * MAX_FILE_BYTES;
  return roots.map((root) => {
    if (root.kind !== 'mapping' && !isNull(root)) throw mismatch(root, 'the file', 'a mapping of properties');
    const values = new Map<string, string>();
    let blanks: Set<string> | undefined;
    let nulls: string[] | undefined;
    const visit = (key: string, node: DataNode): void => {
      room -= key.length + (node.kind === 'scalar' ? node.text.length : 0);
      if (room < 0) throw node.at.error('Written out in full, the properties pass 64 MiB.', 'Split the file.');
      if (node.kind === 'mapping') {
        for (const [name, entry] of node.entries) {
          visit(key === '' ? safeKey(name, entry.at) : `${key}.${safeKey(name, entry.at)}`, entry.node);
        }
      } else if (node.kind === 'list') {
        node.items.forEach((item, index) => visit(`${key}[${index}]`, item));
        if (node.items.every(isPlain)) values.set(key, node.items.map(asWritten).join(','));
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
