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
 * know, so the settings of an adapter that does not vouch for them are also sent as SQL. Where that cannot be done,
 * nothing shows whether they hold, and a warning says so.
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
  const asked = ['isolation', 'readOnly'].filter((key) => Reflect.get(settings, key));
  const unread = new Set<string | symbol>(asked);
  const watched = new Proxy(settings, { get: (target, key) => (unread.delete(key), Reflect.get(target, key)) });
  const withSettings = async (connection: unknown): Promise<void> => {
    if (!(await sendSettings(adapter, connection, settings))) {
      for (const key of asked) log(manager, 'warn', unread.has(key) ? neverRead(key) : unconfirmed(key, adapter));
    }
    await work(connection);
  };
  return Promise.resolve(adapter.transaction(withSettings, watched));
}

type Adapter = ManagerSettings['adapter'];

/** Says whether the database took them. */
async function sendSettings(adapter: Adapter, connection: unknown, settings: TransactionSettings): Promise<boolean> {
  if (adapter.execute === undefined) return false;
  try {
    await adapter.execute(connection, `SET TRANSACTION${transactionModes(settings)}`);
    return true;
  } catch (error) {
    // MySQL and SQLite refuse the statement, and are none the worse for it.
    if (abortsTransaction(error)) throw error;
    return false;
  }
}

function neverRead(key: string): string {
  const problem = `A transaction asked for "${key}", but its adapter never read that setting, so it is not applied.`;
  return `${problem} Use the second argument of the adapter's transaction().`;
}

function unconfirmed(key: string, { execute }: Adapter): string {
  const problem = `A transaction asked for "${key}", and nothing confirms it: an ORM ignores an option that it does not know.`;
  const vouch = 'that the database gets it, and set appliesSettings: true on the adapter.';
  return `${problem} ${execute === undefined ? 'Give the adapter an "execute" method, or check' : 'Check'} ${vouch}`;
}
