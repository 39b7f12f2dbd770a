import { EventEmitter } from 'node:events';
import { inspect, types } from 'node:util';
import {
  AopConfigError,
  type AopOptions,
  createAnnotation,
  currentProxy,
  getAopTarget,
  IllegalStateError,
  isAopProxy,
  type ProceedingJoinPoint,
  ProxyFactory,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf } from '../support/failures.js';
import { noting } from './support.js';

const Marked = createAnnotation('Marked');

describe('a proxy', () => {
  let log: string[];
  beforeEach(() => void (log = []));
  afterEach(() => sinon.restore());

  function advise<T extends object>(target: T, pointcut = '*.*', options?: AopOptions): T {
    return new ProxyFactory(target, options).addAdvice({ pointcut, interceptor: noting(log) }).getProxy();
  }

  class Account {
    #balance = 0;
    get balance() {
      return this.#balance;
    }
    set balance(amount) {
      this.#balance = amount;
    }
    get self() {
      return this;
    }
    deposit(amount: number) {
      return (this.#balance += amount);
    }
    depositTwice(amount: number) {
      this.deposit(amount);
      return this.deposit(amount);
    }
    peek() {
      return this.#balance;
    }
    reset() {
      this.#balance = 0;
      return this;
    }
    async open() {
      return this;
    }
  }

  it('reaches #private through an advised method, an unadvised one, a getter and a setter', () => {
    const account = advise(new Account(), '*.deposit');
    account.balance = 5;
    expect([account.deposit(2), account.peek(), account.balance]).to.deep.equal([7, 7, 7]);
    expect(log).to.deep.equal(['advice deposit']);
  });

  it('works on built-in objects', () => {
    const map = advise(new Map([['a', 1]]), '*.set');
    expect(map.set('b', 2)).to.equal(map);
    expect([map.size, ...map]).to.deep.equal([2, ['a', 1], ['b', 2]]);
    expect(JSON.stringify(advise(new Date(0), '*.getTime'))).to.equal('"1970-01-01T00:00:00.000Z"');
    expect(
      advise(new EventEmitter(), '*.emit')
        .on('x', () => log.push('heard'))
        .emit('x'),
    ).to.equal(true);
    expect(log).to.deep.equal(['advice set', 'advice emit', 'heard']);
  });

  it('comes back wherever the target would', async () => {
    for (const account of [advise(new Account()), advise(new Account(), '*.peek')]) {
      for (const each of [account.reset(), await account.open(), account.self]) expect(each).to.equal(account);
    }
  });

  it('gives the same function on each read, with the name and length of the method, bound to the bean', () => {
    const account = advise(new Account());
    const { deposit } = account;
    expect(deposit).to.equal(account.deposit).and.include({ name: 'deposit', length: 1 });
    expect([1, 2].map(deposit)).to.deep.equal([1, 3]);
    expect(log).to.have.length(2);
  });

  for (const options of [{}, { selfInvocation: true }]) {
    it(`keeps an heir as "this", and no other object, with ${JSON.stringify(options)}`, async () => {
      class Strategy {
        name = 'target';
        #secret = 'kept';
        advised() {
          return this.name;
        }
        async advisedLater() {
          return this.name;
        }
        plain() {
          return this.name;
        }
        async plainLater() {
          return this.name;
        }
        advisedSecret() {
          return this.#secret;
        }
      }
      const strategy = advise(new Strategy(), '*.advised*', options);
      const heir = Object.assign(Object.create(strategy), { name: 'heir' });
      const names = [heir.advised(), await heir.advisedLater(), heir.plain(), await heir.plainLater()];
      expect(names).to.eql(['heir', 'heir', 'heir', 'heir']);
      expect(log).to.have.length(2);
      expect({ name: 'stranger', advised: strategy.advised }.advised()).to.equal('target');
      expect(new Proxy(strategy, {}).advisedSecret()).to.equal('kept');
    });
  }

  it('can be looked behind', () => {
    const target = new Account();
    const account = advise(target);
    expect([account, target, null, 1, Object.create(account)].map(isAopProxy)).to.deep.equal([
      true,
      false,
      false,
      false,
      false,
    ]);
    expect(getAopTarget(account)).to.equal(target);
    expect(getAopTarget(target)).to.equal(target);
  });

  it('never wraps another, and leaves that one as it was', () => {
    const first = advise(new Account());
    const second = new ProxyFactory(first).addAdvice(noting(log, 'second')).getProxy();
    expect(types.isProxy(getAopTarget(second))).to.equal(false);
    second.peek();
    first.reset();
    expect(log).to.deep.equal(['advice peek', 'second peek', 'advice reset']);
  });

  it('advises each outside call once: an inherited method, and an override that calls super', () => {
    class Savings extends Account {
      override deposit(amount: number) {
        return super.deposit(amount * 2);
      }
    }
    const savings = advise(new Savings());
    expect([savings.deposit(1), savings.depositTwice(1)]).to.deep.equal([2, 6]);
    expect(log).to.deep.equal(['advice deposit', 'advice depositTwice']);
  });

  it('advises the own functions of a plain object, frozen or not, but not a class in it', () => {
    for (const lock of [<T>(each: T) => each, Object.seal, Object.freeze]) {
      const api = advise(lock({ Account, twice: (n: number) => n * 2 }));
      expect(api.twice(2)).to.equal(4);
      expect(Object.freeze(api).twice(3)).to.equal(6);
      expect(api.Account).to.equal(Account);
    }
    expect(log).to.have.length(6);
  });

  it('advises a function in a field only if it has an annotation', () => {
    class Handlers {
      @Marked() marked = () => 'marked';
      plain = () => 'plain';
      constructor() {
        this.bound = this.bound.bind(this);
      }
      @Marked() bound() {}
    }
    const target = Object.freeze(new Handlers());
    const handlers = advise(target);
    handlers.marked();
    handlers.bound();
    expect(handlers.plain).to.equal(target.plain);
    expect(log).to.deep.equal(['advice marked', 'advice bound']);
  });

  it('is refused for an annotated field that holds no function', () => {
    class Odd {
      @Marked() size = 3;
    }
    expect(() => advise(new Odd())).to.throw(AopConfigError, 'Odd.size');
  });

  it('advises a generator when it is called, and a method with a symbol for a key', () => {
    class Range {
      *[Symbol.iterator]() {
        log.push('body');
        yield 1;
      }
    }
    const iterator = advise(new Range())[Symbol.iterator]();
    expect(log).to.deep.equal(['advice [Symbol.iterator]']);
    expect([...iterator]).to.deep.equal([1]);
  });

  it('is shown by a custom inspector that reads #private, with no advice', () => {
    class Secret {
      #hint = 'hint';
      [inspect.custom]() {
        return `<${this.#hint}>`;
      }
    }
    const frozen = advise(Object.freeze(new Secret()));
    expect(Object.isFrozen(frozen)).to.equal(true);
    expect([inspect(advise(new Secret())), inspect(frozen)]).to.deep.equal(['<hint>', '<hint>']);
    expect(log).to.deep.equal([]);
  });

  const subjects = {
    'an instance': () => advise(new Account()),
    'a plain object': () => advise({ deposit: (amount: number) => amount }),
    'an instance with selfInvocation': () => advise(new Account(), '*.*', { selfInvocation: true }),
  };
  for (const [subject, make] of Object.entries(subjects)) {
    it(`gives a spy or a stub on ${subject} back as itself, and advises once after it is restored`, () => {
      const account = make();
      const original = account.deposit;
      const spy = sinon.spy(account, 'deposit');
      expect(account.deposit).to.equal(spy);
      expect(account.deposit(1)).to.equal(1);
      sinon.assert.calledOnceWithExactly(spy, 1);
      spy.restore();

      const stub = sinon.stub(account, 'deposit').returns(-1);
      expect(account.deposit).to.equal(stub);
      expect(account.deposit(1)).to.equal(-1);
      stub.restore();

      expect(account.deposit).to.equal(original);
      account.deposit(1);
      expect(log).to.have.length(2);
    });
  }

  it('keeps advising a method that is replaced on the prototype', () => {
    const account = advise(new Account());
    const spy = sinon.spy(Account.prototype, 'deposit');
    account.deposit(1);
    spy.restore();
    expect(account.deposit(1)).to.equal(2);
    expect([spy.callCount, log.length]).to.deep.equal([1, 2]);
  });

  it("works with another library's decorator above or below an annotation, and keeps its metadata", () => {
    function Doubled(method: () => number, _context: ClassMethodDecoratorContext) {
      function doubled(this: unknown) {
        return method.call(this) * 2;
      }
      Reflect.defineMetadata('route', '/doubled', doubled);
      return Object.assign(doubled, { tag: 'doubled' });
    }
    class Both {
      #one = 1;
      @Doubled @Marked() above() {
        return this.#one;
      }
      @Marked() @Doubled below() {
        return this.#one;
      }
    }
    const both = advise(new Both(), '@annotation(Marked)');
    for (const method of [both.above, both.below]) {
      expect([method(), Reflect.getMetadata('route', method), (method as any).tag]).to.deep.equal([
        2,
        '/doubled',
        'doubled',
      ]);
    }
    expect(log).to.deep.equal(['advice above', 'advice below']);
  });

  describe('interceptor', () => {
    const around = (invoke: (call: ProceedingJoinPoint) => unknown, target = new Account()) =>
      new ProxyFactory(target).addAdvice({ invoke }, noting(log, 'inner')).getProxy();

    it('sees the call', () => {
      const target = new Account();
      let seen!: ProceedingJoinPoint;
      const account = around((call) => (seen = call).proceed(), target);
      account.deposit(3);
      expect(seen).to.include({ target, proxy: account, beanName: undefined, methodName: 'deposit' });
      expect(seen.args).to.deep.equal([3]);
      expect(seen.method).to.deep.include({ declaringClass: Account, isAsync: false, parameterNames: ['amount'] });
    });

    it('may proceed never, or many times with other arguments, through the whole inner chain', async () => {
      expect(around(() => 'skipped').deposit(1)).to.equal('skipped');
      const twice = around(async (call) => {
        call.proceed([10]);
        await Promise.resolve();
        return call.proceed();
      });
      expect(await twice.deposit(1)).to.equal(11);
      expect(log).to.deep.equal(['inner deposit', 'inner deposit']);
    });

    it('cannot make an async method return or throw at once', async () => {
      const failure = new Error('no');
      expect(around(() => 'cached').open()).to.be.instanceOf(Promise);
      const refusing = around(() => {
        throw failure;
      });
      expect(await rejectionOf(refusing.open())).to.equal(failure);
    });

    it('is told when the arguments of proceed are not an array', () => {
      expect(() => around((call) => call.proceed(1 as never)).deposit(1)).to.throw(TypeError, 'proceed([a, b])');
    });
  });

  it('nests advisors by order, and then as they were added', () => {
    const advisor = (label: string, order?: number) => ({ pointcut: '*.*', interceptor: noting(log, label), order });
    new ProxyFactory(new Account())
      .addAdvice(advisor('d'), advisor('b', 2), advisor('c', 2), advisor('a', -1))
      .getProxy()
      .peek();
    expect(log).to.deep.equal(['a peek', 'b peek', 'c peek', 'd peek']);
  });

  it('is refused for a primitive, bad advice or a bad option', () => {
    expect(() => new ProxyFactory(1 as never)).to.throw(TypeError, 'must be an object');
    expect(() => new ProxyFactory({}).addAdvice((() => 1) as never)).to.throw(TypeError, '{ invoke(call) }');
    expect(() => new ProxyFactory({}, { selfInvokation: true } as never)).to.throw(TypeError, '"selfInvocation"');
    expect(() => new ProxyFactory({}, { exposeProxy: 'false' as never })).to.throw(TypeError, 'true or false');
  });

  describe('with selfInvocation', () => {
    const options = { selfInvocation: true };

    it('advises calls on this exactly once, keeps #private working, and shows no new key', () => {
      class Savings extends Account {
        override deposit(amount: number) {
          return super.deposit(amount);
        }
      }
      const savings = advise(new Savings(), '*.deposit*', options);
      expect(savings.depositTwice(1)).to.equal(2);
      expect(log).to.deep.equal(['advice depositTwice', 'advice deposit', 'advice deposit']);
      expect(inspect(savings)).to.equal('Savings {}');
      new Savings().depositTwice(1);
      expect(log).to.have.length(3);
    });

    it('does so in a plain object, frozen or not', () => {
      for (const lock of [<T>(each: T) => each, Object.freeze]) {
        log.length = 0;
        const counter = {
          down(n: number): number {
            return n === 0 ? 0 : this.down(n - 1);
          },
        };
        advise(lock(counter), '*.*', options).down(2);
        expect(log).to.have.length(3);
      }
    });

    it('gives calls on this the advice of a later proxy too', () => {
      const first = advise(new Account(), '*.deposit', options);
      new ProxyFactory(first)
        .addAdvice({ pointcut: '*.deposit', interceptor: noting(log, 'second') })
        .getProxy()
        .depositTwice(1);
      expect(log).to.deep.equal(['advice deposit', 'second deposit', 'advice deposit', 'second deposit']);
    });

    it('refuses a frozen instance instead of skipping its advice', () => {
      expect(() => advise(Object.freeze(new Account()), '*.*', options)).to.throw(AopConfigError, 'frozen or sealed');
    });
  });

  describe('with exposeProxy', () => {
    class Batch {
      async all() {
        await Promise.resolve();
        currentProxy(this).one();
      }
      one() {}
    }

    it('is offered to its target, after an await too', async () => {
      await advise(new Batch(), '*.one', { exposeProxy: true }).all();
      expect(log).to.deep.equal(['advice one']);
    });

    it('says what to switch on when it is off', async () => {
      const error = await rejectionOf(advise(new Batch()).all());
      expect(error).to.be.instanceOf(IllegalStateError).with.property('message').that.includes('exposeProxy: true');
    });
  });
});
