import { classOf, isObject } from '../../core/types.js';
import type { Container } from '../container.js';
import type { Steps } from '../creation/task.js';
import { TypedText } from '../definition/values.js';
import { BeanExpressionError } from '../errors.js';
import { findByName } from '../lookup/names.js';
import { type Expression, followPath, parseExpression } from './expression.js';
import { describeText, type ExpressionPart } from './text-resolver.js';

/** A string, with or without a type of its own. */
export type Text = string | TypedText;

export function isText(value: unknown): value is Text {
  return typeof value === 'string' || value instanceof TypedText;
}

export function textOf(value: Text): string {
  return typeof value === 'string' ? value : value.text;
}

export function hasExpression(value: Text): boolean {
  return textOf(value).includes('#{');
}

/** Resolves and converts a string that has no expression, and so needs no bean. */
export function resolvePlainText(container: Container, value: Text, declared: unknown, initial: unknown): unknown {
  return convertForTarget(container, value, container.texts.resolvePlaceholders(textOf(value)), declared, initial);
}

/** Resolves the placeholders of a string, then its expressions. One that is all there is keeps the type of its result. */
export function* evaluateText(container: Container, value: Text, fetch: (beanName: string) => Steps): Steps {
  const parts = container.texts.split(textOf(value));
  if (parts === undefined) return undefined;
  const results: unknown[] = [];
  for (const part of parts) results.push(typeof part === 'string' ? part : yield* evaluate(container, part, fetch));
  return results.length === 1 ? results[0] : results.join('');
}

function* evaluate(container: Container, part: ExpressionPart, fetch: (beanName: string) => Steps): Steps {
  const { expressionResolver } = container.texts;
  if (expressionResolver !== undefined) return expressionResolver.evaluate(part.expression, container.factory);
  const expression = readExpression(container, part);
  if ('constant' in expression) return expression.constant;
  return followPath(yield* fetch(expression.bean), expression.path, part.written);
}

/** Parses an expression. A missing bean whose name came through a placeholder is reported without that name. */
export function readExpression(container: Container, { expression: source, written }: ExpressionPart): Expression {
  const expression = parseExpression(source, written);
  if ('constant' in expression || written.includes(expression.bean)) return expression;
  if (findByName(container, expression.bean) !== undefined) return expression;
  throw new BeanExpressionError(`In #{${written}}, the placeholder names no bean.`, {
    remedy: 'Check the value of the property against the names of the beans.',
  });
}

/** Converts to the string's own type, else the declared type, else the type of the target's initial value. */
export function convertForTarget(
  container: Container,
  source: Text,
  resolved: unknown,
  declared: unknown,
  initial: unknown,
): unknown {
  if (resolved === undefined || resolved === null || isObject(resolved)) return resolved;
  const own = typeof source === 'string' ? undefined : source.type;
  // The compiler emits `Object` for a union and for a type that it has only inferred.
  const type = own ?? (declared === Object ? undefined : declared) ?? container.converter.typeOfInitial(initial);
  if (type === undefined || (type === classOf(resolved) && type !== String)) return resolved;
  return container.converter.convert(String(resolved), type, describeText(textOf(source)));
}
