import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import {
  type CallHandler,
  type CanActivate,
  Controller,
  type ExecutionContext,
  Get,
  HttpCode,
  Inject,
  Injectable,
  Param,
  ParseIntPipe,
  Scope,
  SetMetadata,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector, REQUEST } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { beanloomInstrument, beanloomTest } from 'beanloom/nest';
import { Transactional } from 'beanloom/transaction';
import { calls, cleanUp, closing, create, manager, managerProvider, noting, rootOf, serve, warnings } from './support';

@Injectable()
class RoleGuard implements CanActivate {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context: ExecutionContext): boolean {
    const role = this.reflector.get<string>('role', context.getHandler());
    return role === context.switchToHttp().getRequest().headers.role;
  }
}

@Injectable()
class Stock {
  @Transactional()
  async count(): Promise<unknown> {
    return manager.isActive;
  }
}

@Injectable({ scope: Scope.TRANSIENT })
class Counter extends Stock {}

@Controller('items')
class ItemController {
  constructor(
    private readonly stock: Stock,
    readonly counter: Counter,
  ) {}

  @Get('stock')
  async count() {
    return [await this.stock.count()];
  }

  @Get(':id')
  @HttpCode(202)
  @Transactional()
  @UseGuards(RoleGuard)
  @SetMetadata('role', 'clerk')
  async find(@Param('id', ParseIntPipe) id: number) {
    return { id, isInTransaction: manager.isActive };
  }
}

@Injectable({ scope: Scope.REQUEST })
class Visitor {
  constructor(@Inject(REQUEST) private readonly request?: { params: { name: string } }) {}

  @Transactional()
  async describe() {
    await delay(5);
    return [this.request?.params.name, manager.isActive];
  }
}

@Controller('visits')
class VisitController {
  constructor(private readonly visitor: Visitor) {}

  @Get(':name')
  visit() {
    return this.visitor.describe();
  }
}

const SHOP = { controllers: [ItemController, VisitController], providers: [managerProvider, Stock, Counter, Visitor] };

describe('advice over HTTP', () => {
  afterEach(cleanUp);

  it('runs on a controller, whose routes, pipes and guards keep their metadata', async () => {
    const advisors = [{ pointcut: 'within(ItemController) || within(RoleGuard)', interceptor: noting }];
    const send = await serve(await create(SHOP, { advisors }));
    const asClerk = { headers: { role: 'clerk' } };
    assert.deepEqual(await send('/items/7', asClerk), [202, { id: 7, isInTransaction: true }]);
    assert.deepEqual(calls, ['roleGuard.canActivate', 'itemController.find']);
    assert.equal((await send('/items/7'))[0], 403);
    assert.equal((await send('/items/seven', asClerk))[0], 400);
  });

  it('runs on guards, pipes and interceptors that are given as objects', async () => {
    class Enhancer {
      @Transactional()
      async canActivate() {
        return calls.push(`guard ${manager.isActive}`) > 0;
      }
      @Transactional()
      async transform() {
        return manager.isActive;
      }
      intercept(_context: unknown, next: CallHandler) {
        return next.handle();
      }
    }
    @Controller()
    @UseGuards(new Enhancer())
    class Door {
      @Get(':id')
      @UseInterceptors(new Enhancer())
      open(@Param('id', new Enhancer()) id: unknown) {
        return [id];
      }
    }
    const app = await create(
      { controllers: [Door], providers: [managerProvider] },
      { advisors: [{ pointcut: '*.intercept', interceptor: noting }] },
    );
    const send = await serve(app.useGlobalGuards(new Enhancer()));
    assert.deepEqual(await send('/1'), [200, [true]]);
    assert.deepEqual(calls, ['guard true', 'guard true', 'enhancer.intercept']);
  });

  it('runs on the request-scoped providers and controllers of overlapping requests', async () => {
    const send = await serve(await create(SHOP, { advisors: [{ pointcut: '*.visit', interceptor: noting }] }));
    const names = Array.from({ length: 20 }, (_, index) => `n${index}`);
    assert.deepEqual(
      await Promise.all(names.map((name) => send(`/visits/${name}`))),
      names.map((name) => [200, [name, true]]),
    );
    assert.deepEqual(calls, Array(20).fill('visitController.visit'));
  });
});

describe('advice in a testing module', () => {
  afterEach(cleanUp);
  const builder = () => beanloomTest(Test).createTestingModule({ imports: [rootOf(SHOP)] });

  it('is there as soon as it is compiled, in each scope', async () => {
    const module = closing(await builder().compile());
    assert.equal(await module.get(Stock).count(), true);
    assert.equal(await module.get(ItemController).counter.count(), true);
    assert.deepEqual(await (await module.resolve(Visitor)).describe(), [undefined, true]);
  });

  for (const [how, options] of Object.entries({
    '': () => ({}),
    ', given a second instrument': () => ({ instrument: beanloomInstrument() }),
  })) {
    it(`serves requests beside an override${how}`, async () => {
      const fake = { count: async () => 'fake' };
      const module = await builder().overrideProvider(Stock).useValue(fake).compile();
      const send = await serve(closing(module.createNestApplication(options())));
      assert.deepEqual(await send('/items/stock'), [200, ['fake']]);
      assert.deepEqual(await send('/items/1', { headers: { role: 'clerk' } }), [202, { id: 1, isInTransaction: true }]);
      assert.deepEqual(await send('/visits/ada'), [200, ['ada', true]]);
    });
  }

  it('reaches the result of a request-scoped factory under a second instrument', async () => {
    @Controller()
    class Desk {
      constructor(@Inject('stock') private readonly stock: Stock) {}
      @Get()
      async count() {
        return [await this.stock.count()];
      }
    }
    const providers = [managerProvider, { provide: 'stock', useFactory: () => new Stock(), scope: Scope.REQUEST }];
    const imports = [rootOf({ controllers: [Desk], providers })];
    const module = await beanloomTest(Test).createTestingModule({ imports }).compile();
    const send = await serve(closing(module.createNestApplication({ instrument: beanloomInstrument() })));
    assert.deepEqual(await send('/'), [200, [true]]);
  });

  it('runs on a call that a factory makes during compile(), or else warns', async () => {
    const before = Object.getOwnPropertyDescriptors(Stock.prototype);
    const seed = { provide: 'seed', useFactory: (stock: Stock) => stock.count(), inject: [Stock] };
    for (const root of [
      { imports: [rootOf({ providers: [seed, managerProvider, Stock] })] },
      { imports: [rootOf({})], providers: [Stock, managerProvider, seed] },
    ]) {
      const module = closing(await beanloomTest(Test).createTestingModule(root).compile());
      const isWarned = warnings.splice(0).some((line) => /^@Transactional on Stock\.count .*onModuleInit/.test(line));
      assert.equal(module.get('seed'), !isWarned);
      assert.equal(await module.get(Stock).count(), true);
    }
    assert.deepEqual(Object.getOwnPropertyDescriptors(Stock.prototype), before);
  });

  it('is either there or refused when the instrument is passed by hand', async () => {
    const options: object = { instrument: beanloomInstrument() };
    const outcome = await Test.createTestingModule({ imports: [rootOf(SHOP)] }, options)
      .compile()
      .then(
        (module) => closing(module).get(Stock).count(),
        (error: Error) => error.message.includes('beanloomTest(Test)'),
      );
    assert.equal(outcome, true);
  });
});
