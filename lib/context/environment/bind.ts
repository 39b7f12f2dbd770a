import { hasMethod, isObject } from '../../core/types.js';
import { PlaceholderResolutionError, PropertyBindingError } from '../errors.js';
import { KeyTree } from './key-tree.js';
import { PlaceholderResolution, type PlaceholderValues } from './placeholders.js';
import type { PropertySource } from './property-source.js';
import { Setting, type WantedType } from './setting.js';
import { type Issue, pathOf, type StandardSchema, validate, wishesIn } from './standard-schema.js';
import { convertUnreadText } from './unread-text.js';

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
  if (root.written === undefined) root.want([Object]);

  // Every value starts as text. Each round converts those of which the schema wanted another type.
  for (;;) {
    validate(schema, root.probe());
    const { value, issues } = validate(schema, root.data());
    if (issues === undefined ? convertUnreadText(root, schema, value) : convertRefusedText(root, issues)) continue;
    if (issues === undefined && unresolved.size === 0) return value as Output;
    throw failure(root, issues ?? [], unresolved, values);
  }
}

/** Says whether any key is read in a new way. */
function convertRefusedText(root: Setting, issues: readonly Issue[]): boolean {
  const wishes = new Map<Setting | undefined, WantedType[]>();
  for (const [path, types] of wishesIn(issues)) {
    const setting = root.find(path);
    wishes.set(setting, [...(wishes.get(setting) ?? []), ...types]);
  }
  return [...wishes].map(([setting, types]) => setting?.want(types)).includes(true);
}

function locate(root: Setting, issue: Issue): { key: string; setting: Setting | undefined } {
  let [key, setting]: [string, Setting | undefined] = [root.key, root];
  for (const step of pathOf(issue)) {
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
