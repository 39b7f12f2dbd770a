import type { Logger } from '../../index.js';
import { andThen, attempt, isThenable, type MaybePromise, reasonOf } from '../results.js';
import { ALL, type Target } from './evictions.js';
import { pack, unpack } from './packing.js';

/** Where one cache keeps its entries. A Keyv fits, and so does a Map. Each method may return a promise. */
export interface CacheStore {
  get(key: string): unknown;
  /** @param ttl Milliseconds after which the entry is of no more use. */
  set(key: string, value: unknown, ttl?: number): unknown;
  delete(key: string): unknown;
  clear(): unknown;
}

/** The result of one method. An entry has one for each method that was called with its key, and they are evicted together. */
export interface Slot {
  readonly owner: string;
  readonly value: unknown;
  /** Whether the method gave it in a promise. */
  readonly promised: boolean;
  /** A `Date.now()`, since other processes may read it. */
  readonly expires: number | undefined;
}

/** A slot as a store has it. */
type StoredSlot = Slot & { readonly packed?: string };

export function isFresh({ expires }: Slot): boolean {
  return typeof expires !== 'number' || expires > Date.now();
}

export interface StoreSettings {
  readonly name: string;
  readonly store: CacheStore;
  /** Goes before each key, in a store that may hold other things. */
  readonly prefix: string;
  readonly timeout: number;
  logger(): Logger;
}

const MOST_SLOTS = 64;
const NO_SLOTS: readonly Slot[] = [];

/** A store that may be slow or fail. Writes to one key reach it in order, and nobody waits for it without limit. */
export class GuardedStore {
  readonly #writes = new Map<Target, Promise<unknown>>();
  readonly #emitted: Emitted;
  #isFailing = false;

  constructor(private readonly settings: StoreSettings) {
    this.#emitted = errorsEmittedBy(settings.store);
  }

  /** The slots of a key, or `undefined` if the store has failed. */
  get(key: string): MaybePromise<readonly Slot[] | undefined> {
    try {
      const slots = this.#get(key);
      return slots instanceof Promise ? this.inTime(slots).catch((error) => this.#warn(error)) : slots;
    } catch (error) {
      return this.#warn(error);
    }
  }

  /** Adds a slot to its entry, if it `isCurrent` when its turn comes. It never fails. */
  put(key: string, slot: Slot, isCurrent: () => boolean): MaybePromise<unknown> {
    const { store, prefix } = this.settings;
    const add = (stored: readonly Slot[], isRemote: boolean): unknown => {
      if (!isCurrent()) return undefined;
      const others = stored.filter((each) => each.owner !== slot.owner && isFresh(each));
      const slots = [slot, ...others].slice(0, MOST_SLOTS);
      const expires = Math.max(...slots.map((each) => each.expires ?? Infinity));
      const ttl = expires === Infinity ? undefined : Math.max(1, Math.ceil(expires - Date.now()));
      return this.#call(() => store.set(prefix + key, isRemote ? slots.map(packed) : slots, ttl));
    };
    const update = (): unknown => {
      const stored = this.#get(key);
      return andThen(stored, (slots) => add(slots, stored instanceof Promise));
    };
    return attempt(
      () => this.inTime(this.#inTurn(key, update)),
      () => undefined,
      (error) => this.#warn(error),
    );
  }

  /** Settles as the store does, however late. */
  remove(target: Target): MaybePromise<unknown> {
    const { store, prefix } = this.settings;
    return this.#inTurn(target, () =>
      this.#call(() => (target === ALL ? store.clear() : store.delete(prefix + target))),
    );
  }

  /** Rejects if the result takes longer than the timeout. */
  inTime<T>(result: Promise<T>): Promise<T>;
  inTime<T>(result: MaybePromise<T>): MaybePromise<T>;
  inTime<T>(result: MaybePromise<T>): MaybePromise<T> {
    if (!(result instanceof Promise)) return result;
    const { timeout } = this.settings;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`The store gave no answer in ${timeout} ms.`)), timeout);
      void result.then(resolve, reject).then(() => clearTimeout(timer));
    });
  }

  #get(key: string): MaybePromise<readonly Slot[]> {
    const { store, prefix } = this.settings;
    return andThen(
      this.#call(() => store.get(prefix + key)),
      slotsOf,
    );
  }

  #call(work: () => unknown): MaybePromise<unknown> {
    const { count } = this.#emitted;
    const result = work();
    if (Array.isArray(result) || !isThenable(result)) return result;
    return Promise.resolve(result).then((value) => {
      if (this.#emitted.count !== count) throw this.#emitted.last;
      return value;
    });
  }

  /** Otherwise a slow `set` could land after the `delete` that was meant to follow it. */
  #inTurn(target: Target, write: () => MaybePromise<unknown>): MaybePromise<unknown> {
    const before = target === ALL ? [...this.#writes.values()] : [this.#writes.get(target)];
    const result = before[0] === undefined ? write() : Promise.allSettled(before).then(write);
    if (!(result instanceof Promise)) {
      this.#isFailing = false;
      return result;
    }
    this.#writes.set(target, result);
    const leave = (): unknown => this.#writes.get(target) === result && this.#writes.delete(target);
    result.then(() => ((this.#isFailing = false), leave()), leave);
    return result;
  }

  /** Once for each outage, which a write that succeeds has ended. */
  #warn(error: unknown): undefined {
    const { name, logger } = this.settings;
    if (this.#isFailing) return;
    this.#isFailing = true;
    logger().warn(`The store of the cache "${name}" failed, so calls go to their methods: ${reasonOf(error)}`);
  }
}

function slotsOf(entry: unknown): readonly Slot[] {
  if (!Array.isArray(entry) || !entry.every(isSlot)) return NO_SLOTS;
  return entry.some(isPacked) ? entry.flatMap(unpacked) : entry;
}

function isPacked(slot: StoredSlot): boolean {
  return slot.packed !== undefined;
}

function packed(slot: Slot): StoredSlot {
  const text = pack(slot.value);
  return text === undefined ? slot : { ...slot, value: undefined, packed: text };
}

/** One that cannot be read is a miss, and so gets replaced. */
function unpacked({ packed: text, ...slot }: StoredSlot): Slot[] {
  try {
    return [text === undefined ? slot : { ...slot, value: unpack(text) }];
  } catch {
    return [];
  }
}

function isSlot(value: unknown): value is Slot {
  return typeof (value as Slot | undefined)?.owner === 'string';
}

interface Emitted {
  count: number;
  last?: unknown;
}

const emitted = new WeakMap<CacheStore, Emitted>();

/** Keyv answers a failed `delete` as it does one of a missing key. Only an event tells them apart. */
function errorsEmittedBy(
  store: CacheStore & { on?(event: 'error', listener: (error: unknown) => void): unknown },
): Emitted {
  const known = emitted.get(store);
  if (known !== undefined) return known;
  const errors: Emitted = { count: 0 };
  store.on?.('error', (error) => Object.assign(errors, { count: errors.count + 1, last: error }));
  emitted.set(store, errors);
  return errors;
}
