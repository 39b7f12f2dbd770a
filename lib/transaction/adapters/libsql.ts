import { checkOptions } from '../../core/check-options.js';
import { hasMethod } from '../../core/types.js';
import type { TransactionAdapter, TransactionSettings } from '../adapter.js';
import { lostBeforeCommit } from '../errors.js';
import { checkMilliseconds } from '../transaction-options.js';
import { type Gate, type LibsqlClient, type LibsqlTransaction, routeLibsql } from './libsql-routing.js';
import { WriterQueue } from './writer-queue.js';

/** The part of a client of `@libsql/client` that tells it from other things. */
export interface LibsqlDatabase {
  readonly protocol: string;
  executeMultiple(sql: string): Promise<void>;
}

/** What `libsqlAdapter` takes beside the client. */
export interface LibsqlAdapterOptions {
  /** Milliseconds for which one transaction may keep other work waiting, before that work fails. The default is 30,000. */
  busyTimeout?: number;
}

/**
 * Transactions on SQLite, in a file or in memory, through `@libsql/client`. SQLite has one writer, so transactions
 * queue, and the statements of `manager.client` and `manager.ambient` that are in none queue with them. REQUIRES_NEW
 * and NOT_SUPPORTED are refused inside a transaction.
 *
 * Every transaction is serializable. To wait for another process, give `createClient` a `timeout`. Remote databases are
 * refused.
 */
export function libsqlAdapter<Database extends LibsqlDatabase>(
  db: Database,
  options: LibsqlAdapterOptions = {},
): TransactionAdapter<Database, unknown> {
  checkClient(db);
  checkOptions('libsqlAdapter', options, ['busyTimeout']);
  const { busyTimeout = 30_000 } = options;
  checkMilliseconds('libsqlAdapter', 'busyTimeout', busyTimeout);
  const queue = new WriterQueue(busyTimeout);

  // The driver's own "read" mode lets writes through. The pragma does not, but it outlasts the transaction.
  let isReadOnly = false;
  const switchTo = (readOnly: boolean): string[] =>
    readOnly === isReadOnly ? [] : [`PRAGMA query_only = ${(isReadOnly = readOnly)}`];

  // BEGIN and COMMIT go as scripts: a prepared one that meets SQLITE_BUSY stays active, and fails every later commit.
  async function transact(
    client: LibsqlClient,
    work: (transaction: LibsqlTransaction) => Promise<void>,
    { readOnly }: TransactionSettings,
  ): Promise<void> {
    const transaction = await client.transaction('deferred');
    try {
      // A writer takes its lock now. One that asked later could be refused, however long it was willing to wait.
      await transaction.executeMultiple(readOnly ? switchTo(true).join() : 'ROLLBACK; BEGIN IMMEDIATE');
      await work(transaction);
      if (transaction.closed) throw lostBeforeCommit();
      await transaction.executeMultiple('COMMIT');
    } finally {
      transaction.close();
      // With one user at a time, the client hands out the same connection again.
      for (const sql of switchTo(false)) if (!client.closed) await client.executeMultiple(sql);
    }
  }

  const adapter: TransactionAdapter<Database, LibsqlTransaction> = {
    client: routeLibsql(db, queue, () => undefined),
    singleConnection: true,
    // Every transaction of SQLite is serializable.
    appliesSettings: true,
    sandbox: { afterBegin: ({ readOnly }) => switchTo(readOnly), beforeCommit: [] },
    transaction: (work, settings) => queue.run(() => transact(db, work, settings)),
    execute: (transaction, sql) => transaction.executeMultiple(sql),
    bind: (gate) => routeLibsql(db, queue, () => gate as Gate),
    ambient: (current) => routeLibsql(db, queue, current),
    // INSERT OR ROLLBACK, RAISE(ROLLBACK) and a full disk end the whole transaction.
    outcomeAfter: (transaction) => Promise.resolve(transaction.closed ? 'rolledBack' : undefined),
  };
  return adapter;
}

function checkClient<Database extends LibsqlDatabase>(db: Database): asserts db is Database & LibsqlClient {
  if (!hasMethod(db, 'executeMultiple') || !hasMethod(db, 'transaction')) {
    throw new TypeError(`libsqlAdapter needs a client of @libsql/client: write libsqlAdapter(createClient({ url })).`);
  }
  if (db.protocol === 'file') return;
  throw new TypeError(
    `libsqlAdapter serves a local database, not a server. Give the client a "file:" URL, or ":memory:".`,
  );
}
