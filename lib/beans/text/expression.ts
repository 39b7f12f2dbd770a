import type { BeanFactory } from '../bean-factory.js';
import { BeanExpressionError } from '../errors.js';
import { parsePropertyPath, readStep } from './property-path.js';

/**
 * Gives meaning to what stands between `#{` and `}`, in place of the built-in bean paths. The value of a placeholder is
 * never evaluated. Inside an expression it may supply only a plain name: `#{hosts.${region}}`.
 */
export interface ExpressionResolver {
  evaluate(expression: string, beanFactory: BeanFactory): unknown;
}

/** A constant, or a bean with the properties to follow from it. Nothing is ever run as code. */
export type Expression = { readonly constant: unknown } | { readonly bean: string; readonly path: readonly string[] };

const KEYWORDS = new Map<string, unknown>([
  ['null', null],
  ['true', true],
  ['false', false],
]);
const BEAN_PATH = /^@?([\p{ID_Start}_$][\p{ID_Continue}$-]*(?:\.[\p{ID_Continue}$]+|\[(?:\d+|'[^']*'|"[^"]*")\])*)$/u;

/** Messages show an expression only as it was written, since what a placeholder filled in may be a secret. */
export function parseExpression(source: string, written = source): Expression {
  const text = source.trim();
  if (KEYWORDS.has(text)) return { constant: KEYWORDS.get(text) };
  if (/^-?\d+(\.\d+)?$/.test(text)) return { constant: Number(text) };
  if (/^('[^']*'|"[^"]*")$/.test(text)) return { constant: text.slice(1, -1) };
  const path = BEAN_PATH.exec(text)?.[1];
  if (path === undefined) {
    throw new BeanExpressionError(`#{${written}} is not a constant or a path from a bean.`, {
      remedy:
        'Write one such as #{settings.hosts[0]}; there are no calls or operators. For the text itself, write \\#{.',
    });
  }
  const [bean, ...rest] = parsePropertyPath(path);
  return { bean: bean!, path: rest };
}

/** Follows the path of an expression. A property that does not exist is an error, since it is most likely a typo. */
export function followPath(bean: unknown, path: readonly string[], written: string): unknown {
  let value = bean;
  for (const step of path) {
    const exists = value instanceof Map ? value.has(step) || step in value : value != null && step in Object(value);
    if (!exists) {
      const what = written.includes(step) ? `"${step}"` : 'what its placeholder names';
      const reason = value == null ? 'what comes before it is null' : 'there is no such property';
      throw new BeanExpressionError(`#{${written}} cannot read ${what}: ${reason}.`, {
        remedy: 'Check the path against the bean.',
      });
    }
    value = readStep(value, step);
  }
  return value;
}
