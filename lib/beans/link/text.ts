// What a string in a definition comes to. It is worked out for each instance, since the environment may change.
import { classOf, isObject } from '../../core/types.js';
import { type Text, textOf } from '../definition/values.js';
import { BeanExpressionError } from '../errors.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { findByName } from '../registry/names.js';
import { type Expression, parseExpression } from '../text/expression.js';
import { describeText, type ExpressionPart } from '../text/text-resolver.js';

/** Resolves and converts a string that has no expression, and so needs no bean. */
export function resolvePlainText(registry: BeanRegistry, text: Text, declared: unknown, initial: unknown): unknown {
  return convertForTarget(
    registry,
    text,
    registry.extensions.texts.resolvePlaceholders(textOf(text)),
    declared,
    initial,
  );
}

/** Parses an expression. A missing bean whose name came through a placeholder is reported without that name. */
export function readExpression(registry: BeanRegistry, { expression: source, written }: ExpressionPart): Expression {
  const expression = parseExpression(source, written);
  if ('constant' in expression || written.includes(expression.bean)) return expression;
  if (findByName(registry, expression.bean) !== undefined) return expression;
  throw new BeanExpressionError(`In #{${written}}, the placeholder names no bean.`, {
    remedy: 'Check the value of the property against the names of the beans.',
  });
}

/** Converts to the string's own type, else the declared type, else the type of the target's initial value. */
export function convertForTarget(
  { extensions: { converter } }: BeanRegistry,
  source: Text,
  resolved: unknown,
  declared: unknown,
  initial: unknown,
): unknown {
  if (resolved === undefined || resolved === null || isObject(resolved)) return resolved;
  const own = typeof source === 'string' ? undefined : source.type;
  // The compiler emits `Object` for a union and for a type that it has only inferred.
  const type = own ?? (declared === Object ? undefined : declared) ?? converter.typeOfInitial(initial);
  if (type === undefined || (type === classOf(resolved) && type !== String)) return resolved;
  return converter.convert(String(resolved), type, describeText(textOf(source)));
}
