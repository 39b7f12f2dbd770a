import { ACTIVE_PROFILES, type Environment } from '../../context/environment/environment.js';
import { matchesProfiles } from '../../context/environment/profiles.js';
import { type PropertySource, propertySource } from '../../context/environment/property-source.js';
import { isVariableName, plainKey } from '../../context/environment/spelling.js';
import { growthOf } from '../files/heap-watch.js';
import { locating } from '../files/locating.js';
import type { Place } from '../files/source-text.js';
import type { PropertyDocument } from './property-document.js';

const ON_PROFILE = /^(?:(?:spring|beanloom)\.config\.activate\.on[-_]?profile|spring\.profiles)$/i;
const ON_PROFILE_ITEM = /^(?:(?:spring|beanloom)\.config\.activate\.on[-_]?profile|spring\.profiles)\[\d+\]$/i;
const ON_PLATFORM = /^spring\.config\.activate\.on[-_]?cloud[-_]?platform$/i;
const NEAR_CONDITION = /(?:^|\.)on[-_]?profiles?(?:\[0\])?$|^spring\.(?:config\.activ|profile$)/i;

/** Set while the active profiles are looked up, which only the documents that always apply have a say in. */
let isChoosing = false;

/**
 * The properties of a file. Of its documents a later one wins, and one with a profile counts only under that profile.
 * That is decided on each lookup, since a file that is loaded later may name the profile.
 */
export class DocumentSource implements PropertySource {
  /** Whether some document needs a profile. */
  readonly hasProfiles: boolean;
  /** Each with the profile expressions of which one must hold. */
  readonly #documents: Map<PropertyDocument, readonly string[] | undefined>;
  readonly #common: Merged;
  #chosen: Merged & { readonly profiles?: string };

  constructor(
    readonly name: string,
    documents: readonly PropertyDocument[],
    private readonly environment: Environment,
    private readonly warn: (at: Place, text: string) => void,
  ) {
    this.#documents = new Map(documents.map((document) => [document, conditionOf(document, documents.length === 1)]));
    this.hasProfiles = [...this.#documents.values()].some((condition) => condition !== undefined);
    this.#chosen = this.#common = merge(documents.filter((document) => this.#documents.get(document) === undefined));
    if (documents.length > 1) this.#warnOfLostConditions();
    this.#warnOfPlaceholders();
    // With nothing to choose, they are never merged again.
    if (!this.hasProfiles) this.#documents.clear();
  }

  getProperty(key: string): string | undefined {
    if (key !== ACTIVE_PROFILES) return this.#current().source.getProperty(key);
    return this.#common.source.getProperty(key) ?? (this.hasProfiles ? this.#springProfiles('active') : undefined);
  }

  keys(): Iterable<string> {
    return this.#current().source.keys!();
  }

  isBlank(key: string): boolean {
    return this.#current().blanks.has(plainKey(key));
  }

  #current(): Merged {
    if (!this.hasProfiles) return this.#common;
    const active = isChoosing ? undefined : choosing(() => this.#activeProfiles());
    if (active === undefined) return this.#common;
    const profiles = [...active].join();
    if (profiles === this.#chosen.profiles) return this.#chosen;
    const holds = (expression: string): boolean => matchesProfiles(expression, (name) => active.has(name));
    const chosen = [...this.#documents].filter(([, condition]) => condition?.some(holds) ?? true);
    this.#warnOfNearMisses(active, holds);
    this.#chosen = { ...merge(chosen.map(([document]) => document)), profiles };
    return this.#chosen;
  }

  /** A document that was meant for one profile, and counts under all. */
  #warnOfLostConditions(): void {
    let activations = 0;
    for (const [{ at, values, blanks = [] }, condition] of this.#documents) {
      if (condition !== undefined) continue;
      const key = [...values.keys(), ...blanks].find(
        (each) => NEAR_CONDITION.test(each) || (each === 'spring.profiles.active' && activations++ > 0),
      );
      if (key === undefined) continue;
      const remedy = 'Name its profile with spring.config.activate.on-profile.';
      this.warn(at, `This document counts under every profile: its ${key} sets no condition. ${remedy}`);
    }
  }

  /** A condition decides which properties there are, so no property can fill it in. */
  #warnOfPlaceholders(): void {
    for (const [{ at }, condition] of this.#documents) {
      const text = condition?.find((each) => each.includes('${'))?.trim();
      if (text === undefined) continue;
      this.warn(at, `A placeholder in a profile condition is not resolved: ${text}. Write the name of the profile.`);
    }
  }

  /** `PROD`, or `"prod"` in a format that keeps quotes, is not the profile `prod`. */
  #warnOfNearMisses(active: ReadonlySet<string>, holds: (expression: string) => boolean): void {
    const lettersOf = (name: string): string =>
      name
        .normalize('NFKC')
        .toLowerCase()
        .replace(/[^\p{L}\p{N}!]/gu, '');
    const byLetters = new Map([...active].map((name) => [lettersOf(name), name]));
    for (const [{ at }, condition = []] of this.#documents) {
      const near = condition.some(holds) ? undefined : condition.find((each) => byLetters.has(lettersOf(each)));
      if (near === undefined) continue;
      const meant = byLetters.get(lettersOf(near))!;
      this.warn(at, `This document is left out: it needs the profile ${near.trim()}. Did you mean ${meant}?`);
    }
  }

  #activeProfiles(): Set<string> {
    const { activeProfiles, defaultProfiles } = this.environment;
    const named = (key: string): string[] => this.#springProfiles(key)?.match(/[^\s,]+/g) ?? [];
    const candidates = [[...activeProfiles, ...named('include')], named('default'), defaultProfiles];
    const active = new Set(candidates.find((profiles) => profiles.length > 0));
    for (const profile of active) for (const member of named(`group.${profile}`)) active.add(member);
    return active;
  }

  /** One that a placeholder or a build was to fill in, and did not, names no profile. */
  #springProfiles(key: string): string | undefined {
    const text = choosing(() =>
      this.environment.resolvePlaceholders(`\${spring.profiles.${key}}`, { ignoreUnresolvable: true }),
    );
    return /\$\{|@/.test(text) ? undefined : text;
  }
}

function choosing<T>(work: () => T): T {
  const before = isChoosing;
  isChoosing = true;
  try {
    return work();
  } finally {
    isChoosing = before;
  }
}

function conditionOf({ values, at }: PropertyDocument, isAlone: boolean): string[] | undefined {
  let expressions: string[] | undefined;
  for (const [key, value] of values) {
    // No platform is detected, so such a document never applies.
    if (ON_PLATFORM.test(key)) return [];
    // In a file of one document, this may well be a setting like any other.
    if (isAlone && /^spring\.profiles\b/i.test(key)) continue;
    if (!ON_PROFILE.test(key) && !ON_PROFILE_ITEM.test(key)) continue;
    for (const expression of value.split(',').filter((each) => each.trim() !== '')) {
      locating(at, () => matchesProfiles(expression, () => false));
      (expressions ??= []).push(expression);
    }
  }
  return expressions;
}

interface Merged {
  readonly source: PropertySource;
  /** As plain keys. */
  readonly blanks: ReadonlySet<string>;
}

/** A later document overrides a key in any spelling, and a list as a whole. */
function merge(documents: readonly PropertyDocument[]): Merged {
  const blanks = new Set<string>();
  const values = documents.length === 1 ? documents[0]!.values : new Map<string, string>();
  const overridden = new Set<string>();
  const rootOf = (key: string): string => plainKey(key.replace(/\[\d+\].*/s, ''));
  for (const document of documents.toReversed()) {
    if (values !== document.values) {
      const own = [...document.values.keys()].filter((key) => !overridden.has(rootOf(key)));
      for (const key of own) {
        document.at.checkHeap(growthOf(values) + growthOf(overridden));
        values.set(key, blanks.has(plainKey(key)) ? '' : document.values.get(key)!);
        overridden.add(rootOf(key));
      }
    }
    for (const key of document.nulls ?? []) overridden.add(rootOf(key));
    for (const key of document.blanks ?? []) blanks.add(plainKey(key));
  }
  documents[0]?.at.checkHeap(bytesToIndex(values));
  return { source: propertySource('documents', values), blanks };
}

/** A source takes a copy of the values, and at its first miss makes another by plain key, when this one is gone. */
function bytesToIndex(values: ReadonlyMap<string, string>): number {
  let bytes = 1.5 * growthOf({ size: 2 ** Math.floor(Math.log2(values.size || 1)) });
  for (const key of values.keys()) if (!isVariableName(key) && plainKey(key) !== key) bytes += 24 + key.length;
  return bytes;
}
