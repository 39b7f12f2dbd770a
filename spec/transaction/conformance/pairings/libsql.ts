import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Client, createClient } from '@libsql/client';
import { libsqlAdapter, TransactionManager } from 'beanloom/transaction';
import { TABLES } from '../engines.js';
import type { Engine, Pairing, Subject } from '../pairing.js';
import { QUIET } from '../pools.js';
import { ONE_CONNECTION } from './drivers.js';

const SQLITE: Engine = {
  name: 'SQLite',
  schema: [
    // These are for the speed of the suite: they leave locks and rollbacks as they are.
    'PRAGMA journal_mode = MEMORY',
    'PRAGMA synchronous = OFF',
    ...TABLES,
    'CREATE TABLE pledges (id int REFERENCES numbers DEFERRABLE INITIALLY DEFERRED)',
  ],
  abortsOnError: false,
  spoilCommit: async (query) => void (await query('INSERT INTO pledges VALUES (-1)')),
};

function onSqlite(library: string, calls: (db: Client) => Promise<Pick<Subject, 'add' | 'transaction'>>): Pairing {
  return {
    library,
    engine: SQLITE,
    refuses: ONE_CONNECTION,
    // SQLite has no level to report: every transaction is serializable.
    lacks: ['isolation', 'streams'],
    async open() {
      const folder = mkdtempSync(join(tmpdir(), 'beanloom-sqlite-'));
      const client = createClient({ url: `file:${join(folder, 'suite.db')}` });
      // The client has no count of its connections, but each of its transactions holds one.
      let last: { closed: boolean } | undefined;
      const begin = client.transaction.bind(client);
      client.transaction = async (mode?: any) => (last = await begin(mode));
      const manager = new TransactionManager(libsqlAdapter(client), QUIET);
      const db = manager.ambient;
      return {
        manager,
        query: async (sql) => (await db.execute(sql)).rows,
        ...(await calls(db)),
        busy: () => Number(last?.closed === false),
        close: async () => (client.close(), rmSync(folder, { recursive: true })),
      };
    },
  };
}

function throughDrizzle(version: string, name: string): Pairing {
  return onSqlite(`Drizzle ${version}`, async (client) => {
    const paths = ['', '/libsql', '/sqlite-core'];
    const [{ sql }, { drizzle }, core] = await Promise.all(paths.map((path) => import(`${name}${path}`)));
    const db = drizzle({ client });
    const notes = core.sqliteTable('notes', { id: core.integer('id') });
    const insert = db
      .insert(notes)
      .values({ id: sql.placeholder('id') })
      .prepare();
    return {
      add: (id) => insert.run({ id }),
      transaction: (work) => db.transaction((own: any) => work((id) => own.insert(notes).values({ id }).run())),
    };
  });
}

const INSERT = 'INSERT INTO notes VALUES (?)';

export default [
  onSqlite('libSQL', async (db) => ({
    add: (id) => db.execute(INSERT, [id]),
    async transaction(work) {
      const own = await db.transaction('write');
      try {
        await work((id) => own.execute({ sql: INSERT, args: [id] }));
        await own.commit();
      } finally {
        own.close();
      }
    },
  })),
  throughDrizzle('0.45', 'drizzle-orm'),
  throughDrizzle('1.0', 'drizzle-orm-1'),
];
