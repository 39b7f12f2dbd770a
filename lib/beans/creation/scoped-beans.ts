import { snapshotAsyncContext } from '../../core/async-context.js';
import { didYouMean } from '../../core/did-you-mean.js';
import { IllegalStateError } from '../../core/errors.js';
import { isPromise } from '../../core/types.js';
import { ScopeNotActiveError } from '../errors.js';
import { deferredProxy } from '../injection/deferred-proxy.js';
import { predictedType } from '../lookup/type-queries.js';
import { ScopedAccess } from '../plan/scoped-access.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { runDisposals } from '../registry/disposal.js';
import type { Scope } from '../scope.js';
import type { BeanCreation } from './bean-creation.js';
import { pathTo } from './creation-errors.js';
import { disposalsOfHeld } from './destruction.js';
import { newCreation } from './fetch.js';
import { promiseOf } from './promise-of.js';
import { callingRequester, callingTask, isOutsideCreation } from './running.js';
import { start } from './scheduler.js';
import { Lookup, outcomeOf, type Requester, type Steps, Task } from './task.js';

/** A scope's `create` runs on the JavaScript stack. Past this depth the bean is made after `create` has returned. */
const DEEPEST_NESTING = 50;
let nesting = 0;

/** The promises that scopes hold for beans that were not ready when `create` returned. */
const promised = new WeakMap<object, BeanCreation>();

export function scopeOf(record: BeanRecord): Scope {
  const { scopes } = record.container;
  const scope = scopes.get(record.scope);
  if (scope !== undefined) return scope;
  const known = ['singleton', 'prototype', ...scopes.keys()];
  throw new IllegalStateError(`The bean "${record.name}" has the scope "${record.scope}", which is not registered.`, {
    beanName: record.name,
    source: record.definition.source,
    remedy: `${didYouMean(record.scope, known) ?? 'Add it with registerScope().'} The scopes are: ${known.join(', ')}.`,
  });
}

/** The bean of the current scope, made if the scope has none. */
export function* fetchScoped(task: Task, record: BeanRecord, args?: readonly unknown[]): Steps {
  const stored = storedInScope(record, () => createInScope(task, record, args));
  const creation = creationBehind(stored);
  return creation === undefined ? stored : yield creation;
}

/** What the current scope holds for a bean, after it has called `create` if it held nothing. */
export function storedInScope(record: BeanRecord, create: () => unknown): unknown {
  const scope = scopeOf(record);
  for (let each: Requester | undefined = callingTask(); each instanceof Task && !each.usesScope; each = each.parent) {
    each.usesScope = true;
  }
  try {
    return scope.get(record.name, create);
  } catch (error) {
    // One that has a path comes from a dependency, and is complete.
    throw error instanceof ScopeNotActiveError && error.path.length === 0 ? notActive(record, error) : error;
  }
}

/** The creation that a scope's entry stands for, if the entry is a promise of ours. */
export function creationBehind(stored: unknown): BeanCreation | undefined {
  return isPromise(stored) ? promised.get(stored) : undefined;
}

/** The bean, or a promise of it if it has to be waited for. */
export function createInScope(
  requester: Requester | undefined,
  record: BeanRecord,
  args?: readonly unknown[],
): unknown {
  const creation = newCreation(requester, record, args);
  if (nesting < DEEPEST_NESTING) {
    const lookup = new Lookup(() => outcomeOf(creation));
    nesting++;
    try {
      if (start(lookup, true).settled) return lookup.result();
    } finally {
      nesting--;
    }
  }
  const context = snapshotAsyncContext();
  const promise = promiseOf(creation);
  const settlePromise = creation.onSettled!;
  creation.onSettled = () => {
    const forget = (): void => removeQuietly(scopeOf(record), record.name);
    if (creation.failed) void (context === undefined ? forget() : context.runInAsyncScope(forget));
    settlePromise();
  };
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
      path: [...pathTo(callingRequester()), record.name],
      remedy: `${cause.remedy ?? 'Use it inside that scope.'}${proxy}`,
    },
  );
}

/** The one proxy of a bean that has `scopedProxy`. */
export function scopedProxyFor(record: BeanRecord): object {
  const target = record.scopedTargetHandle();
  const access = new ScopedAccess(target, record.name);
  const get = (): unknown =>
    record.hasCustomScope && isOutsideCreation() ? access.run() : record.container.lookups.getByHandle(target);
  const isAvailable = (): boolean => {
    try {
      get();
      return true;
    } catch (error) {
      if (error instanceof ScopeNotActiveError) return false;
      throw error;
    }
  };
  const description = `${record.scope}-scoped bean "${record.name}"`;
  return (record.extras.scopedProxy ??= deferredProxy(predictedType(record, false), description, { get, isAvailable }));
}

/** Takes a bean out of the current scope and destroys it. */
export function destroyScopedBean(record: BeanRecord): Promise<void> {
  if (!record.hasCustomScope) {
    throw new TypeError(
      `"${record.name}" is a ${record.scope}, not a scoped bean. Use destroySingleton() or destroyBean().`,
    );
  }
  const stored = scopeOf(record).remove(record.name);
  const destroy = (bean: unknown): Promise<void> =>
    runDisposals(disposalsOfHeld(record.container, record.name, bean, record.effective.destroyMethod));
  return creationBehind(stored) === undefined ? destroy(stored) : (stored as Promise<unknown>).then(destroy);
}
