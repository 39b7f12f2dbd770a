import { type AbstractClass, isObject } from '../core/types.js';

/** Gives a proxy its target anew for each call and each property access. */
export interface TargetSource<T extends object = object> {
  /** The class of every target. Given this, reading a method or testing `instanceof` takes no target. */
  readonly targetClass?: AbstractClass<T> | undefined;
  getTarget(): T;
  /** Called once for each `getTarget`, when the use is over: for a method that returns a promise, when it settles. */
  releaseTarget?(target: T): void;
}

/** A target that can be replaced while callers keep the same proxy. Calls under way finish on the old one. */
export class HotSwappableTargetSource<T extends object = object> implements TargetSource<T> {
  #target: T;

  constructor(target: T) {
    this.#target = requireTarget(target);
  }

  getTarget(): T {
    return this.#target;
  }

  /** Makes `target` the target, and returns the one before. */
  swap(target: T): T {
    const previous = this.#target;
    this.#target = requireTarget(target);
    return previous;
  }
}

/** Refuses what no proxy can stand for. */
export function requireTarget<T>(target: T): T {
  if (isObject(target)) return target;
  throw new TypeError(`The target of a proxy must be an object, not ${target === null ? 'null' : typeof target}.`);
}

/** Does one piece of work with a target of the source, and releases it afterwards. */
export function withTarget<R>(source: TargetSource, work: (target: object) => R): R {
  const target = requireTarget(source.getTarget());
  try {
    return work(target);
  } finally {
    source.releaseTarget?.(target);
  }
}
