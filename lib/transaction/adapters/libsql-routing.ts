import type { AmbientGate, StatementGate } from '../adapter.js';
import { endedByStatement } from '../errors.js';
import { checkStatement } from './postgres.js';
import { refuse, withOverrides } from './stand-in.js';
import type { WriterQueue } from './writer-queue.js';

/** What a client of `@libsql/client` and its transactions have in common. */
interface Statements {
  execute(statement: unknown, args?: unknown): Promise<unknown>;
  batch(statements: readonly unknown[], mode?: string): Promise<unknown>;
  executeMultiple(sql: string): Promise<void>;
}

export interface LibsqlTransaction extends Statements {
  readonly closed: boolean;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): void;
}

export interface LibsqlClient extends Statements {
  readonly closed: boolean;
  migrate(statements: readonly unknown[]): Promise<unknown>;
  transaction(mode?: string): Promise<LibsqlTransaction>;
}

export type Gate = AmbientGate<LibsqlTransaction>;

/** Stands in for `client`. Its statements go through the gate that `current` gives, and with none through the queue. */
export function routeLibsql<Client extends LibsqlClient>(
  client: Client,
  queue: WriterQueue,
  current: () => Gate | undefined,
): Client {
  const queued = statementsOf((send) => queue.run(() => send(client)));
  const methods: Omit<LibsqlClient, 'closed'> = {
    ...statementsOf((send) => {
      const gate = current();
      return send(gate === undefined ? queued : gated(gate));
    }),
    async migrate(statements) {
      // It switches foreign keys off, which SQLite ignores inside a transaction.
      if (current() !== undefined) refuse('migrate()');
      return await queue.run(() => client.migrate(statements));
    },
    async transaction(mode) {
      const gate = current();
      return await (gate === undefined ? ownTransaction(client, queue, mode) : savepoint(gate, mode));
    },
  };
  return withOverrides(client, methods);
}

/** The statement methods, each sent to the object that `via` chooses. */
function statementsOf(via: <R>(send: (target: Statements) => Promise<R>) => Promise<R>): Statements {
  return {
    execute: (statement, args) => via((target) => target.execute(statement, args)),
    batch: (statements, mode) => via((target) => target.batch(statements, mode)),
    executeMultiple: (sql) => via((target) => target.executeMultiple(sql)),
  };
}

function gated(gate: StatementGate<LibsqlTransaction>): Statements {
  return {
    execute: (statement, args) =>
      gate.run((transaction) => (checkStatement(textOf(statement)), transaction.execute(statement, args))),
    batch: (statements) => gate.run((transaction) => atomicBatch(transaction, statements)),
    executeMultiple: (sql) => gate.run((transaction) => script(transaction, sql)),
  };
}

/** A client's batch is all or nothing, but that of a transaction keeps what ran before a failure. */
async function atomicBatch(transaction: LibsqlTransaction, statements: readonly unknown[]): Promise<unknown> {
  for (const statement of statements) checkStatement(textOf(statement));
  await transaction.executeMultiple('SAVEPOINT beanloom_batch');
  try {
    return await transaction.batch(statements);
  } catch (error) {
    if (!transaction.closed) await transaction.executeMultiple('ROLLBACK TO beanloom_batch');
    throw error;
  } finally {
    if (!transaction.closed) await transaction.executeMultiple('RELEASE beanloom_batch');
  }
}

/** END closes the body of a trigger, but also commits. Only running the script tells which. */
async function script(transaction: LibsqlTransaction, sql: string): Promise<void> {
  const hasEnd = checkStatement(sql);
  if (!hasEnd) return await transaction.executeMultiple(sql);
  await transaction.executeMultiple('SAVEPOINT beanloom_script');
  const release = (cause?: unknown): Promise<void> =>
    transaction.executeMultiple('RELEASE beanloom_script').catch(() => Promise.reject(endedByStatement(cause)));
  await transaction.executeMultiple(sql).then(
    () => release(),
    (error: unknown) => release(error).then(() => Promise.reject(error)),
  );
}

/** The client's own transaction, outside the manager's. It has the database until it ends. */
async function ownTransaction(client: LibsqlClient, queue: WriterQueue, mode?: string): Promise<LibsqlTransaction> {
  await queue.acquire();
  const transaction = await client.transaction(mode).catch((error: unknown) => {
    queue.release();
    throw error;
  });
  let hasTurn = true;
  const close = (): void => {
    try {
      transaction.close();
    } finally {
      if (hasTurn) queue.release();
      hasTurn = false;
    }
  };
  return {
    ...statementsOf((send) => send(transaction)),
    commit: () => transaction.commit().finally(close),
    rollback: () => transaction.rollback().finally(close),
    close,
    get closed() {
      return transaction.closed;
    },
  };
}

/** The client's own transaction, inside one of the manager's. */
async function savepoint(gate: Gate, mode: string | undefined): Promise<LibsqlTransaction> {
  const begun = gate.begin({ isolation: undefined, readOnly: mode === 'read' });
  await begun.begun;
  let ended: Promise<void> | undefined;
  const rollback = (): Promise<void> => (ended ??= begun.rollback()).catch(() => {});
  const statements = gated(begun);
  return {
    ...statements,
    execute: (statement, args) =>
      begun
        .endSavepoint(textOf(statement))
        ?.then(() => ({ columns: [], columnTypes: [], rows: [], rowsAffected: 0 })) ??
      statements.execute(statement, args),
    commit: () => (ended = begun.commit()),
    rollback,
    close: () => void rollback(),
    get closed() {
      return ended !== undefined;
    },
  };
}

/** The SQL of a string, an `{ sql, args }` or an `[sql, args]`. */
function textOf(statement: unknown): unknown {
  return Array.isArray(statement) ? statement[0] : ((statement as { sql?: unknown } | undefined)?.sql ?? statement);
}
