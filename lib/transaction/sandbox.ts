import { messageOf } from '../core/errors.js';
import type { AmbientGate, BegunTransaction, TransactionSettings } from './adapter.js';
import { IllegalTransactionStateError, TransactionOutcomeUnknownError } from './errors.js';
import { LibraryTransaction } from './library-transaction.js';
import { log, type ManagerSettings, type Statement } from './session.js';
import { Transaction } from './transaction.js';
import { currentContext } from './transaction-context.js';
import { DEFAULT_DEFINITION } from './transaction-options.js';
import type { UnitOfWork } from './unit-of-work.js';

/** One transaction around everything that a manager does, for a test. */
export interface TransactionSandbox extends AsyncDisposable {
  /** Undoes all that was done since the sandbox was opened. Calling it again does nothing. */
  rollback(): Promise<void>;
}

/** A sandbox, for advice that keeps something which its rollback would leave behind. */
export interface OpenSandbox {
  /** Calls `hook` when the sandbox is over. `rollback()` waits for it, and its errors go to the manager's logger. */
  afterRollback(hook: () => unknown): void;
}

const open = new Set<OpenSandbox>();

/** The sandboxes of all managers. Each is the same object for as long as it lasts. */
export function openSandboxes(): OpenSandbox[] {
  return [...open];
}

/** A transaction that stays open, and the gate for statements that are in no transaction of their own. */
export class Sandbox implements AmbientGate<unknown> {
  /** Resolves once the sandbox has its connection. */
  readonly opened: Promise<TransactionSandbox>;
  readonly #root: Transaction;

  /** @param onClosed Called once the sandbox is over, or could not be opened. */
  constructor(
    private readonly settings: ManagerSettings,
    onClosed: () => void,
  ) {
    const { adapter } = settings;
    if (adapter.execute === undefined || adapter.bind === undefined) {
      throw new IllegalTransactionStateError('A sandbox needs savepoints and must see every statement.', {
        remedy: 'Give the adapter "execute" and "bind" methods.',
      });
    }
    const root = (this.#root = new Transaction(settings, DEFAULT_DEFINITION, {}));
    root.holdStatements();
    const hooks: (() => unknown)[] = [];
    const view: OpenSandbox = { afterRollback: (hook) => void hooks.push(hook) };
    open.add(view);
    this.opened = new Promise((resolve, reject) => {
      let undo: (reason: unknown) => void;
      const rollback = (): Promise<void> => (undo(ROLLED_BACK), closed);
      const stayOpen = (): Promise<never> => {
        resolve({ rollback, [Symbol.asyncDispose]: rollback });
        return new Promise((_, fail) => (undo = fail));
      };
      const closed = root.execute(stayOpen).catch(async (error: unknown) => {
        onClosed();
        open.delete(view);
        reject(error);
        for (const result of await Promise.allSettled(hooks.map(async (hook) => await hook()))) {
          if ('reason' in result) log(settings, 'error', `A hook of the sandbox failed: ${messageOf(result.reason)}`);
        }
        // A statement has committed, so the test has left rows behind.
        if (error instanceof TransactionOutcomeUnknownError) throw error;
      });
    });
  }

  /** The unit that the caller's next transaction is a savepoint of: a suspended one has the connection's turn. */
  get host(): UnitOfWork {
    let unit = currentContext(this.settings.manager).held;
    while (unit !== undefined && !unit.isOpen) unit = unit.outer ?? unit.session.host;
    return unit?.isWithin(this.#root) === true ? unit : this.#root;
  }

  /** Each statement gets a transaction of its own, so that its failure spoils nothing. */
  run<R>(statement: Statement<R>, hurry?: () => void): Promise<R> {
    const { host } = this;
    const transaction = new Transaction(this.settings, DEFAULT_DEFINITION, { host });
    return transaction.execute(() => {
      if (hurry !== undefined) host.turns.whenAwaited(hurry);
      return transaction.send(statement, hurry);
    });
  }

  nest<R>(work: () => R | PromiseLike<R>, settings: Partial<TransactionSettings> = {}): Promise<R> {
    return this.settings.manager.run({ isolation: settings.isolation, readOnly: settings.readOnly }, work);
  }

  begin(settings: TransactionSettings): BegunTransaction<unknown> {
    const transaction = new Transaction(this.settings, { ...DEFAULT_DEFINITION, ...settings }, { host: this.host });
    return new LibraryTransaction(transaction, this, () =>
      log(
        this.settings,
        'error',
        "The sandbox could not roll back a library's own transaction, because other work had run inside it. Its rows stay until the sandbox ends. Use manager.run() in its place.",
      ),
    );
  }

  checkIsolation(): void {
    // With one connection, nothing runs beside a transaction, so it has every level.
  }
}

const ROLLED_BACK = Symbol('rolled back');
