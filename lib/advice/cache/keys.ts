import { createHash } from 'node:crypto';
import type { JoinPoint } from '../../index.js';
import { nameOf } from '../name-of.js';
import type { Rule } from '../options.js';
import { kindOf } from './plain-data.js';

/** An argument by its position, or a part of one: `0`, `'0.id'`. */
type Path = number | string;

// Declared as a method, so that a function whose parameters have narrower types fits.
type KeyFunction = { select(...args: unknown[]): unknown }['select'];

/**
 * What stands for the arguments in a key. A list, given or returned, stands for several. A function has the bean as
 * `this`. A key may hold primitives, and plain objects, arrays, maps, sets, dates, buffers and URLs. The order of an
 * object's properties plays no part.
 */
export type KeyOption = KeyFunction | Path | readonly Path[];

export const KEY: Rule = {
  wanted: `a function of the arguments, or positions such as 0 or '0.id'`,
  accepts: (key) => typeof key === 'function' || [key].flat().every(isPath),
};

function isPath(path: unknown): boolean {
  return (typeof path === 'string' || typeof path === 'number') && /^\d+(\.[^.\s]+)*$/.test(String(path));
}

/** The values that the key of a call is made of. */
export function keyParts(call: JoinPoint, key: KeyOption | undefined): readonly unknown[] {
  if (key === undefined) return call.args;
  const selected: unknown =
    typeof key === 'function'
      ? Reflect.apply(key, call.target, call.args)
      : Array.isArray(key)
        ? key.map((path: Path) => partAt(call.args, path))
        : partAt(call.args, key as Path);
  // Most likely a misspelt property or a missing `return`, which would give all calls one key.
  if (selected === undefined) {
    throw new TypeError(`The "key" of ${nameOf(call)} gave undefined. If that is meant, give it in a list.`);
  }
  return Array.isArray(selected) && (typeof key === 'function' || Array.isArray(key)) ? selected : [selected];
}

function partAt(args: readonly unknown[], path: Path): unknown {
  const steps = String(path).split('.');
  return steps.reduce<unknown>((value, step) => (value as Record<string, unknown> | undefined)?.[step], args);
}

/** `find(7, undefined)` is how a caller passes on an optional argument, so what evicts `find(7)` has to evict it too. */
export function withoutOmitted(parts: readonly unknown[]): readonly unknown[] {
  let { length } = parts;
  while (length > 0 && parts[length - 1] === undefined) length--;
  return length === parts.length ? parts : parts.slice(0, length);
}

/** Stores on SQL have room for 255 characters, their namespace included, and a key may hold a whole document. */
const LONGEST_KEY = 160;

/** A text that only equal values have. Throws for a value whose text could not tell it from others. */
export function keyOf(given: readonly unknown[], call?: JoinPoint): string {
  const parts = withoutOmitted(given);
  try {
    const key = parts.length === 1 ? encode(parts[0], undefined) : parts.map((part) => encode(part, undefined)).join();
    return key.length <= LONGEST_KEY ? key : `#${createHash('sha256').update(key).digest('hex')}`;
  } catch (error) {
    if (!(error instanceof NotAKey)) throw error;
    throw new TypeError(
      `A cache key${call === undefined ? '' : ` of ${nameOf(call)}`} cannot hold ${error.message}. ` +
        'Give "key" a function that returns plain data, as in key: (user) => user.id.',
      { cause: error },
    );
  }
}

class NotAKey extends Error {}

function encode(value: unknown, around: readonly object[] | undefined): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function' || typeof value === 'symbol') throw new NotAKey(`a ${typeof value}`);
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (around?.includes(value)) throw new NotAKey('an object that contains itself');
  const inside = [...(around ?? []), value];
  const inner = (each: unknown): string => encode(each, inside);
  const list = (values: Iterable<unknown>): string => Array.from(values, inner).join();
  switch (kindOf(value)) {
    case 'Object': {
      if (Object.getOwnPropertySymbols(value).length > 0) throw new NotAKey('an object with symbols for keys');
      const names = Object.getOwnPropertyNames(value).sort();
      return `{${names.map((name) => `${inner(name)}:${inner(Reflect.get(value, name))}`).join()}}`;
    }
    case 'Array':
      if (Object.keys(value).some((name) => !/^\d+$/.test(name))) throw new NotAKey('an array with other properties');
      return `[${list(value as unknown[])}]`;
    case 'Map':
      return `Map(${list(value as Map<unknown, unknown>)})`;
    case 'Set':
      return `Set(${list(value as Set<unknown>)})`;
    case 'Date':
      return `Date(${(value as Date).getTime()})`;
    case 'Bytes':
      return `Bytes(${Buffer.from(value as Uint8Array).toString('base64')})`;
    default:
      if (value.constructor === URL) return `URL(${inner((value as URL).href)})`;
      // Its state may be private, and two that differ would then look alike.
      throw new NotAKey(`an instance of ${value.constructor?.name || 'a class'}`);
  }
}
