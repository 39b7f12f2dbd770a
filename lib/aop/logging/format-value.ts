import { messageOf } from '../../core/errors.js';
import { REDACTED } from '../../core/secrets.js';
import { classOf } from '../../core/types.js';
import type { Redactor } from './redactor.js';

/** A value that a log record or a span can hold as it is. */
export type Field = string | number | boolean;

const DEEPEST = 4;
const MOST_ITEMS = 20;
const LONGEST_STRING = 200;
/** More than is shown, since a password is known by what follows it. */
const SEARCHED = 1000;
const MOST_VALUES = 200;

/** Escapes whatever could end a log line, or steer a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, (character) => {
    if (character === '\n') return '\\n';
    return character === '\r' ? '\\r' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Anything thrown, as its name and message. */
export function formatError(error: unknown, redactor: Redactor): string {
  if (isError(error)) return `${error.name}: ${redactor.hide(String(error.message || error.name))}`;
  return typeof error === 'object' && error !== null
    ? 'an object that is not an Error'
    : redactor.hide(messageOf(error));
}

/** Under Jest, the errors of Node's own modules come from another realm. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

/** A number or a boolean as it is, a string without its secrets, and anything else as short text. */
export function fieldOf(value: unknown, redactor: Redactor): Field {
  if (typeof value === 'boolean' || Number.isFinite(value)) return value as boolean | number;
  return typeof value === 'string' ? safeText(value, redactor) : formatValue(value, redactor);
}

/** A value as short text. It calls no getter and no `toJSON`, so logging changes nothing and exposes nothing more. */
export function formatValue(root: unknown, redactor: Redactor): string {
  const open = new Set<object>();
  let budget = MOST_VALUES;

  function format(value: unknown): string {
    if (budget-- <= 0) return '...';
    if (typeof value === 'string') return JSON.stringify(safeText(value, redactor));
    if (typeof value === 'function') return '[function]';
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value !== 'object' || value === null) return String(value);
    if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
    if (value instanceof Error) return `[${shorten(formatError(value, redactor))}]`;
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
    return `${shorten(key)}: ${redactor.isSecret(key) ? REDACTED : format(value)}`;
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

function safeText(text: string, redactor: Redactor): string {
  return shorten(redactor.hide(text.slice(0, SEARCHED)));
}

function shorten(text: string): string {
  return text.length > LONGEST_STRING ? `${text.slice(0, LONGEST_STRING)}...` : text;
}
