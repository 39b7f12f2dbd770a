import { IllegalTransactionStateError, transactionEnded } from './errors.js';
import type { UnitOfWork } from './unit-of-work.js';

/**
 * Makes what `manager.client` gives inside `unit`.
 * @param currentUnit The unit that the calling code is in.
 */
export function createClient(unit: UnitOfWork, currentUnit: () => UnitOfWork | undefined): unknown {
  const { adapter } = unit.session.settings;
  if (adapter.bind === undefined) return guardConnection(unit);
  return adapter.bind({
    run(statement) {
      // A client that is handed into NESTED work is used by that work, and must not wait for it to end.
      const current = currentUnit();
      const isInside = current?.session === unit.session && current.depth > unit.depth;
      return (isInside ? current : unit).send(statement);
    },
  });
}

/** For an adapter that knows nothing of single statements: the connection itself, for as long as the unit is open. */
function guardConnection(unit: UnitOfWork): unknown {
  const { connection } = unit.session;
  if (!unit.isOpen) throw transactionEnded();
  if (connection === undefined || (unit.outer !== undefined && unit.outer.inner !== unit)) {
    throw new IllegalTransactionStateError('A method that is not async used the client before its transaction began.', {
      remedy: 'Declare the method async, or give the adapter a "bind" method.',
    });
  }
  const checkOpen = (): void => {
    if (!unit.isOpen) throw transactionEnded();
  };
  return new Proxy(connection as object, {
    get(target, key) {
      // Awaiting or logging the client is not work.
      if (typeof key === 'string' && key !== 'then') checkOpen();
      const value: unknown = Reflect.get(target, key);
      if (typeof value !== 'function' || key === 'constructor') return value;
      return (...args: unknown[]): unknown => (checkOpen(), Reflect.apply(value, target, args));
    },
  });
}
