import { hasMethod } from '../core/types.js';
import { type Isolation, ISOLATIONS } from './adapter.js';
import { IllegalTransactionStateError, timedOut, transactionEnded } from './errors.js';
import type { TransactionDefinition } from './transaction-options.js';
import type { UnitOfWork } from './unit-of-work.js';

/** Runs work as a part of `unit`, which its failure dooms even if the caller catches the error. */
export async function join(
  unit: UnitOfWork,
  { timeout, rules }: TransactionDefinition,
  work: () => unknown,
): Promise<unknown> {
  unit.uses++;
  let clock: NodeJS.Timeout | undefined;
  try {
    if (timeout === undefined) return await work();
    const expiry = new Promise((_, reject) => {
      clock = setTimeout(() => {
        const error = timedOut(timeout);
        unit.markRollbackOnly(error);
        reject(error);
      }, timeout);
    });
    return await Promise.race([work(), expiry]);
  } catch (error) {
    if (rules.rollsBackOn(error)) unit.markRollbackOnly(error);
    throw error;
  } finally {
    clearTimeout(clock);
  }
}

/** For a method that may prove to be synchronous, and is then no part of `unit`. */
export function joinIfAsync(unit: UnitOfWork, definition: TransactionDefinition, work: () => unknown): unknown {
  const before = unit.turns.taken;
  try {
    const result = work();
    return hasMethod(result, 'then') ? join(unit, definition, () => result) : result;
  } catch (error) {
    // One that had started a statement has left its work half done.
    if (unit.turns.taken !== before && definition.rules.rollsBackOn(error)) unit.markRollbackOnly(error);
    throw error;
  }
}

/** Throws if work that needs `isolation` cannot be a part of `unit`. */
export function checkJoinable(unit: UnitOfWork, isolation: Isolation | undefined): void {
  if (!unit.isOpen) throw transactionEnded();
  if (isolation === undefined) return;
  const running = unit.session.isolation;
  if (ISOLATIONS.indexOf(isolation) <= ISOLATIONS.indexOf(running ?? 'READ_COMMITTED')) return;
  throw new IllegalTransactionStateError(
    `Work that needs isolation ${isolation} cannot join a transaction that has ${running ?? 'the default level'}.`,
    { remedy: `Give the outer transaction ${isolation} too, or use REQUIRES_NEW.` },
  );
}
