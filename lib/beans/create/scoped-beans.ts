import { snapshotAsyncContext } from '../../core/async-context.js';
import { isPromise } from '../../core/types.js';
import { ScopeNotActiveError } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { promiseOf } from '../runtime/promise-of.js';
import { callingTask, currentCaller } from '../runtime/running.js';
import { start } from '../runtime/scheduler.js';
import { type Caller, Lookup, outcomeOf, type Steps, Task } from '../runtime/task.js';
import type { Scope } from '../scope.js';
import { pathTo } from './creation-errors.js';
import { destroyHeld } from './disposals.js';

/** A scope's `create` runs on the JavaScript stack. Past this depth the bean is made after `create` has returned. */
const DEEPEST_NESTING = 50;
let nesting = 0;

/** The promises that scopes hold for beans that were not ready when `create` returned. */
const promised = new WeakMap<object, Task>();

/** The bean of the current scope, made if the scope has none. */
export function* fetchScoped(record: BeanRecord, newCreation: () => Task): Steps {
  const stored = storedInScope(record, () => createInScope(record, newCreation()));
  const creation = creationBehind(stored);
  return creation === undefined ? stored : yield creation;
}

/** What the current scope holds for a bean, after it has called `create` if it held nothing. */
export function storedInScope(record: BeanRecord, create: () => unknown): unknown {
  const scope = record.customScope;
  for (let each: Caller | undefined = callingTask(); each instanceof Task && !each.usesContext; each = each.parent) {
    each.usesContext = true;
  }
  try {
    return scope.get(record.name, create);
  } catch (error) {
    // One that has a path comes from a dependency, and is complete.
    throw error instanceof ScopeNotActiveError && error.path.length === 0 ? notActive(record, error) : error;
  }
}

/** The creation that a scope's entry stands for, if the entry is a promise of ours. */
export function creationBehind(stored: unknown): Task | undefined {
  return isPromise(stored) ? promised.get(stored) : undefined;
}

/** The bean, or a promise of it if it has to be waited for. */
export function createInScope(record: BeanRecord, creation: Task): unknown {
  if (nesting < DEEPEST_NESTING) {
    const lookup = new Lookup(() => outcomeOf(creation));
    nesting++;
    try {
      if (start(lookup, true).settled) return lookup.result();
    } finally {
      nesting--;
    }
  }
  return promiseForScope(record, creation);
}

/** What a scope stores for a bean that is not ready. */
export function promiseForScope(record: BeanRecord, creation: Task): Promise<unknown> {
  const context = snapshotAsyncContext();
  const promise = promiseOf(creation, () => {
    const forget = (): void => removeQuietly(record.customScope, record.name);
    if (creation.failed) void (context === undefined ? forget() : context.runInAsyncScope(forget));
  });
  // Those who wait for the bean hear of a failure through the task.
  promise.catch(() => undefined);
  promised.set(promise, creation);
  return promise;
}

function removeQuietly(scope: Scope, name: string): void {
  try {
    scope.remove(name);
  } catch {
    // The scope has ended meanwhile, and took the entry with it.
  }
}

function notActive(record: BeanRecord, cause: ScopeNotActiveError): ScopeNotActiveError {
  const proxy = record.isBehindProxy
    ? ''
    : ' A longer-lived bean can hold it through a scoped proxy (scopedProxy: true).';
  return new ScopeNotActiveError(
    `The bean "${record.name}" is ${record.scope}-scoped, and that scope is not active here.`,
    {
      beanName: record.name,
      path: [...pathTo(currentCaller()), record.name],
      remedy: `${cause.remedy ?? 'Use it inside that scope.'}${proxy}`,
    },
  );
}

/** Takes a bean out of the current scope and destroys it. */
export function destroyScopedBean(record: BeanRecord): Promise<void> {
  if (!record.hasCustomScope) {
    throw new TypeError(
      `"${record.name}" is a ${record.scope}, not a scoped bean. Use destroySingleton() or destroyBean().`,
    );
  }
  const stored = record.customScope.remove(record.name);
  const destroy = (bean: unknown): Promise<void> => destroyHeld(record, bean, record.effective.destroyMethod);
  return creationBehind(stored) === undefined ? destroy(stored) : (stored as Promise<unknown>).then(destroy);
}
