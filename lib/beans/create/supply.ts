import { hasExpression, NO_OPTIONS, textOf } from '../definition/values.js';
import { ABSENT, Dependency, type Need, type NeedOf } from '../link/needs.js';
import { convertForTarget, readExpression, resolvePlainText } from '../link/text.js';
import { Bond } from '../registry/dependency-graph.js';
import type { Steps } from '../runtime/task.js';
import { followPath } from '../text/expression.js';
import type { BeanCreation } from './bean-creation.js';
import { DEFINING } from './creation-errors.js';
import { supplyReference } from './deferred-lookups.js';
import { noteEdge } from './edges.js';

/**
 * Gets what goes into a point.
 * @param initial The target's value so far, whose type a string is converted to if nothing else gives one.
 */
export function supply(creation: BeanCreation, need: Need, initial?: unknown): Steps {
  creation.point = need.point;
  creation.phase = need.point === undefined ? DEFINING : undefined;
  return need.kind === 'beans' ? supplyReference(creation, need, creation.fetch) : supplyValue(creation, need, initial);
}

/** What {@link supply} would give for an argument, if that takes no steps, or else {@link ABSENT}. */
export function readyArgument(need: Need, version: number): unknown {
  if (need.kind !== 'beans') return need.kind === 'constant' ? need.value : ABSENT;
  const { target, holder } = need;
  const bean =
    need.options === NO_OPTIONS && !need.isOpen && need.version === version ? target?.plainSingleton : undefined;
  if (bean === undefined) return ABSENT;
  noteEdge(target!, holder!, Bond.argument);
  return bean;
}

function* supplyValue(creation: BeanCreation, need: Exclude<Need, Dependency>, initial: unknown): Steps {
  switch (need.kind) {
    case 'constant':
      return need.value;
    case 'problem':
      throw need.cause();
    case 'inner':
      return yield* supplyInnerBean(creation, need);
    case 'text': {
      if (!hasExpression(need.text)) return resolvePlainText(need, initial);
      return convertForTarget(need.registry, need.text, yield* evaluate(creation, need), need.type, initial);
    }
    case 'collection': {
      const values: unknown[] = [];
      for (const item of need.items) values.push(yield* supply(creation, item));
      return need.build(values);
    }
  }
}

function* supplyInnerBean(creation: BeanCreation, { target, registry }: NeedOf<'inner'>): Steps {
  try {
    return yield* creation.fetch(creation, target);
  } finally {
    registry.singletons.registerContainedBean(target.name, creation.record.name);
  }
}

/** Resolves the placeholders of a string, then its expressions. One that is all there is keeps the type of its result. */
function* evaluate(creation: BeanCreation, need: NeedOf<'text'>): Steps {
  const { texts, beanFactory } = need.registry.extensions;
  const parts = texts.split(textOf(need.text));
  if (parts === undefined) return undefined;
  const results: unknown[] = [];
  for (const part of parts) {
    if (typeof part === 'string') results.push(part);
    else if (texts.expressionResolver) results.push(texts.expressionResolver.evaluate(part.expression, beanFactory));
    else {
      const expression = readExpression(need.registry, part);
      if ('constant' in expression) results.push(expression.constant);
      else {
        const bean = yield* supply(creation, new Dependency(need, expression.bean, NO_OPTIONS));
        results.push(followPath(bean, expression.path, part.written));
      }
    }
  }
  return results.length === 1 ? results[0] : results.join('');
}
