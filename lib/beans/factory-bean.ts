import type { BeanType } from '../core/token.js';
import { type AbstractClass, prototypeOf } from '../core/types.js';

/** A bean that makes another object: `getBean(name)` gives the product, and `getBean('&name')` the factory. */
export abstract class FactoryBean<T = unknown> {
  /** Makes the product. Throw `FactoryBeanNotInitializedError` if a cycle asks for it too soon. */
  abstract getObject(): T | Promise<T>;

  /** The type of the product, where the definition gives no `type`. A lookup by type builds the factory to ask. */
  getObjectType(): BeanType<T> | undefined {
    return undefined;
  }

  /** With `true`, the default, the product is made once and kept. */
  isSingleton(): boolean {
    return true;
  }

  /** Whether each product is independent of the others. */
  isPrototype(): boolean {
    return !this.isSingleton();
  }

  /** With `true`, the product is made at start-up instead of on first use. */
  isEagerInit(): boolean {
    return false;
  }
}

export function isFactoryClass(type: AbstractClass | undefined): boolean {
  return type !== undefined && (type === FactoryBean || prototypeOf(type) instanceof FactoryBean);
}
