import type { TransactionAdapter, TransactionSettings } from '../adapter.js';
import { forgetOpener, forNobody } from '../callers-context.js';
import { commitFailure, showsEnd } from '../database-answers.js';
import { lostBeforeCommit, TransactionOutcomeUnknownError } from '../errors.js';
import { begunInTime } from '../transaction-settings.js';
import { beginStatements, MAY_ROLL_BACK } from './mysql.js';
import { ambientPool, boundPool } from './mysql2-ambient.js';
import { type DriverConnection, type DriverPool, HeldConnection, isMysqlPool } from './mysql2-connection.js';

/** The part of a mysql2 pool, of either API, that tells it from a single connection. */
export interface Mysql2Pool {
  getConnection(...args: never[]): unknown;
}

/**
 * Transactions on a mysql2 pool, for MySQL and MariaDB. `manager.ambient` is a pool of the same API, promises or
 * callbacks, that any library can be built on. Inside a transaction, `manager.client` has `query` and `execute`.
 *
 * MySQL can end a transaction by itself, and would then commit each later statement, so those are refused. A deadlock
 * that is caught gives `UnexpectedRollbackError`. DDL and `LOCK TABLES` are refused before they are sent, but temporary
 * tables are allowed. DDL in a procedure, or a rollback on a MyISAM table, gives `TransactionOutcomeUnknownError`.
 */
export function mysql2Adapter<Pool extends Mysql2Pool>(given: Pool): TransactionAdapter<Pool, unknown> {
  const pool: unknown = (given as { pool?: unknown } | undefined)?.pool ?? given;
  if (!isMysqlPool(pool)) {
    throw new TypeError('mysql2Adapter needs a pool of mysql2: write mysql2Adapter(mysql.createPool(options)).');
  }
  lookAfter(pool);
  const inApiGiven = (standIn: DriverPool): Pool => (pool === (given as unknown) ? standIn : standIn.promise()) as Pool;
  const adapter: TransactionAdapter<Pool, HeldConnection> = {
    client: given,
    appliesSettings: true,
    transaction: (work, settings) => transact(pool, work, settings),
    async execute(connection, sql) {
      const answer = await connection.send(sql);
      if (sql.startsWith('ROLLBACK') && (await leftWrites(connection, answer))) throw notAllUndone();
    },
    bind: (gate) => inApiGiven(boundPool(pool, gate)),
    ambient: (current) => inApiGiven(ambientPool(pool, current)),
    async outcomeAfter(connection, error) {
      // The driver has stopped waiting, but the statement runs on, and would hold up even the rollback.
      if ((error as { code?: unknown } | null)?.code === 'PROTOCOL_SEQUENCE_TIMEOUT') {
        void connection.cancel();
        connection.discard();
      }
      const status = await connection.send('DO 0').catch(() => undefined);
      if (status === undefined) return 'rolledBack';
      if (!showsEnd(status)) return undefined;
      // Otherwise it may be a procedure that failed after DDL.
      return MAY_ROLL_BACK.includes((error as { errno?: unknown } | null)?.errno) ? 'rolledBack' : 'unknown';
    },
    cancel: (connection) => connection.cancel(),
    discard: (connection) => connection.discard(),
  };
  return adapter;
}

const lookedAfter = new WeakSet<object>();

/** mysql2 listens for only the first error of a connection, and a second one would end the process. */
function lookAfter(pool: DriverPool): void {
  if (lookedAfter.has(pool)) return;
  lookedAfter.add(pool);
  pool.on('acquire', (connection: DriverConnection) => {
    if (lookedAfter.has(connection)) return;
    lookedAfter.add(connection);
    connection.on('error', () => {});
    forgetOpener(connection.stream);
  });
}

async function transact(
  pool: DriverPool,
  work: (connection: HeldConnection) => Promise<void>,
  settings: TransactionSettings,
): Promise<void> {
  const connection = await new Promise<HeldConnection>((resolve, reject) => {
    pool.getConnection((error, driver) => (error ? reject(error) : resolve(new HeldConnection(driver))));
  });
  let isCommitting = false;
  try {
    await begunInTime(begin(connection, settings), settings, () => connection.discard());
    await work(connection);
    if (connection.lost !== undefined) throw lostBeforeCommit(connection.lost);
    isCommitting = true;
    await connection.send('COMMIT');
  } catch (error) {
    // A connection that cannot roll back may still be in the transaction, and must not serve anyone else.
    const answer = await connection.send('ROLLBACK').catch(() => connection.discard());
    if (await leftWrites(connection, answer)) throw notAllUndone(error);
    throw isCommitting ? commitFailure(error) : error;
  } finally {
    // A release may hand the connection straight to the callback of someone who waits.
    forNobody(() => connection.release());
  }
}

async function begin(connection: HeldConnection, settings: TransactionSettings): Promise<void> {
  for (const sql of beginStatements(settings)) await connection.send(sql);
}

const INCOMPLETE_ROLLBACK = 1196;

/** MySQL only warns that a rollback could not undo the writes to a table that has no transactions. */
async function leftWrites(connection: HeldConnection, answer: unknown): Promise<boolean> {
  if (!(answer as { warningStatus?: number } | undefined)?.warningStatus) return false;
  const warnings = (await connection.send('SHOW WARNINGS').catch(() => [])) as object[];
  return warnings.some((warning) => Object.values(warning).includes(INCOMPLETE_ROLLBACK));
}

function notAllUndone(cause?: unknown): TransactionOutcomeUnknownError {
  return new TransactionOutcomeUnknownError(
    'The work failed, but the rollback could not undo its writes to a table that has no transactions.',
    { cause, remedy: 'Look in the database for what was kept, and change such tables, as of MyISAM, to InnoDB.' },
  );
}
