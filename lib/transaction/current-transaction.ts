import { messageOf } from '../core/errors.js';
import { hasMethod, isPromise } from '../core/types.js';
import type { TransactionOutcome, TransactionSettings } from './adapter.js';
import { addHook } from './hooks.js';
import { log } from './session.js';
import { currentContext, currentScope, runInScope, type Watcher } from './transaction-context.js';
import type { Transaction } from './transaction.js';
import type { TransactionManager } from './transaction-manager.js';
import type { UnitOfWork } from './unit-of-work.js';

/**
 * One transaction, for advice that has to know about it. It is the same object throughout, in its savepoints too, so
 * it can be the key of a WeakMap. A hook belongs to the savepoint that the caller is in.
 */
export interface RunningTransaction extends TransactionSettings {
  readonly manager: TransactionManager;
  /** False for work that has outlived the transaction, or its savepoint. Adding a hook is then an error. */
  readonly isActive: boolean;
  /** The `performance.now()` from just before it began. Its snapshot, if it has one, is no older. */
  readonly startedAt: number;
  /** Stands for the savepoint that the caller is in, if any, as the key of a WeakMap. */
  readonly savepoint: object | undefined;
  /** Grows with each statement, joining call, savepoint and commit or rollback hook, at the caller's depth of savepoints. */
  readonly uses: number;
  beforeCommit(hook: () => unknown): void;
  afterCommit(hook: () => unknown): void;
  afterRollback(hook: () => unknown): void;
  /** Calls `hook` however the transaction ends, when that is not known too. Its errors go to the manager's logger. */
  afterCompletion(hook: (outcome: TransactionOutcome) => unknown): void;
}

/** The transactions that the calling code is in: at most one for each manager, the innermost first. */
export function currentTransactions(): RunningTransaction[] {
  const transactions: RunningTransaction[] = [];
  for (const { manager } of currentScope().contexts) {
    const { unit } = currentContext(manager);
    if (unit !== undefined) transactions.push(viewOf(unit.root));
  }
  return transactions;
}

/**
 * Runs `work`, and tells `listener` how each transaction that it begins has ended, before that one's hooks run. An
 * error alone does not say so: one that matches `noRollbackFor` follows a commit. Listening ends when `work` does.
 * @param onBegin Told as each begins, so that one which outlives `work` is known of too.
 */
export function watchTransactions<R>(
  listener: (outcome: TransactionOutcome, transaction: RunningTransaction) => void,
  work: () => R,
  onBegin?: (transaction: RunningTransaction) => void,
): R {
  const watcher: Watcher = {
    listener: (unit) => tell(unit, (view) => listener(unit.session.outcome!, view)),
    onBegin: onBegin && ((unit) => tell(unit, onBegin)),
  };
  const stop = (): void => (watcher.listener = watcher.onBegin = undefined);
  const { contexts, watchers } = currentScope();
  let result: R | undefined;
  try {
    const listening = watchers.filter((each) => each.listener !== undefined);
    return (result = runInScope({ contexts, watchers: [...listening, watcher] }, work));
  } finally {
    // Calling `then` on a query builder would run it.
    if (isPromise(result)) result.then(stop, stop);
    else if (!hasMethod(result, 'then')) stop();
  }
}

function tell(unit: UnitOfWork, listener: (transaction: RunningTransaction) => void): void {
  try {
    listener(viewOf(unit));
  } catch (error) {
    log(unit.session.settings, 'error', `A listener of watchTransactions failed: ${messageOf(error)}`);
  }
}

/** The unit that the caller's use of `unit` belongs to: a client that is handed into NESTED work is used by that work. */
export function callersUnit(unit: UnitOfWork): UnitOfWork {
  const current = currentContext(unit.session.settings.manager).unit;
  return current?.isWithin(unit) === true ? current : unit;
}

const views = new WeakMap<UnitOfWork, RunningTransaction>();

function viewOf(root: UnitOfWork): RunningTransaction {
  let view = views.get(root);
  if (view !== undefined) return view;
  const unit = (): UnitOfWork => (callersUnit(root).root === root ? callersUnit(root) : root);
  view = {
    manager: root.session.settings.manager,
    isolation: root.definition.isolation,
    readOnly: root.definition.readOnly,
    get isActive() {
      return unit().isOpen;
    },
    startedAt: (root as Transaction).startedAt,
    get savepoint() {
      return unit() === root ? undefined : unit();
    },
    get uses() {
      return unit().uses;
    },
    beforeCommit: (hook) => addHook(unit(), 'before-commit', hook),
    afterCommit: (hook) => addHook(unit(), 'after-commit', hook),
    afterRollback: (hook) => addHook(unit(), 'after-rollback', hook),
    afterCompletion: (hook) => addHook(unit(), 'after-completion', hook),
  };
  views.set(root, view);
  return view;
}
