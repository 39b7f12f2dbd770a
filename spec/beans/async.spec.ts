import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as tick } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { ApplicationContext, BeanNotReadyError, DefaultListableBeanFactory, ref } from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/failures.js';

/** A promise that the test settles. */
function gate() {
  let open!: () => void;
  let fail!: (error: Error) => void;
  const passed = new Promise<void>((resolve, reject) => ([open, fail] = [resolve, reject]));
  return { passed, open, fail };
}

/** A definition whose bean runs `init`, and is `ready` after it. */
function starting(init: (bean: any) => unknown, more = {}) {
  class Starting {
    ready = false;
    async afterPropertiesSet() {
      await init(this);
      this.ready = true;
    }
  }
  return { beanClass: Starting, ...more };
}

const holding = (name) => ({ factory: (held) => ({ held }), constructorArgs: [ref(name)] });

describe('async creation', () => {
  let factory: DefaultListableBeanFactory;
  const define = (definitions) => {
    for (const [name, definition] of Object.entries<any>(definitions)) factory.registerBeanDefinition(name, definition);
  };
  beforeEach(() => (factory = new DefaultListableBeanFactory()));

  for (const scope of ['singleton', 'prototype']) {
    it(`of a ${scope} that getBean could not wait for is neither lost nor repeated`, async () => {
      const make = sinon.spy(async () => ({}));
      define({ pool: { factory: make, scope } });
      const error = thrownBy(() => factory.getBean('pool'));
      expect(error).to.be.instanceOf(BeanNotReadyError).and.include({ beanName: 'pool' });
      expect(error.message).to.include('getBeanAsync');
      expect(() => factory.getBean('pool')).to.throw(BeanNotReadyError);
      expect(await factory.getBeanAsync('pool')).to.equal(await make.firstCall.returnValue);
      expect(make.callCount).to.equal(1);
    });
  }

  it('is shared by concurrent callers, and so is its failure', async () => {
    const slow = gate();
    const make = sinon.spy(() => slow.passed);
    define({ slow: { factory: make }, a: holding('slow'), b: holding('slow') });
    const errors = Promise.all(['a', 'b', 'slow'].map((name) => rejectionOf(factory.getBeanAsync(name))));
    slow.fail(new Error('refused'));
    expect(new Set(await errors).size).to.equal(1);
    expect(make.callCount).to.equal(1);
  });

  it('of a slow bean that two others need is no cycle', async () => {
    define({ slow: starting(() => tick()), a: holding('slow'), b: holding('slow') });
    const [a, b] = await Promise.all<any>([factory.getBeanAsync('a'), factory.getBeanAsync('b')]);
    expect(a.held).to.equal(b.held).and.include({ ready: true });
  });

  it('keeps an outsider waiting until the whole cycle is ready', async () => {
    const slow = gate();
    define({
      a: starting(() => slow.passed, { properties: { b: ref('b') } }),
      b: { beanClass: class {}, properties: { a: ref('a') } },
      outsider: holding('b'),
    });
    void factory.getBeanAsync('a');
    const got = sinon.spy((outsider) => outsider.held.a.ready);
    const outsider = factory.getBeanAsync('outsider').then(got);
    await tick();
    expect(() => factory.getBean('b')).to.throw(BeanNotReadyError);
    expect(got.called).to.equal(false);
    slow.open();
    expect(await outsider).to.equal(true);
  });

  it('lets two callers enter one cycle from opposite ends', async () => {
    const end = (other) => ({ factory: () => tick({}), properties: { other: ref(other) } });
    define({ a: end('b'), b: end('a') });
    const [a, b] = await Promise.all<any>([factory.getBeanAsync('a'), factory.getBeanAsync('b')]);
    expect([a.other === b, b.other === a]).to.eql([true, true]);
  });

  for (const first of ['base', 'dependent']) {
    it(`lets an init method look up its own dependent after an await, with the ${first} asked first`, async () => {
      const lookUp = async (bean) => (bean.found = await tick().then(() => factory.getBeanAsync('dependent')));
      define({ base: starting(lookUp), dependent: holding('base') });
      await factory.getBeanAsync(first);
      expect(factory.getBean<any>('base').found.held).to.equal(factory.getBean('base'));
    });
  }

  it('does not take a lookup that a synchronous init never awaits for a cycle', async () => {
    let later!: Promise<any>;
    class Base {
      ready = false;
      afterPropertiesSet() {
        later = factory.getBeanAsync('dependent');
        this.ready = true;
      }
    }
    define({ base: { beanClass: Base }, dependent: { factory: (base) => base.ready, constructorArgs: [ref(Base)] } });
    factory.getBean('base');
    expect(await later).to.equal(true);
  });

  it('overlaps the waits of independent singletons', async () => {
    const slow = gate();
    const init = sinon.spy(() => slow.passed);
    define({ a: starting(init), b: starting(init), c: starting(init) });
    const started = factory.preInstantiateSingletons();
    expect(init.callCount).to.equal(3);
    slow.open();
    await started;
  });

  it('takes a bean with a then for a value', async () => {
    const query = { then: sinon.spy() };
    define({ query: { factory: () => query }, user: holding('query') });
    await factory.preInstantiateSingletons();
    expect(factory.getBean<any>('user').held).to.equal(query);
    expect([await factory.getBeanAsync('query')][0]).to.equal(query);
    expect(query.then.called).to.equal(false);
  });

  it('waits for a promise of another realm, as Node gives under Jest', async () => {
    define({ text: { factory: () => runInNewContext('Promise.resolve("read")') }, user: holding('text') });
    expect(await factory.getBeanAsync('user')).to.eql({ held: 'read' });
  });

  it('goes on in the async context of its own caller after a shared wait', async () => {
    const caller = new AsyncLocalStorage();
    define({
      slow: starting(() => tick()),
      job: { scope: 'prototype', factory: () => caller.getStore(), constructorArgs: [ref('slow')] },
    });
    const jobs = ['first', 'second'].map((name) => caller.run(name, () => factory.getBeanAsync('job')));
    expect(await Promise.all(jobs)).to.eql(['first', 'second']);
  });

  it('never hands one request the abandoned prototype of another', async () => {
    const context = new ApplicationContext();
    context.registerBeanDefinition('user', { beanClass: class {}, scope: 'request' });
    context.registerBeanDefinition(
      'job',
      starting(() => tick(), { scope: 'prototype', properties: { user: ref('user') } }),
    );
    await context.refresh();
    await context.runInRequestScope(() => expect(() => context.getBean('job')).to.throw(BeanNotReadyError));
    await context.runInRequestScope(async () => {
      expect((await context.getBeanAsync<any>('job')).user).to.equal(context.getBean('user'));
    });
  });

  it('drops an abandoned prototype once a singleton that it may hold is destroyed', async () => {
    define({
      pool: { beanClass: class {} },
      job: starting(() => tick(), { scope: 'prototype', properties: { pool: ref('pool') } }),
    });
    expect(() => factory.getBean('job')).to.throw(BeanNotReadyError);
    await factory.destroySingletons();
    expect((await factory.getBeanAsync<any>('job')).pool).to.equal(factory.getBean('pool'));
  });

  it('keeps its definition from being removed meanwhile', async () => {
    define({ slow: starting(() => tick()) });
    const slow = factory.getBeanAsync('slow');
    expect(() => factory.removeBeanDefinition('slow')).to.throw('while it is being made');
    expect(await slow).to.equal(factory.getBean('slow'));
  });

  it('fails if a bean that it holds is destroyed meanwhile', async () => {
    define({ pool: { beanClass: class {} }, user: starting(() => tick(), { properties: { pool: ref('pool') } }) });
    const user = rejectionOf(factory.getBeanAsync('user'));
    await factory.destroySingleton('pool');
    expect((await user).message).to.include('destroyed before it was ready');
    expect((await factory.getBeanAsync<any>('user')).pool).to.equal(factory.getBean('pool'));
  });

  it('waits for a destroyMethod that a synchronous dispose method would only start', async () => {
    class Log {
      flushes = 0;
      async close() {
        await tick();
        this.flushes++;
      }
      [Symbol.dispose]() {
        void this.close();
      }
    }
    define({ log: { beanClass: Log, destroyMethod: 'close' } });
    const log = factory.getBean(Log);
    await factory.destroySingletons();
    expect(log.flushes).to.equal(1);
  });

  it('closes a bean once when its dispose method calls its destroyMethod', async () => {
    class Database {
      closings = 0;
      async close() {
        this.closings++;
      }
      async [Symbol.asyncDispose]() {
        await this.close();
      }
    }
    define({ database: { beanClass: Database, destroyMethod: 'close' } });
    const database = factory.getBean(Database);
    await factory.destroySingletons();
    expect(database.closings).to.equal(1);
  });
});
