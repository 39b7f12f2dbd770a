import type { AdviceLayer, DefaultListableBeanFactory, MethodInterceptor, ProceedingJoinPoint } from '../../index.js';
import {
  AfterCommitError,
  TransactionEndedError,
  TransactionManager,
  TransactionOutcomeUnknownError,
  WorkTracker,
} from '../../transaction/index.js';
import { readOptions } from '../options.js';
import { isThenable, reasonOf } from '../results.js';
import { matches, RETRY_RULES, type RetryOptions, waitAfter } from './retry-policy.js';
import { wait } from './wait.js';

type Tracker = WorkTracker | undefined;

const FINAL = [AfterCommitError, TransactionOutcomeUnknownError, TransactionEndedError];

/** What `@Retryable` does, for a pointcut in a config file or for a `ProxyFactory`. */
export class RetryInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'retry';
  readonly hidesTarget = true;
  readonly #options: RetryOptions;
  #beanFactory: DefaultListableBeanFactory | undefined;
  #hasManagerBean: boolean | undefined;

  constructor(options: RetryOptions = {}) {
    this.#options = { ...readOptions('RetryInterceptor', options, RETRY_RULES) };
  }

  /** Called by the container. */
  setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    this.#beanFactory = beanFactory;
  }

  /** Runs the call until it succeeds, or must not run again. */
  invoke(call: ProceedingJoinPoint): unknown {
    const tracker = this.#tracker();
    let result: unknown;
    try {
      result = proceed(call, tracker);
    } catch (error) {
      return call.method.isAsync ? this.#runLater(call, 1, tracker, error) : this.#runNow(call, tracker, error);
    }
    return this.#follow(call, 1, tracker, result);
  }

  #follow(call: ProceedingJoinPoint, count: number, tracker: Tracker, result: unknown): unknown {
    if (!(result instanceof Promise)) return finished(call, tracker, result);
    return result.then(
      (value) => finished(call, tracker, value),
      (error) => this.#runLater(call, count, tracker, error),
    );
  }

  /** A synchronous method cannot wait. */
  #runNow(call: ProceedingJoinPoint, tracker: Tracker, error: unknown): unknown {
    for (let count = 1; this.#shouldRepeat(call, count, tracker, error); count++) {
      try {
        tracker = this.#tracker();
        return this.#follow(call, count + 1, tracker, proceed(call, tracker));
      } catch (next) {
        error = next;
      }
    }
    throw error;
  }

  /** A loop, since a chain of promises would grow with each of very many attempts. */
  async #runLater(call: ProceedingJoinPoint, count: number, tracker: Tracker, error: unknown): Promise<unknown> {
    while (this.#shouldRepeat(call, count, tracker, error)) {
      await wait(waitAfter(this.#options, count++), this.#signals());
      if (this.#isStopped()) break;
      try {
        tracker = this.#tracker();
        return finished(call, tracker, await proceed(call, tracker));
      } catch (next) {
        error = next;
      }
    }
    throw error;
  }

  #shouldRepeat(call: ProceedingJoinPoint, count: number, tracker: Tracker, error: unknown): boolean {
    const { attempts = 3 } = this.#options;
    const leftNothing = tracker?.finish() ?? !TransactionManager.exists;
    if (!leftNothing || count >= attempts || this.#isStopped()) return false;
    if (FINAL.some((type) => error instanceof type)) return false;
    try {
      return matches(this.#options, error);
    } catch (failure) {
      const method = `${call.method.declaringClass.name}.${call.methodName}`;
      (this.#beanFactory?.logger ?? console).error(`"retryOn" failed for ${method}: ${reasonOf(failure)}`);
      return false;
    }
  }

  #signals(): AbortSignal[] {
    return [this.#options.signal, this.#beanFactory?.closeSignal].filter((signal) => signal !== undefined);
  }

  #isStopped(): boolean {
    return this.#signals().some(({ aborted }) => aborted);
  }

  /** None where there can be no transaction, since tracking slows every promise of the process. */
  #tracker(): Tracker {
    return TransactionManager.exists || (this.#hasManagerBean ??= this.#findManagerBean())
      ? new WorkTracker()
      : undefined;
  }

  /** A lazy manager is made during the first call that needs it. */
  #findManagerBean(): boolean {
    const options = { allowEagerInit: false, includeAncestors: true };
    return (this.#beanFactory?.getBeanNamesForType(TransactionManager, options).length ?? 0) > 0;
  }
}

function proceed(call: ProceedingJoinPoint, tracker: Tracker): unknown {
  return tracker === undefined ? started(call.proceed()) : tracker.run(() => started(call.proceed()));
}

function finished(call: ProceedingJoinPoint, tracker: Tracker, value: unknown): unknown {
  tracker?.finish();
  return value === call.target ? call.proxy : value;
}

/** A query builder runs only when its `then` is called, which has to be while it is tracked. */
function started(result: unknown): unknown {
  return result instanceof Promise || !isThenable(result) ? result : Promise.resolve(result);
}
