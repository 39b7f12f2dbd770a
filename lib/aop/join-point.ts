import type { AbstractClass } from '../core/types.js';
import type { AnnotationKey } from './annotation.js';

/** What is known about a method before it is called. */
export interface MethodInfo {
  /** A symbol reads as `[Symbol.iterator]`. */
  readonly name: string;
  /** The class whose body holds the code; `Object` for a plain object. */
  readonly declaringClass: AbstractClass;
  /** Whether it is declared `async`. A method that is not may still return a promise. */
  readonly isAsync: boolean;
  /** One entry for each declared parameter, empty where it has no name. A minifier changes the names. */
  readonly parameterNames: readonly string[];
}

/** One call of an advised method. */
export interface JoinPoint<T extends object = object> {
  /** The object behind the proxy. Calls on it skip advice. */
  readonly target: T;
  /** The object that the caller holds. */
  readonly proxy: T;
  /** Undefined for a proxy that no container made. */
  readonly beanName: string | undefined;
  readonly methodName: string;
  readonly method: MethodInfo;
  readonly args: readonly unknown[];
  /** The options of an annotation on the method, else on the target's class. Both are inherited. */
  getAnnotation<Options>(annotation: AnnotationKey<Options>): Options | undefined;
}

/** A call as around advice and interceptors see it. */
export interface ProceedingJoinPoint<T extends object = object> extends JoinPoint<T> {
  /** Runs all the inner advice and the method, with `args` if given. Call it never, once or many times. */
  proceed(args?: readonly unknown[]): unknown;
}

/** Advice as an object. What `invoke` returns or throws is the outcome of the call. */
export interface MethodInterceptor {
  invoke(call: ProceedingJoinPoint): unknown;
  /** True if it gives `call.proxy` wherever the result is `call.target`. That spares an async method one promise. */
  readonly hidesTarget?: boolean;
}
