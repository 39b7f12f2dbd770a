interface Waiter {
  readonly start: () => void;
  next: Waiter | undefined;
}

/** Runs tasks one at a time, in the order in which they came. */
export class Turns {
  /** How many tasks have ever come. */
  taken = 0;
  /** How many tasks are running or waiting. */
  unfinished = 0;
  #first: Waiter | undefined;
  #last: Waiter | undefined;
  #hurry: (() => void) | undefined;

  /** Starts `task` at once if nothing is before it. */
  async take<R>(task: () => R | Promise<R>): Promise<R> {
    const turn = this.enter();
    if (turn !== undefined) await turn;
    try {
      return await task();
    } finally {
      this.leave();
    }
  }

  /** Resolves once every task taken so far has settled. */
  finished(): Promise<void> {
    return this.take(() => {});
  }

  /** Takes a turn, which `leave` must end. Gives a promise only if there is a wait, since each one has a cost. */
  enter(): Promise<void> | undefined {
    this.taken++;
    if (this.unfinished++ === 0) return undefined;
    this.#hurry?.();
    return new Promise((start) => {
      const waiter = { start, next: undefined };
      if (this.#first === undefined) this.#first = waiter;
      else this.#last!.next = waiter;
      this.#last = waiter;
    });
  }

  leave(): void {
    this.unfinished--;
    this.#hurry = undefined;
    const waiter = this.#first;
    this.#first = waiter?.next;
    waiter?.start();
  }

  /** Calls `hurry` if another task waits for the one that has the turn now. */
  whenAwaited(hurry: () => void): void {
    if (this.unfinished > 1) hurry();
    else this.#hurry = hurry;
  }
}
