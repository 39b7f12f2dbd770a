import type { Activity } from '../runtime/activity.js';
import { promiseOf } from '../runtime/promise-of.js';
import { callAndAwait, callers } from '../runtime/running.js';
import { speculatively, start } from '../runtime/scheduler.js';
import { Lookup, outcomeOf, type Steps, type Task } from '../runtime/task.js';
import { type Disposal, disposeAll } from './disposal.js';

/** A singleton that has left the registry, and whose destruction has not ended. */
export interface Evicted {
  readonly name: string;
  readonly instance: unknown;
  readonly disposals: readonly Disposal[];
  /** Whether its turn has come. Until then, the destroy callbacks of its dependents may still use it. */
  isDestroyed: boolean;
}

/**
 * Runs the destructions of one registry, one after another. Each is a task, so a callback is known to be inside the
 * container, and nothing that waits for a destruction can hang on it.
 */
export class Destructions {
  readonly #evicted = new Map<string, { readonly bean: Evicted; readonly task: Task }>();
  #latest: Task | undefined;

  constructor(private readonly activity: Activity) {}

  /** Runs callbacks once the earlier destructions have ended. */
  run(disposals: Iterable<Disposal>, evicted: readonly Evicted[] = []): Promise<void> {
    const previous = this.#latest;
    const task = new Lookup(function* (self) {
      if (previous !== undefined) yield* waitFor(self, previous);
      yield* callAndAwait(self, () => disposeAll(disposals));
    });
    this.activity.include((this.#latest = task));
    for (const bean of evicted) this.#evicted.set(bean.name, { bean, task });
    const done = promiseOf<void>(task);
    const report = task.onSettled!;
    task.onSettled = () => {
      for (const { name } of evicted) if (this.#evicted.get(name)?.task === task) this.#evicted.delete(name);
      if (this.#latest === task) this.#latest = undefined;
      report();
    };
    start(task, false);
    return done;
  }

  /** Destroys singletons that have just left the registry, in the order given. */
  destroy(evicted: readonly Evicted[]): Promise<void> {
    if (evicted.every(({ disposals }) => disposals.length === 0)) return Promise.resolve();
    return this.run(inTurn(evicted), evicted);
  }

  /** The old singleton of that name, if the caller is a part of its destruction. A new one would never be destroyed. */
  evictedFor(name: string): Evicted | undefined {
    const { bean, task } = (this.#evicted.size > 0 && this.#evicted.get(name)) || {};
    return task !== undefined && callers().includes(task) ? bean : undefined;
  }

  /** The wait that keeps two instances of a singleton from being open at once, unless the caller is synchronous. */
  waitBeforeRemaking(name: string, creation: Task): Steps<void> | undefined {
    const old = this.#evicted.size > 0 ? this.#evicted.get(name) : undefined;
    if (old === undefined) return undefined;
    const canWait = !callers().some((each) => each instanceof Lookup && each.blocking);
    return canWait ? waitFor(creation, old.task) : undefined;
  }
}

function* inTurn(evicted: readonly Evicted[]): Generator<Disposal> {
  for (const bean of evicted) {
    bean.isDestroyed = true;
    yield* bean.disposals;
  }
}

function* waitFor(waiter: Task, destruction: Task): Steps<void> {
  try {
    yield* speculatively(waiter, outcomeOf(destruction));
  } catch {
    // Its failures go to whoever began it.
  }
}
