import {
  After,
  AfterReturning,
  AfterThrowing,
  AopConfigError,
  AopInvocationError,
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  Bean,
  Before,
  Component,
  Configuration,
  FactoryBean,
  Introduce,
  isAopProxy,
  type JoinPoint,
  Order,
  Pointcut,
  Pointcuts,
  PointcutSyntaxError,
  PostConstruct,
  PreDestroy,
  type ProceedingJoinPoint,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf, rootCause, thrownBy } from '../support/failures.js';
import { bareFactory, recordingLogger, start } from './support.js';

const tick = () => new Promise((resolve) => setImmediate(resolve));

describe('aspects', () => {
  let log: string[];
  beforeEach(() => void (log = []));

  class Orders {
    place(outcome: unknown = 'placed') {
      log.push('method');
      if (outcome instanceof Error) throw outcome;
      return outcome;
    }
    async placeLater(outcome: unknown = 'placed') {
      await tick();
      return this.place(outcome);
    }
    promise(outcome: unknown = 'placed') {
      return this.placeLater(outcome);
    }
  }

  /** An aspect class that notes `label` before each method that the pointcut selects. */
  function aspect(label: string, pointcut: Parameters<typeof Before>[0] = 'Orders.*', order?: number) {
    @Aspect({ name: label, order })
    class Noting {
      @Before(pointcut) note() {
        log.push(label);
      }
    }
    return Noting;
  }

  describe('with all five kinds of advice', () => {
    @Aspect()
    class Five {
      @Pointcut('within(Orders)') orders() {}
      @AfterThrowing('orders()') threw(_call: JoinPoint, error: Error) {
        log.push(`threw ${error.message}`);
      }
      @After('orders()') after() {
        log.push('after');
      }
      @Before('orders()') before(call: JoinPoint) {
        log.push(`before ${call.beanName}`);
      }
      @AfterReturning('orders()') returned(_call: JoinPoint, result: unknown) {
        log.push(`returned ${result}`);
        return 'ignored';
      }
      @Around('orders()') around(call: ProceedingJoinPoint) {
        log.push('around');
        return call.proceed();
      }
    }
    const failure = new Error('no stock');
    const returning = ['around', 'before orders', 'method', 'returned placed', 'after'];
    const throwing = ['around', 'before orders', 'method', 'threw no stock', 'after'];

    it('keep a synchronous method synchronous, with its real value or error', async () => {
      const orders = (await start(Orders, Five)).getBean(Orders);
      expect(orders.place()).to.equal('placed');
      expect(thrownBy(() => orders.place(failure))).to.equal(failure);
      expect(log).to.deep.equal([...returning, ...throwing]);
    });

    for (const method of ['placeLater', 'promise'] as const) {
      it(`run after-advice when the promise settles (${method})`, async () => {
        const orders = (await start(Orders, Five)).getBean(Orders);
        expect(await orders[method]()).to.equal('placed');
        expect(await rejectionOf(orders[method](failure))).to.equal(failure);
        expect(log).to.deep.equal([...returning, ...throwing]);
      });
    }

    it('treat a value with a then method as a value', async () => {
      const query = { then: () => log.push('executed'), toString: () => 'query' };
      expect((await start(Orders, Five)).getBean(Orders).place(query)).to.equal(query);
      await tick();
      expect(log.slice(3)).to.deep.equal(['returned query', 'after']);
    });

    it('leave a bean that nothing matches without a proxy', async () => {
      class Other {
        run() {}
      }
      const context = await start(Orders, Other, Five);
      expect([Orders, Other, Five].map((type) => isAopProxy(context.getBean<unknown>(type)))).to.deep.equal([
        true,
        false,
        false,
      ]);
    });
  });

  describe('with async advice', () => {
    @Aspect()
    class Slow {
      @Before('Orders.*') async check(call: JoinPoint) {
        await tick();
        if (call.args[0] === 'forbidden') throw new Error('forbidden');
        log.push('checked');
      }
      @After('Orders.*') async record() {
        await tick();
        log.push('recorded');
      }
    }

    it('wait for it on an async method', async () => {
      const orders = (await start(Orders, Slow)).getBean(Orders);
      await orders.placeLater();
      expect((await rejectionOf(orders.placeLater('forbidden'))).message).to.equal('forbidden');
      expect(log).to.deep.equal(['checked', 'method', 'recorded']);
    });

    it('refuse to run any other method after async before-advice', async () => {
      const orders = (await start(Orders, Slow)).getBean(Orders);
      expect(() => orders.place('forbidden')).to.throw(AopInvocationError, 'check() is async, but Orders.place is not');
      expect(() => orders.promise('forbidden')).to.throw(AopInvocationError);
      await tick();
      expect(log).to.deep.equal([]);
    });
  });

  it('do not take an error of their own after-returning advice for one of the method', async () => {
    @Aspect()
    class Strict {
      @AfterReturning('Orders.*') reject() {
        throw new Error('rejected');
      }
      @AfterThrowing('Orders.*') threw() {
        log.push('threw');
      }
    }
    const orders = (await start(Orders, Strict)).getBean(Orders);
    expect(() => orders.place()).to.throw('rejected');
    expect(log).to.deep.equal(['method']);
  });

  it('nest by order, then by registration', async () => {
    @Order(1)
    @Aspect()
    class Decorated extends aspect('one') {}
    const context = await start(
      Orders,
      aspect('none'),
      aspect('tie a', undefined, 5),
      aspect('tie b', undefined, 5),
      Decorated,
    );
    context.getBean(Orders).place();
    expect(log).to.deep.equal(['one', 'tie a', 'tie b', 'none', 'method']);
  });

  it('inherit advice and named pointcuts, which a subclass may redefine', async () => {
    abstract class Tracing {
      @Pointcut('*.nothing') traced() {}
      @Before('traced()') trace(call: JoinPoint) {
        log.push(call.methodName);
      }
    }
    @Aspect()
    class OrderTracing extends Tracing {
      @Pointcut(Pointcuts.target(Orders, 'place')) override traced() {}
    }
    (await start(Orders, OrderTracing)).getBean(Orders).place();
    expect(log).to.deep.equal(['place', 'method']);
  });

  it('use the named pointcuts of another bean', async () => {
    class Layers {
      @Pointcut('within(Orders)') orders() {}
      @Pointcut('orders() && execution(!async * *(..))') static quick: void;
    }
    const orders = (await start(Orders, aspect('quick', 'Layers.quick()'), Layers)).getBean(Orders);
    orders.place();
    await orders.placeLater();
    expect(log).to.deep.equal(['quick', 'method', 'method']);
  });

  it('select beans of one class by name or alias', () => {
    const [factory] = bareFactory();
    const names = ['shop/eu.orders', 'spare', 'other'];
    factory.registerBeanDefinition('named', { beanClass: aspect('named', 'bean(shop*) || bean(backup)') });
    for (const name of names) factory.registerBeanDefinition(name, { beanClass: Orders });
    factory.registerAlias('spare', 'backup');
    expect(names.map((name) => isAopProxy(factory.getBean(name)))).to.deep.equal([true, true, false]);
  });

  it('advise the beans that they depend on, and may be on a cycle with them', async () => {
    class Ledger {
      @Autowired(() => Auditing) auditing!: unknown;
      write() {}
    }
    @Aspect({ inject: [Ledger] })
    class Auditing {
      constructor(readonly ledger: Ledger) {}
      @Before('execution(* *(..))') note(call: JoinPoint) {
        log.push(call.methodName);
      }
    }
    for (const classes of [
      [Ledger, Auditing],
      [Auditing, Ledger],
    ]) {
      const context = await start(...classes);
      const { ledger } = context.getBean(Auditing);
      expect(ledger).to.equal(context.getBean(Ledger));
      expect(ledger.auditing).to.equal(context.getBean(Auditing));
      ledger.write();
    }
    expect(log).to.deep.equal(['write', 'write']);
  });

  it('advise what a post-processor depends on, but not the post-processor', async () => {
    @Component({ inject: [Orders] })
    class Processor {
      constructor(readonly orders: Orders) {}
      postProcessAfterInitialization() {}
    }
    const processor = (await start(Processor, Orders, aspect('all', '*.*'))).getBean(Processor);
    expect([processor, processor.orders].map(isAopProxy)).to.deep.equal([false, true]);
  });

  it('work when they, or their targets, come from factories', async () => {
    const FromFactory = aspect('made', 'Orders.place || *.greet');
    @Configuration()
    class Beans {
      @Bean({ type: Orders }) async orders() {
        return new Orders();
      }
      @Bean() silent() {
        return { hum() {} };
      }
      @Bean() greeter() {
        return { greet() {} };
      }
      @Bean({ type: FromFactory }) async noting() {
        return new FromFactory();
      }
    }
    const context = await start(Beans);
    context.getBean(Orders).place();
    context.getBean<any>('greeter').greet();
    expect(log).to.deep.equal(['made', 'method', 'made']);
    expect(isAopProxy(context.getBean('silent'))).to.equal(false);
  });

  it('work as a ready-made singleton and as the product of a FactoryBean', () => {
    const Product = aspect('product');
    class Maker extends FactoryBean {
      getObject() {
        return new Product();
      }
    }
    const [factory] = bareFactory();
    factory.registerBeanDefinition('orders', { beanClass: Orders, scope: 'prototype' });
    factory.registerBeanDefinition('maker', { beanClass: Maker, type: Product });
    factory.getBean(Orders);
    factory.registerSingleton('ready', new (aspect('ready'))());
    factory.getBean(Orders).place();
    expect(log).to.deep.equal(['product', 'ready', 'method']);
  });

  it('advise once a bean that a factory hands on under a second name', () => {
    const [factory] = bareFactory();
    factory.registerBeanDefinition('noting', { beanClass: aspect('once') });
    factory.registerBeanDefinition('orders', { beanClass: Orders });
    factory.registerBeanDefinition('again', { factory: () => factory.getBean('orders') });
    expect(factory.getBean('again')).to.equal(factory.getBean('orders'));
  });

  describe('with an async init callback', () => {
    @Aspect()
    class Connecting {
      state = 'new';
      @PostConstruct() async connect() {
        await tick();
        this.state = 'open';
      }
      @PreDestroy() close() {
        this.state = 'closed';
      }
      @Before('Orders.*') note() {
        log.push(this.state);
      }
    }

    it('are ready for the init and destroy callbacks of other beans', async () => {
      class Eager {
        @Autowired(Orders) orders!: Orders;
        @PostConstruct() @PreDestroy() use() {
          this.orders.place();
        }
      }
      await (await start(Eager, Orders, Connecting)).close();
      expect(log).to.deep.equal(['open', 'method', 'open', 'method']);
    });

    it('are waited for by an async method when they are lazy', async () => {
      const [factory] = bareFactory();
      factory.registerBeanDefinition('connecting', { beanClass: Connecting, lazyInit: true });
      factory.registerBeanDefinition('orders', { beanClass: Orders });
      await factory.getBean(Orders).placeLater();
      expect(log).to.deep.equal(['open', 'method']);
    });
  });

  it('still serve a destroy callback that is the first to need them', async () => {
    class Closing {
      @Autowired(Orders) orders!: Orders;
      @PreDestroy() flush() {
        this.orders.place();
      }
    }
    const [factory] = bareFactory();
    for (const beanClass of [Closing, Orders, aspect('late')])
      factory.registerBeanDefinition(beanClass.name, { beanClass });
    await factory.preInstantiateSingletons();
    await factory.destroySingletons();
    expect(log).to.deep.equal(['late', 'method']);
  });

  it('are looked up for each call unless they are singletons', async () => {
    @Aspect({ scope: 'prototype' })
    class Fresh {
      calls = 0;
      @Before('Orders.place') count() {
        log.push(`call ${++this.calls}`);
      }
    }
    const orders = (await start(Orders, Fresh)).getBean(Orders);
    orders.place();
    orders.place();
    expect(log).to.deep.equal(['call 1', 'method', 'call 1', 'method']);
  });

  it('advise a scoped bean once, behind its scoped proxy', () => {
    const [factory] = bareFactory();
    factory.registerBeanDefinition('noting', { beanClass: aspect('scoped', 'bean(orders)') });
    factory.registerBeanDefinition('orders', { beanClass: Orders, scope: 'prototype', scopedProxy: true });
    factory.getBean(Orders).place();
    expect(log).to.deep.equal(['scoped', 'method']);
  });

  it('advise a scoped bean once when a factory hands its scoped proxy on', () => {
    const [factory] = bareFactory();
    factory.registerBeanDefinition('noting', { beanClass: aspect('scoped', 'within(Orders)') });
    factory.registerBeanDefinition('orders', { beanClass: Orders, scope: 'prototype', scopedProxy: true });
    factory.registerBeanDefinition('same', { factory: (orders: Orders) => orders, constructorArgs: [ref('orders')] });
    factory.getBean<Orders>('same').place();
    expect(log).to.deep.equal(['scoped', 'method']);
  });

  it('of a parent context apply in a child, and not the other way round', async () => {
    const parent = new ApplicationContext({ logger: recordingLogger() });
    parent.register(aspect('parent'));
    parent.registerBeanDefinition('old', { beanClass: Orders });
    await parent.refresh();
    const child = new ApplicationContext({ parent });
    child.register(aspect('child'), Orders);
    await child.refresh();
    child.getBean<Orders>('orders').place();
    child.getBean<Orders>('old').place();
    expect(log).to.deep.equal(['parent', 'child', 'method', 'parent', 'method']);
  });

  it('that are added later apply to the beans made from then on', () => {
    const [factory] = bareFactory();
    factory.registerBeanDefinition('first', { beanClass: aspect('first', '*.other') });
    factory.registerBeanDefinition('orders', { beanClass: Orders, scope: 'prototype' });
    for (let made = 0; made < 300; made++) expect(isAopProxy(factory.getBean(Orders))).to.equal(false);
    factory.registerBeanDefinition('second', { beanClass: aspect('second') });
    factory.getBean(Orders).place();
    expect(log).to.deep.equal(['second', 'method']);
  });

  it('advise calls on this with selfInvocation, but not init callbacks, on a cycle or not', async () => {
    class Chain {
      @Autowired(() => Chain) self!: Chain;
      @PostConstruct() init() {
        this.inner();
      }
      outer() {
        this.inner();
      }
      inner() {}
    }
    const context = new ApplicationContext({ aop: { selfInvocation: true } });
    context.register(Chain, Orders, aspect('advised', '*.*'));
    await context.refresh();
    expect(log).to.deep.equal([]);
    context.getBean(Chain).self.outer();
    await context.getBean(Orders).placeLater();
    expect(log).to.deep.equal(['advised', 'advised', 'advised', 'advised', 'method']);
  });

  it('match each pointcut once for a class, however many beans it has', () => {
    let asked = 0;
    const [factory] = bareFactory();
    factory.registerBeanDefinition('counting', {
      beanClass: aspect(
        'counting',
        Pointcuts.matching(() => ++asked > 0),
      ),
    });
    for (let index = 0; index < 50; index++) factory.registerBeanDefinition(`orders${index}`, { beanClass: Orders });
    factory.getBean<Orders>('orders0').place();
    const afterFirst = asked;
    for (const orders of factory.getBeansOfType(Orders).values()) orders.place();
    expect(asked).to.equal(afterFirst);
  });

  it('start 7,500 beans with 115 pointcuts, and look at methods only where the class fits', async () => {
    let asked = 0;
    const context = new ApplicationContext();
    for (let index = 0; index < 115; index++) {
      const pointcut = Pointcuts.matching(() => ++asked > 0).and(`within(Service${index}x*)`);
      context.register(aspect(`aspect${index}`, pointcut));
    }
    for (let index = 0; index < 7500; index++) {
      const beanClass = Object.defineProperty(
        class {
          run() {}
        },
        'name',
        { value: `Service${index}x` },
      );
      context.registerBeanDefinition(`service${index}`, { beanClass });
    }
    await context.refresh();
    for (const index of [114, 115]) context.getBean<any>(`service${index}`).run();
    expect(log).to.deep.equal(['aspect114']);
    expect(asked).to.equal(115 + 1);
  }).timeout(120_000);

  describe('that introduce methods', () => {
    class Lockable {
      #locked = false;
      constructor(readonly bean: Orders) {}
      lock() {
        this.#locked = true;
        return this;
      }
      status() {
        return this.#locked ? 'locked' : this.bean.place('open');
      }
      place() {
        return 'shadowed';
      }
    }
    @Aspect()
    @Introduce('within(Orders)', Lockable)
    class Locking {}

    it('give each bean a mixin of its own, and keep what the bean has', () => {
      const [factory] = bareFactory();
      factory.registerBeanDefinition('locking', { beanClass: Locking });
      factory.registerBeanDefinition('orders', { beanClass: Orders, scope: 'prototype' });
      const [first, second] = [1, 2].map(() => factory.getBean<Orders & Lockable>('orders'));
      expect(first!.lock()).to.equal(first);
      expect([first!.status(), second!.status(), first!.place()]).to.deep.equal(['locked', 'open', 'placed']);
      expect(['lock' in first!, 'lock' in new Orders(), Object.keys(first!)]).to.deep.equal([true, false, []]);
    });

    it('let other advice run on them', async () => {
      (await start(Orders, Locking, aspect('advised', 'Orders.lock || Orders.promise')))
        .getBean<Lockable>('orders')
        .lock();
      expect(log).to.deep.equal(['advised']);
    });

    it('are refused for a pointcut that selects methods', async () => {
      @Aspect()
      @Introduce('Orders.place', Lockable)
      class Confused {}
      expect((await rejectionOf(start(Confused))).message).to.include('Orders.place selects methods');
    });
  });

  describe('that are mistaken', () => {
    it('stop start-up with the place and the column of a bad pointcut', async () => {
      const [factory, creator] = bareFactory();
      factory.registerBeanDefinition('bad', { beanClass: aspect('bad', 'within(Orders) &&') });
      factory.registerBeanDefinition('orders', { beanClass: Orders });
      const error = thrownBy(() => creator.prepare());
      expect(error).to.be.instanceOf(PointcutSyntaxError).and.include({ column: 18, source: 'Noting.note' });
      expect(rootCause(thrownBy(() => factory.getBean('orders')))).to.equal(error);
      expect((await rejectionOf(start(aspect('bad', 'within(Orders) &&')))).message).to.include('column 18');
    });

    it('are told of a misspelt named pointcut, and of a loop of them', async () => {
      class Layers {
        @Pointcut('within(Orders)') orders() {}
      }
      class Loop {
        @Pointcut('second()') first() {}
        @Pointcut('!first()') second() {}
      }
      expect((await rejectionOf(start(Layers, aspect('a', 'orders()')))).message).to.include(
        'Did you mean Layers.orders()?',
      );
      expect((await rejectionOf(start(Loop))).message).to.include('second() -> first() -> second()');
    });

    it('are told when @Aspect is missing', async () => {
      class Forgetful {
        @Before('*.*') note() {}
      }
      expect((await rejectionOf(start(Forgetful))).message).to.include('Mark the class @Aspect()');
    });

    it('are told when a factory hides them', () => {
      const Hidden = aspect('hidden');
      const [factory] = bareFactory();
      factory.registerBeanDefinition('hidden', { factory: () => new Hidden() });
      const error = rootCause(thrownBy(() => factory.getBean('hidden')));
      expect(error).to.be.instanceOf(AopConfigError).with.property('remedy').that.includes('type: Noting');
    });

    it('are refused where they are written for a bad argument', () => {
      expect(() => Aspect({ ordre: 1 } as never)).to.throw(TypeError, 'Did you mean "order"?');
      expect(() => Aspect(Orders as never)).to.throw(TypeError, '@Aspect()');
      expect(() => Around(undefined as never)).to.throw(TypeError, '@Around needs a pointcut');
    });

    for (const [how, definition] of [
      ['classes', { beanClass: Orders }],
      ['factories', { factory: () => new Orders() }],
    ] as const) {
      it(`get one warning for a pointcut that matches nothing, among beans from ${how}`, async () => {
        const logger = recordingLogger();
        const context = new ApplicationContext({ logger });
        context.register(aspect('used'), aspect('idle', 'within(Odrers)'));
        context.registerBeanDefinition('orders', definition);
        await context.refresh();
        expect(logger.lines.filter((line) => line.startsWith('warn'))).to.deep.equal([
          'warn: The pointcut "within(Odrers)" of idle.note (before), at Noting.note, matches nothing. Did you mean "Orders"?',
        ]);
      });
    }
  });
});
