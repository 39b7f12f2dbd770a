import { createServer } from 'node:http';
import { Writable } from 'node:stream';
import { setImmediate as tick } from 'node:timers/promises';
import {
  ApplicationContext,
  type BeanDefinition,
  BeanCreationNotAllowedError,
  IllegalStateError,
  PreDestroy,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { factoryWith } from './support.js';

/** Beans that say when they are destroyed. */
function application() {
  const [context, destroyed] = [new ApplicationContext(), [] as string[]];
  const define = (name: string, more: BeanDefinition = {}, methods: object = {}) => {
    class Resource {
      args: any[];
      constructor(...args) {
        this.args = args;
      }
      ping() {}
      stop() {
        destroyed.push(name);
      }
    }
    Object.assign(Resource.prototype, methods);
    context.registerBeanDefinition(name, { beanClass: Resource, destroyMethod: 'stop', ...more });
  };
  return { context, define, destroyed };
}

describe('a bean is destroyed before', () => {
  const lookups = {
    getBean: (context) => context.getBean('pool'),
    'getBean after an await': (context) => tick().then(() => context.getBean('pool')),
    getBeanAsync: (context) => context.getBeanAsync('pool'),
    getBeansOfType: (context) => context.getBeansOfType(context.getType('pool')),
    'a provider': (context) => context.getBeanProvider('pool').get(),
  };
  for (const [way, lookUp] of Object.entries(lookups)) {
    for (const callback of ['afterPropertiesSet', 'afterSingletonsInstantiated']) {
      it(`what it asked for by ${way} in ${callback}`, async () => {
        const { context, define, destroyed } = application();
        define('app', {}, { [callback]: () => lookUp(context) });
        // Without the lookup's edge, this one would have the pool go first.
        define('pool', { constructorArgs: [ref('app', { lazy: true })] });
        await context.refresh();
        await context.close();
        expect(destroyed).to.eql(['app', 'pool']);
      });
    }
  }

  for (const option of ['lazy', 'provider']) {
    it(`what its ${option} point leads to, though it was never used`, async () => {
      const { context, define, destroyed } = application();
      define('worker', { constructorArgs: [ref('log', { [option]: true })] });
      define('log');
      await context.refresh();
      expect(context.beanFactory.getDependentBeans('log')).to.eql([]);
      await context.close();
      expect(destroyed).to.eql(['worker', 'log']);
    });

    it(`what it takes as an argument, though that reaches back by a ${option} point`, async () => {
      const { context, define, destroyed } = application();
      define('pool', { constructorArgs: [ref('orders', { [option]: true })] });
      define('orders', { constructorArgs: [ref('pool'), ref('log', { [option]: true })] });
      define('log', { constructorArgs: [ref('pool')] });
      await context.refresh();
      const [back] = context.getBean<any>('pool').args;
      (option === 'lazy' ? back : back.get()).ping();
      await context.close();
      expect(destroyed).to.eql(['orders', 'log', 'pool']);
    });
  }

  for (const option of ['lazy', 'provider']) {
    it(`what its ${option} point leads to, though a factory showed that type only later`, async () => {
      const { context, define, destroyed } = application();
      class Log {
        stop() {
          destroyed.push('log');
        }
      }
      define('worker', { constructorArgs: [ref(Log, { [option]: true })] });
      context.registerBeanDefinition('log', { factory: () => new Log(), destroyMethod: 'stop' });
      await context.refresh();
      await context.close();
      expect(destroyed).to.eql(['worker', 'log']);
    });
  }

  it('what is needed by a prototype that its provider has yet to make', async () => {
    const { context, define, destroyed } = application();
    define('worker', { constructorArgs: [ref('job', { provider: true })] });
    define('job', { scope: 'prototype', constructorArgs: [ref('pool')] });
    define('pool');
    await context.refresh();
    await context.close();
    expect(destroyed).to.eql(['worker', 'pool']);
  });

  const holders: Record<string, (context) => [BeanDefinition, object?]> = {
    'a scoped proxy': () => [{ constructorArgs: [ref('session')] }],
    'a lookup method': () => [{ lookupMethods: { ping: 'pool' } }],
    'a provider that it took during init': (context) => [
      {},
      { afterPropertiesSet: () => context.getBeanProvider('pool') },
    ],
  };
  for (const [way, holderOf] of Object.entries(holders)) {
    it(`what it may yet reach through ${way}`, async () => {
      const { context, define, destroyed } = application();
      define('app', ...holderOf(context));
      define('session', { scope: 'request', scopedProxy: true, constructorArgs: [ref('pool')] });
      define('pool');
      await context.refresh();
      await context.close();
      expect(destroyed).to.eql(['app', 'pool']);
    });
  }

  it('what its own instance of a prototype looked up, and not what another instance did', async () => {
    const { context, define, destroyed } = application();
    context.registerBeanDefinition('repo', { scope: 'prototype', factory: (pool) => [context.getBean(pool)] });
    for (const id of ['A', 'B']) {
      define(`pool${id}`);
      define(`service${id}`, {}, { afterPropertiesSet: () => context.getBean('repo', [`pool${id}`]) });
    }
    await context.refresh();
    await context.beanFactory.destroySingleton('poolA');
    expect(destroyed).to.eql(['serviceA', 'poolA']);
  });

  it('a request bean that it reaches through a singleton, in every request', async () => {
    const { context, define, destroyed } = application();
    define('connection', { scope: 'request', scopedProxy: true });
    define('repo', { constructorArgs: [ref('connection')] });
    define('work', { scope: 'request', constructorArgs: [ref('repo')] });
    await context.refresh();
    const use = () => context.getBean<any>('work').args[0].args[0].ping();
    for (let round = 0; round < 2; round++) await context.runInRequestScope(use);
    expect(destroyed).to.eql(['work', 'connection', 'work', 'connection']);
  });

  it('the member of its cycle that it takes as an argument', async () => {
    for (const names of [
      ['pool', 'orders'],
      ['orders', 'pool'],
    ]) {
      const { context, define, destroyed } = application();
      const wiring = { pool: { properties: { orders: ref('orders') } }, orders: { constructorArgs: [ref('pool')] } };
      for (const name of names) define(name, wiring[name]);
      await context.refresh();
      await context.close();
      expect(destroyed).to.eql(['orders', 'pool']);
    }
  });
});

describe('a destroy callback', () => {
  for (const way of ['destroySingleton', 'destroySingletons']) {
    it(`cannot wait for all singletons to go, under ${way}`, async () => {
      const factory = factoryWith({
        app: { factory: () => ({ stop: () => factory.destroySingletons() }), destroyMethod: 'stop' },
      });
      factory.getBean('app');
      expect((await rejectionOf(factory[way]('app'))).cause).to.be.instanceOf(IllegalStateError);
    });

    it(`gets the old instance of what goes after it, and none of what has gone, under ${way}`, async () => {
      const seen: unknown[] = [];
      const factory = factoryWith({
        pool: {
          factory: () => ({ stop: () => seen.push(thrownBy(() => factory.getBean('writer'))) }),
          destroyMethod: 'stop',
        },
        writer: {
          factory: () => ({ stop: () => tick().then(() => seen.push(factory.getBean('pool'))) }),
          dependsOn: ['pool'],
          destroyMethod: 'stop',
        },
      });
      factory.getBean('writer');
      const pool = factory.getBean('pool');
      await factory[way]('pool');
      expect(seen[0]).to.equal(pool);
      expect(seen[1]).to.be.instanceOf(BeanCreationNotAllowedError);
    });
  }

  it('can wait for another singleton to be destroyed', async () => {
    const order: string[] = [];
    const factory = factoryWith({
      inner: { factory: () => ({ stop: () => order.push('inner') }), destroyMethod: 'stop' },
      outer: {
        factory: () => ({ stop: () => factory.destroySingleton('inner').then(() => order.push('outer')) }),
        destroyMethod: 'stop',
      },
    });
    await factory.preInstantiateSingletons();
    await factory.destroySingleton('outer');
    expect(order).to.eql(['inner', 'outer']);
  });

  it('ends before its bean is made again, and before a later call destroys what the bean needs', async () => {
    const log: string[] = [];
    const open = (name) => (
      log.push(`+${name}`),
      {
        stop: () =>
          tick()
            .then(() => name === 'user' && tick())
            .then(() => log.push(`-${name}`)),
      }
    );
    const factory = factoryWith({
      pool: { factory: () => open('pool'), destroyMethod: 'stop' },
      user: { factory: () => open('user'), dependsOn: ['pool'], destroyMethod: 'stop' },
    });
    factory.getBean('user');
    await Promise.all([
      factory.destroySingleton('user'),
      factory.destroySingleton('pool'),
      factory.getBeanAsync('user'),
    ]);
    expect(log).to.eql(['+pool', '+user', '-user', '-pool', '+pool', '+user']);
  });

  it('holds back what its bean needs through others, and nothing else', async () => {
    const log: string[] = [];
    let release!: () => void;
    const gate = new Promise<void>((resolve) => (release = resolve));
    const resource = (name: string, more: BeanDefinition = {}): BeanDefinition => ({
      factory: () => ({ stop: async () => log.push(await (name === 'user' ? gate.then(() => name) : name)) }),
      destroyMethod: 'stop',
      ...more,
    });
    const factory = factoryWith({
      pool: resource('pool'),
      store: { factory: () => ({}), dependsOn: ['pool'] },
      user: resource('user', { dependsOn: ['store'] }),
      other: resource('other'),
      failing: {
        factory: () => ({ afterPropertiesSet: () => Promise.reject(new Error('down')) }),
        properties: { partner: ref('partner') },
        lazyInit: true,
      },
      partner: resource('partner', { properties: { failing: ref('failing') }, lazyInit: true }),
    });
    await factory.preInstantiateSingletons();
    const slow = ['user', 'store', 'pool'].map((name) => factory.destroySingleton(name));
    await factory.destroySingleton('other');
    await rejectionOf(factory.getBeanAsync('failing'));
    release();
    await Promise.all(slow);
    expect(log).to.eql(['other', 'partner', 'user', 'pool']);
  });
});

describe('a dispose method beside another destroy callback', () => {
  async function destroy(make: () => object, destroyMethod?: string) {
    const factory = factoryWith({ bean: { factory: make, destroyMethod } });
    const bean = factory.getBean<object>('bean');
    const keys = Reflect.ownKeys(bean);
    await factory.destroySingletons();
    expect(Reflect.ownKeys(bean)).to.eql(keys);
  }
  let log: string[];
  beforeEach(() => (log = []));

  it('does not keep a callback that it only mentions from running', async () => {
    class Buffer {
      @PreDestroy() flush() {
        log.push('flush');
      }
      [Symbol.dispose]() {
        process.off('beforeExit', this.flush);
      }
    }
    await destroy(() => new Buffer());
    expect(log).to.eql(['flush']);
  });

  it('does the rest of its work, and a callback that it reaches by any route runs once', async () => {
    class File {
      @PreDestroy() close() {
        log.push('close');
      }
      #end() {
        this.close();
      }
      async [Symbol.asyncDispose]() {
        await tick();
        this.#end();
        log.push('unlock');
      }
    }
    await destroy(() => new File());
    expect(log).to.eql(['close', 'unlock']);
  });

  it('gets the result of a callback that has just run', async () => {
    class Store {
      @PreDestroy() async close() {
        log.push('close');
      }
      [Symbol.asyncDispose]() {
        return this.close().finally(() => log.push('unlock'));
      }
    }
    await destroy(() => new Store());
    expect(log).to.eql(['close', 'unlock']);
  });

  it('leaves a callback free to call itself', async () => {
    class Outbox {
      queue = ['a', 'b', 'c'];
      async drain() {
        log.push(await tick(this.queue.shift()!));
        if (this.queue.length > 0) await this.drain();
      }
      [Symbol.dispose]() {}
    }
    await destroy(() => new Outbox(), 'drain');
    expect(log).to.eql(['a', 'b', 'c']);
  });

  it('closes a sealed instance once, whose callback is a field', async () => {
    class File {
      close = () => log.push('close');
      [Symbol.dispose]() {
        this.close();
      }
    }
    await destroy(() => Object.seal(new File()), 'close');
    expect(log).to.eql(['close']);
  });

  it('has an async callback awaited that it could only begin', async () => {
    const close = async () => void log.push(await tick('closed'));
    await destroy(
      () => ({
        close,
        [Symbol.dispose]() {
          void this.close();
        },
      }),
      'close',
    );
    expect(log).to.eql(['closed']);
  });

  it('runs once if it is the same function, on a frozen object too', async () => {
    const close = () => void log.push('close');
    await destroy(() => ({ close, [Symbol.dispose]: close }), 'close');
    await destroy(
      () =>
        Object.freeze({
          close,
          [Symbol.dispose]() {
            this.close();
          },
        }),
      'close',
    );
    expect(log).to.eql(['close', 'close']);
  });

  it('closes a frozen instance once, and leaves its class as it was', async () => {
    class File {
      #log = log;
      close() {
        this.#log.push('close');
      }
      [Symbol.dispose]() {
        this.close();
      }
    }
    const { close } = File.prototype;
    await destroy(() => Object.freeze(new File()), 'close');
    expect(log).to.eql(['close']);
    expect(File.prototype.close).to.equal(close);
  });

  it('answers for the failure of a callback that it waited for, and for no other', async () => {
    const error = new Error('gone');
    const client = (dispose: (closing: Promise<void>) => unknown) => () => ({
      close: () => tick().then(() => Promise.reject(error)),
      async [Symbol.asyncDispose]() {
        await dispose(this.close());
      },
    });
    await destroy(
      client((closing) => closing.catch(() => {})),
      'close',
    );
    for (const dispose of [(closing) => closing, () => {}]) {
      expect(await rejectionOf(destroy(client(dispose), 'close'))).to.have.deep.property('errors', [error]);
    }
  });

  it('closes a server once, whose dispose method passes close() a callback', async () => {
    const server = createServer().on('close', () => log.push('close'));
    await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
    const factory = factoryWith({ server: { factory: () => server, destroyMethod: 'close' } });
    factory.getBean('server');
    await factory.destroySingletons();
    await tick();
    expect(log).to.eql(['close']);
  });
});

describe('a singleton that another factory returns', () => {
  it('is initialised and disposed of once, after the holders of either name', async () => {
    const { context, define, destroyed } = application();
    const pool = { afterPropertiesSet: () => destroyed.push('init'), [Symbol.dispose]: () => destroyed.push('pool') };
    context.registerBeanDefinition('pool', { factory: () => pool });
    context.registerBeanDefinition('main', { factory: () => pool });
    context.registerBeanDefinition('tenant', { factory: () => context.getBean('pool'), scope: 'request' });
    define('app', { constructorArgs: [ref('main')] });
    await context.refresh();
    await context.runInRequestScope(() => context.getBean('tenant'));
    await context.close();
    await context.refresh();
    expect(destroyed).to.eql(['init', 'app', 'pool', 'init']);
  });
});

describe('a Node stream', () => {
  async function warningsAfter(use: (stream: Writable) => unknown) {
    const warnings: string[] = [];
    const logger = { ...console, warn: (text: string) => warnings.push(text) };
    const audit = () => new Writable({ write: (_chunk, _encoding, done) => void setImmediate(done) });
    const factory = factoryWith({ audit: { factory: audit } }, { logger });
    await use(factory.getBean('audit'));
    await factory.destroySingletons();
    return warnings;
  }

  it('is warned of if disposing of it drops what it had yet to write', async () => {
    expect(await warningsAfter((stream) => ['a', 'b'].map((text) => stream.write(text))))
      .to.have.nested.property('[0]')
      .that.includes('"audit" was disposed of before it had written everything');
    expect(await warningsAfter((stream) => new Promise((done) => stream.write('a', done)))).to.eql([]);
  });
});

describe('a provider of a bean whose definition is broken', () => {
  it('fails only when it is used', () => {
    const factory = factoryWith({
      broken: { parent: 'missing' },
      holder: { factory: (provider) => ({ provider }), constructorArgs: [ref('broken', { provider: true })] },
    });
    const { provider } = factory.getBean<any>('holder');
    expect(() => provider.get()).to.throw('has the parent "missing"');
  });
});

describe('a destroyed singleton whose factory declares no type', () => {
  class Client {}

  it('is still found by the class that it had, and made again', async () => {
    const factory = factoryWith({ client: { factory: () => new Client() } });
    const first = factory.getBean('client');
    await factory.destroySingleton('client');
    expect(factory.getBean(Client)).to.be.instanceOf(Client).and.not.equal(first);
  });

  it('is not, once its definition has been edited', async () => {
    const factory = factoryWith({ client: { factory: () => new Client() } });
    factory.getBean('client');
    await factory.destroySingleton('client');
    factory.getBeanDefinition('client').factory = () => new Map();
    expect(factory.getBeanNamesForType(Client)).to.eql([]);
  });
});
