import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { forwardRef, Inject, Injectable, type Provider, Scope } from '@nestjs/common';
import { NestFactory, REQUEST } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { Aspect, Before, EventListener } from 'beanloom';
import { beanloomInstrument, BeanloomModule, beanloomTest, EventPublisher } from 'beanloom/nest';
import { noopAdapter, Transactional, TransactionManager } from 'beanloom/transaction';
import {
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

class OrderService {
  @Transactional()
  async place(): Promise<boolean> {
    return manager.isActive;
  }
}

@Aspect()
class Audit {
  @Before('OrderService.*')
  note() {}
}

describe('the start of a Nest application', () => {
  afterEach(cleanUp);
  const providers = [managerProvider, OrderService];

  it('fails without the instrument, in a test too', async () => {
    await assert.rejects(NestFactory.create(rootOf({ providers }), QUIET), /\{ instrument: beanloomInstrument\(\) \}/);
    await assert.rejects(
      Test.createTestingModule({ imports: [rootOf({ providers })] }).compile(),
      /beanloomTest\(Test\)/,
    );
  });

  it('still checks for the instrument when a test overrides EventPublisher', async () => {
    const fake = { publishEvent: async () => {} };
    const compileWith = (test: Pick<typeof Test, 'createTestingModule'>) =>
      test
        .createTestingModule({ imports: [rootOf({ providers })] })
        .overrideProvider(EventPublisher)
        .useValue(fake)
        .compile();
    await assert.rejects(compileWith(Test), /beanloomTest\(Test\)/);
    const module = await closing(await compileWith(beanloomTest(Test))).init();
    assert.equal(module.get(EventPublisher), fake);
  });

  it('fails without the module, or with two', async () => {
    const options = { ...QUIET, instrument: beanloomInstrument() };
    const remedy = /imports: \[BeanloomModule\.forRoot\(\)\]/;
    await assert.rejects(NestFactory.create(moduleOf({ providers }), options), remedy);
    await assert.rejects(beanloomTest(Test).createTestingModule({ providers }).compile(), remedy);
    await assert.rejects(start({ imports: [BeanloomModule.forRoot()] }), /imported more than once/);
  });

  it('fails when an instrument is used for a second application', async () => {
    const options = { ...QUIET, instrument: beanloomInstrument() };
    closing(await NestFactory.create(rootOf({ providers }), options));
    await assert.rejects(NestFactory.create(rootOf({ providers }), options), /once for each application/);
  });

  @Aspect()
  class NosyAudit extends Audit {
    constructor(@Inject(REQUEST) readonly request: unknown) {
      super();
    }
  }
  class Listener {
    @EventListener(Date) hear() {}
  }
  const late = async () => (await delay(20), manager);
  const NO_MANAGER = /OrderService\.place needs a TransactionManager[^]*\{ provide: TransactionManager, useFactory/;
  const MISTAKES: Record<string, [Provider[], RegExp]> = {
    'no manager': [[OrderService], NO_MANAGER],
    'no manager for a request-scoped class': [
      [{ provide: 'a', useClass: OrderService, scope: Scope.REQUEST }],
      NO_MANAGER,
    ],
    'no manager for the result of a factory': [[{ provide: 'a', useFactory: () => new OrderService() }], NO_MANAGER],
    'a request-scoped manager': [
      [OrderService, { provide: TransactionManager, useFactory: () => manager, scope: Scope.REQUEST }],
      /"transactionManager" .* must be a singleton/,
    ],
    'a frozen object': [
      [managerProvider, { provide: 'a', useFactory: () => Object.freeze(new OrderService()) }],
      /frozen or sealed OrderService/,
    ],
    'an aspect that only its factory knows of': [
      [...providers, { provide: 'a', useFactory: () => new Audit() }],
      /\{ provide: Audit, useFactory \}/,
    ],
    'an aspect that depends on the request': [[...providers, NosyAudit], /"nosyAudit" .* must be a singleton/],
    'a transient listener': [[{ provide: 'a', useClass: Listener, scope: Scope.TRANSIENT }], /must be a singleton/],
    'a call before the manager is made': [
      [
        OrderService,
        { provide: TransactionManager, useFactory: late },
        { provide: 'seed', useFactory: (orders: OrderService) => orders.place(), inject: [OrderService] },
      ],
      /"transactionManager", which Nest has not made yet[^]*onModuleInit/,
    ],
  };
  for (const [mistake, [providers, message]] of Object.entries(MISTAKES)) {
    it(`fails on ${mistake}, and says what to write`, () => assert.rejects(start({ providers }), message));
  }

  it('does not choose between the managers of two modules', async () => {
    const other = { provide: TransactionManager, useValue: new TransactionManager(noopAdapter()) };
    await assert.rejects(start({ providers, imports: [moduleOf({ providers: [other] })] }), /there are 2/);
    await start({ providers, imports: [moduleOf({ providers: [managerProvider] })] });
  });

  it('warns of a pointcut that matches nothing, and fails on it under strict', async () => {
    const advisors = [{ pointcut: '*Servce.*', interceptor: noting }];
    await start({ providers }, { advisors });
    assert.match(warnings.join('\n'), /^.*matches nothing\. Did you mean "\*Service"\?$/);
    await assert.rejects(start({ providers }, { advisors, aop: { strict: true } }), /matches nothing/);
  });

  it('warns of a request-scoped class before any request', async () => {
    @Injectable({ scope: Scope.REQUEST })
    @Transactional()
    class Basket {
      pay = async () => {};
    }
    await start({ providers: [managerProvider, Basket] });
    assert.match(warnings.join('\n'), /^@Transactional on Basket\.pay will not run: it is a field.*$/);
  });

  it('warns that forwardRef leaves an arrow function with an object that has no advice', async () => {
    @Injectable()
    class Handlers extends OrderService {
      constructor(@Inject(forwardRef(() => OrderService)) readonly partner: any) {
        super();
      }
      onClick = () => this.place();
    }
    const app = await start({ providers: [...providers, Handlers] });
    assert.equal(await app.get(Handlers).onClick(), false);
    assert.match(warnings.join('\n'), /^@Transactional on Handlers\.place will not run .*with forwardRef.*$/);
  });

  it('refuses bad options where they are written', () => {
    assert.throws(() => BeanloomModule.forRoot({ advisor: [] } as never), /Did you mean "advisors"/);
    assert.throws(() => BeanloomModule.forRoot({ aop: { selfInvocation: false } } as never), /no option/);
    assert.throws(() => beanloomInstrument((() => {}) as never), /another instrument/);
  });
});
