// Prisma passes on neither the server's answer to COMMIT nor its status flags, so the database has to be asked in SQL.
import type { TransactionAdapter, TransactionSettings } from '../adapter.js';
import { followsAbort, someCause } from '../database-answers.js';
import { abortedByDatabase, endedByStatement, lostBeforeCommit, TransactionOutcomeUnknownError } from '../errors.js';
import { beginStatements, MAY_ROLL_BACK } from './mysql.js';
import { checkStatement, guarded, POSTGRES_SANDBOX, statementTimeoutSql } from './postgres.js';

/** The client of an interactive transaction. */
export interface PrismaConnection {
  $executeRawUnsafe(sql: string): Promise<unknown>;
  $queryRawUnsafe(sql: string): Promise<{ cancel: string }[]>;
}

/** What differs between the databases under Prisma. */
export interface PrismaDialect {
  readonly abilities: Pick<
    TransactionAdapter<unknown, PrismaConnection>,
    'sandbox' | 'limitStatements' | 'outcomeAfter' | 'provesRollback'
  >;
  /** Fails if the client is set up in a way that the rest cannot work with. It is asked until it has passed once. */
  checkClient?(connection: PrismaConnection): Promise<void>;
  /** Applies what Prisma has no option for. Gives the SQL that cancels this transaction's running statement, if any. */
  afterBegin(connection: PrismaConnection, settings: TransactionSettings): Promise<string | undefined>;
  /** Sends the user's own SQL, and fails if that would end the transaction, or has. */
  sendRaw(connection: PrismaConnection, sql: unknown, send: () => Promise<unknown>): Promise<unknown>;
  /** Runs `work`, and fails if a commit would not keep all of it. */
  verified(connection: PrismaConnection, work: () => Promise<void>): Promise<unknown>;
}

const postgresql: PrismaDialect = {
  abilities: {
    sandbox: POSTGRES_SANDBOX,
    limitStatements: (connection, milliseconds) => connection.$executeRawUnsafe(statementTimeoutSql(milliseconds)),
  },
  async afterBegin(connection, { isolation, readOnly }) {
    if (readOnly) await connection.$executeRawUnsafe('SET TRANSACTION READ ONLY');
    // At these levels the first query fixes the snapshot, which must not come before the work's LOCK TABLE.
    if (isolation === 'REPEATABLE_READ' || isolation === 'SERIALIZABLE') return undefined;
    const sql = `SELECT 'SELECT pg_cancel_backend(' || pg_backend_pid() || ')' AS cancel`;
    return (await connection.$queryRawUnsafe(sql))[0]!.cancel;
  },
  sendRaw: (_, sql, send) => guarded(sql, send),
  async verified(connection, work) {
    await work();
    await connection.$executeRawUnsafe('SELECT 1').catch((error: unknown) => {
      throw followsAbort(error) ? abortedByDatabase() : lostBeforeCommit(error);
    });
  },
};

const NO_SUCH_SAVEPOINT = ['1305'];
const CANNOT_PREPARE = ['1295'];
const CANNOT_COMMIT = /^\s*(select|insert|update|delete|replace|with|savepoint|release|rollback)\b[^;]*;?\s*$/i;

const mysql: PrismaDialect = {
  abilities: {
    outcomeAfter: (connection, error) =>
      inOneTransaction(connection, () => Promise.resolve()).then(
        () => undefined,
        // DDL that fails has committed all the same.
        (end: unknown) =>
          end instanceof TransactionOutcomeUnknownError && !hasCode(error, MAY_ROLL_BACK.map(String))
            ? 'unknown'
            : 'rolledBack',
      ),
    // A commit that waited too long for a lock, or met a server that has become read-only.
    provesRollback: (error) => hasCode(error, ['1205', '1213', '1290']),
  },
  // Prisma prepares every statement by default. MariaDB can prepare SAVEPOINT and START TRANSACTION, but MySQL cannot.
  async checkClient(connection) {
    await connection.$executeRawUnsafe('SAVEPOINT beanloom_probe').catch((cause: unknown) => {
      if (!hasCode(cause, CANNOT_PREPARE)) throw cause;
      throw new TypeError(
        'prismaAdapter needs savepoints, which MySQL refuses in a prepared statement: write new PrismaMariaDb(config, { useTextProtocol: true }).',
        { cause },
      );
    });
  },
  async afterBegin(connection, settings) {
    // A transaction cannot become read-only, so the empty one that Prisma has begun is replaced.
    const replacement = settings.readOnly ? ['ROLLBACK', ...beginStatements(settings)] : [];
    for (const sql of replacement) await connection.$executeRawUnsafe(sql);
    return (await connection.$queryRawUnsafe(`SELECT concat('KILL QUERY ', connection_id()) AS cancel`))[0]!.cancel;
  },
  sendRaw(connection, sql, send) {
    checkStatement(sql);
    return typeof sql === 'string' && CANNOT_COMMIT.test(sql) ? send() : inOneTransaction(connection, send);
  },
  verified: (connection, work) => inOneTransaction(connection, work, 'beanloom_begun'),
};

/** Fails if the transaction ends before `work` does. A savepoint tells, since it lasts only as long as its transaction. */
async function inOneTransaction(
  connection: PrismaConnection,
  work: () => Promise<unknown>,
  savepoint = 'beanloom_probe',
): Promise<unknown> {
  await connection.$executeRawUnsafe(`SAVEPOINT ${savepoint}`);
  const result = await work();
  await connection.$executeRawUnsafe(`RELEASE SAVEPOINT ${savepoint}`).catch((error: unknown) => {
    throw hasCode(error, NO_SUCH_SAVEPOINT) ? endedByStatement() : lostBeforeCommit(error);
  });
  return result;
}

function hasCode(error: unknown, codes: readonly unknown[]): boolean {
  return someCause(error, ({ originalCode }) => codes.includes(originalCode));
}

/** By the name of Prisma's provider. */
export const DIALECTS: ReadonlyMap<unknown, PrismaDialect> = new Map(Object.entries({ postgresql, mysql }));
