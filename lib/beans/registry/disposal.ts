import { messageOf } from '../../core/errors.js';
import { completionOf } from '../../core/promises.js';
import { BeanDestructionError } from '../errors.js';

/** The methods by which `await using` disposes of a value, the preferred one first. Older browsers lack the symbols. */
export const DISPOSE_METHODS: readonly symbol[] = [
  Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose'),
  Symbol.dispose ?? Symbol.for('Symbol.dispose'),
];

/** One destroy callback of one bean. What it returns is awaited. */
export interface Disposal {
  readonly beanName: string;
  readonly run: () => unknown;
}

/**
 * Runs destroy callbacks one after another, whichever of them fail, and then throws all the failures together.
 * It gives a promise only if a callback has to be waited for.
 */
export function disposeAll(disposals: Iterable<Disposal>): Promise<void> | void {
  const iterator = disposals[Symbol.iterator]();
  const failures: Failure[] = [];
  const proceed = (): Promise<void> | void => {
    for (let next = iterator.next(); !next.done; next = iterator.next()) {
      const { beanName, run } = next.value;
      // One callback may run several, and report them together itself.
      const note = (thrown: unknown): void => {
        for (const error of thrown instanceof BeanDestructionError ? thrown.errors : [thrown])
          failures.push({ beanName, error });
      };
      try {
        const completion = completionOf(run());
        if (completion !== undefined) return completion.then(undefined, note).then(proceed);
      } catch (error) {
        note(error);
      }
    }
    throwIfAny(failures);
  };
  return proceed();
}

/** As {@link disposeAll}, always with a promise. */
export async function runDisposals(disposals: Iterable<Disposal>): Promise<void> {
  return disposeAll(disposals);
}

type Failure = { readonly beanName: string; readonly error: unknown };

function throwIfAny(failures: readonly Failure[]): void {
  const [first] = failures;
  if (first === undefined) return;
  const lines = failures.map(({ beanName, error }) => `${messageOf(error)} (thrown while destroying "${beanName}")`);
  throw new BeanDestructionError(
    lines.length === 1 ? lines[0]! : [`${lines.length} destroy callbacks failed:`, ...lines].join('\n  '),
    failures.map(({ error }) => error),
    { beanName: first.beanName, cause: first.error, remedy: 'Every other destroy callback has still run.' },
  );
}
