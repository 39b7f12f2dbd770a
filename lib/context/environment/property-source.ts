import { checkOptions } from '../../core/check-options.js';
import { isPromise } from '../../core/types.js';

/** One named place that properties come from. */
export interface PropertySource {
  /** Unique within an environment. */
  readonly name: string;
  /** The value as it was written, placeholders unresolved; `undefined` when this source has none. */
  getProperty(key: string): string | undefined;
  /** The keys, where they can be listed. They only feed "did you mean". */
  keys?(): Iterable<string>;
}

/** Properties by key. Nested objects and arrays give `db.url` and `hosts[0]`; `null` and `undefined` are absent. */
export type PropertyValues = Readonly<Record<string, unknown>> | ReadonlyMap<string, unknown>;

/**
 * A property source that holds a copy of `values`. With `relaxed`, its keys may be spelt as environment variables are,
 * so that `DB_URL` satisfies `db.url`.
 */
export function propertySource(
  name: string,
  values: PropertyValues,
  options: { relaxed?: boolean } = {},
): PropertySource {
  checkOptions('propertySource()', options, ['relaxed']);
  const flat = flatten(`The property source "${name}"`, values);
  const exact = (key: string): string | undefined => flat.get(key);
  return { name, getProperty: options.relaxed ? relaxed(exact) : exact, keys: () => flat.keys() };
}

/** The variables of the process, read on each lookup; `undefined` on a runtime that has none. */
export function processVariables(): PropertySource['getProperty'] | undefined {
  const host = (globalThis as { process?: { env?: Record<string, unknown> } }).process;
  if (host?.env === undefined) return undefined;
  return relaxed((key) => {
    const value = host.env?.[key];
    return typeof value === 'string' ? value : undefined;
  });
}

/** The variable that stands for a key: `SHOP_MAX_ITEMS` for `shop.maxItems`. */
export function variableName(key: string): string {
  return underscored(key.replace(/([a-z\d])([A-Z])/g, '$1_$2')).toUpperCase();
}

function underscored(key: string): string {
  return key.replace(/[.[-]/g, '_').replaceAll(']', '');
}

// One key is asked of every source in turn, so the latest key's spellings are kept.
let spellings: readonly string[] = [];

/** The key itself, and then the variables that may stand for it. */
function spellingsOf(key: string): readonly string[] {
  if (spellings[0] === key) return spellings;
  const inCapitals = [key, key.replaceAll('-', '')].map((each) => underscored(each).toUpperCase());
  return (spellings = [...new Set([key, underscored(key), variableName(key), ...inCapitals])]);
}

function relaxed(exact: PropertySource['getProperty']): PropertySource['getProperty'] {
  return (key) => {
    for (const spelling of spellingsOf(key)) {
      const value = exact(spelling);
      if (value !== undefined) return value;
    }
    return undefined;
  };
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
