import { type AsyncStorage, optionalAsyncStorage } from '../../core/async-context.js';
import type { Pending } from '../in-turn.js';

interface ActiveRun {
  readonly owner: object;
  hasEnded: boolean;
}

let storage: AsyncStorage<readonly ActiveRun[]> | undefined;
let activeRuns = 0;

/** Work that calls user code and waits for it. That code must never wait for the work in turn, and this can tell. */
export class SelfWaitGuard {
  // What the async context holds. A server that a bean starts keeps its context, and must not keep a closed container.
  readonly #identity = {};
  #running = 0;

  /** Whether the caller may be code that the work is waiting for. Without AsyncLocalStorage, any caller may be. */
  get isInside(): boolean {
    if (this.#running === 0) return false;
    if (storage === undefined) return true;
    return storage.getStore()?.some((run) => !run.hasEnded && run.owner === this.#identity) ?? false;
  }

  /** Synchronous work stays synchronous. What it leaves running is outside once it has ended, even within a longer run. */
  run<P extends Pending>(work: () => P): P {
    storage ??= optionalAsyncStorage();
    const run: ActiveRun = { owner: this.#identity, hasEnded: false };
    const enclosing = storage?.getStore()?.filter(({ hasEnded, owner }) => !hasEnded && owner !== run.owner) ?? [];
    this.#running++;
    activeRuns++;
    const end = (): void => {
      run.hasEnded = true;
      this.#running--;
      // While a storage is enabled, every promise in the process pays for it.
      if (--activeRuns === 0) storage?.disable();
    };
    let pending: Pending;
    try {
      pending = storage === undefined ? work() : storage.run([...enclosing, run], work);
      return pending?.finally(end) as P;
    } finally {
      if (pending === undefined) end();
    }
  }
}
