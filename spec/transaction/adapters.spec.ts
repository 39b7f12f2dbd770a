import { once } from 'node:events';
import {
  drizzleAdapter,
  IllegalTransactionStateError,
  kyselyAdapter,
  pgAdapter,
  pgliteAdapter,
  type TransactionAdapter,
  TransactionEndedError,
  TransactionManager,
  TransactionOutcomeUnknownError,
  TransactionTimedOutError,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, serial, text, withReplicas } from 'drizzle-orm/pg-core';
import { CamelCasePlugin, type Generated, Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { closePools, type Database, NODE_POSTGRES, openEmbedded, openPooled, PATIENCE } from './databases.js';

const failure = new Error('The work failed.');

describe('Adapters', function () {
  this.timeout(PATIENCE);
  let db: Database<pg.Pool>;
  let pool: pg.Pool;
  beforeEach(async () => ({ driver: pool } = db = await openPooled(NODE_POSTGRES, { max: 1 })));
  afterEach(closePools);

  describe('pgAdapter', () => {
    let manager: TransactionManager<pg.Pool>;
    beforeEach(() => (manager = db.manager));

    it('gives the pool itself outside a transaction', () => {
      expect(manager.client).to.equal(pool);
    });

    it('sends nothing but BEGIN, the work and COMMIT', async () => {
      const client = await pool.connect();
      const query = sinon.spy(client, 'query');
      client.release();
      await manager.run({ isolation: 'SERIALIZABLE', readOnly: true }, () =>
        manager.run(() => manager.client.query('SELECT 1')),
      );
      expect(query.args.flat()).to.deep.equal(['BEGIN ISOLATION LEVEL SERIALIZABLE READ ONLY', 'SELECT 1', 'COMMIT']);
    });

    it('calls a query callback inside the transaction', async () => {
      const seen = await manager.run(
        () =>
          new Promise((resolve) => {
            manager.client.query('SELECT $1::int AS n', [7], (error, result) =>
              resolve([error, result.rows, manager.isActive]),
            );
          }),
      );
      expect(seen).to.deep.equal([null, [{ n: 7 }], true]);
    });

    it('refuses late work in the callback and cursor forms too', async () => {
      const kept = await manager.run(() => manager.client);
      const viaCallback = await new Promise((resolve) => kept.query('SELECT 1', resolve));
      const [viaEvent] = await once(kept.query(new pg.Query('SELECT 1')), 'error');
      expect(viaCallback).to.be.instanceOf(TransactionEndedError);
      expect(viaEvent).to.be.instanceOf(TransactionEndedError);
    });

    it('sees from the answer to COMMIT that a cursor had aborted the transaction', async () => {
      const running = manager.run(() => once(manager.client.query(new pg.Query('SELECT 1 / 0')), 'error'));
      expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
    });

    it('claims no commit when a script has ended the transaction', async () => {
      const running = manager.run(() => manager.client.query('SELECT 1; END'));
      expect(await rejectionOf(running)).to.be.instanceOf(TransactionOutcomeUnknownError);
    });

    it("refuses the pool's other methods inside a transaction, since they would go around it", async () => {
      const error = await rejectionOf(manager.run(() => manager.client.connect()));
      expect(error).to.be.instanceOf(IllegalTransactionStateError);
      expect(error.message).to.include('connect()');
    });

    it('gives up on a database that stops answering after the timeout', async () => {
      const client: any = await pool.connect();
      client.release();
      const running = manager.run({ timeout: 50 }, () => {
        client.connection.stream.pause();
        return db.write('a');
      });
      expect(await rejectionOf(running)).to.be.instanceOf(TransactionTimedOutError);
      client.connection.stream.resume();
      expect(await db.notes()).to.deep.equal([]);
    });
  });

  describe('drizzleAdapter', () => {
    const notes = pgTable('notes', { id: serial().primaryKey(), text: text() });

    it('keeps the schema, the relational queries and the logger inside a transaction', async () => {
      const logQuery = sinon.spy();
      const manager = new TransactionManager(
        drizzleAdapter(drizzle(pool, { schema: { notes }, logger: { logQuery } })),
      );
      const found = await manager.run(async () => {
        await manager.run(() => manager.client.insert(notes).values({ text: 'a' }));
        return manager.client.query.notes.findMany({ columns: { text: true } });
      });
      expect(found).to.deep.equal([{ text: 'a' }]);
      expect(logQuery.callCount).to.equal(2);
    });

    it("refuses Drizzle's own transaction() inside one", async () => {
      const manager = new TransactionManager(drizzleAdapter(drizzle(pool)));
      const error = await rejectionOf(manager.run(() => manager.client.transaction(async () => {})));
      expect(error.message).to.include('NESTED');
    });

    it('reads from the primary inside a transaction when there are replicas', async () => {
      const replica = drizzle((await openPooled(NODE_POSTGRES)).driver);
      const manager = new TransactionManager(drizzleAdapter(withReplicas(drizzle(pool), [replica])));
      const found = await manager.run(async () => {
        await manager.client.insert(notes).values({ text: 'uncommitted' });
        return manager.client.select({ text: notes.text }).from(notes);
      });
      expect(found).to.deep.equal([{ text: 'uncommitted' }]);
    });
  });

  describe('kyselyAdapter', () => {
    type Schema = { notes: { id: Generated<number>; text: string } };
    let manager: TransactionManager<Kysely<Schema>>;
    let logged: string[];
    beforeEach(() => {
      logged = [];
      const kysely = new Kysely<Schema>({
        dialect: new PostgresDialect({ pool }),
        plugins: [new CamelCasePlugin()],
        log: ({ query }) => void logged.push(query.sql),
      });
      manager = new TransactionManager(kyselyAdapter(kysely, pool));
    });

    it('keeps plugins, the log and introspection inside a transaction', async () => {
      await manager.run(async () => {
        const { client } = manager;
        expect((await sql`SELECT 1 AS two_words`.execute(client)).rows).to.deep.equal([{ twoWords: 1 }]);
        expect(logged).to.deep.equal(['begin', 'SELECT 1 AS two_words']);
        expect((await client.introspection.getTables()).map(({ name }) => name)).to.include('notes');
        expect(client.isTransaction).to.equal(true);
      });
    });

    it('keeps a withSchema() copy, and a query built earlier, to their transaction', async () => {
      const build = () => manager.client.withSchema('public').insertInto('notes').values({ text: 'a' });
      await rejectionOf(
        manager.run(() =>
          build()
            .execute()
            .then(() => Promise.reject(failure)),
        ),
      );
      const [built] = await manager.run(() => [build()]);
      expect(await rejectionOf(built!.execute())).to.be.instanceOf(TransactionEndedError);
      expect(await db.notes()).to.deep.equal([]);
    });

    it("refuses Kysely's own transaction() inside one", async () => {
      const error = await rejectionOf(manager.run(() => manager.client.transaction().execute(async () => {})));
      expect(error.message).to.include('NESTED');
    });
  });

  describe('pgliteAdapter', () => {
    it('offers query, sql and exec inside a transaction, and refuses what would wait for its end', async () => {
      const embedded = await openEmbedded();
      const manager = new TransactionManager(pgliteAdapter(embedded.driver));
      await manager.run(async () => {
        await manager.client.sql`INSERT INTO notes (text) VALUES (${'a'})`;
        await manager.client.exec(`INSERT INTO notes (text) VALUES ('b'); INSERT INTO notes (text) VALUES ('c')`);
        expect(thrownBy(() => manager.client.transaction(async () => {}))).to.be.instanceOf(
          IllegalTransactionStateError,
        );
      });
      expect(await embedded.notes()).to.deep.equal(['a', 'b', 'c']);
    });
  });

  describe("an adapter around an ORM's own transaction()", () => {
    function ownAdapter(): TransactionAdapter<Pick<ReturnType<typeof drizzle>, 'execute'>> {
      const orm = drizzle(pool);
      return { client: orm, transaction: (work) => orm.transaction(work) };
    }
    const insert = (note: string): string => `INSERT INTO notes (text) VALUES ('${note}')`;

    it('commits, rolls back, and refuses a kept client', async () => {
      const manager = new TransactionManager(ownAdapter());
      const kept = await manager.run(() => manager.client.execute(insert('kept')).then(() => manager.client));
      await rejectionOf(
        manager.run(() => manager.client.execute(insert('undone')).then(() => Promise.reject(failure))),
      );
      expect(thrownBy(() => kept.execute(insert('late')))).to.be.instanceOf(TransactionEndedError);
      expect(await db.notes()).to.deep.equal(['kept']);
    });

    it('has NESTED only once it can execute SQL', async () => {
      const nest = (manager: TransactionManager<ReturnType<typeof ownAdapter>['client']>): Promise<unknown> =>
        manager.run(() => manager.run({ propagation: 'NESTED' }, () => manager.client.execute(insert('nested'))));
      expect((await rejectionOf(nest(new TransactionManager(ownAdapter())))).message).to.include('"execute"');
      const adapter: ReturnType<typeof ownAdapter> = {
        ...ownAdapter(),
        execute: (client, text) => client.execute(text),
      };
      await nest(new TransactionManager(adapter));
      expect(await db.notes()).to.deep.equal(['nested']);
    });

    it('cannot turn a failure into success by swallowing it', async () => {
      const { client, transaction } = ownAdapter();
      const manager = new TransactionManager({
        client,
        transaction: (...args) => transaction(...args).catch(() => {}),
      });
      expect(await rejectionOf(manager.run(() => Promise.reject(failure)))).to.equal(failure);
    });
  });

  it('says what each adapter needs when it is given something else', () => {
    const kysely = new Kysely({ dialect: new PostgresDialect({ pool }) });
    expect(() => pgAdapter(new pg.Client() as any)).to.throw(TypeError, 'needs a Pool');
    expect(() => pgliteAdapter(pool as any)).to.throw(TypeError, 'needs a PGlite');
    expect(() => drizzleAdapter(drizzle(new pg.Client()))).to.throw(TypeError, 'node-postgres Pool or PGlite');
    expect(() => (kyselyAdapter as any)(kysely)).to.throw(TypeError, 'kyselyAdapter(db, pool)');
    expect(() => new TransactionManager(pool as any)).to.throw(TypeError, 'pgAdapter(pool)');
  });
});
