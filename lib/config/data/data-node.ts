import type { Place } from '../files/source-text.js';

/** A string, a number, a boolean or null. */
export interface ScalarNode {
  readonly kind: 'scalar';
  readonly at: Place;
  readonly value: string | number | boolean | null;
  /** As it was written, without quotes: `1.10` where `value` is 1.1. */
  readonly text: string;
}

interface ListNode {
  readonly kind: 'list';
  readonly at: Place;
  readonly items: readonly DataNode[];
}

export interface Entry {
  /** Where the key is. */
  readonly at: Place;
  readonly node: DataNode;
}

export interface MappingNode {
  readonly kind: 'mapping';
  readonly at: Place;
  readonly entries: ReadonlyMap<string, Entry>;
}

/** What YAML and JSON both parse to: data that knows where it was written. */
export type DataNode = ScalarNode | ListNode | MappingNode;

/** Adds an entry. A repeated key is refused, since it would hide the first. */
export function addEntry(entries: Map<string, Entry>, key: string, entry: Entry): void {
  const first = entries.get(key);
  if (first !== undefined) {
    throw entry.at.error(`The key "${key}" is there twice; the first is at ${first.at}.`, 'Remove or rename one.');
  }
  entries.set(key, entry);
}

export function isNull(node: DataNode): boolean {
  return node.kind === 'scalar' && node.value === null;
}

/** Plain data, with each scalar as `convert` makes it. */
export function toPlain(node: DataNode, convert: (scalar: ScalarNode) => unknown): unknown {
  if (node.kind === 'scalar') return convert(node);
  if (node.kind === 'list') return node.items.map((item) => toPlain(item, convert));
  return Object.fromEntries(
    [...node.entries].map(([key, entry]) => [safeKey(key, entry.at), toPlain(entry.node, convert)]),
  );
}

/** Refuses the one key that changes the prototype of an object that it is copied to. */
export function safeKey(key: string, at: Place): string {
  if (key === '__proto__') throw at.error('"__proto__" cannot be a key of an object.', 'Rename it, or use a map.');
  return key;
}
