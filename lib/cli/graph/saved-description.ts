import { resolve } from 'node:path';
import { toPlain } from '../../config/data/data-node.js';
import { parseJson } from '../../config/data/parse-json.js';
import { kindOf } from '../../config/files/glob.js';
import { readSourceText } from '../../config/files/read-file.js';
import type { BeanDescription, ContextDescription, EdgeDescription } from '../../context/diagnostics/description.js';
import { BeanloomError } from '../../core/errors.js';
import { isObject } from '../../core/types.js';
import type { Target } from '../command-line.js';
import { UsageError } from '../failures.js';

/** Gives the path of the first part of a value that is wrong, which is empty for the value itself. */
type Shape = (value: unknown) => string | undefined;

const such =
  (test: (value: unknown) => boolean): Shape =>
  (value) =>
    test(value) ? undefined : '';
const text = such((value) => typeof value === 'string');
const number = such(Number.isFinite);
const oneOf = (...values: unknown[]): Shape => such((value) => values.includes(value));
const flag = oneOf(true, false);
const or =
  (absent: null | undefined, shape: Shape): Shape =>
  (value) =>
    value === absent ? undefined : shape(value);

function listOf(shape: Shape): Shape {
  return (value) => {
    if (!Array.isArray(value)) return '';
    const at = value.findIndex((item) => shape(item) !== undefined);
    return at < 0 ? undefined : `[${at}]${shape(value[at])}`;
  };
}

function recordOf<T>(fields: Record<keyof T, Shape>): Shape {
  return (value) => {
    if (!isObject(value)) return '';
    for (const [key, shape] of Object.entries<Shape>(fields)) {
      const fault = shape(Reflect.get(value, key));
      if (fault !== undefined) return `.${key}${fault}`;
    }
    return undefined;
  };
}

function shapeOf(beans: unknown): Shape {
  const names = new Set(Array.isArray(beans) ? beans.map((bean: Partial<BeanDescription> | null) => bean?.name) : []);
  const beanName = such((value) => names.has(value as string));
  const advice = recordOf({ advice: text, pointcut: text, order: or(null, number) });
  const bean = recordOf<BeanDescription>({
    name: text,
    type: or(null, text),
    scope: text,
    lazy: flag,
    aliases: listOf(text),
    role: text,
    origin: oneOf('definition', 'instance', 'inner', 'parent'),
    source: or(null, text),
    startupMillis: or(null, number),
    advisedMethods: listOf(recordOf({ method: text, advice: listOf(advice) })),
    listensTo: or(undefined, listOf(text)),
  });
  const edge = recordOf<EdgeDescription>({
    from: beanName,
    to: beanName,
    kind: oneOf('argument', 'property', 'dependsOn', 'factoryBean', 'advice'),
    point: text,
    deferred: or(null, text),
    inCycle: flag,
  });
  return recordOf<ContextDescription>({ beans: listOf(bean), edges: listOf(edge), cycles: listOf(listOf(beanName)) });
}

/** What `describe()` gave, if the file holds that. No config file has `edges` and `cycles`. */
export function readSavedDescription({ file, encoding, ...options }: Target): ContextDescription | undefined {
  if (!/\.json$/i.test(file) || kindOf(file) !== 'file') return undefined;
  const source = readSourceText(resolve(file), encoding);
  if (!source.text.includes('"cycles"')) return undefined;
  const data = toPlain(parseJson(source), ({ value }) => value);
  if (!isObject(data) || !('edges' in data && 'cycles' in data)) return undefined;

  if (Object.values(options).some((value) => value !== undefined && Object.keys(value).length > 0)) {
    throw new UsageError(`${file} is a saved description, so profiles, properties and classes cannot change it.`);
  }
  const fault = shapeOf(Reflect.get(data, 'beans'))(data);
  if (fault === undefined) return data as ContextDescription;
  throw new BeanloomError(`${file} is not as describe() gives it: ${fault.slice(1)} is missing or wrong.`, {
    remedy: 'Save it again, with JSON.stringify(context.describe()).',
  });
}
