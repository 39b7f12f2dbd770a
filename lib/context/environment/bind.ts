import { tryConvert } from '../../beans/text/type-converter.js';
import { hasMethod, isObject, isPromise } from '../../core/types.js';
import { PlaceholderResolutionError, PropertyBindingError } from '../errors.js';
import { KeyTree } from './key-tree.js';
import { PlaceholderResolution, type PlaceholderValues } from './placeholders.js';
import type { PropertySource } from './property-source.js';
import { Setting, type WantedType } from './setting.js';

/** The part of the Standard Schema interface (standardschema.dev) that `bind` uses. */
export interface StandardSchema<Output> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Result | Promise<Result>;
    readonly types?: { readonly output: Output } | undefined;
  };
}

interface Result {
  readonly value?: unknown;
  readonly issues?: readonly Issue[] | undefined;
}

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
  /** Not in the standard, but Zod, Valibot and ArkType all name the type here. */
  readonly expected?: unknown;
}

const TYPES: readonly (readonly [RegExp, WantedType])[] = [
  [/\b(array|tuple)\b/i, Array],
  [/\b(object|record)\b/i, Object],
  [/\bnumber\b/, Number],
  [/\bbigint\b/, BigInt],
  [/\b(boolean|true|false)\b/, Boolean],
  [/\bdate\b/i, Date],
  [/^/, String],
];

const MOST_LISTED = 100;

/** See `Environment.bind`. */
export function bindSettings<Output>(
  prefix: string,
  schema: StandardSchema<Output>,
  sources: readonly PropertySource[],
  values: PlaceholderValues,
): Output {
  if (typeof prefix !== 'string' || !isObject(schema) || !hasMethod(schema['~standard'], 'validate')) {
    throw new TypeError("bind() takes a prefix and a Standard Schema, as in bind('shop', z.object({ ... })).");
  }
  const unresolved = new Map<Setting, string>();
  const root = new Setting(prefix.replace(/[._]$/, ''), KeyTree.of(sources, prefix), sources, (setting, written) => {
    try {
      return new PlaceholderResolution(values).value(setting.key, written);
    } catch (error) {
      if (!(error instanceof PlaceholderResolutionError)) throw error;
      return void unresolved.set(setting, `${error.problem} ${error.remedy}`);
    }
  });
  if (root.written === undefined) root.want(Object);

  // Every value starts as text. Each round converts those of which the schema wanted another type.
  for (;;) {
    validate(schema, root.probe());
    const { value, issues } = validate(schema, root.data());
    const changes = issues?.map((issue) => locate(root, issue).setting?.want(typeIn(issue))) ?? [
      mendFlags(root, value),
    ];
    if (changes.includes(true)) continue;
    if (issues === undefined && unresolved.size === 0) return value as Output;
    throw failure(root, issues ?? [], unresolved, values);
  }
}

function validate(schema: StandardSchema<unknown>, input: unknown): Result {
  const result = schema['~standard'].validate(input);
  if (!isPromise(result)) return result;
  Promise.resolve(result).catch(() => undefined);
  throw new TypeError(
    'bind() needs a synchronous schema that does not throw. Make an async check after binding, as in a @Bean method.',
  );
}

function typeIn({ expected }: Issue): WantedType {
  // What stands in quotes is a name or a choice, not a type.
  const text = typeof expected === 'string' ? expected.replace(/"[^"]*"/g, '') : '';
  return TYPES.find(([pattern]) => pattern.test(text))![1];
}

/** A schema that coerces to a boolean takes any text for true, `false` too. Says whether there was such a key. */
function mendFlags(setting: Setting, output: unknown): boolean {
  if (output === true) return tryConvert(setting.text ?? '', Boolean) === false && setting.want(Boolean);
  if (!isObject(output)) return false;
  return [...setting.parts].map(([name, part]) => mendFlags(part, Reflect.get(output, name))).includes(true);
}

function locate(root: Setting, { path = [] }: Issue): { key: string; setting: Setting | undefined } {
  let [key, setting]: [string, Setting | undefined] = [root.key, root];
  for (const each of path) {
    const step = String(typeof each === 'object' ? each.key : each);
    setting = setting?.part(step);
    key = setting?.key ?? (key === '' ? step : `${key}.${step}`);
  }
  return { key, setting };
}

function failure(
  root: Setting,
  issues: readonly Issue[],
  unresolved: ReadonlyMap<Setting, string>,
  values: PlaceholderValues,
): PropertyBindingError {
  const lines = new Map<string, string>();
  const add = (key: string, sources: readonly string[], problem: string): void => {
    if (lines.has(key)) return;
    lines.set(
      key,
      `${key || 'the settings'}${sources.length === 0 ? '' : ` (from ${sources.join(', ')})`}: ${problem}`,
    );
  };
  for (const [setting, problem] of unresolved) add(setting.key, setting.sourceNames, problem);
  for (const issue of issues) {
    const { key, setting } = locate(root, issue);
    const sources = setting?.sourceNames ?? [];
    const isMissing = setting !== undefined && setting !== root && sources.length === 0;
    add(key, sources, isMissing ? `It has no value. ${values.remedyFor(key)}` : withoutValues(issue, setting ?? root));
  }
  const listed = [...lines.values()].slice(0, MOST_LISTED);
  if (lines.size > MOST_LISTED) listed.push(`And ${lines.size - MOST_LISTED} more.`);
  const subject = root.key === '' ? 'The settings' : `The settings under "${root.key}"`;
  return new PropertyBindingError(`${subject} do not fit their schema.`, [...lines.keys()], {
    remedy: listed.join('\n  '),
  });
}

/** Libraries end a message with what they received, and a message of the user's own may quote it anywhere. */
function withoutValues({ message }: Issue, setting: Setting): string {
  let safe = message.replace(/[,:]? (?:but )?(?:received|actual|\(was)\b.*/is, '');
  const hide = (each: Setting): void => {
    const text = each.text?.trim() ?? '';
    // A short value is hidden only as a whole word, so that "1" leaves ">=10" alone.
    const escaped = text.replace(/[^\w\s]/g, '\\$&');
    if (text.length > 3) safe = safe.replaceAll(text, '***');
    else if (text !== '') safe = safe.replace(new RegExp(`(?<![\\w<>=])${escaped}(?!\\w)`, 'g'), '***');
    each.parts.forEach(hide);
  };
  hide(setting);
  return safe;
}
