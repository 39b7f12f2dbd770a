// What all adapters for PostgreSQL share.
import type { SandboxStatements, TransactionSettings } from '../adapter.js';
import { commitFailure } from '../database-answers.js';
import { abortedByDatabase, endedByStatement } from '../errors.js';
import { begunInTime, transactionModes } from '../transaction-settings.js';
import { refuse } from './stand-in.js';

export function statementTimeoutSql(milliseconds: number): string {
  return `SET LOCAL statement_timeout = ${milliseconds}`;
}

export const POSTGRES_SANDBOX: SandboxStatements = {
  // It lasts until the savepoint ends.
  afterBegin: ({ readOnly }) => (readOnly ? ['SET TRANSACTION READ ONLY'] : []),
  // Checks the deferred constraints, as a commit would. The rollback leaves them deferred for the next transaction.
  beforeCommit: ['SAVEPOINT beanloom_check', 'SET CONSTRAINTS ALL IMMEDIATE', 'ROLLBACK TO SAVEPOINT beanloom_check'],
};

/** How a library's connections are had, and given up. */
export interface PostgresConnections<Connection> {
  take(): Connection | Promise<Connection>;
  /** Closes it, so that it fails whatever waits on it and serves nobody else. */
  discard(connection: Connection): void;
  release?(connection: Connection, isDiscarded: boolean): void;
}

/** Runs one transaction. */
export async function transactOn<Connection extends { query(sql: string): Promise<{ command?: string }> }>(
  connections: PostgresConnections<Connection>,
  work: (connection: Connection) => Promise<void>,
  settings: TransactionSettings,
): Promise<void> {
  const connection = await connections.take();
  let isDiscarded = false;
  const discard = (): void => {
    isDiscarded = true;
    connections.discard(connection);
  };
  let isCommitting = false;
  try {
    await begunInTime(connection.query(`BEGIN${transactionModes(settings)}`), settings, discard);
    await work(connection);
    isCommitting = true;
    if ((await connection.query('COMMIT')).command === 'ROLLBACK') throw abortedByDatabase();
  } catch (error) {
    // A connection that cannot roll back may still be in the transaction.
    await connection.query('ROLLBACK').catch(discard);
    throw isCommitting ? commitFailure(error) : error;
  } finally {
    connections.release?.(connection, isDiscarded);
  }
}

const CONTROL_WORD = /\b(?:begin|start|commit|end|abort|rollback|prepare)\b/i;
const COMMENT_OR_QUOTED = /--.*|\/\*[^]*?\*\/|\be'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'|'[^']*'|"[^"]*"|(\$\w*\$)[^]*?\1/gi;
// Later in a script, BEGIN and END may belong to the body of a function.
const TRANSACTION_CONTROL =
  /^\s*(begin|start\s+transaction|end)\b|(?:^|;)\s*(commit|abort|prepare\s+transaction|rollback(?!\s+(?:\w+\s+)?to\b))\b/i;

/**
 * Refuses a hand-written COMMIT or ROLLBACK, after which the manager's own COMMIT would succeed and mean nothing.
 * @returns Whether it is a script that has more ENDs than function bodies, so that one of them commits.
 */
export function checkStatement(sql: unknown): boolean {
  if (typeof sql !== 'string' || !CONTROL_WORD.test(sql)) return false;
  const bare = sql.replace(COMMENT_OR_QUOTED, (text) => (/^[-/]/.test(text) ? ' ' : ' x '));
  const control = TRANSACTION_CONTROL.exec(bare);
  if (control !== null) refuse((control[1] ?? control[2])!.toUpperCase());
  return bare.split(/;\s*end\b/i).length > bare.split(/\bbegin\s+atomic\b/i).length;
}

/** Sends a statement unless it is refused. One that commits makes the outcome unknown, even if it fails later on. */
export function guarded<R>(sql: unknown, send: () => Promise<R>): Promise<R> {
  return checkStatement(sql) ? send().finally(() => Promise.reject(endedByStatement())) : send();
}
