import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  drizzleAdapter,
  IllegalTransactionStateError,
  kyselyAdapter,
  pgAdapter,
  pgliteAdapter,
  TransactionEndedError,
  TransactionManager,
  TransactionOutcomeUnknownError,
  TransactionTimedOutError,
  typeormDriver,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { drizzle } from 'drizzle-orm/node-postgres';
import { drizzle as drizzle1 } from 'drizzle-orm-1/pglite';
import knex from 'knex';
import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import Cursor from 'pg-cursor';
import QueryStream from 'pg-query-stream';
import sinon from 'sinon';
import { DataSource, EntitySchema } from 'typeorm';
import { rejectionOf, thrownBy } from '../support/failures.js';
import {
  allReleased,
  closePools,
  type Database,
  NODE_POSTGRES,
  observe,
  openEmbedded,
  openPooled,
  PATIENCE,
  signal,
} from './databases.js';

const failure = new Error('The work failed.');
const insert = (note: string): string => `INSERT INTO notes (text) VALUES ('${note}')`;

describe('manager.ambient', function () {
  this.timeout(PATIENCE);
  const logger = { info: sinon.spy(), warn: sinon.spy(), error: sinon.spy() };
  let db: Database<pg.Pool>;
  let manager: TransactionManager<pg.Pool>;
  let pool: pg.Pool;

  async function open(options: pg.PoolConfig = {}): Promise<void> {
    ({ manager } = db = await openPooled(NODE_POSTGRES, options, { logger }));
    pool = manager.ambient;
  }
  const undone = async (work: () => Promise<unknown>): Promise<void> => {
    expect(await rejectionOf(manager.run(() => work().then(() => Promise.reject(failure))))).to.equal(failure);
  };

  beforeEach(() => (logger.warn.resetHistory(), open()));
  afterEach(closePools);

  it('is one object, which passes for the pool', async () => {
    expect(await manager.run(() => [manager.ambient])).to.have.members([pool]);
    expect(pool).to.be.instanceOf(pg.Pool).and.include({ totalCount: 1, options: db.driver.options });
    expect(pool.on('error', () => {})).to.equal(pool);
  });

  it("gives a failed statement its caller's stack, in a transaction and outside", async () => {
    async function theCaller(): Promise<void> {
      await pool.query('SELECT 1 / 0');
    }
    for (const running of [theCaller, () => manager.run(theCaller)]) {
      expect((await rejectionOf(running())).stack).to.include('theCaller');
    }
  });

  it('works on a pool whose methods are wrapped, as for tracing', async () => {
    const { connect, query } = db.driver as any;
    const seen: unknown[] = [];
    Object.assign(db.driver, {
      async connect(...args: unknown[]) {
        const client = await connect.apply(this, args);
        if (args.length === 0) seen.push(client.database);
        return client;
      },
      query: async (...args: unknown[]) => query.apply(db.driver, args),
    });
    await manager.run(() => db.write('a'));
    expect([seen, (await pool.query('SELECT text FROM notes')).rows]).to.deep.equal([['postgres'], [{ text: 'a' }]]);
  });

  it("lets TypeORM take a row lock in its own transaction, which lasts until the manager's ends", async () => {
    const Note = new EntitySchema<{ id: number }>({ name: 'notes', columns: { id: { type: 'int', primary: true } } });
    const source = await new DataSource({
      type: 'postgres',
      driver: typeormDriver(pool),
      entities: [Note],
    }).initialize();
    await db.write('a');
    await manager.run(async () => {
      await source.transaction((own) => own.find(Note, { lock: { mode: 'pessimistic_write' } }));
      expect((await rejectionOf(observe('SELECT FROM notes FOR UPDATE NOWAIT'))).code).to.equal('55P03');
    });
  });

  it('lets four libraries share one transaction', async () => {
    const Note = new EntitySchema<{ id: number; text: string }>({
      name: 'notes',
      columns: { id: { type: 'int', primary: true, generated: true }, text: { type: 'text' } },
    });
    const source = await new DataSource({
      type: 'postgres',
      driver: typeormDriver(pool),
      entities: [Note],
    }).initialize();
    const [typeorm, orm, builder] = [
      source.getRepository(Note),
      drizzle(pool),
      knex({ client: 'pg', connectionPool: pool }),
    ];
    const kysely = new Kysely<{ notes: { text: string } }>({ dialect: new PostgresDialect({ pool }) });
    const work = (): Promise<unknown> =>
      Promise.all([
        typeorm.save({ text: 'a' }),
        typeorm.save({ text: 'b' }),
        orm.execute(insert('c')),
        builder('notes').insert({ text: 'd' }),
        kysely.insertInto('notes').values({ text: 'e' }).execute(),
      ]);
    await undone(work);
    expect(await db.notes()).to.deep.equal([]);
    await manager.run(work);
    await source.destroy();
    expect(await db.notes()).to.have.members(['a', 'b', 'c', 'd', 'e']);
  });

  it('starts a lazy query that detach() returns outside the transaction', async () => {
    const orm = drizzle(pool);
    await undone(async () => {
      await manager.detach(() => orm.execute(insert('detached'))).then(() => pool.query(insert('undone')));
    });
    expect(await db.notes()).to.deep.equal(['detached']);
  });

  it("sets a library's connection up once outside transactions", async () => {
    const onCreateConnection = sinon.spy();
    const kysely = new Kysely({ dialect: new PostgresDialect({ pool, onCreateConnection }) });
    for (let i = 0; i < 3; i++) await sql`SELECT 1`.execute(kysely);
    expect(onCreateConnection.callCount).to.equal(1);
  });

  it("does not let a stream's second release free the connection of its next taker", async () => {
    await open({ max: 1 });
    const first = await pool.connect();
    await first.query(new QueryStream('SELECT 1')).toArray();
    first.release();
    const second = await pool.connect();
    first.release();
    expect(pool.idleCount).to.equal(0);
    second.release();
  });

  describe("a library's own transaction", () => {
    it('is refused where it asks for a stronger level, however it spells that', async () => {
      const source = await new DataSource({ type: 'postgres', driver: typeormDriver(pool) }).initialize();
      for (const own of [
        () => drizzle(pool).transaction(async () => {}, { isolationLevel: 'serializable' }),
        () => source.transaction('SERIALIZABLE', async () => {}),
        () =>
          knex({ client: 'pg', connectionPool: pool }).transaction(async () => {}, { isolationLevel: 'serializable' }),
      ]) {
        const error = await rejectionOf(manager.run(own));
        expect(`${error.message} ${error.cause?.message}`).to.include('cannot join');
        await manager.run({ isolation: 'SERIALIZABLE' }, own);
      }
    });

    it('is read-only by itself', async () => {
      await manager.run(async () => {
        const write = drizzle(pool).transaction((own) => own.execute(insert('a')), { accessMode: 'read only' });
        expect((await rejectionOf(write)).cause.code).to.equal('25006');
        await drizzle(pool).transaction(async () => {}, { accessMode: 'read only' });
        await db.write('b');
      });
      expect(await db.notes()).to.deep.equal(['b']);
    });

    it('does not claim to commit after it has swallowed an error', async () => {
      await manager.run(async () => {
        const own = drizzle(pool).transaction((own) => own.execute('SELECT 1 / 0').catch(() => {}));
        expect((await rejectionOf(own)).cause).to.be.instanceOf(UnexpectedRollbackError);
        await db.write('kept');
      });
      expect(await db.notes()).to.deep.equal(['kept']);
    });

    it('is rolled back if its connection is released while it is open', async () => {
      await manager.run(async () => {
        const client = await pool.connect();
        await client.query('BEGIN');
        await client.query(insert('undone'));
        client.release();
        await db.write('kept');
      });
      expect(await db.notes()).to.deep.equal(['kept']);
    });

    it('warns once when it gives way to a transactional call in its callback', async () => {
      const own = () =>
        drizzle(pool).transaction(() => manager.run({ propagation: 'NESTED' }, () => db.query('SELECT 1')));
      await manager.run(() => own().then(own));
      expect(logger.warn.args).to.have.length(1);
      expect(logger.warn.args[0]![0]).to.include('has joined the transaction around it');
    });

    it('can still end its own savepoints after it has given way', async () => {
      const own = (end: () => Promise<unknown>) =>
        drizzle(pool).transaction((outer) => outer.transaction(() => pool.query(insert('a')).then(end)));
      const swallowing = manager.run(async () => {
        expect(await rejectionOf(own(() => Promise.reject(failure)))).to.equal(failure);
      });
      expect(await rejectionOf(swallowing)).to.be.instanceOf(UnexpectedRollbackError);
      await manager.run(() => own(async () => {}));
      expect(await db.notes()).to.deep.equal(['a']);
    });

    it('lets no hook from its callback announce work that it has undone', async () => {
      const hook = sinon.spy();
      const own = () => drizzle(pool).transaction(() => (manager.afterCommit(hook), Promise.reject(failure)));
      expect(await rejectionOf(manager.run(() => rejectionOf(own())))).to.be.instanceOf(UnexpectedRollbackError);
      expect(hook.called).to.equal(false);
    });

    it('cannot be ended without having begun, nor begun on the pool itself', async () => {
      await manager.run(async () => {
        const client = await pool.connect();
        for (const ending of [client.query('COMMIT'), client.query('ROLLBACK'), pool.query('BEGIN')].map(rejectionOf)) {
          expect(await ending).to.be.instanceOf(IllegalTransactionStateError);
        }
      });
    });
  });

  describe('async contexts', () => {
    const user = new AsyncLocalStorage<string>();
    after(() => user.disable());

    it("are the caller's in every kind of callback, in a transaction and outside", async () => {
      await open({ max: 1 });
      await user.run('opener', () => pool.query('SELECT 1'));
      const viaClient = (start: (client: pg.PoolClient, done: () => void) => unknown) => (done: () => void) =>
        pool.connect((_, client, release) => start(client!, () => (done(), release())));
      const starts: ((done: () => void) => unknown)[] = [
        (done) => pool.query('SELECT 1', done),
        viaClient((client, done) => client.query({ text: 'SELECT 1', callback: done } as pg.QueryConfig)),
        (done) => pool.query(new pg.Query('SELECT 1')).on('row', done),
        (done) => pool.query(new QueryStream('SELECT 1')).on('data', done),
        viaClient((_, done) => done()),
        viaClient((client, done) => client.query('SELECT 1', done)),
        viaClient((client, done) => client.query(new Cursor('SELECT 1')).read(5, done)),
      ];
      const seenBy = (name: string, start: (done: () => void) => unknown): Promise<unknown> =>
        user.run(name, () => new Promise((resolve) => start(() => resolve([user.getStore(), manager.isActive]))));
      for (const start of starts) {
        const seen = await Promise.all([
          seenBy('ada', start),
          manager.run(() => seenBy('bob', start)),
          seenBy('cy', start),
        ]);
        expect(seen).to.deep.equal([
          ['ada', false],
          ['bob', true],
          ['cy', false],
        ]);
      }
    });

    it("are nobody's on a connection that was opened inside a transaction", async () => {
      const seen = await user.run('opener', () =>
        manager.run(async () => {
          await db.driver.query('SELECT 1');
          return new Promise((resolve) =>
            db.driver.query('SELECT 1', () => resolve([user.getStore(), manager.isActive])),
          );
        }),
      );
      expect(seen).to.deep.equal([undefined, false]);
    });

    it("stay the transaction's when someone outside resumes its stream", async () => {
      const paused = signal();
      let stream: Readable;
      void paused.promise.then(() => stream.resume());
      const seen = await manager.run(async () => {
        const active: boolean[] = [];
        stream = pool.query(new QueryStream('SELECT generate_series(1, 3)'));
        stream.on('data', () => active.push(manager.isActive) === 1 && (stream.pause(), paused.send()));
        return once(stream, 'end').then(() => active);
      });
      expect(seen).to.deep.equal([true, true, true]);
    });
  });

  describe('cursors', () => {
    const series = (): Cursor => pool.query(new Cursor('SELECT generate_series(1, $1::int) AS n', [5]));

    it("take turns with each other, and use the pool's type parsers and query_timeout", async () => {
      await open({ types: { getTypeParser: () => (value: string) => `#${value}` }, query_timeout: 60_000 });
      const read = await manager.run(async () => {
        const [a, b] = [series(), series()];
        return [await a.read(2), await b.read(1), await a.read(9), await b.read(1), await a.read(1)];
      });
      expect(read.map((rows) => rows.map(({ n }) => n).join(''))).to.deep.equal(['#1#2', '#1', '#3#4#5', '#2', '']);
    });

    it('can be closed after an error, which keeps the transaction from committing', async () => {
      const running = manager.run(async () => {
        const cursor = pool.query(new Cursor('SELECT 1 / (3 - n) FROM generate_series(1, 5) AS n'));
        await cursor.read(1);
        expect((await rejectionOf(cursor.read(5))).code).to.equal('22012');
        await cursor.close();
      });
      expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
    });

    it('fail when they are read after the end, and can still be closed', async () => {
      const [read, closed] = await manager.run(async () => {
        const cursors = [series(), series()] as const;
        await Promise.all(cursors.map((cursor) => cursor.read(1)));
        return cursors;
      });
      expect(await rejectionOf(read.read(1))).to.be.instanceOf(TransactionEndedError);
      await Promise.all([read.close(), closed.close()]);
    });

    it('may write, but not commit', async () => {
      await undone(() => pool.query(new Cursor(insert('a'))).read(1));
      const error = await rejectionOf(manager.run(() => pool.query(new Cursor('COMMIT')).read(1)));
      expect(error).to.be.instanceOf(IllegalTransactionStateError);
      expect(await db.notes()).to.deep.equal([]);
    });
  });

  describe('COPY', () => {
    const copyIn = () => pool.query(copyFrom('COPY notes (text) FROM STDIN'));

    it('joins the transaction in both directions', async () => {
      await undone(async () => {
        await pipeline(Readable.from(['a\n', 'b\n']), copyIn());
        expect(await text(pool.query(copyTo('COPY notes (text) TO STDOUT')))).to.equal('a\nb\n');
      });
      expect(await db.notes()).to.deep.equal([]);
    });

    it('out of the database holds up neither a write in its loop, nor a commit when it is not read', async () => {
      const copyOut = () =>
        pool.query(copyTo(`COPY (SELECT repeat('x', 999) FROM generate_series(1, 2000)) TO STDOUT`));
      let length = 0;
      await manager.run(async () => {
        for await (const chunk of copyOut()) {
          if (length === 0) await db.write('a');
          length += chunk.length;
        }
        copyOut();
      });
      expect([length, await db.notes()]).to.deep.equal([2_000_000, ['a']]);
    });

    it('into the database fails when its writer waits for another statement, or has left', async () => {
      const own = new TransactionManager(pgAdapter(db.driver), { stallTimeout: 50 });
      for (const next of [() => own.ambient.query('SELECT 1'), () => {}]) {
        const running = own.run(async () => {
          own.ambient
            .query(copyFrom('COPY notes (text) FROM STDIN'))
            .on('error', () => {})
            .write('a\n');
          await next();
        });
        expect((await rejectionOf(running)).message).to.include('End a COPY');
      }
      expect(await db.notes()).to.deep.equal([]);
    });

    it('into the database keeps other statements waiting for as long as it gets data', async () => {
      const own = new TransactionManager(pgAdapter(db.driver), { stallTimeout: 100 });
      await own.run(async () => {
        const stream = own.ambient.query(copyFrom('COPY notes (text) FROM STDIN'));
        const count = own.ambient.query('SELECT count(*) FROM notes');
        for (let i = 0; i < 30; i++) await sleep(10, stream.write(`${i}\n`));
        stream.end();
        expect((await count).rows).to.deep.equal([{ count: '30' }]);
      });
    });

    it('loses its connection when the work fails and leaves it unfinished', async () => {
      await undone(async () => {
        const stream = copyIn().on('error', () => {});
        await new Promise((resolve) => stream.write('a\n', resolve));
      });
      await allReleased(db.driver);
      await observe('BEGIN; LOCK notes; COMMIT');
    });
  });

  it('frees a connection whose BEGIN is never answered', async () => {
    await open({ max: 1 });
    const client: any = await db.driver.connect();
    client.connection.stream.removeAllListeners('data');
    client.release();
    expect(await rejectionOf(manager.run({ timeout: 50 }, () => {}))).to.be.instanceOf(TransactionTimedOutError);
    await manager.run(() => db.write('next'));
  });

  it('never cancels the statement of the next user of a connection', async () => {
    await open({ max: 1 });
    for (let ticks = 0; ticks < 8; ticks++) {
      const running = manager.run(async () => {
        pool.query('COMMIT').catch(() => {});
        for (let i = 0; i < ticks; i++) await undefined;

        throw failure;
      });
      await rejectionOf(running);
    }
    expect((await pool.query('SELECT pg_sleep(0.3)')).rowCount).to.equal(1);
  });

  for (const script of ['END', 'END; SELECT 1 / 0', 'END; BEGIN', '/* /* */ */ ROLLBACK']) {
    it(`refuses what follows a script with "${script}", and claims no outcome`, async () => {
      const hook = sinon.spy();
      const running = manager.run(async () => {
        manager.afterRollback(hook);
        await rejectionOf(pool.query(`${insert('a')}; ${script}`));
        await rejectionOf(db.write('later'));
        throw failure;
      });
      expect(await rejectionOf(running)).to.be.instanceOf(TransactionOutcomeUnknownError);
      expect([hook.called, await db.notes()]).to.deep.equal([false, script.startsWith('END') ? ['a'] : []]);
    });
  }

  it('does not take the END of a function body for a commit', async () => {
    await undone(() => pool.query('CREATE FUNCTION one() RETURNS int BEGIN ATOMIC SELECT 1; END'));
  });

  describe('of the adapters for one library', () => {
    it('keeps the methods of a Kysely subclass, and refuses a field that would go around the transaction', async () => {
      class Notes extends Kysely<{ notes: { text: string } }> {
        readonly prefix = 'my ';
        readonly table = this.insertInto('notes');
        add(note: string) {
          return this.insertInto('notes')
            .values({ text: this.prefix + note })
            .execute();
        }
      }
      const notes = new Notes({ dialect: new PostgresDialect({ pool: db.driver }) });
      const own = new TransactionManager(kyselyAdapter(notes, db.driver));
      await own.run(async () => {
        await own.client.connection().execute(() => own.client.add('a'));
        await own.ambient.add('b');
        expect(own.client.withSchema('public').withoutPlugins().isTransaction).to.equal(true);
        expect(thrownBy(() => own.client.table).message).to.include('ambient pool');
      });
      expect(await db.notes()).to.deep.equal(['my a', 'my b']);
    });

    it('serves Drizzle 1.0 on PGlite, with its transaction options', async () => {
      const embedded = await openEmbedded();
      const own = new TransactionManager(drizzleAdapter(drizzle1({ client: embedded.driver })));
      await own.run(async () => {
        await own.client.execute(insert('a'));
        await own.ambient.transaction((inner) => inner.execute(insert('b')), { isolationLevel: 'read committed' });
        await rejectionOf(own.ambient.transaction((inner) => inner.execute(insert('c')), { accessMode: 'read only' }));
      });
      expect(await embedded.notes()).to.deep.equal(['a', 'b']);
    });

    it("makes PGlite's rollback() undo only its savepoint", async () => {
      const embedded = await openEmbedded();
      const own = new TransactionManager(pgliteAdapter(embedded.driver));
      const result = await own.run(async () => {
        await own.ambient.exec(insert('kept'));
        return own.ambient.transaction((inner) =>
          inner
            .exec(insert('undone'))
            .then(inner.rollback)
            .then(() => 7),
        );
      });
      expect([result, await embedded.notes()]).to.deep.equal([7, ['kept']]);
    });

    it('refuses at start-up a Drizzle whose session it does not know', () => {
      const orm: any = drizzle(db.driver);
      delete orm.session.client;
      expect(() => drizzleAdapter(orm)).to.throw(TypeError, 'manager.ambient');
    });
  });

  it('says what typeormDriver needs', () => {
    expect(() => typeormDriver(manager as any)).to.throw(TypeError, 'typeormDriver(manager.ambient)');
  });
});
