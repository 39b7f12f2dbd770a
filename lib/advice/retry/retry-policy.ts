import { LONGEST_TIMER } from '../../context/time-limit.js';
import { isClass, isPlainFunction } from '../../core/types.js';
import type { AbstractClass } from '../../index.js';
import { COUNT, numberRule, type Rules } from '../options.js';

type ErrorKind = AbstractClass | string;

/** What `@Retryable` and `RetryInterceptor` take. */
export interface RetryOptions {
  /** How many calls to make at most, the first included. The default is 3, and it may be `Infinity`. */
  attempts?: number;
  /** Milliseconds before the second attempt. The default is 50. */
  delay?: number;
  /** Each wait is this many times the one before. The default is 2. */
  multiplier?: number;
  /** The longest wait, in milliseconds. The default is 30,000, or `delay` if that is more. */
  maxDelay?: number;
  /** The share of each wait that may be taken off at random, from 0 to 1. The default, and `true`, is 0.5. */
  jitter?: number | boolean;
  /** Error classes, names or codes, or a predicate. The default is every error. */
  retryOn?: ErrorKind | readonly ErrorKind[] | ((error: unknown) => boolean);
  /** Ends the waits, as closing the context does. */
  signal?: AbortSignal;
}

const WAIT = numberRule(`milliseconds from 0 to ${LONGEST_TIMER}`, (value) => value >= 0 && value <= LONGEST_TIMER);

export const RETRY_RULES: Rules<RetryOptions> = {
  attempts: { ...COUNT, accepts: (value) => value === Infinity || COUNT.accepts(value) },
  delay: WAIT,
  multiplier: numberRule('a number of 1 or more', (value) => value >= 1 && value < Infinity),
  maxDelay: WAIT,
  jitter: {
    wanted: 'a number from 0 to 1, true or false',
    accepts: (value) => typeof value === 'boolean' || (typeof value === 'number' && value >= 0 && value <= 1),
    parse: (text) => (text === 'true' || text === 'false' ? text === 'true' : Number(text || NaN)),
  },
  retryOn: {
    wanted: 'error classes, names or codes, or one predicate that is not async (in YAML, { export: ... })',
    accepts: (value) =>
      typeof value === 'function' ? value.constructor.name !== 'AsyncFunction' : isListOfKinds([value].flat()),
    parse: (text) => text.split(/[\s,]+/).filter((name) => name !== ''),
  },
  signal: { wanted: 'an AbortSignal', accepts: (value) => value instanceof AbortSignal },
};

/** Whether the options allow another attempt after this error. */
export function matches({ retryOn }: RetryOptions, error: unknown): boolean {
  if (retryOn === undefined) return true;
  if (typeof retryOn === 'function' && !isErrorClass(retryOn)) return Boolean(retryOn(error));
  return [retryOn].flat().some((kind) => (typeof kind === 'string' ? isNamed(error, kind) : error instanceof kind));
}

/** Milliseconds to wait after so many failures. */
export function waitAfter(options: RetryOptions, failures: number): number {
  const { delay = 50, multiplier = 2, maxDelay = Math.max(delay, 30_000), jitter = true } = options;
  const longest = delay === 0 ? 0 : Math.min(delay * multiplier ** (failures - 1), maxDelay);
  return longest * (1 - (jitter === true ? 0.5 : Number(jitter)) * Math.random());
}

function isListOfKinds(kinds: unknown[]): boolean {
  return kinds.length > 0 && kinds.every((kind) => (typeof kind === 'string' ? isName(kind) : isErrorClass(kind)));
}

/** A string that is meant as a class of a module, or as the predicate, would match no error. */
function isName(text: string): boolean {
  return text !== '' && !text.includes('#') && text !== 'isSerializationFailure';
}

/** Tells a class from a predicate written with `function`. One that was compiled to a function still extends Error. */
function isErrorClass(value: unknown): value is AbstractClass {
  return isClass(value) && (value.prototype instanceof Error || !isPlainFunction(value));
}

function isNamed(error: unknown, name: string): boolean {
  if (typeof error !== 'object' || error === null) return false;
  if (Reflect.get(error, 'name') === name || hasCode(error, name)) return true;
  for (let each = Reflect.getPrototypeOf(error); each !== null; each = Reflect.getPrototypeOf(each)) {
    if (each.constructor?.name === name) return true;
  }
  return false;
}

/** `fetch` and Drizzle throw one error for everything, and leave the code on its cause. MongoDB's and gRPC's are numbers. */
function hasCode(error: unknown, wanted: string, depth = 0): boolean {
  if (typeof error !== 'object' || error === null || depth > 5) return false;
  const { code, cause } = error as { code?: unknown; cause?: unknown };
  return (typeof code === 'number' ? String(code) : code) === wanted || hasCode(cause, wanted, depth + 1);
}
