import { hasMethod } from '../../core/types.js';
import type { TransactionAdapter } from '../adapter.js';
import { TransactionError } from '../errors.js';
import { pgAdapter } from './pg.js';
import { isPgPool } from './pg-client.js';
import { isPglite, pgliteAdapter } from './pglite.js';
import { refuse } from './stand-in.js';

/** The part of a Drizzle database that tells it from other objects. */
export interface DrizzleDatabase {
  readonly _: { readonly session: unknown };
  execute(query: string): unknown;
}

interface PreparedQuery {
  execute(...args: unknown[]): Promise<unknown>;
}

interface DrizzleSession {
  readonly client: unknown;
  /** In 0.45. */
  readonly schema?: unknown;
  /** In 1.0. */
  readonly relations?: unknown;
  prepareQuery(...args: unknown[]): PreparedQuery;
}

interface DrizzleInternals {
  readonly constructor: new (dialect: unknown, session: DrizzleSession, schema: unknown) => object;
  readonly dialect: unknown;
  readonly session: DrizzleSession;
  readonly $client?: unknown;
  readonly $cache?: unknown;
  /** On the result of `withReplicas`. */
  readonly $primary?: DrizzleInternals;
}

/**
 * Transactions on a Drizzle database over a node-postgres pool or PGlite.
 *
 * They run on the driver, not through Drizzle's `transaction()`: that leaks the connection when BEGIN fails, returns
 * one that could not roll back to the pool, and reports success when COMMIT is answered with ROLLBACK.
 *
 * `manager.client` and `manager.ambient` are copies of `db`, with its schema and logger. Inside a transaction,
 * `manager.client` refuses `transaction()`.
 */
export function drizzleAdapter<Database extends DrizzleDatabase>(db: Database): TransactionAdapter<Database, unknown> {
  const internals = db as unknown as DrizzleInternals | undefined;
  const primary = internals?.$primary ?? internals;
  const client = primary?.$client;
  const driver = isPgPool(client) ? pgAdapter(client) : isPglite(client) ? pgliteAdapter(client) : undefined;
  if (driver === undefined || primary === undefined) {
    throw new TypeError(
      'drizzleAdapter needs a Drizzle database over a node-postgres Pool or PGlite: write drizzleAdapter(drizzle(pool)).',
    );
  }
  checkVersion(primary);
  return {
    ...driver,
    client: db,
    bind: (gate) =>
      overClient(primary, driver.bind!(gate), { transaction: async () => refuse('transaction()') }) as Database,
    ambient: (current) => overClient(primary, driver.ambient!(current)) as Database,
  };
}

/** Drizzle has no public way to copy a database, so what `overClient` relies on is tried before any transaction. */
function checkVersion(db: DrizzleInternals): void {
  let cause: unknown;
  try {
    const copy = overClient(db, db.$client) as DrizzleInternals;
    const isKnown = db.session.client === db.$client && hasMethod(db.session, 'prepareQuery');
    if (isKnown && copy.dialect === db.dialect && Object.getPrototypeOf(copy.session) === db.session) return;
  } catch (error) {
    cause = error;
  }
  throw new TypeError(
    'drizzleAdapter serves Drizzle 0.45 and 1.0, and this is another version. Build it on the ambient pool: const manager = new TransactionManager(pgAdapter(pool)); const db = drizzle({ client: manager.ambient }).',
    { cause },
  );
}

/** The same database, with its schema, casing, logger and cache, over another client. */
function overClient(db: DrizzleInternals, client: unknown, overrides?: object): object {
  const session: DrizzleSession = Object.assign(Object.create(db.session) as DrizzleSession, {
    client,
    ...overrides,
    prepareQuery: (...args: unknown[]) => withPlainRefusals(db.session.prepareQuery.apply(session, args)),
  });
  const copy = new db.constructor(db.dialect, session, session.relations ?? session.schema);
  // A replica would not see the transaction's rows.
  return Object.assign(copy, { $client: client, $cache: db.$cache, $primary: copy, $replica: copy });
}

/** Drizzle wraps every error as "Failed query", which would bury the news that the transaction has ended. */
function withPlainRefusals(query: PreparedQuery): PreparedQuery {
  const execute = query.execute.bind(query);
  query.execute = (...args) =>
    execute(...args).catch((error: unknown) => {
      throw error instanceof Error && error.cause instanceof TransactionError ? error.cause : error;
    });
  return query;
}
