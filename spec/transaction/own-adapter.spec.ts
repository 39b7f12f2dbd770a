import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  IllegalTransactionStateError,
  pgAdapter,
  type TransactionAdapter,
  TransactionEndedError,
  TransactionManager,
  TransactionOutcomeUnknownError,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';
import knex from 'knex';
import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import Cursor from 'pg-cursor';
import QueryStream from 'pg-query-stream';
import sinon from 'sinon';
import { DataSource, EntitySchema } from 'typeorm';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { closePools, type Database, NODE_POSTGRES, openPooled, PATIENCE, signal, sqlState } from './databases.js';

const NESTED = { propagation: 'NESTED' } as const;
const failure = new Error('The work failed.');

/** An ORM with the least that an adapter can be: its own transaction(), given options that it does not understand. */
interface Orm {
  readonly adapter: TransactionAdapter<any>;
  execute(client: any, text: string): Promise<any[]>;
  /** A note with the id 1, so that a second one fails at once. */
  addFirst(client: any): PromiseLike<unknown>;
}

const ORMS: Record<string, (pool: pg.Pool) => Orm | Promise<Orm>> = {
  Knex(pool) {
    const orm = knex({ client: 'pg', connectionPool: pool });
    return {
      adapter: { client: orm, transaction: (work, { isolation }) => orm.transaction(work, { isolation } as object) },
      execute: async (client, text) => (await client.raw(text)).rows,
      addFirst: (client) => client('notes').insert({ id: 1, text: 'first' }),
    };
  },
  Drizzle(pool) {
    const orm = drizzle(pool);
    const notes = pgTable('notes', { id: text(), text: text() });
    return {
      adapter: { client: orm, transaction: (work) => orm.transaction(work) },
      execute: async (client, text) => (await client.execute(text)).rows,
      addFirst: (client) => client.insert(notes).values({ id: '1', text: 'first' }),
    };
  },
  Kysely(pool) {
    const orm = new Kysely({ dialect: new PostgresDialect({ pool }) });
    return {
      adapter: { client: orm, transaction: (work) => orm.transaction().execute(work) },
      execute: async (client, text) => (await sql.raw(text).execute(client)).rows,
      addFirst: (client) => client.insertInto('notes').values({ id: 1, text: 'first' }).execute(),
    };
  },
  async TypeORM(pool) {
    const Note = new EntitySchema<{ id: number; text: string }>({
      name: 'notes',
      columns: { id: { type: 'int', primary: true }, text: { type: 'text' } },
    });
    const driver = { Pool: sinon.stub().returns(pool) };
    const { manager } = await new DataSource({ type: 'postgres', driver, entities: [Note] }).initialize();
    return {
      adapter: { client: manager, transaction: (work) => manager.transaction(work) },
      execute: (client, text) => client.query(text),
      addFirst: (client) => client.getRepository(Note).insert({ id: 1, text: 'first' }),
    };
  },
};

describe("An adapter of the user's own", function () {
  this.timeout(PATIENCE);
  const logger = { info: sinon.spy(), warn: sinon.spy(), error: sinon.spy() };
  let db: Database<pg.Pool>;
  beforeEach(async () => {
    logger.warn.resetHistory();
    db = await openPooled(NODE_POSTGRES);
  });
  afterEach(closePools);

  for (const [name, create] of Object.entries(ORMS)) {
    describe(`around ${name}`, () => {
      let orm: Orm;
      let minimal: TransactionManager<any>;
      let withExecute: TransactionManager<any>;
      const write = (manager: TransactionManager, note: string): Promise<unknown> =>
        orm.execute(manager.client, `INSERT INTO notes (id, text) VALUES (${note.charCodeAt(0)}, '${note}')`);

      beforeEach(async () => {
        orm = await create(db.driver);
        minimal = new TransactionManager(orm.adapter, { logger });
        withExecute = new TransactionManager({ ...orm.adapter, execute: orm.execute }, { logger });
      });

      it('reports no commit after a swallowed error, with or without execute', async () => {
        for (const manager of [minimal, withExecute]) {
          const running = manager.run(async () => {
            await orm.addFirst(manager.client);
            await orm.addFirst(manager.client).then(undefined, () => {});
          });
          expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
        }
        await minimal.run(() => orm.addFirst(minimal.client));
        expect(await db.notes()).to.deep.equal(['first']);
      });

      it('takes a refused commit for a rollback', async () => {
        const undone = sinon.spy();
        const running = minimal.run(async () => {
          minimal.afterRollback(undone);
          await orm.execute(minimal.client, `INSERT INTO notes (text) VALUES ('twice'), ('twice')`);
        });
        expect([sqlState(await rejectionOf(running)), undone.callCount]).to.deep.equal(['23505', 1]);
      });

      it('gets its isolation level and read-only flag through execute', async () => {
        const modes = `SELECT current_setting('transaction_isolation') AS a, current_setting('transaction_read_only') AS b`;
        const options = { isolation: 'SERIALIZABLE', readOnly: true } as const;
        const seen = await withExecute.run(options, () => orm.execute(withExecute.client, modes));
        expect([seen, logger.warn.called]).to.deep.equal([[{ a: 'serializable', b: 'on' }], false]);
      });

      it('does not lose a write that was made beside a savepoint which rolled back', async () => {
        const manager = withExecute;
        const [opened, written] = [signal(), signal()];
        const during = manager.run(() =>
          Promise.allSettled([
            manager.run(NESTED, () => (opened.send(), written.promise.then(() => Promise.reject(failure)))),
            opened.promise.then(() => write(manager, 'a')).then(written.send),
          ]),
        );
        expect(await rejectionOf(during)).to.be.instanceOf(UnexpectedRollbackError);
        const before = manager.run(() =>
          Promise.allSettled([
            write(manager, 'b'),
            manager.run(NESTED, () => sleep(20).then(() => Promise.reject(failure))),
          ]),
        );
        expect(await rejectionOf(before)).to.be.instanceOf(UnexpectedRollbackError);
        expect(await db.notes()).to.deep.equal([]);
      });

      it('goes on after NESTED work that had the connection to itself', async () => {
        const manager = withExecute;
        await manager.run(async () => {
          await write(manager, 'a');
          await Promise.allSettled(['a', 'b'].map((note) => manager.run(NESTED, () => write(manager, note))));
          await write(manager, 'c');
        });
        expect(await db.notes()).to.deep.equal(['a', 'b', 'c']);
      });
    });
  }

  it('claims no outcome after a hand-written end, but goes on after a ROLLBACK TO', async () => {
    const manager = new TransactionManager((await ORMS.Knex!(db.driver)).adapter);
    for (const text of ['ROLLBACK', 'SELECT 1; END']) {
      const error = await rejectionOf(manager.run(() => manager.client.raw(text)));
      expect(error).to.be.instanceOf(TransactionOutcomeUnknownError);
    }
    await manager.run(async () => {
      await manager.client.raw('SAVEPOINT mine');
      await manager.client.raw('ROLLBACK TO mine');
    });
  });

  it('leaves no rejection unhandled that the ORM has passed to a callback', async () => {
    const manager = new TransactionManager((await ORMS.Knex!(db.driver)).adapter);
    const unhandled = sinon.spy();
    process.on('unhandledRejection', unhandled);
    const running = manager.run(
      () => new Promise((resolve) => void manager.client.raw('SELECT 1 / 0').asCallback(resolve)),
    );
    const error = await rejectionOf(running).finally(() => process.off('unhandledRejection', unhandled));
    expect([error.name, unhandled.called]).to.deep.equal(['UnexpectedRollbackError', false]);
  });

  it('commits after a failure that the ORM has recovered from, or that was not a statement', async () => {
    const { adapter, addFirst } = await ORMS.TypeORM!(db.driver);
    const manager = new TransactionManager(adapter);
    await manager.run(async () => {
      await rejectionOf(manager.client.findOneByOrFail('notes', { id: 1 }));
      await rejectionOf(manager.client.transaction((inner: any) => inner.query('SELECT 1 / 0')));
      await addFirst(manager.client);
    });
    expect(await db.notes()).to.deep.equal(['first']);
  });

  it('refuses a query that was built in the transaction and is awaited after it', async () => {
    const { adapter, addFirst } = await ORMS.Drizzle!(db.driver);
    const manager = new TransactionManager(adapter);
    const [built] = await manager.run(() => [addFirst(manager.client)]);
    expect(await rejectionOf(Promise.resolve(built))).to.be.instanceOf(TransactionEndedError);
    expect(thrownBy(() => (built as any).execute())).to.be.instanceOf(TransactionEndedError);
  });

  describe('around a driver', () => {
    let manager: TransactionManager<any>;
    beforeEach(() => {
      manager = new TransactionManager<any>({
        client: db.driver,
        async transaction(work) {
          const client = await db.driver.connect();
          try {
            await client.query('BEGIN');
            await work(client);
            await client.query('COMMIT');
          } catch (error) {
            await client.query('ROLLBACK');
            throw error;
          } finally {
            client.release();
          }
        },
      });
    });

    it('runs callbacks and listeners in the transaction, and hears of their errors', async () => {
      const seen: boolean[] = [];
      for (const fail of [
        (done: () => void) => manager.client.query('SELECT 1 / 0', done),
        (done: () => void) => manager.client.query(new QueryStream('SELECT 1 / 0')).on('error', done).resume(),
      ]) {
        const running = manager.run(() => new Promise((resolve) => fail(() => resolve(seen.push(manager.isActive)))));
        expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
      }
      expect(seen).to.deep.equal([true, true]);
    });

    it('tells the caller of a failure although its rollback is stuck behind a cursor', async () => {
      let cursor!: Cursor;
      const running = manager.run(async () => {
        await (cursor = manager.client.query(new Cursor('SELECT generate_series(1, 3)'))).read(1);
        throw failure;
      });
      expect(await rejectionOf(running)).to.equal(failure);
      await cursor.close();
    });
  });

  it('has an unknown outcome when its commit fails without an answer, unless it knows better', async () => {
    const hook = sinon.spy();
    const transaction: TransactionAdapter<object>['transaction'] = (work) =>
      work({}).then(() => Promise.reject(failure));
    const unsure = new TransactionManager({ client: {}, transaction });
    const error = await rejectionOf(unsure.run(() => unsure.afterRollback(hook)));
    expect(error).to.be.instanceOf(TransactionOutcomeUnknownError).with.property('cause', failure);
    expect(hook.called).to.equal(false);
    const sure = new TransactionManager({ client: {}, transaction, provesRollback: (each) => each === failure });
    expect(await rejectionOf(sure.run(() => sure.afterRollback(hook)))).to.equal(failure);
    expect(hook.called).to.equal(true);
  });

  it('is warned of once if it never reads a setting', async () => {
    const manager = new TransactionManager({ client: {}, transaction: (work) => work({}) }, { logger });
    for (let i = 0; i < 2; i++) await manager.run({ isolation: 'SERIALIZABLE' }, () => {});
    expect(logger.warn.args).to.have.length(1);
    expect(logger.warn.args[0]![0]).to.include('"isolation"');
  });

  it('is warned of once if nothing confirms a setting that it reads, until it vouches for it', async () => {
    const transaction: TransactionAdapter<object>['transaction'] = (work, { isolation }) => work({ isolation });
    const warningsOf = async (more: Partial<TransactionAdapter<object>>) => {
      logger.warn.resetHistory();
      const manager = new TransactionManager({ client: {}, transaction, ...more }, { logger });
      for (const isolation of [undefined, 'SERIALIZABLE', 'SERIALIZABLE'] as const)
        await manager.run({ isolation }, () => {});
      return logger.warn.args.map(([message]) => message as string);
    };
    const [alone, ...others] = await warningsOf({});
    expect(others).to.eql([]);
    expect(alone).to.include('"isolation"').and.include('"execute"').and.include('appliesSettings');
    const execute = async (_: object, text: string) => (text.startsWith('SET') ? Promise.reject(failure) : undefined);
    expect((await warningsOf({ execute })).join())
      .to.include('appliesSettings')
      .and.not.include('"execute"');
    expect(await warningsOf({ execute: async () => {} })).to.eql([]);
    expect(await warningsOf({ appliesSettings: true })).to.eql([]);
  });

  it("gives the work its caller's async context, or the one that it has added itself", async () => {
    const user = new AsyncLocalStorage<string>();
    const waiting: (() => void)[] = [];
    const queueing = new TransactionManager({
      client: {},
      transaction: (work) =>
        new Promise<void>((resolve) => {
          const release = (): void => (waiting.shift(), waiting[0]?.(), resolve());
          if (waiting.push(() => void work({}).then(release)) === 1) waiting[0]!();
        }),
    });
    const seen = ['ada', 'bob'].map((name) => user.run(name, () => queueing.run(() => user.getStore())));
    const adding = new TransactionManager({ client: {}, transaction: (work) => user.run('orm', work, {}) });
    expect(await Promise.all([...seen, adding.run(() => user.getStore())])).to.deep.equal(['ada', 'bob', 'orm']);
    user.disable();
  });

  it('leaves the plain data of a fake as it is', async () => {
    let state: any = { users: { ada: { address: { city: 'London' } } } };
    const manager = new TransactionManager<any>({
      client: state,
      async transaction(work) {
        const draft = structuredClone(state);
        await work(draft);
        state = draft;
      },
    });
    for (const name of ['bob', 'cy'])
      await manager.run(() => (manager.client.users[name] = { ...manager.client.users.ada }));
    expect(state.users.cy).to.deep.equal({ address: { city: 'London' } });
  });

  it('may be pgAdapter over a mock, whose client is released as a method, and dropped if it cannot roll back', async () => {
    const client = { query: sinon.stub().resolves({}), release: sinon.spy() };
    const manager = new TransactionManager(pgAdapter({ totalCount: 0, on() {}, connect: async () => client }));
    await manager.run(() => {});
    client.query.withArgs('ROLLBACK').rejects();
    expect(await rejectionOf(manager.run(() => Promise.reject(failure)))).to.equal(failure);
    expect(client.query.args.flat()).to.deep.equal(['BEGIN', 'COMMIT', 'BEGIN', 'ROLLBACK']);
    expect([client.release.args, client.release.alwaysCalledOn(client)]).to.deep.equal([[[false], [true]], true]);
  });

  it('gets an ambient client from bind', async () => {
    const manager = new TransactionManager({ ...pgAdapter(db.driver), ambient: undefined });
    const { ambient } = manager;
    await db.write('outside', ambient);
    await rejectionOf(manager.run(() => db.write('undone', ambient).then(() => Promise.reject(failure))));
    expect(await db.notes()).to.deep.equal(['outside']);
  });

  it('is told what an ambient client and a sandbox need', async () => {
    const manager = new TransactionManager({ client: {}, transaction: (work) => work({}) });
    expect(thrownBy(() => manager.ambient)).to.be.instanceOf(IllegalTransactionStateError);
    expect((await rejectionOf(manager.sandbox())).message).to.include('"execute" and "bind"');
  });
});
