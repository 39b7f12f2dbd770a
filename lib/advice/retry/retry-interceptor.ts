import type { AdviceLayer, DefaultListableBeanFactory, MethodInterceptor, ProceedingJoinPoint } from '../../index.js';
import { TransactionManager } from '../../transaction/index.js';
import { readOptions } from '../options.js';
import { isThenable, messageOf } from '../results.js';
import { Attempt } from './attempt.js';
import { matches, RETRY_RULES, type RetryOptions, waitAfter } from './retry-policy.js';
import { wait } from './wait.js';

/** What `@Retryable` does, for a pointcut in a config file or for a `ProxyFactory`. */
export class RetryInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'retry';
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
    for (let count = 1; ; count++) {
      const attempt = new Attempt();
      try {
        const result = attempt.run(call, this.#expectsTransactions());
        if (!isThenable(result)) return result;
        return Promise.resolve(result).then(undefined, (error) => this.#runLater(call, count, attempt, error));
      } catch (error) {
        if (call.method.isAsync) return this.#runLater(call, count, attempt, error);
        // A synchronous method cannot wait.
        if (!this.#shouldRepeat(call, count, attempt, error)) throw error;
      }
    }
  }

  /** A loop, since a chain of promises would grow with each of very many attempts. */
  async #runLater(call: ProceedingJoinPoint, count: number, attempt: Attempt, error: unknown): Promise<unknown> {
    while (this.#shouldRepeat(call, count, attempt, error)) {
      await wait(waitAfter(this.#options, count++), this.#signals());
      if (this.#isStopped()) break;
      try {
        attempt = new Attempt();
        return await attempt.run(call, this.#expectsTransactions());
      } catch (next) {
        error = next;
      }
    }
    throw error;
  }

  #shouldRepeat(call: ProceedingJoinPoint, count: number, attempt: Attempt, error: unknown): boolean {
    const { attempts = 3 } = this.#options;
    if (count >= attempts || this.#isStopped() || !attempt.isRepeatable(error)) return false;
    try {
      return matches(this.#options, error);
    } catch (failure) {
      const method = `${call.method.declaringClass.name}.${call.methodName}`;
      (this.#beanFactory?.logger ?? console).error(`"retryOn" failed for ${method}: ${messageOf(failure)}`);
      return false;
    }
  }

  #signals(): AbortSignal[] {
    return [this.#options.signal, this.#beanFactory?.closeSignal].filter((signal) => signal !== undefined);
  }

  #isStopped(): boolean {
    return this.#signals().some(({ aborted }) => aborted);
  }

  #expectsTransactions(): boolean {
    if (TransactionManager.exists) return true;
    // A lazy manager is made during the first call that needs it.
    return (this.#hasManagerBean ??= Boolean(
      this.#beanFactory?.getBeanNamesForType(TransactionManager, { allowEagerInit: false, includeAncestors: true })
        .length,
    ));
  }
}
