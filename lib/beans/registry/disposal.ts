import { messageOf } from '../../core/errors.js';
import { hasMethod, isPromise } from '../../core/types.js';
import { BeanDestructionError } from '../errors.js';

// Older browsers have neither symbol, and compilers then use these.
const ASYNC_DISPOSE: symbol = Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');
export const DISPOSE: symbol = Symbol.dispose ?? Symbol.for('Symbol.dispose');

/** The method by which `await using` would dispose of a value, if it has one. */
export function disposeMethodOf(value: unknown): symbol | undefined {
  return hasMethod(value, ASYNC_DISPOSE) ? ASYNC_DISPOSE : hasMethod(value, DISPOSE) ? DISPOSE : undefined;
}

/** One destroy callback of one bean. It may return a promise. */
export interface Disposal {
  readonly beanName: string;
  readonly run: () => unknown;
}

/**
 * Runs destroy callbacks one after another, whichever of them fail, and then rejects with all the failures together.
 * It waits only for callbacks that return a promise, so synchronous ones have run by the time it returns.
 */
export async function runDisposals(disposals: Iterable<Disposal>): Promise<void> {
  const failures: DisposalFailure[] = [];
  for (const { beanName, run } of disposals) {
    try {
      const result = run();
      if (isPromise(result)) await result;
    } catch (error) {
      // A scope's callback runs all the disposals of one bean, and reports them together itself.
      for (const each of error instanceof BeanDestructionError ? error.errors : [error])
        failures.push({ beanName, error: each });
    }
  }
  throwIfAnyFailed(failures);
}

export interface DisposalFailure {
  readonly beanName: string;
  readonly error: unknown;
}

export function throwIfAnyFailed(failures: readonly DisposalFailure[]): void {
  const [first] = failures;
  if (first === undefined) return;
  const lines = failures.map(({ beanName, error }) => `${messageOf(error)} (thrown while destroying "${beanName}")`);
  throw new BeanDestructionError(
    lines.length === 1 ? lines[0]! : [`${lines.length} destroy callbacks failed:`, ...lines].join('\n  '),
    failures.map(({ error }) => error),
    { beanName: first.beanName, cause: first.error, remedy: 'Every other destroy callback has still run.' },
  );
}
