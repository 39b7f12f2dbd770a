import { checkOptions } from '../../core/check-options.js';
import { type BeanType, isBeanType } from '../../core/token.js';
import type { TypeQueryOptions } from '../bean-factory.js';
import type { FactoryBean } from '../factory-bean.js';
import { isTypeMatch } from '../link/bean-types.js';
import { withAncestors } from '../link/candidates.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { start } from '../runtime/scheduler.js';
import { Lookup, type Steps, type Task } from '../runtime/task.js';
import { noteLookup } from './edges.js';
import { fetchBean } from './fetch.js';
import { learnProductType } from './type-discovery.js';

/** Builds a FactoryBean that has yet to say what it makes, if that needs no waiting. */
export function learnNow(handle: BeanHandle): BeanHandle {
  const { record, part } = handle;
  const isUnknown = part !== 'factory' && record.isFactoryBean && record.declaredProductType === undefined;
  if (isUnknown) start(new Lookup((task) => learnProductType(task, record, fetchBean)), true);
  return handle;
}

/** `&name` is a bean only where `name` is a FactoryBean. */
export function exists(handle: BeanHandle | undefined): boolean {
  return handle !== undefined && (handle.part !== 'factory' || handle.record.isFactoryBean);
}

function factoryOf(record: BeanRecord): FactoryBean {
  return record.registry.extensions.beanFactory.getBean<FactoryBean>(`&${record.name}`);
}

export function isSingleton({ record, part }: BeanHandle): boolean {
  if (!record.isSingleton) return false;
  return record.isFactoryBean ? part === 'factory' || factoryOf(record).isSingleton() : part !== 'factory';
}

export function isPrototype({ record, part }: BeanHandle): boolean {
  if (record.scope === 'prototype') return part !== 'factory' || record.isFactoryBean;
  if (part === 'factory' || !record.isFactoryBean) return false;
  const factory = factoryOf(record);
  return factory.isPrototype() || !factory.isSingleton();
}

/** The beans that a query by type lists, in registration order. */
export function handlesOfType(
  registry: BeanRegistry,
  type: BeanType,
  options: TypeQueryOptions = {},
): readonly BeanHandle[] {
  if (!isBeanType(type)) throw new TypeError('A query by type takes a class or a token.');
  checkOptions('A query by type', options, ['includeNonSingletons', 'allowEagerInit', 'includeAncestors']);
  const { includeNonSingletons = true, allowEagerInit = true, includeAncestors = false } = options;
  const isWanted = (handle: BeanHandle): boolean => {
    if (!isTypeMatch(handle, type)) return false;
    if (includeNonSingletons) return true;
    const { record } = handle;
    const mustBuild = record.isFactoryBean && !record.isBuilt;
    return mustBuild && !allowEagerInit ? record.isSingleton : isSingleton(handle);
  };
  const find = ({ types }: BeanRegistry): readonly BeanHandle[] => {
    if (allowEagerInit) [...types.unknownProducts].forEach(learnNow);
    return types.find(type).filter(isWanted);
  };
  return includeAncestors ? withAncestors(registry, find) : find(registry);
}

export function* fetchBeansOfType<T>(
  task: Task,
  registry: BeanRegistry,
  type: BeanType,
  options: TypeQueryOptions = {},
): Steps<Map<string, T>> {
  for (const { types } of options.includeAncestors ? registry.lineage : [registry]) {
    if (options.allowEagerInit === false) break;
    for (const record of [...types.unknownProducts]) yield* learnProductType(task, record, fetchBean);
  }
  const beans = new Map<string, T>();
  for (const handle of handlesOfType(registry, type, options)) {
    const bean = yield* fetchBean(task, handle);
    noteLookup(task, handle);
    if (bean !== undefined && bean !== null) beans.set(handle.name, bean as T);
  }
  return beans;
}
