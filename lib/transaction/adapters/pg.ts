import type { TransactionAdapter } from '../adapter.js';
import { forNobody } from '../callers-context.js';
import { ambientPool } from './pg-ambient.js';
import {
  cancelStatement,
  closeClient,
  isOutsideTransaction,
  isPgPool,
  lookAfter,
  type PgClient,
  type PgPool,
} from './pg-client.js';
import { queryThrough } from './pg-query.js';
import { POSTGRES_SANDBOX, type PostgresConnections, statementTimeoutSql, transactOn } from './postgres.js';
import { withOnly } from './stand-in.js';

/**
 * Transactions on a node-postgres pool. `manager.ambient` is a pool that any library can be built on. Inside a
 * transaction, `manager.client` has the pool's `query`. It refuses `connect()`.
 *
 * The adapter listens for `error`, so a lost connection does not end the process. Add `pool.on('error', ...)` to log
 * idle ones. `destroy()` on Knex or TypeORM leaves the pool open.
 */
export function pgAdapter<Pool extends PgPool>(pool: Pool): TransactionAdapter<Pool, unknown> {
  if (!isPgPool(pool)) throw new TypeError('pgAdapter needs a Pool of node-postgres: write pgAdapter(new pg.Pool()).');
  lookAfter(pool);
  const clients: PostgresConnections<PgClient> = {
    take: () => pool.connect() as Promise<PgClient>,
    discard: closeClient,
    // A release may hand the client straight to the callback of someone who waits.
    release: (client, isDiscarded) => forNobody(() => client.release(isDiscarded)),
  };
  const adapter: TransactionAdapter<Pool, PgClient> = {
    client: pool,
    appliesSettings: true,
    keepsContext: true,
    sandbox: POSTGRES_SANDBOX,
    transaction: (work, settings) => transactOn(clients, work, settings),
    execute: (client, sql) => client.query(sql),
    bind: (gate) => withOnly(pool, { query: (...args: unknown[]) => queryThrough(gate, args) }),
    ambient: (current) => ambientPool(pool, current),
    limitStatements: (client, milliseconds) => client.query(statementTimeoutSql(milliseconds)),
    hasEnded: isOutsideTransaction,
    cancel: (client) => cancelStatement(pool, client),
    discard: closeClient,
  };
  return adapter;
}
