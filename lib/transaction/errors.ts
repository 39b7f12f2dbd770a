import { BeanloomError, messageOf } from '../core/errors.js';

/** The base of the errors that transactions add. An error of the database itself reaches the caller as it is. */
export class TransactionError extends BeanloomError {
  override readonly name: string = 'TransactionError';
  override readonly code: string = 'TRANSACTION';
}

/** A call does not fit the transaction that is running, or the lack of one. */
export class IllegalTransactionStateError extends TransactionError {
  override readonly name: string = 'IllegalTransactionStateError';
  override readonly code: string = 'ILLEGAL_TRANSACTION_STATE';
}

/**
 * Work outlived its transaction: it was not awaited, or it kept the client. What it wrote before the end shares the
 * transaction's fate, except that an unfinished savepoint is rolled back.
 */
export class TransactionEndedError extends IllegalTransactionStateError {
  override readonly name: string = 'TransactionEndedError';
  override readonly code: string = 'TRANSACTION_ENDED';
}

/** A second connection is needed, and none is to be had. */
export class CannotCreateTransactionError extends TransactionError {
  override readonly name: string = 'CannotCreateTransactionError';
  override readonly code: string = 'CANNOT_CREATE_TRANSACTION';
}

/** The work asked for no rollback, but it was rolled back. `cause` is the failure that made it so. */
export class UnexpectedRollbackError extends TransactionError {
  override readonly name: string = 'UnexpectedRollbackError';
  override readonly code: string = 'UNEXPECTED_ROLLBACK';
}

/** The work ran out of time, and is rolled back. */
export class TransactionTimedOutError extends TransactionError {
  override readonly name: string = 'TransactionTimedOutError';
  override readonly code: string = 'TRANSACTION_TIMED_OUT';
}

/** The commit got no answer, or a statement ended the transaction, so the work may or may not be in the database. */
export class TransactionOutcomeUnknownError extends TransactionError {
  override readonly name: string = 'TransactionOutcomeUnknownError';
  override readonly code: string = 'TRANSACTION_OUTCOME_UNKNOWN';
}

/** The transaction committed, and then after-commit hooks failed. The other hooks have still run. */
export class AfterCommitError extends TransactionError {
  override readonly name: string = 'AfterCommitError';
  override readonly code: string = 'AFTER_COMMIT';

  constructor(
    /** What each failed hook threw, in order. */
    readonly errors: readonly unknown[],
    /** What the committed work returned. */
    readonly result: unknown,
  ) {
    const hooks = errors.length === 1 ? 'an after-commit hook' : `${errors.length} after-commit hooks`;
    super(`The transaction committed, but ${hooks} failed: ${messageOf(errors[0])}`, {
      cause: errors[0],
      remedy: 'Do not run the work again: it is in the database, and its return value is in "result".',
    });
  }
}

export function transactionEnded(): TransactionEndedError {
  return new TransactionEndedError('The transaction that this work belongs to has ended.', {
    remedy:
      'Await the work inside the transaction, or start it with manager.detach() or manager.afterCommit(). Read manager.client each time instead of keeping it.',
  });
}

export function timedOut(timeout: number): TransactionTimedOutError {
  return new TransactionTimedOutError(`The transaction took longer than its timeout of ${timeout} ms.`, {
    remedy: 'Its work is rolled back. Move slow work out of it, or raise "timeout".',
  });
}

export function abortedByDatabase(cause?: unknown): UnexpectedRollbackError {
  const problem = 'The work was rolled back, because the database had aborted the transaction';
  const remedy =
    'To go on after a statement that may fail, run it with propagation NESTED and catch the error outside.';
  if (cause === undefined) return new UnexpectedRollbackError(`${problem}.`, { remedy });
  return new UnexpectedRollbackError(`${problem}: ${messageOf(cause)}`, { cause, remedy });
}

export function endedByDatabase(cause: unknown): UnexpectedRollbackError {
  return new UnexpectedRollbackError(`The database has rolled the whole transaction back: ${messageOf(cause)}`, {
    cause,
    remedy: 'Nothing was kept, and no savepoint can help. Run the whole transaction again.',
  });
}

export function lostBeforeCommit(cause?: unknown): UnexpectedRollbackError {
  return new UnexpectedRollbackError('The work was rolled back, because the connection was lost before the commit.', {
    cause,
    remedy: 'Nothing was kept, so it is safe to run the work again.',
  });
}

export function commitUnanswered(cause: unknown): TransactionOutcomeUnknownError {
  return new TransactionOutcomeUnknownError(
    `The commit got no answer, so it may or may not have happened: ${messageOf(cause)}`,
    { cause, remedy: 'Look in the database before running the work again, unless doing it twice is harmless.' },
  );
}

export function endedByStatement(cause?: unknown): TransactionOutcomeUnknownError {
  return new TransactionOutcomeUnknownError(
    'A statement of the work ended its transaction, so what was kept is not known.',
    { cause, remedy: 'Remove COMMIT, END and ROLLBACK from the SQL. On MySQL, run DDL outside transactions.' },
  );
}

export function streamStalled(milliseconds: number): TransactionTimedOutError {
  return new TransactionTimedOutError(
    `A stream into the database got no data for ${milliseconds} ms while other work of its transaction was waiting for it.`,
    { remedy: 'End a COPY before you await another statement. If its source is only slow, raise "stallTimeout".' },
  );
}
