import { checkOptions } from '../../core/check-options.js';
import { MissingRequiredPropertiesError } from '../errors.js';
import { bindSettings } from './bind.js';
import { KeyGuesser } from './key-guesser.js';
import { PlaceholderResolution, type PlaceholderValues } from './placeholders.js';
import { checkProfileNames, matchesProfiles } from './profiles.js';
import { processVariables, type PropertySource, propertySource, type PropertyValues } from './property-source.js';
import { PropertySources } from './property-sources.js';
import { variableName } from './spelling.js';
import type { StandardSchema } from './standard-schema.js';

/** What an {@link Environment} starts with. */
export interface EnvironmentOptions {
  /** Asked for the properties that this one lacks. Its active profiles are active here too. */
  parent?: Environment;
  /** The active profiles. Without it, they come from the property `beanloom.profiles.active`. */
  profiles?: readonly string[];
  /** Properties that win over the variables of the process. */
  properties?: PropertyValues;
}

export const ACTIVE_PROFILES = 'beanloom.profiles.active';
const VARIABLES = 'systemEnvironment';

/** The properties and profiles that an application runs with. */
export class Environment {
  /** At first `properties`, then `systemEnvironment` on a runtime that has `process.env`. */
  readonly propertySources = new PropertySources();
  readonly #parent: Environment | undefined;
  readonly #required = new Set<string>();
  readonly #values: PlaceholderValues = {
    find: (key) => this.#find(key),
    isBlank: (key) => this.#sources().some((source) => source.isBlank?.(key)),
    remedyFor: (key) => this.#remedyFor(key),
  };
  readonly #guesser = new KeyGuesser(() => this.#keys());
  #profiles: Set<string> | undefined;
  #defaultProfiles: readonly string[] | undefined;

  constructor(options: EnvironmentOptions = {}) {
    checkOptions('Environment', options, ['parent', 'profiles', 'properties']);
    const { parent, profiles, properties = {} } = options;
    if (parent !== undefined && !(parent instanceof Environment)) {
      throw new TypeError('The parent of an Environment is another Environment.');
    }
    this.#parent = parent;
    if (profiles !== undefined) {
      if (!Array.isArray(profiles)) throw new TypeError("profiles is a list: write profiles: ['test'].");
      this.setActiveProfiles(...(profiles as readonly string[]));
    }
    this.propertySources.addLast(propertySource('properties', properties));
    const variables = processVariables();
    if (variables === undefined) return;
    const { getProperty: variable, keys } = variables;
    this.propertySources.addLast({
      name: VARIABLES,
      // A variable that the parent overrides stays overridden in the child.
      getProperty: (key) => (parent !== undefined && variable(key) !== undefined ? parent.#find(key) : variable(key)),
      keys,
    });
  }

  /** Whether any source has `key`. */
  containsProperty(key: string): boolean {
    return this.#find(key) !== undefined;
  }

  /** The value of `key` with its own placeholders resolved, or else `fallback`. */
  getProperty(key: string): string | undefined;
  getProperty(key: string, fallback: string): string;
  getProperty(key: string, fallback?: string): string | undefined {
    return new PlaceholderResolution(this.#values).property(key) ?? fallback;
  }

  /** As `getProperty`, but a missing key is an error. */
  getRequiredProperty(key: string): string {
    this.#require([key]);
    return this.getProperty(key)!;
  }

  /**
   * The keys under `prefix`, from every source and in any spelling, as a Standard Schema such as Zod's or Valibot's
   * parses them. One `PropertyBindingError` names all the bad keys. The schema is synchronous, and runs more than once.
   */
  bind<Output>(prefix: string, schema: StandardSchema<Output>): Output {
    return bindSettings(prefix, schema, this.#sources(), this.#values);
  }

  /** Makes `refresh()` fail, before any bean is made, unless all these keys have a value. */
  setRequiredProperties(...keys: string[]): void {
    for (const key of keys) this.#required.add(key);
  }

  /** Throws one error that lists every required key that has no value. */
  validateRequiredProperties(): void {
    this.#require([...this.#required]);
  }

  /**
   * Replaces each `${key}` and `${key:default}`; `\${` stands for the characters themselves.
   * A key with neither value nor default is an error, unless `ignoreUnresolvable` leaves it as it was written.
   */
  resolvePlaceholders(text: string, options?: { ignoreUnresolvable?: boolean }): string {
    if (typeof text !== 'string') throw new TypeError('resolvePlaceholders() takes a string.');
    if (options !== undefined) checkOptions('resolvePlaceholders()', options, ['ignoreUnresolvable']);
    return text.includes('${') ? new PlaceholderResolution(this.#values, options?.ignoreUnresolvable).text(text) : text;
  }

  /** The profiles that are switched on, here or in a parent. */
  get activeProfiles(): readonly string[] {
    return [...new Set(this.#profilesByLevel().flatMap((profiles) => [...profiles]))];
  }

  /** The profiles that count as active while no other is: at first just `default`. */
  get defaultProfiles(): readonly string[] {
    return this.#defaultProfiles ?? this.#parent?.defaultProfiles ?? ['default'];
  }

  /** Replaces the active profiles. A context sees the change on its next refresh. */
  setActiveProfiles(...profiles: string[]): void {
    checkProfileNames(profiles);
    this.#profiles = new Set(profiles);
  }

  /** Switches one more profile on. */
  addActiveProfile(profile: string): void {
    checkProfileNames([profile]);
    (this.#profiles ??= new Set(this.#profilesOfProperty())).add(profile);
  }

  /** Replaces the default profiles. */
  setDefaultProfiles(...profiles: string[]): void {
    checkProfileNames(profiles);
    this.#defaultProfiles = profiles;
  }

  /** Whether any of the expressions holds. One is a profile name, or names with `!`, `&`, `|` and parentheses. */
  acceptsProfiles(...expressions: string[]): boolean {
    if (expressions.length === 0) throw new TypeError('acceptsProfiles() needs at least one profile expression.');
    const active = this.#profilesByLevel().filter((profiles) => profiles.size > 0);
    const effective = active.length > 0 ? active : [new Set(this.defaultProfiles)];
    const isActive = (name: string): boolean => effective.some((profiles) => profiles.has(name));
    return expressions.map((each) => matchesProfiles(each, isActive)).includes(true);
  }

  /** This environment, and then its ancestors. */
  #lineage(): Environment[] {
    const lineage: Environment[] = [this];
    for (let each = this.#parent; each !== undefined; each = each.#parent) lineage.push(each);
    return lineage;
  }

  #sources(): PropertySource[] {
    return this.#lineage().flatMap((each) => each.propertySources.snapshot);
  }

  #profilesByLevel(): ReadonlySet<string>[] {
    const lineage = this.#lineage();
    // Where the last child finds no property, no ancestor has to search its own ancestors for it.
    const hasProperty = lineage.some((each) => each.#profiles === undefined) && this.containsProperty(ACTIVE_PROFILES);
    return lineage.map((each) => each.#profiles ?? new Set(hasProperty ? each.#profilesOfProperty() : []));
  }

  #profilesOfProperty(): readonly string[] {
    // A parent that chose its profiles has overridden the property, for its children too.
    if (this.#parent !== undefined && this.getProperty(ACTIVE_PROFILES) === this.#parent.getProperty(ACTIVE_PROFILES)) {
      return [];
    }
    const profiles = this.getProperty(ACTIVE_PROFILES, '').match(/[^\s,]+/g) ?? [];
    checkProfileNames(profiles);
    return profiles;
  }

  #find(key: string): string | undefined {
    if (typeof key !== 'string') throw new TypeError("A property's key is a string, such as 'db.url'.");
    for (const source of this.propertySources.snapshot) {
      const value: unknown = source.getProperty(key);
      if (value !== undefined && value !== null) return String(value);
    }
    return this.#parent === undefined ? undefined : this.#parent.#find(key);
  }

  #require(keys: readonly string[]): void {
    const missing = keys.filter((key) => !this.containsProperty(key));
    if (missing.length === 0) return;
    throw new MissingRequiredPropertiesError(`Required properties have no value: ${missing.join(', ')}.`, missing, {
      remedy: missing.map((key) => this.#remedyFor(key)).join('\n  '),
    });
  }

  *#keys(): Iterable<string> {
    for (const source of this.#sources()) if (source.name !== VARIABLES) yield* source.keys?.() ?? [];
  }

  #remedyFor(key: string): string {
    const supply = `Add "${key}" to a property source, or set the environment variable ${variableName(key)}.`;
    const hint = this.#guesser.guess(key, this.propertySources.snapshot);
    return hint === undefined ? supply : `${hint} ${supply}`;
  }
}
