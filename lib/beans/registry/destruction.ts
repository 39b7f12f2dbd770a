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
  /** The beans that its destroy callbacks may use. */
  readonly needs: readonly string[];
  /** Whether its turn has come. Until then, the destroy callbacks of its dependents may still use it. */
  isDestroyed: boolean;
}

/**
 * Runs the destructions of one registry. Each waits for the earlier ones that may still use its beans. Each is a task, so
 * a callback is known to be inside the container, and nothing that waits for a destruction can hang on it.
 */
export class Destructions {
  readonly #evicted = new Map<string, { readonly bean: Evicted; readonly task: Task }>();
  /** The destructions under way, by the names of their beans and of what those need. */
  readonly #users = new Map<string, Set<Task>>();
  /** The latest one that names no beans, and so may use any. */
  #unlisted: Task | undefined;

  constructor(private readonly activity: Activity) {}

  /** Runs callbacks in their turn. */
  run(disposals: Iterable<Disposal>, evicted: readonly Evicted[] = []): Promise<void> {
    const earlier = new Set([this.#unlisted, ...evicted.flatMap(({ name }) => [...(this.#users.get(name) ?? [])])]);
    const task = new Lookup(function* (self) {
      for (const each of earlier) if (each !== undefined) yield* waitFor(self, each);
      yield* callAndAwait(self, () => disposeAll(disposals));
    });
    this.activity.include(task);
    if (evicted.length === 0) this.#unlisted = task;
    for (const bean of evicted) this.#evicted.set(bean.name, { bean, task });
    const used = new Set(evicted.flatMap(({ name, needs }) => [name, ...needs]));
    for (const name of used) this.#users.set(name, (this.#users.get(name) ?? new Set<Task>()).add(task));
    const done = promiseOf<void>(task, () => {
      for (const name of used) {
        if (this.#evicted.get(name)?.task === task) this.#evicted.delete(name);
        const users = this.#users.get(name)!;
        if (users.delete(task) && users.size === 0) this.#users.delete(name);
      }
      if (this.#unlisted === task) this.#unlisted = undefined;
    });
    start(task, false);
    return done;
  }

  /** Destroys singletons that have just left the registry, in the order given. */
  destroy(evicted: readonly Evicted[]): Promise<void> {
    const isDone = evicted.every(({ name, disposals }) => disposals.length === 0 && !this.#users.has(name));
    return isDone ? Promise.resolve() : this.run(inTurn(evicted), evicted);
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
