import { setTimeout as sleep } from 'node:timers/promises';
import { PGlite } from '@electric-sql/pglite';
import {
  drizzleAdapter,
  kyselyAdapter,
  pgAdapter,
  pgliteAdapter,
  type TransactionAdapter,
  TransactionManager,
  type TransactionManagerOptions,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { drizzle } from 'drizzle-orm/node-postgres';
import { drizzle as drizzleOverPglite } from 'drizzle-orm/pglite';
import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { type Postgres, startPostgres } from '../support/postgres.js';

/** The time limit of a test. Any of them may be the one that starts a database, which a busy machine makes slow. */
export const PATIENCE = 300_000;

/** One database library, behind the few calls that the specs need. */
export interface Library<Driver> {
  readonly name: string;
  adapt(driver: Driver): TransactionAdapter<any, unknown>;
  query(client: any, text: string): Promise<any[]>;
}

const overQuery = async (client: any, text: string): Promise<any[]> => (await client.query(text)).rows;
const overExecute = async (client: any, text: string): Promise<any[]> => (await client.execute(text)).rows;

export const NODE_POSTGRES: Library<pg.Pool> = { name: 'node-postgres', adapt: pgAdapter, query: overQuery };

export const POOLED: Library<pg.Pool>[] = [
  NODE_POSTGRES,
  { name: 'Drizzle', adapt: (pool) => drizzleAdapter(drizzle(pool)), query: overExecute },
  {
    name: 'Kysely',
    adapt: (pool) => kyselyAdapter(new Kysely({ dialect: new PostgresDialect({ pool }) }), pool),
    query: async (client, text) => (await sql.raw(text).execute(client)).rows,
  },
];

export const EMBEDDED: Library<PGlite>[] = [
  { name: 'PGlite', adapt: pgliteAdapter, query: overQuery },
  { name: 'Drizzle over PGlite', adapt: (db) => drizzleAdapter(drizzleOverPglite(db)), query: overExecute },
];

/** A manager over a database with an empty table of notes. */
export class Database<Driver = unknown> {
  readonly manager: TransactionManager<any>;

  constructor(
    private readonly library: Library<Driver>,
    readonly driver: Driver,
    options?: TransactionManagerOptions,
  ) {
    this.manager = new TransactionManager(library.adapt(driver), options);
  }

  query(text: string, client = this.manager.client): Promise<any[]> {
    return this.library.query(client, text);
  }

  write(note: string, client?: unknown): Promise<unknown> {
    return this.query(`INSERT INTO notes (text) VALUES ('${note}')`, client);
  }

  async notes(): Promise<string[]> {
    return (await this.query('SELECT text FROM notes ORDER BY id')).map((row) => row.text);
  }
}

// The same note twice is refused only by the commit.
const SCHEMA = 'CREATE TABLE notes (id serial PRIMARY KEY, text text UNIQUE DEFERRABLE INITIALLY DEFERRED)';

let server: Promise<Postgres> | undefined;
let observer: pg.Pool | undefined;
let pglite: PGlite | undefined;
const pools: pg.Pool[] = [];

after(async function () {
  this.timeout(PATIENCE);
  await Promise.all([observer?.end(), pglite?.close()]);
  await (await server)?.stop();
});

/** Runs a statement on a connection that no manager knows. */
export async function observe(text: string): Promise<any[]> {
  observer ??= new pg.Pool((await (server ??= startPostgres())).connection);
  return (await observer.query(text)).rows;
}

/** A new pool on the one server that all specs share. Call `closePools` after the test. */
export async function openPooled(
  library: Library<pg.Pool>,
  poolOptions: pg.PoolConfig = {},
  options?: TransactionManagerOptions,
): Promise<Database<pg.Pool>> {
  await observe(server === undefined ? SCHEMA : 'DELETE FROM notes');
  const pool = new pg.Pool({ ...(await server!).connection, ...poolOptions });
  pools.push(pool);
  return new Database(library, pool, options);
}

/** A caller may be told of its failure before the connection is back, so this waits. */
export async function allReleased(pool: pg.Pool): Promise<void> {
  while (pool.waitingCount > 0 || pool.idleCount < pool.totalCount) await sleep(5);
}

/** Ends the pools, which waits for ever on a leaked connection, and checks that none was left in a transaction. */
export async function closePools(): Promise<void> {
  if (pools.length === 0) return;
  await Promise.all(pools.map(allReleased));
  const open = await observe(`SELECT query FROM pg_stat_activity WHERE state LIKE 'idle in transaction%'`);
  await Promise.all(pools.splice(0).map((pool) => pool.end()));
  expect(open).to.deep.equal([]);
}

/** The one PGlite that all specs share, since it takes seconds to start. */
export async function openEmbedded(
  library = EMBEDDED[0]!,
  options?: TransactionManagerOptions,
): Promise<Database<PGlite>> {
  const isNew = pglite === undefined;
  await (pglite ??= new PGlite()).exec(isNew ? SCHEMA : 'DELETE FROM notes');
  return new Database(library, pglite, options);
}

/** A promise that the test resolves by hand. */
export function signal(): { promise: Promise<void>; send(): void } {
  let send!: () => void;
  return { promise: new Promise<void>((resolve) => (send = resolve)), send };
}

/** The SQLSTATE of a database error, which Drizzle wraps. */
export function sqlState(error: any): string {
  return error.code ?? error.cause?.code;
}
