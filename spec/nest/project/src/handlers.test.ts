import assert from 'node:assert/strict';
import { once } from 'node:events';
import {
  Controller,
  Get,
  Injectable,
  type ModuleMetadata,
  Req,
  Scope,
  SetMetadata,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventEmitter2, EventEmitterModule, OnEvent } from '@nestjs/event-emitter';
import {
  AbstractGraphQLDriver,
  Args,
  Field,
  GraphQLModule,
  GraphQLSchemaHost,
  Mutation,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { WsAdapter } from '@nestjs/platform-ws';
import { Test } from '@nestjs/testing';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { beanloomInstrument, beanloomTest } from 'beanloom/nest';
import { Transactional } from 'beanloom/transaction';
import { graphql } from 'graphql';
import {
  calls,
  cleanUp,
  closing,
  create,
  manager,
  managerProvider,
  noting,
  QUIET,
  rootOf,
  serve,
  start,
  warnings,
} from './support';

/* eslint-disable @typescript-eslint/no-require-imports */
const { Strategy } = require('passport-http-bearer');
const WebSocket = require('ws');
/* eslint-enable @typescript-eslint/no-require-imports */

/** Builds the schema with its resolvers, and serves nothing. */
class SchemaDriver extends AbstractGraphQLDriver {
  async start() {}
  async stop() {}
}

@ObjectType()
class Order {
  @Field() placed: boolean;
}

function shopIn(scope: Scope): ModuleMetadata {
  @Injectable({ scope })
  class Ledger {
    @Transactional()
    async isActive() {
      return manager.isActive;
    }
  }

  @Resolver(() => Order, { isAbstract: true })
  abstract class BaseResolver {
    @Query(() => Boolean)
    @Transactional()
    async inherited() {
      return manager.isActive;
    }
  }

  @Resolver(() => Order)
  class OrderResolver extends BaseResolver {
    readonly #prefix = 'one ';
    constructor(private readonly ledger: Ledger) {
      super();
    }
    @Mutation(() => Order)
    @Transactional()
    async place(@Args('item') item: string) {
      calls.push(this.#prefix + item);
      return { placed: manager.isActive };
    }
    @ResolveField(() => Boolean)
    @Transactional()
    async priced() {
      return manager.isActive;
    }
    @Query(() => Boolean)
    plain() {
      return manager.isActive;
    }
    @Query(() => Boolean)
    booked() {
      return this.ledger.isActive();
    }
  }

  @Resolver()
  @Injectable({ scope })
  class UntypedResolver {
    @Query(() => Boolean)
    @Transactional()
    async untyped() {
      return manager.isActive;
    }
  }
  return {
    imports: [GraphQLModule.forRoot({ driver: SchemaDriver, autoSchemaFile: true })],
    providers: [managerProvider, Ledger, OrderResolver, UntypedResolver],
  };
}

describe('Nest, where a library calls the handlers', () => {
  afterEach(cleanUp);

  const STARTS = {
    application: start,
    async test(metadata: ModuleMetadata) {
      const builder = beanloomTest(Test).createTestingModule({ imports: [rootOf(metadata)] });
      return closing((await builder.compile()).createNestApplication({ logger: false })).init();
    },
  };

  for (const [where, startUp] of Object.entries(STARTS)) {
    for (const scope of [Scope.DEFAULT, Scope.REQUEST]) {
      it(`advises GraphQL resolvers and what they inject, in the scope ${Scope[scope]} of one ${where}`, async () => {
        const { schema } = (await startUp(shopIn(scope))).get(GraphQLSchemaHost);
        const run = async (source: string) => JSON.stringify(await graphql({ schema, source, contextValue: {} }));
        assert.equal(
          await run('mutation { place(item: "tea") { placed priced } }'),
          '{"data":{"place":{"placed":true,"priced":true}}}',
        );
        assert.equal(
          await run('{ inherited plain booked untyped }'),
          '{"data":{"inherited":true,"plain":false,"booked":true,"untyped":true}}',
        );
        assert.deepEqual([calls, warnings], [['one tea'], []]);
      });
    }

    it(`advises a request-scoped @OnEvent listener of one ${where}`, async () => {
      @Injectable({ scope: Scope.REQUEST })
      class Mailer {
        @OnEvent('placed')
        @Transactional()
        async confirm() {
          calls.push(`${manager.isActive}`);
        }
      }
      const app = await startUp({ imports: [EventEmitterModule.forRoot()], providers: [managerProvider, Mailer] });
      await app.get(EventEmitter2).emitAsync('placed', {});
      assert.deepEqual(calls, ['true']);
    });
  }

  it('advises the messages of a WebSocket gateway', async () => {
    @WebSocketGateway()
    class Chat {
      @SubscribeMessage('say')
      @Transactional()
      async say() {
        return manager.isActive ? 'in a transaction' : 'with none';
      }
    }
    const app = await create({ providers: [managerProvider, Chat] });
    await serve(app.useWebSocketAdapter(new WsAdapter(app)));
    const socket = new WebSocket((await app.getUrl()).replace('http', 'ws'));
    await once(socket, 'open');
    socket.send(JSON.stringify({ event: 'say' }));
    const [reply] = await once(socket, 'message');
    socket.terminate();
    assert.equal(JSON.parse(reply), 'in a transaction');
  });

  it('advises any marked method that is taken from the prototype, once, and leaves the class as it is', async () => {
    @Injectable()
    class Consumer {
      @SetMetadata('queue', 'orders')
      consume() {
        return this.decode();
      }
      decode() {
        return 'real';
      }
    }
    const written = Object.getOwnPropertyDescriptors(Consumer.prototype);
    const advisors = [{ pointcut: 'Consumer.consume', interceptor: noting }];
    const consumer = (await start({ providers: [Consumer] }, { advisors })).get(Consumer);
    const prototype = Object.getPrototypeOf(consumer);
    assert.deepEqual(Object.getOwnPropertyNames(prototype), ['constructor', 'consume', 'decode']);
    assert.deepEqual(Object.getOwnPropertyDescriptors(Consumer.prototype), written);
    assert.equal(Reflect.getMetadata('queue', prototype.consume), 'orders');
    assert.ok(consumer instanceof Consumer);
    Consumer.prototype.decode = () => 'spy';
    assert.deepEqual([prototype.consume.call(consumer), consumer.consume()], ['spy', 'spy']);
    assert.deepEqual(calls, ['consumer.consume', 'consumer.consume']);

    // A second application takes the same object over.
    await start({ providers: [{ provide: 'again', useValue: consumer }] }, { advisors });
    Object.getPrototypeOf(consumer).consume.call(consumer);
    assert.deepEqual(calls.slice(2), ['again.consume']);
  });

  it('does the same for a method that is marked by its key', async () => {
    @Injectable()
    class Consumer {
      @Reflect.metadata('queue', 'orders')
      @Transactional()
      async consume() {
        return manager.isActive;
      }
    }
    const consumer = (await start({ providers: [managerProvider, Consumer] })).get(Consumer);
    const prototype = Object.getPrototypeOf(consumer);
    assert.equal(Reflect.getOwnMetadata('queue', prototype, 'consume'), 'orders');
    assert.equal(await prototype.consume.call(consumer), true);
  });

  it('lets Passport call an advised strategy on an heir of it', async () => {
    @Injectable()
    class TokenStrategy extends (PassportStrategy(Strategy) as Type) {
      validate(token: string) {
        return token === 'right' && { name: 'reader' };
      }
    }
    @Controller()
    class Profile {
      @Get()
      @UseGuards(AuthGuard('bearer'))
      show(@Req() request: { user: object }) {
        return request.user;
      }
    }
    const advisors = [{ pointcut: 'TokenStrategy.{authenticate,validate}', interceptor: noting }];
    const send = await serve(await create({ providers: [TokenStrategy], controllers: [Profile] }, { advisors }));
    const as = (token: string) => send('/', { headers: { authorization: `Bearer ${token}` } });
    assert.deepEqual(await as('right'), [200, { name: 'reader' }]);
    assert.deepEqual(calls, ['tokenStrategy.authenticate', 'tokenStrategy.validate']);
    assert.equal((await as('wrong'))[0], 401);
  });

  it('has nothing to warn of in a microservice with a request-scoped provider', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Ledger {
      @Transactional()
      async isActive() {
        return manager.isActive;
      }
    }
    const root = rootOf({ providers: [managerProvider, Ledger] });
    const app = closing(await NestFactory.createMicroservice(root, { ...QUIET, instrument: beanloomInstrument() }));
    await app.init();
    assert.deepEqual([await (await app.resolve(Ledger)).isActive(), warnings], [true, []]);
  });
});
