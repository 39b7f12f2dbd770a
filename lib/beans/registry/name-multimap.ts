const LONGEST_LIST = 8;

/** Maps a name to a set of names, in insertion order. Most sets are tiny, and an array is far smaller than a Set. */
export class NameMultimap {
  readonly #entries = new Map<string, string[] | Set<string>>();

  /** Returns whether the pair is new. */
  add(key: string, name: string): boolean {
    const names = this.#entries.get(key);
    if (names instanceof Set) return names.size < names.add(name).size;
    if (names === undefined) this.#entries.set(key, [name]);
    else if (names.includes(name)) return false;
    else if (names.length < LONGEST_LIST) names.push(name);
    else this.#entries.set(key, new Set(names).add(name));
    return true;
  }

  get(key: string): string[] {
    return [...(this.#entries.get(key) ?? [])];
  }

  includes(key: string, name: string): boolean {
    const names = this.#entries.get(key);
    return names !== undefined && (names instanceof Set ? names.has(name) : names.includes(name));
  }

  has(key: string): boolean {
    return this.#entries.has(key);
  }

  /** Removes a key and returns its names. */
  take(key: string): string[] {
    const names = this.get(key);
    this.#entries.delete(key);
    return names;
  }

  remove(key: string, name: string): void {
    const names = this.#entries.get(key);
    if (names === undefined) return;
    if (names instanceof Set) names.delete(name);
    else if (names.includes(name)) names.splice(names.indexOf(name), 1);
    if ((names instanceof Set ? names.size : names.length) === 0) this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
  }
}
