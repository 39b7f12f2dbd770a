import { tryConvert } from '../../beans/text/type-converter.js';
import { classOf, isObject } from '../../core/types.js';
import type { Setting, WantedType } from './setting.js';
import { pathOf, type Result, type StandardSchema, validate } from './standard-schema.js';

/** A key whose result is not what its text says. */
interface Suspect {
  readonly setting: Setting;
  readonly path: readonly string[];
  readonly result: unknown;
  readonly type: WantedType;
  /** The text as a value of that type; `undefined` for empty text that was taken for 0. */
  readonly meant: unknown;
}

const TYPES: readonly unknown[] = [Number, BigInt, Boolean, Date, Array];
const NONSENSE = '\0';

/**
 * A schema may accept text without reading it: `z.number().catch(9)` gives 9 for "3", and `z.coerce.boolean()` gives true
 * for "false". Such a key has the same result for nonsense, which tells it from a transform. It is converted if the schema
 * takes that too. Says whether there was such a key.
 */
export function convertUnreadText(root: Setting, schema: StandardSchema<unknown>, output: unknown): boolean {
  /** Those whose stand-in the schema accepts, with its output. */
  const accepted = (suspects: Suspect[], standIn: (suspect: Suspect) => unknown): [Suspect[], unknown] => {
    if (suspects.length === 0) return [[], undefined];
    const { value, issues } = attempt(
      schema,
      root.data(new Map(suspects.map((each) => [each.setting, standIn(each)]))),
    );
    if (issues === undefined) return [suspects, value];
    const refused = new Set(issues.map((issue) => root.find(pathOf(issue))));
    const others = suspects.filter(({ setting }) => !refused.has(setting));
    if (others.length < suspects.length) return accepted(others, standIn);
    if (others.length === 1) return [[], undefined];
    // The schema did not say which it was.
    const alone = others.filter((each) => accepted([each], standIn)[0].length > 0);
    return accepted(alone.length < others.length ? alone : [], standIn);
  };
  const suspects = [...suspectsIn(root, output, [])];
  const isEmpty = ({ meant }: Suspect): boolean => meant === undefined;
  const [tolerant, fromNonsense] = accepted(
    suspects.filter((each) => !isEmpty(each)),
    () => NONSENSE,
  );
  const unread = tolerant.filter(({ path, result }) => String(path.reduce(partOf, fromNonsense)) === String(result));
  const [convertible] = accepted([...unread, ...suspects.filter(isEmpty)], ({ meant }) => meant);
  return convertible.map(({ setting, type }) => setting.want([type])).includes(true);
}

function* suspectsIn(setting: Setting, result: unknown, path: readonly string[]): Generator<Suspect> {
  const type = classOf(result) as WantedType;
  const meant = setting.text !== undefined && TYPES.includes(type) ? tryConvert(setting.text, type) : undefined;
  const isMisread = meant === undefined ? setting.text === '' && result === 0 : String(meant) !== String(result);
  if (isMisread) yield { setting, path, result, type, meant };
  for (const [name, part] of setting.parts) yield* suspectsIn(part, partOf(result, name), [...path, name]);
}

/** A transform of the user's own may throw at what it was never meant to get. */
function attempt(schema: StandardSchema<unknown>, input: unknown): Result {
  try {
    return validate(schema, input);
  } catch {
    return { issues: [] };
  }
}

function partOf(value: unknown, name: string): unknown {
  return isObject(value) ? Reflect.get(value, name) : undefined;
}
