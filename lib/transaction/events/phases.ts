import { Delivery } from '../../context/open-work.js';
import { currentTransactions, type RunningTransaction } from '../current-transaction.js';

export const PHASES = ['afterCommit', 'afterRollback', 'beforeCommit'] as const;

/** The moment in a transaction at which a listener is called. */
export type TransactionPhase = (typeof PHASES)[number];

/** Each leads to the earlier ones of its transaction. A listener that closes the context must not wait for any of them. */
const latestDeliveries = new WeakMap<RunningTransaction, Delivery>();

/**
 * Calls `listener` in that phase of the innermost transaction that the caller is in. With none, what the caller wrote
 * is committed already, so the listener is called now and its result returned, unless it waits for a rollback.
 */
export function runInPhase(phase: TransactionPhase, listener: () => unknown): unknown {
  const [transaction] = currentTransactions();
  if (transaction === undefined) return phase === 'afterRollback' ? undefined : listener();
  transaction[phase](() => {
    const waiting = latestDeliveries.get(transaction);
    return waiting === undefined ? listener() : waiting.run(listener);
  });
  // The event is on its way until then, so a context that is closing waits for it.
  const delivery = Delivery.current?.prolong(latestDeliveries.get(transaction));
  if (delivery === undefined) return undefined;
  latestDeliveries.set(transaction, delivery);
  return transaction.afterCompletion(delivery.end);
}
