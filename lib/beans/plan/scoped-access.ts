import type { BeanKey } from '../../core/token.js';
import { callingRequester } from '../creation/running.js';
import { createInScope, creationBehind, storedInScope } from '../creation/scoped-beans.js';
import { FactoryBean } from '../factory-bean.js';
import type { BeanHandle } from '../registry/bean-record.js';
import { planFor } from './planner.js';

/** Gets a scoped bean with no task where the scope holds it already, or where a plan can make it. */
export class ScopedAccess {
  readonly #create: () => unknown;

  constructor(
    private readonly handle: BeanHandle,
    private readonly key: BeanKey,
  ) {
    const { record } = handle;
    this.#create = () => planFor(record)?.runNested() ?? createInScope(callingRequester(), record);
  }

  run(): unknown {
    const { handle, key } = this;
    const { lookups } = handle.record.container;
    const stored = storedInScope(handle.record, this.#create);
    const isFinal = creationBehind(stored) === undefined && !(stored instanceof FactoryBean);
    return lookups.checked(key, handle, isFinal ? stored : lookups.getByHandle(handle, key));
  }
}
