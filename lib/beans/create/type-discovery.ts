// Some beans show their type only once something has been built. This builds it, so that the outcome of a search by
// type does not depend on the order of registration.
import { isClass } from '../../core/types.js';
import { UnsatisfiedDependencyError } from '../errors.js';
import type { Dependency } from '../link/needs.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { speculatively } from '../runtime/scheduler.js';
import type { Steps, Task } from '../runtime/task.js';
import { waitsFor } from '../runtime/wait-graph.js';
import type { BeanCreation } from './bean-creation.js';
import type { Fetch } from './bean-task.js';
import { noteProductType } from './ready-beans.js';

/** Builds what could change the outcome of a search, and gives the outcome then. */
export function* learnTypesFor(task: Task, linked: Dependency, fetch: Fetch): Steps<Dependency> {
  const { home, key, options } = linked;
  // Where something matches already, it leaves out the FactoryBeans that have failed or would miss a post-processor,
  // and all of them for a bean that is itself being built to learn a type.
  const isSatisfied = !options.all && (linked.target !== undefined || linked.candidates.length > 0);
  if (linked.isOpen && !(isSatisfied && task.isSpeculative)) {
    for (const record of home.lineage.flatMap(({ types }) => [...types.unknownProducts])) {
      if (isSatisfied && (record.product?.failedToReport || record.registry.extensions.awaitsProcessors)) continue;
      yield* learnProductType(task, record, fetch);
    }
  }

  // For a class that no bean is known to have: the eager singletons whose factories declare no type, until one has it.
  const dependency = linked.current;
  if (!isClass(key) || options.isLookup || !dependency.isUnmet || dependency.candidates.length > 0) return dependency;
  for (const record of [...home.types.untyped]) {
    if (cannotWaitFor(task, record)) continue;
    try {
      yield* speculatively(task, fetch(task, record));
      if (home.types.find(key).length > 0) break;
    } catch (error) {
      // It may lack a bean that is waiting for this search, and start-up comes back to it.
      if (!(error instanceof UnsatisfiedDependencyError)) throw error;
    }
  }
  return dependency.current;
}

/** Builds a FactoryBean, never its product, to learn the type of the product. A failure only leaves that unknown. */
export function* learnProductType(task: Task, record: BeanRecord, fetch: Fetch): Steps<void> {
  if (record.product?.reported !== undefined) return;
  // It is asked again once it is ready.
  if (cannotWaitFor(task, record)) return noteProductType(record, (record.creation as BeanCreation).raw);
  try {
    const factory = yield* speculatively(task, fetch(task, record.factoryHandle()));
    if (record.product?.reported === undefined) noteProductType(record, factory);
  } catch (error) {
    (record.product ??= {}).failedToReport = true;
    record.registry.singletons.onSuppressedError(error);
  }
}

/** Whether a singleton is being made, and is on a cycle already or is itself waiting for `task`. */
function cannotWaitFor(task: Task, { creation }: BeanRecord): boolean {
  return creation !== undefined && (creation.finished || waitsFor(creation, task));
}
