import { callers } from './running.js';
import { Task } from './task.js';

/** Counts the tasks of one owner that are under way, so that shutting down can wait for them. */
export class Activity {
  #count = 0;
  #waiting: (() => void)[] = [];

  get isIdle(): boolean {
    return this.#count === 0;
  }

  /** Whether one of the tasks is waiting for the code that is running, which therefore must not wait for them. */
  get isCallerInside(): boolean {
    return callers().some((each) => each instanceof Task && each.activity === this);
  }

  /** Counts a task until it is settled. */
  include(task: Task): void {
    task.activity = this;
    this.#count++;
  }

  /** For the scheduler to say that a task is settled. */
  release(): void {
    if (--this.#count > 0 || this.#waiting.length === 0) return;
    for (const wake of this.#waiting.splice(0)) wake();
  }

  /** Resolves once nothing is under way. */
  async idle(): Promise<void> {
    while (!this.isIdle) await new Promise<void>((resolve) => this.#waiting.push(resolve));
  }
}
