import { hasMethod, isPromise } from '../../core/types.js';
import type { Container } from '../container.js';
import { FactoryBean } from '../factory-bean.js';
import { runAsync } from '../lookup/run-lookup.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { creationError } from './creation-errors.js';
import { newCreation } from './fetch.js';
import { fetchProduct } from './products.js';
import type { Steps, Task } from './task.js';

/** Whether start-up builds this bean without being asked. */
export function isEager(record: BeanRecord): boolean {
  const { abstract, lazyInit } = record.effective;
  return record.kind !== 'instance' && !abstract && !lazyInit && record.isSingleton;
}

/** Builds the eager singletons that are defined now, in registration order, and then tells them all that it is done. */
export async function preInstantiateSingletons(container: Container): Promise<void> {
  const records = container.definitions.all.filter(({ kind }) => kind !== 'instance');
  await buildAll(container, records.filter(isEager));
  const { singletons } = container;
  const isWaiting = ({ name, plainSingleton }: BeanRecord): boolean =>
    hasMethod(plainSingleton ?? singletons.getSingleton(name, false), 'afterSingletonsInstantiated');
  for (const record of records.filter(isWaiting)) {
    const bean = singletons.getSingleton(record.name);
    if (!hasMethod(bean, 'afterSingletonsInstantiated')) continue;
    try {
      singletons.checkCreationAllowed(record.name);
      const result = bean.afterSingletonsInstantiated();
      if (isPromise(result)) await result;
    } catch (error) {
      throw creationError(
        { record, parent: undefined, point: undefined, phase: 'afterSingletonsInstantiated()' },
        error,
      );
    }
  }
}

/** A worker takes beans off the list until one has to wait. Then another goes on with the rest, so that waits overlap. */
async function buildAll(container: Container, records: readonly BeanRecord[]): Promise<void> {
  const { singletons, definitions } = container;
  let next = 0;
  let failure: { error: unknown; liftBan: () => void } | undefined;
  function* work(task: Task): Steps<void> {
    try {
      while (next < records.length && failure === undefined) {
        const record = records[next++]!;
        if (record.plainSingleton !== undefined || definitions.get(record.name) !== record) continue;
        const isBuilt = record.creation === undefined && singletons.containsSingleton(record.name);
        const bean = isBuilt
          ? singletons.getSingleton(record.name)
          : yield record.creation ?? newCreation(task, record);
        if (bean instanceof FactoryBean && bean.isEagerInit()) yield* fetchProduct(task, record, bean);
      }
    } catch (error) {
      // What is under way may finish, so that it can be destroyed, but nothing new begins.
      failure ??= { error, liftBan: singletons.banCreation() };
    }
  }
  const workers: Promise<void>[] = [];
  while (next < records.length && failure === undefined) workers.push(runAsync(work));
  await Promise.all(workers);
  if (failure === undefined) return;
  await container.activity.idle();
  failure.liftBan();
  throw failure.error;
}
