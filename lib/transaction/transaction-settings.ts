import type { TransactionSettings } from './adapter.js';
import { abortsTransaction } from './database-answers.js';
import { log, type ManagerSettings, ROLLBACK_GRACE } from './session.js';

/** What follows BEGIN or SET TRANSACTION in PostgreSQL; empty for the defaults. */
export function transactionModes({ isolation, readOnly }: TransactionSettings): string {
  const level = isolation === undefined ? '' : ` ISOLATION LEVEL ${isolation.replace('_', ' ')}`;
  return readOnly ? `${level} READ ONLY` : level;
}

/** Until BEGIN is answered the manager does not have the connection, so the adapter must drop it at the timeout. */
export function begunInTime<R>(
  beginning: Promise<R>,
  { timeout }: TransactionSettings,
  discard: () => void,
): Promise<R> {
  if (timeout === undefined) return beginning;
  const timer = setTimeout(discard, Math.max(timeout, ROLLBACK_GRACE));
  return beginning.finally(() => clearTimeout(timer));
}

/**
 * Calls the adapter's `transaction`. Each ORM spells its options in its own way and ignores those that it does not
 * know, so the settings of an adapter that does not vouch for them are also sent as SQL.
 */
export function transactWithSettings(
  manager: ManagerSettings,
  work: (connection: unknown) => Promise<void>,
  settings: TransactionSettings,
): Promise<unknown> {
  const { adapter } = manager;
  if (adapter.appliesSettings === true || transactionModes(settings) === '') {
    return Promise.resolve(adapter.transaction(work, settings));
  }
  const unread = new Set<string | symbol>(['isolation', 'readOnly'].filter((key) => Reflect.get(settings, key)));
  const watched = new Proxy(settings, { get: (target, key) => (unread.delete(key), Reflect.get(target, key)) });
  const withSettings = async (connection: unknown): Promise<void> => {
    try {
      await adapter.execute?.(connection, `SET TRANSACTION${transactionModes(settings)}`);
      if (adapter.execute !== undefined) unread.clear();
    } catch (error) {
      // MySQL and SQLite refuse the statement, and are none the worse for it.
      if (abortsTransaction(error)) throw error;
    }
    for (const key of unread) {
      const problem = `A transaction asked for "${String(key)}", but its adapter never read that setting, so it is not applied.`;
      log(manager, 'warn', `${problem} Use the second argument of the adapter's transaction().`);
    }
    await work(connection);
  };
  return Promise.resolve(adapter.transaction(withSettings, watched));
}
