import { classOf, isObject } from '../../core/types.js';
import type { Container } from '../container.js';
import type { Steps } from '../creation/task.js';
import { TypedText } from '../definition/values.js';
import { followPath, parseExpression } from './expression.js';
import { describeText, type TextPart } from './text-resolver.js';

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

function* evaluate(
  { texts, factory }: Container,
  part: Exclude<TextPart, string>,
  fetch: (beanName: string) => Steps,
): Steps {
  if (texts.expressionResolver !== undefined) return texts.expressionResolver.evaluate(part.expression, factory);
  const expression = parseExpression(part.expression);
  return 'constant' in expression
    ? expression.constant
    : followPath(yield* fetch(expression.bean), expression.path, part.written);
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
