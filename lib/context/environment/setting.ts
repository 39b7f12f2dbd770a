import { tryConvert } from '../../beans/text/type-converter.js';
import { type Branch, KeyTree } from './key-tree.js';
import type { PropertySource } from './property-source.js';
import { plainName } from './spelling.js';

/** What a schema may turn out to want of a key. `Object` is a group of keys. */
export type WantedType =
  typeof String | typeof Number | typeof BigInt | typeof Boolean | typeof Date | typeof Array | typeof Object;

/** In the order in which they are tried on text that may be any of several. */
const SCALARS: readonly WantedType[] = [Number, BigInt, Boolean, Date];

/** Resolves the placeholders in what was written for a key. It gives `undefined` if they have no value. */
type Resolve = (setting: Setting, written: string) => string | undefined;

/**
 * A key as a schema sees it: text, a list, or a group of further keys.
 *
 * `SHOP_MAX_ITEMS` may be `shop.maxItems` or `shop.max.items`, and a Standard Schema does not list its keys. So the
 * schema is first given a `probe()`, which notes the names that it asks for, and then plain `data()` under those names.
 */
export class Setting {
  /** The first source that has text for this key, with that text. */
  readonly written: { readonly source: PropertySource; readonly text: string } | undefined;
  /** That text with its placeholders resolved, once the schema has been given it. */
  text: string | undefined;
  #wanted: WantedType | undefined;
  readonly #children = new Map<string, Setting>();
  /** The names that the schema knows by itself. */
  readonly #asked = new Set<string>();
  /** Whether the schema has listed the names, as a record or a strict object does. */
  #isListed = false;
  #items: Setting[] | undefined;

  constructor(
    readonly key: string,
    private readonly tree: KeyTree,
    private readonly sources: readonly PropertySource[],
    private readonly resolve: Resolve,
  ) {
    for (const source of key === '' ? [] : sources) {
      const text: unknown = source.getProperty(key);
      if (text === undefined || text === null) continue;
      this.written = { source, text: String(text) };
      break;
    }
  }

  /** The names of the sources that have this key, or keys under it. */
  get sourceNames(): string[] {
    const sources = this.written === undefined ? this.tree.deeper.map(({ source }) => source) : [this.written.source];
    return [...new Set(sources.map(({ name }) => name))];
  }

  /** The settings under this one that the schema has been given, by name or index. */
  get parts(): ReadonlyMap<string, Setting> {
    return this.#items === undefined ? this.#children : new Map(this.#items.map((item, at) => [String(at), item]));
  }

  part(step: string): Setting | undefined {
    return this.#items === undefined ? this.#children.get(step) : this.#items[Number(step)];
  }

  find(path: readonly string[]): Setting | undefined {
    return path.reduce<Setting | undefined>((setting, step) => setting?.part(step), this);
  }

  /** Reads the key as the best of `types` from now on. It is settled once, so the answer is false if nothing changes. */
  want(types: readonly WantedType[]): boolean {
    if (this.#wanted !== undefined) return false;
    const { text } = this;
    const fitting = SCALARS.filter((type) => text !== undefined && tryConvert(text, type) !== undefined);
    const order: WantedType[] = this.#isGroup() ? [Object] : [...fitting, Array];
    this.#wanted = order.find((type) => types.includes(type)) ?? types[0] ?? String;
    return true;
  }

  probe(): unknown {
    if (!this.#isGroup()) return this.#value((item) => item.probe());
    let listed = new Set<string>();
    const read = (name: string | symbol): unknown => {
      if (typeof name === 'symbol' || (name in Object.prototype && !listed.has(name))) return Reflect.get({}, name);
      if (!listed.has(name)) this.#asked.add(name);
      return this.#child(name).probe();
    };
    return new Proxy(
      {},
      {
        get: (_, name) => read(name),
        has: (_, name) => read(name) !== undefined,
        ownKeys: () => {
          this.#isListed = true;
          return [...(listed = new Set(this.#otherNames()))];
        },
        getOwnPropertyDescriptor: (_, name) => {
          const value = name in Object.prototype && !listed.has(name as string) ? undefined : read(name);
          return value === undefined ? undefined : { value, enumerable: true, configurable: true, writable: true };
        },
      },
    );
  }

  /** @param standIns What to give in place of some keys' own values. */
  data(standIns?: ReadonlyMap<Setting, unknown>): unknown {
    if (standIns?.has(this)) return standIns.get(this);
    if (!this.#isGroup()) return this.#value((item) => item.data(standIns));
    const names = this.#isListed || this.#asked.size === 0 ? [...this.#asked, ...this.#otherNames()] : [...this.#asked];
    const entries = names
      .map((name) => [name, this.#child(name).data(standIns)])
      .filter(([, value]) => value !== undefined);
    // DB_PORT_RANGE does not make a group of `db.port`, unless the schema looks for keys in it.
    const isChance = this.#wanted !== Object && this.tree.deeper.every(({ isVariable }) => isVariable);
    if (isChance && !this.#isListed && (this.#asked.size === 0 || entries.length === 0)) return undefined;
    return Object.fromEntries(entries);
  }

  #isGroup(): boolean {
    if (this.#wanted === Object) return !this.written?.text || this.tree.deeper.length > 0;
    return this.written === undefined && this.tree.deeper.length > 0 && this.#list() === undefined;
  }

  #value(read: (item: Setting) => unknown): unknown {
    const items = this.#list();
    if (items !== undefined) return items.map(read);
    this.text ??= this.written && this.resolve(this, this.written.text);
    // `PORT=` leaves a number unset.
    if (this.text === undefined || (this.text === '' && SCALARS.includes(this.#wanted!))) return undefined;
    return tryConvert(this.text, this.#wanted) ?? this.text;
  }

  /** The first source that has a list gives all of it: by index, or as text with commas. */
  #list(): Setting[] | undefined {
    if (this.#wanted === Object || (this.#wanted !== Array && this.#wanted !== undefined && this.written)) {
      return (this.#items = undefined);
    }
    if (this.#items !== undefined) return this.#items;
    const indexed = this.tree.deeper.filter(({ steps, at }) => /^\d+$/.test(steps[at]!));
    const has = new Set(indexed.map(({ source }) => source));
    const source = this.sources.find((each) => has.has(each) || each === this.written?.source);
    const isList = this.#wanted === Array || indexed.some(({ steps, at }) => steps[at] === '0');
    if (source === undefined || !isList) return undefined;
    const item = (at: number, tree: KeyTree, from: PropertySource): Setting =>
      new Setting(`${this.key}[${at}]`, tree, [from], this.resolve);
    if (has.has(source)) {
      const tree = new KeyTree(indexed.filter((branch) => branch.source === source));
      // With a gap in the numbers, one of these is missing, and the schema says so.
      const { size } = new Set(tree.branches.map(({ steps, at }) => steps[at]));
      return (this.#items = Array.from({ length: size }, (_, at) => item(at, tree.under(String(at)), source)));
    }
    const text = this.resolve(this, this.written!.text) ?? '';
    return (this.#items = itemsIn(text).map((each, at) => {
      const setting = item(at, new KeyTree([]), { name: source.name, getProperty: () => each });
      setting.text = each;
      return setting;
    }));
  }

  #child(name: string): Setting {
    let child = this.#children.get(name);
    if (child === undefined) {
      const key = this.key === '' ? name : `${this.key}.${name}`;
      this.#children.set(name, (child = new Setting(key, this.tree.under(name), this.sources, this.resolve)));
    }
    return child;
  }

  /** The names that the sources have here and the schema did not ask for, as they are written. */
  #otherNames(): string[] {
    const taken = new Set<string>();
    const take = (name: string): void => {
      for (const { key } of this.#child(name).tree.branches) taken.add(key);
    };
    this.#asked.forEach(take);
    const free = this.tree.deeper.filter(({ key }) => !taken.has(key));
    const names = new Set<string>();
    const firstWith = new Map<string, PropertySource>();
    const add = (branch: Branch): void => {
      const name = this.#nameOf(branch);
      // Two spellings in one source are two entries of a record. In two sources, one overrides the other.
      if (!firstWith.has(plainName(name))) firstWith.set(plainName(name), branch.source);
      if (firstWith.get(plainName(name)) === branch.source) names.add(name);
    };
    free.filter(({ isVariable }) => !isVariable).forEach(add);
    // Other programs set variables too, so one that an object does not know is no mistake.
    if (this.#asked.size > 0) return [...names];
    names.forEach(take);
    free.filter(({ key, isVariable }) => isVariable && !taken.has(key)).forEach(add);
    return [...names];
  }

  /** In a record of plain values, `level.com.shop=debug` has the name `com.shop`. */
  #nameOf({ steps, at }: Branch): string {
    const child = this.#children.get(steps[at]!);
    const wanted = child && child.#wanted;
    const isPlain = wanted !== undefined && wanted !== Object && wanted !== Array;
    return isPlain && !/^\d+$/.test(steps[at + 1] ?? '') ? steps.slice(at).join('.') : steps[at]!;
  }
}

/** A variable holds a list as `a,b` or as `["a", "b"]`. */
function itemsIn(text: string): string[] {
  try {
    const items: unknown = JSON.parse(text);
    if (Array.isArray(items) && items.every((item) => typeof item === 'string')) return items;
  } catch {
    // It is not JSON.
  }
  return tryConvert(text, Array) as string[];
}
