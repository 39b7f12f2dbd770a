import { setTimeout as sleep } from 'node:timers/promises';
import { Cacheable, CacheEvict, CacheManager, type CacheStore } from 'beanloom/advice';
import { noopAdapter, Transactional, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import fc from 'fast-check';
import { rejectionOf } from '../support/failures.js';
import { PATIENCE } from '../transaction/databases.js';
import { beanOf, closeContexts, gate, start, usePostgres } from './support.js';

describe('Caching on PostgreSQL', function () {
  this.timeout(PATIENCE);
  const db = usePostgres();
  let loads: number;
  let prices: Prices;
  const update = (id: number, price: number) => db.rows('UPDATE prices SET price = $2 WHERE id = $1', id, price);
  const select = async (id: number): Promise<number> =>
    (await db.rows('SELECT * FROM prices WHERE id = $1', id))[0].price;
  const rolledBack = async (work: () => Promise<unknown>, propagation: 'REQUIRED' | 'NESTED' = 'REQUIRED') =>
    expect(
      await rejectionOf(db.manager.run({ propagation }, () => work().then(() => Promise.reject('undo')))),
    ).to.equal('undo');
  const outside = <T>(work: () => Promise<T>) => db.manager.detach(work);

  class Prices {
    @Cacheable({ cache: 'prices' }) async find(id: number) {
      return (loads++, select(id));
    }
    @CacheEvict({ cache: 'prices', key: 0 }) @Transactional() async set(
      id: number,
      price: number,
      then?: () => unknown,
    ) {
      await update(id, price);
      await then?.();
    }
    @CacheEvict({ cache: 'prices', key: 0 })
    @Transactional({ propagation: 'REQUIRES_NEW' })
    async setApart(id: number, price: number) {
      await update(id, price);
    }
    @CacheEvict({ cache: 'prices' }) forget(_id: number) {}
  }

  before(() => db.rows('CREATE TABLE prices AS SELECT id, 0 AS price FROM generate_series(0, 2) id'));
  beforeEach(async () => {
    loads = 0;
    await db.rows('UPDATE prices SET price = 0');
    prices = await beanOf(Prices, { manager: db.manager });
  });
  afterEach(closeContexts);

  it('shares a load within a transaction, and with others only after the commit', async () => {
    await db.manager.run(async () => {
      await update(1, 5);
      expect([...(await Promise.all([prices.find(1), prices.find(1)])), await prices.find(1), loads]).to.eql([
        5, 5, 5, 1,
      ]);
    });
    expect([await prices.find(1), await db.manager.run(() => prices.find(1)), loads]).to.eql([5, 5, 1]);
  });

  it('shows nobody what a transaction has read, before the commit or after a rollback', async () => {
    await rolledBack(async () => {
      await Promise.all([update(1, 5), update(2, 5)]);
      const others = () => [outside(() => prices.find(1)), outside(() => db.manager.run(() => prices.find(1)))];
      expect(await Promise.all([prices.find(1), ...others(), prices.find(2)])).to.eql([5, 0, 0, 5]);
    });
    expect([await prices.find(1), await prices.find(2)]).to.eql([0, 0]);
  });

  it('drops what was read in a savepoint that rolled back', async () => {
    await db.manager.run(async () => {
      await rolledBack(() => Promise.all([1, 2].map((id) => update(id, 5).then(() => prices.find(id)))), 'NESTED');
      expect(await prices.find(1)).to.equal(0);
    });
    expect([await prices.find(1), await prices.find(2)]).to.eql([0, 0]);
  });

  it('waits for the transactions of all managers', async () => {
    const other = new TransactionManager(noopAdapter());
    await rolledBack(() => update(1, 5).then(() => other.run(() => prices.find(1))));
    expect(await prices.find(1)).to.equal(0);
  });

  it('lets a transaction see its own evictions, and its hooks too', async () => {
    const seen = [await prices.find(1)];
    const look = async () => seen.push(await prices.find(1));
    await db.manager.run(async () => {
      db.manager.afterCommit(look);
      await prices.set(1, 5, look);
      await outside(look);
      await look();
      await prices.set(1, 6);
    });
    await prices.set(1, 7, () => db.manager.afterCommit(look));
    await look();
    expect(seen).to.eql([0, 5, 0, 5, 6, 7, 7]);
  });

  it('sees a REQUIRES_NEW write whose caller rolls back', async () => {
    await prices.find(1);
    await rolledBack(() => prices.setApart(1, 5));
    expect([await prices.find(1), await prices.find(1), loads]).to.eql([5, 5, 2]);
  });

  it('does not keep what was read from a snapshot older than a write', async () => {
    await db.manager.run({ isolation: 'REPEATABLE_READ' }, async () => {
      await select(0);
      await outside(() => prices.set(1, 5));
      expect(await prices.find(1)).to.equal(0);
    });
    expect(await prices.find(1)).to.equal(5);
  });

  it('has a SERIALIZABLE transaction read the database', async () => {
    await prices.find(1);
    await db.manager.run({ isolation: 'SERIALIZABLE' }, () => prices.find(1).then(() => prices.find(1)));
    expect(loads).to.equal(2);
  });

  it('evicts after an unknown outcome, and keeps nothing that was read', async () => {
    await prices.find(1);
    const work = () => prices.set(1, 5, () => prices.find(2)).then(() => db.manager.ambient.query('SELECT 1; END'));
    expect((await rejectionOf(db.manager.run(work))).code).to.equal('TRANSACTION_OUTCOME_UNKNOWN');
    expect([await prices.find(1), await prices.find(2), await prices.find(1), loads]).to.eql([5, 0, 5, 4]);
  });

  it('keeps nothing that a sandbox has rolled back', async () => {
    const sandbox = await db.manager.sandbox();
    await prices.set(1, 5);
    const seen = [await prices.find(1), await prices.find(1), loads];
    await sandbox.rollback();
    expect([...seen, await prices.find(1)]).to.eql([5, 5, 1, 0]);
  });

  it('holds the key of a synchronous eviction until the commit', async () => {
    await db.manager.run(async () => {
      await update(1, 5);
      prices.forget(1);
      await outside(() => prices.find(1));
    });
    expect(await prices.find(1)).to.equal(5);
  });

  it('leaves a synchronous method of a @Transactional class synchronous, and no key held', async () => {
    @Transactional()
    class Shop {
      drop() {
        prices.forget(1);
      }
    }
    const { get } = await start([Shop], { manager: db.manager });
    expect(get(Shop).drop()).to.equal(undefined);
    await sleep(0);
    expect([await prices.find(1), await prices.find(1), loads]).to.eql([0, 0, 1]);
  });

  it('leaves work that outlives its transaction out of the cache', async () => {
    const resume = gate();
    const { late } = await db.manager.run(() => ({ late: resume.then(() => prices.find(1)) }));
    await prices.find(1);
    resume.open();
    expect((await rejectionOf(late)).code).to.equal('TRANSACTION_ENDED');
  });

  /** Answers out of order, as a pool of connections may. */
  function slowStore(): CacheStore {
    const map = new Map<string, unknown>();
    let calls = 0;
    const slowly = async (work: () => unknown) => sleep(calls % 2, (await sleep(calls++ % 3), work()));
    return {
      get: (key) => slowly(() => map.get(key)),
      set: (key, value) => slowly(() => map.set(key, value)),
      delete: (key) => slowly(() => map.delete(key)),
      clear: () => slowly(() => map.clear()),
    };
  }

  const step = fc.record({
    kind: fc.oneof(
      { weight: 3, arbitrary: fc.constantFrom('read', 'read', 'readInside', 'readSnapshot') },
      { weight: 1, arbitrary: fc.constantFrom('write', 'writeInside', 'writeAll', 'undo', 'undoPart', 'unevicted') },
    ),
    id: fc.integer({ min: 0, max: 2 }),
    pause: fc.integer({ min: 0, max: 3 }),
  });

  for (const [where, stores] of Object.entries({
    'in memory': () => ({}),
    'in a slow store': () => ({ p: slowStore() }),
  })) {
    it(`never reads a value that was not committed, or is older than a write that has returned, ${where}`, async () => {
      let [reads, misses] = [0, 0];
      // A write that commits adds one to the price. One that will not makes it negative.
      const raise = async (id: number): Promise<number> =>
        (await db.rows('UPDATE prices SET price = price + 1 WHERE id = $1 RETURNING price', id))[0].price;
      let lag = 0;
      class Subject {
        @Cacheable({ cache: 'p' }) async find(id: number) {
          return (misses++, sleep(lag, await select(id)));
        }
        @CacheEvict({ cache: 'p' }) @Transactional() async raise(id: number) {
          return raise(id);
        }
        @CacheEvict({ cache: 'p', all: true }) async raiseAndClear(id: number) {
          return raise(id);
        }
        @CacheEvict({ cache: 'p' }) async spoil(id: number) {
          await update(id, -1);
        }
      }

      const script = fc.array(fc.array(step, { minLength: 10, maxLength: 20 }), { minLength: 4, maxLength: 6 });
      const property = fc.asyncProperty(script, async (workers) => {
        const subject = await beanOf(Subject, { manager: db.manager, caches: new CacheManager({ stores: stores() }) });
        const returned = await Promise.all([0, 1, 2].map(select));
        const written = (id: number) => (price: number) => (returned[id] = Math.max(returned[id]!, price));
        const read = async (id: number, least = returned[id]!) => (
          reads++,
          expect(await subject.find(id)).to.be.at.least(least)
        );
        const spoil = async (id: number) => (
          await subject.spoil(id),
          reads++,
          expect(await subject.find(id)).to.equal(-1)
        );
        const { manager } = db;
        const STEPS = {
          read: (id: number) => read(id),
          readInside: (id: number) =>
            manager.run(() =>
              read(id)
                .then(() => sleep(lag))
                .then(() => read(id)),
            ),
          readSnapshot(id: number) {
            const least = returned[id]!;
            return manager.run({ isolation: 'REPEATABLE_READ' }, () =>
              select(id)
                .then(() => sleep(3))
                .then(() => read(id, least)),
            );
          },
          write: (id: number) => subject.raise(id).then(written(id)),
          writeAll: (id: number) => subject.raiseAndClear(id).then(written(id)),
          writeInside: (id: number) =>
            manager
              .run(async () => {
                await read(id);
                const price = await subject.raise(id);
                await read(id, price);
                return sleep(lag, price);
              })
              .then(written(id)),
          undo: (id: number) => rolledBack(() => spoil(id)),
          undoPart: (id: number) => manager.run(() => rolledBack(() => spoil(id), 'NESTED').then(() => read(id))),
          unevicted: (id: number) => rolledBack(() => update(id, -1).then(() => (reads++, subject.find(id)))),
        };
        const work = async (steps: (typeof workers)[0]) => {
          for (const { kind, id, pause } of steps) await ((lag = pause), STEPS[kind](id));
        };
        for (const result of await Promise.allSettled(workers.map(work))) if ('reason' in result) throw result.reason;
        for (const id of [0, 1, 2]) expect((reads++, await subject.find(id))).to.equal(await select(id));
      });
      await fc.assert(property, { seed: 13, numRuns: 25, endOnFailure: true });
      expect(reads - misses, 'hits').to.be.above(50);
    });
  }
});
