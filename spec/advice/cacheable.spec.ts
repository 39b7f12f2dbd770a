import { setTimeout as sleep } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { AspectAutoProxyCreator, Component, DefaultListableBeanFactory, isAopProxy, ProxyFactory } from 'beanloom';
import {
  Cacheable,
  type CacheableOptions,
  CacheEvict,
  CacheEvictInterceptor,
  CacheInterceptor,
  CacheManager,
} from 'beanloom/advice';
import { expect } from 'chai';
import fc from 'fast-check';
import Keyv from 'keyv';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { beanOf, closeContexts, gate, start } from './support.js';

/** Its methods give what `load` does, which by default is the number of the call. */
function service(load: (count: number) => any = (count) => count, options: Partial<CacheableOptions> = {}) {
  return class Service {
    loads = 0;
    @Cacheable({ cache: 'c', ...options }) async find(..._args: unknown[]) {
      return load(++this.loads);
    }
    @Cacheable({ cache: 'c', ...options }) plain(..._args: unknown[]) {
      return load(++this.loads);
    }
    @CacheEvict({ cache: 'c' }) async change(_id: unknown) {}
    @CacheEvict({ cache: 'c', key: 0 }) async during(_id: unknown, work: () => unknown) {
      await work();
    }
    @CacheEvict({ cache: 'c', all: true }) reset() {}
  };
}

describe('@Cacheable and @CacheEvict', () => {
  afterEach(() => (sinon.restore(), closeContexts()));

  const STORES = { 'in memory': () => ({}), 'in a Keyv': () => ({ c: new Keyv() }) };
  for (const [where, stores] of Object.entries(STORES)) {
    describe(where, () => {
      const open = (...args: Parameters<typeof service>) =>
        beanOf(service(...args), { caches: new CacheManager({ stores: stores() }) });

      it('keeps a result until its key, or the whole cache, is evicted', async () => {
        const { find, change, reset } = await open();
        expect([await find('a'), await find('b'), await find('a')]).to.eql([1, 2, 1]);
        await change('a');
        expect([await find('a'), await find('b')]).to.eql([3, 2]);
        reset();
        expect([await find('a'), await find('b')]).to.eql([4, 5]);
      });

      it('keeps undefined, null and other falsy results', async () => {
        for (const value of [undefined, null, 0, '', false]) {
          const bean = await open(() => value);
          expect([await bean.find(), await bean.find(), bean.loads]).to.eql([value, value, 1]);
        }
      });

      it('shares one load among concurrent misses, and does not keep its error', async () => {
        const { find } = await open(async (count) => (await sleep(2), count === 1 ? Promise.reject('down') : count));
        expect(await Promise.all([find(), find()].map(rejectionOf))).to.eql(['down', 'down']);
        expect(await Promise.all([find(), find(), find()])).to.eql([2, 2, 2]);
      });

      it('neither keeps nor shares a load that an eviction overtook', async () => {
        const [begun, resume] = [gate(), gate()];
        const { find, change } = await open((count) => (count === 1 ? (begun.open(), resume.then(() => 1)) : count));
        const slow = find('a');
        await begun;
        await change('a');
        expect(await find('a')).to.equal(2);
        resume.open();
        expect([await slow, await find('a')]).to.eql([1, 2]);
      });

      it('goes around the cache while a write runs, and evicts when it throws', async () => {
        const { find, during } = await open();
        await find('a');
        expect(await rejectionOf(during('a', async () => Promise.reject(await find('a'))))).to.equal(2);
        expect([await find('a'), await find('a')]).to.eql([3, 3]);
      });

      it('drops a result after its ttl', async () => {
        const { find } = await open(undefined, { ttl: 1000 });
        const clock = sinon.useFakeTimers({ toFake: ['Date', 'performance'] });
        const seen = [];
        for (const step of [0, 999, 1, 999]) seen.push((clock.tick(step), await find()));
        expect(seen).to.eql([1, 1, 2, 2]);
      });

      it('keeps the results of two methods apart, and evicts them together', async () => {
        const { find, plain, change } = await open(async (count) => count);
        expect(await Promise.all([find('a'), plain('a')])).to.have.members([1, 2]);
        expect(plain('a')).to.be.instanceOf(Promise);
        expect(await Promise.all([find('a'), plain('a')])).to.have.members([1, 2]);
        await change('a');
        expect([await find('a'), await plain('a')]).to.eql([3, 4]);
      });

      it('does not have a load wait for itself', async () => {
        const bean: any = await open(async (count) => (count === 1 ? [await sleep(1).then(() => bean.find())] : count));
        expect([await bean.find(), await bean.find()]).to.eql([[2], [2]]);
      });
    });
  }

  it('keeps a synchronous method synchronous', async () => {
    const { plain, reset } = await beanOf(service());
    expect([plain(), plain(), reset(), plain()]).to.eql([1, 1, undefined, 2]);
  });

  it('gives each caller its own copy of plain data, unless told not to', async () => {
    const entity = new (class Entity {})();
    const make = () => {
      const row: any = { tags: [{ name: 'a' }], at: new Date(1), map: new Map([[1, new Set([{}])]]), entity };
      return Object.assign(row, { self: row, bytes: Buffer.from('a'), rows: Object.assign([1], { count: 1 }) });
    };
    const { find } = await beanOf(service(make));
    for (const row of [...(await Promise.all([find(), find()])), await find(), await find()]) {
      expect(row).to.eql(make());
      expect([row.self === row, row.entity === entity, row.rows.count]).to.eql([true, true, 1]);
      row.tags[0].name = 'b';
      row.at.setTime(2);
      row.map.get(1).clear();
      row.bytes.fill(0);
    }
    const sharing = await beanOf(service(make, { copy: false }));
    expect(await sharing.find()).to.equal(await sharing.find());
  });

  it('refuses a result that can be read only once', async () => {
    const { plain } = await beanOf(service(() => [1].values()));
    expect(plain).to.throw(TypeError, 'Service.plain returned an iterator');
    const { find } = await beanOf(service(() => new Response('a')));
    expect(await rejectionOf(find()))
      .to.have.property('message')
      .that.includes('a Response');
  });

  it('gives no instance of a prototype the raw object of another', async () => {
    @Component({ scope: 'prototype' })
    class Catalog {
      @Cacheable({ cache: 'c' }) async load() {
        return this;
      }
    }
    const { get } = await start([Catalog]);
    const first = await get(Catalog).load();
    expect(await get(Catalog).load())
      .to.equal(first)
      .and.satisfy(isAopProxy);
  });

  it('warns once if a promise loses its helpers, and not of a plain one', async () => {
    class Reply extends Promise<number> {
      cancel() {}
    }
    const Service = service((count) => (count === 1 ? Promise.resolve(count) : Reply.resolve(count)));
    const { get, logs } = await start([Service]);
    await Promise.all([get(Service).plain(1), get(Service).find(2)]);
    expect(logs).to.eql([]);
    await Promise.all([get(Service).plain(3), get(Service).plain(4)]);
    expect(logs).to.have.length(1);
    expect(logs[0]).to.include('Service.plain returns a promise of its own class').and.include('@Cacheable');
  });

  it('loads through a promise subclass that has a constructor and a then of its own', async () => {
    class Deferred extends Promise<unknown> {
      constructor(readonly count: number) {
        super((resolve) => resolve(undefined));
      }
      override then(onResult: any, onError: any): any {
        return Promise.resolve(this.count).then(onResult, onError);
      }
    }
    const { plain } = await beanOf(service((count) => new Deferred(count)));
    expect([await plain('a'), await plain('b'), await plain('b')]).to.eql([1, 2, 2]);
  });

  it('holds a bounded number of keys, and can be evicted by hand', async () => {
    const caches = new CacheManager({ max: 2 });
    const { plain } = await beanOf(service(), { caches });
    expect(['a', 'b', 'a', 'c', 'a', 'b'].map((key) => plain(key))).to.eql([1, 2, 1, 3, 1, 4]);
    await caches.evict('c', 'a');
    expect([plain('a'), plain('b')]).to.eql([5, 4]);
    await caches.clear();
    expect(plain('b')).to.equal(6);
  });

  describe('keys', () => {
    it('differ for arguments that look alike', async () => {
      const { plain } = await beanOf(service());
      const lists = () => [
        ...[[], [undefined], [null], ['null'], [1], ['1'], [1n], [0], [-0], [NaN], [''], [true], ['true'], [1, 2]],
        ...[['1,2'], [[1, 2]], [[1], 2], ['a","b'], ['a', 'b'], [{}], [[]], [{ a: undefined }], [{ a: null }]],
        ...[[new Date(1)], [new Date(1).toJSON()], [new Map([[1, 2]])], [new Set([[1, 2]])], [Buffer.from('a')]],
        ...[[new URL('https://a.example/')], ['https://a.example/'], ['\ud800'], ['\ud801'], [[undefined]]],
      ];
      const counts = lists().map((_, at) => at + 1);
      expect(lists().map((args) => plain(...args))).to.eql(counts);
      expect(lists().map((args) => plain(...args))).to.eql(counts);
    });

    it('never give the result of other arguments', async () => {
      class Echo {
        @Cacheable({ cache: 'c' }) echo(...args: unknown[]) {
          return args;
        }
      }
      const { echo } = await beanOf(Echo);
      const key = fc.string({ unit: fc.constantFrom(...'a1,":[]{}\\'), maxLength: 2 });
      const value = fc.anything({
        key,
        values: [key, fc.constantFrom(1, 1n, null, undefined)],
        maxKeys: 2,
        maxDepth: 2,
      });
      const property = fc.property(
        fc.array(value, { maxLength: 2 }),
        (args) => void expect(echo(...args)).to.eql(args),
      );
      fc.assert(property, { seed: 13, numRuns: 2000 });
    });

    it('take no notice of the order of properties, or of the realm', async () => {
      const { plain } = await beanOf(service());
      const foreign = runInNewContext('({ b: [new Date(1)], a: 1 })');
      expect([plain({ a: 1, b: [new Date(1)] }), plain(foreign)]).to.eql([1, 1]);
    });

    it('refuse what they cannot tell apart, before the method runs', async () => {
      const bean = await beanOf(service());
      const loop: unknown[] = [];
      loop.push(loop);
      for (const value of [() => {}, Symbol(), loop, { user: new (class User {})() }, { [Symbol()]: 1 }, /a/]) {
        expect(thrownBy(() => bean.plain(value)).message).to.match(
          /^A cache key of Service.plain cannot .* Give "key"/,
        );
        await rejectionOf(bean.during(value, () => bean.loads++));
      }
      expect(bean.loads).to.equal(0);
    });

    it('can be chosen by a function or by positions', async () => {
      for (const key of [(user: { id: number }) => user.id, '0.id', ['0.id']]) {
        const { find, change } = await beanOf(service(undefined, { key }));
        expect([await find({ id: 7 }, 'x'), await find({ id: 7 }, 'y'), await change(7)]).to.eql([1, 1, undefined]);
        expect(await find({ id: 7 })).to.equal(2);
      }
      const { plain } = await beanOf(service(undefined, { key: '0.di' }));
      expect(() => plain({ id: 7 })).to.throw(TypeError, 'gave undefined');
    });
  });

  it('runs every @CacheEvict of a method', async () => {
    class Shop {
      loads = 0;
      @Cacheable({ cache: 'items' }) item(_id: number) {
        return ++this.loads;
      }
      @Cacheable({ cache: 'lists' }) list() {
        return ++this.loads;
      }
      @CacheEvict({ cache: 'items' }) @CacheEvict({ cache: 'lists', all: true }) save(id: number) {
        return id;
      }
    }
    const { item, list, save } = await beanOf(Shop);
    expect([item(7), item(8), list(), save(7), item(7), item(8), list()]).to.eql([1, 2, 3, 7, 4, 2, 5]);
  });

  it('warns once of an eviction that can match nothing', async () => {
    class Prices {
      @Cacheable({ cache: 'prices' }) find(_id: number) {}
      @CacheEvict({ cache: 'prices' }) set(_id: number, _price: number) {}
      @CacheEvict({ cache: 'pricse' }) drop(_id: number) {}
    }
    const { get, logs } = await start([Prices]);
    const { find, set, drop } = get(Prices);
    for (const id of [1, 2]) void [find(id), set(id, 5), drop(id)];
    expect(logs).to.have.length(2);
    expect(logs[0]).to.match(/Prices.set .* is \(number, number\)/);
    expect(logs[1]).to.match(/Prices.drop .*"pricse", but nothing reads/);
  });

  it('keeps two beans of one class apart, on a bare factory', () => {
    const factory = new DefaultListableBeanFactory();
    factory.addBeanPostProcessor(new AspectAutoProxyCreator());
    const beanClass = service();
    factory.registerBeanDefinition('one', { beanClass });
    factory.registerBeanDefinition('two', { beanClass, properties: { loads: 10 } });
    const [one, two] = ['one', 'two'].map((name) => factory.getBean(name, beanClass));
    expect([one!.plain(), two!.plain(), one!.plain(), one!.reset(), two!.plain()]).to.eql([1, 11, 1, undefined, 12]);
  });

  it("starts each context empty, and lets a child evict its parent's results but not read a sibling's", async () => {
    let loads = 0;
    const Service = service(() => ++loads);
    const [parent, other] = [await start([Service]), await start([Service])];
    const children = [await start([Service], {}, parent.context), await start([Service], {}, parent.context)];
    expect([parent, other, ...children].map(({ get }) => get(Service).plain())).to.eql([1, 2, 3, 4]);
    children[0]!.get(Service).reset();
    expect([parent, other].map(({ get }) => get(Service).plain())).to.eql([5, 2]);
  });

  it('works through a ProxyFactory', () => {
    const options = { cache: 'c', manager: new CacheManager() };
    let loads = 0;
    const proxyOf = (advice: any) => new ProxyFactory({ run: () => ++loads }).addAdvice(advice).getProxy();
    const reading = new CacheInterceptor(options);
    const [one, two, writer] = [reading, reading, new CacheEvictInterceptor(options)].map(proxyOf);
    expect([one, two, one, writer, one].map((proxy) => proxy!.run())).to.eql([1, 2, 1, 3, 4]);
    expect(proxyOf(new CacheEvictInterceptor({ cache: 'c' })).run).to.throw(TypeError, 'needs the "manager"');
  });

  it('stops start-up at two managers', async () => {
    const error = await rejectionOf(start([service()], { one: new CacheManager(), two: new CacheManager() }));
    expect(error.message).to.contain('one CacheManager, but there are 2: one, two');
  });

  it('refuses bad options where they are written', () => {
    const bad: [(options: any) => unknown, object, string][] = [
      [Cacheable, { cache: undefined }, 'cache'],
      [Cacheable, { ttl: 0 }, 'ttl'],
      [Cacheable, { ttl: '60s' }, 'ttl'],
      [Cacheable, { key: 'id' }, 'key'],
      [Cacheable, { all: true }, 'all'],
      [CacheEvict, { all: 'yes' }, 'all'],
      [CacheEvict, { all: true, key: 0 }, 'all'],
      [(options) => new CacheInterceptor(options), { ttl: '60s' }, 'ttl'],
      [(options) => new CacheEvictInterceptor(options), { manager: {} }, 'manager'],
    ];
    for (const [make, options, name] of bad)
      expect(() => make({ cache: 'c', ...options })).to.throw(TypeError, `"${name}"`);
    expect(() => new CacheManager({ stores: { c: {} as any } })).to.throw(TypeError, '"stores"');
  });

  describe('with a store that is slow or fails', () => {
    async function open() {
      const store = new Map<string, unknown>();
      const Service = service();
      const { get, logs } = await start([Service], { caches: new CacheManager({ stores: { c: store }, timeout: 20 }) });
      return { store, logs, bean: get(Service) };
    }
    const FAULTS = {
      throws: () => expect.fail('down'),
      rejects: () => Promise.reject(new Error('down')),
      hangs: () => new Promise(() => {}),
    };

    for (const [title, fault] of Object.entries(FAULTS)) {
      for (const method of ['get', 'set'] as const) {
        it(`still reads when ${method} ${title}, and warns once`, async () => {
          const { store, logs, bean } = await open();
          sinon.stub(store, method).callsFake(fault as any);
          expect([await bean.find(), await bean.find()]).to.eql([1, 2]);
          expect(logs).to.have.length(1);
        });
      }

      it(`reports a delete that ${title}, and does not read the old entry`, async () => {
        const { store, logs, bean } = await open();
        await bean.find('a');
        sinon.stub(store, 'delete').callsFake(fault as any);
        await bean.change('a');
        expect([await bean.find('a'), await bean.find('a')]).to.eql([2, 3]);
        expect(logs.join()).to.match(/^error: An eviction from the cache "c" failed/);
      });
    }

    it('caches again once the failed evictions, however many, have been made up', async () => {
      const { store, bean } = await open();
      await bean.find(0);
      sinon.stub(store, 'delete').throws();
      for (let id = 0; id < 1100; id++) await bean.change(id);
      sinon.restore();
      expect([await bean.find(0), await bean.find(0), await bean.find(1099), await bean.find(1099)]).to.eql([
        2, 2, 3, 3,
      ]);
    });

    it('does not let a slow set land after the eviction', async () => {
      const { store, bean } = await open();
      const resume = gate();
      const set = store.set.bind(store);
      sinon.stub(store, 'set').callsFake(((key: string, value: unknown) => resume.then(() => set(key, value))) as any);
      await bean.find('a');
      await bean.change('a');
      resume.open();
      await sleep(1);
      expect([store.size, await bean.find('a')]).to.eql([0, 2]);
    });

    it('refuses a synchronous method whose store is not', async () => {
      const { plain } = await beanOf(service(), { caches: new CacheManager({ stores: { c: new Keyv() } }) });
      expect(plain).to.throw(TypeError, 'Service.plain is synchronous');
    });
  });
});
