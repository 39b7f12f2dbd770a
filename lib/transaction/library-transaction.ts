import type { BegunTransaction, StatementGate } from './adapter.js';
import { log, type Statement } from './session.js';
import type { UnitOfWork } from './unit-of-work.js';

/**
 * A transaction that a library begins with SQL on the ambient pool, run as a savepoint.
 *
 * Its callback has the async context of the work around it, so a statement that the callback sends to the pool looks
 * like one from beside it, and waits for its end. If it stands still while work waits, it therefore gives way: it
 * keeps what it has done and becomes a part of the work around it, which its rollback then takes with it.
 */
export class LibraryTransaction implements BegunTransaction<unknown> {
  readonly begun: Promise<void>;
  #ended!: Promise<void>;
  #keep!: () => void;
  #undo!: (reason: unknown) => void;
  #gaveWay = false;

  /** @param cannotUndo Called when it is to be rolled back after it has given way. */
  constructor(
    private readonly unit: UnitOfWork,
    private readonly around: StatementGate<unknown>,
    private readonly cannotUndo: () => void,
  ) {
    const ending = new Promise<void>((keep, undo) => ([this.#keep, this.#undo] = [keep, undo]));
    ending.catch(() => {});
    unit.giveWay = () => {
      log(unit.session.settings, 'warn', GAVE_WAY);
      this.#gaveWay = true;
      this.#keep();
    };
    unit.holdStatements();
    this.begun = new Promise((resolve, reject) => {
      this.#ended = unit.execute(() => (resolve(), ending));
      this.#ended.catch(reject);
    });
  }

  run<R>(statement: Statement<R>, hurry?: () => void): Promise<R> {
    if (!this.#gaveWay) return this.unit.send(statement, hurry);
    return this.#ended.then(() => this.around.run(statement, hurry));
  }

  commit(): Promise<void> {
    this.#keep();
    // Once it has given way, its work is only kept if the work around it still is.
    return this.#gaveWay ? this.run(async () => {}) : this.#ended;
  }

  rollback(): Promise<void> {
    this.#undo(new Error("A library's own transaction was rolled back."));
    return this.#ended.then(this.cannotUndo, () => {});
  }

  // Giving way has released its savepoints, and rolling back to a later one would undo the work beside it too.
  endSavepoint(sql: unknown): Promise<void> | undefined {
    if (!this.#gaveWay || typeof sql !== 'string') return undefined;
    if (RELEASE.test(sql)) return this.commit();
    return ROLLBACK_TO.test(sql) ? this.rollback() : undefined;
  }
}

const RELEASE = /^\s*release\b[^;]*(?:;\s*)?$/i;
const ROLLBACK_TO = /^\s*rollback\s+(?:\w+\s+)?to\b/i;

const GAVE_WAY =
  "A library's own transaction stood still while other work waited for it, so it has joined the transaction around it. Inside it, use the object that its callback is given, or replace it with manager.run({ propagation: 'NESTED' }, work).";
