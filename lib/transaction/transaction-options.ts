import { LONGEST_TIMER } from '../context/time-limit.js';
import { checkOptions } from '../core/check-options.js';
import { didYouMean } from '../core/did-you-mean.js';
import { type Isolation, ISOLATIONS, type TransactionSettings } from './adapter.js';
import { type ErrorMatcher, RollbackRules } from './rollback-rules.js';

export const PROPAGATIONS = [
  'REQUIRED',
  'REQUIRES_NEW',
  'NESTED',
  'SUPPORTS',
  'NOT_SUPPORTED',
  'MANDATORY',
  'NEVER',
] as const;

/** What a call does about the transaction that is running, or the lack of one. */
export type Propagation = (typeof PROPAGATIONS)[number];

/** How one piece of work is to run. */
export interface TransactionOptions {
  /** The default is `REQUIRED`: join the running transaction, or begin one. */
  propagation?: Propagation;
  /**
   * The default is the database's. Joining a transaction with a weaker level is an error. One with no stated level
   * counts as READ_COMMITTED.
   */
  isolation?: Isolation | 'DEFAULT';
  /** Has the database refuse writes. Applies where the call begins a transaction, not where it joins one. */
  readOnly?: boolean;
  /**
   * Milliseconds, counted from the call, after which the work is rolled back and the call rejects.
   *
   * Work that is undone, by this or by a throw, does not keep its connection or its locks: a statement that still runs
   * after 100 ms is cancelled, and a connection that has not answered after a second is closed. If that happens during
   * COMMIT, the outcome is unknown. Where a library can do neither, the caller still gets this error on time.
   *
   * On PostgreSQL the manager also sends `SET LOCAL statement_timeout`, up to ten times. That replaces the server's own
   * setting, and stops a statement at most a tenth of the timeout after the deadline.
   */
  timeout?: number;
  /** Errors that roll back although a superclass is in `noRollbackFor`. */
  rollbackFor?: readonly ErrorMatcher[];
  /** Errors that leave the work to be committed. The caller still gets them. */
  noRollbackFor?: readonly ErrorMatcher[];
}

export const TRANSACTION_OPTIONS: readonly (keyof TransactionOptions)[] = [
  'propagation',
  'isolation',
  'readOnly',
  'timeout',
  'rollbackFor',
  'noRollbackFor',
];

/** Options that have been checked, with their defaults filled in. */
export interface TransactionDefinition extends TransactionSettings {
  readonly propagation: Propagation;
  readonly timeout: number | undefined;
  readonly rules: RollbackRules;
}

/** @param owner What takes the options, as the user writes it. */
export function defineTransaction(owner: string, options: TransactionOptions): TransactionDefinition {
  checkOptions(owner, options, TRANSACTION_OPTIONS);
  const { propagation = 'REQUIRED', isolation = 'DEFAULT', readOnly = false, timeout } = options;
  checkChoice(owner, 'propagation', propagation, PROPAGATIONS);
  if (isolation !== 'DEFAULT') checkChoice(owner, 'isolation', isolation, ISOLATIONS);
  if (typeof readOnly !== 'boolean') throw new TypeError(`${owner} needs true or false for "readOnly".`);
  if (timeout !== undefined) checkMilliseconds(owner, 'timeout', timeout);
  const neverInOne = propagation === 'NOT_SUPPORTED' || propagation === 'NEVER';
  if (neverInOne && (isolation !== 'DEFAULT' || timeout !== undefined)) {
    throw new TypeError(
      `${owner} with ${propagation} runs in no transaction, so "isolation" and "timeout" would do nothing. Remove them.`,
    );
  }
  return {
    propagation,
    isolation: isolation === 'DEFAULT' ? undefined : isolation,
    readOnly,
    timeout,
    rules: new RollbackRules(owner, options.rollbackFor, options.noRollbackFor),
  };
}

export const DEFAULT_DEFINITION = defineTransaction('TransactionManager.run', {});

export function checkMilliseconds(owner: string, option: string, value: unknown): void {
  if (typeof value === 'number' && value > 0 && value <= LONGEST_TIMER) return;
  throw new TypeError(`${owner} needs a number of milliseconds for "${option}", above 0 and at most ${LONGEST_TIMER}.`);
}

export function checkChoice(owner: string, option: string, value: unknown, choices: readonly string[]): void {
  if (choices.includes(value as string)) return;
  const hint = typeof value === 'string' ? didYouMean(value, choices) : undefined;
  throw new TypeError(`${owner} has an unknown "${option}". ${hint ?? `Use one of: ${choices.join(', ')}.`}`);
}
