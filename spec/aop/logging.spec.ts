import {
  advisorDefinition,
  ApplicationContext,
  Logged,
  LoggingInterceptor,
  type LoggingOptions,
  ProxyFactory,
} from 'beanloom';
import { expect } from 'chai';
import { pino } from 'pino';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { recordingLogger } from './support.js';

class Accounts {
  echo(value: unknown) {
    return value;
  }
  login(_user: string, _password = '', ..._pins: number[]) {}
  fail(error: unknown) {
    throw error;
  }
  async later(work: Promise<unknown>) {
    return work;
  }
}

const withoutTimes = (lines: string[]) => lines.map((line) => line.replace(/ in \d+\.\d ms/, ' in _'));

function logged(options: LoggingOptions = {}) {
  const logger = recordingLogger();
  const accounts = new ProxyFactory(new Accounts())
    .addAdvice(new LoggingInterceptor({ logger, ...options }))
    .getProxy();
  return { accounts, lines: () => withoutTimes(logger.lines) };
}

describe('logging', () => {
  it('gives the method, the duration and the outcome, but no argument or result', async () => {
    const { accounts, lines } = logged({ level: 'debug' });
    const failure = new RangeError('overdrawn');
    expect(accounts.echo('private')).to.equal('private');
    expect(thrownBy(() => accounts.fail(failure))).to.equal(failure);
    const pending = rejectionOf(accounts.later(Promise.reject(failure)));
    expect(lines()).to.have.length(2);
    expect(await pending).to.equal(failure);
    expect(lines()).to.deep.equal([
      'debug: Accounts.echo returned in _',
      'error: Accounts.fail failed in _: RangeError: overdrawn',
      'error: Accounts.later failed in _: RangeError: overdrawn',
    ]);
  });

  it('shows arguments and results on request, with secrets hidden by key and by parameter name', () => {
    const { accounts, lines } = logged({ args: true, result: true, redact: ['pin'] });
    accounts.login('ann', 'hunter2', 1, 2);
    accounts.echo([{ user: { PIN: 1, access_token: 'x' } }, new Map([['X-Api-Key', 'y']])]);
    const value = '[{user: {PIN: [redacted], access_token: [redacted]}}, {X-Api-Key: [redacted]}]';
    expect(lines()).to.deep.equal([
      'info: Accounts.login("ann", [redacted], [redacted], [redacted]) returned undefined in _',
      `info: Accounts.echo(${value}) returned ${value} in _`,
    ]);
  });

  it('keeps to one line, whatever the arguments, keys and errors hold', () => {
    const { accounts, lines } = logged({ args: true, result: true });
    const forged = 'x\r\ninfo: forged\u2028\u0085\u001b[2J';
    accounts.echo({ [forged]: [forged, Symbol(forged), new Error(forged)] });
    thrownBy(() => accounts.fail(new Error(forged)));
    thrownBy(() => accounts.fail(forged));
    expect(lines()).to.have.length(3);
    for (const line of lines())
      expect(line)
        .to.include('x\\r\\ninfo: forged')
        .and.not.match(/[\p{Cc}\u2028]/u);
  });

  it('copes with values that are circular, huge or unreadable, and calls no getter', () => {
    const { accounts, lines } = logged({ args: true });
    const { proxy: revoked, revoke } = Proxy.revocable({}, {});
    revoke();
    const odd = {
      get costly(): never {
        throw new Error('read');
      },
      self: {},
      rest: [1n, new Date(0), new Uint8Array(9), () => 1, new Accounts(), new Set([null])],
    };
    odd.self = odd;
    accounts.echo(odd);
    accounts.login(revoked as never);
    accounts.echo(Array(1000).fill(Array(1000).fill('x'.repeat(1000))));
    expect(lines().slice(0, 2)).to.deep.equal([
      'info: Accounts.echo({costly: [getter], self: [circular], rest: [1n, 1970-01-01T00:00:00.000Z, [Uint8Array], [function], Accounts {}, [null]]}) returned in _',
      'info: Accounts.login([unreadable]) returned in _',
    ]);
    expect(lines()[2]!.length).to.be.below(50_000);
  });

  it('never changes the outcome when the logger throws or rejects', async () => {
    const throwing = () => {
      throw new Error('disk full');
    };
    for (const broken of [throwing, async () => throwing()]) {
      const { accounts } = logged({ logger: { info: broken, warn: broken, error: broken } });
      expect([accounts.echo(1), await accounts.later(Promise.resolve(2))]).to.deep.equal([1, 2]);
      expect(thrownBy(() => accounts.fail('own'))).to.equal('own');
    }
  });

  it('writes to pino', () => {
    const records: { level: number; msg: string }[] = [];
    const logger = pino({}, { write: (line: string) => void records.push(JSON.parse(line)) });
    const { accounts } = logged({ logger, args: true });
    accounts.echo('100%s');
    thrownBy(() => accounts.fail('no'));
    expect(withoutTimes(records.map(({ level, msg }) => `${level} ${msg}`))).to.deep.equal([
      '30 Accounts.echo("100%s") returned in _',
      '50 Accounts.fail("no") failed in _: no',
    ]);
  });

  describe('with structured: true', () => {
    function toPino(options: LoggingOptions = {}) {
      const records: any[] = [];
      const write = (line: string) => void records.push(JSON.parse(line));
      const logger = pino({ base: null, timestamp: false }, { write });
      return { records, logger, accounts: logged({ logger, structured: true, ...options }).accounts };
    }

    it('gives pino the class, the method and the duration, beside the same line', async () => {
      const { accounts, records } = toPino();
      await accounts.later(new Promise((resolve) => setTimeout(resolve, 20, 'private')));
      const [{ durationMs, msg, ...rest }] = records;
      expect(rest).to.eql({ level: 30, class: 'Accounts', method: 'later' });
      expect(durationMs).to.be.above(0);
      expect(withoutTimes([msg])).to.eql(['Accounts.later returned in _']);
    });

    it('gives the arguments by name, and the result, without their secrets', () => {
      const { accounts, records } = toPino({ args: true, result: true, redact: ['pin'] });
      accounts.login('ann', 'hunter2', 1, 2);
      accounts.echo({ token: 'x', id: 7 });
      accounts.echo(7);
      expect(records[0].args).to.eql({ _user: 'ann', _password: '[redacted]', _pins: '[redacted]', 3: '[redacted]' });
      expect(records[1].result).to.equal('{token: [redacted], id: 7}');
      expect(records[2]).to.deep.include({ args: { value: 7 }, result: 7 });
    });

    it('gives the error with its type, stack, fields and causes, without their secrets', () => {
      class Declined extends Error {
        code = 402;
        request = { headers: { authorization: 'Bearer hunter2' } };
        apiKey = 'hunter2';
      }
      const { accounts, records } = toPino();
      const failure = new Declined('declined', { cause: new Error('no route to postgres://ann:hunter2@db/shop') });
      expect(thrownBy(() => accounts.fail(failure))).to.equal(failure);
      const [{ level, err }] = records;
      expect({ level, ...err }).to.include({ level: 50, type: 'Declined', code: 402, apiKey: '[redacted]' });
      expect(err.stack).to.match(/logging\.spec\.ts[^]*caused by: Error: no route to postgres:\/\/ann:\[redacted]@db/);
      expect(JSON.stringify(records)).not.to.include('hunter2');
      expect(failure.apiKey).to.equal('hunter2');
    });

    it('logs an aggregate, a circle of causes, and what is not an error', () => {
      const { accounts, records } = toPino();
      const circle = new Error('again');
      circle.cause = circle;
      for (const each of [new AggregateError([new RangeError('one')]), circle, 'no', undefined]) {
        thrownBy(() => accounts.fail(each));
      }
      expect(records.map(({ err }) => err.type)).to.eql(['AggregateError', 'Error', 'string', 'undefined']);
      expect(records[0].err.aggregateErrors[0]).to.include({ type: 'RangeError', message: 'one' });
    });

    it("works through @Logged with the context's logger", async () => {
      class Shop {
        @Logged({ structured: true }) buy() {}
      }
      const { logger, records } = toPino();
      await using context = new ApplicationContext({ logger }).register(Shop);
      await context.refresh();
      context.getBean(Shop).buy();
      expect(records.at(-1)).to.include({ class: 'Shop', method: 'buy' });
      expect(() => Logged({ structured: 'yes' as never })).to.throw(TypeError, 'true or false for "structured"');
    });
  });

  it("goes to the context's logger, by @Logged and by an interceptor bean", async () => {
    @Logged()
    class Shop {
      browse() {}
      @Logged({ args: true }) buy(_count: number) {}
    }
    const logger = recordingLogger();
    const context = new ApplicationContext({ logger });
    context.register(Shop, Accounts);
    context.registerBeanDefinition('log', { beanClass: LoggingInterceptor, constructorArgs: [{ result: true }] });
    context.registerBeanDefinition('logging', advisorDefinition({ pointcut: 'Accounts.echo', interceptor: 'log' }));
    await context.refresh();
    logger.lines.length = 0;
    context.getBean(Shop).browse();
    context.getBean(Shop).buy(2);
    context.getBean(Accounts).echo(3);
    expect(withoutTimes(logger.lines)).to.deep.equal([
      'info: Shop.browse returned in _',
      'info: Shop.buy(2) returned in _',
      'info: Accounts.echo returned 3 in _',
    ]);
  });

  it('refuses bad options at once', () => {
    expect(() => Logged({ arg: true } as never)).to.throw(TypeError, 'Did you mean "args"?');
    expect(() => Logged({ level: 'loud' as never })).to.throw(TypeError, '"level"');
    expect(() => new LoggingInterceptor({ args: 'false' as never })).to.throw(TypeError, 'true or false');
    expect(() => new LoggingInterceptor({ logger: {} as never })).to.throw(TypeError, 'info() and error()');
    expect(() => new LoggingInterceptor({ redact: 'pin' as never })).to.throw(TypeError, '"redact"');
  });
});
