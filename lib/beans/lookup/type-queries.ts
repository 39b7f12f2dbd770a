import { checkOptions } from '../../core/check-options.js';
import { type BeanType, isBeanType } from '../../core/token.js';
import { type AbstractClass, classOf, isClass, isObject, isSubclass } from '../../core/types.js';
import type { TypeQueryOptions } from '../bean-factory.js';
import type { Container } from '../container.js';
import { fetchBean } from '../creation/fetch.js';
import { checkFactoryBean } from '../creation/instantiation.js';
import { start } from '../creation/scheduler.js';
import { Lookup, type Steps, type Task } from '../creation/task.js';
import type { FactoryBean } from '../factory-bean.js';
import { findWithAncestors } from '../injection/candidates.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { declaredProductType } from '../registry/type-index.js';
import { learnProductType } from './type-discovery.js';

function matches(declared: BeanType | undefined, wanted: BeanType): boolean {
  return declared === wanted || (isClass(declared) && isClass(wanted) && isSubclass(declared, wanted));
}

/** Whether the definition vouches for a type that cannot be checked on the instance. */
function provides({ record, part }: BeanHandle, type: BeanType): boolean {
  if (part === 'factory') return false;
  const { provides, type: declared } = record.effective;
  const tokens = [declared, record.extrasIfAny?.productType?.type];
  return (!isClass(type) && tokens.includes(type)) || (provides?.some((each) => matches(each, type)) ?? false);
}

/** Whether a bean that was fetched by a handle may be handed out as a `type`. */
export function isOfType(handle: BeanHandle, bean: unknown, type: BeanType): boolean {
  if (bean === undefined || bean === null) return false;
  const isInstance =
    typeof type === 'function' && (type === Object || (isObject(bean) ? bean : Object(bean)) instanceof type);
  return isInstance || provides(handle, type);
}

/** Builds the FactoryBean if it can be built without waiting. */
function learnNow(record: BeanRecord): void {
  start(new Lookup((task) => learnProductType(task, record)), true);
}

/** The class of what a handle leads to, as far as it can be told without making that. */
export function predictedType({ record, part }: BeanHandle, allowEagerInit: boolean): AbstractClass | undefined {
  checkFactoryBean(record);
  if (!record.isFactoryBean) return part === 'factory' ? undefined : record.instanceClass;
  if (part === 'factory') return record.instanceClass;
  if (allowEagerInit && declaredProductType(record) === undefined) learnNow(record);
  const type = declaredProductType(record) ?? record.extrasIfAny?.productType?.type;
  return isClass(type) ? type : undefined;
}

export function isTypeMatch(handle: BeanHandle, type: BeanType, allowEagerInit: boolean): boolean {
  const { record } = handle;
  const isBuilt = record.container.singletons.containsSingleton(record.name);
  const predicted = predictedType(handle, allowEagerInit);
  if (isBuilt && classOf(record.container.singletons.getSingleton(record.name)) === undefined) return false;
  return matches(predicted, type) || provides(handle, type) || (type === Object && handle.part !== 'factory');
}

/** `&name` is a bean only where `name` is a FactoryBean. */
export function exists(handle: BeanHandle | undefined): boolean {
  return handle !== undefined && (handle.part !== 'factory' || handle.record.isFactoryBean);
}

function factoryOf(record: BeanRecord): FactoryBean {
  return record.container.lookups.getByHandle(record.factoryHandle()) as FactoryBean;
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
  container: Container,
  type: BeanType,
  options: TypeQueryOptions = {},
): readonly BeanHandle[] {
  if (!isBeanType(type)) throw new TypeError('A query by type takes a class or a token.');
  checkOptions('A query by type', options, ['includeNonSingletons', 'allowEagerInit', 'includeAncestors']);
  const { includeNonSingletons = true, allowEagerInit = true, includeAncestors = false } = options;
  const isWanted = (handle: BeanHandle): boolean => {
    if (!isTypeMatch(handle, type, false)) return false;
    if (includeNonSingletons) return true;
    const { record } = handle;
    const mustBuild = record.isFactoryBean && !record.container.singletons.containsSingleton(record.name);
    return mustBuild && !allowEagerInit ? record.isSingleton : isSingleton(handle);
  };
  const find = ({ types }: Container): readonly BeanHandle[] => {
    if (allowEagerInit) [...types.unknownProducts].forEach(learnNow);
    return types.find(type).filter(isWanted);
  };
  return includeAncestors ? findWithAncestors(container, find) : find(container);
}

export function* fetchBeansOfType<T>(
  task: Task,
  container: Container,
  type: BeanType,
  options: TypeQueryOptions = {},
): Steps<Map<string, T>> {
  for (const { types } of options.includeAncestors ? container.lineage : [container]) {
    if (options.allowEagerInit === false) break;
    for (const record of [...types.unknownProducts]) yield* learnProductType(task, record);
  }
  const beans = new Map<string, T>();
  for (const handle of handlesOfType(container, type, options)) {
    const bean = yield* fetchBean(task, handle);
    if (bean !== undefined && bean !== null) beans.set(handle.name, bean as T);
  }
  return beans;
}
