import { describeKey, isBeanType } from '../../core/token.js';
import { classOf } from '../../core/types.js';
import type { ConversionTarget } from '../definition/values.js';
import { TypeMismatchError } from '../errors.js';

/** Converts strings for the types that it knows, ahead of the built-in and the registered converters. */
export interface ConversionService {
  canConvert(type: ConversionTarget): boolean;
  convert(text: string, type: ConversionTarget): unknown;
}

/** Throws if the text is not a value of its type. */
type Converter = (text: string) => unknown;

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((text) => [text, true] as const),
  ...['false', 'no', 'off', '0'].map((text) => [text, false] as const),
]);

function required<T>(value: T | undefined | false): T {
  if (value === undefined || value === false) throw new RangeError();
  return value;
}

function toNumber(text: string): number {
  const number = Number(text);
  // Past 2 ** 53 a whole number would silently lose digits.
  required(
    text.trim() !== '' && !Number.isNaN(number) && (Number.isSafeInteger(number) || !/^\s*[+-]?\d+\s*$/.test(text)),
  );
  return number;
}

function toDate(text: string): Date {
  // Any other form means different days to different people, and `Date` would roll 30 February over into March.
  const [day] = required(/^\d{4}-\d\d-\d\d(?=$|T)/.exec(text.trim()) ?? undefined);
  const date = new Date(text.trim());
  required(!Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day));
  return date;
}

function toList(text: string): string[] {
  return text.trim() === '' ? [] : text.split(',').map((item) => item.trim());
}

const BUILT_IN = new Map<unknown, readonly [Converter, expected: string]>([
  [String, [String, 'text']],
  [Object, [String, 'text']],
  [Number, [toNumber, 'a number such as 42 or 0.5']],
  [BigInt, [(text) => BigInt(required(text.trim() || undefined)), 'a whole number']],
  [
    Boolean,
    [
      (text) => required(BOOLEANS.has(text.trim().toLowerCase())) && BOOLEANS.get(text.trim().toLowerCase()),
      'true or false',
    ],
  ],
  [Date, [toDate, 'an ISO 8601 date such as 2030-01-31']],
  [URL, [(text) => new URL(text), 'an absolute URL']],
  [RegExp, [(text) => new RegExp(text), 'a regular expression']],
  [Array, [toList, 'a comma-separated list']],
  [Set, [(text) => new Set(toList(text)), 'a comma-separated list']],
]);

/** The text as a value of one of the built-in types, or `undefined` if it is not one. */
export function tryConvert(text: string, type: unknown): unknown {
  try {
    return BUILT_IN.get(type)?.[0](text);
  } catch {
    return undefined;
  }
}

/** Turns strings into the types that their targets declare. */
export class TypeConverter {
  service: ConversionService | undefined;
  readonly converters = new Map<unknown, Converter>();

  canConvert(type: unknown): boolean {
    return this.#converterFor(type) !== undefined;
  }

  /** The type of a target's initial value, if strings can be converted to it. */
  typeOfInitial(value: unknown): unknown {
    const type = classOf(value);
    return this.canConvert(type) ? type : undefined;
  }

  /** @param subject What the text is, for the message, which must not show the text: `the value of ${db.port}`. */
  convert(text: string, type: unknown, subject: string): unknown {
    if (!isBeanType(type)) return text;
    const converter = this.#converterFor(type);
    if (converter === undefined) {
      throw new TypeMismatchError(`Cannot convert ${subject} to ${describeKey(type)}: there is no converter.`, {
        remedy: `Inject a bean with ref() instead of a string, or add one with registerConverter(${describeKey(type)}, ...).`,
      });
    }
    try {
      return converter(text);
    } catch {
      // The cause is left out, since its message or its fields usually quote the text.
      const expected =
        converter === BUILT_IN.get(type)?.[0] ? BUILT_IN.get(type)![1] : 'one that its converter accepts';
      throw new TypeMismatchError(`Cannot convert ${subject} to ${describeKey(type)}.`, {
        remedy: `It must be ${expected}.`,
      });
    }
  }

  #converterFor(type: unknown): Converter | undefined {
    const { service } = this;
    if (isBeanType(type) && service?.canConvert(type)) return (text) => service.convert(text, type);
    return this.converters.get(type) ?? BUILT_IN.get(type)?.[0];
  }
}
