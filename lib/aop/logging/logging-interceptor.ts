import { checkOptions } from '../../core/check-options.js';
import { REDACTED } from '../../core/secrets.js';
import { hasMethod, isPromise, type Logger } from '../../core/types.js';
import type { AdviceLayer } from '../advice-layers.js';
import type { JoinPoint, MethodInterceptor, ProceedingJoinPoint } from '../join-point.js';
import { afterSettling, isAnyPromise } from '../proxy/after-settling.js';
import { argumentFields, errorFields, ownerOf } from './call-fields.js';
import { fieldOf, formatError, formatValue, oneLine } from './format-value.js';
import { optionsFrom } from './options-from.js';
import { checkRedact, isSecretArgument, isSecretResult, type Redactor, redactorOf, withSecretsOf } from './redactor.js';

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
  /**
   * Call the logger as pino expects, with fields ahead of the line: `class`, `method`, `durationMs`, `err` for a
   * failure, and `args` and `result` if they are asked for. Numbers, booleans and strings keep their type, and other
   * values become short text. `err` is a copy of the error, with its stack, fields and causes, and without their
   * secrets.
   */
  structured?: boolean;
}

/** The keys of {@link LoggingOptions}. */
export const LOGGING_OPTIONS = ['logger', 'level', 'args', 'result', 'redact', 'structured'] as const;

/** Refuses values that would make logging fail later, when it has to stay silent about that. */
export function checkLoggingOptions(owner: string, { logger, level = 'info', redact, ...rest }: LoggingOptions): void {
  if (!['debug', 'info', 'warn'].includes(level))
    throw new TypeError(`${owner} needs debug, info or warn for "level".`);
  if (logger !== undefined && !(hasMethod(logger, level) && hasMethod(logger, 'error'))) {
    throw new TypeError(`${owner} needs a "logger" with ${level}() and error() methods.`);
  }
  checkRedact(owner, redact);
  for (const key of ['args', 'result', 'structured'] as const) {
    if (typeof (rest[key] ?? false) !== 'boolean') throw new TypeError(`${owner} needs true or false for "${key}".`);
  }
}

/** Logs one line for each call: the method, its duration and its outcome. Logging never changes that outcome. */
export class LoggingInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'logging';
  readonly #options: LoggingOptions;
  readonly #redactor: Redactor;
  #logger: Logger;

  constructor(given: LoggingOptions = {}) {
    const options = optionsFrom(given);
    checkOptions('LoggingInterceptor', options, LOGGING_OPTIONS);
    checkLoggingOptions('LoggingInterceptor', options);
    this.#options = { ...options };
    this.#redactor = redactorOf(options.redact ?? []);
    this.#logger = options.logger ?? console;
  }

  /** As a bean with no logger of its own, it uses that of its container. */
  setBeanFactory(factory: { readonly logger: Logger }): void {
    this.#logger = this.#options.logger ?? factory.logger;
  }

  invoke(call: ProceedingJoinPoint): unknown {
    const { level = 'info', result: showsResult } = this.#options;
    const redactor = this.#redactor;
    const log = this.#begin(call);
    const returned = (result: unknown): void => {
      const show = (format: typeof fieldOf): unknown =>
        isSecretResult(call, result, redactor) ? REDACTED : format(result, redactor);
      log(
        level,
        (time) => `returned${showsResult ? ` ${String(show(formatValue))}` : ''} ${time}`,
        () => (showsResult ? { result: show(fieldOf) } : {}),
      );
    };
    const failed = (error: unknown): never => {
      const forError = withSecretsOf(call, redactor);
      log(
        'error',
        (time) => `failed ${time}: ${formatError(error, forError)}`,
        () => ({ err: errorFields(error, forError) }),
      );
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

  /** Notes the arguments and the time, and gives the function that logs the outcome. */
  #begin(call: JoinPoint): (level: keyof Logger, text: (time: string) => string, fields: () => object) => void {
    const { args, structured } = this.#options;
    const argsText = args ? `(${this.#formatArgs(call)})` : '';
    const argsField = args && structured ? { args: argumentFields(call, this.#redactor) } : undefined;
    const start = performance.now();
    return (level, text, fields) => {
      const duration = performance.now() - start;
      try {
        const names = { class: ownerOf(call), method: call.methodName };
        const line = oneLine(`${names.class}.${names.method}${argsText} ${text(`in ${duration.toFixed(1)} ms`)}`);
        const entry = structured
          ? [{ ...names, durationMs: Number(duration.toFixed(3)), ...argsField, ...fields() }, line]
          : [line];
        const outcome = (this.#logger as AnyLogger)[level]?.(...entry);
        if (isPromise(outcome)) outcome.catch(() => undefined);
      } catch {
        // There is nowhere left to report this, and the call must not suffer for it.
      }
    };
  }

  #formatArgs(call: JoinPoint): string {
    const redactor = this.#redactor;
    return call.args
      .map((value, at) => (isSecretArgument(call, at, redactor) ? REDACTED : formatValue(value, redactor)))
      .join(', ');
  }
}

type AnyLogger = Partial<Record<keyof Logger, (...entry: unknown[]) => unknown>>;
