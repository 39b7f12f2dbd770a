import { LRUCache } from 'lru-cache';
import { LONGEST_TIMER } from '../../context/time-limit.js';
import { closestName } from '../../core/did-you-mean.js';
import { type DefaultListableBeanFactory, getAopTarget, type Logger } from '../../index.js';
import { COUNT, numberRule, readOptions, type Rule, type Rules } from '../options.js';
import { hasMethods } from '../results.js';
import { Cache } from './cache.js';
import { ALL } from './evictions.js';
import type { CacheStore } from './guarded-store.js';
import { keyOf } from './keys.js';
import { namesEvicted, namesRead } from './names.js';

/** What a `CacheManager` takes. */
export interface CacheManagerOptions {
  /** Stores by the name of their cache. Any other cache is in memory. */
  stores?: Readonly<Record<string, CacheStore>>;
  /** How many keys each cache in memory holds. The default is 1,000. */
  max?: number;
  /** Milliseconds after which a store that has not answered counts as failed. The default is 1,000. */
  timeout?: number;
  /** Hears of stores that fail. The default is that of the context, or the console. */
  logger?: Logger;
}

const RULES: Rules<CacheManagerOptions> = {
  stores: {
    wanted: 'stores by cache name, each with get(), set(), delete() and clear(),',
    accepts: (stores) =>
      typeof stores === 'object' &&
      stores !== null &&
      [...asMap(stores).values()].every((store) => hasMethods(store, 'get', 'set', 'delete', 'clear')),
  },
  max: COUNT,
  timeout: numberRule(`milliseconds from 1 to ${LONGEST_TIMER}`, (value) => value >= 1 && value <= LONGEST_TIMER),
  logger: { wanted: 'a console-like object', accepts: (logger) => hasMethods(logger, 'warn', 'error') },
};

export const CACHE_NAME: Rule = {
  wanted: 'the name of a cache',
  isRequired: true,
  accepts: (name) => typeof name === 'string' && name !== '',
};

export const MANAGER: Rule = { wanted: 'a CacheManager', accepts: (manager) => manager instanceof CacheManager };

/** The entry for advice. */
export const OPEN = Symbol('beanloom.openCache');

/**
 * Holds caches by name. Register one as a bean to choose their stores or their size, or to evict by hand.
 *
 * A child context uses its parent's caches, unless it has a manager of its own. Processes that share a store share
 * results by the bean's name, but not those of a child context or a `ProxyFactory`. After a failed eviction, this
 * process does not use the old entry, and tries to evict it again at each read of it.
 */
export class CacheManager {
  readonly #options: CacheManagerOptions;
  readonly #stores: Map<string, CacheStore>;
  readonly #caches = new Map<string, Cache>();
  /** The stores that have been warned of. */
  readonly #idle = new Set<string>();
  #contextLogger: Logger | undefined;

  constructor(options: CacheManagerOptions = {}) {
    this.#options = { ...readOptions('CacheManager', options, RULES) };
    this.#stores = asMap(this.#options.stores ?? {}) as Map<string, CacheStore>;
  }

  /** Called by the container. */
  setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    this.#contextLogger ??= beanFactory.logger;
  }

  /** Removes what is cached for these arguments, now. In a transaction use `@CacheEvict`, which waits for its end. */
  async evict(cache: string, ...args: unknown[]): Promise<void> {
    await this[OPEN](cache).evict(keyOf(args));
  }

  /** Empties one cache, or all of them. */
  async clear(cache?: string): Promise<void> {
    const names = cache === undefined ? new Set([...this.#caches.keys(), ...this.#stores.keys()]) : [cache];
    await Promise.all([...names].map(async (name) => this[OPEN](name).evict(ALL)));
  }

  /** @internal */
  [OPEN](name: string): Cache {
    const known = this.#caches.get(name);
    if (known !== undefined) return known;
    if (!CACHE_NAME.accepts(name)) throw new TypeError(`CacheManager needs ${CACHE_NAME.wanted}.`);
    const { max = 1000, timeout = 1000 } = this.#options;
    const given = this.#stores.get(name);
    const cache = new Cache({
      name,
      store: given === undefined ? inMemory(max) : getAopTarget(given),
      prefix: given === undefined ? '' : `${encodeURIComponent(name)}:`,
      timeout,
      logger: () => this.#logger,
      checkStore: () => this.#warnOfIdleStores(name),
    });
    this.#caches.set(name, cache);
    return cache;
  }

  get #logger(): Logger {
    return this.#options.logger ?? this.#contextLogger ?? console;
  }

  /** A cache in memory beside a store that nothing names: the store was probably meant for it. */
  #warnOfIdleStores(cache: string): void {
    if (this.#stores.has(cache)) return;
    for (const name of this.#stores.keys()) {
      if (namesRead.has(name) || namesEvicted.has(name) || this.#idle.has(name)) continue;
      this.#idle.add(name);
      const inMemory = [...namesRead].filter((each) => !this.#stores.has(each));
      this.#logger.warn(
        `CacheManager has a store for "${name}", but no advice names that cache, ` +
          `and the cache "${closestName(name, inMemory) ?? cache}" is kept in memory. Check the spelling in "stores".`,
      );
    }
  }
}

function inMemory(max: number): CacheStore {
  const entries = new LRUCache<string, object>({ max });
  return {
    get: (key) => entries.get(key),
    set: (key, value) => void entries.set(key, value as object),
    delete: (key) => entries.delete(key),
    clear: () => entries.clear(),
  };
}

function asMap(stores: object): Map<string, unknown> {
  return new Map(stores instanceof Map ? stores : Object.entries(stores));
}
