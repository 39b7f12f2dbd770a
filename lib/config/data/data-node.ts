import { growthOf } from '../files/heap-watch.js';
import type { Place, SourceText } from '../files/source-text.js';

/** Knows its place without holding an object for it, since a file may have millions. */
class Placed {
  readonly #file: SourceText;
  readonly #offset: number;

  constructor({ file, offset }: Place) {
    this.#file = file;
    this.#offset = offset;
  }

  get at(): Place {
    return this.#file.at(this.#offset);
  }
}

/** A string, a number, a boolean or null. */
export class ScalarNode extends Placed {
  constructor(
    at: Place,
    readonly value: string | number | boolean | null,
    /** As it was written, without quotes: `1.10` where `value` is 1.1. */
    readonly text: string,
  ) {
    super(at);
  }

  get kind(): 'scalar' {
    return 'scalar';
  }
}

interface Collection {
  readonly at: Place;
  /** An alias may stand for it, so it may be read more than once. */
  readonly isShared?: boolean;
}

interface ListNode extends Collection {
  readonly kind: 'list';
  readonly items: DataNode[];
}

/** A value in a mapping, with the place of its key. */
export class Entry extends Placed {
  constructor(
    at: Place,
    readonly node: DataNode,
  ) {
    super(at);
  }
}

export interface MappingNode extends Collection {
  readonly kind: 'mapping';
  readonly entries: Map<string, Entry>;
}

/** What YAML and JSON both parse to: data that knows where it was written. */
export type DataNode = ScalarNode | ListNode | MappingNode;

/** Adds an entry. A repeated key is refused, since it would hide the first. */
export function addEntry(entries: Map<string, Entry>, key: string, entry: Entry): void {
  const first = entries.get(key);
  if (first !== undefined) {
    throw entry.at.error(`The key "${key}" is there twice; the first is at ${first.at}.`, 'Remove or rename one.');
  }
  entry.at.checkHeap(growthOf(entries));
  entries.set(key, entry);
}

/** Reads the entries for the last time. Each is let go once it is read, so that a file is not in memory twice. */
export function takeEntries<T>({ entries, isShared }: MappingNode, read: (key: string, entry: Entry) => T): T[] {
  return Array.from(entries, ([key, entry]) => {
    entry.at.checkHeap();
    if (!isShared) entries.delete(key);
    return read(key, entry);
  });
}

/** The same for the items of a list. */
export function takeItems<T>({ items, isShared }: ListNode, read: (item: DataNode, index: number) => T): T[] {
  return items.map((item, index) => {
    item.at.checkHeap();
    if (!isShared) Reflect.set(items, index, undefined);
    return read(item, index);
  });
}

export function isNull(node: DataNode): boolean {
  return node.kind === 'scalar' && node.value === null;
}

/** Plain data, with each scalar as `convert` makes it. */
export function toPlain(node: DataNode, convert: (scalar: ScalarNode) => unknown): unknown {
  if (node.kind === 'scalar') return convert(node);
  if (node.kind === 'list') return takeItems(node, (item) => toPlain(item, convert));
  return Object.fromEntries(takeEntries(node, (key, entry) => [safeKey(key, entry.at), toPlain(entry.node, convert)]));
}

/** Refuses the one key that changes the prototype of an object that it is copied to. */
export function safeKey(key: string, at: Place): string {
  if (key === '__proto__') throw at.error('"__proto__" cannot be a key of an object.', 'Rename it, or use a map.');
  return key;
}
