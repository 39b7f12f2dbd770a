// Finds the handler of one of our proxies by asking the proxy. A WeakMap would cost more than all else in making one.
import { isObject } from '../core/types.js';

/** What the handlers of all our proxies have. */
export interface Handler {
  readonly proxy: object;
  /** The instance that the container made and then put behind this proxy. */
  rawBean?: unknown;
  /** Whether `value` is what the proxy hands out for the method `key`. */
  isWrapper(key: string | symbol, value: unknown): boolean;
}

/** A `has` trap that is asked for this key returns {@link identify}. */
export const WHO = Symbol('beanloom.handler');

let answer: Handler | undefined;

export function identify(handler: Handler): false {
  answer = handler;
  return false;
}

/** The handler of one of our proxies; `undefined` for anything else, an heir of such a proxy too. */
export function handlerOf(value: unknown): Handler | undefined {
  const handler = isObject(value) ? handlerBehind(value) : undefined;
  return handler?.proxy === value ? handler : undefined;
}

/** The same, also through an heir or another library's Proxy. */
export function handlerBehind(value: object): Handler | undefined {
  try {
    void (WHO in value);
  } catch {
    // Another library's proxy may be revoked, or refuse keys that it does not know.
  }
  const handler = answer;
  answer = undefined;
  return handler;
}
