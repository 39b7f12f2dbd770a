// The beans that exist: storing a singleton, and reading one without running any user code.
import { messageOf } from '../../core/errors.js';
import { type BeanType, isBeanType } from '../../core/token.js';
import { classOf, isObject } from '../../core/types.js';
import { FactoryBean } from '../factory-bean.js';
import { ABSENT } from '../link/needs.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { scopedProxyFor } from './scoped-proxy.js';

/** What a handle leads to if that is ready and will stay the same, or else {@link ABSENT}. */
export function peekBean({ record, part }: BeanHandle): unknown {
  if (record.creation !== undefined || part !== 'bean') return ABSENT;
  if (!record.isBuilt) return record.isListed && record.isBehindProxy ? scopedProxyFor(record) : ABSENT;
  const bean = record.registry.singletons.getSingleton(record.name);
  if (!(bean instanceof FactoryBean)) return bean;
  const product = record.product?.creation;
  return product?.settled ? product.outcome : ABSENT;
}

/** The singletons that have init or destroy callbacks. */
export const lifecycleOwners = new WeakMap<object, BeanRecord>();

/** The singleton whose callbacks belong to what a factory has returned. They must not run a second time. */
export function lifecycleOwnerOf(made: unknown, { registry }: BeanRecord): BeanRecord | undefined {
  const owner = isObject(made) ? lifecycleOwners.get(made) : undefined;
  return owner && peekBean(owner) === made && registry.lineage.includes(owner.registry) ? owner : undefined;
}

/** Keeps a finished singleton, and has the indexes take in whatever it shows that its definition did not. */
export function storeSingleton(record: BeanRecord, instance: unknown): void {
  record.registry.singletons.store(record.name, instance);
  // A ready-made one may stand in for a definition whose parent has yet to come.
  if (record.merged === undefined && record.fault !== undefined) return;
  const actual = classOf(instance);
  const { declaredClass, indexedAs = declaredClass } = record;
  const { type } = record.merged!;
  const isAsDeclared =
    actual !== undefined && actual === declaredClass && (type === actual || typeof type !== 'function');
  const isFactory = instance instanceof FactoryBean;
  record.plainSingleton = isAsDeclared && actual === indexedAs && !isFactory ? instance : undefined;
  if (actual !== indexedAs) record.registry.changed(record);
  if (isFactory) noteProductType(record, instance);
}

/** Asks a FactoryBean for the type of its product, unless its definition says. */
export function noteProductType(record: BeanRecord, factory: unknown): void {
  if (!(factory instanceof FactoryBean) || record.declaredProductType !== undefined) return;
  let type: BeanType | undefined;
  try {
    type = factory.getObjectType();
  } catch (error) {
    const problem = `getObjectType() of the FactoryBean "${record.name}" threw, so the type of its product is unknown`;
    record.registry.extensions.logger.warn(`${problem}: ${messageOf(error)}`);
  }
  (record.product ??= {}).reported = { type: isBeanType(type) ? type : undefined };
  record.registry.changed(record);
}
