import {
  After,
  AfterReturning,
  AfterThrowing,
  AopConfigError,
  type AopOptions,
  ApplicationContext,
  Around,
  Aspect,
  Before,
  type Class,
  Component,
  createAnnotation,
  getAopTarget,
  Logged,
  PostConstruct,
  type ProceedingJoinPoint,
} from 'beanloom';
import { expect } from 'chai';
import { spyOn as jestSpyOn } from 'jest-mock';
import sinon from 'sinon';
import { rejectionOf } from '../support/failures.js';
import { advised } from './proxy-kinds.js';
import { noting, recordingLogger, start } from './support.js';

let log: string[];
const Noted = createAnnotation('Noted', { advisor: { createInterceptor: () => noting(log) } });

async function startWith(aop: AopOptions, ...classes: Class[]): Promise<[ApplicationContext, string[]]> {
  const logger = recordingLogger();
  const context = new ApplicationContext({ aop, logger }).register(...classes);
  await context.refresh();
  return [context, logger.lines];
}

/** Does what a legacy binding decorator does: a getter takes the method's place, and keeps the bound copy if it `caches`. */
function bind(type: Class, key: string, caches: boolean): void {
  const method = type.prototype[key];
  Object.defineProperty(type.prototype, key, {
    configurable: true,
    get() {
      const bound = method.bind(this);
      if (caches) Object.defineProperty(this, key, { configurable: true, get: () => bound });
      return bound;
    },
  });
}

describe('advice on a bound method', () => {
  beforeEach(() => void (log = []));

  for (const selfInvocation of [false, true]) {
    describe(selfInvocation ? 'with selfInvocation' : 'by default', () => {
      for (const caches of [false, true]) {
        it(`runs once behind the getter of a binding decorator that ${caches ? 'keeps' : 'repeats'} its work`, async () => {
          class Orders {
            #count = 0;
            @Noted() async save() {
              return ++this.#count;
            }
          }
          bind(Orders, 'save', caches);
          const orders = (await startWith({ selfInvocation }, Orders))[0].getBean(Orders);
          const { save } = orders;
          expect([await save(), await orders.save()]).to.eql([1, 2]);
          const spy = jestSpyOn(orders, 'save');
          await orders.save();
          spy.mockRestore();
          await orders.save();
          expect(log).to.have.length(4);
        });
      }

      it('runs once where the constructor or an init callback has put a bound copy on the bean', async () => {
        class Orders {
          constructor() {
            this.early = this.early.bind(this);
          }
          @PostConstruct() init() {
            this.late = this.late.bind(this);
          }
          @Noted() early() {}
          @Noted() late() {}
        }
        const orders = (await startWith({ selfInvocation }, Orders))[0].getBean(Orders);
        orders.early();
        orders.late();
        expect(log).to.eql(['advice early', 'advice late']);
      });
    });
  }

  it('runs for a pointcut too, on a frozen object too', () => {
    class Orders {
      constructor() {
        this.save = this.save.bind(this);
      }
      save() {}
      load() {}
    }
    bind(Orders, 'load', false);
    for (const orders of [new Orders(), Object.freeze(new Orders())].map((each) => advised(each, noting(log)))) {
      orders.save();
      orders.load();
    }
    expect(log).to.eql(['advice save', 'advice load', 'advice save', 'advice load']);
  });

  it('runs around a spy on the target', () => {
    const orders = advised(
      new (class {
        save() {}
      })(),
      noting(log),
    );
    const spy = sinon.spy(getAopTarget(orders), 'save');
    orders.save();
    expect([spy.callCount, log.length]).to.eql([1, 1]);
  });

  it('runs, with selfInvocation, for a listener of an init callback, but not during that callback', async () => {
    const listeners: (() => void)[] = [];
    @Component({ scope: 'prototype' })
    class Consumer {
      @PostConstruct() subscribe() {
        listeners.push(this.handle.bind(this));
        this.handle();
      }
      @Noted() handle() {}
    }
    const [context] = await startWith({ selfInvocation: true }, Consumer);
    for (let count = 0; count < 300; count++) context.getBean(Consumer);
    expect(log).to.eql([]);
    for (const listener of listeners) listener();
    expect(log).to.have.length(300);
  });

  it('runs no getter to find out whether it is a method', async () => {
    class Pool {
      @Noted() query() {}
    }
    Object.defineProperty(Pool.prototype, 'connection', { get: () => log.push('connected') });
    (await start(Pool)).getBean(Pool).query();
    expect(log).to.eql(['advice query']);
  });

  it('is warned of if the target is frozen behind its proxy', () => {
    class Orders {
      save() {}
    }
    const target = new Orders();
    const orders = advised(target, noting(log), { strict: true });
    Object.freeze(Object.assign(target, { save: target.save.bind(target) }));
    expect(() => orders.save).to.throw(AopConfigError, 'Orders.save will not run');
  });
});

describe('after-advice on a special promise', () => {
  class Reply<T> extends Promise<T> {
    static override [Symbol.species] = Promise;
    #status = 200;
    static {
      Object.defineProperty(this.prototype, Symbol.toStringTag, { value: 'Reply' });
    }
    async withStatus() {
      return [await this, this.#status];
    }
  }

  /** A promise of another implementation. */
  class Pledge {
    static resolve = (value: unknown) => new Pledge(Promise.resolve(value));
    static reject = (error: unknown) => new Pledge(Promise.reject(error));
    constructor(private readonly inner: Promise<unknown>) {}
    then(onResult?: (value: any) => unknown, onError?: (error: any) => unknown) {
      return new Pledge(this.inner.then(onResult, onError));
    }
    tap(look: (value: unknown) => void) {
      return this.then((value) => (look(value), value));
    }
  }

  const failure = new Error('no');
  class Client {
    @Logged() ask(fails = false) {
      return (fails ? Reply.reject(failure) : Reply.resolve('hi')) as Reply<string>;
    }
    pledge(fails = false) {
      return fails ? Pledge.reject(failure) : Pledge.resolve('hi');
    }
    spawn() {
      return Object.assign(Promise.resolve('done'), { pid: 7 });
    }
    query() {
      return { then: () => log.push('ran') };
    }
  }

  @Aspect()
  class Watch {
    @AfterReturning('Client.*') async returned(_call: unknown, result: unknown) {
      await new Promise(setImmediate);
      log.push(typeof result === 'string' ? result : 'builder');
    }
    @AfterThrowing('Client.*') threw() {
      log.push('threw');
    }
  }

  let client: Client;
  beforeEach(async () => {
    log = [];
    client = (await start(Client, Watch)).getBean(Client);
  });

  it('is awaited, and keeps the members of the promise', async () => {
    const [reply, child] = [client.ask(), client.spawn()];
    expect(reply).to.be.instanceOf(Reply);
    expect([await reply.withStatus(), await reply, child.pid, await child]).to.eql([['hi', 200], 'hi', 7, 'done']);
    expect(log).to.have.members(['hi', 'done']);
  });

  it('leaves no rejection unhandled when the caller follows a helper', async () => {
    expect(await rejectionOf(client.ask(true).withStatus())).to.equal(failure);
    await new Promise(setImmediate);
    expect(log).to.eql(['threw']);
  });

  it('waits for a promise of another implementation', async () => {
    expect(
      await client
        .pledge()
        .then(String)
        .tap(() => log.push('tapped')),
    ).to.equal('hi');
    expect(await rejectionOf(Promise.resolve(client.pledge(true)))).to.equal(failure);
    expect(log).to.eql(['hi', 'tapped', 'threw']);
  });

  it('does not run a query builder', async () => {
    client.query();
    await new Promise(setImmediate);
    expect(log).to.eql(['builder']);
  });
});

describe('advice that gives a promise', () => {
  class Auth {
    isAdmin() {
      return false;
    }
    later() {
      return false;
    }
    promised() {
      return Promise.resolve(true);
    }
    async awaited() {}
  }

  @Aspect()
  class Timing {
    @Around('Auth.*') async time(call: ProceedingJoinPoint) {
      if (call.methodName === 'later') await Promise.resolve();
      return call.proceed();
    }
  }

  it('is warned of once for each synchronous method, and for no other', async () => {
    const [context, lines] = await startWith({}, Auth, Timing);
    const auth = context.getBean(Auth);
    await Promise.all([auth.isAdmin(), auth.isAdmin(), auth.later(), auth.promised(), auth.awaited()]);
    expect(lines).to.have.length(2);
    expect(lines[0]).to.include('Auth.isAdmin is synchronous').and.include('.time (around)').and.include('async');
    expect(lines[1]).to.include('Auth.later');
  });

  it('is an error under strict', async () => {
    const [context] = await startWith({ strict: true }, Auth, Timing);
    expect(() => context.getBean(Auth).isAdmin()).to.throw(AopConfigError, 'Auth.isAdmin');
  });
});

describe('the stack of an error from a method with two advices', () => {
  for (const [kind, Advice] of Object.entries({ Around, Before, After })) {
    for (const scopedProxy of [false, true]) {
      it(`has the caller within ten frames, from the first call: ${kind}${scopedProxy ? ', scoped' : ''}`, async () => {
        @Component(scopedProxy ? { scope: 'request', scopedProxy } : {})
        class Probe {
          stack() {
            return new Error().stack!;
          }
        }
        @Aspect()
        class Twice {
          @Advice('Probe.*') one(call: any) {
            return kind === 'Around' ? call.proceed() : undefined;
          }
          @Advice('Probe.*') two(call: any) {
            return kind === 'Around' ? call.proceed() : undefined;
          }
        }
        const context = await start(Probe, Twice);
        const theCaller = () => context.getBean(Probe).stack().split('\n').slice(1, 11).join('\n');
        await context.runInRequestScope(() => {
          for (const frames of [theCaller(), theCaller()]) expect(frames).to.include('theCaller');
        });
      });
    }
  }
});
