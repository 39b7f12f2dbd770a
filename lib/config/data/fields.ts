import type { ConfigFileError } from '../errors.js';
import type { Place } from '../files/source-text.js';
import { ExportName } from '../model/bean-model.js';
import { type DataNode, type Entry, isNull, safeKey, takeEntries, takeItems } from './data-node.js';

/** Reads one node. `label` is what messages call it. */
export type Read<T> = (node: DataNode, label: string) => T;

/** A mapping with a fixed set of keys. Any other key is an error. */
export class Fields<K extends string> {
  readonly at: Place;
  readonly #entries: ReadonlyMap<string, Entry>;

  /** @param hint Added to the remedy for an unknown key. */
  constructor(
    node: DataNode,
    private readonly label: string,
    known: readonly K[],
    hint?: string,
  ) {
    if (node.kind !== 'mapping') throw mismatch(node, label, `a mapping with any of the keys ${known.join(', ')}`);
    for (const [key, { at }] of node.entries) {
      if (!known.includes(key as K)) throw at.unknown(`Unknown key "${key}" in ${label}.`, key, known, hint);
    }
    this.at = node.at;
    this.#entries = node.entries;
  }

  has(key: K): boolean {
    return this.#entries.has(key);
  }

  optional<T>(key: K, read: Read<T>): T | undefined {
    const entry = this.#entries.get(key);
    return entry === undefined ? undefined : read(entry.node, `"${key}"`);
  }

  required<T>(key: K, read: Read<T>): T {
    if (!this.has(key)) throw this.at.error(`The key "${key}" is missing from ${this.label}.`);
    return this.optional(key, read) as T;
  }

  /** The one of `keys` that is there. Having none or several is an error. */
  oneOf<Key extends K>(keys: readonly Key[]): Key {
    const present = keys.filter((key) => this.has(key));
    if (present.length === 1) return present[0]!;
    throw this.at.error(`Expected exactly one of the keys ${keys.join(', ')} in ${this.label}.`);
  }
}

/** The message gives the kind of the value and not the value, which may be a secret. */
export function mismatch(node: DataNode, label: string, expected: string, remedy?: string): ConfigFileError {
  const kind = node.kind === 'scalar' ? typeof node.value : node.kind;
  const found = isNull(node) || (node.kind === 'scalar' && node.value === '') ? 'nothing' : `a ${kind}`;
  return node.at.error(`Expected ${expected} for ${label}, but found ${found}.`, remedy);
}

/** Any string, the empty one too. */
export const anyText: Read<string> = (node, label) => {
  if (node.kind === 'scalar' && typeof node.value === 'string') return node.value;
  throw mismatch(
    node,
    label,
    'a string',
    node.kind === 'scalar' && !isNull(node) ? 'Put quotes around it.' : undefined,
  );
};

/** A string that is not empty. */
export const text: Read<string> = (node, label) => {
  if (anyText(node, label) === '') throw mismatch(node, label, 'a string');
  return anyText(node, label);
};

export const flag: Read<boolean> = (node, label) => {
  if (node.kind === 'scalar' && typeof node.value === 'boolean') return node.value;
  throw mismatch(node, label, 'true or false', 'Write true or false, without quotes.');
};

export const number: Read<number> = (node, label) => {
  if (node.kind === 'scalar' && Number.isFinite(node.value)) return node.value as number;
  throw mismatch(node, label, 'a number', 'Write it without quotes.');
};

export const exportName: Read<ExportName> = (node, label) => new ExportName(text(node, label).trim(), node.at);

export function choice<const T extends string>(choices: readonly T[]): Read<T> {
  return (node, label) => {
    const chosen = text(node, label) as T;
    if (choices.includes(chosen)) return chosen;
    throw node.at.unknown(`${label} cannot be "${chosen}".`, chosen, choices);
  };
}

/** A list. A key with nothing under it, as when all its lines are commented out, is an empty one. */
export function listOf<T>(read: Read<T>): Read<T[]> {
  return (node, label) => {
    if (isNull(node)) return [];
    if (node.kind !== 'list') throw mismatch(node, label, 'a list', 'Write it in [brackets].');
    return takeItems(node, (item) => read(item, `an item of ${label}`));
  };
}

/** A list, or one item by itself. */
export function oneOrMore<T>(read: Read<T>): Read<T[]> {
  return (node, label) => (node.kind === 'list' || isNull(node) ? listOf(read)(node, label) : [read(node, label)]);
}

/** A mapping whose keys are the user's own, read entry by entry. */
export function entriesOf<T>(read: (key: string, entry: Entry) => T): Read<T[]> {
  return (node, label) => {
    if (isNull(node)) return [];
    if (node.kind !== 'mapping') throw mismatch(node, label, 'a mapping');
    return takeEntries(node, read);
  };
}

/** A mapping whose keys are names: not empty, and fit to be keys of an object. */
export function namedEntries<T>(read: Read<T>, check = safeKey): Read<Map<string, T>> {
  const entries = entriesOf((key, { at, node }) => [check(nameOf(key, at), at), read(node, `"${key}"`)] as const);
  return (node, label) => new Map(entries(node, label));
}

/** A key that serves as a name. */
export function nameOf(key: string, at: Place): string {
  if (key === '') throw at.error('This key is a name, and cannot be empty.');
  return key;
}
