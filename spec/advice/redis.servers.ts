import { createClient, createKeyv } from '@keyv/redis';
import { Cacheable, CacheEvict, CacheManager } from 'beanloom/advice';
import { expect } from 'chai';
import { startRedis } from '../support/redis.js';
import { closeContexts, start } from './support.js';

const clientOf = (url: string) => createClient({ url }).on('error', () => {});

describe('Caching in Redis, through Keyv', () => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  let admin: ReturnType<typeof clientOf>;
  let loads: number;
  const clients: { destroy(): void; isOpen: boolean }[] = [];

  class Prices {
    @Cacheable({ cache: 'prices', ttl: 60_000 }) async find(id: number) {
      return { id, load: ++loads };
    }
    @Cacheable({ cache: 'notes' }) async note() {
      loads++;
    }
    @CacheEvict({ cache: 'prices' }) async change(_id: number) {}
    @CacheEvict({ cache: 'prices', all: true }) async reset() {}
  }

  /** Stands for one process of an application. */
  async function application() {
    const [prices, notes] = ['prices', 'notes'].map((namespace) => createKeyv(redis.url, { namespace }));
    for (const keyv of [prices, notes]) clients.push(await keyv!.store.getClient());
    const { get, logs } = await start([Prices], {
      caches: new CacheManager({ stores: { prices: prices!, notes: notes! } }),
    });
    const { find, note, change, reset } = get(Prices);
    return { logs, note, change, reset, load: async (id: number) => (await find(id)).load };
  }

  beforeEach(async () => {
    loads = 0;
    redis = await startRedis();
    admin = clientOf(redis.url);
    clients.push(await admin.connect());
  });
  afterEach(async () => {
    await closeContexts();
    for (const client of clients.splice(0)) if (client.isOpen) client.destroy();
    await redis.stop();
  });

  it('shares results and evictions between applications', async () => {
    const [one, two] = [await application(), await application()];
    expect(await Promise.all([one.load(1), one.load(1)])).to.eql([1, 1]);
    expect([await two.load(1), await two.load(2), await one.note(), await two.note()]).to.eql([
      1,
      2,
      undefined,
      undefined,
    ]);
    await two.change(1);
    expect([await one.load(1), await one.load(2)]).to.eql([4, 2]);
    await one.reset();
    expect([await two.load(2), await two.note(), loads]).to.eql([5, undefined, 5]);
    expect([...one.logs, ...two.logs]).to.eql([]);
  });

  it('has Redis drop an entry after its ttl', async () => {
    await (await application()).load(1);
    const [key] = await admin.keys('*');
    expect(await admin.pTTL(key!)).to.be.within(30_000, 60_000);
  });

  it('reports an eviction that Redis refuses and Keyv swallows, and makes it up later', async () => {
    const { load, change, logs } = await application();
    await load(1);
    await admin.sendCommand(['ACL', 'SETUSER', 'default', '-unlink', '-del']);
    await change(1);
    expect(logs.join()).to.match(/^error: An eviction from the cache "prices" failed: NOPERM/);
    await admin.sendCommand(['ACL', 'SETUSER', 'default', '+@all']);
    expect(await load(1)).to.equal(2);
    await change(2);
    expect(await admin.keys('*')).to.eql([]);
    expect([await load(1), await load(1)]).to.eql([3, 3]);
  });

  it('still reads when the server has gone, and reports evictions', async () => {
    const { load, change, logs } = await application();
    await load(1);
    await redis.stop();
    expect(await load(1)).to.equal(2);
    await change(1);
    expect(logs.map((line) => line.slice(0, 17))).to.eql(['warn: The store o', 'error: An evictio']);
  });
});
