import type { AdviceLayer, DefaultListableBeanFactory, MethodInterceptor, ProceedingJoinPoint } from '../../index.js';
import { FLAG, numberRule, readOptions, type Rules } from '../options.js';
import { andThen, type MaybePromise } from '../results.js';
import type { Cache } from './cache.js';
import { CACHE_NAME, CacheManager, MANAGER, OPEN } from './cache-manager.js';
import { CachedMethod } from './cached-method.js';
import { KEY, type KeyOption, keyParts, withoutOmitted } from './keys.js';
import { findManager, managerName } from './manager-lookup.js';
import { namesRead } from './names.js';
import { isBean, ownerOf } from './owners.js';

/** What `@Cacheable` and `CacheInterceptor` take. */
export interface CacheableOptions {
  /** The name of the cache. */
  cache: string;
  /** Milliseconds for which a result is used. The default is no limit. */
  ttl?: number;
  /** A function of the arguments, or positions such as `0` or `'0.id'`. The default is all the arguments. */
  key?: KeyOption;
  /**
   * Whether each caller gets its own copy of plain objects, arrays, maps, sets, dates and buffers, which it may change.
   * The default is true. Sharing is faster for large results.
   */
  copy?: boolean;
  /** The default is the `CacheManager` bean, if there is one. */
  manager?: CacheManager;
}

export const CACHEABLE_RULES: Rules<CacheableOptions> = {
  cache: CACHE_NAME,
  ttl: numberRule('milliseconds above 0', (value) => value > 0),
  key: KEY,
  copy: FLAG,
  manager: MANAGER,
};

/** What `@Cacheable` does, for a pointcut in a config file or for a `ProxyFactory`. */
export class CacheInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'cache';
  readonly #options: CacheableOptions;
  /** By the bean's name, or by the object if it is no bean, and then by the method's name. */
  readonly #ofBeans = new Map<string, Map<string, CachedMethod>>();
  readonly #ofObjects = new WeakMap<object, Map<string, CachedMethod>>();
  #beanFactory: DefaultListableBeanFactory | undefined;
  #cache: Cache | undefined;

  constructor(options: CacheableOptions) {
    this.#options = { ...readOptions('CacheInterceptor', options, CACHEABLE_RULES) };
    this.#cache = this.#options.manager?.[OPEN](this.#options.cache);
    namesRead.add(this.#options.cache);
  }

  /** Called by the container. */
  setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    this.#beanFactory = beanFactory;
  }

  /** Called by the container, so that a tie between managers stops start-up. */
  afterPropertiesSet(): void {
    if (this.#cache === undefined) managerName(this.#beanFactory);
  }

  /** Gives the cached result, or runs the call and keeps its result. */
  invoke(call: ProceedingJoinPoint): unknown {
    const cache = this.#cache ?? this.#open(call);
    if (cache instanceof Promise) return cache.then(() => this.invoke(call));
    const parts = keyParts(call, this.#options.key);
    return this.#methodOf(call, cache, parts).read(call, parts);
  }

  #open(call: ProceedingJoinPoint): MaybePromise<Cache> {
    const manager = this.#beanFactory ? findManager(this.#beanFactory, call.method.isAsync) : new CacheManager();
    return andThen(manager, (found) => (this.#cache ??= found[OPEN](this.#options.cache)));
  }

  #methodOf(call: ProceedingJoinPoint, cache: Cache, parts: readonly unknown[]): CachedMethod {
    const { beanName, proxy } = call;
    let methods = (beanName === undefined ? undefined : this.#ofBeans.get(beanName)) ?? this.#ofObjects.get(proxy);
    if (methods === undefined) {
      methods = new Map();
      if (isBean(beanName, this.#beanFactory)) this.#ofBeans.set(beanName, methods);
      else this.#ofObjects.set(proxy, methods);
    }
    // `find(7, undefined)` is evicted with `find(7)`, but a method can tell them apart, so each has its own result.
    const omitted = parts.length - withoutOmitted(parts).length;
    const name = omitted === 0 ? call.methodName : `${call.methodName}/${omitted}`;
    let method = methods.get(name);
    if (method === undefined) {
      cache.settings.checkStore();
      const { ttl, copy = true } = this.#options;
      const owner = `${ownerOf(call, cache, this.#beanFactory)}.${name}`;
      methods.set(name, (method = new CachedMethod(cache, owner, ttl, copy)));
    }
    return method;
  }
}
