import { messageOf } from '../core/errors.js';
import {
  AfterCommitError,
  CannotCreateTransactionError,
  IllegalTransactionStateError,
  TransactionOutcomeUnknownError,
} from './errors.js';
import { type ManagerSettings, OVERRUN, Session } from './session.js';
import type { TransactionDefinition } from './transaction-options.js';
import { deliver, type Failure, type Outcome, UnitOfWork } from './unit-of-work.js';

/** How long, beyond a statement's overrun, a caller whose time is up waits for the rollback. */
const ROLLBACK_GRACE = 1000;

/** A transaction of the database, from the wait for a connection to the last hook. */
export class Transaction extends UnitOfWork {
  protected readonly isInterruptible: boolean;
  readonly #suspendsAnother: boolean;
  #giveUp: ((error: unknown) => void) | undefined;
  #giveUpTimer: NodeJS.Timeout | undefined;

  /** @param suspendsAnother Whether the caller holds a connection while it waits for this one. */
  constructor(settings: ManagerSettings, definition: TransactionDefinition, suspendsAnother: boolean) {
    super(new Session(settings, definition), definition);
    this.#suspendsAnother = suspendsAnother;
    this.isInterruptible = suspendsAnother || definition.timeout !== undefined;
  }

  async execute<T>(work: () => Promise<T>): Promise<T> {
    const { session } = this;
    const { adapter, connectionTimeout } = session.settings;
    const clock = this.startClock();
    // Only a caller that holds a connection can be part of a deadlock. Others queue for as long as the pool lets them.
    const wait = this.#suspendsAnother
      ? setTimeout(() => this.interrupt(noSecondConnection(connectionTimeout)), connectionTimeout)
      : undefined;
    let outcome: Outcome<T> | undefined;
    let failure: Failure | undefined;
    const onConnection = async (connection: unknown): Promise<void> => {
      clearTimeout(wait);
      session.connection = connection;
      try {
        outcome = await this.perform(work);
      } catch (error) {
        // Kept here, since many libraries throw the error of a failed rollback in its place.
        failure = { error };
        throw error;
      } finally {
        clearTimeout(clock);
      }
    };
    try {
      await this.unlessStopped(adapter.transaction(onConnection, this.definition), (stop) => (this.#giveUp = stop));
      if (outcome === undefined) throw workNotAwaited();
    } catch (error) {
      failure ??= { error };
    }
    for (const timer of [clock, wait, this.#giveUpTimer]) clearTimeout(timer);
    session.isLive = false;

    if (failure !== undefined) {
      this.discard();
      const inDoubt = outcome !== undefined && failure.error instanceof TransactionOutcomeUnknownError;
      if (!inDoubt) await this.#runHooks(failure);
      throw failure.error;
    }
    if (session.hooks.length > 0) await this.#runHooks(outcome!);
    return deliver(outcome!);
  }

  override interrupt(error: unknown): void {
    super.interrupt(error);
    // No commit can follow, so the caller need not wait for a connection, or for a database that does not answer.
    if (this.session.connection === undefined) return this.#giveUp?.(error);
    const grace = ROLLBACK_GRACE + (this.definition.timeout ?? 0) * OVERRUN;
    this.#giveUpTimer = setTimeout(() => this.#giveUp?.(error), grace);
  }

  /** Runs the hooks that fit what became of their unit. A hook's error never takes the place of the work's own. */
  async #runHooks(outcome: Outcome<unknown>): Promise<void> {
    const errors: unknown[] = [];
    for (const { after, unit, run } of this.session.hooks.splice(0)) {
      if (unit.isDiscarded !== (after === 'rollback')) continue;
      try {
        await run();
      } catch (error) {
        if (after === 'commit' && 'value' in outcome) errors.push(error);
        else this.#log(`An after-${after} hook failed: ${messageOf(error)}`);
      }
    }
    if (errors.length > 0) throw new AfterCommitError(errors, deliver(outcome));
  }

  #log(message: string): void {
    try {
      this.session.settings.logger.error(message);
    } catch {
      // A broken logger must not change what the caller is told about the transaction.
    }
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
