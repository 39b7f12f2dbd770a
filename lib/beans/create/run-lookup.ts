import { type BeanKey, describeKey } from '../../core/token.js';
import { BeanNotReadyError } from '../errors.js';
import { start } from '../runtime/scheduler.js';
import { Lookup, type Steps, Task } from '../runtime/task.js';
import { isRequester, nearestRequester, pathTo } from './creation-errors.js';

/** Runs work to its end now. If it has to wait, it throws, and the work goes on. */
export function runSync<T>(subject: BeanKey, work: (lookup: Lookup) => Steps<T>, asyncForm?: string): T {
  const lookup = start(new Lookup(work), true);
  if (lookup.settled) return lookup.result();
  throw notReady(subject, lookup, asyncForm);
}

/** For a synchronous caller whose lookup is waiting. */
export function notReady(subject: BeanKey, lookup: Task, asyncForm = 'getBeanAsync'): BeanNotReadyError {
  const waits = [lookup];
  for (const { waitingOn } of waits) if (waitingOn instanceof Task) waits.push(waitingOn);
  const slow = waits.findLast(isRequester) ?? nearestRequester(lookup);
  const asked = (waits.find(isRequester) ?? slow)?.record;
  const scoped = asked?.isBehindProxy ? ` Behind a scoped proxy, ask for "scopedTarget.${asked.name}".` : '';
  return new BeanNotReadyError(
    `The bean ${describeKey(subject)} is not ready: it is waiting for ${slow?.phase ?? 'the creation'} of "${slow?.record.name}".`,
    {
      beanName: asked?.name,
      path: pathTo(slow),
      remedy: `Await ${asyncForm}() instead. The creation that has begun goes on.${scoped}`,
    },
  );
}
