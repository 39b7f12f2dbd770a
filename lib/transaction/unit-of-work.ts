import { messageOf } from '../core/errors.js';
import type { AmbientGate } from './adapter.js';
import { followsAbort } from './database-answers.js';
import {
  abortedByDatabase,
  AfterCommitError,
  endedByStatement,
  streamStalled,
  timedOut,
  transactionEnded,
  UnexpectedRollbackError,
} from './errors.js';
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
  /** How many savepoints deep this is on its connection. */
  readonly depth: number;
  /** What `manager.client` gives in here, made on first use. */
  client: unknown;
  /** The way to it from a client, made on first use. */
  gate: AmbientGate<unknown> | undefined;
  /** How often anything has relied on this unit: a statement, a hook or a transactional call. */
  uses = 0;
  /** The savepoint that has the turn. */
  inner: UnitOfWork | undefined;
  /** Whether undoing this savepoint would also undo work that may not be its own. */
  isShared = false;
  /** Set on a library's own transaction, whose work has no async context of its own: ends it early, keeping its work. */
  giveWay: (() => void) | undefined;
  /** Set once the client of an adapter without `bind` is used: the calls in flight, which take no turns. */
  ungated: Set<Promise<unknown>> | undefined;
  #state: 'open' | 'closed' | 'discarded' = 'open';
  #doom: UnexpectedRollbackError | undefined;
  #statementFailure: Failure | undefined;
  #interruption: Failure | undefined;
  #stopWaiting: ((error: unknown) => void) | undefined;
  #isHolding = false;
  #isSending = false;
  #afterStopping: (() => Promise<void>) | undefined;
  #deadline = Infinity;
  #streamWatch: NodeJS.Timeout | undefined;

  constructor(
    readonly session: Session,
    readonly definition: TransactionDefinition,
    readonly outer?: UnitOfWork,
  ) {
    this.depth = ((outer ?? session.host)?.depth ?? -1) + 1;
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

  /** The transaction that this is, or is a savepoint of. */
  get root(): UnitOfWork {
    return this.outer?.root ?? this;
  }

  /** Whether this is `other`, or runs inside it on its connection. */
  isWithin(other: UnitOfWork): boolean {
    return this === other || (this.outer ?? this.session.host)?.isWithin(other) === true;
  }

  /** Runs a statement in its turn. One that was accepted before a commit still runs; before a rollback, it does not. */
  send<R>(statement: Statement<R>, hurry?: () => void): Promise<R> {
    if (!this.isOpen) return Promise.reject(transactionEnded());
    this.uses++;
    const turn = this.turns.enter();
    const sent = turn === undefined ? this.#start(statement, hurry) : turn.then(() => this.#start(statement, hurry));
    const result: Promise<R> = sent.then(
      (value) => {
        if (this.session.isEndedBy(value)) return this.#settle({ error: endedByStatement() }, result);
        if (this.#afterStopping !== undefined) return this.#settle({ value }, result);
        this.#finish();
        return value;
      },
      (error: unknown) => this.#settle({ error }, result),
    );
    return result;
  }

  /** A statement has failed, which may keep the unit, or the whole transaction, from being committed. */
  noteFailure(error: unknown): Promise<void> {
    if (!followsAbort(error)) this.#statementFailure = { error };
    return this.session.examine(error);
  }

  /** For work that starts before the unit has begun: its statements wait for that. */
  holdStatements(): void {
    this.#isHolding = true;
    void this.turns.enter();
  }

  /** A call that joined has failed, so the unit can only be undone. */
  markRollbackOnly(cause: unknown): void {
    this.doom(
      new UnexpectedRollbackError(
        `The work was rolled back, because a call that joined its transaction failed: ${messageOf(cause)}`,
        { cause, remedy: 'To go on after that failure, give the call propagation NESTED, or a "noRollbackFor" rule.' },
      ),
    );
  }

  /** The unit can only be undone. If its work does not fail, the caller gets `error`. */
  doom(error: UnexpectedRollbackError): void {
    this.#doom ??= error;
  }

  /** Undoes the unit without waiting for its work, which cannot be stopped but has its statements refused. */
  interrupt(error: unknown): void {
    this.#interruption ??= { error };
    this.discard();
    this.#stopWaiting?.(error);
  }

  /** Refuses all further work, that which is waiting for its turn too, and stops the statement that is running. */
  discard(): void {
    this.#state = 'discarded';
    this.#releaseStatements();
    if (this.#isSending) this.#afterStopping ??= this.session.stopStatement();
    this.inner?.interrupt(transactionEnded());
  }

  /** Whether anything could interrupt it. If not, the promises for that are spared: each one costs under a context. */
  protected abstract readonly isInterruptible: boolean;

  /** What is still to run in the unit once its work has ended, if anything. */
  protected lastWork(): Promise<void> | undefined {
    return undefined;
  }

  /**
   * Interrupts the unit when its timeout, if it has one, runs out. The caller clears the timer.
   * @internal
   */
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
        this.#releaseStatements();
        outcome = { value: await this.#unlessInterrupted(work()) };
      } catch (error) {
        this.#checkInTime();
        if (this.definition.rules.rollsBackOn(error)) throw withoutClaimOfCommit(error);
        outcome = { error };
      }
      this.#dropUnfinishedSavepoint();
      this.#checkKeepable();
      const last = this.lastWork();
      if (last !== undefined) {
        await this.#unlessInterrupted(last).catch((error) => Promise.reject(withoutClaimOfCommit(error)));
        this.#dropUnfinishedSavepoint();
      }
      if (this.isOpen) this.#state = 'closed';
      if (this.turns.unfinished > 0) await this.turns.finished();
      if (this.ungated?.size) await this.#unlessInterrupted(Promise.allSettled(this.ungated));
      this.#checkKeepable();
      const failure = this.#statementFailure;
      if ((failure ?? this.ungated) !== undefined && (await this.session.isAborted(failure))) {
        this.#checkInTime();
        throw abortedByDatabase(failure?.error);
      }
      this.#checkInTime();
      return outcome;
    } catch (error) {
      this.discard();
      await this.turns.finished();
      throw error;
    }
  }

  #start<R>(statement: Statement<R>, hurry: (() => void) | undefined): Promise<R> {
    const { session } = this;
    try {
      if (this.isDiscarded) throw transactionEnded();
      if (session.ended !== undefined) throw session.ended;
      this.#isSending = true;
      session.activity.count++;
      if (hurry !== undefined) this.turns.whenAwaited((session.activity.hurry = () => this.#hurry(hurry)));
      return Promise.resolve(session.send(statement));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** The writer of a stream may be awaiting the very work that waits for the stream. */
  #hurry(hurry: () => unknown): void {
    const isStalled = hurry();
    if (typeof isStalled !== 'function') return;
    const { stallTimeout } = this.session.settings;
    this.#streamWatch ??= setInterval(() => isStalled() && this.interrupt(streamStalled(stallTimeout)), stallTimeout);
  }

  /** Ends the turn of a statement that has failed, or is being stopped. */
  async #settle<R>(outcome: Outcome<R>, result: Promise<R>): Promise<R> {
    // Nobody may be awaiting it, and the failure is the transaction's to report.
    result.catch(() => {});
    if ('error' in outcome && this.#isSending) await this.noteFailure(outcome.error);
    // With no pause between this test and the end of the turn, or a request to cancel could hit a later statement.
    if (this.#afterStopping !== undefined) await this.#afterStopping();
    this.#afterStopping = undefined;
    this.#finish();
    return deliver(outcome);
  }

  #finish(): void {
    if (this.#isSending) {
      this.session.activity.count++;
      this.session.activity.hurry = undefined;
      clearInterval(this.#streamWatch);
      this.#streamWatch = undefined;
    }
    this.#isSending = false;
    this.turns.leave();
  }

  #releaseStatements(): void {
    if (this.#isHolding) this.turns.leave();
    this.#isHolding = false;
  }

  #unlessInterrupted<T>(promise: Promise<T>): Promise<T> {
    if (!this.isInterruptible) return promise;
    return new Promise((resolve, reject) => {
      this.#stopWaiting = reject;
      promise.then(resolve, reject);
    });
  }

  /** A savepoint that is still at work was not awaited. Half of it must not be kept. */
  #dropUnfinishedSavepoint(): void {
    if (this.inner?.isOpen === true) this.inner.interrupt(transactionEnded());
  }

  #checkKeepable(): void {
    this.#checkInTime();
    const error = this.session.ended ?? this.#doom;
    if (error !== undefined) throw error;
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

/** An AfterCommitError says "committed" of an inner transaction. Passed on as it is, it would seem to say so of this one. */
function withoutClaimOfCommit(error: unknown): unknown {
  if (!(error instanceof AfterCommitError)) return error;
  return new UnexpectedRollbackError(
    `The work was rolled back, because an after-commit hook of another transaction failed: ${messageOf(error.cause)}`,
    { cause: error, remedy: 'That other transaction did commit. Catch its AfterCommitError to go on with this one.' },
  );
}
