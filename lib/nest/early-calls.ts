import type { AdviceReport } from '../aop/auto-proxy/advice-report.js';
import { modelOfClass } from '../aop/class-model.js';
import { holderOf } from '../aop/proxy/self-calls.js';
import { type AnyFunction, prototypeOf } from '../core/types.js';
import { disguise } from '../proxy/wrapper.js';
import { isValue, type Provider } from './providers.js';

/**
 * Where a testing module ignores the instrument, nothing shows an object before `compile()` ends. Until then the classes
 * of the providers stand guard, and warn of a call that should have had advice. Gives the function that ends that.
 */
export function watchEarlyCalls(
  providers: readonly Provider[],
  report: AdviceReport,
  warn: (message: string) => void,
): () => void {
  // All classes are read before any is changed.
  const watched = providers.flatMap(({ name, type, wrapper }) => {
    if (type === undefined || isValue(wrapper)) return [];
    const advice = report.describeAdvice(name, type);
    const model = modelOfClass(type);
    const methods = [...model.methods.values()].filter(({ name, key }) => advice.has(name) && !model.getters.has(key));
    return methods.map((method) => ({ type, wrapper, method, label: advice.get(method.name)![0]!.advice }));
  });
  let isOver = false;
  const undos = watched.map(({ type, wrapper, method: { key, name }, label }) => {
    const prototype = prototypeOf(type);
    const own = Object.getOwnPropertyDescriptor(prototype, key);
    const fn = Reflect.get(prototype, key) as AnyFunction;
    const guard = function (this: object, ...args: unknown[]): unknown {
      const isProvided = !isOver && (wrapper.isTransient || wrapper.instance === this);
      if (isProvided && holderOf(this) === undefined) {
        warn(
          `${label} on ${type.name}.${name} did not run: it was called during compile(), where this version of ` +
            '@nestjs/testing leaves the instrument out. Make the call in onModuleInit(), or use Nest 12.',
        );
      }
      return Reflect.apply(fn, this, args);
    };
    const value = disguise(guard, fn);
    Reflect.defineProperty(prototype, key, { writable: true, configurable: true, ...own, value });
    return () => {
      if (Object.getOwnPropertyDescriptor(prototype, key)?.value !== value) return;
      if (own === undefined) Reflect.deleteProperty(prototype, key);
      else Reflect.defineProperty(prototype, key, own);
    };
  });
  return () => {
    isOver = true;
    for (const undo of undos.toReversed()) undo();
  };
}
