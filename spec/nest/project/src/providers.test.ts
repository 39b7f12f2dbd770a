import assert from 'node:assert/strict';
import { forwardRef, Inject, Injectable, Scope, type ValueProvider } from '@nestjs/common';
import { LazyModuleLoader, ModuleRef, NestFactory } from '@nestjs/core';
import {
  ApplicationContext,
  Around,
  Aspect,
  createAnnotation,
  EventListener,
  type ProceedingJoinPoint,
} from 'beanloom';
import { Cacheable, CacheEvict, CacheManager, Retryable } from 'beanloom/advice';
import { beanloomInstrument, EventPublisher } from 'beanloom/nest';
import {
  noopAdapter,
  Transactional,
  TransactionalEventListener,
  TransactionInterceptor,
  TransactionManager,
} from 'beanloom/transaction';
import {
  calls,
  cleanUp,
  closing,
  manager,
  managerProvider,
  moduleOf,
  noting,
  QUIET,
  rootOf,
  start,
  warnings,
} from './support';

class Saving {
  @Transactional()
  async save(): Promise<boolean> {
    return manager.isActive;
  }
}

describe('advice on the providers of Nest', () => {
  afterEach(cleanUp);

  it('reaches classes of each scope, factory results and values', async () => {
    class Single extends Saving {}
    @Injectable({ scope: Scope.TRANSIENT })
    class Transient extends Saving {}
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest extends Saving {}
    @Injectable()
    class Holder {
      constructor(readonly transient: Transient) {}
    }
    const app = await start({
      providers: [
        ...[managerProvider, Single, Transient, PerRequest, Holder],
        { provide: 'class', useClass: Saving },
        { provide: 'made', useFactory: async () => new Saving() },
        { provide: 'madePerRequest', useFactory: () => new Saving(), scope: Scope.REQUEST },
        { provide: 'value', useValue: new Saving() },
        { provide: 'promised', useValue: Promise.resolve(new Saving()) },
        { provide: 'user', useFactory: (value: Saving) => value, inject: ['promised'] },
      ],
    });
    const tokens = [Single, Transient, PerRequest, 'class', 'made', 'madePerRequest', 'value', 'user'];
    const all = [app.get(Holder).transient, ...(await Promise.all(tokens.map((token) => app.resolve<Saving>(token))))];
    assert.deepEqual(await Promise.all(all.map((each) => each.save())), Array(9).fill(true));
    assert.deepEqual(warnings, []);
  });

  for (const scope of [Scope.DEFAULT, Scope.REQUEST]) {
    it(`reaches both ends of a forwardRef cycle, in the scope ${Scope[scope]}`, async () => {
      @Injectable({ scope })
      class Orders extends Saving {
        constructor(@Inject(forwardRef(() => Billing)) readonly billing: any) {
          super();
        }
      }
      @Injectable({ scope })
      class Billing extends Saving {
        constructor(@Inject(forwardRef(() => Orders)) readonly orders: any) {
          super();
        }
      }
      const orders = await (await start({ providers: [managerProvider, Orders, Billing] })).resolve(Orders);
      assert.equal(orders.billing.orders, orders);
      assert.deepEqual([await orders.save(), await orders.billing.save()], [true, true]);
    });
  }

  it('runs an aspect that injects a provider which it advises, once though two modules list it', async () => {
    @Injectable()
    class ClockService {
      readonly zone = 'UTC';
      now() {
        return this.read();
      }
      read() {
        return 12;
      }
    }
    @Aspect()
    class Timing {
      constructor(private readonly clock: ClockService) {}
      @Around('*Service.*')
      measure(call: ProceedingJoinPoint) {
        calls.push(`${call.methodName} ${this.clock.zone}`);
        return call.proceed();
      }
    }
    const providers = [Timing, ClockService];
    const app = await start({ imports: [moduleOf({ providers })], providers });
    assert.equal(app.get(ClockService).now(), 12);
    assert.deepEqual(calls, ['now UTC', 'read UTC']);
  });

  it('is there for the factories and hooks of start-up', async () => {
    class Seeding extends Saving {
      async onModuleInit() {
        calls.push(`init ${await this.save()}`);
      }
    }
    const seed = async (saving: Saving) => calls.push(`factory ${await saving.save()}`);
    await start({ providers: [Seeding, { provide: 'seed', useFactory: seed, inject: [Seeding] }, managerProvider] });
    assert.deepEqual(calls, ['factory true', 'init true']);
  });

  it('names a provider by its token, and gives one with two tokens its advice once', async () => {
    const SPARE = Symbol('spare');
    const providers = [
      ...[managerProvider, Saving],
      { provide: 'other', useClass: Saving },
      { provide: SPARE, useFactory: () => ({ save() {} }) },
      { provide: 'alias', useExisting: Saving },
    ];
    const app = await start({ providers }, { advisors: [{ pointcut: '*.save', interceptor: noting }] });
    for (const token of [Saving, 'other', SPARE, 'alias']) await app.get(token).save();
    assert.deepEqual(calls, ['saving.save', 'other.save', 'spare.save', 'saving.save']);
  });

  it('runs an aspect and a listener once, whatever aliases lead to them', async () => {
    class Placed {}
    @Aspect()
    class Watching {
      @Around('Saving.*')
      watch(call: ProceedingJoinPoint): unknown {
        return noting.invoke(call);
      }
    }
    class Mailer {
      @EventListener(Placed)
      confirm(): void {
        calls.push('confirm');
      }
    }
    class QuickMailer extends Mailer {}
    const app = await start({
      providers: [
        ...[Saving, QuickMailer],
        { provide: 'watcher', useClass: Watching },
        { provide: Watching, useExisting: 'watcher' },
        { provide: 'mail', useExisting: QuickMailer },
        { provide: Mailer, useExisting: 'mail' },
        { provide: 'db', useValue: manager },
        { provide: 'reports', useValue: new TransactionManager(noopAdapter()) },
        { provide: TransactionManager, useExisting: 'db' },
      ],
    });
    assert.equal(await app.get(Saving).save(), true);
    await app.get(EventPublisher).publishEvent(new Placed());
    assert.deepEqual(calls, ['saving.save', 'confirm']);
  });

  it('does not give a transient object the name of a singleton of its class', async () => {
    const app = await start(
      {
        providers: [
          managerProvider,
          { provide: 'late', useFactory: () => new Promise((resolve) => setTimeout(resolve)) },
          { provide: Saving, useFactory: () => new Saving(), inject: ['late'] },
          { provide: 'each', useClass: Saving, scope: Scope.TRANSIENT },
          { provide: 'holder', useFactory: (each: Saving) => ({ each }), inject: ['each'] },
        ],
      },
      { advisors: [{ pointcut: 'Saving.*', interceptor: noting }] },
    );
    await app.get('holder').each.save();
    assert.deepEqual(calls, ['each.save']);
  });

  it('warns when bean() would have to tell apart scoped providers of one class', async () => {
    const scoped = ['first', 'second'].map((provide) => ({ provide, useClass: Saving, scope: Scope.REQUEST }));
    const startWith = (pointcut: string) =>
      start({ providers: [managerProvider, ...scoped] }, { advisors: [{ pointcut, interceptor: noting }] });
    await startWith('Saving.*');
    assert.equal(warnings.length, 0);
    await startWith('bean(second)');
    assert.match(warnings.join(), /cannot tell "second" from "first"/);
  });

  it('finds managers and interceptors that factories make, by class and by name', async () => {
    const reports = new TransactionManager(noopAdapter());
    class Books {
      @Transactional({ manager: 'reports' })
      async report() {
        return [manager.isActive, reports.isActive];
      }
      async post() {
        return [manager.isActive, reports.isActive];
      }
    }
    const providers = [
      Books,
      { provide: TransactionManager, useFactory: async () => manager },
      { provide: 'reports', useFactory: async () => reports },
      { provide: TransactionInterceptor, useFactory: () => new TransactionInterceptor() },
    ];
    const app = await start({ providers }, { advisors: [{ pointcut: '*.post', interceptor: TransactionInterceptor }] });
    assert.deepEqual(await app.get(Books).report(), [false, true]);
    assert.deepEqual(await app.get(Books).post(), [true, false]);
  });

  it("leaves Nest's own objects, managers and plain values out of a pointcut on everything", async () => {
    const fake = { save() {} };
    const { save } = fake;
    const providers = [managerProvider, Saving, { provide: 'fake', useValue: fake }];
    const app = await start({ providers }, { advisors: [{ pointcut: '*.*', interceptor: noting }] });
    await app.get(Saving).save();
    await app.close();
    assert.deepEqual(calls, ['saving.save']);
    assert.equal(fake.save, save);
  });

  it('reaches a lazy module, and a bean of a context', async () => {
    const context = closing(new ApplicationContext().register(Saving));
    context.registerSingleton('transactionManager', manager);
    await context.refresh();
    const providers = [managerProvider, { provide: 'bean', useFactory: () => context.getBean(Saving) }];
    const app = await start({ providers }, { advisors: [{ pointcut: '*.save', interceptor: noting }] });
    const lazy = await app.get(LazyModuleLoader).load(() => moduleOf({ providers: [Saving] }));
    assert.deepEqual([await lazy.get(Saving).save(), await app.get('bean').save()], [true, true]);
    assert.deepEqual(calls, ['saving.save', 'bean.save']);
  });

  it('gives a value the manager of the application that it now serves', async () => {
    const value = { provide: Saving, useValue: new Saving() };
    const other = { provide: TransactionManager, useValue: new TransactionManager(noopAdapter()) };
    await (await start({ providers: [value, other] })).close();
    assert.equal(await (await start({ providers: [value, managerProvider] })).get(Saving).save(), true);
  });

  it('passes each object, advised, to a further instrument', async () => {
    let saved: Promise<boolean> | undefined;
    const instanceDecorator = (each: unknown) => (each instanceof Saving ? ((saved = each.save()), { each }) : each);
    const root = rootOf({ providers: [managerProvider, Saving] });
    const instrument = beanloomInstrument({ instanceDecorator });
    const app = closing(await NestFactory.createApplicationContext(root, { ...QUIET, instrument }));
    assert.deepEqual([await saved, Object.keys(app.get(Saving))], [true, ['each']]);
  });

  it('runs on what a standalone application resolves, or else warns', async () => {
    const root = rootOf({ providers: [managerProvider, { provide: Saving, useClass: Saving, scope: Scope.REQUEST }] });
    const instrument = beanloomInstrument();
    const app = closing(await NestFactory.createApplicationContext(root, { ...QUIET, instrument }));
    const isWarned = warnings.some((line) => line.includes('app.get(ModuleRef).resolve('));
    assert.equal(await (await app.resolve(Saving)).save(), !isWarned);
    assert.equal(await (await app.get(ModuleRef).resolve(Saving, undefined, { strict: false })).save(), true);
  });

  it('runs on a transient that only a standalone application resolves, or else warns', async () => {
    const root = rootOf({
      providers: [managerProvider, { provide: Saving, useClass: Saving, scope: Scope.TRANSIENT }],
    });
    const instrument = beanloomInstrument();
    const app = closing(await NestFactory.createApplicationContext(root, { ...QUIET, instrument }));
    const isWarned = warnings.some((line) => /Saving\.save .*app\.get\(ModuleRef\)\.resolve\(/.test(line));
    assert.equal(await (await app.resolve(Saving)).save(), !isWarned);
  });

  it('reaches what moduleRef.create() makes, in a lazy module too', async () => {
    const app = await start({ providers: [managerProvider] });
    const lazy = await app.get(LazyModuleLoader).load(() => moduleOf({}));
    for (const moduleRef of [app.get(ModuleRef), lazy])
      assert.equal(await (await moduleRef.create(Saving)).save(), true);
    await assert.rejects((await start({})).get(ModuleRef).create(Saving), /Saving\.save needs a TransactionManager/);
  });

  it('reaches the objects that a value or the result of a factory holds', async () => {
    const loop: Record<string, unknown> = {
      deep: { saving: new Saving() },
      get unread() {
        throw new Error('A getter was run.');
      },
    };
    loop.self = loop;
    const app = await start({
      providers: [
        managerProvider,
        { provide: 'list', useFactory: () => [new Saving()] },
        { provide: 'map', useFactory: () => new Map([['a', new Set([new Saving()])]]), scope: Scope.REQUEST },
        { provide: 'loop', useValue: loop },
      ],
    });
    const all = [...app.get('list'), ...(await app.resolve('map')).get('a'), app.get('loop').deep.saving];
    assert.deepEqual(await Promise.all(all.map((each) => each.save())), [true, true, true]);
  });

  it('advises what a value holds only if the pointcut spells out a name, and a provider there as itself', async () => {
    class Pool {
      query() {}
    }
    class Plugin {
      run() {}
    }
    const shared = new Plugin();
    const providers = [
      { provide: 'parts', useValue: [new Pool(), new Plugin(), shared] },
      { provide: 'shared', useFactory: () => shared },
    ];
    const advisors = ['*.*', 'Plugin.*'].map((pointcut) => ({ pointcut, interceptor: noting }));
    const [pool, plugin] = (await start({ providers }, { advisors })).get('parts');
    for (const call of [() => pool.query(), () => plugin.run(), () => shared.run()]) call();
    assert.deepEqual(calls, ['plugin.run', 'plugin.run', 'shared.run', 'shared.run']);
  });

  it('selects with bean() by an alias, by the token of a lazy provider, and by that of a scoped factory', async () => {
    abstract class Port {
      abstract send(): void;
    }
    class Mail extends Port {
      send() {}
    }
    const providers = [
      ...[Mail, { provide: 'other', useClass: Mail }],
      { provide: 'post', useExisting: Mail },
      { provide: 'outbox', useExisting: 'post' },
      { provide: Port, useFactory: () => new (class extends Mail {})(), scope: Scope.REQUEST },
    ];
    const advisors = [{ pointcut: 'bean(outbox) || bean(late*) || bean(port)', interceptor: noting }];
    const app = await start({ providers }, { advisors });
    const lazy = await app.get(LazyModuleLoader).load(() =>
      moduleOf({
        providers: [
          { provide: 'lateClass', useClass: Mail },
          { provide: 'lateValue', useValue: new Mail() },
        ],
      }),
    );
    const all = [
      app.get(Mail),
      app.get('other'),
      await app.resolve(Port),
      lazy.get('lateClass'),
      lazy.get('lateValue'),
    ];
    for (const each of all) each.send();
    assert.deepEqual(calls, ['mail.send', 'port.send', 'lateClass.send', 'lateValue.send']);
    assert.deepEqual(warnings, []);
  });

  it('keeps a provider out of a pointcut that excludes its name, though a factory hands it on', async () => {
    class Mail {
      send() {}
    }
    const providers = [Mail, { provide: 'same', useFactory: (mail: Mail) => mail, inject: [Mail] }];
    const advisors = [{ pointcut: 'Mail.* && !bean(mail)', interceptor: noting }];
    (await start({ providers }, { advisors })).get(Mail).send();
    assert.deepEqual(calls, []);
  });

  it('warns when bean() names a scoped factory whose token is no class', async () => {
    const providers = [managerProvider, Saving, { provide: 'each', useFactory: () => ({}), scope: Scope.REQUEST }];
    await start({ providers }, { advisors: [{ pointcut: 'bean(saving) || bean(each)', interceptor: noting }] });
    assert.match(warnings.join('\n'), /^bean\(each\) cannot select "each".*as its token\.$/);
  });

  it('counts a pointcut as matched by a class that only requests make', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Basket {
      add() {}
    }
    const app = await start({ providers: [Basket] }, { advisors: [{ pointcut: 'Basket.*', interceptor: noting }] });
    (await app.resolve(Basket)).add();
    assert.deepEqual([calls, warnings], [['basket.add'], []]);
  });

  it('lets the advice of an annotation look up any provider', async () => {
    class Clock {}
    class Zone {}
    const Stamped = createAnnotation('Stamped', {
      advisor: {
        createInterceptor: ({ beanFactory }) => ({
          invoke: () => [beanFactory.getBean(Clock), beanFactory.getBean('zone')],
        }),
      },
    });
    class Letter {
      @Stamped() stamp(): any {}
    }
    const app = await start({ providers: [Clock, Zone, Letter] });
    const [clock, zone] = app.get(Letter).stamp();
    assert.deepEqual([clock === app.get(Clock), zone === app.get(Zone)], [true, true]);
  });

  class Hearing {
    @EventListener(Date)
    hear(): void {
      calls.push('hear');
    }
    @EventListener(Date)
    note(): void {
      calls.push('note');
    }
  }

  it('delivers events to each kind of provider in a lazy module', async () => {
    const app = await start({});
    const providers = [
      { provide: 'first', useValue: new Hearing() },
      Hearing,
      { provide: 'alias', useExisting: Hearing },
      { provide: 'last', useValue: new Hearing() },
    ];
    const lazy = await app.get(LazyModuleLoader).load(() => moduleOf({ providers }));
    await app.get(EventPublisher).publishEvent(new Date());
    assert.equal(lazy.get('first'), (providers[0] as ValueProvider).useValue);
    assert.deepEqual(calls, Array(3).fill(['hear', 'note']).flat());
  });

  it('refuses an aspect in a lazy module', async () => {
    @Aspect()
    class Late {}
    const loader = (await start({})).get(LazyModuleLoader);
    for (const provider of [Late, { provide: Late, useValue: new Late() }]) {
      await assert.rejects(
        loader.load(() => moduleOf({ providers: [provider] })),
        /in a module that is not lazy/,
      );
    }
  });

  it('warns of a listener that is no provider', async () => {
    await start({ providers: [{ provide: 'all', useFactory: () => [new Hearing()] }] });
    assert.match(warnings.join('\n'), /^Hearing\.hear, Hearing\.note will get no events.*Make it a provider\.$/);
  });

  it('gives the fake of a listener the events for which it has a method', async () => {
    const fake = { note: () => calls.push('fake') };
    const app = await start({ providers: [{ provide: Hearing, useFactory: () => fake }] });
    await app.get(EventPublisher).publishEvent(new Date());
    assert.deepEqual(calls, ['fake']);
  });

  it('caches in the CacheManager that is provided', async () => {
    const store = new Map();
    class Prices {
      @Cacheable({ cache: 'prices' })
      async of(item: string) {
        return calls.push(item);
      }
      @CacheEvict({ cache: 'prices' })
      async change(_item: string) {}
    }
    const app = await start({
      providers: [Prices, { provide: 'caches', useFactory: () => new CacheManager({ stores: { prices: store } }) }],
    });
    const prices = app.get(Prices);
    assert.deepEqual([await prices.of('tea'), await prices.of('tea')], [1, 1]);
    assert.notEqual(store.size, 0);
    await prices.change('tea');
    assert.equal(await prices.of('tea'), 2);
  });

  it('ends the wait of a retry when the application closes, and still serves the last hooks', async () => {
    class Flaky extends Saving {
      @Retryable({ attempts: 2, delay: 600_000, maxDelay: 600_000 })
      async call() {
        throw new Error(`attempt ${calls.push('call')}`);
      }
      async onApplicationShutdown() {
        calls.push(`shutdown ${await this.save()}`);
      }
    }
    const app = await start({ providers: [managerProvider, Flaky] });
    await Promise.all([assert.rejects(app.get(Flaky).call(), /attempt 1/), app.close()]);
    assert.deepEqual(calls, ['call', 'shutdown true']);
  });

  it('delivers events in the phase of the transaction that each listener asks for', async () => {
    class Placed {
      constructor(readonly item: string) {}
    }
    @Injectable()
    class Orders {
      constructor(private readonly events: EventPublisher) {}
      @Transactional()
      async place(item: string) {
        await this.events.publishEvent(new Placed(item));
        if (item === 'unicorn') throw new Error('Out of stock.');
      }
    }
    class Mailer {
      @TransactionalEventListener()
      confirm({ item }: Placed) {
        calls.push(`confirm ${item} ${manager.isActive}`);
      }
      @TransactionalEventListener(Placed, { phase: 'afterRollback' })
      apologize({ item }: Placed) {
        calls.push(`sorry ${item}`);
      }
    }
    class Audit {
      @EventListener(Placed)
      note({ item }: Placed) {
        calls.push(`note ${item} ${manager.isActive}`);
      }
    }
    const imports = [moduleOf({ providers: [Orders, { provide: 'audit', useFactory: () => new Audit() }] })];
    const orders = (await start({ imports, providers: [managerProvider, Mailer] })).get(Orders);
    await orders.place('tea');
    await assert.rejects(orders.place('unicorn'));
    assert.deepEqual(calls, ['note tea true', 'confirm tea false', 'note unicorn true', 'sorry unicorn']);
  });
});
