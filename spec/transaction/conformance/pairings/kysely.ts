import { kyselyAdapter, TransactionManager } from 'beanloom/transaction';
import { Kysely, MysqlDialect, PostgresDialect, sql } from 'kysely';
import Cursor from 'pg-cursor';
import { POSTGRES, withMariadbAndMysql } from '../engines.js';
import type { Pairing, Subject } from '../pairing.js';
import { onMysql, onPostgres, QUIET } from '../pools.js';

type Tables = Record<'notes' | 'numbers', { id: number }>;

function calls(db: Kysely<Tables>): Omit<Subject, 'manager' | 'busy' | 'close'> {
  const insert = db.insertInto('notes');
  return {
    query: async (text) => (await sql.raw(text).execute(db)).rows,
    add: (id) => insert.values({ id }).execute(),
    transaction: (work) =>
      db.transaction().execute((own) => work((id) => own.insertInto('notes').values({ id }).execute())),
    stream: () => db.selectFrom('numbers').select('id').orderBy('id').stream(),
  };
}

export default [
  {
    library: 'Kysely 0.28',
    engine: POSTGRES,
    async open(address, connections) {
      const base = onPostgres(address, connections);
      const dialect = new PostgresDialect({ pool: base.manager.ambient, cursor: Cursor });
      return { ...base, ...calls(new Kysely({ dialect })) };
    },
  },
  {
    library: 'kyselyAdapter on 0.28',
    engine: POSTGRES,
    async open(address, connections) {
      const base = onPostgres(address, connections);
      const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: base.pool, cursor: Cursor }) });
      const manager = new TransactionManager(kyselyAdapter(db, base.pool), QUIET);
      return { ...base, manager, ...calls(manager.ambient) };
    },
  },
  ...withMariadbAndMysql({
    library: 'Kysely 0.28',
    async open(address, connections) {
      const base = onMysql(address, connections);
      return { ...base, ...calls(new Kysely({ dialect: new MysqlDialect({ pool: base.manager.ambient.pool }) })) };
    },
  }),
] satisfies Pairing[];
