// What a database's errors and results say about its transaction, whichever library carried them.
import { messageOf } from '../core/errors.js';
import {
  commitUnanswered,
  lostBeforeCommit,
  TransactionOutcomeUnknownError,
  UnexpectedRollbackError,
} from './errors.js';

type Fields = Record<string, unknown>;

// Where Drizzle, TypeORM, Sequelize and Prisma keep the driver's error.
const WRAPPERS = ['cause', 'driverError', 'original', 'meta', 'driverAdapterError'];

/** Whether `test` holds for the error, or for one that it wraps. */
export function someCause(error: unknown, test: (error: Fields) => boolean, depth = 0): boolean {
  if (typeof error !== 'object' || error === null || depth > 5) return false;
  return test(error as Fields) || WRAPPERS.some((key) => someCause((error as Fields)[key], test, depth + 1));
}

/** The SQLSTATE of an error that a PostgreSQL server sent. */
function postgresState({ code, severity, originalCode }: Fields): string | undefined {
  // Prisma drops the severity. It passes on five characters for MySQL only from its driver, whose own errors are 45xxx.
  const state = severity === undefined ? originalCode : code;
  return typeof state === 'string' && /^(?!45)[\dA-Z]{5}$/.test(state) ? state : undefined;
}

/** After any error of its own, PostgreSQL refuses all statements and answers COMMIT with ROLLBACK. */
export function abortsTransaction(error: unknown): boolean {
  return someCause(error, (each) => postgresState(each) !== undefined);
}

/** Whether the error only says that an earlier statement failed. */
export function followsAbort(error: unknown): boolean {
  return someCause(error, ({ code, originalCode }) => code === '25P02' || originalCode === '25P02');
}

/** After a deadlock MySQL has rolled everything back, savepoints too, and commits each later statement by itself. */
export function isMysqlDeadlock(error: unknown): boolean {
  return someCause(error, ({ errno, originalCode }) => errno === 1213 || originalCode === '1213');
}

// A serialization failure and a deadlock in PostgreSQL, Prisma's word for both, and SQLite's for a lock that is taken.
const CONFLICT = /^(40001|40P01|P2034|TransactionWriteConflict|SQLITE_BUSY.*)$/;

/**
 * Whether the database refused work because of another transaction, so that the same work may succeed if it runs again:
 * a serialization failure or a deadlock. It looks through the errors that libraries and beanloom wrap around it.
 */
export function isSerializationFailure(error: unknown): boolean {
  const isConflict = ({ code, originalCode, sqlState, kind, errno }: Fields): boolean =>
    [code, originalCode, sqlState, kind].some((each) => typeof each === 'string' && CONFLICT.test(each)) ||
    // MariaDB's "Record has changed since last read".
    (errno === 1020 && sqlState !== undefined) ||
    originalCode === '1020';
  return isMysqlDeadlock(error) || someCause(error, isConflict);
}

/** Whether a statement's result shows that it ended the transaction, as DDL does in MySQL. */
export function showsEnd(result: unknown): boolean {
  const header = (Array.isArray(result) ? result[0] : result) as Fields | null | undefined;
  if (typeof header?.serverStatus === 'number') return 'warningStatus' in header && (header.serverStatus & 1) === 0;
  return commandsOf(result).includes('COMMIT');
}

/** What PostgreSQL says that it has run, if this is node-postgres's result of a statement or a script. */
export function commandsOf(result: unknown): unknown[] {
  const results = (Array.isArray(result) ? result : [result]) as (Fields | null | undefined)[];
  return Array.isArray(results[0]?.fields) ? results.map((each) => each?.command) : [];
}

// SQLSTATEs for a lost connection, a shutdown, a crash and "completion unknown". Each can follow a durable commit.
const NO_VERDICT = /^(08|57P|58|XX|40003)/;
// A broken constraint or a conflict.
const REFUSED = /^(23...|4000[012]|SQLITE_(BUSY|CONSTRAINT).*)$/;
// The wait for a lock ran out, or the server has become read-only.
const MYSQL_REFUSALS = new Set<unknown>([1205, 1290]);

function isRefusal(error: Fields): boolean {
  const state = postgresState(error);
  if (state !== undefined) return !NO_VERDICT.test(state);
  if (MYSQL_REFUSALS.has(error.errno)) return true;
  return [error.sqlState, error.code].some((code) => typeof code === 'string' && REFUSED.test(code));
}

/** What the caller is to be told when a commit throws: only an answer from the server proves that nothing was kept. */
export function commitFailure(error: unknown): unknown {
  if (error instanceof UnexpectedRollbackError || error instanceof TransactionOutcomeUnknownError) return error;
  // The name is Kysely's for a COMMIT that was answered with ROLLBACK.
  if (someCause(error, (each) => isRefusal(each) || each.name === 'AbortedTransactionError')) return error;
  // node-postgres says this of a statement that it never sent.
  return messageOf(error).endsWith('is not queryable') ? lostBeforeCommit(error) : commitUnanswered(error);
}
