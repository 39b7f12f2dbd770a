import { checkOptions } from '../core/check-options.js';
import { hasMethod, type Logger } from '../core/types.js';
import type { TransactionAdapter } from './adapter.js';
import { CannotCreateTransactionError, IllegalTransactionStateError, transactionEnded } from './errors.js';
import { checkJoinable, join, joinIfAsync } from './joining.js';
import { Savepoint } from './savepoint.js';
import type { Hook, ManagerSettings } from './session.js';
import { Transaction } from './transaction.js';
import { createClient } from './transaction-client.js';
import { bindToContext, currentContext, runInContext, type TransactionContext } from './transaction-context.js';
import {
  checkMilliseconds,
  defineTransaction,
  type TransactionDefinition,
  type TransactionOptions,
} from './transaction-options.js';
import type { UnitOfWork } from './unit-of-work.js';

/** What a `TransactionManager` takes beside its adapter. */
export interface TransactionManagerOptions {
  /** Milliseconds for which a caller that holds a connection waits for a second one. The default is 5,000. */
  connectionTimeout?: number;
  /** Milliseconds for which NESTED work may run no statement while other work waits for it. The default is 30,000. */
  stallTimeout?: number;
  /** Gets the errors of hooks that cannot be given to the caller. The default is the console. */
  logger?: Logger;
}

/** The entry for advice, whose options are checked once and whose method may turn out to be synchronous. */
export const ADVISE = Symbol('beanloom.advise');

const DEFAULT_DEFINITION = defineTransaction('TransactionManager.run', {});

/** Runs work in transactions of one database. Register it as a bean, and `@Transactional` finds it. */
export class TransactionManager<Client = unknown> {
  readonly #settings: ManagerSettings;

  constructor(adapter: TransactionAdapter<Client, unknown>, options: TransactionManagerOptions = {}) {
    if (!hasMethod(adapter, 'transaction') || adapter.client === undefined) {
      throw new TypeError('A TransactionManager needs an adapter: write new TransactionManager(pgAdapter(pool)).');
    }
    checkOptions('TransactionManager', options, ['connectionTimeout', 'stallTimeout', 'logger']);
    const { connectionTimeout = 5000, stallTimeout = 30_000, logger = console } = options;
    checkMilliseconds('TransactionManager', 'connectionTimeout', connectionTimeout);
    checkMilliseconds('TransactionManager', 'stallTimeout', stallTimeout);
    if (!hasMethod(logger, 'error')) throw new TypeError('TransactionManager needs a console-like "logger".');
    this.#settings = { adapter, connectionTimeout, stallTimeout, logger };
  }

  /**
   * This transaction's connection, or the adapter's own client outside one. Read it for each statement: one that is
   * kept past the end of its transaction refuses work.
   */
  get client(): Client {
    const { unit } = currentContext(this);
    if (unit === undefined) return this.#settings.adapter.client as Client;
    return (unit.client ??= createClient(unit, () => currentContext(this).unit)) as Client;
  }

  /** Whether the calling code is in a transaction of this manager that has not ended. */
  get isActive(): boolean {
    return currentContext(this).unit?.isOpen === true;
  }

  /** Runs `work` as `options` say. Where that begins a transaction, it resolves only once the database has committed. */
  run<T>(work: () => T | PromiseLike<T>): Promise<T>;
  run<T>(options: TransactionOptions, work: () => T | PromiseLike<T>): Promise<T>;
  async run(first: TransactionOptions | (() => unknown), second?: () => unknown): Promise<unknown> {
    const plain = typeof first === 'function' && second === undefined;
    const definition = plain
      ? DEFAULT_DEFINITION
      : defineTransaction('TransactionManager.run', first as TransactionOptions);
    return await this[ADVISE](definition, checkFunction('run', plain ? first : second), true);
  }

  /** Calls `hook` once the transaction has committed, outside it. Dropped if its savepoint is rolled back. */
  afterCommit(hook: () => unknown): void {
    this.#addHook('commit', checkFunction('afterCommit', hook));
  }

  /** Calls `hook` once the transaction is over, outside it, if the work that added the hook was rolled back. */
  afterRollback(hook: () => unknown): void {
    this.#addHook('rollback', checkFunction('afterRollback', hook));
  }

  /** Runs `work`, and all that it starts, apart from the running transaction: for work that is meant to outlive it. */
  detach<T>(work: () => T): T {
    checkFunction('detach', work);
    return runInContext(this, { unit: undefined, session: undefined }, work);
  }

  /**
   * @param isAsync Whether `work` is known to stand for a promise. If not, a synchronous result is returned as it is.
   * @internal
   */
  [ADVISE](definition: TransactionDefinition, work: () => unknown, isAsync: boolean): unknown {
    const { propagation } = definition;
    const { unit, session } = currentContext(this);
    if (propagation === 'NEVER' && this.isActive) throw neverInside();
    if (propagation === 'REQUIRES_NEW' || propagation === 'NOT_SUPPORTED' || propagation === 'NEVER') {
      const holdsConnection = session?.isLive === true;
      if (holdsConnection && this.#settings.adapter.singleConnection === true) throw onlyConnectionHeld(propagation);
      if (propagation !== 'REQUIRES_NEW') return this.#outside(isAsync ? async () => await work() : work);
      return this.#begin(new Transaction(this.#settings, definition, holdsConnection), work, isAsync);
    }
    if (unit !== undefined) return this.#inside(unit, definition, work, isAsync);
    if (propagation === 'MANDATORY') throw mandatoryOutside();
    if (propagation === 'SUPPORTS') return work();
    return this.#begin(new Transaction(this.#settings, definition, session?.isLive === true), work, isAsync);
  }

  #inside(unit: UnitOfWork, definition: TransactionDefinition, work: () => unknown, isAsync: boolean): unknown {
    // A synchronous method is harmless after the end, and any other finds that its client refuses work.
    if (!unit.isOpen && !isAsync) return work();
    checkJoinable(unit, definition);
    if (definition.propagation === 'NESTED') return this.#begin(new Savepoint(unit, definition), work, isAsync);
    return isAsync ? join(unit, definition, work) : joinIfAsync(unit, definition, work);
  }

  /** Unlike detached work, this still counts as holding the connection of a transaction that it has suspended. */
  #outside(work: () => unknown): unknown {
    return runInContext(this, { unit: undefined, session: currentContext(this).session }, work);
  }

  #begin(unit: UnitOfWork, work: () => unknown, isAsync: boolean): unknown {
    const context: TransactionContext = { unit, session: unit.session };
    // Made a promise in the context, since a query builder runs only when its `then` is called.
    if (isAsync) return unit.execute(bindToContext(this, context, () => Promise.resolve(work())));

    // Only calling the method tells whether it returns a promise. Its statements wait until that is known.
    unit.holdStatements();
    let promise: Promise<unknown> | undefined;
    try {
      const result = runInContext(this, context, work);
      if (!hasMethod(result, 'then')) {
        if (unit.used) throw usedBySynchronousMethod();
        return result;
      }
      promise = runInContext(this, context, () => Promise.resolve<unknown>(result));
    } finally {
      if (promise === undefined) unit.discard();
      // What a synchronous method left running, a timer say, carries on as if the method had not been advised.
      if (promise === undefined && !unit.used) context.replacedBy = currentContext(this);
    }
    // It may reject before the transaction has begun and is there to hear it.
    promise.catch(() => {});
    return unit.execute(() => promise);
  }

  #addHook(after: Hook['after'], hook: () => unknown): void {
    const { unit } = currentContext(this);
    if (unit === undefined) {
      throw new IllegalTransactionStateError(`An after-${after} hook was added outside a transaction.`, {
        remedy: 'Add it from transactional work; manager.isActive tells whether there is a transaction.',
      });
    }
    if (!unit.isOpen) throw transactionEnded();
    unit.used = true;
    unit.session.hooks.push({ after, unit, run: () => this.#outside(async () => await hook()) });
  }
}

function checkFunction<F>(method: string, value: F): F & (() => unknown) {
  if (typeof value !== 'function') throw new TypeError(`TransactionManager.${method} needs a function to call.`);
  return value as F & (() => unknown);
}

function neverInside(): IllegalTransactionStateError {
  return new IllegalTransactionStateError('Work with propagation NEVER was called inside a transaction.', {
    remedy: 'Call it outside the transaction, or use NOT_SUPPORTED to suspend that.',
  });
}

function mandatoryOutside(): IllegalTransactionStateError {
  return new IllegalTransactionStateError('Work with propagation MANDATORY was called outside a transaction.', {
    remedy: 'Call it from a transactional method, or from manager.run().',
  });
}

function onlyConnectionHeld(propagation: string): CannotCreateTransactionError {
  return new CannotCreateTransactionError(
    `${propagation} needs a second connection, but this database has only one, and the caller's transaction holds it.`,
    { remedy: 'Use NESTED or manager.afterCommit() instead, or a database with a pool of connections.' },
  );
}

function usedBySynchronousMethod(): IllegalTransactionStateError {
  return new IllegalTransactionStateError(
    'A transactional method started work in its transaction, but returned no promise.',
    {
      remedy: 'That work is refused. Return its promise, or start it with manager.detach().',
    },
  );
}
