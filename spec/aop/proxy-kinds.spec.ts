import { deepStrictEqual } from 'node:assert';
import { mock } from 'node:test';
import { spyOn as vitestSpyOn } from '@vitest/spy';
import { ApplicationContext, type MethodInterceptor, ProxyFactory, ref, token } from 'beanloom';
import { expect } from 'chai';
import { spyOn as jestSpyOn } from 'jest-mock';
import { pino } from 'pino';
import sinon from 'sinon';
import { spyOn as vitest2SpyOn } from 'vitest-spy-2';
import { spyOn as vitest3SpyOn } from 'vitest-spy-3';
import { advised, fromSource, lazy, PROXY_KINDS, scoped } from './proxy-kinds.js';
import { noting, recordingLogger } from './support.js';

class Till {
  #total = 0;
  add(amount: number, _note?: string) {
    return (this.#total += amount);
  }
  get self() {
    return this;
  }
  itself() {
    return this;
  }
  async later() {
    return this;
  }
  promised() {
    return Promise.resolve(this);
  }
  #ready = Promise.resolve('ready');
  ready() {
    return this.#ready;
  }
}
Reflect.defineMetadata('route', '/add', Till.prototype.add);

const likeJest = (spyOn: (object: any, name: 'add') => { mockRestore(): void }) => (object: any) => {
  const spy = spyOn(object, 'add');
  return { calls: () => object.add.mock.calls.length, restore: () => spy.mockRestore() };
};

/** Each puts a spy that calls through on `add`, counts the calls of what it reads back, and can take the spy off. */
const SPIES: Record<string, (object: any) => { calls(): number; restore(): void }> = {
  sinon(object) {
    const spy = sinon.spy(object, 'add');
    return { calls: () => object.add.callCount, restore: () => spy.restore() };
  },
  Jest: likeJest(jestSpyOn),
  Vitest: likeJest(vitestSpyOn),
  'Vitest 3': likeJest(vitest3SpyOn),
  'Vitest 2': likeJest(vitest2SpyOn),
  'node:test'(object) {
    const spy = mock.method(object, 'add');
    return { calls: () => object.add.mock.callCount(), restore: () => spy.mock.restore() };
  },
};

const passing: MethodInterceptor = { invoke: (call) => call.proceed() };

/** The messages of the rejections that `work` leaves unhandled. */
async function unhandledIn(work: () => unknown): Promise<string[]> {
  const messages: string[] = [];
  const listeners = process.listeners('unhandledRejection');
  process
    .removeAllListeners('unhandledRejection')
    .on('unhandledRejection', (error: Error) => messages.push(error.message));
  try {
    work();
    await new Promise(setImmediate);
    return messages;
  } finally {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  }
}

for (const [kind, proxyOf] of Object.entries(PROXY_KINDS)) {
  describe(kind, () => {
    it('gives a method its name, length and metadata', () => {
      const { add } = proxyOf(new Till(), passing);
      expect([add.name, add.length, Reflect.getMetadata('route', add), add(2)]).to.eql(['add', 2, '/add', 2]);
    });

    it('never gives out its target, in a promise either', async () => {
      const till = proxyOf(new Till(), passing);
      for (const each of [till.self, till.itself(), await till.later(), await till.promised()]) {
        expect(each).to.equal(till);
      }
      expect(till.ready()).to.equal(till.ready());
    });

    it('gives the very promise that a method returns, and hides the target in it', async () => {
      class Pool {
        readonly opening: Promise<Pool> = Object.assign(Promise.resolve(this), { cancel() {} });
        open() {
          return this.opening;
        }
      }
      const target = new Pool();
      const pool = proxyOf(target, passing);
      expect(pool.open()).to.equal(target.opening);
      expect(await pool.open()).to.equal(pool);
      expect(await pool.open().finally(() => {})).to.equal(pool);
    });

    it('hides its target in a promise that passes through other proxies', async () => {
      const till = proxyOf(new Till(), passing);
      const shop = proxyOf({ open: () => till.promised() }, passing);
      expect(await shop.open()).to.equal(till);
    });

    it('leaves a rejection handled if the method has handled it, and only then', async () => {
      const mailer = proxyOf(
        {
          send(isHandled: boolean) {
            const sending = Promise.reject(new Error(`handled: ${isHandled}`));
            if (isHandled) sending.catch(() => {});
            return sending;
          },
        },
        passing,
      );
      const unhandled = await unhandledIn(() => [mailer.send(true), mailer.send(false)]);
      expect(unhandled).to.eql(['handled: false']);
    });

    it('can be called if its target can', () => {
      const query = Object.assign((table?: string): unknown => (table ? `from ${table}` : query), { dialect: 'pg' });
      const proxy = proxyOf(query, passing);
      expect([proxy('users'), proxy.call(null, 'orders'), proxy.dialect]).to.eql(['from users', 'from orders', 'pg']);
      expect(proxy()).to.equal(proxy);
    });

    const targets = {
      'a class': () => new Till(),
      'a subclass': () => new (class extends Till {})(),
      'a plain object': () => ({ add: (amount: number) => amount }),
      'a method that the constructor binds': () =>
        new (class extends Till {
          override add = Till.prototype.add.bind(this);
        })(),
    };
    for (const [library, spyOn] of Object.entries(SPIES)) {
      for (const [what, make] of Object.entries(targets)) {
        it(`advises once under a spy of ${library} on ${what}, and once after it, time after time`, () => {
          const log: string[] = [];
          const proxy = proxyOf(make(), noting(log));
          for (let round = 1; round <= 2; round++) {
            const spy = spyOn(proxy);
            expect(proxy.add(0)).to.equal(0);
            expect([spy.calls(), log.splice(0).length], `round ${round}`).to.eql([1, 1]);
            spy.restore();
            proxy.add(0);
            expect(log.splice(0)).to.have.length(1);
            expect([(proxy.add as any).mock, (proxy.add as any).callCount]).to.eql([undefined, undefined]);
          }
        });
      }
    }
  });
}

describe('a proxy for a bean with no advice', () => {
  for (const [kind, proxyOf] of Object.entries({ lazy, scoped })) {
    for (const [library, spyOn] of Object.entries(SPIES)) {
      it(`takes a spy of ${library} if it is ${kind}`, () => {
        const till = proxyOf(new Till());
        const spy = spyOn(till);
        expect([till.add(1), spy.calls()]).to.eql([1, 1]);
        spy.restore();
        expect([till.add(1), till.add.name]).to.eql([2, 'add']);
      });
    }
  }
});

describe('a request-scoped proxy', () => {
  async function started(log: string[]): Promise<[ApplicationContext, Till]> {
    const context = new ApplicationContext();
    const factory = () => advised(new Till(), noting(log));
    context.registerBeanDefinition('till', { type: Till, factory, scope: 'request', scopedProxy: true });
    await context.refresh();
    return [context, context.getBean(Till)];
  }

  for (const [library, spyOn] of Object.entries(SPIES)) {
    it(`keeps a spy of ${library} from within a request to that request`, async () => {
      const log: string[] = [];
      const [context, till] = await started(log);
      const spy = await context.runInRequestScope(() => {
        const inside = spyOn(till);
        expect([till.add(1), inside.calls()]).to.eql([1, 1]);
        return inside;
      });
      await context.runInRequestScope(() => {
        expect([till.add(5), (till.add as any).mock, (till.add as any).callCount]).to.eql([5, undefined, undefined]);
      });
      spy.restore();
      expect(log).to.have.length(2);
    });

    it(`has a spy of ${library} from outside any request serve them all, until it is restored`, async () => {
      const log: string[] = [];
      const [context, till] = await started(log);
      const spy = spyOn(till);
      for (const amount of [1, 2]) expect(await context.runInRequestScope(() => till.add(amount))).to.equal(amount);
      expect([spy.calls(), log.length]).to.eql([2, 2]);
      spy.restore();
      expect(await context.runInRequestScope(() => till.add(3))).to.equal(3);
      expect([(till.add as any).mock, (till.add as any).callCount, log.length]).to.eql([undefined, undefined, 3]);
    });
  }

  it('shows every request a stub of a getter that is put on the prototype', async () => {
    const [context, till] = await started([]);
    const stub = sinon.stub(Till.prototype, 'self').get(() => 'stubbed');
    try {
      expect(await context.runInRequestScope(() => till.self)).to.equal('stubbed');
    } finally {
      stub.restore();
    }
  });

  it('is plain data to a logger and to deep equality, although only a token describes it', async () => {
    const User = token<{ id: number }>('User');
    const context = new ApplicationContext();
    context.registerBeanDefinition('user', {
      type: User,
      scope: 'request',
      scopedProxy: true,
      factory: () => ({ id: 1 }),
    });
    context.registerBeanDefinition('holder', { factory: (user) => ({ user }), constructorArgs: [ref(User)] });
    await context.refresh();
    const { user } = context.getBean<{ user: object }>('holder');
    const lines: string[] = [];
    await context.runInRequestScope(() => {
      pino({ base: null, timestamp: false }, { write: (line) => lines.push(line) }).info({ user });
      deepStrictEqual(user, { id: 1 });
      expect(context.getBean(User)).to.equal(user);
    });
    expect(lines).to.eql(['{"level":30,"user":{"id":1}}\n']);
  });

  it('is plain data behind a lazy point too', async () => {
    const context = new ApplicationContext();
    context.registerBeanDefinition('user', { scope: 'request', factory: () => ({ id: 1 }) });
    context.registerBeanDefinition('holder', {
      factory: (user) => ({ user }),
      constructorArgs: [ref('user', { lazy: true })],
    });
    await context.refresh();
    await context.runInRequestScope(() => deepStrictEqual(context.getBean('holder'), { user: { id: 1 } }));
  });

  it('can be called where it was injected, if its type is Function', async () => {
    const context = new ApplicationContext();
    context.registerBeanDefinition('query', {
      type: Function,
      scope: 'request',
      scopedProxy: true,
      factory: () => () => 7,
    });
    context.registerBeanDefinition('holder', { factory: (query) => ({ query }), constructorArgs: [ref('query')] });
    await context.refresh();
    expect(await context.runInRequestScope(context.getBean<{ query: () => number }>('holder').query)).to.equal(7);
  });

  it('stands for a function or a plain object under a token, and follows the scope with a kept method', async () => {
    const [Query, User] = [token<(table: string) => string>('Query'), token<{ id: number; read(): number }>('User')];
    const context = new ApplicationContext();
    const options = { scope: 'request', scopedProxy: true };
    let made = 0;
    const user = (id = ++made) => ({ id, read: () => id });
    context.registerBeanDefinition('query', { ...options, type: Query, factory: () => (table: string) => table });
    context.registerBeanDefinition('user', { ...options, type: User, factory: () => user() });
    await context.refresh();
    const read = await context.runInRequestScope(() => {
      expect([context.getBean(Query)('users'), JSON.stringify([context.getBean(User)])]).to.eql([
        'users',
        '[{"id":1}]',
      ]);
      return context.getBean(User).read;
    });
    expect(await context.runInRequestScope(read)).to.equal(2);
  });
});

describe('an injected proxy for a bean of no known class', () => {
  const POINTS = {
    'a lazy singleton': [{ lazyInit: true }, { lazy: true }],
    'a lazy prototype': [{ scope: 'prototype' }, { lazy: true }],
    'a lazy scoped bean': [{ scope: 'request' }, { lazy: true }],
    'a scoped proxy': [{ scope: 'request', scopedProxy: true }, {}],
  };

  for (const [name, [definition, options]] of Object.entries(POINTS)) {
    async function injected(bean: object, more = {}) {
      const logger = recordingLogger();
      const context = new ApplicationContext({ logger });
      context.registerBeanDefinition('bean', { ...definition, ...more, factory: () => bean });
      context.registerBeanDefinition('holder', { factory: (held) => [held], constructorArgs: [ref('bean', options)] });
      await context.refresh();
      const warnings = () => logger.lines.filter((line) => line.startsWith('warn'));
      return { context, warnings, held: context.getBean<[(() => number) & { id: number }]>('holder')[0] };
    }

    it(`is plain data for ${name}`, async () => {
      const { context, held, warnings } = await injected({ id: 1 });
      await context.runInRequestScope(() => deepStrictEqual(held, { id: 1 }));
      expect([typeof held, warnings()]).to.eql(['object', []]);
    });

    it(`passes instanceof for ${name} once the definition has a type`, async () => {
      expect((await injected(new Till(), { type: Till })).held).to.be.instanceOf(Till);
    });

    it(`names the remedy once if ${name} turns out to be a function`, async () => {
      const query = Object.assign(() => 7, { id: 1 });
      const { context, held, warnings } = await injected(query);
      expect(await context.runInRequestScope(() => held.id + held.id)).to.equal(2);
      expect(warnings()).to.have.length(1);
      expect(warnings()[0]).to.include('"bean" is a function').and.include('type: Function');

      const mended = await injected(query, { type: Function });
      expect([await mended.context.runInRequestScope(() => mended.held()), mended.warnings()]).to.eql([7, []]);
    });
  }
});

describe('a proxy of another library', () => {
  it('can be a target although it refuses keys that it does not know', () => {
    const strict = new Proxy(new Till(), {
      has: (target, key) => {
        if (typeof key === 'symbol' && Symbol.keyFor(key) === undefined) throw new ReferenceError('unknown key');
        return key in target;
      },
    });
    expect(new ProxyFactory(strict).addAdvice(passing).getProxy().itself).to.be.a('function');
    expect(fromSource(strict, passing).itself).to.be.a('function');
  });
});
