import type { BeanCreation } from '../creation/bean-creation.js';
import { ABSENT, newCreation } from '../creation/fetch.js';
import { fetchProduct } from '../creation/products.js';
import type { Steps } from '../creation/task.js';
import { checkDefinition } from '../definition/check-definition.js';
import {
  BeanReference,
  type Collection,
  DefinitionValue,
  InnerBean,
  Literal,
  ManagedCollection,
  ref,
} from '../definition/values.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { FactoryBean } from '../factory-bean.js';
import { BeanRecord } from '../registry/bean-record.js';
import { convertForTarget, evaluateText, hasExpression, isText, resolvePlainText } from '../values/resolve-text.js';
import { soleCandidate } from './candidates.js';
import { type InjectionPoint, UnknownDependency } from './injection-point.js';
import { resolveReference } from './resolve-reference.js';

/**
 * Works out what goes into a point.
 * @param initial The target's value so far, whose type a string is converted to if nothing else gives one.
 */
export function resolvePoint(creation: BeanCreation, point: InjectionPoint, initial?: unknown): Steps {
  creation.point = point;
  creation.phase = undefined;
  return resolveValue(creation, point.value, point.type, initial);
}

/** What {@link resolvePoint} would give, if that is a singleton that is there for the taking, or else {@link ABSENT}. */
export function readyValue({ container, record }: BeanCreation, { value }: InjectionPoint): unknown {
  const target = value instanceof BeanReference ? soleCandidate(container, value) : undefined;
  if (target?.plainSingleton === undefined) return ABSENT;
  if (record.isShared) container.singletons.graph.addEdgeLazily(target.name, record.name);
  else container.singletons.graph.addEdge(target.name, record.name);
  return target.plainSingleton;
}

function resolveValue(creation: BeanCreation, value: unknown, type?: unknown, initial?: unknown): Steps {
  const { container, record, point } = creation;
  return value instanceof BeanReference
    ? resolveReference(creation, { container, holder: record, point }, value)
    : resolveOther(creation, value, type, initial);
}

function* resolveOther(creation: BeanCreation, value: unknown, type: unknown, initial: unknown): Steps {
  const { container } = creation;
  if (isText(value)) {
    if (!hasExpression(value)) return resolvePlainText(container, value, type, initial);
    const result = yield* evaluateText(container, value, (name) => resolveValue(creation, ref(name)));
    return convertForTarget(container, value, result, type, initial);
  }
  if (value instanceof Literal) return value.value;
  if (value instanceof InnerBean) return yield* createInnerBean(creation, value);
  if (value instanceof UnknownDependency) throw unknownDependencyError(value);
  const items = managedItemsOf(value);
  return items === undefined ? value : yield* resolveCollection(creation, items);
}

export function unknownDependencyError({ problem, remedy }: UnknownDependency): BeanDefinitionValidationError {
  return new BeanDefinitionValidationError(problem, { remedy });
}

/** The members to resolve. An array that holds a definition value needs no `managed()`; nothing else is looked into. */
export function managedItemsOf(value: unknown): Collection | undefined {
  if (value instanceof ManagedCollection) return value.items;
  return Array.isArray(value) && value.some((item) => item instanceof DefinitionValue) ? value : undefined;
}

function* resolveCollection(creation: BeanCreation, items: Collection): Steps {
  const resolved: unknown[] = [];
  if (Array.isArray(items) || items instanceof Set) {
    for (const item of items) resolved.push(yield* resolveValue(creation, item));
    return items instanceof Set ? new Set(resolved) : resolved;
  }
  for (const [key, item] of items instanceof Map ? items : Object.entries(items)) {
    resolved.push([yield* resolveValue(creation, key), yield* resolveValue(creation, item)]);
  }
  const entries = resolved as [PropertyKey, unknown][];
  return items instanceof Map ? new Map(entries) : Object.fromEntries(entries);
}

function* createInnerBean(creation: BeanCreation, value: InnerBean): Steps {
  const { record: outer } = creation;
  // A singleton makes each inner bean once and destroys it by name. Any other bean must not add a name each time.
  const known = (outer.extras.innerBeans ??= new Map<object, BeanRecord>());
  const record = (outer.isSingleton ? undefined : known.get(value)) ?? innerRecord(outer, value, known.size + 1);
  known.set(outer.isSingleton ? record : value, record);
  const bean = yield newCreation(creation, record);
  creation.container.singletons.registerContainedBean(record.name, outer.name);
  return bean instanceof FactoryBean ? yield* fetchProduct(creation, record, bean) : bean;
}

/** The record of an inner bean. It lives as long as its owner, unless it is a prototype. */
export function innerRecord(outer: BeanRecord, { definition }: InnerBean, number: number): BeanRecord {
  const name = `${outer.name}#inner${number}`;
  checkDefinition(name, definition);
  const own = new BeanRecord(outer.container, name, definition, 'anonymous');
  const scope = own.scope === 'prototype' ? 'prototype' : outer.scope;
  return new BeanRecord(outer.container, name, { source: outer.definition.source, ...definition, scope }, 'anonymous');
}
