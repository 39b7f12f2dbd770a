import { isPromise } from '../../core/types.js';
import type { WantedType } from './setting.js';

/** The part of the Standard Schema interface (standardschema.dev) that `bind` uses. */
export interface StandardSchema<Output> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Result | Promise<Result>;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export interface Result {
  readonly value?: unknown;
  readonly issues?: readonly Issue[] | undefined;
}

/** The standard has only `message` and `path`. */
export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
  /** Zod, Valibot and ArkType all name the type here. */
  readonly expected?: unknown;
  /** Zod's literals. */
  readonly values?: unknown;
  /** What each choice of a union had against the value, in Zod and in Valibot. */
  readonly errors?: unknown;
  readonly issues?: unknown;
  /** In Valibot, `validation` for a rule such as a length, where `expected` is no type. */
  readonly kind?: unknown;
}

const TYPES: readonly (readonly [RegExp, WantedType])[] = [
  [/\b(array|tuple)\b/i, Array],
  [/\b(object|record)\b/i, Object],
  [/\bnumber\b|(^|[(|] ?)-?\d[\d.]*($|\)| \|)/, Number],
  [/\bbigint\b/, BigInt],
  [/\b(boolean|true|false)\b/, Boolean],
  [/\bdate\b/i, Date],
];

export function validate(schema: StandardSchema<unknown>, input: unknown): Result {
  const result = schema['~standard'].validate(input);
  if (!isPromise(result)) return result;
  Promise.resolve(result).catch(() => undefined);
  throw new TypeError(
    'bind() needs a synchronous schema that does not throw. Make an async check after binding, as in a @Bean method.',
  );
}

export function pathOf({ path = [] }: Issue): string[] {
  return path.map((step) => String(typeof step === 'object' ? step.key : step));
}

/** The types that the issues ask for at each place, in every choice of a union. */
export function* wishesIn(issues: readonly Issue[], above: string[] = []): Generator<[string[], WantedType[]]> {
  for (const issue of issues) {
    const path = [...above, ...pathOf(issue)];
    const inner = issue.errors ?? issue.issues;
    const choices = Array.isArray(inner) ? (inner.flat() as Issue[]) : [];
    yield [path, typesIn(issue)];
    // A choice that looked further in has taken the value for a group.
    if (choices.some((choice) => choice.path?.length)) yield [path, [Object]];
    yield* wishesIn(choices, path);
  }
}

function typesIn({ expected, values, kind }: Issue): WantedType[] {
  if (kind === 'validation') return [];
  // What stands in quotes is a name or a choice, not a type.
  const named = typeof expected === 'string' ? expected.replace(/"[^"]*"/g, '') : '';
  const text = Array.isArray(values) ? values.map((value) => typeof value).join() : named;
  return TYPES.filter(([pattern]) => pattern.test(text)).map(([, type]) => type);
}
