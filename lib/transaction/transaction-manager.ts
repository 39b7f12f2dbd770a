import { checkOptions } from '../core/check-options.js';
import { hasMethod, type Logger } from '../core/types.js';
import type { AmbientGate, TransactionAdapter } from './adapter.js';
import { CannotCreateTransactionError, IllegalTransactionStateError } from './errors.js';
import { addHook, completeUnbegun } from './hooks.js';
import { checkJoinable, join, joinIfAsync } from './joining.js';
import { Sandbox, type TransactionSandbox } from './sandbox.js';
import { Savepoint } from './savepoint.js';
import type { ManagerSettings } from './session.js';
import { Transaction } from './transaction.js';
import {
  currentContext,
  currentScope,
  runInScope,
  runInUnit,
  scopeWith,
  startingInScope,
  type TransactionContext,
} from './transaction-context.js';
import {
  checkMilliseconds,
  DEFAULT_DEFINITION,
  defineTransaction,
  type TransactionDefinition,
  type TransactionOptions,
} from './transaction-options.js';
import { gateOf } from './unit-gate.js';
import type { UnitOfWork } from './unit-of-work.js';
import { watchConnection } from './watched-connection.js';

/** What a `TransactionManager` takes beside its adapter. */
export interface TransactionManagerOptions {
  /** Milliseconds for which a caller that holds a connection waits for a second one. The default is 5,000. */
  connectionTimeout?: number;
  /** Milliseconds for which NESTED work may run no statement while other work waits for it. The default is 30,000. */
  stallTimeout?: number;
  /** Gets warnings, and the errors of hooks that cannot be given to the caller. The default is the console. */
  logger?: Logger;
}

/** The entry for advice, whose options are checked once and whose method may turn out to be synchronous. */
export const ADVISE = Symbol('beanloom.advise');

/** Runs work in transactions of one database. Register it as a bean, and `@Transactional` finds it. */
export class TransactionManager<Client = unknown> {
  static #exists = false;
  readonly #settings: ManagerSettings;
  #ambient: unknown;
  #sandbox: Sandbox | undefined;

  constructor(adapter: TransactionAdapter<Client, unknown>, options: TransactionManagerOptions = {}) {
    if (!hasMethod(adapter, 'transaction') || adapter.client === undefined) {
      throw new TypeError('A TransactionManager needs an adapter: write new TransactionManager(pgAdapter(pool)).');
    }
    checkOptions('TransactionManager', options, ['connectionTimeout', 'stallTimeout', 'logger']);
    const { connectionTimeout = 5000, stallTimeout = 30_000, logger = console } = options;
    checkMilliseconds('TransactionManager', 'connectionTimeout', connectionTimeout);
    checkMilliseconds('TransactionManager', 'stallTimeout', stallTimeout);
    if (!hasMethod(logger, 'error')) throw new TypeError('TransactionManager needs a console-like "logger".');
    this.#settings = { manager: this, adapter, connectionTimeout, stallTimeout, logger, warnings: new Set() };
    TransactionManager.#exists = true;
  }

  /** Whether any manager has been made. Until then advice need not watch for transactions, which slows every promise. */
  static get exists(): boolean {
    return TransactionManager.#exists;
  }

  /**
   * This transaction's connection, or the adapter's own client outside one. Read it for each statement: one that is
   * kept past the end of its transaction refuses work. One that was read outside a transaction never joins one.
   */
  get client(): Client {
    const { unit } = currentContext(this);
    const { adapter } = this.#settings;
    if (unit !== undefined) {
      return (unit.client ??= adapter.bind?.(gateOf(unit)) ?? watchConnection(unit)) as Client;
    }
    return this.#sandbox === undefined ? (adapter.client as Client) : this.ambient;
  }

  /**
   * One client, safe to keep and to inject, that sends each statement to the transaction of whoever makes it. For a
   * pool it is a pool, so any library that is built on it joins.
   *
   * Inside a transaction of the manager, a library's own is a savepoint. It cannot ask for a stronger isolation level,
   * and only PostgreSQL can make it read-only. If its callback fails after adding a commit hook, the whole transaction
   * rolls back. Outside, a transaction or a connection that you take is your own, and does not join one that begins
   * later. Callbacks and listeners run in their caller's async context, and a stream that is left open holds nothing
   * up.
   */
  get ambient(): Client {
    return (this.#ambient ??= this.#createAmbient()) as Client;
  }

  /** Whether the calling code is in a transaction of this manager that has not ended. */
  get isActive(): boolean {
    return currentContext(this).unit?.isOpen === true;
  }

  /**
   * Runs `work` as `options` say. Where that begins a transaction, it resolves only once the database has committed. A
   * rollback that fails never hides the error that led to it. Of the statements that control transactions, `work` may
   * send only those for savepoints of its own.
   */
  run<T>(work: () => T | PromiseLike<T>): Promise<T>;
  run<T>(options: TransactionOptions, work: () => T | PromiseLike<T>): Promise<T>;
  async run(first: TransactionOptions | (() => unknown), second?: () => unknown): Promise<unknown> {
    const plain = typeof first === 'function' && second === undefined;
    const definition = plain
      ? DEFAULT_DEFINITION
      : defineTransaction('TransactionManager.run', first as TransactionOptions);
    return await this[ADVISE](definition, checkFunction('run', plain ? first : second), true);
  }

  /** Calls `hook` in the transaction, when its work is done. An error rolls back. Dropped with its savepoint. */
  beforeCommit(hook: () => unknown): void {
    addHook(currentContext(this).unit, 'before-commit', hook);
  }

  /**
   * Calls `hook` once the transaction has committed, outside it. Dropped if its savepoint is rolled back.
   *
   * Hooks run one at a time, once the connection is released, and one that fails does not stop the others. If the
   * caller already has an error to get, the hook's goes to the logger. Adding a hook outside a transaction is an error.
   */
  afterCommit(hook: () => unknown): void {
    addHook(currentContext(this).unit, 'after-commit', hook);
  }

  /** Calls `hook` once the transaction is over, outside it, if the work that added the hook was rolled back. */
  afterRollback(hook: () => unknown): void {
    addHook(currentContext(this).unit, 'after-rollback', hook);
  }

  /** Runs `work`, and all that it starts, apart from the running transaction: for work that is meant to outlive it. */
  detach<T>(work: () => T): T {
    checkFunction('detach', work);
    return this.#outside(undefined, work);
  }

  /**
   * For a test: puts all that this manager does, in any async context, into one transaction that is never committed.
   * Transactions in it seem to commit, and their hooks run.
   *
   * A failed statement outside a transaction spoils nothing, and an isolation level is accepted. On PostgreSQL,
   * `readOnly` and deferred constraints work as usual. But there, REQUIRES_NEW and NOT_SUPPORTED work fails if a
   * statement of the suspended transaction has failed, and cannot write from NESTED work in a read-only one. On SQLite,
   * deferred foreign keys are not checked.
   */
  async sandbox(): Promise<TransactionSandbox> {
    if (this.#sandbox !== undefined || this.isActive) throw cannotOpenSandbox(this.#sandbox !== undefined);
    this.#sandbox = new Sandbox(this.#settings, () => (this.#sandbox = undefined));
    return await this.#sandbox.opened;
  }

  /**
   * @param isAsync Whether `work` is known to stand for a promise. If not, a synchronous result is returned as it is.
   * @internal
   */
  [ADVISE](definition: TransactionDefinition, work: () => unknown, isAsync: boolean): unknown {
    const { propagation } = definition;
    const { unit, held } = currentContext(this);
    const holdsConnection = held?.session.isLive === true;
    if (propagation === 'NEVER' && this.isActive) throw neverInside();
    if (propagation === 'REQUIRES_NEW' || propagation === 'NOT_SUPPORTED' || propagation === 'NEVER') {
      if (holdsConnection && this.#settings.adapter.singleConnection === true) throw onlyConnectionHeld(propagation);
      if (propagation !== 'REQUIRES_NEW') return this.#outside(held, isAsync ? async () => await work() : work);
    } else if (unit !== undefined) return this.#inside(unit, definition, work, isAsync);
    if (propagation === 'MANDATORY') throw mandatoryOutside();
    if (propagation === 'SUPPORTS') return work();
    const origin = { holdsConnection, host: this.#sandbox?.host, watchers: currentScope().watchers };
    return this.#begin(new Transaction(this.#settings, definition, origin), work, isAsync);
  }

  #createAmbient(): unknown {
    const { adapter } = this.#settings;
    const current = (): AmbientGate<unknown> | undefined => {
      const { unit } = currentContext(this);
      return unit === undefined ? this.#sandbox : gateOf(unit);
    };
    if (adapter.ambient !== undefined) return adapter.ambient(current);
    if (adapter.bind === undefined) throw noAmbientClient();
    // Such a client reaches a connection only through a transaction, so a statement outside one gets its own.
    return adapter.bind({
      run: (statement, hurry) => current()?.run(statement, hurry) ?? this.run(() => current()!.run(statement, hurry)),
    });
  }

  #inside(unit: UnitOfWork, definition: TransactionDefinition, work: () => unknown, isAsync: boolean): unknown {
    // A synchronous method is harmless after the end, and any other finds that its client refuses work.
    if (!unit.isOpen && !isAsync) return work();
    checkJoinable(unit, definition.isolation);
    if (definition.propagation === 'NESTED') return this.#begin(new Savepoint(unit, definition), work, isAsync);
    // Another manager's transaction may have begun since, and this one is now the innermost again.
    const joining = currentScope().contexts[0]!.manager === this ? work : () => runInUnit(unit, work);
    return isAsync ? join(unit, definition, joining) : joinIfAsync(unit, definition, joining);
  }

  /** @param held The unit that is suspended, whose connection the work still counts as holding. */
  #outside<T>(held: UnitOfWork | undefined, work: () => T): T {
    const scope = scopeWith({ manager: this, unit: undefined, held });
    return startingInScope(scope, runInScope(scope, work));
  }

  #begin(unit: UnitOfWork, work: () => unknown, isAsync: boolean): unknown {
    const context: TransactionContext = { manager: this, unit, held: unit };
    const scope = scopeWith(context);
    // Made a promise in the context, since a query builder runs only when its `then` is called.
    if (isAsync)
      return unit.execute((runInScope<Promise<unknown>>).bind(undefined, scope, () => Promise.resolve(work())));

    // Only calling the method tells whether it returns a promise. Its statements wait until that is known.
    unit.holdStatements();
    let promise: Promise<unknown> | undefined;
    try {
      const result = runInScope(scope, work);
      if (!hasMethod(result, 'then')) {
        if (unit.uses > 0) throw usedBySynchronousMethod();
        return result;
      }
      promise = runInScope(scope, () => Promise.resolve<unknown>(result));
    } finally {
      if (promise === undefined) unit.discard();
      // What a synchronous method left running, a timer say, carries on as if the method had not been advised.
      if (promise === undefined && unit.uses === 0) context.replacedBy = currentContext(this);
      if (promise === undefined && unit.outer === undefined) completeUnbegun(unit.session);
    }
    // It may reject before the transaction has begun and is there to hear it.
    promise.catch(() => {});
    return unit.execute(() => promise);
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

function noAmbientClient(): IllegalTransactionStateError {
  return new IllegalTransactionStateError('This adapter cannot make an ambient client.', {
    remedy:
      'Read manager.client for each statement, give the adapter a "bind" method, or build the library on the ambient pool of pgAdapter or mysql2Adapter.',
  });
}

function cannotOpenSandbox(hasOne: boolean): IllegalTransactionStateError {
  return new IllegalTransactionStateError(
    hasOne ? 'This manager has a sandbox already.' : 'A sandbox cannot be opened inside a transaction.',
    {
      remedy:
        "Open one in each test's set-up, and roll it back in its tear-down. Tests that run at once need a manager each.",
    },
  );
}
