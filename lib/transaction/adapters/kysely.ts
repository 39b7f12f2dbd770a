import { hasMethod } from '../../core/types.js';
import type { AmbientGate, TransactionAdapter } from '../adapter.js';
import {
  type Connection,
  connectionOver,
  type Held,
  type KyselyInternals,
  overProvider,
  raw,
  SQL_DRIVER,
} from './kysely-copy.js';
import { Lease } from './lease.js';
import { POSTGRES_LEASE } from './pg-ambient.js';
import {
  cancelStatement,
  closeClient,
  isOutsideTransaction,
  isPgPool,
  lookAfter,
  type PgClient,
  type PgPool,
} from './pg-client.js';
import { POSTGRES_SANDBOX, statementTimeoutSql, transactOn } from './postgres.js';
import { refuse } from './stand-in.js';

/** The part of a `Kysely` that tells it from other objects. */
export interface KyselyDatabase {
  readonly isTransaction: boolean;
  startTransaction(): unknown;
}

/**
 * Transactions on Kysely 0.28 with its `PostgresDialect`. `manager.client` and `manager.ambient` are copies of the
 * database, with its plugins and log. Inside a transaction, `manager.client` refuses `transaction()`.
 * @param pool The pool that the dialect was given. Kysely hides it and does not listen to its clients, so a backend
 * that died during a transaction would end the process.
 */
export function kyselyAdapter<Database extends KyselyDatabase>(
  db: Database,
  pool: PgPool,
): TransactionAdapter<Database, unknown> {
  if (!hasMethod(db, 'startTransaction') || !hasMethod(db, 'getExecutor') || db.isTransaction || !isPgPool(pool)) {
    throw new TypeError(
      'kyselyAdapter needs a Kysely (0.28) and the Pool that its PostgresDialect was given: write kyselyAdapter(db, pool).',
    );
  }
  const clients = lookAfter(pool);
  const kysely = db as unknown as KyselyInternals;
  const known = new WeakMap<Connection, Held>();
  const adapter: TransactionAdapter<Database, Held> = {
    client: db,
    appliesSettings: true,
    sandbox: POSTGRES_SANDBOX,
    // Not through Kysely's own transaction: it hides a failed commit, or leaks the connection, depending on the version.
    transaction: (work, settings) =>
      kysely.getExecutor().provideConnection(async (connection) => {
        const held = known.get(connection) ?? (await hold(connection, clients));
        known.set(connection, held);
        await transactOn({ take: () => held, discard }, work, settings);
      }),
    execute: (held, sql) => held.query(sql),
    bind: (gate) =>
      overProvider(kysely, true, (consumer) => consumer(connectionOver(gate)), {
        beginTransaction: () => refuse('transaction()'),
        destroy: () => refuse('destroy()'),
      }) as Database,
    ambient: (current) => ambientCopy(kysely, current) as Database,
    limitStatements: (held, milliseconds) => held.query(statementTimeoutSql(milliseconds)),
    cancel: async ({ client }) => client && (await cancelStatement(pool, client)),
    hasEnded: ({ client }) => isOutsideTransaction(client),
    discard,
  };
  return adapter;
}

function discard({ client }: Held): void {
  if (client !== undefined) closeClient(client);
}

/** Finds the pool's client behind one of Kysely's connections, which is needed to cancel a statement. */
async function hold(connection: Connection, clients: ReadonlySet<PgClient>): Promise<Held> {
  // Kysely adds its log to the instance, and this question is not one of the user's.
  const { executeQuery = connection.executeQuery } = Object.getPrototypeOf(connection) as Partial<Connection>;
  const { rows } = await executeQuery.call(connection, raw('select pg_backend_pid() as pid'));
  return {
    connection,
    client: [...clients].find(({ processID }) => processID === rows[0]?.pid),
    query: async (sql) => (await connection.executeQuery(raw(sql.toLowerCase()))).rows[0] ?? {},
  };
}

function ambientCopy(db: KyselyInternals, current: () => AmbientGate<Held> | undefined): object {
  return overProvider(
    db,
    false,
    async (consumer) => {
      const gate = current();
      if (gate === undefined) return await db.getExecutor().provideConnection(consumer);
      const lease = new Lease<Held>(gate, POSTGRES_LEASE);
      try {
        return await consumer(connectionOver(lease, (sql) => lease.control(sql)));
      } finally {
        lease.release();
      }
    },
    { ...SQL_DRIVER, destroy: () => db.destroy() },
  );
}
