/** Keys of more shapes than this say nothing about what an eviction should look like. */
const MOST_SHAPES = 32;
const ANY = 'any';

/** The types that the keys of one cache have had, to tell when an eviction can match none of them. */
export class KeyShapes {
  readonly #shapes = new Map<string, readonly string[]>();

  /** @param length How many parts the key may have, if the caller has left arguments out. */
  note(parts: readonly unknown[], length: number): void {
    if (this.#shapes.size >= MOST_SHAPES) return;
    const shape = Array.from({ length: Math.max(parts.length, length) }, (_, at) => typeOf(parts[at]));
    this.#shapes.set(shape.join(', '), shape);
  }

  /** Says how a key differs from all that were cached, if it does. */
  mismatch(parts: readonly unknown[]): string | undefined {
    const { size } = this.#shapes;
    if (size === 0 || size >= MOST_SHAPES) return undefined;
    const types = parts.map(typeOf);
    const fits = (shape: readonly string[]): boolean =>
      types.length <= shape.length &&
      shape.every((type, at) => type === ANY || type === types[at] || types[at] === ANY);
    if ([...this.#shapes.values()].some(fits)) return undefined;
    return `its key is (${types.join(', ')}), and those cached so far are (${[...this.#shapes.keys()].join(') or (')}).`;
  }
}

function typeOf(part: unknown): string {
  return part === undefined || part === null ? ANY : typeof part;
}
