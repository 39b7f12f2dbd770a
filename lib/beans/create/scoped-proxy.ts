import { deferredProxy } from '../../proxy/deferred-proxy.js';
import { ScopeNotActiveError } from '../errors.js';
import { predictedType } from '../link/bean-types.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { SCOPED_TARGET } from '../registry/names.js';

const proxies = new WeakMap<BeanRecord, object>();

/** The one proxy of a bean that has `scopedProxy`. */
export function scopedProxyFor(record: BeanRecord): object {
  if (!proxies.has(record)) proxies.set(record, createProxy(record));
  return proxies.get(record)!;
}

function createProxy(record: BeanRecord): object {
  // From here on the bean is in use, and its name must not change.
  if (record.state === 'open') record.state = 'fixed';
  const [{ beanFactory }, name] = [record.registry.extensions, SCOPED_TARGET + record.name];
  const get = (): unknown => beanFactory.getBean(name);
  const isAvailable = (): boolean => {
    try {
      get();
      return true;
    } catch (error) {
      if (error instanceof ScopeNotActiveError) return false;
      throw error;
    }
  };
  return deferredProxy(predictedType(record), `${record.scope}-scoped bean "${record.name}"`, { get, isAvailable });
}
