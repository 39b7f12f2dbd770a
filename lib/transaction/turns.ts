/** Runs tasks one at a time, in the order in which they came. */
export class Turns {
  #unfinished = 0;
  #last: Promise<void> | undefined;
  readonly #finish = (): void => {
    this.#unfinished--;
  };

  /** How many tasks are running or waiting. */
  get unfinished(): number {
    return this.#unfinished;
  }

  /** Resolves once every task taken so far has settled. */
  get finished(): Promise<void> | undefined {
    return this.#last;
  }

  /** Starts `task` at once if nothing is before it. It must reject rather than throw. */
  take<R>(task: () => Promise<R>): Promise<R> {
    const result = this.#unfinished++ === 0 ? task() : this.#last!.then(task);
    this.#last = result.then(this.#finish, this.#finish);
    return result;
  }

  /** Keeps later tasks waiting until the function that this returns is called. */
  hold(): () => void {
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    void this.take(() => released);
    return release;
  }
}
