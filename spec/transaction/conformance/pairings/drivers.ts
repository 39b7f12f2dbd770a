import QueryStream from 'pg-query-stream';
import { PGLITE, POSTGRES, withMariadbAndMysql } from '../engines.js';
import type { Pairing } from '../pairing.js';
import { NUMBERS, onMysql, onPglite, onPostgres } from '../pools.js';

export const ONE_CONNECTION = { suspending: /needs a second connection/ };

export default [
  {
    library: 'node-postgres',
    engine: POSTGRES,
    async open(address, connections) {
      const base = onPostgres(address, connections);
      const pool = base.manager.ambient;
      const insert = { name: 'add', text: 'INSERT INTO notes VALUES ($1)' };
      return {
        ...base,
        query: async (sql) => (await pool.query(sql)).rows,
        add: (id) => pool.query(insert, [id]),
        stream: () => pool.query(new QueryStream(NUMBERS)),
        async transaction(work) {
          const client = await pool.connect();
          try {
            await client.query('BEGIN');
            await work((id) => client.query(insert, [id]));
            await client.query('COMMIT');
          } catch (error) {
            await client.query('ROLLBACK');
            throw error;
          } finally {
            client.release();
          }
        },
      };
    },
  },
  ...withMariadbAndMysql({
    library: 'mysql2',
    async open(address, connections) {
      const base = onMysql(address, connections);
      const pool = base.manager.ambient;
      const insert = 'INSERT INTO notes VALUES (?)';
      return {
        ...base,
        query: async (sql) => (await pool.query(sql))[0] as any[],
        add: (id) => pool.execute(insert, [id]),
        stream: () => pool.pool.query(NUMBERS).stream(),
        async transaction(work) {
          const connection = await pool.getConnection();
          try {
            await connection.beginTransaction();
            await work((id) => connection.execute(insert, [id]));
            await connection.commit();
          } catch (error) {
            await connection.rollback();
            throw error;
          } finally {
            connection.release();
          }
        },
      };
    },
  }),
  {
    library: 'PGlite',
    engine: PGLITE,
    refuses: ONE_CONNECTION,
    lacks: ['streams'],
    async open() {
      const base = onPglite();
      const db = base.manager.ambient;
      return {
        ...base,
        query: async (sql) => (await db.query(sql)).rows,
        add: (id) => db.sql`INSERT INTO notes VALUES (${id})`,
        transaction: (work) => db.transaction((own) => work((id) => own.sql`INSERT INTO notes VALUES (${id})`)),
      };
    },
  },
] satisfies Pairing[];
