import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  IllegalTransactionStateError,
  mysql2Adapter,
  type TransactionAdapter,
  TransactionManager,
  TransactionOutcomeUnknownError,
  typeormDriver,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import knex from 'knex';
import mysql from 'mysql2/promise';
import sinon from 'sinon';
import { DataSource } from 'typeorm';
import { rejectionOf } from '../support/failures.js';
import { startMariadb, startMysql } from '../support/mysql.js';
import type { Postgres } from '../support/postgres.js';
import { PATIENCE } from './databases.js';

const failure = new Error('The work failed.');

for (const [name, start] of Object.entries({ MariaDB: startMariadb, MySQL: startMysql })) {
  describe(`On ${name}`, function () {
    this.timeout(PATIENCE);
    describeMysql2(start);
  });
}

function describeMysql2(start: () => Promise<Postgres>): void {
  let server: Postgres;
  let pool: mysql.Pool;
  let manager: TransactionManager<any>;

  const query = (sql: string): Promise<any> => manager.client.query(sql);
  const add = (id: number): Promise<unknown> => query(`INSERT INTO notes VALUES (${id})`);
  const notes = async (): Promise<number[]> =>
    ((await pool.query('SELECT id FROM notes'))[0] as any[]).map(({ id }) => id);

  before(async () => {
    server = await start();
    pool = mysql.createPool({ ...server.connection, multipleStatements: true });
    await pool.query(`
      CREATE TABLE notes (id int PRIMARY KEY);
      CREATE TABLE plain (id int) ENGINE = MyISAM;
      CREATE TABLE numbers (id int PRIMARY KEY);
      INSERT INTO numbers VALUES ${Array.from({ length: 20_000 }, (_, index) => `(${index + 1})`)};
      CREATE TABLE locks (id int PRIMARY KEY, v int) SELECT id, 0 AS v FROM numbers WHERE id <= 50;
      CREATE PROCEDURE commits() BEGIN DROP TABLE IF EXISTS nothing; SELECT 1; END;
      CREATE PROCEDURE commits_and_fails() DROP TABLE nothing;
      CREATE PROCEDURE reads_only() SELECT 1`);
  });
  beforeEach(async () => {
    manager = new TransactionManager(mysql2Adapter(pool));
    await pool.query('DELETE FROM notes');
  });
  after(() => pool.end().then(server.stop));

  /** The other side has written more, so the server gives up the caller's transaction. */
  async function deadlock(): Promise<void> {
    const other = await pool.getConnection();
    await other.query('BEGIN; UPDATE locks SET v = v + 1 WHERE id >= 10');
    await query('UPDATE locks SET v = 2 WHERE id = 1');
    const waiting = other.query('UPDATE locks SET v = 1 WHERE id = 1; ROLLBACK').finally(() => other.release());
    await query('UPDATE locks SET v = 2 WHERE id = 20').finally(() => waiting);
  }

  const byHand = (): TransactionAdapter<any> => ({
    client: pool,
    async transaction(work) {
      const connection = await pool.getConnection();
      await connection.beginTransaction();
      await work(connection)
        .then(
          () => connection.commit(),
          (error) => connection.rollback().then(() => Promise.reject(error)),
        )
        .finally(() => connection.release());
    },
    execute: (connection, sql) => connection.query(sql),
  });
  const ADAPTERS: Record<string, () => TransactionAdapter<any, any>> = {
    mysql2Adapter: () => mysql2Adapter(pool),
    'an adapter with execute': byHand,
    'an adapter with bind': () => ({
      ...byHand(),
      bind: ({ run }) => ({ query: (sql: string) => run((c) => c.query(sql)) }),
    }),
  };

  for (const [name, adapter] of Object.entries(ADAPTERS)) {
    describe(name, () => {
      beforeEach(() => (manager = new TransactionManager(adapter())));

      it("keeps nothing after a deadlock, whether or not it is caught, and gives the database's error", async () => {
        for (const step of [deadlock, () => manager.run({ propagation: 'NESTED' }, deadlock)]) {
          const caught = manager.run(async () => {
            await add(1);
            await rejectionOf(step());
            await rejectionOf((async () => add(2))());
          });
          expect(await rejectionOf(caught))
            .to.be.instanceOf(UnexpectedRollbackError)
            .with.nested.property('cause.errno', 1213);
          expect(await rejectionOf(manager.run(() => add(3).then(step)))).to.have.property('errno', 1213);
        }
        expect(await notes()).to.deep.equal([]);
      });

      it('claims no outcome, and refuses what follows, once a statement has committed', async () => {
        const hook = sinon.spy();
        const running = manager.run(async () => {
          manager.afterRollback(hook);
          await add(1);
          await query(`PREPARE hidden FROM 'DROP TABLE IF EXISTS nothing'`);
          await query('EXECUTE hidden').catch(() => {});
          await add(2);
          throw failure;
        });
        expect(await rejectionOf(running)).to.be.instanceOf(TransactionOutcomeUnknownError);
        expect([hook.called, await notes()]).to.deep.equal([false, [1]]);
      });
    });
  }

  it('refuses DDL and hand-written ends before they are sent', async () => {
    const refused = [
      'CREATE TABLE t (id int)',
      '/* why */ truncate notes',
      'SELECT 1; DROP TABLE notes',
      '/*!50000 ALTER TABLE notes FORCE */',
    ];
    const running = manager.run(async () => {
      await add(1);
      for (const sql of [...refused, 'LOCK TABLES notes WRITE', 'ANALYZE TABLE notes', '# done\nCOMMIT', 'BEGIN']) {
        expect(await rejectionOf(query(sql)), sql).to.be.instanceOf(IllegalTransactionStateError);
      }
      await query(`CREATE TEMPORARY TABLE t (id int); INSERT INTO t VALUES (1); DROP TEMPORARY TABLE t`);
      await query(`SELECT '; commit', 1 AS \`; drop\`; CALL reads_only()`);
      throw failure;
    });
    expect(await rejectionOf(running)).to.equal(failure);
    expect(await notes()).to.deep.equal([]);
  });

  it("stops a statement at the driver's own timeout, and keeps nothing", async () => {
    const running = manager.run(async () => {
      await add(1);
      const error = await rejectionOf(manager.client.query({ sql: 'SELECT sleep(600)', timeout: 50 }));
      expect(error.code).to.equal('PROTOCOL_SEQUENCE_TIMEOUT');
    });
    expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
    await add(1);
  });

  it('sees that a procedure has committed, even one that then fails', async () => {
    for (const name of ['commits', 'commits_and_fails']) {
      const running = manager.run(() => rejectionOf(query(`CALL ${name}()`)));
      expect(await rejectionOf(running)).to.be.instanceOf(TransactionOutcomeUnknownError);
    }
  });

  it('does not claim to have undone a write to a table without transactions', async () => {
    const work = (): Promise<never> => query('INSERT INTO plain VALUES (1)').then(() => Promise.reject(failure));
    const error = await rejectionOf(manager.run(work));
    expect(error).to.be.instanceOf(TransactionOutcomeUnknownError).with.property('cause', failure);
    const nested = manager.run(() => rejectionOf(manager.run({ propagation: 'NESTED' }, work)));
    expect(await rejectionOf(nested)).to.be.instanceOf(TransactionOutcomeUnknownError);
  });

  it("takes a pool of the callback API, and calls back in the caller's async context", async () => {
    const user = new AsyncLocalStorage<string>();
    const own = new TransactionManager(mysql2Adapter(pool.pool));
    const { ambient } = own;
    const starts: ((done: () => void) => unknown)[] = [
      (done) => ambient.query('SELECT 1', done),
      (done) => ambient.execute('SELECT ?', [1], done),
      (done) => ambient.query('SELECT 1').on('result', done),
      (done) => ambient.query('SELECT 1').stream().on('data', done),
      (done) => ambient.getConnection((_, taken) => taken.ping(() => (done(), taken.release()))),
      (done) => ambient.promise().query('SELECT 1').then(done),
    ];
    const seenBy = (name: string, start: (done: () => void) => unknown): Promise<unknown> =>
      user.run(name, () => new Promise((resolve) => start(() => resolve([user.getStore(), own.isActive]))));
    for (const start of starts) {
      const seen = await Promise.all([seenBy('ada', start), own.run(() => seenBy('bob', start))]);
      expect(seen).to.deep.equal([
        ['ada', false],
        ['bob', true],
      ]);
    }
    user.disable();
  });

  it('holds a large stream back for a slow reader, until a write needs the connection', async () => {
    await manager.run(async () => {
      const stream = manager.ambient.pool.query(`SELECT repeat('x', 1000) FROM numbers`).stream();
      await sleep(200);
      expect(stream.readableLength).to.be.below(1000);
      await add(1);
      expect(await stream.toArray()).to.have.length(20_000);
    });
  });

  it("lets the loop over a stream of a library's own transaction write through the pool", async () => {
    manager = new TransactionManager(mysql2Adapter(pool), { logger: { ...console, warn() {} } });
    const orm = knex({ client: 'mysql2', connectionPool: manager.ambient });
    await manager.run(() =>
      orm.transaction(async (own) => {
        for await (const { id } of own('numbers').where('id', '<=', 5000).stream()) if (id === 1) await add(1);
      }),
    );
    expect(await notes()).to.deep.equal([1]);
  });

  it("checks the level that a library sets before its own transaction's BEGIN", async () => {
    const orm = knex({ client: 'mysql2', connectionPool: manager.ambient });
    const own = () => orm.transaction((own) => own('notes').insert({ id: 1 }), { isolationLevel: 'serializable' });
    expect((await rejectionOf(manager.run(own))).message).to.include('cannot join');
    await manager.run({ isolation: 'SERIALIZABLE' }, own);
    expect(await notes()).to.deep.equal([1]);
  });

  it('says what the adapter and TypeORM need', async () => {
    const connection = await pool.getConnection();
    expect(() => mysql2Adapter(connection as any)).to.throw(TypeError, 'needs a pool of mysql2');
    connection.release();
    const source = new DataSource({ type: 'mariadb', database: 'specs', driver: typeormDriver(manager.ambient) });
    expect((await rejectionOf(source.initialize())).message).to.include('stringifyObjects: true');
  });
}
