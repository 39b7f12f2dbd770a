import {
  type Annotation,
  type AnnotationAdvisor,
  createAnnotation,
  type MethodInterceptor,
  type ProceedingJoinPoint,
} from '../../index.js';
import { checkRules, ORDER } from '../options.js';
import {
  CacheEvictInterceptor,
  type CacheEvictOptions,
  checkKeyOrAll,
  EVICT_RULES,
} from './cache-evict-interceptor.js';
import { CACHEABLE_RULES, type CacheableOptions, CacheInterceptor } from './cache-interceptor.js';
import { managerName } from './manager-lookup.js';
import { namesEvicted, namesRead } from './names.js';

type Ordered<Options> = Options & { order?: number };

const ADVISOR = {
  layer: 'cache',
  order: ({ order }) => order,
  check: ({ options, beanFactory }) => void (options.manager ?? managerName(beanFactory)),
  needs({ options, beanFactory }) {
    const name = options.manager === undefined ? managerName(beanFactory) : undefined;
    return name === undefined ? [] : [name];
  },
} satisfies Partial<AnnotationAdvisor<Ordered<{ manager?: unknown }>>>;

/**
 * Keeps the results of a method by its arguments. Concurrent misses share one call, errors are not kept, and what is
 * read in a transaction reaches others only when that commits.
 *
 * Those who share a call share its error too. A synchronous method stays synchronous. An iterator or a stream cannot be
 * cached. The rollback of a savepoint or a sandbox drops what was read in it.
 */
export const Cacheable: Annotation<Ordered<CacheableOptions>> = createAnnotation<Ordered<CacheableOptions>>(
  'Cacheable',
  {
    validate(options) {
      checkRules<typeof options>('@Cacheable', options, { ...CACHEABLE_RULES, order: ORDER });
      namesRead.add(options.cache);
    },
    combine() {
      throw new TypeError('A method or a class takes one @Cacheable, not two.');
    },
    advisor: {
      ...ADVISOR,
      // A method that evicts is one that writes, and a cached write would not be made.
      covers: (_method, has) => !has(CacheEvict),
      createInterceptor({ options: { order, ...options }, beanFactory }) {
        const interceptor = new CacheInterceptor(options);
        interceptor.setBeanFactory(beanFactory);
        return interceptor;
      },
    },
  },
);

type Eviction = Ordered<CacheEvictOptions>;

/** The uses that a combined one stands for. */
const stacks = new WeakMap<Eviction, Eviction[]>();
const usesIn = (options: Eviction): Eviction[] => stacks.get(options) ?? [options];

/**
 * Evicts what is cached for the arguments of a method that writes, or with `all` the whole cache. From the start of the
 * call to the end of its transaction, reads of that key go to their method. A method may have several. It evicts when
 * the method throws too.
 */
export const CacheEvict: Annotation<Eviction> = createAnnotation<Eviction>('CacheEvict', {
  validate(options) {
    checkRules<Eviction>('@CacheEvict', options, { ...EVICT_RULES, order: ORDER });
    checkKeyOrAll('@CacheEvict', options);
    namesEvicted.add(options.cache);
  },
  combine(upper, lower) {
    const both = { order: lower.order, ...upper };
    stacks.set(both, [...usesIn(upper), ...usesIn(lower)]);
    return both;
  },
  advisor: {
    ...ADVISOR,
    createInterceptor({ options: written, beanFactory }) {
      const interceptors = usesIn(written).map(({ order, ...options }): MethodInterceptor => {
        const interceptor = new CacheEvictInterceptor(options);
        interceptor.setBeanFactory(beanFactory);
        return interceptor;
      });
      return interceptors.reduce(nest);
    },
  },
});

function nest(outer: MethodInterceptor, inner: MethodInterceptor): MethodInterceptor {
  return {
    invoke: (call) =>
      outer.invoke(Object.create(call, { proceed: { value: () => inner.invoke(call) } }) as ProceedingJoinPoint),
  };
}
