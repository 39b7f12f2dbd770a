import type { InjectionPoint } from '../link/needs.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { type Steps, Task } from '../runtime/task.js';
import { creationError, dependsOnLoopError, type Requester, unbuildableLoopError } from './creation-errors.js';

/**
 * Gets what a handle leads to, making it if its scope says so. Making a bean fetches others in turn, so the parts of a
 * creation are handed this function.
 */
export type Fetch = (task: Task, handle: BeanHandle, args?: readonly unknown[]) => Steps;

/** A task that makes something for one bean. Shutting down waits for it, so it must be yielded or started at once. */
export abstract class BeanTask extends Task implements Requester {
  point: InjectionPoint | undefined;
  phase: string | undefined;

  constructor(readonly record: BeanRecord) {
    super();
    record.registry.singletons.activity.include(this);
  }

  override explain(error: unknown): unknown {
    return creationError(this, error);
  }

  override refuse(loop: readonly Task[], lastNeedsReady: boolean): unknown {
    return lastNeedsReady ? dependsOnLoopError(loop) : unbuildableLoopError(loop);
  }
}
