import type { ProceedingJoinPoint } from '../../index.js';
import {
  AfterCommitError,
  currentTransactions,
  TransactionEndedError,
  TransactionManager,
  TransactionOutcomeUnknownError,
  watchTransactions,
} from '../../transaction/index.js';
import { isThenable } from '../results.js';

/** One run of a method, which notes whether it has left anything in a database that a second run would do again. */
export class Attempt {
  /** Whether all its transactions are known to have been undone. */
  #leftNothing = hasNoManager;

  /** @param isWatched False where there can be no transaction, since watching slows every promise of the process. */
  run(call: ProceedingJoinPoint, isWatched: boolean): unknown {
    if (!isWatched) return call.proceed();
    const callers = currentTransactions();
    const usesBefore = callers.map(({ uses }) => uses);
    // A transaction that is still running may yet commit, so each counts from its beginning.
    let kept = 0;
    this.#leftNothing = () => kept === 0 && callers.every(({ uses }, at) => uses === usesBefore[at]);
    return watchTransactions(
      (outcome, { readOnly }) => void (outcome === 'rolledBack' && !readOnly && kept--),
      () => {
        const result = call.proceed();
        // A query builder runs only when its `then` is called, which has to be while it is watched.
        return isThenable(result) ? Promise.resolve(result) : result;
      },
      ({ readOnly }) => void (readOnly || kept++),
    );
  }

  /** Whether the method can run again, now that it has failed with `error`. */
  isRepeatable(error: unknown): boolean {
    return this.#leftNothing() && !isFinal(error);
  }
}

function hasNoManager(): boolean {
  return !TransactionManager.exists;
}

const FINAL = [AfterCommitError, TransactionOutcomeUnknownError, TransactionEndedError];

function isFinal(error: unknown): boolean {
  return FINAL.some((type) => error instanceof type);
}
