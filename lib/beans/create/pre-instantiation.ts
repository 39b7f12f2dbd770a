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
  let failure: { error: unknown; liftBan: () => void } | undefined;
  /** One failure for each root cause, since the beans that wait for one fail with it. */
  const failures = new Map<unknown, unknown>();
  function* work(task: Task): Steps<void> {
    try {
      while (next < records.length && failure === undefined) {
        const record = records[next++]!;
        if (record.plainSingleton !== undefined || registry.get(record.name) !== record) continue;
        const isBuilt = record.creation === undefined && singletons.containsSingleton(record.name);
        const bean = isBuilt
          ? singletons.getSingleton(record.name)
          : yield record.creation ?? newCreation(task, record);
        if (bean instanceof FactoryBean && bean.isEagerInit()) yield* fetchProduct(task, record, bean);
      }
    } catch (error) {
      const root = rootOf(error);
      if (!failures.has(root) && !(root instanceof BeanCreationNotAllowedError)) failures.set(root, error);
      // What is under way may finish, so that it can be destroyed, but nothing new begins.
      failure ??= { error, liftBan: singletons.banCreation() };
    }
  }
  const workers: Promise<void>[] = [];
  while (next < records.length && failure === undefined) workers.push(runAsync(work));
  await Promise.all(workers);
  if (failure === undefined) return;
  await singletons.activity.idle();
  failure.liftBan();
  const { error } = failure;
  if (error instanceof BeanCreationError) error.relatedCauses.push(...[...failures.values()].slice(1, 101));
  throw error;
}

function rootOf(error: unknown): unknown {
  return error instanceof BeanCreationError && 'cause' in error ? rootOf(error.cause) : error;
}
