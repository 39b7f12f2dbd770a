import { hasMethod } from '../../core/types.js';
import type { TransactionAdapter } from '../adapter.js';
import { TransactionError } from '../errors.js';
import { isPgPool, pgAdapter } from './pg.js';
import { isPglite, pgliteAdapter } from './pglite.js';
import { refuse } from './postgres.js';

/** The part of a Drizzle database that tells it from other objects. */
export interface DrizzleDatabase {
  readonly _: { readonly session: unknown };
  execute(query: string): unknown;
}

interface PreparedQuery {
  execute(...args: unknown[]): Promise<unknown>;
}

interface DrizzleSession {
  readonly schema: unknown;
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
 */
export function drizzleAdapter<Database extends DrizzleDatabase>(db: Database): TransactionAdapter<Database, unknown> {
  const internals = db as unknown as DrizzleInternals | undefined;
  const primary = internals?.$primary ?? internals;
  const client = primary?.$client;
  const driver = isPgPool(client) ? pgAdapter(client) : isPglite(client) ? pgliteAdapter(client) : undefined;
  if (driver === undefined || !hasMethod(primary?.session, 'prepareQuery')) {
    throw new TypeError(
      'drizzleAdapter needs a Drizzle database over a node-postgres Pool or PGlite: write drizzleAdapter(drizzle(pool)).',
    );
  }
  return { ...driver, client: db, bind: (gate) => overClient(primary, driver.bind!(gate)) as Database };
}

/** The same database, with its schema, casing, logger and cache, over another client. */
function overClient(db: DrizzleInternals, client: unknown): object {
  const session: DrizzleSession = Object.assign(Object.create(db.session) as DrizzleSession, {
    client,
    transaction: async () => refuse('transaction()'),
    prepareQuery: (...args: unknown[]) => withPlainRefusals(db.session.prepareQuery.apply(session, args)),
  });
  return Object.assign(new db.constructor(db.dialect, session, session.schema), { $client: client, $cache: db.$cache });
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
