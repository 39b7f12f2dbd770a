import type { Task } from './task.js';

/** Tasks that hold each other's unfinished results. They become ready for outsiders together. */
export class Cycle {
  /** In the order in which they finished. */
  readonly finished: Task[] = [];
  /** Callers that no task can be waiting for. They are woken once, and not as each member finishes. */
  readonly outsiders: Task[] = [];
  /** May still list members that have finished since. */
  readonly #unfinished: Task[] = [];
  #oldest = 0;

  /** Records that `holder` was given the result of `held`, which puts both in one cycle. */
  static join(holder: Task, held: Task): void {
    (held.holders ??= []).push(holder);
    (holder.held ??= []).push(held);
    const [a, b] = [Cycle.#of(holder), Cycle.#of(held)];
    if (a === b) return;
    const [large, small] = a.#size >= b.#size ? [a, b] : [b, a];
    for (const task of small.finished) large.finished.push(task);
    for (const task of small.outsiders) large.outsiders.push(task);
    for (const task of small.#unfinished) large.#unfinished.push(task);
    for (const task of [...small.finished, ...small.#unfinished]) task.cycle = large;
  }

  static #of(task: Task): Cycle {
    if (task.cycle === undefined) {
      task.cycle = new Cycle();
      task.cycle.#unfinished.push(task);
    }
    return task.cycle;
  }

  get #size(): number {
    return this.finished.length + this.#unfinished.length + this.outsiders.length;
  }

  /** The oldest member that has not finished. It tends to finish last, so those who wait for it are seldom woken in vain. */
  unfinishedMember(): Task | undefined {
    while (this.#unfinished[this.#oldest]?.finished) this.#oldest++;
    return this.#unfinished[this.#oldest];
  }
}

/** Fails a task, and with it every task that holds its result, directly or not. */
export function failWithHolders(task: Task, error: unknown): void {
  const todo = [task];
  for (let next = todo.pop(); next !== undefined; next = todo.pop()) {
    if (next.failed) continue;
    next.failed = true;
    next.outcome = error;
    for (const holder of next.holders ?? []) todo.push(holder);
  }
}
