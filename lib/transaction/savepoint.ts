import {
  IllegalTransactionStateError,
  transactionEnded,
  TransactionTimedOutError,
  UnexpectedRollbackError,
} from './errors.js';
import type { TransactionDefinition } from './transaction-options.js';
import { deliver, type Outcome, UnitOfWork } from './unit-of-work.js';

/** Milliseconds for which a library's own transaction may run no statement while other work waits for it. */
const GIVE_WAY_AFTER = 250;

/** NESTED work: undone alone if it fails, and otherwise kept or undone with the unit around it. */
export class Savepoint extends UnitOfWork {
  declare readonly outer: UnitOfWork;
  protected readonly isInterruptible = true;

  constructor(outer: UnitOfWork, definition: TransactionDefinition) {
    super(outer.session, definition, outer);
    if (outer.session.settings.adapter.execute === undefined) {
      throw new IllegalTransactionStateError('NESTED needs savepoints, and this adapter cannot make them.', {
        remedy: 'Give the adapter an "execute" method, or use another propagation.',
      });
    }
  }

  async execute<T>(work: () => Promise<T>): Promise<T> {
    this.outer.uses++;
    return deliver(await this.outer.turns.take(() => this.#inTurn(work)));
  }

  async #inTurn<T>(work: () => Promise<T>): Promise<Outcome<T>> {
    const name = `beanloom_${this.depth}`;
    const clock = this.startClock();
    const watch = this.#watchForStall();
    let made = false;
    try {
      if (!this.outer.isOpen) throw transactionEnded();
      this.outer.inner = this;
      if (this.outer.ungated?.size) this.isShared = true;
      await this.session.control(`SAVEPOINT ${name}`);
      made = true;
      const outcome = await this.perform(work);
      clearTimeout(clock);
      await this.session.control(`RELEASE SAVEPOINT ${name}`);
      return outcome;
    } catch (error) {
      this.discard();
      // Without a savepoint to go back to, the state of the outer work is not known, so it must not be kept.
      if (made) await this.session.rollBackTo(name).catch(() => this.outer.markRollbackOnly(error));
      else if (this.outer.inner === this) this.outer.markRollbackOnly(error);
      if (this.isShared) this.outer.doom(undidOtherWork(error));
      throw error;
    } finally {
      this.outer.inner = undefined;
      clearTimeout(clock);
      clearInterval(watch);
    }
  }

  /** Work that awaits something which is waiting for its turn would otherwise hold the connection for ever. */
  #watchForStall(): NodeJS.Timeout {
    const { stallTimeout } = this.session.settings;
    let seen = this.session.activity.count;
    return setInterval(
      () => {
        const activity = this.session.activity.count;
        const idle = activity === seen && activity % 2 === 0;
        seen = activity;
        if (!this.isOpen || this.outer.turns.unfinished === 1) return;
        // Its stream may be waiting for a reader that is waiting for its turn.
        if (!idle) return this.session.activity.hurry?.();
        if (this.giveWay !== undefined) return this.giveWay();
        this.interrupt(this.stalled(stallTimeout));
      },
      this.giveWay === undefined ? stallTimeout : GIVE_WAY_AFTER,
    );
  }

  protected stalled(milliseconds: number): TransactionTimedOutError {
    return new TransactionTimedOutError(
      `NESTED work ran no statement for ${milliseconds} ms while other work of its transaction was waiting for it.`,
      {
        remedy: 'It must not await statements that were started outside it. If it is only slow, raise "stallTimeout".',
      },
    );
  }
}

export function undidOtherWork(cause?: unknown): UnexpectedRollbackError {
  return new UnexpectedRollbackError(
    'The work was rolled back, because an inner transaction failed and could not be told from the work beside it.',
    {
      cause,
      remedy:
        'Use propagation NESTED in place of a library\'s own transaction. If the adapter has no "bind", await NESTED work before using the client again.',
    },
  );
}
