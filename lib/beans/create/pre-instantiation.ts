import { completionOf } from '../../core/promises.js';
import { BeanCreationError, BeanCreationNotAllowedError } from '../errors.js';
import { FactoryBean } from '../factory-bean.js';
import { offersMethod } from '../link/callbacks.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { runAsync } from '../runtime/promise-of.js';
import { callAndAwait } from '../runtime/running.js';
import type { Steps, Task } from '../runtime/task.js';
import { creationError } from './creation-errors.js';
import { newCreation } from './fetch.js';
import { fetchProduct } from './products.js';

/** Builds the eager singletons that are defined now, in registration order, and then tells them all that it is done. */
export async function preInstantiateSingletons(registry: BeanRegistry): Promise<void> {
  const records = registry.all.filter(({ kind }) => kind !== 'instance');
  await buildAll(
    registry,
    records.filter(({ isEager }) => isEager),
  );
  const singletonOf = ({ name, plainSingleton }: BeanRecord): unknown =>
    plainSingleton ?? registry.singletons.getSingleton(name, false);
  for (const record of records.filter((each) => offersMethod(singletonOf(each), 'afterSingletonsInstantiated'))) {
    const bean = singletonOf(record);
    if (!offersMethod(bean, 'afterSingletonsInstantiated')) continue;
    await callAs(record, 'afterSingletonsInstantiated()', () => {
      registry.singletons.checkCreationAllowed(record.name);
      return completionOf(bean.afterSingletonsInstantiated(), bean);
    });
  }
}

/** Calls a finished bean's own code, so that what it looks up outlives it, and a failure names it. */
export function callAs(record: BeanRecord, phase: string, code: () => unknown): Promise<unknown> {
  return runAsync(function* (task) {
    const requester = { record, parent: task.parent, point: undefined, phase };
    task.parent = requester;
    try {
      return yield* callAndAwait(task, code);
    } catch (error) {
      throw creationError(requester, error);
    }
  });
}

/** A worker takes beans off the list until one has to wait. Then another goes on with the rest, so that waits overlap. */
async function buildAll(registry: BeanRegistry, records: readonly BeanRecord[]): Promise<void> {
  const { singletons } = registry;
  let next = 0;
  const errors: unknown[] = [];
  let liftBan: (() => void) | undefined;
  function* work(task: Task): Steps<void> {
    try {
      while (next < records.length && errors.length === 0) {
        const record = records[next++]!;
        if (record.plainSingleton !== undefined || registry.get(record.name) !== record) continue;
        const isBuilt = record.creation === undefined && singletons.containsSingleton(record.name);
        const bean = isBuilt
          ? singletons.getSingleton(record.name)
          : yield record.creation ?? newCreation(task, record);
        if (bean instanceof FactoryBean && bean.isEagerInit()) yield* fetchProduct(task, record, bean);
      }
    } catch (error) {
      errors.push(error);
      // What is under way may finish, so that it can be destroyed, but nothing new begins.
      liftBan ??= singletons.banCreation();
    }
  }
  const workers: Promise<void>[] = [];
  while (next < records.length && errors.length === 0) workers.push(runAsync(work));
  await Promise.all(workers);
  if (liftBan === undefined) return;
  await singletons.activity.idle();
  liftBan();
  throw firstWithRelated(errors);
}

/** The first error, which tells of one more for each other root cause: the beans that wait for one fail with it. */
function firstWithRelated([first, ...later]: readonly unknown[]): unknown {
  if (!(first instanceof BeanCreationError)) return first;
  const byRoot = new Map<unknown, unknown>([[rootOf(first), first]]);
  for (const error of later) {
    const root = rootOf(error);
    if (!byRoot.has(root) && !(root instanceof BeanCreationNotAllowedError)) byRoot.set(root, error);
  }
  first.relatedCauses.push(...[...byRoot.values()].slice(1, 101));
  return first;
}

function rootOf(error: unknown): unknown {
  return error instanceof BeanCreationError && 'cause' in error ? rootOf(error.cause) : error;
}
