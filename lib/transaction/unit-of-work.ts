import { messageOf } from '../core/errors.js';
import { abortedByDatabase, AfterCommitError, timedOut, transactionEnded, UnexpectedRollbackError } from './errors.js';
import type { Session, Statement } from './session.js';
import type { TransactionDefinition } from './transaction-options.js';
import { Turns } from './turns.js';

/** Anything may be thrown, `undefined` too, so a failure is kept in a box. */
export interface Failure {
  readonly error: unknown;
}

/** How work that is to be kept ended: with a value, or with an error that a rule exempts from rollback. */
export type Outcome<T> = { readonly value: T } | Failure;

/**
 * Work that is kept or undone as one: a transaction, or a savepoint in one.
 *
 * Its statements and the savepoints inside it take turns, and a savepoint keeps its turn until it ends. Otherwise
 * rolling back to a savepoint would also undo whatever ran beside it, and nobody would be told.
 */
export abstract class UnitOfWork {
  readonly turns = new Turns();
  /** How many savepoints deep this is. */
  readonly depth: number;
  /** What `manager.client` gives in here, made on first use. */
  client: unknown;
  /** Whether anything has relied on this unit: a statement, a hook or a transactional call. */
  used = false;
  /** The savepoint that has the turn. */
  inner: UnitOfWork | undefined;
  #state: 'open' | 'closed' | 'discarded' = 'open';
  #joinedFailure: Failure | undefined;
  #statementFailure: Failure | undefined;
  #interruption: Failure | undefined;
  #stopWaiting: ((error: unknown) => void) | undefined;
  #releaseStatements: (() => void) | undefined;
  #deadline = Infinity;

  constructor(
    readonly session: Session,
    readonly definition: TransactionDefinition,
    readonly outer?: UnitOfWork,
  ) {
    this.depth = outer === undefined ? 0 : outer.depth + 1;
  }

  /** Begins the unit, runs `work` in it, and keeps or undoes what that did. */
  abstract execute<T>(work: () => Promise<T>): Promise<T>;

  /** Whether it still takes new work. */
  get isOpen(): boolean {
    return this.#state === 'open';
  }

  /** Whether its work is, or is about to be, undone. */
  get isDiscarded(): boolean {
    return this.#state === 'discarded' || this.outer?.isDiscarded === true;
  }

  /** Runs a statement in its turn. One that was accepted before a commit still runs; before a rollback, it does not. */
  send<R>(statement: Statement<R>): Promise<R> {
    if (!this.isOpen) return Promise.reject(transactionEnded());
    this.used = true;
    return this.turns.take(async () => {
      if (this.isDiscarded) throw transactionEnded();
      this.session.activity++;
      try {
        return await this.session.send(statement);
      } catch (error) {
        // SQLSTATE 25P02 only says that an earlier statement failed, and that one is the cause.
        if ((error as { code?: unknown } | null)?.code !== '25P02') this.#statementFailure = { error };
        throw error;
      } finally {
        this.session.activity++;
      }
    });
  }

  /** For work that starts before the unit has begun: its statements wait for that. */
  holdStatements(): void {
    this.#releaseStatements = this.turns.hold();
  }

  /** A call that joined has failed, so the unit can only be undone. */
  markRollbackOnly(error: unknown): void {
    this.#joinedFailure ??= { error };
  }

  /** Undoes the unit without waiting for its work, which cannot be stopped but has its statements refused. */
  interrupt(error: unknown): void {
    this.#interruption ??= { error };
    this.discard();
    this.#stopWaiting?.(error);
  }

  /** Refuses all further work, that which is waiting for its turn too. */
  discard(): void {
    this.#state = 'discarded';
    this.#releaseStatements?.();
    this.inner?.interrupt(transactionEnded());
  }

  /** Whether anything could interrupt it. If not, the promises for that are spared: each one costs under a context. */
  protected abstract readonly isInterruptible: boolean;

  /** Settles as `promise` does, unless the function that `keep` is given rejects it first. */
  protected unlessStopped<T>(promise: Promise<T>, keep: (stop: (error: unknown) => void) => void): Promise<T> {
    if (!this.isInterruptible) return promise;
    return new Promise((resolve, reject) => {
      keep(reject);
      promise.then(resolve, reject);
    });
  }

  /** Interrupts the unit when its timeout, if it has one, runs out. The caller clears the timer. */
  protected startClock(): NodeJS.Timeout | undefined {
    const { timeout } = this.definition;
    if (timeout === undefined) return undefined;
    this.#deadline = performance.now() + timeout;
    return setTimeout(() => this.interrupt(timedOut(timeout)), timeout);
  }

  /** Runs the work until no statement of it is left on the connection. Rejects if it is to be undone. */
  protected async perform<T>(work: () => Promise<T>): Promise<Outcome<T>> {
    try {
      let outcome: Outcome<T>;
      try {
        this.#checkInTime();
        this.#releaseStatements?.();
        outcome = { value: await this.unlessStopped(work(), (stop) => (this.#stopWaiting = stop)) };
      } catch (error) {
        this.#checkInTime();
        if (this.definition.rules.rollsBackOn(error)) throw withoutClaimOfCommit(error);
        outcome = { error };
      }
      this.#close();
      if (this.turns.unfinished > 0) await this.turns.finished;
      if (this.#joinedFailure !== undefined) throw rollbackOnly(this.#joinedFailure.error);
      if (this.#statementFailure !== undefined && (await this.session.isAborted())) {
        throw abortedByDatabase(this.#statementFailure.error);
      }
      this.#checkInTime();
      return outcome;
    } catch (error) {
      this.discard();
      await this.turns.finished;
      throw error;
    }
  }

  #close(): void {
    if (this.isOpen) this.#state = 'closed';
    // A savepoint that is still at work was not awaited. Half of it must not be kept.
    if (this.inner?.isOpen === true) this.inner.interrupt(transactionEnded());
  }

  #checkInTime(): void {
    if (this.#interruption !== undefined) throw this.#interruption.error;
    // Work that blocks the event loop ends before the timer has had a chance to fire.
    if (this.#deadline !== Infinity && performance.now() >= this.#deadline) throw timedOut(this.definition.timeout!);
  }
}

/** Gives the caller what the work returned or threw. */
export function deliver<T>(outcome: Outcome<T>): T {
  if ('error' in outcome) throw outcome.error;
  return outcome.value;
}

function rollbackOnly(cause: unknown): UnexpectedRollbackError {
  return new UnexpectedRollbackError(
    `The work was rolled back, because a call that joined its transaction failed: ${messageOf(cause)}`,
    { cause, remedy: 'To go on after that failure, give the call propagation NESTED, or a "noRollbackFor" rule.' },
  );
}

/** An AfterCommitError says "committed" of an inner transaction. Passed on as it is, it would seem to say so of this one. */
function withoutClaimOfCommit(error: unknown): unknown {
  if (!(error instanceof AfterCommitError)) return error;
  return new UnexpectedRollbackError(
    `The work was rolled back, because an after-commit hook of another transaction failed: ${messageOf(error.cause)}`,
    { cause: error, remedy: 'That other transaction did commit. Catch its AfterCommitError to go on with this one.' },
  );
}
