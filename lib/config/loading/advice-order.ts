import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { isText, textOf } from '../../beans/definition/values.js';
import { hasMethod, type Logger } from '../../core/types.js';
import type { AopDeclaration } from '../model/declarations.js';
import type { Staging } from './staging.js';

function isOrdered({ beanClass }: BeanDefinition): boolean {
  return hasMethod(beanClass?.prototype, 'getOrder');
}

/** In Spring's XML, the property `order` of a class with `getOrder()` is the order of its bean. */
export function adoptOrderProperty(definition: BeanDefinition, resolve: (text: string) => string): void {
  const written = definition.properties?.['order'];
  if (!isText(written) || !isOrdered(definition)) return;
  const text = resolve(textOf(written));
  if (/^\s*[-+]?\d+\s*$/.test(text)) definition.order ??= Number(text);
}

/** Warns where a file seems to give advice an order that it does not have. */
export function checkAdviceOrder(declaration: AopDeclaration, staging: Staging, logger: Logger): void {
  if (declaration.kind === 'pointcut') return;
  const name = declaration.kind === 'aspect' ? declaration.bean : declaration.advice;
  const bean = name === undefined ? undefined : staging.find(name);
  if (
    bean &&
    (declaration.order ?? bean.order) === undefined &&
    (isOrdered(bean) || bean.properties?.['order'] != null)
  ) {
    logger.warn(
      `${declaration.at}: The "order" or getOrder() of the bean "${name}" does not order its advice. Give the ${declaration.kind} an order.`,
    );
  }
  if (declaration.kind !== 'aspect' || !declaration.isFromXml) return;
  const { advice } = declaration;
  const before = advice.findIndex(({ kind }) => kind === 'before');
  const around = advice.findLastIndex(({ kind }) => kind === 'around');
  if (before === -1 || around < before) return;
  const [inner, outer] = [advice[before]!, advice[around]!];
  logger.warn(
    `${inner.at}: Where both apply, ${inner.method}() runs inside the around advice ${outer.method}(), though Spring would keep their written order. ` +
      'Put it in an aspect with a lower order to run it first, or else write the around advice first.',
  );
}
