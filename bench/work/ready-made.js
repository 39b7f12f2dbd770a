// The usual case of each piece of ready-made advice, through a context, against a library that is called by hand.
//
// With `hasTransactions` the process has run a transaction, as most that use this advice have. On Node 20 that slows every
// promise, for both sides.
import assert from 'node:assert/strict';
import { timeHot } from '../measure.js';
import { compile, decorateMethod } from '../source.js';

let calls = 0;

async function find(id) {
  calls++;
  return { id, name: 'tea', price: 3 };
}

async function advised(decorator) {
  const { ApplicationContext } = await import('beanloom');
  class Prices {
    async find(id) {
      calls++;
      return { id, name: 'tea', price: 3 };
    }
  }
  compile(decorateMethod('Prices', 'find', decorator), { Prices, ...(await import('beanloom/advice')) })();
  const context = new ApplicationContext().register(Prices);
  await context.refresh();
  const prices = context.getBean(Prices);
  return (id) => prices.find(id);
}

async function runTransaction() {
  const { noopAdapter, TransactionManager } = await import('beanloom/transaction');
  await new TransactionManager(noopAdapter()).run(() => {});
}

const CACHES = {
  beanloom: () => advised(`Cacheable({ cache: 'prices', ttl: 600_000 })`),
  async 'cache-manager'() {
    const cache = (await import('cache-manager')).createCache({ ttl: 600_000 });
    return (id) => cache.wrap(`prices:${id}`, () => find(id));
  },
};

export async function cacheHit(library) {
  const cached = await CACHES[library]();
  const time = await timeHot((i) => cached(i & 63));
  assert.equal((await cached(7)).id, 7);
  assert.equal(calls, 64);
  return time;
}

const RETRIES = {
  beanloom: () => advised('Retryable({ attempts: 3 })'),
  async cockatiel() {
    const { ExponentialBackoff, handleAll, retry } = await import('cockatiel');
    const policy = retry(handleAll, { maxAttempts: 2, backoff: new ExponentialBackoff() });
    return (id) => policy.execute(() => find(id));
  },
};

export async function retry(library, hasTransactions) {
  if (hasTransactions) await runTransaction();
  const retried = await RETRIES[library]();
  const time = await timeHot(retried);
  calls = 0;
  assert.deepEqual([(await retried(7)).id, calls], [7, 1]);
  return time;
}
