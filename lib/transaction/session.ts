import type { Logger } from '../core/types.js';
import type { Isolation, TransactionAdapter, TransactionOutcome } from './adapter.js';
import { abortsTransaction, followsAbort, isMysqlDeadlock, showsEnd } from './database-answers.js';
import {
  endedByDatabase,
  endedByStatement,
  type TransactionError,
  TransactionOutcomeUnknownError,
  UnexpectedRollbackError,
} from './errors.js';
import type { TransactionManager } from './transaction-manager.js';
import type { TransactionDefinition } from './transaction-options.js';
import type { Failure, UnitOfWork } from './unit-of-work.js';

export type Statement<R> = (connection: unknown) => Promise<R>;

/** What a manager shares with each of its transactions. */
export interface ManagerSettings {
  readonly manager: TransactionManager;
  readonly adapter: TransactionAdapter<unknown, unknown>;
  readonly connectionTimeout: number;
  readonly stallTimeout: number;
  readonly logger: Logger;
  /** The warnings that have been given, since each is given once. */
  readonly warnings: Set<string>;
}

/** A callback for the end of the transaction. */
export interface Hook {
  readonly phase: 'before-commit' | 'after-commit' | 'after-rollback' | 'after-completion';
  /** The transaction or savepoint that it was added in. */
  readonly unit: UnitOfWork;
  readonly run: (outcome: TransactionOutcome) => unknown;
}

/** The share of its timeout by which a statement may overrun a transaction's deadline. */
export const OVERRUN = 0.1;

/** Milliseconds for which work that is being undone waits for its connection to answer. */
export const ROLLBACK_GRACE = 1000;

/** Most statements end by themselves sooner than a request to cancel them would arrive. */
const CANCEL_DELAY = 100;

/** One transaction's use of a connection, shared by the savepoints in it. */
export class Session {
  /** `undefined` until the transaction has begun. */
  connection: unknown;
  /** Whether it has a connection, or is waiting for one. */
  isLive = true;
  /** Why no statement may follow: the database has ended the transaction, or the connection is gone. */
  ended: TransactionError | undefined;
  /** Set when the transaction is over. */
  outcome: TransactionOutcome | undefined;
  readonly hooks: Hook[] = [];
  readonly isolation: Isolation | undefined;
  /** `count` goes up as a statement starts on the connection and as it ends, so it is odd while one runs. */
  readonly activity: { count: number; hurry: (() => void) | undefined };
  readonly #timeout: number | undefined;
  readonly #createdAt: number;
  #limitedAt = -Infinity;

  /** @param host In a sandbox, the unit whose connection this borrows. */
  constructor(
    readonly settings: ManagerSettings,
    { isolation, timeout }: TransactionDefinition,
    readonly host: UnitOfWork | undefined,
  ) {
    this.isolation = isolation;
    this.activity = host?.session.activity ?? { count: 0, hurry: undefined };
    // A limit on statements would outlast a transaction that only seems to end.
    this.#timeout = host === undefined ? timeout : undefined;
    this.#createdAt = timeout === undefined ? 0 : performance.now();
  }

  /** Runs a statement of the user's. */
  send<R>(statement: Statement<R>): Promise<R> {
    if (this.#timeout === undefined) return statement(this.connection);
    return this.#limitStatements(this.#timeout).then(() => statement(this.connection));
  }

  /** Runs a command of the manager's own. */
  async control(sql: string): Promise<void> {
    if (this.ended !== undefined) throw this.ended;
    await this.settings.adapter.execute!(this.connection, sql);
  }

  async rollBackTo(savepoint: string): Promise<void> {
    // The rollback also undoes a limit that was set after the savepoint.
    this.#limitedAt = -Infinity;
    await this.control(`ROLLBACK TO SAVEPOINT ${savepoint}`);
    await this.control(`RELEASE SAVEPOINT ${savepoint}`);
  }

  /** Refuses all further statements, which would run in no transaction. */
  end(error: TransactionError): void {
    this.ended ??= error;
    this.host?.session.end(error);
  }

  /** Whether the statement that gave this result has ended the transaction. */
  isEndedBy(result: unknown): boolean {
    return this.settings.adapter.hasEnded?.(this.connection) === true || showsEnd(result);
  }

  /** Finds out whether a failed statement has taken the whole transaction with it. */
  async examine(error: unknown): Promise<void> {
    if (error instanceof TransactionOutcomeUnknownError) return this.end(error);
    if (isMysqlDeadlock(error)) return this.end(endedByDatabase(error));
    if (this.ended !== undefined || this.settings.adapter.outcomeAfter === undefined) return;
    const outcome = await this.settings.adapter.outcomeAfter(this.connection, error).catch(() => 'unknown');
    if (outcome !== undefined) this.end(outcome === 'rolledBack' ? endedByDatabase(error) : endedByStatement(error));
  }

  /**
   * Whether the database would answer COMMIT with ROLLBACK, as PostgreSQL does after a failed statement.
   * @param failure That of a statement, if one is known to have failed.
   */
  async isAborted(failure: Failure | undefined): Promise<boolean> {
    if (this.settings.adapter.execute === undefined) return abortsTransaction(failure?.error);
    try {
      await this.control('SELECT 1');
      return false;
    } catch (error) {
      return failure !== undefined || followsAbort(error);
    }
  }

  /**
   * Cancels the running statement unless it ends soon, and drops the connection if that does not help.
   * @returns To be called when the statement has ended. Resolves when the next one may start.
   */
  stopStatement(): () => Promise<void> {
    let cancelled: Promise<unknown> | undefined;
    let giveUp!: () => void;
    const givenUp = new Promise<void>((resolve) => (giveUp = resolve));
    const cancel = async (): Promise<unknown> => await this.settings.adapter.cancel?.(this.connection);
    const timers = [
      setTimeout(() => void (cancelled = cancel().catch(() => {})), CANCEL_DELAY),
      setTimeout(() => (this.dropConnection(), giveUp()), ROLLBACK_GRACE),
    ];
    return async () => {
      await Promise.race([cancelled, givenUp]);
      timers.forEach(clearTimeout);
    };
  }

  /** The last way to free a connection and its locks. */
  dropConnection(): void {
    const { adapter } = this.settings;
    if (adapter.discard === undefined || !this.isLive) return;
    this.end(
      new UnexpectedRollbackError('The work was rolled back, because its connection did not answer and was closed.', {
        remedy: 'Nothing was kept. Look for a statement that cannot be cancelled, or a stream that was left open.',
      }),
    );
    try {
      adapter.discard(this.connection);
    } catch {
      // This runs in a timer, where an error would end the process. The caller is told of the failure that led here.
    }
  }

  /** Only the database can stop a running statement. The limit costs a round trip, so it is renewed only once stale. */
  async #limitStatements(timeout: number): Promise<void> {
    const now = performance.now();
    if (now - this.#limitedAt < timeout * OVERRUN) return;
    this.#limitedAt = now;
    const remaining = Math.max(1, Math.ceil(this.#createdAt + timeout - now));
    await this.settings.adapter.limitStatements?.(this.connection, remaining);
  }
}

/** A broken logger must not change what the caller is told about the transaction. */
export function log({ logger, warnings }: ManagerSettings, level: 'warn' | 'error', message: string): void {
  if (level === 'warn' && warnings.size === warnings.add(message).size) return;
  try {
    logger[level](message);
  } catch {
    // There is nowhere else to say it.
  }
}
