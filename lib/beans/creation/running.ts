// Tells whose code is calling into the container, so that a lookup made by a bean counts as a dependency of that bean.
import { optionalAsyncStorage } from '../../core/async-context.js';
import { isPromise } from '../../core/types.js';
import type { Container } from '../container.js';
import { Lookup, type Requester, type Steps, Task } from './task.js';

/** What is on the JavaScript stack now. */
export const running: { task: Task | undefined; plan: { requester(caller?: Requester): Requester } | undefined } = {
  task: undefined,
  plan: undefined,
};

/** Whether no creation is on the stack. A plan has no tasks, so it cannot take part in one. */
export function isOutsideCreation(): boolean {
  return running.task === undefined && running.plan === undefined;
}

/** One call of a factory or an init callback. Timers that it starts keep this, so it lets go of its task at the end. */
interface Call {
  task: Task | undefined;
}

const calls = optionalAsyncStorage<Call>();
let openCalls = 0;
let tracking = false;

/** The creation whose code is running, even after an `await` in a factory or an init callback. */
export function callingTask(): Task | undefined {
  return running.task ?? (openCalls === 0 ? undefined : calls?.getStore()?.task);
}

/** As {@link callingTask}, but it also sees into a plan, which has no tasks. */
export function callingRequester(): Requester | undefined {
  return running.task ?? running.plan?.requester(callingTask()) ?? callingTask();
}

/** Calls user code for `task`, and waits if it returns a native promise. Anything else with a `then` is a value. */
export function* callAndAwait(task: Task, code: () => unknown): Steps {
  const call: Call = { task };
  openCalls++;
  try {
    const result = calls === undefined ? code() : calls.run(call, code);
    return isPromise(result) ? yield result : result;
  } finally {
    call.task = undefined;
    if (--openCalls === 0 && !tracking) {
      tracking = true;
      queueMicrotask(stopTracking);
    }
  }
}

// Before Node 24, a storage in use slows every promise in the process. Switching is slow too, so it is done lazily.
function stopTracking(): void {
  tracking = false;
  if (openCalls === 0) calls?.disable();
}

/** Who is calling into the container, innermost first. */
export function callersOf(): Requester[] {
  const callers: Requester[] = [];
  for (let each = callingRequester(); each !== undefined; each = each.parent) callers.push(each);
  return callers.filter((each) => !(each instanceof Task && each.finished));
}

/** Whether a creation or a destruction in `container` is waiting for the code that is running. */
export function isCalledFromCreation(container: Container): boolean {
  return callersOf().some(
    (each) => each instanceof Task && (each instanceof Lookup ? each.holdsUp : each.record?.container) === container,
  );
}
