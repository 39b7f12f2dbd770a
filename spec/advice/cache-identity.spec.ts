import { advisorDefinition, ApplicationContext, createWeaver } from 'beanloom';
import { Cacheable, CacheEvict, CacheInterceptor, CacheManager } from 'beanloom/advice';
import { expect } from 'chai';
import Keyv from 'keyv';
import { recordingLogger } from '../aop/support.js';
import { beanOf, closeContexts, start } from './support.js';

describe('Which result a cache gives', () => {
  afterEach(closeContexts);

  class Prices {
    loads = 0;
    constructor(readonly region = 'eu') {}
    @Cacheable({ cache: 'prices' }) async find(id: number, _currency?: string) {
      return `${this.region} ${id} #${++this.loads}`;
    }
    @CacheEvict({ cache: 'prices' }) async drop(_id: number) {}
  }

  for (const inPlace of [false, true]) {
    it(`keeps two objects of one class apart under a weaver${inPlace ? ', in place' : ''}`, async () => {
      const weaver = createWeaver();
      const [eu, us] = ['eu', 'us'].map((region) => weaver.weave(new Prices(region), { inPlace })) as [Prices, Prices];
      const both = async () => [await eu.find(1), await us.find(1)];
      expect([await both(), await both()]).to.eql(Array(2).fill(['eu 1 #1', 'us 1 #1']));
      await eu.drop(1);
      expect(await both()).to.eql(['eu 1 #2', 'us 1 #2']);
    });
  }

  it('shares a store between weavers by name, and warns when a name is taken twice', async () => {
    const [prices, logger] = [new Keyv(), recordingLogger()];
    const weaverOf = () => createWeaver({ logger, beans: { caches: new CacheManager({ stores: { prices } }) } });
    const [here, there] = [weaverOf(), weaverOf()];
    expect(await here.weave(new Prices('eu')).find(1)).to.equal('eu 1 #1');
    const twin = there.weave(new Prices('eu'));
    expect([await twin.find(1), twin.loads, logger.lines]).to.eql(['eu 1 #1', 0, []]);
    for (const region of ['us', 'uk']) expect(await here.weave(new Prices(region)).find(1)).to.equal(`${region} 1 #1`);
    expect(logger.lines).to.have.length(1);
    expect(logger.lines[0]).to.include('Several objects called "prices"');
  });

  it('warns once of a store whose name no advice uses, when a cache is kept in memory', async () => {
    class Elsewhere {
      @CacheEvict({ cache: 'read by another process' }) async drop() {}
    }
    const linesWith = async (...names: string[]) => {
      const logger = recordingLogger();
      const stores = Object.fromEntries(names.map((name) => [name, new Keyv()]));
      const weaver = createWeaver({ logger, beans: { caches: new CacheManager({ stores }) } });
      for (const name of ['eu', 'us']) await weaver.weave(new Prices(), { name }).find(1);
      await weaver.weave(new Elsewhere()).drop();
      return logger.lines.filter((line) => line.includes('"stores"'));
    };
    const lines = await linesWith('pricse');
    expect(lines).to.have.length(1);
    expect(lines[0]).to.include('store for "pricse"').and.include('cache "prices" is kept in memory');
    expect(await linesWith('prices', 'not loaded yet')).to.eql([]);
    expect(await linesWith('read by another process')).to.eql([]);
  });

  it('evicts a call that passed undefined for an optional argument', async () => {
    const { get, logs } = await start([Prices]);
    const prices = get(Prices);
    expect([await prices.find(1, undefined), await prices.find(1, undefined)]).to.eql(['eu 1 #1', 'eu 1 #1']);
    await prices.drop(1);
    expect([await prices.find(1, undefined), logs]).to.eql(['eu 1 #2', []]);
  });

  it('lets @CacheEvict reach the cache of an interceptor that is given as an object', async () => {
    class Stock {
      loads = 0;
      find(_id: number) {
        return ++this.loads;
      }
      @CacheEvict({ cache: 'stock' }) drop(_id: number) {}
    }
    await using context = new ApplicationContext().register(Stock);
    const interceptor = new CacheInterceptor({ cache: 'stock' });
    context.registerBeanDefinition('caching', advisorDefinition({ pointcut: 'Stock.find', interceptor }));
    await context.refresh();
    const { find, drop } = context.getBean(Stock);
    expect([find(1), find(1), drop(1), find(1)]).to.eql([1, 1, undefined, 2]);
  });

  it('does not cache the evicting methods of a @Cacheable class', async () => {
    @Cacheable({ cache: 'stock' })
    class Stock {
      count = 0;
      find(_id: number) {
        return this.count;
      }
      @CacheEvict({ cache: 'other', all: true }) add(_id: number) {
        return ++this.count;
      }
    }
    const { find, add } = await beanOf(Stock);
    expect([find(1), add(1), add(1), find(1)]).to.eql([0, 1, 2, 0]);
  });

  it('warns of an eviction whose key has other types, or fewer parts, than any that is cached', async () => {
    class Rates {
      @Cacheable({ cache: 'rates' }) find(_id: number, _currency: string) {}
      @CacheEvict({ cache: 'rates' }) save(_rate: object) {}
      @CacheEvict({ cache: 'rates' }) drop(_id: number) {}
      @CacheEvict({ cache: 'rates' }) fromRoute(_id: string, _currency: string) {}
      @CacheEvict({ cache: 'rates' }) right(_id: number, _currency: string | null) {}
    }
    const { get, logs } = await start([Rates]);
    const { find, save, drop, fromRoute, right } = get(Rates);
    void [find(1, 'EUR'), save({ id: 1 }), drop(1), fromRoute('1', 'EUR'), right(2, 'USD'), right(2, null)];
    expect(logs.map((line) => /its key is \((.*?)\)/.exec(line)?.[1])).to.eql(['object', 'number', 'string, string']);
  });

  describe('from a Keyv', () => {
    async function open() {
      const entries = new Map<string, unknown>();
      class Echo {
        loads = 0;
        @Cacheable({ cache: 'c', key: 0 }) async echo(_key: unknown, value: unknown) {
          return (this.loads++, value);
        }
      }
      const caches = new CacheManager({ stores: { c: new Keyv({ store: entries }) } });
      return { entries, bean: await beanOf(Echo, { caches }) };
    }

    it('is equal to what the method gave, though JSON has no such values', async () => {
      const { bean } = await open();
      const loop: unknown[] = [];
      loop.push(loop);
      const values = [
        [{ id: 2n ** 60n, placedAt: new Date(5), note: undefined, image: Buffer.from('a') }],
        ...[new Date(5), new Map([[1, new Set(['a'])]]), NaN, [Infinity, undefined], loop, { text: ':base64:a' }],
      ];
      for (const [at, value] of values.entries()) {
        await bean.echo(at, value);
        expect(await bean.echo(at, 'not cached')).to.eql(value);
      }
    });

    it('has a short key for long arguments', async () => {
      const { bean, entries } = await open();
      const [one, two] = ['1', '2'].map((end) => 'x'.repeat(5000) + end);
      expect([await bean.echo(one, 1), await bean.echo(two, 2), await bean.echo(one, 3)]).to.eql([1, 2, 1]);
      expect([...entries.keys()].map(({ length }) => length < 255)).to.eql([true, true]);
    });
  });
});
