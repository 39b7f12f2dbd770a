import {
  AopConfigError,
  ApplicationContext,
  Around,
  Aspect,
  createAnnotation,
  createWeaver,
  Introduce,
  isAopProxy,
  Logged,
  LoggingInterceptor,
  Order,
  PointcutSyntaxError,
  type ProceedingJoinPoint,
} from 'beanloom';
import { Cacheable, Retryable } from 'beanloom/advice';
import { noopAdapter, Transactional, TransactionInterceptor, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf, thrownBy } from '../support/failures.js';

describe('a weaver', () => {
  let calls: string[];
  let warnings: string[];
  let manager: TransactionManager;
  const logger = {
    info: (line: string) => calls.push(`logged ${line.split(' ')[0]}`),
    warn: (line: string) => warnings.push(line),
    error: () => {},
  };
  const noting = (label: string) => ({
    invoke(call: ProceedingJoinPoint) {
      calls.push(`${label} ${call.methodName}${manager.isActive ? ' in a transaction' : ''}`);
      return call.proceed();
    },
  });
  const Audited = createAnnotation('Audited', { advisor: { createInterceptor: () => noting('audit') } });

  @Aspect()
  class Timing {
    @Around('OrderService.*')
    measure(call: ProceedingJoinPoint) {
      return noting('timing').invoke(call);
    }
  }

  class OrderService {
    #placed = 0;

    @Transactional()
    @Audited()
    async place() {
      calls.push(`order ${++this.#placed}${manager.isActive ? ' in a transaction' : ''}`);
    }

    async placeOnThis() {
      await this.place();
    }
  }

  const weaverWith = (options = {}) => createWeaver({ beans: { transactionManager: manager }, logger, ...options });

  beforeEach(() => {
    calls = [];
    warnings = [];
    manager = new TransactionManager(noopAdapter());
  });

  for (const inPlace of [false, true]) {
    describe(inPlace ? 'in place' : 'with a proxy', () => {
      it('gives an interceptor its bean factory once', () => {
        const interceptor = { ...noting('timing'), setBeanFactory: () => calls.push('factory') };
        createWeaver({ advisors: [{ pointcut: '*.*', interceptor }] });
        expect(calls).to.deep.equal(['factory']);
      });

      it('nests aspects and annotations as a context does', async () => {
        const target = new OrderService();
        const orders = weaverWith({ aspects: [new Timing()] }).weave(target, { inPlace });
        await orders.place();
        expect([orders === target, isAopProxy(orders)]).to.eql([inPlace, !inPlace]);
        const woven = calls.splice(0);
        expect(woven).to.eql(['timing place', 'audit place', 'order 1 in a transaction']);

        await using context = new ApplicationContext({ logger }).register(Timing, OrderService);
        context.registerSingleton('transactionManager', manager);
        await context.refresh();
        await context.getBean(OrderService).place();
        expect(calls).to.eql(woven);
      });

      it('gives each piece of advice once to an object that is woven twice', async () => {
        const weaver = weaverWith({ aspects: [new Timing()] });
        await weaver.weave(weaver.weave(new OrderService(), { inPlace }), { inPlace }).place();
        expect(calls).to.eql(['timing place', 'audit place', 'order 1 in a transaction']);
      });

      it('selects by the name that is given, or else by that of the class', () => {
        class Stock {
          count() {}
        }
        const advisors = ['stock', 'spare'].map((name) => ({ pointcut: `bean(${name})`, interceptor: noting(name) }));
        const weaver = createWeaver({ advisors });
        weaver.weave(new Stock(), { inPlace }).count();
        weaver.weave(new Stock(), { inPlace, name: 'spare' }).count();
        weaver.weave({ count() {} }, { inPlace, name: 'spare' }).count();
        expect(calls).to.eql(['stock count', 'spare count', 'spare count']);
      });

      it('advises an arrow field, and adds the methods of an introduction', async () => {
        class Tagged {
          tag() {
            return 'tagged';
          }
        }
        @Aspect()
        @Introduce('within(Basket)', Tagged)
        class Tagging {}
        class Basket {
          @Transactional() pay = async () => manager.isActive;
        }
        const basket = weaverWith({ aspects: [new Tagging()] }).weave(new Basket(), { inPlace }) as Basket & Tagged;
        expect([await basket.pay(), basket.tag()]).to.eql([true, 'tagged']);
      });

      it('caches, retries each attempt in its own transaction, and ends a wait when it is closed', async () => {
        class Prices {
          @Transactional()
          @Retryable({ delay: 1 })
          @Cacheable({ cache: 'prices' })
          async of(item: string) {
            manager.afterRollback(() => calls.push('rollback'));
            if (calls.push(item) === 1) throw new Error('Busy.');
            return 3;
          }
          @Retryable({ delay: 600_000, maxDelay: 600_000 })
          async refresh() {
            throw new Error('Down.');
          }
        }
        const weaver = weaverWith();
        const prices = weaver.weave(new Prices(), { inPlace });
        expect([await prices.of('tea'), await prices.of('tea'), calls]).to.eql([3, 3, ['tea', 'rollback', 'tea']]);
        const failure = rejectionOf(prices.refresh());
        setTimeout(() => weaver.close(), 5);
        expect((await failure).message).to.equal('Down.');
      });

      it('refuses a transaction with no manager, and says how to give one', () => {
        const { message } = thrownBy(() => createWeaver({ logger }).weave(new OrderService(), { inPlace }));
        expect(message).to.include('@Transactional on OrderService.place needs a TransactionManager');
        expect(message).to.include('createWeaver({ beans: { transactionManager: new TransactionManager(');
      });

      it('advises an object that has the name of an aspect', async () => {
        await weaverWith({ aspects: [new Timing()] })
          .weave(new OrderService(), { inPlace, name: 'timing' })
          .place();
        expect(calls).to.eql(['timing place', 'audit place', 'order 1 in a transaction']);
      });
    });
  }

  it('advises calls on "this" in place, leaves other instances alone, and shows no new key', async () => {
    const orders = weaverWith().weave(new OrderService(), { inPlace: true });
    await orders.placeOnThis();
    await new OrderService().place();
    expect(calls).to.eql(['audit place', 'order 1 in a transaction', 'order 1']);
    expect([warnings, Object.keys(orders)]).to.eql([[], []]);
  });

  it('gives the warnings of a context, once, and throws them under strict', async () => {
    const weaver = weaverWith();
    for (const inPlace of [true, false, false]) weaver.weave(new OrderService(), { inPlace });
    const woven = warnings.splice(0);
    await using context = new ApplicationContext({ logger }).register(OrderService);
    context.registerSingleton('transactionManager', manager);
    await context.refresh();
    expect(woven).to.have.length(2).and.to.eql(warnings);
    const strict = weaverWith({ aop: { strict: true } });
    for (let times = 2; times--;) expect(() => strict.weave(new OrderService())).to.throw(AopConfigError, woven[0]);
  });

  it('does not take a method for a callback, since it calls none', async () => {
    class Books {
      @Transactional()
      async [Symbol.asyncDispose]() {
        calls.push(`closing ${manager.isActive}`);
      }
    }
    await weaverWith().weave(new Books())[Symbol.asyncDispose]();
    expect([calls, warnings]).to.eql([['closing true'], []]);
  });

  it('tells of a pointcut that has matched nothing, with a near name', () => {
    const advisors = ['OrderServce.*', 'OrderService.*'].map((pointcut) => ({ pointcut, interceptor: noting('') }));
    const weaver = weaverWith({ advisors });
    weaver.weave(new OrderService(), { inPlace: true });
    expect(warnings).to.eql([]);
    weaver.checkPointcuts();
    expect(warnings).to.eql([
      'The pointcut "OrderServce.*" of interceptor matches nothing. Did you mean "OrderService"?',
    ]);
  });

  it('gives its logger and its beans to ready-made advice', async () => {
    class Report {
      @Logged() print() {}
      async save() {
        return manager.isActive;
      }
    }
    const advisors = [
      { pointcut: '*.save', interceptor: new TransactionInterceptor() },
      { pointcut: '*.save', interceptor: new LoggingInterceptor() },
      { pointcut: '*.save', interceptor: 'named' },
    ];
    const report = weaverWith({ advisors, beans: { main: manager, named: noting('named') } }).weave(new Report());
    report.print();
    expect(await report.save()).to.equal(true);
    expect(calls.map((line) => line.replace(/\(.*/, ''))).to.eql([
      'logged Report.print',
      'named save',
      'logged Report.save',
    ]);
  });

  it('follows the order of an aspect, and takes two of one class', async () => {
    @Aspect()
    class Note {
      constructor(readonly label: string) {}
      @Around('*.place')
      note(call: ProceedingJoinPoint) {
        return noting(this.label).invoke(call);
      }
    }
    @Order(1)
    class Outer extends Note {}
    const aspects = [new Note('a'), new Note('b'), new Outer('outer')];
    await weaverWith({ aspects }).weave(new OrderService()).place();
    expect(calls.slice(0, 3)).to.eql(['outer place', 'a place', 'b place']);
  });

  it('keeps an object that is advised in place so, when it is woven again without that option', async () => {
    const orders = weaverWith({}).weave(new OrderService(), { inPlace: true });
    expect(weaverWith({ aspects: [new Timing()] }).weave(orders)).to.equal(orders);
    await orders.place();
    expect(calls).to.eql(['audit place', 'timing place in a transaction', 'order 1 in a transaction']);
  });

  it('refuses to advise in place an object whose proxy would then run the advice twice', async () => {
    const weaver = weaverWith({});
    const orders = new OrderService();
    const proxy = weaver.weave(orders);
    expect(() => weaver.weave(orders, { inPlace: true })).to.throw(AopConfigError, 'has a proxy already');
    await proxy.place();
    expect(calls).to.eql(['audit place', 'order 1 in a transaction']);
  });

  it('gives back an object that no advice applies to', () => {
    const date = new Date();
    expect(weaverWith({ aspects: [new Timing()] }).weave(date)).to.equal(date);
  });

  it('refuses what it cannot advise in place', () => {
    const weaver = weaverWith();
    expect(() => weaver.weave(Object.freeze(new OrderService()), { inPlace: true })).to.throw('Leave it extensible');
    expect(() => weaver.weave(weaver.weave(new OrderService()), { inPlace: true })).to.throw('Leave inPlace out');
  });

  it('refuses bad input with the remedy', () => {
    @Aspect()
    class Saving {
      @Transactional() async save() {}
    }
    const create = (options: any) => () => weaverWith(options);
    expect(create({ aspect: [] })).to.throw('Did you mean "aspects"?');
    expect(create({ aspects: [Timing] })).to.throw('Write new Timing().');
    expect(create({ aspects: [new LoggingInterceptor()] })).to.throw('advisors: [{ pointcut, interceptor }]');
    expect(create({ aspects: [new Saving()] })).to.throw('@Transactional on Saving.save would never run');
    expect(create({ beans: [manager] })).to.throw('objects by name');
    expect(create({ beans: { transactionManager: undefined } })).to.throw('got undefined');
    expect(create({ advisors: [{ pointcut: 'within(', interceptor: noting('') }] })).to.throw(PointcutSyntaxError);
    const weave = (target: any, options?: any) => () => weaverWith().weave(target, options);
    expect(weave(OrderService)).to.throw('Write new OrderService().');
    expect(weave(Promise.resolve(new OrderService()))).to.throw('Await it first.');
    expect(weave({}, { inplace: true })).to.throw('Did you mean "inPlace"?');
  });
});
