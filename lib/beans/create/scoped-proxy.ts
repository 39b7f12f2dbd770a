import type { AbstractClass } from '../../core/types.js';
import { type Deferred, deferredProxy } from '../../proxy/deferred-proxy.js';
import { ScopeNotActiveError } from '../errors.js';
import { predictedType } from '../link/bean-types.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { SCOPED_TARGET } from '../registry/names.js';
import { currentCaller } from '../runtime/running.js';
import { nearestRequester } from './creation-errors.js';

const scopedBeans = new WeakMap<BeanRecord, ScopedBean>();

/** The proxy of a bean that has `scopedProxy`. */
export function scopedProxyFor(record: BeanRecord): object {
  if (!scopedBeans.has(record)) scopedBeans.set(record, new ScopedBean(record));
  return scopedBeans.get(record)!.proxy;
}

/**
 * A proxy cannot become callable later, and loggers and tests do not take a callable one for data. So a bean of no known
 * class counts as an object, until its first instance turns out to be a function.
 */
class ScopedBean implements Deferred {
  #proxy: object;
  #isKnown: boolean;

  constructor(private readonly record: BeanRecord) {
    // From here on the bean is in use, and its name must not change.
    if (record.state === 'open') record.state = 'fixed';
    const type = predictedType(record);
    this.#isKnown = type !== undefined;
    this.#proxy = this.#proxyOf(type ?? Object);
  }

  get proxy(): object {
    // Not for a bean that is being made, which the scoped one may need in turn.
    if (!this.#isKnown && nearestRequester(currentCaller()) === undefined) this.#look();
    return this.#proxy;
  }

  get(): unknown {
    const bean = this.record.registry.extensions.beanFactory.getBean(SCOPED_TARGET + this.record.name);
    if (!this.#isKnown && typeof bean === 'function') this.#proxy = this.#proxyOf(Function);
    this.#isKnown = true;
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

  #look(): void {
    try {
      this.isAvailable();
    } catch {
      // Whoever uses the proxy gets the error.
    }
  }

  #proxyOf(type: AbstractClass): object {
    return deferredProxy(type, `${this.record.scope}-scoped bean "${this.record.name}"`, this);
  }
}
