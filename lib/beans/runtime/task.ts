import type { AsyncSnapshot } from '../../core/async-context.js';
import type { Activity } from './activity.js';
import type { Cycle } from './cycle.js';

/** Work that can pause. It yields what it has to wait for, one thing at a time, and is resumed with the result. */
export type Steps<T = unknown> = Generator<Task | Promise<unknown>, T, unknown>;

/** Steps that only wait for one task. */
export function* outcomeOf(task: Task): Steps {
  return yield task;
}

/** One link in the chain of who asked for whom. */
export interface Caller {
  readonly parent: Caller | undefined;
}

/**
 * A stack of tasks, each waiting for the one above it: a call stack that lives on the heap. Only the top one runs.
 * Following waits from stack to stack, instead of from task to task, is what keeps loop detection linear.
 */
export class Strand {
  top: Task | undefined;
  /** Whether anything outside ever waited for one of its tasks. If not, no loop can pass through other strands. */
  watched = false;
  /** The async context in which it began, so that it never goes on inside another caller's request or transaction. */
  context: AsyncSnapshot | undefined;
}

/** A resumable piece of work. The scheduler owns every field but the first five. */
export abstract class Task implements Caller {
  /** Whether the next wait is for a finished result, so that an early reference will not do. */
  needsReady = false;
  /** Whether it, or a task that it began, used something that belongs to its caller's async context. */
  usesContext = false;
  /** Whether a cycle can be broken here, with {@link earlyReference}. */
  hasEarlyReference = false;
  /** What cannot shut down until this has ended. */
  activity: Activity | undefined;
  onSettled: (() => void) | undefined;

  parent: Caller | undefined;
  /** Whether it was begun, directly or not, by a speculative wait. */
  isSpeculative = false;
  steps: Steps | undefined;
  strand: Strand | undefined;
  /** The task under this one in its strand, which waits for it. */
  below: Task | undefined;

  /** How it will be resumed; `undefined` while it runs or waits. */
  resumeBy: 'next' | 'throw' | undefined;
  resumeWith: unknown;
  /** The task whose result it needs. */
  wants: Task | undefined;
  /** A promise, the task it wants or, once that has finished, an unfinished member of that task's cycle. */
  waitingOn: Task | Promise<unknown> | undefined;
  /** The tasks of other strands that wait for it. */
  waiters: Task[] | undefined;
  /** The unfinished lookups that its user code has made. */
  lookups: Set<Lookup> | undefined;

  /** Its steps have ended. In a cycle it is not settled, and not for outsiders, until every member has finished. */
  finished = false;
  settled = false;
  /** It threw, or it holds the result of one that did. */
  failed = false;
  /** The result, or the error. */
  outcome: unknown;

  cycle: Cycle | undefined;
  /** The members of its cycle that were given its result before it was settled. */
  holders: Task[] | undefined;
  /** The members of its cycle whose results it was given before they were settled. */
  held: Task[] | undefined;

  abstract run(): Steps;

  /** Called once, when the outcome is final. */
  abstract settle(): void;

  /** The task that will hold what this one is given. */
  get principal(): Task {
    return this;
  }

  /** Gives the result before it is finished. */
  earlyReference?(): unknown;

  /** Turns whatever its steps threw into its outcome. */
  explain?(error: unknown): unknown;

  /** The error for a loop that this task is on and that cannot be broken. The last member closed it. */
  refuse?(loop: readonly Task[], lastNeedsReady: boolean): unknown;
}

/** Work that code outside the scheduler has asked for, as with `getBean`. It is the bottom of a strand. */
export class Lookup<T = unknown> extends Task {
  /** The task whose user code made the call. */
  owner: Task | undefined;
  /** Whether the caller is still on the JavaScript stack, waiting for the result. */
  blocking = false;

  constructor(private readonly work: (lookup: Lookup) => Steps<T>) {
    super();
  }

  override run(): Steps<T> {
    return this.work(this);
  }

  override get principal(): Task {
    return this.owner ?? this;
  }

  override settle(): void {
    this.owner?.lookups?.delete(this);
  }

  /** The result of a settled lookup; throws its error if it failed. */
  result(): T {
    if (this.failed) throw this.outcome;
    return this.outcome as T;
  }
}
