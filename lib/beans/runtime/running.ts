// Tells whose code is running, so that a lookup which user code makes counts as a wait of the task that called that code.
import { optionalAsyncStorage } from '../../core/async-context.js';
import { isPromise } from '../../core/types.js';
import { type Caller, type Steps, Task } from './task.js';

/** Work that runs with no tasks, but can tell the chain of callers that tasks would have by now. */
export interface InlineWork {
  caller(parent: Caller | undefined): Caller;
}

interface Running {
  /** What is on the JavaScript stack now. */
  task: Task | undefined;
  inline: InlineWork | undefined;
  /** How many calls of user code have not ended. */
  openCalls: number;
}

export const running: Running = { task: undefined, inline: undefined, openCalls: 0 };

/** One call of user code. Timers that it starts keep this, so it lets go of its task at the end. */
interface Call {
  task: Task | undefined;
}

const calls = optionalAsyncStorage<Call>();
let tracking = false;

/** The task whose code is running, even after an `await` in a factory or a callback. */
export function callingTask(): Task | undefined {
  return running.task ?? (running.openCalls === 0 ? undefined : calls?.getStore()?.task);
}

/** As {@link callingTask}, but it also sees into inline work. */
export function currentCaller(): Caller | undefined {
  return running.task ?? running.inline?.caller(callingTask()) ?? callingTask();
}

/** All who are waiting for the code that is running, innermost first. */
export function callers(): Caller[] {
  const found: Caller[] = [];
  for (let each = currentCaller(); each !== undefined; each = each.parent) found.push(each);
  return found.filter((each) => !(each instanceof Task && each.finished));
}

/** Calls user code for `task`, and waits if that returns a native promise. */
export function* callAndAwait(task: Task, code: () => unknown): Steps {
  const call: Call = { task };
  running.openCalls++;
  try {
    const result = calls === undefined ? code() : calls.run(call, code);
    return isPromise(result) ? yield result : result;
  } finally {
    call.task = undefined;
    if (--running.openCalls === 0 && !tracking) {
      tracking = true;
      queueMicrotask(stopTracking);
    }
  }
}

// Before Node 24, a storage in use slows every promise in the process. Switching is slow too, so it is done lazily.
function stopTracking(): void {
  tracking = false;
  if (running.openCalls === 0) calls?.disable();
}
