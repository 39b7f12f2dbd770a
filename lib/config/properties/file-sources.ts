import type { BeanSourceContext } from '../../context/bean-source.js';
import type { PropertySource } from '../../context/environment/property-source.js';
import type { PropertySources } from '../../context/environment/property-sources.js';
import type { Precedence } from '../model/declarations.js';

/** What is known of each source that came from a file. `refresh` stands for the refresh that read it. */
const origins = new WeakMap<PropertySource, Precedence & { readonly refresh: symbol }>();
const refreshes = new WeakMap<object, symbol>();

/** Places the sources that come from files among those of an environment. */
export class FileSources {
  readonly #sources: PropertySources;
  readonly #refresh: symbol;
  readonly #before: readonly PropertySource[];

  constructor({ environment, beanFactory }: BeanSourceContext) {
    this.#sources = environment.propertySources;
    this.#refresh = refreshes.get(beanFactory) ?? Symbol();
    refreshes.set(beanFactory, this.#refresh);
    // The environment outlives a refresh, and a file that the last one read may be gone, or under another profile.
    for (const source of [...this.#sources]) {
      if ((origins.get(source)?.refresh ?? this.#refresh) !== this.#refresh) this.#sources.remove(source.name);
    }
    this.#before = [...this.#sources];
  }

  /** Of the `group`, a later one wins. */
  add(group: readonly PropertySource[], { order, overrides = false }: Precedence): void {
    const present = [...this.#sources];
    const next = present.findIndex((source) => {
      const other = origins.get(source);
      if (other === undefined) return overrides && source.name === 'systemEnvironment';
      return other.overrides === overrides ? other.order > order || order === -Infinity : overrides;
    });
    for (const source of group) origins.set(source, { order, overrides, refresh: this.#refresh });
    present.splice(next === -1 ? present.length : next, 0, ...group.toReversed());
    // A file that is named twice keeps the better of its two places.
    const names = new Set<string>();
    this.#replaceAll(present.filter(({ name }) => !names.has(name) && names.add(name)));
  }

  /** Puts the environment back as it was found. */
  undo(): void {
    this.#replaceAll(this.#before);
  }

  #replaceAll(sources: readonly PropertySource[]): void {
    for (const { name } of [...this.#sources]) this.#sources.remove(name);
    for (const source of sources) this.#sources.addLast(source);
  }
}
