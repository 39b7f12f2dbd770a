import type { TransactionOutcome, TransactionSettings } from './adapter.js';
import { addHook } from './hooks.js';
import { currentContext, currentScope } from './transaction-context.js';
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

/** The unit that the caller's use of `unit` belongs to: a client that is handed into NESTED work is used by that work. */
export function callersUnit(unit: UnitOfWork): UnitOfWork {
  const current = currentContext(unit.session.settings.manager).unit;
  return current?.isWithin(unit) === true ? current : unit;
}

const views = new WeakMap<UnitOfWork, RunningTransaction>();

export function viewOf(root: UnitOfWork): RunningTransaction {
  let view = views.get(root);
  if (view !== undefined) return view;
  const unit = (): UnitOfWork => {
    const current = callersUnit(root);
    return current.root === root ? current : root;
  };
  view = {
    manager: root.session.settings.manager,
    isolation: root.definition.isolation,
    readOnly: root.definition.readOnly,
    get isActive() {
      return unit().isOpen;
    },
    startedAt: (root as Transaction).startedAt,
    get savepoint() {
      const current = unit();
      return current === root ? undefined : current;
    },
    beforeCommit: (hook) => addHook(unit(), 'before-commit', hook),
    afterCommit: (hook) => addHook(unit(), 'after-commit', hook),
    afterRollback: (hook) => addHook(unit(), 'after-rollback', hook),
    afterCompletion: (hook) => addHook(unit(), 'after-completion', hook),
  };
  views.set(root, view);
  return view;
}
