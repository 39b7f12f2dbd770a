import knex from 'knex';
import { POSTGRES, withMariadbAndMysql } from '../engines.js';
import type { Pairing, Subject } from '../pairing.js';
import { onMysql, onPostgres } from '../pools.js';

function over(base: Pick<Subject, 'manager' | 'busy' | 'close'>, client: string): Subject {
  const db = knex({ client, connectionPool: base.manager.ambient });
  return {
    ...base,
    query: (sql) => db.raw(sql).then((result) => result.rows ?? result[0]),
    add: async (id) => await db('notes').insert({ id }),
    transaction: (work) => db.transaction((own) => work(async (id) => await own('notes').insert({ id }))),
    stream: () => db('numbers').select('id').orderBy('id').stream(),
  };
}

export default [
  { library: 'Knex 3.3', engine: POSTGRES, open: async (...args) => over(onPostgres(...args), 'pg') },
  ...withMariadbAndMysql({ library: 'Knex 3.3', open: async (...args) => over(onMysql(...args), 'mysql2') }),
] satisfies Pairing[];
