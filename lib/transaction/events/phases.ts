import { didYouMean } from '../../core/did-you-mean.js';
import { currentTransactions } from '../current-transaction.js';

const PHASES = ['afterCommit', 'afterRollback', 'beforeCommit'] as const;

/** The moment in a transaction at which a listener is called. */
export type TransactionPhase = (typeof PHASES)[number];

/** @param owner What takes the phase, as the user writes it. */
export function checkPhase(owner: string, phase: unknown): void {
  if (PHASES.includes(phase as TransactionPhase)) return;
  const hint = typeof phase === 'string' ? didYouMean(phase, PHASES) : undefined;
  throw new TypeError(`${owner} has an unknown "phase". ${hint ?? `Use one of: ${PHASES.join(', ')}.`}`);
}

/**
 * Calls `listener` in that phase of the innermost transaction that the caller is in. With none, what the caller wrote
 * is committed already, so the listener is called now and its result returned, unless it waits for a rollback.
 */
export function runInPhase(phase: TransactionPhase, listener: () => unknown): unknown {
  const [transaction] = currentTransactions();
  if (transaction !== undefined) return transaction[phase](listener);
  return phase === 'afterRollback' ? undefined : listener();
}
