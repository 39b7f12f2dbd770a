import { parameterNames } from '../../core/parameter-list.js';
import { type AnyFunction, classOf, hasMethod, isObject, sourceOf } from '../../core/types.js';
import { layerOfClass } from '../advice-layers.js';
import type { LinkedAdvisor } from '../advisor.js';
import type { Warn } from '../aop-options.js';
import type { MethodInterceptor } from '../join-point.js';

/** Whether advice runs a method again when that throws or rejects. */
export function isRetry({ parts }: LinkedAdvisor): boolean {
  return (parts.layer ?? layerOfClass(classOf(parts.interceptor))) === 'retry';
}

/**
 * Warns when a call shows that a method reports its failures in some other way. It belongs just outside the retry,
 * which would take the error of `strict` for a failure.
 */
export function retryWatcher(title: string, warn: Warn): MethodInterceptor {
  const gap = `${title} will not be retried for an error`;
  return {
    invoke(call) {
      const result = call.proceed();
      if (isObservable(result)) {
        warn(`${gap} in the Observable that it returns. Use the retry operator, or return a promise.`);
      } else if (result === undefined && isErrorCallback(call.args.at(-1))) {
        warn(`${gap} that it gives to its callback. Return a promise instead.`);
      }
      return result;
    },
  };
}

/** By the key that libraries share, since a message client has a `subscribe` too. */
function isObservable(result: unknown): boolean {
  if (!isObject(result) || !('subscribe' in result)) return false;
  const key = (Symbol as { observable?: symbol }).observable ?? '@@observable';
  return key in result && hasMethod(result, key);
}

/** Only the name of its first parameter tells a callback in Node's style from a visitor or a listener. */
function isErrorCallback(value: unknown): boolean {
  // A new closure comes with each call, so most must be turned away before they are parsed.
  if (typeof value !== 'function' || !/^[^,)]*err/.test(sourceOf(value as AnyFunction))) return false;
  return /^_?err(?:or)?\d*$/.test(parameterNames(value as AnyFunction)[0] ?? '');
}
