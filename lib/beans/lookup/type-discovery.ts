// Some beans show their type only once something has been built. This builds it, so that the outcome of a search by
// type does not depend on the order of registration.
import { messageOf } from '../../core/errors.js';
import { type BeanKey, type BeanType, isBeanType } from '../../core/token.js';
import { isClass } from '../../core/types.js';
import type { Container } from '../container.js';
import { fetchBean } from '../creation/fetch.js';
import { curiously, GAVE_UP } from '../creation/scheduler.js';
import type { Steps, Task } from '../creation/task.js';
import { waitsFor } from '../creation/wait-graph.js';
import { UnsatisfiedDependencyError } from '../errors.js';
import { FactoryBean } from '../factory-bean.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { declaredProductType } from '../registry/type-index.js';

const NONE: readonly BeanRecord[] = [];

/** Asks a FactoryBean for the type of its product, unless its definition says. */
export function noteProductType(record: BeanRecord, factory: unknown): void {
  if (!(factory instanceof FactoryBean) || declaredProductType(record) !== undefined) return;
  let type: BeanType | undefined;
  try {
    type = factory.getObjectType();
  } catch (error) {
    const problem = `getObjectType() of the FactoryBean "${record.name}" threw, so the type of its product is unknown`;
    record.container.logger.warn(`${problem}: ${messageOf(error)}`);
  }
  record.extras.productType = { type: isBeanType(type) ? type : undefined };
  record.container.types.learn(record);
}

/** Builds a FactoryBean, never its product, to learn the type of the product. A failure only leaves that unknown. */
export function* learnProductType(task: Task, record: BeanRecord): Steps<void> {
  if (record.extras.productType !== undefined) return;
  if (cannotWaitFor(task, record)) {
    // It is asked again once it is ready.
    return noteProductType(record, record.creation!.raw);
  }
  try {
    const factory = yield* curiously(task, fetchBean(task, record.factoryHandle()));
    if (record.extras.productType === undefined) noteProductType(record, factory);
  } catch (error) {
    if (error === GAVE_UP) return;
    record.extras.failedToTellType = true;
    record.container.singletons.onSuppressedError(error);
  }
}

/** The FactoryBeans, here and in parent factories, whose products a search by type cannot see yet. */
export function unknownProducts(container: Container): BeanRecord[] {
  const local = container.types.unknownProducts;
  const inherited = container.parent === undefined ? [] : unknownProducts(container.parent);
  return local.size === 0 ? inherited : [...local, ...inherited];
}

/**
 * The FactoryBeans to build before a search by type. Where something matches already, it leaves out those that have
 * failed or would miss a post-processor, and all of them for a bean that is itself being built to learn a type.
 */
export function productsToLearn(
  task: Task,
  container: Container,
  key: BeanKey,
  found: readonly BeanHandle[],
  all: unknown,
): readonly BeanRecord[] {
  const isSatisfied = !all && found.length > 0;
  if (typeof key === 'string' || (isSatisfied && task.isExploring)) return NONE;
  const unknown = unknownProducts(container);
  return isSatisfied
    ? unknown.filter((each) => !each.extras.failedToTellType && !each.container.awaitsProcessors)
    : unknown;
}

/** For a class that no bean is known to have: builds the eager singletons whose factories declare no type, until one has. */
export function* exploreUntyped(task: Task, container: Container, key: BeanKey): Steps<void> {
  for (const record of isClass(key) ? [...container.types.untyped] : NONE) {
    if (cannotWaitFor(task, record)) continue;
    try {
      yield* curiously(task, fetchBean(task, record));
      if (container.types.find(key as BeanType).length > 0) return;
    } catch (error) {
      // It may lack a bean that is waiting for this search, and start-up comes back to it.
      if (error !== GAVE_UP && !(error instanceof UnsatisfiedDependencyError)) throw error;
    }
  }
}

/** Whether a singleton is being made, and is on a cycle already or is itself waiting for `task`. */
function cannotWaitFor(task: Task, { creation }: BeanRecord): boolean {
  return creation !== undefined && (creation.finished || waitsFor(creation, task));
}
