import type { AdviceLayer, DefaultListableBeanFactory, MethodInterceptor, ProceedingJoinPoint } from '../../index.js';
import {
  AfterCommitError,
  TransactionEndedError,
  TransactionManager,
  TransactionOutcomeUnknownError,
  WorkTracker,
} from '../../transaction/index.js';
import { nameOf } from '../name-of.js';
import { readOptions } from '../options.js';
import { isThenable, reasonOf } from '../results.js';
import { matches, RETRY_RULES, type RetryOptions, waitAfter } from './retry-policy.js';
import { wait } from './wait.js';

type Tracker = Pick<WorkTracker, 'run' | 'finish'>;

/** If a manager has been made during the work after all, there is no telling what the work has left. */
const UNTRACKED: Tracker = { run: (work) => work(), finish: () => !TransactionManager.exists };

const FINAL = [AfterCommitError, TransactionOutcomeUnknownError, TransactionEndedError];

/** What `@Retryable` does, for a pointcut in a config file or for a `ProxyFactory`. */
export class RetryInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'retry';
  readonly hidesTarget = true;
  readonly #options: RetryOptions;
  /** The methods that have been reported to miss an attempt. */
  readonly #cutShort = new Set<string>();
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
    for (let count = 1; ; count++) {
      const tracker = this.#tracker();
      let result: unknown;
      try {
        result = tracker.run(() => started(call.proceed()));
      } catch (error) {
        if (call.method.isAsync) return this.#runLater(call, count, tracker, error);
        // A synchronous method cannot wait.
        if (this.#shouldRepeat(call, count, tracker, error)) continue;
        throw error;
      }
      if (!(result instanceof Promise)) return finished(call, tracker, result);
      return result.then(
        (value) => finished(call, tracker, value),
        (error) => this.#runLater(call, count, tracker, error),
      );
    }
  }

  /** A loop, since a chain of promises would grow with each of very many attempts. */
  async #runLater(call: ProceedingJoinPoint, count: number, tracker: Tracker, error: unknown): Promise<unknown> {
    while (this.#shouldRepeat(call, count, tracker, error)) {
      await wait(waitAfter(this.#options, count++), this.#signals());
      if (this.#isStopped(call)) break;
      try {
        tracker = this.#tracker();
        return finished(call, tracker, await tracker.run(() => started(call.proceed())));
      } catch (next) {
        error = next;
      }
    }
    throw error;
  }

  #shouldRepeat(call: ProceedingJoinPoint, count: number, tracker: Tracker, error: unknown): boolean {
    const { attempts = 3 } = this.#options;
    const leftNothing = tracker.finish();
    if (!leftNothing || count >= attempts) return false;
    if (FINAL.some((type) => error instanceof type)) return false;
    try {
      if (!matches(this.#options, error)) return false;
    } catch (failure) {
      (this.#beanFactory?.logger ?? console).error(`"retryOn" failed for ${nameOf(call)}: ${reasonOf(failure)}`);
      return false;
    }
    return !this.#isStopped(call);
  }

  #signals(): AbortSignal[] {
    return [this.#options.signal, this.#beanFactory?.closeSignal].filter((signal) => signal !== undefined);
  }

  #isStopped(call: ProceedingJoinPoint): boolean {
    if (this.#options.signal?.aborted) return true;
    if (!this.#beanFactory?.closeSignal.aborted) return false;
    const name = nameOf(call);
    if (!this.#cutShort.has(name)) {
      this.#cutShort.add(name);
      this.#beanFactory.logger.warn(
        `${name} has failed and is not retried, because the application is closing. Let such work finish before you close it.`,
      );
    }
    return true;
  }

  /** Nothing is tracked where there can be no transaction, since tracking slows every promise of the process. */
  #tracker(): Tracker {
    return TransactionManager.exists || (this.#hasManagerBean ??= this.#findManagerBean())
      ? new WorkTracker()
      : UNTRACKED;
  }

  /** A lazy manager is made during the first call that needs it. */
  #findManagerBean(): boolean {
    const options = { allowEagerInit: false, includeAncestors: true };
    return (this.#beanFactory?.getBeanNamesForType(TransactionManager, options).length ?? 0) > 0;
  }
}

function finished(call: ProceedingJoinPoint, tracker: Tracker, value: unknown): unknown {
  tracker.finish();
  return value === call.target ? call.proxy : value;
}

/** A query builder runs only when its `then` is called, which has to be while it is tracked. */
function started(result: unknown): unknown {
  return result instanceof Promise || !isThenable(result) ? result : Promise.resolve(result);
}
