import { checkOptions } from '../../core/check-options.js';
import { REDACTED } from '../../core/secrets.js';
import { classOf, hasMethod, isPromise, type Logger } from '../../core/types.js';
import type { AdviceLayer } from '../advice-layers.js';
import type { JoinPoint, MethodInterceptor, ProceedingJoinPoint } from '../join-point.js';
import { afterSettling, isAnyPromise } from '../proxy/after-settling.js';
import { formatError, formatValue, oneLine, type Redactor, redactor } from './format-value.js';

/** What {@link LoggingInterceptor} takes. */
export interface LoggingOptions {
  /** The default is the context's logger, or else the console. */
  logger?: Logger;
  /** The level for calls that succeed; `info` by default. A failure is always logged as an error. */
  level?: 'debug' | 'info' | 'warn';
  /** Log the arguments, as they are when the call starts. */
  args?: boolean;
  /** Log the result. */
  result?: boolean;
  /** Hides keys and parameters whose names contain one of these, beside password, secret, token and the like. */
  redact?: readonly string[];
}

/** The keys of {@link LoggingOptions}. */
export const LOGGING_OPTIONS = ['logger', 'level', 'args', 'result', 'redact'] as const;

/** Refuses values that would make logging fail later, when it has to stay silent about that. */
export function checkLoggingOptions(
  owner: string,
  { logger, level = 'info', redact = [], ...rest }: LoggingOptions,
): void {
  if (!['debug', 'info', 'warn'].includes(level))
    throw new TypeError(`${owner} needs debug, info or warn for "level".`);
  if (logger !== undefined && !(hasMethod(logger, level) && hasMethod(logger, 'error'))) {
    throw new TypeError(`${owner} needs a "logger" with ${level}() and error() methods.`);
  }
  if (!Array.isArray(redact) || redact.some((word) => typeof word !== 'string' || word === '')) {
    throw new TypeError(`${owner} needs a list of names for "redact".`);
  }
  for (const key of ['args', 'result'] as const) {
    if (typeof (rest[key] ?? false) !== 'boolean') throw new TypeError(`${owner} needs true or false for "${key}".`);
  }
}

/** Logs one line for each call: the method, its duration and its outcome. Logging never changes that outcome. */
export class LoggingInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'logging';
  readonly #options: LoggingOptions;
  readonly #isSecret: Redactor;
  #logger: Logger;

  constructor(options: LoggingOptions = {}) {
    checkOptions('LoggingInterceptor', options, LOGGING_OPTIONS);
    checkLoggingOptions('LoggingInterceptor', options);
    this.#options = { ...options };
    this.#isSecret = redactor(options.redact ?? []);
    this.#logger = options.logger ?? console;
  }

  /** As a bean with no logger of its own, it uses that of its container. */
  setBeanFactory(factory: { readonly logger: Logger }): void {
    this.#logger = this.#options.logger ?? factory.logger;
  }

  invoke(call: ProceedingJoinPoint): unknown {
    const args = this.#options.args ? this.#formatArgs(call) : undefined;
    const start = performance.now();
    const returned = (result: unknown): void => {
      const shown = (): string => (this.#options.result ? ` ${this.#format(result)}` : '');
      this.#log(this.#options.level ?? 'info', () => `${nameOf(call, args)} returned${shown()} ${since(start)}`);
    };
    const failed = (error: unknown): never => {
      this.#log('error', () => `${nameOf(call, args)} failed ${since(start)}: ${formatError(error)}`);
      throw error;
    };
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      failed(error);
    }
    if (isAnyPromise(result)) return afterSettling(result, returned, failed);
    returned(result);
    return result;
  }

  #formatArgs({ args, method: { parameterNames } }: JoinPoint): string {
    // Arguments past the last parameter may belong to it, as its rest.
    const isSecret = (index: number): boolean => this.#isSecret(parameterNames[index] ?? parameterNames.at(-1) ?? '');
    return args.map((value, index) => (isSecret(index) ? REDACTED : this.#format(value))).join(', ');
  }

  #format(value: unknown): string {
    try {
      return formatValue(value, this.#isSecret);
    } catch {
      return '[unreadable]';
    }
  }

  #log(level: keyof Logger, line: () => string): void {
    try {
      const outcome: unknown = this.#logger[level]?.(oneLine(line()));
      if (isPromise(outcome)) outcome.catch(() => undefined);
    } catch {
      // There is nowhere left to report this, and the call must not suffer for it.
    }
  }
}

function nameOf({ target, beanName, methodName }: JoinPoint, args: string | undefined): string {
  const type = classOf(target)!;
  const owner = (type !== Object && type.name) || beanName || 'Object';
  return args === undefined ? `${owner}.${methodName}` : `${owner}.${methodName}(${args})`;
}

function since(start: number): string {
  return `in ${(performance.now() - start).toFixed(1)} ms`;
}
