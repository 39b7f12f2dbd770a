import { hasMethod } from '../../core/types.js';
import type { TransactionAdapter, TransactionSettings } from '../adapter.js';
import { followsAbort } from '../database-answers.js';
import { abortedByDatabase, lostBeforeCommit } from '../errors.js';
import { POSTGRES_SANDBOX, statementTimeoutSql } from './postgres.js';
import { type Gate, ISOLATION_LEVELS, type PrismaConnection, routePrisma } from './prisma-routing.js';

/** The part of a `PrismaClient` that tells it from other things. */
export interface PrismaDatabase {
  $connect(): unknown;
  $transaction(...args: never[]): unknown;
}

// The longest that a timer can wait. Prisma's own limits are 2 s for a connection and 5 s for the work.
const NO_LIMIT = 2 ** 31 - 1;

/**
 * Transactions on a Prisma client for PostgreSQL, with or without extensions. `manager.ambient` has the client's type,
 * and its models can be kept from start-up.
 */
export function prismaAdapter<Prisma extends PrismaDatabase>(prisma: Prisma): TransactionAdapter<Prisma, unknown> {
  checkClient(prisma);
  const adapter: TransactionAdapter<Prisma, PrismaConnection> = {
    client: prisma,
    appliesSettings: true,
    sandbox: POSTGRES_SANDBOX,
    transaction: (work, settings) => transact(prisma, work, settings),
    execute: (connection, sql) => connection.$executeRawUnsafe(sql),
    bind: (gate) => routePrisma(prisma, () => gate as Gate),
    ambient: (current) => routePrisma(prisma, current),
    limitStatements: (connection, milliseconds) => connection.$executeRawUnsafe(statementTimeoutSql(milliseconds)),
    async cancel(connection) {
      const backend = backends.get(connection);
      if (backend !== undefined) await (prisma as unknown as PrismaConnection).$executeRawUnsafe(CANCEL, ...backend);
    },
  };
  return adapter;
}

function checkClient(prisma: unknown): void {
  if (!hasMethod(prisma, '$transaction') || !hasMethod(prisma, '$connect')) {
    throw new TypeError('prismaAdapter needs a PrismaClient: write prismaAdapter(new PrismaClient({ adapter })).');
  }
  // Not public, so it only brings the refusal forward. Without it, the first transaction fails on PostgreSQL's SQL.
  const { _activeProvider: provider = 'postgresql' } = prisma as { _activeProvider?: unknown };
  if (provider === 'postgresql') return;
  throw new TypeError(
    `prismaAdapter serves PostgreSQL, and this client is for ${String(provider)}. Use mysql2Adapter or libsqlAdapter with a library that they support, or write an adapter.`,
  );
}

const IDENTIFY = 'SELECT pg_backend_pid() AS pid, extract(epoch FROM now())::text AS began';
// It may wait for a connection, and by then the backend may be in someone else's transaction.
const CANCEL =
  'SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE pid = $1 AND extract(epoch FROM xact_start)::text = $2';

/** The arguments of `CANCEL` for each transaction. */
const backends = new WeakMap<PrismaConnection, readonly unknown[]>();

async function transact(
  prisma: PrismaDatabase,
  work: (connection: PrismaConnection) => Promise<void>,
  { isolation, readOnly }: TransactionSettings,
): Promise<void> {
  const inTransaction = async (connection: PrismaConnection): Promise<void> => {
    if (readOnly) await connection.$executeRawUnsafe('SET TRANSACTION READ ONLY');
    // At the higher levels the first query fixes the snapshot, which must not come before the work's LOCK TABLE.
    if (isolation !== 'REPEATABLE_READ' && isolation !== 'SERIALIZABLE') {
      const [backend] = await connection.$queryRawUnsafe(IDENTIFY);
      backends.set(connection, [backend!.pid, backend!.began]);
    }
    await work(connection);
    // Prisma takes ROLLBACK as an answer to COMMIT for success, and an extension can hide the error that led to it.
    await connection.$executeRawUnsafe('SELECT 1').catch((error: unknown) => {
      throw followsAbort(error) ? abortedByDatabase() : lostBeforeCommit(error);
    });
  };
  const options = { isolationLevel: isolation && ISOLATION_LEVELS[isolation], maxWait: NO_LIMIT, timeout: NO_LIMIT };
  await prisma.$transaction(inTransaction as never, options as never);
}
