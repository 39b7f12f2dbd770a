import type { ConversionTarget } from '../../beans/definition/values.js';

const NAMES: readonly (readonly [ConversionTarget, string])[] = [
  [String, 'string String char Character CharSequence'],
  [Number, 'number Number byte short int long float double Byte Short Integer Long Float Double'],
  [Boolean, 'boolean Boolean'],
  [BigInt, 'bigint BigInt java.math.BigInteger'],
  [Date, 'date Date java.util.Date java.time.Instant'],
  [URL, 'url URL java.net.URL java.net.URI'],
  [Array, 'array Array java.util.List java.util.ArrayList java.util.LinkedList'],
  [Set, 'Set java.util.Set java.util.HashSet java.util.LinkedHashSet'],
  [Map, 'Map java.util.Map java.util.HashMap java.util.LinkedHashMap'],
  [Object, 'Object java.util.Properties'],
  [Error, 'Error Throwable Exception RuntimeException'],
];

const TYPES = new Map(NAMES.flatMap(([type, names]) => names.split(' ').map((name) => [name, type] as const)));

/** The names that need no mapping, for "did you mean". */
export const BUILT_IN_NAMES: readonly string[] = [...TYPES.keys()];

/** The type that JavaScript or Java calls `name`. */
export function builtInType(name: string): ConversionTarget | undefined {
  return name.endsWith('[]') ? Array : TYPES.get(name.replace(/^java\.lang\./, ''));
}
