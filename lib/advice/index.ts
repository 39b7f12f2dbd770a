// All of this entry is written on what `beanloom` and `beanloom/transaction` export.
export { isSerializationFailure } from '../transaction/index.js';
export { Cacheable, CacheEvict } from './cache/annotations.js';
export { CacheEvictInterceptor, type CacheEvictOptions } from './cache/cache-evict-interceptor.js';
export { type CacheableOptions, CacheInterceptor } from './cache/cache-interceptor.js';
export { CacheManager, type CacheManagerOptions } from './cache/cache-manager.js';
export type { CacheStore } from './cache/guarded-store.js';
export { RetryInterceptor } from './retry/retry-interceptor.js';
export type { RetryOptions } from './retry/retry-policy.js';
export { Retryable } from './retry/retryable.js';
