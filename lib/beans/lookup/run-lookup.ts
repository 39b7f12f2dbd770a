import { type BeanKey, describeKey } from '../../core/token.js';
import { pathTo } from '../creation/creation-errors.js';
import { promiseOf } from '../creation/promise-of.js';
import { start } from '../creation/scheduler.js';
import { Lookup, type Steps, Task } from '../creation/task.js';
import { BeanNotReadyError } from '../errors.js';

/** Runs work to its end now. If it has to wait, it throws, and the work goes on. */
export function runSync<T>(subject: BeanKey, work: (lookup: Lookup) => Steps<T>, asyncForm?: string): T {
  const lookup = start(new Lookup(work), true);
  if (lookup.settled) return lookup.result();
  throw notReady(subject, lookup, asyncForm);
}

/** Runs work as far as it goes now, and the rest when it can. */
export function runAsync<T>(work: (lookup: Lookup) => Steps<T>): Promise<T> {
  return promiseOf(start(new Lookup(work), false));
}

/** For a synchronous caller whose lookup is waiting. */
export function notReady(subject: BeanKey, lookup: Task, asyncForm = 'getBeanAsync'): BeanNotReadyError {
  let [slow, asked] = [lookup, undefined as Task | undefined];
  while (slow.waitingOn instanceof Task) [slow, asked] = [slow.waitingOn, asked ?? slow.waitingOn];
  const name = slow.record?.name;
  const scoped = asked?.record?.isBehindProxy
    ? ` Behind a scoped proxy, ask for "scopedTarget.${asked.record.name}".`
    : '';
  return new BeanNotReadyError(
    `The bean ${describeKey(subject)} is not ready: it is waiting for ${slow.phase ?? 'the creation'} of "${name}".`,
    {
      beanName: asked?.record?.name,
      path: pathTo(slow),
      remedy: `Await ${asyncForm}() instead. The creation that has begun goes on.${scoped}`,
    },
  );
}
