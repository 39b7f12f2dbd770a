import { messageOf } from '../core/errors.js';
import { hasMethod, isPromise } from '../core/types.js';
import type { TransactionOutcome } from './adapter.js';
import { type RunningTransaction, viewOf } from './current-transaction.js';
import { log } from './session.js';
import { currentContext, currentScope, runInScope, type Scope, type Watcher } from './transaction-context.js';
import type { UnitOfWork } from './unit-of-work.js';

/**
 * Runs `work`, and tells `listener` how each transaction that it begins has ended, before that one's hooks run. An
 * error alone does not say so: one that matches `noRollbackFor` follows a commit. Listening ends when `work` does.
 */
export function watchTransactions<R>(
  listener: (outcome: TransactionOutcome, transaction: RunningTransaction) => void,
  work: () => R,
): R {
  const watcher = {
    isStopped: false,
    ended(unit: UnitOfWork): void {
      if (this.isStopped) return;
      try {
        listener(unit.session.outcome!, viewOf(unit));
      } catch (error) {
        log(unit.session.settings, 'error', `A listener of watchTransactions failed: ${messageOf(error)}`);
      }
    },
  };
  const stop = (): boolean => (watcher.isStopped = true);
  let result: R | undefined;
  try {
    return (result = runInScope(withWatcher(currentScope(), watcher), work));
  } finally {
    // Calling `then` on a query builder would run it.
    if (isPromise(result)) result.then(stop, stop);
    else if (!hasMethod(result, 'then')) stop();
  }
}

/** Tells whether one piece of work has left anything in a database, for advice that may run it again. */
export class WorkTracker {
  readonly #tally = new Tally();
  #callers: { unit: UnitOfWork; uses: number }[] | undefined;

  /** Runs the work. Call `finish` when it has settled. */
  run<R>(work: () => R): R {
    const scope = currentScope();
    for (const { manager } of scope.contexts) {
      const { unit } = currentContext(manager);
      if (unit !== undefined) (this.#callers ??= []).push({ unit, uses: unit.uses });
    }
    return runInScope(withWatcher(scope, this.#tally), work);
  }

  /**
   * Stops tracking. True if each transaction that the work began has rolled back or was read-only, and nothing has used
   * those of its caller in the meantime. A statement outside any transaction is not seen.
   */
  finish(): boolean {
    this.#tally.isStopped = true;
    return this.#tally.kept === 0 && (this.#callers?.every(({ unit, uses }) => unit.uses === uses) ?? true);
  }
}

class Tally implements Watcher {
  isStopped = false;
  /** A transaction that is still running may yet commit, so each counts from its beginning. */
  kept = 0;

  begun({ definition }: UnitOfWork): void {
    if (!definition.readOnly) this.kept++;
  }

  ended({ definition, session }: UnitOfWork): void {
    if (!definition.readOnly && session.outcome === 'rolledBack') this.kept--;
  }
}

/** Those that have stopped are left out, or work that schedules itself again would gather them for ever. */
function withWatcher({ contexts, watchers }: Scope, watcher: Watcher): Scope {
  if (watchers.length === 0) return { contexts, watchers: [watcher] };
  return { contexts, watchers: [...watchers.filter(({ isStopped }) => !isStopped), watcher] };
}
