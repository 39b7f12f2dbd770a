import type { ProceedingJoinPoint } from '../../index.js';
import { currentTransactions, type RunningTransaction } from '../../transaction/index.js';
import { nameOf } from '../name-of.js';
import { andThen, hasMethods, isThenable, type MaybePromise } from '../results.js';
import type { Cache } from './cache.js';
import { isFresh, type Slot } from './guarded-store.js';
import { keyOf } from './keys.js';
import { type Load, type Loads, LoadsByTransaction } from './loads.js';
import { isInside, runAs } from './own-loads.js';
import { copyOf } from './plain-data.js';

type Stored = readonly Slot[] | undefined;

/** One method of one bean, reading through a cache. */
export class CachedMethod {
  readonly #loads = new LoadsByTransaction();
  #hasPromised = false;

  /** @param owner Tells its results from those of other methods with the same key. */
  constructor(
    private readonly cache: Cache,
    private readonly owner: string,
    private readonly ttl: number | undefined,
    private readonly copies: boolean,
  ) {}

  read(call: ProceedingJoinPoint, parts: readonly unknown[]): unknown {
    const { cache } = this;
    const key = keyOf(parts, call);
    const transactions = currentTransactions();
    if (cache.isChanging(key) || transactions.some(hasEnded)) return call.proceed();

    const loads = this.#loads.of(cache, transactions);
    const known = loads.get(key);
    if (known !== undefined && this.#isCurrent(known)) {
      return known.slot instanceof Promise && isInside(known) ? call.proceed() : this.#give(known.slot);
    }

    const stored = transactions.some(hasSnapshot) ? [] : cache.store.get(key);
    const hit = stored instanceof Promise ? undefined : this.#slotIn(stored);
    if (hit !== undefined) return this.#give(hit);

    cache.shapes.note(parts, parts === call.args ? call.method.parameterNames.length : 0);
    cache.noteLoad();
    const load = { key, since: loads.now() } as Load;
    const slot =
      stored instanceof Promise
        ? this.#loadAfter(stored, call, loads, load)
        : keep(this.#call(call, load), loads, load);
    return this.#give(share(slot, loads, load));
  }

  #loadAfter(stored: Promise<Stored>, call: ProceedingJoinPoint, loads: Loads, load: Load): Promise<Slot> {
    if (this.#canWait(call)) {
      return stored.then((slots) =>
        // A store that has just failed is not waited for a second time.
        slots === undefined
          ? this.#call(call, load)
          : (this.#slotIn(slots) ?? keep(this.#call(call, load), loads, load)),
      );
    }
    // Only calling the method tells whether its caller can wait for the store.
    const slot = this.#call(call, load);
    if (slot instanceof Promise) return slot.then((made) => keep(made, loads, load));
    throw new TypeError(
      `${nameOf(call)} is synchronous, so it cannot wait for the store of the cache "${this.cache.settings.name}". ` +
        'Declare it async, or give it a cache in memory.',
    );
  }

  #canWait(call: ProceedingJoinPoint): boolean {
    return call.method.isAsync || this.#hasPromised;
  }

  #call(call: ProceedingJoinPoint, load: Load): MaybePromise<Slot> {
    const result = this.#canWait(call) ? runAs(load, () => asNative(call.proceed())) : asNative(call.proceed());
    if (!(result instanceof Promise)) return this.#slotOf(call, result, false);
    this.#hasPromised = true;
    return result.then((value) => this.#slotOf(call, value, true));
  }

  #slotOf(call: ProceedingJoinPoint, value: unknown, promised: boolean): Slot {
    const { owner, ttl = Infinity } = this;
    const isResponse = hasMethods(value, 'arrayBuffer') && 'bodyUsed' in (value as object);
    if (isResponse || hasMethods(value, Symbol.asyncIterator) || hasMethods(value, Symbol.iterator, 'next')) {
      throw new TypeError(
        `${nameOf(call)} returned an iterator, a stream or a Response, which can be read only once. Cache a method that returns what is in it.`,
      );
    }
    // Another instance of a prototype may get this, and only its own target is hidden from it.
    const kept = value === call.target ? call.proxy : this.#copy(value);
    return { owner, value: kept, promised, expires: ttl === Infinity ? undefined : Date.now() + ttl };
  }

  #slotIn(slots: Stored): Slot | undefined {
    for (const slot of slots ?? []) if (slot.owner === this.owner) return isFresh(slot) ? slot : undefined;
    return undefined;
  }

  #isCurrent({ key, since, slot }: Load): boolean {
    return this.cache.evictions.isUnchangedSince(key, since) && (slot instanceof Promise || isFresh(slot));
  }

  #give(slot: MaybePromise<Slot>): unknown {
    if (slot instanceof Promise) return slot.then(({ value }) => this.#copy(value));
    const value = this.#copy(slot.value);
    return slot.promised ? Promise.resolve(value) : value;
  }

  #copy(value: unknown): unknown {
    return this.copies ? copyOf(value) : value;
  }
}

/** A query builder or a lazy promise starts its work here, as a part of the load. */
function asNative(result: unknown): unknown {
  return isThenable(result) ? Promise.resolve(result) : result;
}

function keep(made: MaybePromise<Slot>, loads: Loads, load: Load): MaybePromise<Slot> {
  return andThen(made, (slot) => {
    const kept = loads.keep(load, slot);
    return slot.promised ? andThen(kept, () => slot) : slot;
  });
}

/**
 * Offers a load to other callers, on a promise of their own. V8 finds the caller for an error's stack only through
 * promises that have one handler each.
 */
function share(slot: MaybePromise<Slot>, loads: Loads, load: Load): MaybePromise<Slot> {
  let own = slot;
  load.slot = slot;
  if (slot instanceof Promise) {
    load.slot = new Promise((resolve, reject) => {
      own = slot.then(
        (made) => (resolve(made), made),
        (error: unknown) => (reject(error), Promise.reject(error)),
      );
    });
  }
  loads.add(load);
  return own;
}

function hasEnded({ isActive }: RunningTransaction): boolean {
  return !isActive;
}

/** Such a transaction has asked for reads that agree with each other, and whose conflicts the database sees. */
function hasSnapshot({ isolation }: RunningTransaction): boolean {
  return isolation === 'REPEATABLE_READ' || isolation === 'SERIALIZABLE';
}
