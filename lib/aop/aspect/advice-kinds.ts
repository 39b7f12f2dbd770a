import type { AdviceKind } from '../advice-definitions.js';
import { AopInvocationError } from '../errors.js';
import type { MethodInterceptor } from '../join-point.js';
import { afterSettling, isAnyPromise } from '../proxy/after-settling.js';
import type { AdviceBean, Work } from './advice-bean.js';

/** The interceptor that runs one advice method of an aspect. */
export function adviceInterceptor(aspect: AdviceBean, kind: AdviceKind, method: string): MethodInterceptor {
  if (kind === 'around') return aspect.around(method);
  aspect.methods.add(method);
  return aspect.interceptor(RUNNERS[kind](method));
}

const RUNNERS: Record<Exclude<AdviceKind, 'around'>, (method: string) => Work> = {
  before: (method) => (aspect, call) => {
    const outcome = aspect[method]!(call);
    if (!isAnyPromise(outcome)) return call.proceed();
    if (call.method.isAsync) return outcome.then(() => call.proceed());
    // The error below reports the mistake; a rejection as well would end the process.
    outcome.then(undefined, () => undefined);
    const name = `${call.method.declaringClass.name}.${call.methodName}`;
    throw new AopInvocationError(`The before advice ${method}() is async, but ${name} is not, so it cannot wait.`, {
      beanName: call.beanName,
      remedy: 'Make the advice synchronous, declare the method async, or select only execution(async * *(..)).',
    });
  },

  after: (method) => observer(method, 'either'),
  afterReturning: (method) => observer(method, 'result'),
  afterThrowing: (method) => observer(method, 'error'),
};

/** Proceeds, and shows the outcome to the advice. Only the promise of a method waits for the promise of its advice. */
function observer(method: string, sees: 'result' | 'error' | 'either'): Work {
  return (aspect, call) => {
    const advise = (outcome: unknown): unknown =>
      sees === 'either' ? aspect[method]!(call) : aspect[method]!(call, outcome);
    const onResult = sees === 'error' ? undefined : advise;
    const onError = sees === 'result' ? undefined : advise;
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      // On an async method, inner advice that throws at once is a rejection like any other.
      if (call.method.isAsync) return afterSettling(Promise.reject(error), onResult, onError);
      onError?.(error);
      throw error;
    }
    if (call.method.isAsync) return afterSettling(Promise.resolve(result), onResult, onError);
    if (isAnyPromise(result)) return afterSettling(result, onResult, onError);
    onResult?.(result);
    return result;
  };
}
