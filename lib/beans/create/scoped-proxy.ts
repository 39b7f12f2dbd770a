// Scoped proxies, and the rule that lazy ones share with them. A proxy cannot become callable later, and loggers and
// tests do not take a callable one for data. So a bean counts as an object unless it is known to be a function.
import type { AbstractClass } from '../../core/types.js';
import { type Deferred, deferredProxy } from '../../proxy/deferred-proxy.js';
import { ScopeNotActiveError } from '../errors.js';
import { predictedType } from '../link/bean-types.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { SCOPED_TARGET } from '../registry/names.js';
import { currentCaller } from '../runtime/running.js';
import { nearestRequester } from './creation-errors.js';

const scopedBeans = new WeakMap<BeanRecord, ScopedBean>();

/** The beans whose proxy was handed out before anything was known of their class. */
export const takenForObjects = new WeakSet<BeanRecord>();

/** Looks at a new instance, since no trap sees a call of a proxy that is not callable. */
export function warnIfUncallable(record: BeanRecord, bean: unknown): void {
  if (typeof bean !== 'function' || !takenForObjects.delete(record)) return;
  record.registry.extensions.logger.warn(
    `The bean "${record.name}" is a function, but a proxy for it was handed out before that was known, and cannot be ` +
      'called. Write "type: Function" in its definition, and move any token to "provides".',
  );
}

/** The proxy of a bean that has `scopedProxy`. */
export function scopedProxyFor(record: BeanRecord): object {
  if (!scopedBeans.has(record)) scopedBeans.set(record, new ScopedBean(record));
  return scopedBeans.get(record)!.handOut();
}

class ScopedBean implements Deferred {
  #type: AbstractClass | undefined;
  #proxy: object | undefined;

  constructor(private readonly record: BeanRecord) {
    // From here on the bean is in use, and its name must not change.
    if (record.state === 'open') record.state = 'fixed';
    this.#type = predictedType(record);
  }

  handOut(): object {
    const { record } = this;
    try {
      // Not for a bean that is being made, which the scoped one may need in turn.
      if (this.#type === undefined && nearestRequester(currentCaller()) === undefined) this.get();
    } catch {
      // Whoever uses the proxy gets the error.
    }
    if (this.#type === undefined) takenForObjects.add(record);
    return (this.#proxy ??= deferredProxy(this.#type, `${record.scope}-scoped bean "${record.name}"`, this));
  }

  get(): unknown {
    const bean = this.record.registry.extensions.beanFactory.getBean(SCOPED_TARGET + this.record.name);
    if (this.#type !== undefined) return bean;
    this.#type = typeof bean === 'function' ? Function : Object;
    if (this.#type === Function) this.#proxy = undefined;
    warnIfUncallable(this.record, bean);
    return bean;
  }

  isAvailable(): boolean {
    try {
      this.get();
      return true;
    } catch (error) {
      if (error instanceof ScopeNotActiveError) return false;
      throw error;
    }
  }
}
