import { type OpenSandbox, openSandboxes } from '../../transaction/index.js';
import { attempt, type MaybePromise, reasonOf } from '../results.js';
import { ALL, Evictions, type Target } from './evictions.js';
import { GuardedStore, type Slot, type StoreSettings } from './guarded-store.js';
import { KeyShapes } from './key-shapes.js';

const MOST_OWED = 1000;

interface CacheSettings extends StoreSettings {
  /** Warns if a store seems meant for this cache. It is called at a first read, when all advice has named its caches. */
  checkStore(): void;
}

/** One named cache: its store, and what this process knows that the store may not. */
export class Cache {
  readonly store: GuardedStore;
  readonly evictions = new Evictions();
  readonly shapes = new KeyShapes();
  /** The evictions that failed. Each keeps a hold, so that the old entry is never read. */
  readonly #owed = new Set<Target>();
  readonly #sandboxes = new WeakSet<OpenSandbox>();

  constructor(readonly settings: CacheSettings) {
    this.store = new GuardedStore(settings);
  }

  /** Whether reads of the key have to go around the cache. If a failed eviction is why, it is tried again. */
  isChanging(key: string): boolean {
    if (!this.evictions.isHeld(key)) return false;
    for (const target of [key, ALL] as const) {
      if (this.#owed.delete(target)) void attempt(() => this.#remove(target), ignore, ignore);
    }
    return this.evictions.isHeld(key);
  }

  /** Keeps a result, unless its key has changed since that `performance.now()`. */
  keep(key: string, slot: Slot, since: number): MaybePromise<unknown> {
    const isCurrent = (): boolean => this.evictions.isUnchangedSince(key, since);
    return isCurrent() ? this.store.put(key, slot, isCurrent) : undefined;
  }

  /** Removes an entry, or all. A failure is logged and not thrown, since the write that called for it has been made. */
  evict(target: Target): MaybePromise<void> {
    const { name, logger } = this.settings;
    this.evictions.hold(target);
    return attempt(
      () => this.store.inTime(this.#remove(target)),
      ignore,
      (error) =>
        void logger().error(
          `An eviction from the cache "${name}" failed: ${reasonOf(error)} ` +
            'This process will not use the old entry, but others that share the store may.',
        ),
    );
  }

  /** What is loaded in a sandbox only seems to be committed, and must not reach the next test. */
  noteLoad(): void {
    for (const sandbox of openSandboxes()) {
      if (!this.#sandboxes.has(sandbox)) sandbox.afterRollback(() => this.evict(ALL));
      this.#sandboxes.add(sandbox);
    }
  }

  /** Takes over one hold on the target, which it releases only when the store has done the work. */
  #remove(target: Target): MaybePromise<void> {
    return attempt(
      () => this.store.remove(target),
      () => {
        this.evictions.release(target);
        this.#forgive(target);
      },
      (error) => {
        this.#owe(target);
        throw error;
      },
    );
  }

  #owe(target: Target): void {
    this.#forgive(target);
    this.#owed.add(target);
    if (this.#owed.size <= MOST_OWED) return;
    this.evictions.hold(ALL);
    for (const each of this.#owed) this.#forgive(each);
    this.#owed.add(ALL);
  }

  #forgive(target: Target): void {
    if (this.#owed.delete(target)) this.evictions.release(target);
  }
}

function ignore(): void {}
