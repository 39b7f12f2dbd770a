import { messageOf } from '../core/errors.js';
import { AfterCommitError, IllegalTransactionStateError, transactionEnded } from './errors.js';
import { type Hook, log, type Session } from './session.js';
import { currentContext, runInScope, runInUnit, scopeWith } from './transaction-context.js';
import { deliver, type Outcome, type UnitOfWork } from './unit-of-work.js';

/** Ties `run` to what becomes of `unit`. */
export function addHook(unit: UnitOfWork | undefined, phase: Hook['phase'], run: Hook['run']): void {
  if (typeof run !== 'function') {
    const method = phase.replace(/-(.)/, (_, letter: string) => letter.toUpperCase());
    throw new TypeError(`TransactionManager.${method} needs a function to call.`);
  }
  if (unit === undefined) {
    const article = phase === 'before-commit' ? 'A' : 'An';
    throw new IllegalTransactionStateError(`${article} ${phase} hook was added outside a transaction.`, {
      remedy: 'Add it from transactional work; manager.isActive tells whether there is a transaction.',
    });
  }
  if (!unit.isOpen) throw transactionEnded();
  // That one only looks on.
  if (phase !== 'after-completion') unit.uses++;
  // It may come from inside the library's transaction, and would then announce work that a rollback has undone.
  if (unit.inner?.giveWay !== undefined && phase.endsWith('commit')) unit.inner.isShared = true;
  unit.session.hooks.push({ phase, unit, run });
}

/** Runs in the transaction, so a hook can write, add hooks, and roll everything back by throwing. */
export async function runBeforeCommitHooks({ hooks }: Session): Promise<void> {
  for (const { phase, unit, run } of hooks) {
    if (phase !== 'before-commit' || unit.isDiscarded) continue;
    await runInUnit(unit.root, async () => await (run as () => unknown)());
  }
}

/** Runs the hooks that fit what became of their unit. A hook's error never takes the place of the work's own. */
export async function runAfterHooks(session: Session, result: Outcome<unknown>): Promise<void> {
  const { manager } = session.settings;
  const outside = scopeWith({ manager, unit: undefined, held: currentContext(manager).held });
  const errors: unknown[] = [];
  for (const { phase, unit, run } of session.hooks.splice(0)) {
    const outcome = session.outcome === 'committed' && unit.isDiscarded ? 'rolledBack' : session.outcome!;
    const fits = phase === 'after-completion' || phase === PHASE_OF[outcome];
    if (!fits) continue;
    const args = phase === 'after-completion' ? [outcome] : [];
    try {
      await runInScope(outside, async () => await Reflect.apply(run, undefined, args));
    } catch (error) {
      if (phase === 'after-commit' && 'value' in result) errors.push(error);
      else log(session.settings, 'error', `An ${phase} hook failed: ${messageOf(error)}`);
    }
  }
  if (errors.length > 0) throw new AfterCommitError(errors, deliver(result));
}

/** For a transaction that will never begin: whoever waits for its end is told that nothing was kept. */
export function completeUnbegun(session: Session): void {
  const waiting = session.hooks.splice(0).filter(({ phase }) => phase === 'after-completion');
  if (waiting.length === 0) return;
  session.hooks.push(...waiting);
  session.outcome = 'rolledBack';
  void runAfterHooks(session, { value: undefined });
}

const PHASE_OF = { committed: 'after-commit', rolledBack: 'after-rollback', unknown: undefined };
