import assert from 'node:assert/strict';
import { ConflictException, Controller, Get, Injectable, Param, Post, type ModuleMetadata } from '@nestjs/common';
import { EventEmitter2, EventEmitterModule, OnEvent } from '@nestjs/event-emitter';
import { ApiOperation, ApiTags, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { PrismaPg } from '@prisma/adapter-pg';
import { LoggingInterceptor } from 'beanloom';
import { pgAdapter, prismaAdapter, Transactional, TransactionManager, typeormDriver } from 'beanloom/transaction';
import { Pool } from 'pg';
import { Entity, PrimaryColumn, Repository } from 'typeorm';
import {
  calls,
  cleanUp,
  create,
  logger,
  manager,
  managerProvider,
  moduleOf,
  noting,
  serve,
  start,
  warnings,
} from './support';

// run.js starts PostgreSQL, and puts its address in the PG* variables.
const { PrismaClient } = require('../prisma-client.mjs'); // eslint-disable-line @typescript-eslint/no-require-imports

abstract class Notes {
  abstract add(id: number): Promise<unknown>;
}

@Injectable()
class PairService {
  constructor(private readonly notes: Notes) {}

  @Transactional()
  async add(id: number): Promise<void> {
    await this.notes.add(id);
    await this.notes.add(-id);
    if (id % 2 === 0) throw new ConflictException();
  }
}

@ApiTags('pairs')
@Controller('pairs')
class PairController {
  constructor(private readonly pairs: PairService) {}

  @Post(':id')
  async add(@Param('id') id: string) {
    await this.pairs.add(Number(id));
    return {};
  }
}

@Entity('notes')
class Note {
  @PrimaryColumn() id: number;
}

@Injectable()
class TypeormNotes implements Notes {
  constructor(@InjectRepository(Note) private readonly repository: Repository<Note>) {}

  add(id: number) {
    return this.repository.save({ id });
  }
}

@Injectable()
class PrismaService extends PrismaClient {
  constructor() {
    super({ adapter: new PrismaPg({}) });
  }

  @Transactional()
  async addAndFail(id: number, client: any) {
    await client.note.create({ data: { id } });
    throw new ConflictException();
  }

  async onApplicationShutdown() {
    await this.$disconnect();
  }
}

@Injectable()
class PrismaNotes implements Notes {
  constructor(private readonly manager: TransactionManager<any>) {}

  add(id: number) {
    return this.manager.ambient.note.create({ data: { id } });
  }
}

describe('Nest with other libraries', () => {
  const pool = new Pool();
  before(() => pool.query('CREATE TABLE IF NOT EXISTS notes (id int PRIMARY KEY)'));
  afterEach(cleanUp);
  after(() => pool.end());

  const DATABASES: Record<string, () => ModuleMetadata> = {
    TypeORM() {
      const providers = [{ provide: TransactionManager, useFactory: () => new TransactionManager(pgAdapter(pool)) }];
      const typeorm = TypeOrmModule.forRootAsync({
        imports: [moduleOf({ providers, exports: providers })],
        inject: [TransactionManager],
        useFactory: (manager: TransactionManager<Pool>) => ({
          type: 'postgres',
          driver: typeormDriver(manager.ambient),
          autoLoadEntities: true,
        }),
      });
      return {
        imports: [typeorm, TypeOrmModule.forFeature([Note])],
        providers: [{ provide: Notes, useClass: TypeormNotes }],
      };
    },
    Prisma: () => ({
      providers: [
        PrismaService,
        { provide: Notes, useClass: PrismaNotes },
        {
          provide: TransactionManager,
          useFactory: (prisma) => new TransactionManager(prismaAdapter(prisma)),
          inject: [PrismaService],
        },
      ],
    }),
  };

  for (const [library, database] of Object.entries(DATABASES)) {
    it(`commits and rolls back the overlapping requests of ${library}, under a pointcut on every service`, async () => {
      await pool.query('TRUNCATE notes');
      const { imports, providers = [] } = database();
      const advisors = [{ pointcut: 'within(*Service)', interceptor: noting }];
      const shop = { imports, providers: [...providers, PairService], controllers: [PairController] };
      const send = await serve(await create(shop, { advisors }));
      const ids = Array.from({ length: 30 }, (_, index) => index + 1);
      const replies = await Promise.all(ids.map((id) => send(`/pairs/${id}`, { method: 'POST' })));
      assert.deepEqual(
        replies.map(([status]) => status),
        ids.map((id) => (id % 2 === 0 ? 409 : 201)),
      );
      const { rows } = await pool.query('SELECT id FROM notes ORDER BY abs(id), id');
      assert.deepEqual(
        rows.map(({ id }) => id),
        ids.filter((id) => id % 2 === 1).flatMap((id) => [-id, id]),
      );
      assert.equal(calls.filter((call) => call === 'pairService.add').length, 30);
      assert.deepEqual(warnings, []);
    });
  }

  it('advises a subclass of PrismaClient, and keeps its transactions whole under a pointcut on all its methods', async () => {
    await pool.query('TRUNCATE notes');
    const logging = new LoggingInterceptor({ logger });
    const advisors = [noting, logging].map((interceptor) => ({ pointcut: '*Service.*', interceptor }));
    const app = await start(DATABASES.Prisma(), { advisors });
    const prisma = app.get(PrismaService);
    await assert.rejects(prisma.addAndFail(1, app.get(TransactionManager).ambient), ConflictException);
    const failing = prisma.$transaction(async (client: any) => {
      await client.$executeRaw`INSERT INTO notes VALUES (2)`;
      throw new ConflictException();
    });
    await assert.rejects(failing, ConflictException);
    const insert = () => prisma.$executeRaw`INSERT INTO notes VALUES (3)`;
    await assert.rejects(prisma.$transaction([insert(), insert()]), /duplicate key/);
    await prisma.note.create({ data: { id: 4 } });
    assert.deepEqual((await pool.query('SELECT id FROM notes')).rows, [{ id: 4 }]);
    assert.equal(calls[0], 'prismaService.addAndFail');
    assert.deepEqual(warnings, []);
  });

  it('advises a client that extends an advised one once', async () => {
    const extended = { provide: 'extended', inject: [PrismaService], useFactory: (prisma: any) => prisma.$extends({}) };
    const providers = [...DATABASES.Prisma().providers!, extended];
    const app = await start({ providers }, { advisors: [{ pointcut: '*.addAndFail', interceptor: noting }] });
    const client = { note: { create() {} } };
    await assert.rejects(app.get('extended').addAndFail(1, client), ConflictException);
    await assert.rejects(app.get(PrismaService).addAndFail(1, client), ConflictException);
    assert.deepEqual(calls, ['prismaService.addAndFail', 'prismaService.addAndFail']);
  });

  it('keeps the Swagger metadata of an advised controller', async () => {
    @ApiTags('reports')
    @Controller('reports')
    class ReportController {
      @Get(':year')
      @Transactional()
      @ApiOperation({ summary: 'The sales of a year' })
      async find(@Param('year') year: number) {
        return [year, manager.isActive];
      }
    }
    const app = await create({ controllers: [ReportController], providers: [managerProvider] });
    const { summary, tags, parameters, operationId } = SwaggerModule.createDocument(app, new DocumentBuilder().build())
      .paths['/reports/{year}'].get!;
    assert.deepEqual([summary, tags, operationId], ['The sales of a year', ['reports'], 'ReportController_find']);
    assert.deepEqual(parameters, [{ name: 'year', required: true, in: 'path', schema: { type: 'number' } }]);
    assert.deepEqual(await (await serve(app))('/reports/2026'), [200, ['2026', true]]);
  });

  it('advises an @OnEvent listener, and emits to it after a commit', async () => {
    @Injectable()
    class Orders {
      constructor(private readonly emitter: EventEmitter2) {}
      @Transactional()
      async place(item: string) {
        manager.afterCommit(() => this.emitter.emitAsync('placed', item));
        if (item === 'unicorn') throw new Error('Out of stock.');
      }
      @OnEvent('placed')
      @Transactional()
      async confirm(item: string) {
        calls.push(`${item} ${manager.isActive}`);
      }
    }
    const app = await start({ imports: [EventEmitterModule.forRoot()], providers: [managerProvider, Orders] });
    await app.get(Orders).place('tea');
    await assert.rejects(app.get(Orders).place('unicorn'));
    assert.deepEqual(calls, ['tea true']);
  });
});
