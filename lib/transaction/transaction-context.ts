import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { hasMethod, isPromise } from '../core/types.js';
import type { UnitOfWork } from './unit-of-work.js';

/** Where running code stands with one manager. */
export interface TransactionContext {
  readonly manager: object;
  /** The transaction or savepoint that it is in. */
  readonly unit: UnitOfWork | undefined;
  /** The one whose connection it holds, which may be suspended. */
  readonly held: UnitOfWork | undefined;
  /** The context around this one, once the method that this was made for has proved to be synchronous. */
  replacedBy?: TransactionContext;
}

/** Hears of the transactions that a call begins. */
export interface Watcher {
  readonly isStopped: boolean;
  begun?(unit: UnitOfWork): void;
  ended(unit: UnitOfWork): void;
}

/** Where running code stands with all managers. */
export interface Scope {
  /** One for each manager, innermost first. */
  readonly contexts: readonly TransactionContext[];
  readonly watchers: readonly Watcher[];
}

// One storage serves all managers: on Node 20 each one adds to the cost of every promise, and is never collected.
const storage = new AsyncLocalStorage<Scope>();

const EMPTY: Scope = { contexts: [], watchers: [] };
const OUTSIDE: TransactionContext = { manager: EMPTY, unit: undefined, held: undefined };

export function currentScope(): Scope {
  return storage.getStore() ?? EMPTY;
}

export function currentContext(manager: object): TransactionContext {
  for (let context of currentScope().contexts) {
    if (context.manager !== manager) continue;
    while (context.replacedBy !== undefined) context = context.replacedBy;
    return context;
  }
  return OUTSIDE;
}

/** The current scope, with `context` innermost. The contexts of other managers stay as they are. */
export function scopeWith(context: TransactionContext): Scope {
  const { contexts, watchers } = currentScope();
  const all = [context];
  for (const other of contexts) if (other.manager !== context.manager) all.push(other);
  return { contexts: all, watchers };
}

/** Runs `work`, and all that it starts, in `scope`. A bound function takes none of the ten frames that an error shows. */
export const runInScope: <R>(scope: Scope, work: () => R) => R = storage.run.bind(storage);

/** Runs `work`, and all that it starts, in `unit`. */
export function runInUnit<R>(unit: UnitOfWork, work: () => R): R {
  return storage.run(scopeWith({ manager: unit.session.settings.manager, unit, held: unit }), work);
}

/** A query builder runs only when it is awaited, which would be in the transaction of whoever awaits it. */
export function startingInScope<R>(scope: Scope, result: R): R {
  if (isPromise(result) || !hasMethod(result, 'then')) return result;
  return new Proxy(result, {
    get(target, key) {
      const value: unknown = Reflect.get(target, key);
      if (typeof value !== 'function' || key === 'constructor') return value;
      return (...args: []): unknown =>
        key === 'then' || key === 'catch' || key === 'finally'
          ? storage.run(scope, () => Promise.resolve<unknown>(target))[key as 'then'](...args)
          : startingInScope(
              scope,
              storage.run(scope, () => Reflect.apply(value, target, args) as unknown),
            );
    },
  });
}

/**
 * Runs an adapter's `transaction` outside the manager's transactions, so that a socket which it opens keeps none.
 * A pool may call back from the context of whoever released a connection, and `work` then gets its caller's again.
 * Otherwise it keeps what the adapter has added, such as an ORM's own async context.
 */
export function callAdapter<R>(
  manager: object,
  work: (connection: unknown) => Promise<void>,
  transaction: (work: (connection: unknown) => Promise<void>) => R,
): R {
  const caller = new AsyncResource('beanloom');
  const scope = scopeWith({ manager, unit: undefined, held: undefined });
  return storage.run(scope, transaction, (connection) =>
    storage.getStore() === scope ? work(connection) : caller.runInAsyncScope(work, undefined, connection),
  );
}
