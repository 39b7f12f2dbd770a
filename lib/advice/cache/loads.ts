import { performance } from 'node:perf_hooks';
import type { RunningTransaction } from '../../transaction/index.js';
import type { MaybePromise } from '../results.js';
import type { Cache } from './cache.js';
import type { Slot } from './guarded-store.js';

/** One look in the store and, after a miss, one call of the method. */
export interface Load {
  readonly key: string;
  /** The `performance.now()` that its result is at least as new as. */
  readonly since: number;
  slot: MaybePromise<Slot>;
}

/** The loads of one method that a caller may share. */
export interface Loads {
  get(key: string): Load | undefined;
  /** What `since` is for a load that starts now. */
  now(): number;
  add(load: Load): void;
  /** Takes a result that the method gave. */
  keep(load: Load, slot: Slot): MaybePromise<unknown>;
}

/** For callers outside any transaction. A load is shared while it runs, and its result goes straight to the store. */
export class SharedLoads implements Loads {
  readonly #running = new Map<string, Load>();

  constructor(private readonly cache: Cache) {}

  get(key: string): Load | undefined {
    return this.#running.size === 0 ? undefined : this.#running.get(key);
  }

  now(): number {
    return performance.now();
  }

  add(load: Load): void {
    if (!(load.slot instanceof Promise)) return;
    const remove = (): unknown => this.#running.get(load.key) === load && this.#running.delete(load.key);
    this.#running.set(load.key, load);
    load.slot.then(remove, remove);
  }

  keep({ key, since }: Load, slot: Slot): MaybePromise<unknown> {
    return this.cache.keep(key, slot, since);
  }
}

/** A batch job may read millions of keys in one transaction. */
const MOST_IN_A_TRANSACTION = 1000;

/**
 * For callers in the same transaction, and the same savepoint of it, of every manager. Results stay here, and go to the
 * store when all those have committed.
 */
export class PrivateLoads implements Loads {
  readonly #loads = new Map<string, Load>();
  #unpublished: Map<string, Slot> | undefined;

  constructor(
    private readonly cache: Cache,
    private readonly transactions: readonly RunningTransaction[],
  ) {}

  get(key: string): Load | undefined {
    return this.#loads.get(key);
  }

  /** A transaction may read from a snapshot, which is as old as it is. */
  now(): number {
    return Math.min(...this.transactions.map(({ startedAt }) => startedAt));
  }

  add(load: Load): void {
    setBounded(this.#loads, load.key, load);
    if (!(load.slot instanceof Promise)) return;
    load.slot.then(
      (slot) => (load.slot = slot),
      () => this.#loads.get(load.key) === load && this.#loads.delete(load.key),
    );
  }

  keep({ key }: Load, slot: Slot): void {
    if (!this.transactions.every(({ isActive }) => isActive)) return;
    setBounded((this.#unpublished ??= this.#publishedOnCommit()), key, slot);
  }

  #publishedOnCommit(): Map<string, Slot> {
    const slots = new Map<string, Slot>();
    const publish = (): unknown => Promise.all([...slots].map(([key, slot]) => this.cache.keep(key, slot, this.now())));
    let uncommitted = this.transactions.length;
    for (const transaction of this.transactions) {
      transaction.afterCompletion((outcome) => outcome === 'committed' && --uncommitted === 0 && publish());
    }
    return slots;
  }
}

function setBounded<T>(map: Map<string, T>, key: string, value: T): void {
  map.set(key, value);
  if (map.size > MOST_IN_A_TRANSACTION) map.delete(map.keys().next().value!);
}

/** Finds the loads of a caller. There is one level for each transaction that it is in. */
export class LoadsByTransaction {
  readonly #inner = new WeakMap<object, LoadsByTransaction>();
  #own: Loads | undefined;

  of(cache: Cache, transactions: readonly RunningTransaction[], depth = 0): Loads {
    const transaction = transactions[depth];
    if (transaction === undefined) {
      return (this.#own ??= depth === 0 ? new SharedLoads(cache) : new PrivateLoads(cache, transactions));
    }
    const unit = transaction.savepoint ?? transaction;
    if (!this.#inner.has(unit)) this.#inner.set(unit, new LoadsByTransaction());
    return this.#inner.get(unit)!.of(cache, transactions, depth + 1);
  }
}
