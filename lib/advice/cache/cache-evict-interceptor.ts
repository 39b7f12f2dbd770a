import type { AdviceLayer, DefaultListableBeanFactory, MethodInterceptor, ProceedingJoinPoint } from '../../index.js';
import { currentTransactions } from '../../transaction/index.js';
import { nameOf } from '../name-of.js';
import { FLAG, readOptions, type Rules } from '../options.js';
import { andThen, isThenable, type MaybePromise } from '../results.js';
import type { Cache } from './cache.js';
import { CACHE_NAME, type CacheManager, MANAGER, OPEN } from './cache-manager.js';
import { ALL, type Target } from './evictions.js';
import { KEY, keyOf, type KeyOption, keyParts, withoutOmitted } from './keys.js';
import { findManager, managerName } from './manager-lookup.js';
import { namesEvicted, namesRead } from './names.js';

/** What `@CacheEvict` and `CacheEvictInterceptor` take. */
export interface CacheEvictOptions {
  /** The name of the cache. */
  cache: string;
  /** Gives the arguments of the cached method from those of this one. The default is all of them. */
  key?: KeyOption;
  /** Empties the whole cache. */
  all?: boolean;
  /** The default is the `CacheManager` bean, if there is one. */
  manager?: CacheManager;
}

export const EVICT_RULES: Rules<CacheEvictOptions> = { cache: CACHE_NAME, key: KEY, all: FLAG, manager: MANAGER };

export function checkKeyOrAll(owner: string, { key, all }: CacheEvictOptions): void {
  if (all === true && key !== undefined) throw new TypeError(`${owner} takes "key" or "all", not both.`);
}

/** What `@CacheEvict` does, for a pointcut in a config file or for a `ProxyFactory`. */
export class CacheEvictInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'cache';
  readonly #options: CacheEvictOptions;
  #beanFactory: DefaultListableBeanFactory | undefined;
  #cache: Cache | undefined;
  #hasWarned = false;

  constructor(options: CacheEvictOptions) {
    this.#options = { ...readOptions('CacheEvictInterceptor', options, EVICT_RULES) };
    checkKeyOrAll('CacheEvictInterceptor', this.#options);
    this.#cache = this.#options.manager?.[OPEN](this.#options.cache);
    namesEvicted.add(this.#options.cache);
  }

  /** Called by the container. */
  setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    this.#beanFactory = beanFactory;
  }

  /** Called by the container, so that a tie between managers stops start-up. */
  afterPropertiesSet(): void {
    if (this.#cache === undefined) managerName(this.#beanFactory);
  }

  /** Runs the call, and evicts whether it returns or throws: one that throws may still have written. */
  invoke(call: ProceedingJoinPoint): unknown {
    const cache = this.#cache ?? this.#open(call);
    if (cache instanceof Promise) return cache.then(() => this.invoke(call));
    return evictAround(call, cache, this.#targetOf(call, cache));
  }

  #open(call: ProceedingJoinPoint): MaybePromise<Cache> {
    if (this.#beanFactory === undefined) {
      throw new TypeError(
        'A CacheEvictInterceptor that no container made needs the "manager" of its CacheInterceptor.',
      );
    }
    const manager = findManager(this.#beanFactory, call.method.isAsync);
    return andThen(manager, (found) => (this.#cache ??= found[OPEN](this.#options.cache)));
  }

  #targetOf(call: ProceedingJoinPoint, cache: Cache): Target {
    const { name, prefix, logger } = cache.settings;
    const parts = this.#options.all ? [] : keyParts(call, this.#options.key);
    const warn = (problem: string): void => {
      if (!this.#hasWarned) logger().warn(`${nameOf(call)} evicts from the cache "${name}", but ${problem}`);
      this.#hasWarned = true;
    };
    // A store of its own may be read by another process.
    if (prefix === '' && !namesRead.has(name)) warn('nothing reads a cache of that name. Check its spelling.');
    if (this.#options.all) return ALL;
    const key = keyOf(parts, call);
    const mismatch = this.#hasWarned ? undefined : cache.shapes.mismatch(withoutOmitted(parts));
    if (mismatch !== undefined) warn(`${mismatch} Choose its parts, as in key: (product) => product.id.`);
    return key;
  }
}

/**
 * The write may become visible at any time from the start of the call to the end of its caller's transactions. For all
 * that time the key is held: reads go around the cache, so nobody can put the old value back.
 */
function evictAround(call: ProceedingJoinPoint, cache: Cache, target: Target): unknown {
  const hold = (): (() => MaybePromise<void>) => {
    cache.evictions.hold(target);
    return () => {
      // The eviction has a hold of its own until the store has answered.
      cache.evictions.release(target);
      return cache.evict(target);
    };
  };
  for (const transaction of currentTransactions()) if (transaction.isActive) transaction.afterCompletion(hold());
  const evict = hold();
  let result: unknown;
  try {
    result = call.proceed();
  } finally {
    if (!isThenable(result)) void evict();
  }
  return isThenable(result) ? Promise.resolve(result).finally(evict) : result;
}
