import type { AsyncSnapshot } from '../../core/async-context.js';
import type { Container } from '../container.js';
import type { InjectionPoint } from '../injection/injection-point.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Cycle } from './cycle.js';

/** Work that can pause. It yields what it has to wait for, one thing at a time, and is resumed with the result. */
export type Steps<T = unknown> = Generator<Task | Promise<unknown>, T, unknown>;

/** Steps that only wait for one task. */
export function* outcomeOf(task: Task): Steps {
  return yield task;
}

/** One link in the chain of who asked for whom. Error paths and the check for prototype loops read this chain. */
export interface Requester {
  /** The bean being made; `undefined` for a plain lookup. */
  readonly record: BeanRecord | undefined;
  /** Who first asked for it. */
  readonly parent: Requester | undefined;
  /** The injection point that is being resolved now. */
  readonly point: InjectionPoint | undefined;
  /** What is being done to the bean now, for messages: `the constructor`. */
  readonly phase: string | undefined;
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

/** A resumable piece of work: the creation of a bean, or a lookup. The scheduler owns every field but the first five. */
export abstract class Task implements Requester {
  point: InjectionPoint | undefined;
  phase: string | undefined;
  /** Whether the next wait is a `dependsOn`, which an early reference cannot satisfy. */
  needsReady = false;
  /** Whether it, or a task it began, used a bean of a custom scope. */
  usesScope = false;
  /** Whether it was begun, directly or not, only to learn a type. */
  isExploring = false;

  parent: Requester | undefined;
  steps: Steps | undefined;
  strand: Strand | undefined;
  /** The task under this one in its strand. */
  below: Task | undefined;

  /** How it will be resumed; `undefined` while it runs or waits. */
  resumeBy: 'next' | 'throw' | undefined;
  resumeWith: unknown;
  /** The task whose result it needs. */
  wants: Task | undefined;
  /** A promise, the task it wants or, once that has finished, an unfinished member of that task's cycle. */
  waitingOn: Task | Promise<unknown> | undefined;
  waiters: Task[] | undefined;
  /** The unfinished lookups that its user code has made. */
  lookups: Set<Lookup> | undefined;

  /** Its steps have ended. In a cycle it is not settled, and not for outsiders, until every member has finished. */
  finished = false;
  settled = false;
  /** It threw, or it holds a bean that did. */
  failed = false;
  /** The result, or the error. */
  outcome: unknown;

  cycle: Cycle | undefined;
  /** The members of its cycle that were given its bean before it was settled. */
  holders: Task[] | undefined;
  /** The members of its cycle whose beans it was given before they were settled. */
  held: Task[] | undefined;

  constructor(readonly record: BeanRecord | undefined) {}

  abstract run(): Steps;

  /** The task that will hold what this one is given. */
  get principal(): Task {
    return this;
  }

  /** Whether a cycle can be broken at this task. */
  get offersEarlyReference(): boolean {
    return false;
  }

  earlyReference(): unknown {
    return undefined;
  }

  /** Turns whatever its steps threw into its outcome. */
  explain(error: unknown): unknown {
    return error;
  }

  /** Called once, when the outcome is final. */
  abstract settle(): void;
}

/** A call into the container, such as `getBean`. */
export class Lookup<T = unknown> extends Task {
  /** The creation whose user code made the call. */
  owner: Task | undefined;
  /** Whether the caller is still on the JavaScript stack, waiting for the result. */
  blocking = false;
  /** The bean that will keep the result, where the lookup stands for an injection. */
  keeper: BeanRecord | undefined;
  /** The container that cannot shut down until this is done, where it destroys beans. */
  holdsUp: Container | undefined;
  onSettled: (() => void) | undefined;

  constructor(private readonly work: (lookup: Lookup) => Steps<T>) {
    super(undefined);
  }

  override run(): Steps<T> {
    return this.work(this);
  }

  override get principal(): Task {
    return this.owner ?? this;
  }

  override settle(): void {
    this.owner?.lookups?.delete(this);
    this.onSettled?.();
  }

  /** The result of a settled lookup; throws its error if it failed. */
  result(): T {
    if (this.failed) throw this.outcome;
    return this.outcome as T;
  }
}
