import { checkOptions } from '../../core/check-options.js';
import { isPromise } from '../../core/types.js';
import { isVariableName, plainKey, spellingsOf } from './spelling.js';

/** One named place that properties come from. */
export interface PropertySource {
  /** Unique within an environment. */
  readonly name: string;
  /** The value as it was written, placeholders unresolved; `undefined` when this source has none. */
  getProperty(key: string): string | undefined;
  /** The keys, where they can be listed. They feed "did you mean", and the lists and records of `bind`. */
  keys?(): Iterable<string>;
  /**
   * Whether the key is written with nothing after it, as YAML allows.
   * @internal
   */
  isBlank?(key: string): boolean;
}

/** Properties by key. Nested objects and arrays give `db.url` and `hosts[0]`; `null` and `undefined` are absent. */
export type PropertyValues = Readonly<Record<string, unknown>> | ReadonlyMap<string, unknown>;

/**
 * A property source that holds a copy of `values`. It finds a key in any usual spelling, the exact one first:
 * `shop.max-items` and `SHOP_MAX_ITEMS` both satisfy `shop.maxItems`. With `relaxed: false`, only the exact one does.
 */
export function propertySource(
  name: string,
  values: PropertyValues,
  options: { relaxed?: boolean } = {},
): PropertySource {
  checkOptions('propertySource()', options, ['relaxed']);
  const flat = flatten(`The property source "${name}"`, values);
  const exact = (key: string): string | undefined => flat.get(key);
  return { name, getProperty: options.relaxed === false ? exact : inAnySpelling(flat), keys: () => flat.keys() };
}

function inAnySpelling(values: ReadonlyMap<string, string>): PropertySource['getProperty'] {
  let byPlainKey: Map<string, string> | undefined;
  return (key) => {
    const exact = values.get(key);
    // `${PORT}` asks for a variable, so the key `port` is no answer to it.
    if (exact !== undefined || values.size === 0 || isVariableName(key)) return exact;
    if (byPlainKey === undefined) {
      byPlainKey = new Map();
      for (const [each, value] of values) if (!isVariableName(each)) byPlainKey.set(plainKey(each), value);
    }
    const { plain, variables } = spellingsOf(key);
    const value = firstOf(variables, (variable) => values.get(variable)) ?? byPlainKey.get(plain);
    // `maxItems=${max-items}` passes one spelling on to another, and is not its own answer.
    return value?.includes(`\${${key}}`) || value?.includes(`\${${key}:`) ? undefined : value;
  };
}

/** The variables of the process, read on each lookup; `undefined` on a runtime that has none. */
export function processVariables(): Pick<PropertySource, 'getProperty' | 'keys'> | undefined {
  const host = (globalThis as { process?: { env?: Record<string, unknown> } }).process;
  if (host?.env === undefined) return undefined;
  const exact = (key: string): string | undefined => {
    const value = host.env?.[key];
    return typeof value === 'string' ? value : undefined;
  };
  return {
    getProperty: (key) => exact(key) ?? firstOf(spellingsOf(key).variables, exact),
    keys: () => Object.keys(host.env ?? {}),
  };
}

function firstOf(keys: readonly string[], valueOf: PropertySource['getProperty']): string | undefined {
  for (const key of keys) {
    const value = valueOf(key);
    if (value !== undefined) return value;
  }
  return undefined;
}

/** Nested values as text by dotted key. An array of simple values is also there as one comma-separated text. */
export function flatten(owner: string, values: PropertyValues): Map<string, string> {
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw new TypeError(`${owner} needs an object or a Map of values by key.`);
  }
  const flat = new Map<string, string>();
  const enclosing = new Set<unknown>();
  const visit = (key: string, value: unknown): void => {
    if (value === undefined || value === null) return;
    if (isSimple(value)) return void flat.set(key, textOf(value));
    if (typeof value !== 'object' || isPromise(value)) {
      throw new TypeError(`${owner} cannot turn "${key}" into text. Give a string, a number or a boolean.`);
    }
    if (enclosing.has(value)) throw new TypeError(`${owner} contains itself at "${key}".`);
    enclosing.add(value);
    if (Array.isArray(value) || value instanceof Set) {
      const items: unknown[] = [...value];
      items.forEach((item, index) => visit(`${key}[${index}]`, item));
      if (items.every(isSimple)) flat.set(key, items.map(textOf).join(','));
    } else {
      for (const [name, item] of value instanceof Map ? value : Object.entries(value)) {
        visit(key === '' ? String(name) : `${key}.${String(name)}`, item);
      }
    }
    enclosing.delete(value);
  };
  visit('', values);
  return flat;
}

function isSimple(value: unknown): boolean {
  return (
    ['string', 'number', 'boolean', 'bigint'].includes(typeof value) || value instanceof Date || value instanceof URL
  );
}

function textOf(value: unknown): string {
  return value instanceof Date ? value.toISOString() : String(value);
}
