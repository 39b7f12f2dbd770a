import { LONGEST_TIMER } from '../../context/time-limit.js';
import { hasMethod } from '../../core/types.js';
import type { Isolation, TransactionAdapter } from '../adapter.js';
import { DIALECTS, type PrismaConnection, type PrismaDialect } from './prisma-dialects.js';
import { type Gate, ISOLATION_LEVELS, routePrisma } from './prisma-routing.js';

/** The part of a `PrismaClient` that tells it from other things. */
export interface PrismaDatabase {
  $connect(): unknown;
  $transaction(...args: never[]): unknown;
}

/**
 * Transactions on a Prisma client for PostgreSQL or MySQL, with or without extensions. `manager.ambient` has the
 * client's type, and its models can be kept from start-up. On MySQL, though not on MariaDB, the driver adapter needs
 * `useTextProtocol: true`.
 *
 * An extension joins when it makes its queries on `this` or on `manager.ambient`, and not on the plain client. Prisma's
 * `maxWait` and `timeout` do not apply. Each transaction gets one short query more, so that a statement can be
 * cancelled. Cancelling needs a free connection. On PostgreSQL a `timeout` needs none, and at REPEATABLE_READ and
 * SERIALIZABLE it is the only way to stop a statement.
 */
export function prismaAdapter<Prisma extends PrismaDatabase>(prisma: Prisma): TransactionAdapter<Prisma, unknown> {
  const dialect = dialectOf(prisma);
  // The manager sees every failed query, unless an extension or middleware catches it. An extended client has no `$on`.
  const mayHideErrors = !hasMethod(prisma, '$on') || hasMethod(prisma, '$use');
  /** For each transaction that is running, the SQL that cancels its statement. */
  const cancellations = new Map<PrismaConnection, string | undefined>();
  let isChecked = false;
  const adapter: TransactionAdapter<Prisma, PrismaConnection> = {
    ...dialect.abilities,
    client: prisma,
    appliesSettings: true,
    transaction: (work, settings) =>
      interactively(prisma, settings.isolation, async (connection) => {
        if (!isChecked) await dialect.checkClient?.(connection);
        isChecked = true;
        cancellations.set(connection, await dialect.afterBegin(connection, settings));
        const working = mayHideErrors ? dialect.verified(connection, () => work(connection)) : work(connection);
        await working.finally(() => cancellations.delete(connection));
      }),
    execute: (connection, sql) => connection.$executeRawUnsafe(sql),
    bind: (gate) => routePrisma(prisma, dialect, () => gate as Gate),
    ambient: (current) => routePrisma(prisma, dialect, current),
    async cancel(connection) {
      if (cancellations.get(connection) === undefined) return;
      await interactively(prisma, undefined, async (helper) => {
        // During the wait for the helper, the connection may have gone on to someone else.
        const sql = cancellations.get(connection);
        if (sql !== undefined) await helper.$executeRawUnsafe(sql);
      });
    },
  };
  return adapter;
}

function dialectOf(prisma: unknown): PrismaDialect {
  if (!hasMethod(prisma, '$transaction') || !hasMethod(prisma, '$connect')) {
    throw new TypeError('prismaAdapter needs a PrismaClient: write prismaAdapter(new PrismaClient({ adapter })).');
  }
  // Nothing public names the database. A version that no longer has this field is refused, not guessed at.
  const provider = (prisma as { _activeProvider?: unknown })._activeProvider;
  const dialect = DIALECTS.get(provider);
  if (dialect !== undefined) return dialect;
  const found =
    typeof provider === 'string' ? `this client is for ${provider}` : 'this client does not say which it is for';
  throw new TypeError(
    `prismaAdapter serves PostgreSQL and MySQL through Prisma 7, and ${found}. For SQLite there is libsqlAdapter; for another database, write an adapter.`,
  );
}

// Prisma's own limits are 2 s for a connection and 5 s for the work.
const NO_LIMIT = LONGEST_TIMER;

/** Runs `work` in an interactive transaction of Prisma's. */
async function interactively(
  prisma: PrismaDatabase,
  isolation: Isolation | undefined,
  work: (connection: PrismaConnection) => Promise<void>,
): Promise<void> {
  const options = { isolationLevel: isolation && ISOLATION_LEVELS[isolation], maxWait: NO_LIMIT, timeout: NO_LIMIT };
  await prisma.$transaction(work as never, options as never);
}
