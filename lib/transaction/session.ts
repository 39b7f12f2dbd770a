import type { Logger } from '../core/types.js';
import type { Isolation, TransactionAdapter } from './adapter.js';
import type { TransactionDefinition } from './transaction-options.js';

export type Statement<R> = (connection: unknown) => Promise<R>;

/** What a manager shares with each of its transactions. */
export interface ManagerSettings {
  readonly adapter: TransactionAdapter<unknown, unknown>;
  readonly connectionTimeout: number;
  readonly stallTimeout: number;
  readonly logger: Logger;
}

/** A callback for when the transaction is over. */
export interface Hook {
  readonly after: 'commit' | 'rollback';
  /** The transaction or savepoint that it was added in. */
  readonly unit: { readonly isDiscarded: boolean };
  readonly run: () => unknown;
}

/** The share of its timeout by which a statement may overrun a transaction's deadline. */
export const OVERRUN = 0.1;

/** One transaction's use of a connection, shared by the savepoints in it. */
export class Session {
  /** `undefined` until the transaction has begun. */
  connection: unknown;
  /** Whether it has a connection, or is waiting for one. */
  isLive = true;
  readonly hooks: Hook[] = [];
  readonly isolation: Isolation | undefined;
  /** Goes up as a statement starts and as it ends, so it is odd while one runs. */
  activity = 0;
  readonly #timeout: number | undefined;
  readonly #createdAt: number;
  #limitedAt = -Infinity;

  constructor(
    readonly settings: ManagerSettings,
    { isolation, timeout }: TransactionDefinition,
  ) {
    this.isolation = isolation;
    this.#timeout = timeout;
    this.#createdAt = timeout === undefined ? 0 : performance.now();
  }

  /** Runs a statement of the user's. */
  send<R>(statement: Statement<R>): Promise<R> {
    if (this.#timeout === undefined) return statement(this.connection);
    return this.#limitStatements(this.#timeout).then(() => statement(this.connection));
  }

  /** Runs a savepoint command. */
  async control(sql: string): Promise<void> {
    await this.settings.adapter.execute!(this.connection, sql);
  }

  async rollBackTo(savepoint: string): Promise<void> {
    // The rollback also undoes a limit that was set after the savepoint.
    this.#limitedAt = -Infinity;
    await this.control(`ROLLBACK TO SAVEPOINT ${savepoint}`);
    await this.control(`RELEASE SAVEPOINT ${savepoint}`);
  }

  /** Asked only after a statement has failed: PostgreSQL then refuses all others, and would answer COMMIT with ROLLBACK. */
  async isAborted(): Promise<boolean> {
    try {
      await this.settings.adapter.execute?.(this.connection, 'SELECT 1');
      return false;
    } catch {
      return true;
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
