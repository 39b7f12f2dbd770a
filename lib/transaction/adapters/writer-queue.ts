import { CannotCreateTransactionError } from '../errors.js';

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

/** Lets one user at a time have a database that has one writer, in the order in which they came. */
export class WriterQueue {
  readonly #waiters = new Set<Waiter>();
  #isHeld = false;
  #clock: NodeJS.Timeout | undefined;

  /** @param busyTimeout Milliseconds for which one holder may keep others waiting. A queue that moves has no limit. */
  constructor(private readonly busyTimeout: number) {}

  /** Runs `task` when its turn comes. */
  async run<R>(task: () => Promise<R>): Promise<R> {
    await this.acquire();
    try {
      return await task();
    } finally {
      this.release();
    }
  }

  /** Resolves when it is the caller's turn, which lasts until it calls `release`, once. */
  async acquire(): Promise<void> {
    if (!this.#isHeld) return void (this.#isHeld = true);
    this.#startClock();
    await new Promise<void>((resolve, reject) => this.#waiters.add({ resolve, reject }));
  }

  release(): void {
    clearTimeout(this.#clock);
    this.#clock = undefined;
    const [next] = this.#waiters;
    if (next === undefined) return void (this.#isHeld = false);
    this.#waiters.delete(next);
    if (this.#waiters.size > 0) this.#startClock();
    next.resolve();
  }

  /** The holder may itself be waiting for something in the queue, and would then never let go. */
  #startClock(): void {
    this.#clock ??= setTimeout(() => {
      this.#clock = undefined;
      for (const waiter of this.#waiters) waiter.reject(heldTooLong(this.busyTimeout));
      this.#waiters.clear();
    }, this.busyTimeout);
  }
}

function heldTooLong(waited: number): CannotCreateTransactionError {
  return new CannotCreateTransactionError(
    `SQLite runs one transaction at a time, and one has kept other work waiting for ${waited} ms.`,
    { remedy: 'A transaction must not await work that runs outside it. If it is only slow, raise "busyTimeout".' },
  );
}
