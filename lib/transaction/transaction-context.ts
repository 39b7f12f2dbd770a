import { AsyncLocalStorage } from 'node:async_hooks';
import type { Session } from './session.js';
import type { UnitOfWork } from './unit-of-work.js';

/** Where running code stands with one manager. */
export interface TransactionContext {
  /** The transaction or savepoint that it is in. */
  readonly unit: UnitOfWork | undefined;
  /** The transaction whose connection it holds, which may be a suspended one. */
  readonly session: Session | undefined;
  /** The context around this one, once the method that this was made for has proved to be synchronous. */
  replacedBy?: TransactionContext;
}

// One storage serves all managers: on Node 20 each one adds to the cost of every promise, and is never collected.
const storage = new AsyncLocalStorage<ReadonlyMap<object, TransactionContext>>();

const OUTSIDE: TransactionContext = { unit: undefined, session: undefined };

export function currentContext(manager: object): TransactionContext {
  let context = storage.getStore()?.get(manager) ?? OUTSIDE;
  while (context.replacedBy !== undefined) context = context.replacedBy;
  return context;
}

/** Runs `work`, and all that it starts, in `context`. The contexts of other managers stay as they are. */
export function runInContext<R>(manager: object, context: TransactionContext, work: () => R): R {
  return storage.run(new Map(storage.getStore()).set(manager, context), work);
}

/**
 * Captures the contexts of all managers, with that of `manager` replaced, for work that starts later. An adapter may
 * call back from the context of whoever released the connection.
 */
export function bindToContext<R>(manager: object, context: TransactionContext, work: () => R): () => R {
  const contexts = new Map(storage.getStore()).set(manager, context);
  return () => storage.run(contexts, work);
}
