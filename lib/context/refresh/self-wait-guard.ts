import { type AsyncStorage, optionalAsyncStorage } from '../../core/async-context.js';

interface Stint {
  readonly activity: object;
  running: boolean;
}

let storage: AsyncStorage<readonly Stint[]> | undefined;
let stintsRunning = 0;

/** Work that calls user code and waits for it. That code must never wait for the work in turn, and this can tell. */
export class SelfWaitGuard {
  // What the async context holds. A server that a bean starts keeps its context, and must not keep a closed container.
  readonly #identity = {};
  #running = 0;

  /** Whether the caller may be code that the work is waiting for. Without AsyncLocalStorage, any caller may be. */
  get isInside(): boolean {
    if (this.#running === 0) return false;
    if (storage === undefined) return true;
    return storage.getStore()?.some((stint) => stint.running && stint.activity === this.#identity) ?? false;
  }

  async run(work: () => Promise<void>): Promise<void> {
    storage ??= optionalAsyncStorage();
    const stint: Stint = { activity: this.#identity, running: true };
    const enclosing = storage?.getStore()?.filter((each) => each.running) ?? [];
    this.#running++;
    stintsRunning++;
    try {
      await (storage === undefined ? work() : storage.run([...enclosing, stint], work));
    } finally {
      stint.running = false;
      this.#running--;
      // While a storage is enabled, every promise in the process pays for it.
      if (--stintsRunning === 0) storage?.disable();
    }
  }
}
