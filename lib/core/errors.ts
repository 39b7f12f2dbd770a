/** What an error says beside its root cause. */
export interface ErrorDetails {
  /** The bean that the error is about. */
  beanName?: string;
  /** The route to the problem, such as `['checkout', 'field orders', 'orders']`. */
  path?: readonly string[];
  /** Where the definition was written, such as `beans.yaml:12:3`. */
  source?: string;
  /** What to do about it. */
  remedy?: string;
  cause?: unknown;
}

/** The base of every error that beanloom defines. The message gives the root cause, the path and the remedy. */
export class BeanloomError extends Error {
  override readonly name: string = 'BeanloomError';
  /** Stable across releases, unlike the message. */
  readonly code: string = 'BEANLOOM';
  /** The bean that the error is about, if there is one. */
  readonly beanName: string | undefined;
  readonly #problem: string;
  readonly #details: ErrorDetails;

  constructor(problem: string, details: ErrorDetails = {}) {
    super(formatProblem(problem, details), 'cause' in details ? { cause: details.cause } : undefined);
    this.beanName = details.beanName;
    this.#problem = problem;
    this.#details = details;
    if (saysAllOf(problem, details.cause)) keepOutOfPrint(this, 'cause');
  }

  /** The root cause alone: the first line of the message. */
  get problem(): string {
    return this.#problem;
  }

  /** The route to the problem: bean names and injection points in turn. */
  get path(): readonly string[] {
    return this.#details.path ?? [];
  }

  /** Where the definition was written, if it came from a file. */
  get source(): string | undefined {
    return this.#details.source;
  }

  /** What to do about it. */
  get remedy(): string | undefined {
    return this.#details.remedy;
  }
}

/** An error of other code always has more to say, since its stack leads there. */
function saysAllOf(problem: string, cause: unknown): boolean {
  if (!(cause instanceof BeanloomError) || !problem.includes(cause.problem)) return false;
  return !('cause' in cause) || saysAllOf(problem, cause.cause);
}

/** A call came at a time, or in a state, in which it cannot be served. */
export class IllegalStateError extends BeanloomError {
  override readonly name: string = 'IllegalStateError';
  override readonly code: string = 'ILLEGAL_STATE';
}

/**
 * For a property that says nothing the message does not. Node prints the `cause` and the `errors` of an uncaught error
 * in full, even where they are not enumerable or have a custom inspection, but it calls no getter of the error's own.
 */
export function keepOutOfPrint<E extends Error>(error: E, key: keyof E): void {
  let value = error[key];
  Object.defineProperty(error, key, {
    get: () => value,
    set: (next: E[keyof E]) => (value = next),
    configurable: true,
  });
}

const LONGEST_PATH = 40;

/** Joins the steps of a route or a loop, leaving out the middle of a very long one. */
export function formatPath(steps: readonly string[]): string {
  if (steps.length <= LONGEST_PATH) return steps.join(' -> ');
  const half = LONGEST_PATH / 2;
  return [...steps.slice(0, half), `(${steps.length - LONGEST_PATH} more)`, ...steps.slice(-half)].join(' -> ');
}

function formatProblem(problem: string, { path, source, remedy }: ErrorDetails): string {
  const lines = [problem];
  if (path !== undefined && path.length > 1) lines.push(`needed by: ${formatPath(path)}`);
  if (source !== undefined) lines.push(`at: ${source}`);
  if (remedy !== undefined) lines.push(remedy);
  return lines.join('\n  ');
}

/** The text of anything thrown, even of a value that cannot be turned into a string. */
export function messageOf(error: unknown): string {
  try {
    return error instanceof Error ? error.message || error.name : String(error);
  } catch {
    return 'a value that is not an Error';
  }
}
