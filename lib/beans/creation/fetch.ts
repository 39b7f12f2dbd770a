import { FactoryBean } from '../factory-bean.js';
import { notAFactory } from '../lookup/lookup-errors.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { BeanCreation } from './bean-creation.js';
import { unbuildableLoopError } from './creation-errors.js';
import { checkFactoryBean } from './instantiation.js';
import { fetchProduct, fetchProductForProxy } from './products.js';
import { running } from './running.js';
import { fetchScoped, scopedProxyFor } from './scoped-beans.js';
import type { Requester, Steps, Task } from './task.js';

/** Stands for "no value" where `undefined` is one. */
export const ABSENT = Symbol('absent');

/** What a handle leads to if that is ready and will stay the same, or else {@link ABSENT}. Runs no user code. */
export function peekBean({ record, part }: BeanHandle): unknown {
  const bean = record.container.singletons.getSingleton(record.name, false);
  if (record.creation !== undefined || part !== 'bean') return ABSENT;
  if (bean === undefined) return record.extrasIfAny?.scopedProxy ?? ABSENT;
  if (!(bean instanceof FactoryBean)) return bean;
  const product = record.extrasIfAny?.product;
  return product?.settled ? product.outcome : ABSENT;
}

/** Gets what a handle leads to, making it if its scope says so. */
export function* fetchBean(task: Task, handle: BeanHandle, args?: readonly unknown[]): Steps {
  const { record, part } = handle;
  const { singletons } = record.container;
  let bean: unknown;
  if (record.creation !== undefined) bean = yield record.creation;
  else if (singletons.containsSingleton(record.name)) bean = singletons.getSingleton(record.name);
  else if (part === 'bean' && record.isBehindProxy) return scopedProxyFor(record);
  else if (record.hasCustomScope) bean = yield* fetchScoped(task, record, args);
  else bean = yield newCreation(task, record, args);

  if (!(bean instanceof FactoryBean)) {
    if (part === 'factory') throw notAFactory(record.name, bean);
    return bean;
  }
  if (part === 'factory') return bean;
  return yield* (part === 'bean' ? fetchProduct : fetchProductForProxy)(task, record, bean);
}

/** A creation for the requester to wait for. */
export function newCreation(
  requester: Requester | undefined,
  record: BeanRecord,
  args?: readonly unknown[],
): BeanCreation {
  checkFactoryBean(record);
  // A plan does not count its instances.
  if (!record.isShared && (record.extras.inCreation > 0 || running.plan !== undefined))
    checkNotEndless(requester, record);
  return new BeanCreation(record, args);
}

/**
 * Every request for a prototype begins a new task, so the scheduler would never see its loop. A singleton on the way
 * ends the repetition, since it is made once. It does not help a scoped bean, which would then exist twice.
 */
function checkNotEndless(requester: Requester | undefined, record: BeanRecord): void {
  const loop: Requester[] = [];
  for (let each = requester; each !== undefined; each = each.parent) {
    if (each.record?.isShared && !record.hasCustomScope) return;
    loop.push(each);
    if (each.record === record) throw unbuildableLoopError(loop.reverse());
  }
}
