import { setTimeout as sleep } from 'node:timers/promises';
import type { Isolation } from 'beanloom/transaction';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { startMariadb, startMysql } from '../../support/mysql.js';
import { type Postgres, startPostgres } from '../../support/postgres.js';
import type { Address, Engine, Pairing, Query } from './pairing.js';

export const TABLES = [
  'CREATE TABLE IF NOT EXISTS notes (id int PRIMARY KEY)',
  'CREATE TABLE IF NOT EXISTS numbers (id int PRIMARY KEY)',
  'CREATE TABLE IF NOT EXISTS accounts (id int PRIMARY KEY, balance int)',
];

const asIsolation = (level: string): Isolation => level.toUpperCase().replace(' ', '_') as Isolation;

/** A server that starts on first use, and a pool on it. */
function serverOf<Pool extends { end(): Promise<void> }>(
  start: () => Promise<Postgres>,
  connect: (address: Address) => Pool,
): { start(): Promise<Address>; stop(): Promise<void>; pool(): Pool } {
  let running: Postgres | undefined;
  let pool: Pool | undefined;
  return {
    start: async () => (running ??= await start()).connection,
    pool: () => (pool ??= connect(running!.connection)),
    async stop() {
      await pool?.end();
      await running?.stop();
      running = pool = undefined;
    },
  };
}

export const PGLITE: Engine = {
  name: 'PGlite',
  schema: [...TABLES, 'CREATE TABLE IF NOT EXISTS pledges (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)'],
  abortsOnError: true,
  isolationOf: async (query) =>
    asIsolation((await query(`SELECT current_setting('transaction_isolation') AS level`))[0].level),
  spoilCommit: async (query) => void (await query('INSERT INTO pledges VALUES (1), (1)')),
};

const postgres = serverOf(startPostgres, (address) => new pg.Pool(address));
const observePostgres: Query = async (sql) => (await postgres.pool().query(sql)).rows;

export const POSTGRES: Engine = {
  ...PGLITE,
  name: 'PostgreSQL',
  server: {
    ...postgres,
    observe: observePostgres,
    backendSql: 'SELECT pg_backend_pid() AS id',
    sleepSql: 'SELECT pg_sleep(600)::text',
    kill: (id) => observePostgres(`SELECT pg_terminate_backend(${id})`),
  },
};

function mysqlEngine(name: string, start: () => Promise<Postgres>): Engine {
  const server = serverOf(start, (address) => mysql.createPool(address));
  const observe: Query = async (sql) => (await server.pool().query(sql))[0] as any[];
  return {
    name,
    isInstalled: true,
    schema: TABLES,
    abortsOnError: false,
    async isolationOf(query) {
      // InnoDB lists a transaction once it has touched a table, and renews the list only after 100 ms of rest.
      await query('SELECT id FROM notes FOR UPDATE');
      const [{ id }] = await query('SELECT connection_id() AS id');
      await sleep(150);
      const sql = `SELECT trx_isolation_level AS level FROM information_schema.innodb_trx WHERE trx_mysql_thread_id = ${id}`;
      return asIsolation((await observe(sql))[0].level);
    },
    // It has no deferred constraints, but a commit waits for a backup's lock.
    async spoilCommit(query) {
      await query('SET lock_wait_timeout = 1');
      const backup = await server.pool().getConnection();
      await backup.query('FLUSH TABLES WITH READ LOCK');
      return () => backup.query('UNLOCK TABLES').finally(() => backup.release());
    },
    server: {
      ...server,
      observe,
      backendSql: 'SELECT connection_id() AS id',
      sleepSql: 'SELECT sleep(600)',
      // It may have been killed already.
      kill: (id) => observe(`KILL ${id}`).catch((error) => error.errno === 1094 || Promise.reject(error)),
    },
  };
}

export const MARIADB = mysqlEngine('MariaDB', startMariadb);
export const MYSQL = mysqlEngine('MySQL', startMysql);

export function withMariadbAndMysql(pairing: Omit<Pairing, 'engine'>): Pairing[] {
  return [MARIADB, MYSQL].map((engine) => ({ ...pairing, engine }));
}
