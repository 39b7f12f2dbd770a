import { isPromise } from '../../core/types.js';
import type { AdviceKind } from '../advice-definitions.js';
import { AopInvocationError } from '../errors.js';
import type { MethodInterceptor, ProceedingJoinPoint } from '../join-point.js';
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
    if (!isPromise(outcome)) return call.proceed();
    if (call.method.isAsync) return outcome.then(() => call.proceed());
    // The error below reports the mistake; a rejection as well would end the process.
    outcome.catch(() => undefined);
    const name = `${call.method.declaringClass.name}.${call.methodName}`;
    throw new AopInvocationError(`The before advice ${method}() is async, but ${name} is not, so it cannot wait.`, {
      beanName: call.beanName,
      remedy: 'Make the advice synchronous, declare the method async, or select only execution(async * *(..)).',
    });
  },

  after: (method) => (aspect, call) => {
    const advise = (): unknown => aspect[method]!(call);
    return observe(call, advise, advise);
  },

  afterReturning: (method) => (aspect, call) => observe(call, (result) => aspect[method]!(call, result), undefined),

  afterThrowing: (method) => (aspect, call) => observe(call, undefined, (error) => aspect[method]!(call, error)),
};

type Observer = ((outcome: unknown) => unknown) | undefined;

/** Proceeds, and shows the outcome to an observer. Only the promise of a method waits for the promise of its advice. */
function observe(call: ProceedingJoinPoint, onResult: Observer, onError: Observer): unknown {
  let result: unknown;
  try {
    result = call.proceed();
  } catch (error) {
    // On an async method, inner advice that throws at once is a rejection like any other.
    if (call.method.isAsync) return settle(Promise.reject(error), onResult, onError);
    onError?.(error);
    throw error;
  }
  if (isPromise(result) || call.method.isAsync) return settle(result, onResult, onError);
  onResult?.(result);
  return result;
}

async function settle(pending: unknown, onResult: Observer, onError: Observer): Promise<unknown> {
  let result: unknown;
  try {
    result = await pending;
  } catch (error) {
    await onError?.(error);
    throw error;
  }
  await onResult?.(result);
  return result;
}
