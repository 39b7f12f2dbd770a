import type { AdviceLayer, DefaultListableBeanFactory, MethodInterceptor, ProceedingJoinPoint } from '../../index.js';
import { FLAG, numberRule, readOptions, type Rules } from '../options.js';
import { andThen } from '../results.js';
import type { Cache } from './cache.js';
import { CACHE_NAME, CacheManager, MANAGER, OPEN } from './cache-manager.js';
import { CachedMethod } from './cached-method.js';
import { KEY, type KeyOption, keyParts } from './keys.js';
import { findManager, managerName } from './manager-lookup.js';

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

/** The caches that anything in this process reads, to tell when an eviction names another. */
export const namesRead = new Set<string>();

/** What `@Cacheable` does, for a pointcut in a config file or for a `ProxyFactory`. */
export class CacheInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'cache';
  readonly #options: CacheableOptions;
  /** By the bean's name, or by the object if it has none, and then by the method's name. */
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
    if (this.#cache !== undefined)
      return this.#methodOf(call, this.#cache).read(call, keyParts(call, this.#options.key));
    const manager = this.#beanFactory ? findManager(this.#beanFactory, call.method.isAsync) : new CacheManager();
    return andThen(manager, (found) => {
      this.#cache ??= found[OPEN](this.#options.cache);
      return this.invoke(call);
    });
  }

  #methodOf(call: ProceedingJoinPoint, cache: Cache): CachedMethod {
    const { beanName, methodName } = call;
    let methods = beanName === undefined ? this.#ofObjects.get(call.proxy) : this.#ofBeans.get(beanName);
    if (methods === undefined) {
      methods = new Map();
      if (beanName === undefined) this.#ofObjects.set(call.proxy, methods);
      else this.#ofBeans.set(beanName, methods);
    }
    let method = methods.get(methodName);
    if (method === undefined) {
      const { ttl, copy = true } = this.#options;
      methods.set(methodName, (method = new CachedMethod(cache, `${this.#beanOf(call)}.${methodName}`, ttl, copy)));
    }
    return method;
  }

  /** A name says the same in every process, but two child contexts may each have a bean of that name. */
  #beanOf({ beanName, proxy }: ProceedingJoinPoint): string {
    if (beanName === undefined) return idOf(proxy);
    const factory = this.#beanFactory;
    return factory?.parentBeanFactory === undefined ? beanName : `${idOf(factory)}/${beanName}`;
  }
}

const ids = new WeakMap<object, string>();

function idOf(object: object): string {
  if (!ids.has(object)) ids.set(object, crypto.randomUUID());
  return ids.get(object)!;
}
