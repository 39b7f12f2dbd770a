import { messageOf } from '../../core/errors.js';
import { hideSecrets, isSecretName, plainName, REDACTED } from '../../core/secrets.js';
import { classOf } from '../../core/types.js';

/** Whether the value under a key must not be shown. */
export type Redactor = (key: string) => boolean;

/** A value that a log record or a span can hold as it is. */
export type Field = string | number | boolean;

const DEEPEST = 4;
const MOST_ITEMS = 20;
const LONGEST_STRING = 200;
/** More than is shown, since a password is known by what follows it. */
const SEARCHED = 1000;
const MOST_VALUES = 200;

/** Refuses a `redact` option that is not a list of words. */
export function checkRedact(owner: string, redact: unknown = []): void {
  if (!Array.isArray(redact) || redact.some((word) => typeof word !== 'string' || word === '')) {
    throw new TypeError(`${owner} needs a list of names for "redact".`);
  }
}

/** Hides keys that contain one of the usual words for a secret, or one of `words`, whatever their case and dashes. */
export function redactor(words: readonly string[]): Redactor {
  const further = words.map(plainName);
  return (key) => isSecretName(key) || further.some((word) => plainName(key).includes(word));
}

/** Escapes whatever could end a log line, or steer a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, (character) => {
    if (character === '\n') return '\\n';
    return character === '\r' ? '\\r' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Anything thrown, as its name and message. */
export function formatError(error: unknown): string {
  if (error instanceof Error) return `${error.name}: ${hideSecrets(messageOf(error))}`;
  return typeof error === 'object' && error !== null ? 'an object that is not an Error' : hideSecrets(messageOf(error));
}

/** A number or a boolean as it is, a string without its secrets, and anything else as short text. */
export function fieldOf(value: unknown, isSecret: Redactor): Field {
  if (typeof value === 'boolean' || Number.isFinite(value)) return value as boolean | number;
  return typeof value === 'string' ? safeText(value, isSecret) : formatValue(value, isSecret);
}

/** A value as short text. It calls no getter and no `toJSON`, so logging changes nothing and exposes nothing more. */
export function formatValue(root: unknown, isSecret: Redactor): string {
  const open = new Set<object>();
  let budget = MOST_VALUES;

  function format(value: unknown): string {
    if (budget-- <= 0) return '...';
    if (typeof value === 'string') return JSON.stringify(safeText(value, isSecret));
    if (typeof value === 'function') return '[function]';
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value !== 'object' || value === null) return String(value);
    if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
    if (value instanceof Error) return `[${shorten(formatError(value))}]`;
    if (open.has(value)) return '[circular]';
    if (open.size >= DEEPEST || ArrayBuffer.isView(value)) return `[${classOf(value)!.name}]`;
    open.add(value);
    const text = formatContents(value);
    open.delete(value);
    return text;
  }

  function formatContents(value: object): string {
    if (Array.isArray(value) || value instanceof Set) return `[${list(value as Iterable<unknown>, format)}]`;
    if (value instanceof Map) {
      const entries = value as Map<unknown, unknown>;
      return `{${list(entries, ([key, item]) => entry(typeof key === 'string' ? key : format(key), item))}}`;
    }
    const type = classOf(value)!;
    const fields = list(Object.keys(value), (key) => {
      const descriptor = Object.getOwnPropertyDescriptor(value, key)!;
      return 'value' in descriptor ? entry(key, descriptor.value) : `${shorten(key)}: [getter]`;
    });
    return `${type === Object ? '' : `${type.name} `}{${fields}}`;
  }

  function entry(key: string, value: unknown): string {
    return `${shorten(key)}: ${isSecret(key) ? REDACTED : format(value)}`;
  }

  try {
    return format(root);
  } catch {
    return '[unreadable]';
  }
}

function list<T>(items: Iterable<T>, format: (item: T) => string): string {
  const parts: string[] = [];
  for (const item of items) {
    if (parts.length === MOST_ITEMS) return [...parts, '...'].join(', ');
    parts.push(format(item));
  }
  return parts.join(', ');
}

function safeText(text: string, isSecret: Redactor): string {
  return shorten(hideSecrets(text.slice(0, SEARCHED), isSecret));
}

function shorten(text: string): string {
  return text.length > LONGEST_STRING ? `${text.slice(0, LONGEST_STRING)}...` : text;
}
