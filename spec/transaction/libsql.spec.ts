import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as tick } from 'node:timers/promises';
import { type Client, createClient } from '@libsql/client';
import {
  CannotCreateTransactionError,
  IllegalTransactionStateError,
  libsqlAdapter,
  TransactionManager,
  TransactionOutcomeUnknownError,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/libsql';
import { sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { signal } from './databases.js';

const FAILURE = new Error('Refused.');
const fail = (): never => {
  throw FAILURE;
};
const insert = (note: string): string => `INSERT INTO notes VALUES ('${note}')`;

describe('libsqlAdapter', () => {
  let folder: string;
  let url: string;
  let client: Client;
  let manager: TransactionManager<Client>;
  let db: Client;

  const write = (note: string) => db.execute('INSERT INTO notes VALUES (?)', [note]);
  const notes = async () => (await db.execute('SELECT text FROM notes ORDER BY rowid')).rows.map((row) => row.text);

  async function open(at: string): Promise<void> {
    client = createClient({ url: (url = at) });
    manager = new TransactionManager(libsqlAdapter(client));
    db = manager.ambient;
    await db.execute('CREATE TABLE notes (text text UNIQUE)');
  }

  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'beanloom-sqlite-'))));
  afterEach(() => {
    client?.close();
    rmSync(folder, { recursive: true });
  });

  for (const place of ['a file', 'memory']) {
    describe(`in ${place}`, () => {
      beforeEach(() => open(place === 'memory' ? ':memory:' : `file:${join(folder, 'notes.db')}`));

      it('queues transactions, and statements that are in none, in the order in which they came', async () => {
        const slowly = (note: string) => manager.run(() => write(note).then(tick));
        const failing = manager.run(() => write('undone').then(tick).then(fail));
        const queued = [slowly('a'), write('b'), manager.client.execute(insert('c')), slowly('d')];
        await Promise.all([rejectionOf(failing), ...queued]);
        expect(await notes()).to.deep.equal(['a', 'b', 'c', 'd']);
      });

      it('gives up on a wait that would never end, and goes on working', async () => {
        manager = new TransactionManager(libsqlAdapter(client, { busyTimeout: 20 }));
        db = manager.ambient;
        const error = await rejectionOf(manager.run(() => write('a').then(() => manager.detach(() => write('b')))));
        expect(error).to.be.instanceOf(CannotCreateTransactionError);
        expect(error.message).to.include('busyTimeout');
        await manager.run(() => write('c'));
        expect(await notes()).to.deep.equal(['c']);
      });

      it('refuses writes in a read-only transaction, and only there', async () => {
        expect((await rejectionOf(manager.run({ readOnly: true }, () => write('a')))).code).to.equal('SQLITE_READONLY');
        await write('b');
        expect(await manager.run({ readOnly: true }, notes)).to.deep.equal(['b']);
        await manager.run(() => write('c'));
        expect(await notes()).to.deep.equal(['b', 'c']);
      });

      it('tells the caller when SQLite has rolled back by itself, and lets no later statement through', async () => {
        let later: unknown;
        const call = manager.run(async () => {
          await write('a');
          await rejectionOf(db.execute(`INSERT OR ROLLBACK INTO notes VALUES ('a')`));
          later = await rejectionOf(write('b'));
        });
        expect(await rejectionOf(call)).to.be.instanceOf(UnexpectedRollbackError);
        expect(later).to.be.instanceOf(UnexpectedRollbackError);
        expect(await notes()).to.deep.equal([]);
      });

      it('keeps a batch all or nothing inside a transaction', async () => {
        await manager.run(async () => {
          await db.batch([insert('a'), ['INSERT INTO notes VALUES (?)', ['b']]]);
          await rejectionOf(db.batch([insert('c'), insert('a')]));
        });
        expect(await notes()).to.deep.equal(['a', 'b']);
      });

      it('refuses what would end the transaction', async () => {
        await manager.run(async () => {
          const attempts = [
            db.execute('COMMIT'),
            db.execute({ sql: 'END' }),
            db.batch([['ROLLBACK']]),
            db.executeMultiple(`${insert('a')}; COMMIT`),
            db.migrate([insert('b')]),
          ];
          for (const error of await Promise.all(attempts.map(rejectionOf))) {
            expect(error).to.be.instanceOf(IllegalTransactionStateError);
          }
        });
        expect(await notes()).to.deep.equal([]);
      });

      it('tells the END of a trigger from one that commits', async () => {
        await manager.run(() => db.executeMultiple('CREATE TRIGGER t AFTER INSERT ON notes BEGIN SELECT 1; END;'));
        for (const rest of ['', 'BEGIN', 'nonsense']) {
          const error = await rejectionOf(manager.run(() => db.executeMultiple(`SELECT 1; END; ${rest}`)));
          expect(error).to.be.instanceOf(TransactionOutcomeUnknownError);
        }
      });

      it("gives the client's own transaction its turn, however that ends", async () => {
        for (const end of ['commit', 'rollback', 'close'] as const) {
          const own = await db.transaction('write');
          const waiting = manager.run(() => write(`after ${end}`));
          await own.execute(insert(end));
          await own[end]();
          own.close();
          await waiting;
        }
        expect(await notes()).to.deep.equal(['commit', 'after commit', 'after rollback', 'after close']);
      });

      it("makes the client's own transaction a savepoint inside the manager's", async () => {
        await manager.run(async () => {
          for (const end of ['commit', 'rollback', 'close'] as const) {
            const own = await db.transaction('write');
            await own.execute(insert(end));
            await own[end]();
            expect(own.closed).to.equal(true);
            own.close();
          }
          await write('last');
        });
        expect(await notes()).to.deep.equal(['commit', 'last']);
      });

      it('lets Drizzle join, with its prepared statements and its own transactions', async () => {
        const table = sqliteTable('notes', { text: text() });
        const orm = drizzle(db);
        const add = orm
          .insert(table)
          .values({ text: sql.placeholder('text') })
          .prepare();
        await rejectionOf(manager.run(() => add.run({ text: 'undone' }).then(fail)));
        await manager.run(async () => {
          await add.run({ text: 'a' });
          await rejectionOf(orm.transaction((tx) => tx.insert(table).values({ text: 'undone' }).then(fail)));
          await orm.transaction(async (tx) => {
            await tx.insert(table).values({ text: 'b' });
            await rejectionOf(tx.transaction((inner) => inner.insert(table).values({ text: 'undone' }).then(fail)));
          });
        });
        expect(await notes()).to.deep.equal(['a', 'b']);
      });

      it('lets Drizzle end its savepoints after its transaction has given way, and undoes nothing unsaid', async () => {
        manager = new TransactionManager(libsqlAdapter(client), { logger: { ...console, warn() {} } });
        const orm = drizzle((db = manager.ambient));
        await manager.run(() => orm.transaction((own) => own.transaction(() => write('a'))));
        const undoing = manager.run(() =>
          orm.transaction(async (own) => {
            await write('b');
            await rejectionOf(own.transaction(() => write('c').then(fail)));
          }),
        );
        expect(await rejectionOf(undoing)).to.be.instanceOf(UnexpectedRollbackError);
        expect(await notes()).to.deep.equal(['a']);
      });

      it('leaves nothing after a sandbox, not even the read-only flag of its last transaction', async () => {
        const sandbox = await manager.sandbox();
        await write('a');
        await rejectionOf(manager.run({ readOnly: true }, () => write('refused')));
        await rejectionOf(manager.run(() => write('undone').then(fail)));
        await manager.run(() => write('b'));
        expect(await manager.run({ readOnly: true }, notes)).to.deep.equal(['a', 'b']);
        await sandbox.rollback();
        await write('c');
        expect(await notes()).to.deep.equal(['c']);
      });

      it('says that nothing was kept when the client is closed under a transaction', async () => {
        const error = await rejectionOf(manager.run(() => write('a').then(() => db.close())));
        expect(error).to.be.instanceOf(UnexpectedRollbackError);
      });
    });
  }

  describe('beside another connection to the file', () => {
    let other: Client;
    beforeEach(async () => {
      await open(`file:${join(folder, 'notes.db')}`);
      other = createClient({ url });
    });
    afterEach(() => other.close());

    it('fails before the work starts while that one writes, and works afterwards', async () => {
      const writer = await other.transaction('write');
      expect((await rejectionOf(manager.run(() => expect.fail('It ran.')))).code).to.equal('SQLITE_BUSY');
      await writer.commit();
      await manager.run(() => write('a'));
      expect(await notes()).to.deep.equal(['a']);
    });

    it('rolls back a commit that its reader blocks, and works afterwards', async () => {
      const reader = await other.transaction('deferred');
      await reader.execute('SELECT * FROM notes');
      const undone = signal();
      const call = manager.run(() => (manager.afterRollback(undone.send), write('a')));
      expect((await rejectionOf(call)).code).to.equal('SQLITE_BUSY');
      await undone.promise;
      reader.close();
      await manager.run(() => write('b'));
      expect(await notes()).to.deep.equal(['b']);
    });
  });

  it('refuses what it cannot serve, with the remedy', async () => {
    await open(':memory:');
    expect(thrownBy(() => libsqlAdapter({} as Client)).message).to.include('createClient');
    // Making a client opens no connection.
    const remote = createClient({ url: 'http://localhost' });
    expect(thrownBy(() => libsqlAdapter(remote)).message).to.include('"file:" URL');
    remote.close();
    expect(thrownBy(() => libsqlAdapter(client, { busyTimeout: 0 })).message).to.include('busyTimeout');
  });
});
