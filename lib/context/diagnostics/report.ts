import { BeanloomError, keepOutOfPrint } from '../../core/errors.js';
import type { Finding } from './findings.js';

/** Past this, more entries would bury the first ones, and each may cost a search of every definition. */
const LONGEST_REPORT = 100;

/**
 * The start-up check found problems. The message numbers them, and `cause` is the first. Where several impossible loops
 * share beans, it shows one of each kind.
 */
export class ContextValidationError extends BeanloomError {
  override readonly name: string = 'ContextValidationError';
  override readonly code: string = 'CONTEXT_VALIDATION';

  constructor(
    report: string,
    /** The error of each listed problem, in order: the same that making its bean would throw. */
    readonly errors: readonly BeanloomError[],
  ) {
    super(report, { cause: errors[0], beanName: errors[0]?.beanName });
    keepOutOfPrint(this, 'cause');
    keepOutOfPrint(this, 'errors');
  }
}

/** The one error for all that stops a context from starting. */
export function validationError(all: readonly Finding[]): ContextValidationError {
  // So that the `cause` is never one that might have gone away.
  const findings = all.toSorted((a, b) => Number(a.unless !== undefined) - Number(b.unless !== undefined));
  const errors = findings.slice(0, LONGEST_REPORT).map((finding) => finding.error());
  const heading = `The context cannot start: ${count(findings.length, 'problem')}.`;
  return new ContextValidationError(`${heading}\n\n${numbered(findings, errors)}`, errors);
}

/** Lists findings, each with its code, path, source and remedy. */
export function numbered(findings: readonly Finding[], errors?: readonly BeanloomError[]): string {
  const entries = findings.slice(0, LONGEST_REPORT).map((finding, at) => {
    const error = errors?.[at] ?? finding.error();
    const { unless, isAtStartUp } = finding;
    const lines = `[${codeOf(error)}] ${error.message}`.split('\n');
    if (!isAtStartUp) lines.push('  Start-up does not come here: this fails on first use.');
    if (unless !== undefined) lines.push(`  This is not certain: ${unless}.`);
    const number = `${at + 1}) `;
    return number + lines.join(`\n${' '.repeat(number.length - 2)}`);
  });
  if (findings.length > LONGEST_REPORT) entries.push(`... and ${findings.length - LONGEST_REPORT} more.`);
  return entries.join('\n\n');
}

/** `1 problem`, `2 problems`. */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** The code of the root cause, which says more than that of the failed creation around it. */
function codeOf(error: BeanloomError): string {
  return error.cause instanceof BeanloomError && error.code !== 'BEAN_DEFINITION_STORE' ? error.cause.code : error.code;
}
