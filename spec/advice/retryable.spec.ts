import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import {
  AopConfigError,
  AspectAutoProxyCreator,
  createWeaver,
  DefaultListableBeanFactory,
  Logged,
  OnStop,
  ProxyFactory,
} from 'beanloom';
import { Retryable, RetryInterceptor, type RetryOptions } from 'beanloom/advice';
import { expect } from 'chai';
import { firstValueFrom, of } from 'rxjs';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { beanOf, closeContexts, start } from './support.js';

/** A class whose methods throw the given errors in turn, and then return how often they were called. */
function flaky(options: RetryOptions, ...errors: unknown[]) {
  return class Flaky {
    readonly times: number[] = [];
    @Retryable(options) async later() {
      return this.#next();
    }
    @Retryable(options) now() {
      return this.#next();
    }
    @Retryable(options) promising() {
      return Promise.resolve().then(() => this.#next());
    }
    #next() {
      const count = this.times.push(Date.now());
      if (count <= errors.length) throw errors[count - 1];
      return count;
    }
  };
}

const errors = (count: number) => Array.from({ length: count }, (_, at) => new Error(`failure ${at + 1}`));

describe('@Retryable', () => {
  afterEach(() => (sinon.restore(), closeContexts()));

  it('warns that it drops the helpers that were added to a native promise, which logging keeps', async () => {
    const abortable = () => Object.assign(Promise.resolve(), { abort() {} });
    class Files {
      @Retryable() retried() {
        return abortable();
      }
      @Logged({ logger: { info() {}, warn() {}, error() {} } }) logged() {
        return abortable();
      }
    }
    const { get, logs } = await start([Files]);
    await get(Files).retried();
    expect(get(Files).logged().abort).to.be.a('function');
    expect(logs).to.have.length(1);
    expect(logs[0]).to.include('Files.retried returns a promise of its own class or with added members');
  });

  for (const method of ['later', 'promising'] as const) {
    it(`runs ${method}() until it succeeds, and at most three times`, async () => {
      expect(await (await beanOf(flaky({ delay: 0 }, ...errors(2))))[method]()).to.equal(3);
      const thrown = errors(4);
      expect(await rejectionOf((await beanOf(flaky({ delay: 0 }, ...thrown)))[method]())).to.equal(thrown[2]);
    });
  }

  it('keeps a synchronous method synchronous', async () => {
    expect((await beanOf(flaky({}, ...errors(2)))).now()).to.equal(3);
    const bean = await beanOf(flaky({ attempts: 2 }, 'first', undefined));
    expect(thrownBy(() => bean.now())).to.equal(undefined);
  });

  describe('on a method whose failures it cannot see', () => {
    @Retryable()
    class Rates {
      calls = 0;
      latest() {
        return of(++this.calls);
      }
      legacy(done: (error: Error | null, rate: number) => void) {
        setImmediate(done, null, 2);
      }
      each(visit: (rate: number) => void) {
        visit(3);
      }
      client() {
        return { subscribe() {} };
      }
    }

    it('warns once of an Observable, and once of a callback that takes an error', async () => {
      const { get, logs } = await start([Rates]);
      for (const count of [1, 2]) {
        expect([await firstValueFrom(get(Rates).latest()), await promisify(get(Rates).legacy)()]).to.eql([count, 2]);
      }
      expect(logs).to.eql([
        'warn: Rates.latest will not be retried for an error in the Observable that it returns. Use the retry operator, or return a promise.',
        'warn: Rates.legacy will not be retried for an error that it gives to its callback. Return a promise instead.',
      ]);
    });

    it('is quiet for a visitor, and for a result that only has a subscribe', async () => {
      const { get, logs } = await start([Rates]);
      get(Rates).each((errand) => errand);
      get(Rates).client();
      expect(logs).to.eql([]);
    });

    it('is seen by the interceptor too', () => {
      const factory = new ProxyFactory({ latest: () => of(1) }, { strict: true }).addAdvice(new RetryInterceptor());
      expect(() => factory.getProxy().latest()).to.throw(AopConfigError, 'latest will not be retried');
    });

    it('throws under strict, with no further attempt', () => {
      for (const inPlace of [false, true]) {
        const rates = createWeaver({ aop: { strict: true } }).weave(new Rates(), { inPlace });
        expect(thrownBy(() => rates.latest())).to.be.instanceOf(AopConfigError);
        expect(rates.calls).to.equal(1);
      }
    });
  });

  it('gives the proxy for a method that returns this, on any attempt', async () => {
    let calls = 0;
    class Fluent {
      @Retryable({ delay: 0 }) async self() {
        return ++calls === 1 ? Promise.reject('first') : this;
      }
    }
    const bean = await beanOf(Fluent);
    expect([(await bean.self()) === bean, (await bean.self()) === bean]).to.eql([true, true]);
  });

  async function waitsOf(options: RetryOptions, random: number) {
    const bean = await beanOf(flaky({ attempts: 5, ...options }, ...errors(4)));
    sinon.stub(Math, 'random').returns(random);
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    await Promise.all([bean.later(), clock.runAllAsync()]);
    sinon.restore();
    return bean.times.slice(1).map((time, at) => time - bean.times[at]!);
  }

  it('backs off up to maxDelay, and takes the jitter off each wait', async () => {
    expect(await waitsOf({ jitter: false }, 0.5)).to.eql([50, 100, 200, 400]);
    expect(await waitsOf({ delay: 100, multiplier: 3, maxDelay: 1000 }, 0.5)).to.eql([75, 225, 675, 750]);
    expect(await waitsOf({ delay: 100, multiplier: 1, jitter: 1 }, 0.75)).to.eql([25, 25, 25, 25]);
  });

  class Busy extends Error {}
  class VeryBusy extends Busy {}
  const CHOICES: Record<string, RetryOptions['retryOn']> = {
    'a class': Busy,
    'a list': [RangeError, Busy],
    "a superclass's name": 'Busy',
    'a code': ['EBUSY'],
    'a predicate': (error) => error instanceof Busy,
  };
  for (const [title, retryOn] of Object.entries(CHOICES)) {
    it(`chooses errors by ${title}`, async () => {
      const other = new TypeError('no');
      const bean = await beanOf(flaky({ delay: 0, retryOn }, Object.assign(new VeryBusy(), { code: 'EBUSY' }), other));
      expect(await rejectionOf(bean.later())).to.equal(other);
      expect(bean.times).to.have.length(2);
    });
  }

  it('finds a code on a cause, where fetch and Drizzle leave it, and one that is a number', async () => {
    const wrapped = (code: unknown) => new TypeError('failed', { cause: Object.assign(new Error(), { code }) });
    const errors = [wrapped('ECONNRESET'), wrapped(14), wrapped('ENOENT')];
    const bean = await beanOf(flaky({ attempts: 5, delay: 0, retryOn: ['ECONNRESET', '14'] }, ...errors));
    expect(await rejectionOf(bean.later())).to.equal(errors[2]);
  });

  it("logs a predicate that throws, and gives the caller the method's error", async () => {
    const Flaky = flaky({ retryOn: () => expect.fail('broken') }, 'first');
    const { get, logs } = await start([Flaky]);
    expect(await rejectionOf(get(Flaky).later())).to.equal('first');
    expect(logs).to.eql(['error: "retryOn" failed for Flaky.later: broken']);
  });

  it('ends every wait soon after closing begins, though a stop is waiting for them', async () => {
    const error = new Error('down');
    let calls = 0;
    class Worker {
      running: Promise<unknown>[] = [];
      @Retryable({ delay: 600_000 }) async work() {
        calls++;
        throw error;
      }
      @OnStop() drain() {
        return Promise.all(this.running);
      }
    }
    const { context, get, logs } = await start([Worker]);
    const worker = get(Worker);
    worker.running = Array.from({ length: 20 }, () => rejectionOf(worker.work()));
    await sleep(5);
    await context.close();
    expect(new Set(await Promise.all(worker.running))).to.eql(new Set([error]));
    expect(calls).to.equal(20);
    expect(logs).to.have.length(1);
    expect(logs[0]).to.include('warn: Worker.work has failed and is not retried, because the application is closing.');
  });

  it('still retries the work that a stop is draining', async () => {
    class Worker extends flaky({ delay: 0 }, ...errors(2)) {
      running?: Promise<unknown>;
      @OnStop() drain() {
        return (this.running = get(Worker).later());
      }
    }
    const { context, get } = await start([Worker]);
    const worker = get(Worker);
    await context.close();
    expect(await worker.running).to.equal(3);
  });

  it('works on a bare factory', async () => {
    const factory = new DefaultListableBeanFactory();
    factory.addBeanPostProcessor(new AspectAutoProxyCreator());
    factory.registerBeanDefinition('flaky', { beanClass: flaky({ delay: 0 }, 'first') });
    expect(await factory.getBean<any>('flaky').later()).to.equal(2);
  });

  it('ends the waits of a ProxyFactory with a signal', async () => {
    const stop = new AbortController();
    const interceptor = new RetryInterceptor({ delay: 600_000, signal: stop.signal });
    const proxy = new ProxyFactory({ run: () => Promise.reject('down') }).addAdvice(interceptor).getProxy();
    setTimeout(() => stop.abort(), 5);
    expect(await rejectionOf(proxy.run())).to.equal('down');
  });

  it('refuses bad options where they are written', () => {
    const bad = {
      attempts: [0, 1.5, NaN, 'many'],
      delay: [-1, 2 ** 31, null, ''],
      multiplier: [0.5, Infinity],
      maxDelay: [-1],
      jitter: [2, 'yes'],
      retryOn: [[], [undefined], [() => true], async () => true, 7, 'isSerializationFailure', ['./errors.js#Busy']],
      signal: [{}],
      atempts: [3],
    };
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values) {
        expect(() => Retryable({ [name]: value })).to.throw(TypeError, new RegExp(`^@Retryable .*"${name}"`));
        expect(() => new RetryInterceptor({ [name]: value })).to.throw(TypeError, `"${name}"`);
      }
    }
  });
});
