import type { BeanKey } from '../core/token.js';
import { isClass, prototypeOf } from '../core/types.js';
import { declaredMethod, ForwardingHandler } from './forwarding-handler.js';
import { handlerOf } from './handler-of.js';
import { createShadow, type Form, formOfClass, INSPECT } from './shadow.js';

/** What `await`, loggers and test libraries read from any object that they are given. */
const PROBES = new Set<PropertyKey>(['toString', 'valueOf', 'inspect', Symbol.toStringTag, Symbol.toPrimitive]);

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
  const known = isClass(type) ? type : Object;
  return new DeferredHandler(formOfClass(known), prototypeOf(known), () => `[${description}]`, deferred).proxy;
}

export function isDeferredProxy(value: object): boolean {
  return handlerOf(value) instanceof DeferredHandler;
}

/** What a spy library asks of an object while it sets up or tidies up, which it does outside any scope. */
function isLibraryProbe(key: string | symbol): boolean {
  return typeof key === 'symbol' ? !key.description?.startsWith('Symbol.') : key === 'hasOwnProperty';
}

class DeferredHandler extends ForwardingHandler {
  constructor(
    form: Form,
    prototype: object,
    private readonly label: () => string,
    private readonly deferred: Deferred,
  ) {
    super(createShadow(form, label), prototype);
  }

  override get(shadow: object, key: string | symbol): unknown {
    if (key === 'constructor') return this.prototype!.constructor;
    if (key === 'then') return undefined;
    if (key === INSPECT) return this.label;
    if (PROBES.has(key) && !(declaredMethod(this.prototype, key) && this.isAvailable())) {
      return key === 'toString' ? this.label : undefined;
    }
    if (isLibraryProbe(key) && !(declaredMethod(this.prototype, key) || this.isAvailable())) {
      return key === 'hasOwnProperty' ? Reflect.get(Object.prototype, key) : undefined;
    }
    return key === 'toJSON' && !this.isAvailable() ? this.label : super.get(shadow, key);
  }

  protected acquire(): object {
    return Object(this.deferred.get()) as object;
  }

  protected override isAvailable(): boolean {
    return this.deferred.isAvailable();
  }

  protected lacks(_target: object, key: string | symbol): Error {
    return new TypeError(`The bean behind ${this.label()} has no method ${String(key)}.`);
  }
}
