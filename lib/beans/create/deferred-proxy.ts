import type { BeanKey } from '../../core/token.js';
import { type AnyFunction, isClass } from '../../core/types.js';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What `await`, loggers and test libraries read from any object that they are given. */
const PROBES = new Set<PropertyKey>([
  'then',
  'constructor',
  'toString',
  'valueOf',
  'inspect',
  INSPECT,
  Symbol.toStringTag,
  Symbol.toPrimitive,
]);

const deferredProxies = new WeakSet<object>();

export function isDeferredProxy(value: object): boolean {
  return deferredProxies.has(value);
}

/** Finds the object that a deferred proxy stands for. */
export interface Deferred {
  /** Creates it if need be. */
  get(): unknown;
  /** Whether `get` can be called now; outside its scope, a scoped bean cannot be had. */
  isAvailable(): boolean;
}

/**
 * Stands in for a bean that is found when it is used: a lazy injection point, or a scoped proxy.
 * Logging it, awaiting it and `instanceof` do not count as use.
 */
export function deferredProxy(type: BeanKey | undefined, description: string, deferred: Deferred): object {
  const prototype = (isClass(type) ? type.prototype : Object.prototype) as Record<PropertyKey, unknown>;
  const label = (): string => `[${description}]`;
  const bean = (): Record<PropertyKey, unknown> => Object(deferred.get()) as Record<PropertyKey, unknown>;

  // A method finds its bean on each call, so one that is kept as a callback still follows the scope.
  const methods = new Map<PropertyKey, AnyFunction>();
  const method = (key: PropertyKey): AnyFunction => {
    if (!methods.has(key)) {
      methods.set(key, (...args) => {
        const target = bean();
        const result: unknown = Reflect.apply(target[key] as AnyFunction, target, args);
        return result === target ? proxy : result;
      });
    }
    return methods.get(key)!;
  };

  const get = (_: object, key: string | symbol): unknown => {
    const declared = declaredMethod(prototype, key);
    if (key === 'constructor') return prototype.constructor;
    if (declared && key !== 'then' && key !== INSPECT && (!PROBES.has(key) || deferred.isAvailable()))
      return method(key);
    if (PROBES.has(key)) return key === 'toString' || key === INSPECT ? label : undefined;
    if (key === 'toJSON' && !deferred.isAvailable()) return label;
    const target = bean();
    const value = target[key];
    return typeof value === 'function' && !Object.hasOwn(target, key) ? method(key) : value;
  };

  // Node's inspect looks straight at the proxy's target, so the label is found there too.
  const shell: object = type === Array ? [] : type === Function ? (): void => undefined : {};
  Object.setPrototypeOf(shell, Object.create(prototype, { [INSPECT]: { value: label } }) as object);
  const proxy: object = new Proxy(shell, {
    apply: (_, self, args) => Reflect.apply(deferred.get() as AnyFunction, self, args),
    get,
    getPrototypeOf: () => prototype,
    set: (_, key, value) => Reflect.set(bean(), key, value),
    has: (_, key) => key in prototype || (deferred.isAvailable() && key in bean()),
    deleteProperty: (_, key) => Reflect.deleteProperty(bean(), key),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(bean(), key, descriptor),
    ownKeys: () => Reflect.ownKeys(deferred.isAvailable() ? bean() : shell),
    getOwnPropertyDescriptor: (_, key) => {
      const descriptor = Reflect.getOwnPropertyDescriptor(deferred.isAvailable() ? bean() : shell, key);
      // A proxy may call a property fixed only if its own target has it.
      return descriptor && { ...descriptor, configurable: !(type === Array && key === 'length') };
    },
    preventExtensions: () => false,
  });
  deferredProxies.add(proxy);
  return proxy;
}

function declaredMethod(prototype: object, key: PropertyKey): boolean {
  for (
    let each: object | null = prototype;
    each !== null && each !== Object.prototype;
    each = Reflect.getPrototypeOf(each)
  ) {
    const descriptor = Reflect.getOwnPropertyDescriptor(each, key);
    if (descriptor !== undefined) return typeof descriptor.value === 'function';
  }
  return false;
}
