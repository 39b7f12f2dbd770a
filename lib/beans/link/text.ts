// What a string in a definition comes to. It is worked out for each instance, since the environment may change.
import { parametersOf } from '../../core/parameter-list.js';
import { classOf, isObject } from '../../core/types.js';
import { LooseText, type Text, textOf } from '../definition/values.js';
import { BeanExpressionError } from '../errors.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { findByName } from '../registry/names.js';
import { type Expression, parseExpression } from '../text/expression.js';
import { describeText, type ExpressionPart } from '../text/text-resolver.js';
import { describePoint, type InjectionPoint, type NeedOf } from './needs.js';

/** Resolves and converts a string that has no expression, and so needs no bean. */
export function resolvePlainText(need: NeedOf<'text'>, initial: unknown): unknown {
  const { registry, text, type } = need;
  const value = convertForTarget(
    registry,
    text,
    registry.extensions.texts.resolvePlaceholders(textOf(text)),
    type,
    initial,
  );
  const own = typeof text === 'string' ? undefined : text.type;
  if (value === 'false' && own === undefined && (type ?? Object) === Object && initial == null) warnOfFalse(need);
  return value;
}

const warned = new WeakSet<InjectionPoint>();

/** Nothing gave the target a type, so it gets a string, and any string but the empty one counts as true. */
function warnOfFalse({ registry, holder, point, text }: NeedOf<'text'>): void {
  // An item of a collection has no target of its own, and a nested property is converted as it is set.
  if (point?.value !== text || /[.[]/.test(String(point.member)) || warned.has(point)) return;
  warned.add(point);
  if (point.parameterOf && parametersOf(point.parameterOf)[point.index!]?.hasTextDefault) return;
  registry.extensions.logger.warn(
    `The ${describePoint(point)} ${holder ? `of the bean "${holder.name}" ` : ''}gets the string "false", which counts as true. ` +
      "Give it an initial or default value that shows its type: = false, or = '' for text.",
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
  if (source instanceof LooseText) {
    const value = source.read(
      String(resolved),
      type,
      declared === Object ? classOf(initial) : (declared ?? classOf(initial)),
    );
    if (value !== undefined) return value;
  }
  if (type === undefined || (type === classOf(resolved) && type !== String)) return resolved;
  return converter.convert(String(resolved), type, describeText(textOf(source)));
}
