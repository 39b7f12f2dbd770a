import { performance } from 'node:perf_hooks';
import { commitFailure } from './database-answers.js';
import {
  CannotCreateTransactionError,
  IllegalTransactionStateError,
  TransactionOutcomeUnknownError,
} from './errors.js';
import { runAfterHooks, runBeforeCommitHooks } from './hooks.js';
import { transactInSandbox } from './sandbox-savepoint.js';
import { type ManagerSettings, OVERRUN, ROLLBACK_GRACE, Session } from './session.js';
import { callAdapter, type Watcher } from './transaction-context.js';
import type { TransactionDefinition } from './transaction-options.js';
import { transactWithSettings } from './transaction-settings.js';
import { deliver, type Failure, type Outcome, UnitOfWork } from './unit-of-work.js';

/** Where a transaction is begun. */
export interface Origin {
  /** Whether the caller holds a connection while it waits for this one. */
  readonly holdsConnection?: boolean;
  /** In a sandbox, the unit that it is a savepoint of. */
  readonly host?: UnitOfWork | undefined;
  readonly watchers?: readonly Watcher[];
}

/** A transaction of the database, from the wait for a connection to the last hook. */
export class Transaction extends UnitOfWork {
  readonly startedAt = performance.now();
  protected readonly isInterruptible: boolean;
  readonly #origin: Origin;
  #isCommitting = false;
  #giveUp: ((error: unknown) => void) | undefined;
  #giveUpTimer: NodeJS.Timeout | undefined;

  constructor(settings: ManagerSettings, definition: TransactionDefinition, origin: Origin) {
    super(new Session(settings, definition, origin.host), definition);
    this.#origin = origin;
    this.isInterruptible =
      origin.holdsConnection === true || origin.host !== undefined || definition.timeout !== undefined;
  }

  async execute<T>(work: () => Promise<T>): Promise<T> {
    const { session } = this;
    const { connectionTimeout } = session.settings;
    for (const watcher of this.#origin.watchers ?? []) watcher.begun?.(this);
    const clock = this.startClock();
    // Only a caller that holds a connection can be part of a deadlock. Others queue for as long as the pool lets them.
    const wait = this.#origin.holdsConnection
      ? setTimeout(() => this.interrupt(noSecondConnection(connectionTimeout)), connectionTimeout)
      : undefined;
    let outcome: Outcome<T> | undefined;
    let failure: Failure | undefined;
    const onConnection = (connection: unknown): Promise<void> => {
      clearTimeout(wait);
      session.connection = connection;
      return this.perform(work).then(
        (performed) => {
          outcome = performed;
          this.#isCommitting = true;
        },
        (error: unknown) => {
          // Kept here, since many libraries throw the error of a failed rollback in its place.
          failure = { error };
          this.#startGrace(error);
          throw error;
        },
      );
    };
    try {
      await this.#transact(onConnection);
      if (outcome === undefined) throw workNotAwaited();
    } catch (error) {
      // The adapter may know that the rollback has not undone everything.
      if (failure !== undefined && error !== failure.error && error instanceof TransactionOutcomeUnknownError)
        session.end(error);
      failure ??= { error: outcome === undefined ? error : this.#commitFailure(error) };
    }
    clearTimeout(clock);
    clearTimeout(wait);
    clearTimeout(this.#giveUpTimer);
    session.isLive = false;

    session.outcome = failure === undefined ? 'committed' : 'rolledBack';
    if (session.ended instanceof TransactionOutcomeUnknownError) {
      session.outcome = 'unknown';
      failure = { error: session.ended };
    } else if (outcome !== undefined && failure?.error instanceof TransactionOutcomeUnknownError) {
      session.outcome = 'unknown';
    }
    if (failure !== undefined) this.discard();
    for (const watcher of this.#origin.watchers ?? []) watcher.ended(this);
    if (session.hooks.length > 0) await runAfterHooks(session, failure ?? outcome!);
    return deliver(failure ?? outcome!);
  }

  override interrupt(error: unknown): void {
    // A commit that has been sent cannot be taken back.
    if (!this.#isCommitting) super.interrupt(error);
    // No commit can follow, so the caller need not wait for a connection.
    if (this.session.connection === undefined) this.#giveUp?.(error);
    else this.#startGrace(error);
  }

  protected override lastWork(): Promise<void> | undefined {
    const { session } = this;
    return session.hooks.some(({ phase }) => phase === 'before-commit') ? runBeforeCommitHooks(session) : undefined;
  }

  #transact(work: (connection: unknown) => Promise<void>): Promise<unknown> {
    const { settings, host } = this.session;
    let transaction: Promise<unknown>;
    if (host !== undefined) transaction = transactInSandbox(host, this, work);
    else if (settings.adapter.keepsContext) transaction = transactWithSettings(settings, work, this.definition);
    else
      transaction = callAdapter(settings.manager, work, (back) =>
        transactWithSettings(settings, back, this.definition),
      );
    // Dropping the connection ends any wait for it.
    if (!this.isInterruptible && settings.adapter.discard !== undefined) return transaction;
    return new Promise((resolve, reject) => {
      this.#giveUp = reject;
      transaction.then(resolve, reject);
    });
  }

  /** Neither the caller nor the connection is left waiting for a database that does not answer. */
  #startGrace(error: unknown): void {
    if (!this.session.isLive) return;
    this.#giveUpTimer ??= setTimeout(
      () => {
        this.#giveUp?.(error);
        this.session.dropConnection();
      },
      ROLLBACK_GRACE + (this.definition.timeout ?? 0) * OVERRUN,
    );
  }

  #commitFailure(error: unknown): unknown {
    const { settings, host } = this.session;
    return host !== undefined || settings.adapter.provesRollback?.(error) === true ? error : commitFailure(error);
  }
}

function noSecondConnection(waited: number): CannotCreateTransactionError {
  return new CannotCreateTransactionError(
    `No connection came free within ${waited} ms for a new transaction, whose caller holds one already. When every connection of the pool is held by a caller that enters REQUIRES_NEW, none ever does.`,
    { remedy: 'Make the pool larger than the number of such callers, or use NESTED or manager.afterCommit() instead.' },
  );
}

function workNotAwaited(): IllegalTransactionStateError {
  return new IllegalTransactionStateError("The adapter's transaction() resolved before its work had succeeded.", {
    remedy: 'It must await the function that it is given, and reject when that rejects.',
  });
}
