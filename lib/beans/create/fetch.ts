import { BeanCreationNotAllowedError } from '../errors.js';
import { FactoryBean } from '../factory-bean.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import type { Evicted } from '../registry/destruction.js';
import { notAFactory } from '../registry/lookup-errors.js';
import { running } from '../runtime/running.js';
import type { Caller, Steps, Task } from '../runtime/task.js';
import { BeanCreation } from './bean-creation.js';
import { isRequester, unbuildableLoopError } from './creation-errors.js';
import { fetchProduct, fetchProductForProxy } from './products.js';
import { fetchScoped } from './scoped-beans.js';
import { scopedProxyFor } from './scoped-proxy.js';

/** Gets what a handle leads to, making it if its scope says so. */
export function* fetchBean(task: Task, handle: BeanHandle, args?: readonly unknown[]): Steps {
  const { record, part } = handle;
  const { singletons } = record.registry;
  let bean: unknown;
  let evicted: Evicted | undefined;
  if (record.creation !== undefined) bean = yield record.creation;
  else if (record.kind === 'anonymous') bean = yield newCreation(task, record);
  else if (record.isBuilt) bean = singletons.getSingleton(record.name);
  else if ((evicted = singletons.destructions.evictedFor(record.name))) bean = lastUseOf(evicted, task);
  else if (part === 'bean' && record.isBehindProxy) return scopedProxyFor(record);
  else if (record.hasCustomScope) bean = yield* fetchScoped(record, () => newCreation(task, record, args));
  else bean = yield newCreation(task, record, args);

  if (!(bean instanceof FactoryBean)) {
    if (part === 'factory') throw notAFactory(record.name, bean);
    return bean;
  }
  if (part === 'factory') return bean;
  return yield* (part === 'bean' ? fetchProduct : fetchProductForProxy)(task, record, bean);
}

/** A creation for the caller to wait for. */
export function newCreation(caller: Caller | undefined, record: BeanRecord, args?: readonly unknown[]): BeanCreation {
  // A plan does not count its instances.
  if (record.inCreation > 0 || running.inline !== undefined) checkNotEndless(caller, record);
  return new BeanCreation(record, fetchBean, args);
}

/**
 * Every request for a prototype begins a new task, so the scheduler would never see its loop. A singleton on the way
 * ends the repetition, since it is made once. It does not help a scoped bean, which would then exist twice.
 */
function checkNotEndless(caller: Caller | undefined, record: BeanRecord): void {
  const loop: Caller[] = [];
  for (let each = caller; each !== undefined; each = each.parent) {
    const met = isRequester(each) ? each.record : undefined;
    if (met?.isShared && !record.hasCustomScope) return;
    loop.push(each);
    if (met === record) throw unbuildableLoopError(loop.reverse());
  }
}

/** A destroy callback may use a singleton that goes after its own, but no new singleton may keep that. */
function lastUseOf({ name, instance, isDestroyed }: Evicted, task: Task): unknown {
  if (!isDestroyed && !(isRequester(task) && task.record.isSingleton)) return instance;
  throw new BeanCreationNotAllowedError(`The singleton "${name}" cannot be created while it is being destroyed.`, {
    beanName: name,
    remedy: 'Inject what a destroy callback needs instead of looking it up there.',
  });
}
