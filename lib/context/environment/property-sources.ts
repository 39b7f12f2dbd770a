import { didYouMean } from '../../core/did-you-mean.js';
import { hasMethod } from '../../core/types.js';
import type { PropertySource } from './property-source.js';

/** The property sources of an environment. The first that has a key wins. Adding a name again drops the older source. */
export class PropertySources implements Iterable<PropertySource> {
  readonly #byName = new Map<string, PropertySource>();
  readonly #ordered: PropertySource[] = [];
  #snapshot: readonly PropertySource[] | undefined;

  /** Adds a source that wins over all the others. */
  addFirst(source: PropertySource): void {
    this.#add(checked(source), () => 0);
  }

  /** Adds a source that all the others win over. */
  addLast(source: PropertySource): void {
    this.#add(checked(source), () => this.#ordered.length);
  }

  /** Adds a source just ahead of the one called `name`. */
  addBefore(name: string, source: PropertySource): void {
    const neighbour = this.#neighbour(name, checked(source));
    this.#add(source, () => this.#ordered.indexOf(neighbour));
  }

  /** Adds a source just behind the one called `name`. */
  addAfter(name: string, source: PropertySource): void {
    const neighbour = this.#neighbour(name, checked(source));
    this.#add(source, () => this.#ordered.indexOf(neighbour) + 1);
  }

  /** The source called `name`, if there is one. */
  get(name: string): PropertySource | undefined {
    return this.#byName.get(name);
  }

  /** Takes the source called `name` out, and returns it if it was there. */
  remove(name: string): PropertySource | undefined {
    const found = this.#byName.get(name);
    if (found === undefined) return undefined;
    this.#byName.delete(name);
    this.#ordered.splice(this.#ordered.indexOf(found), 1);
    this.#snapshot = undefined;
    return found;
  }

  /**
   * The sources as they are now, so that a loop may add and remove some. It is the same array until one does.
   * @internal
   */
  get snapshot(): readonly PropertySource[] {
    return (this.#snapshot ??= [...this.#ordered]);
  }

  [Symbol.iterator](): Iterator<PropertySource> {
    return this.snapshot[Symbol.iterator]();
  }

  /** `position` is asked once an older source of the same name has left. */
  #add(source: PropertySource, position: () => number): void {
    this.remove(source.name);
    this.#byName.set(source.name, source);
    this.#ordered.splice(position(), 0, source);
    this.#snapshot = undefined;
  }

  #neighbour(name: string, source: PropertySource): PropertySource {
    const found = this.#byName.get(name);
    if (found !== undefined && name !== source.name) return found;
    const names = this.#ordered.map((each) => each.name).filter((each) => each !== source.name);
    const remedy = didYouMean(name, names) ?? `The others are: ${names.join(', ') || '(none)'}.`;
    throw new TypeError(`There is no other property source called "${name}". ${remedy}`);
  }
}

function checked(source: PropertySource): PropertySource {
  if (hasMethod(source, 'getProperty') && typeof source.name === 'string') return source;
  throw new TypeError('A property source needs a name and getProperty(key). Make one with propertySource().');
}
