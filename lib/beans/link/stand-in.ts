import type { BeanKey } from '../../core/token.js';
import { qualifiersOfClass } from '../annotations/injection.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { NoSuchBeanDefinitionError, NoUniqueBeanDefinitionError } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { predictedType } from './bean-types.js';
import { LOOKUP } from './candidates.js';
import { Dependency } from './needs.js';

interface StandIn {
  readonly name: string;
  readonly description: BeanDefinition;
  /** A bean of a parent factory is hidden, not replaced. */
  readonly replaced: BeanRecord | undefined;
}

const STAND_IN = 'beanloom.standIn';

/** Whether a ready-made object has taken the place of a bean, as a fake does in a test. */
export function isStandIn(description: BeanDefinition): boolean {
  return description.attributes?.[STAND_IN] === true;
}

/** How to list a ready-made object so that it is found by all that found the one bean of `key`. */
export function standInFor(registry: BeanRegistry, key: BeanKey): StandIn {
  const dependency = new Dependency({ registry }, key, LOOKUP);
  const { target } = dependency;
  if (target === undefined) {
    const error = dependency.cause();
    if (error instanceof NoUniqueBeanDefinitionError) throw error;
    throw new NoSuchBeanDefinitionError(error.problem, {
      beanName: error.beanName,
      remedy: `So replaceBean() has nothing to replace. ${error.remedy} Or add the fake with registerSingleton(name, fake, { provides }).`,
    });
  }
  const { record } = target;
  const { primary, autowireCandidate, qualifiers = [], source } = record.effective;
  const type = predictedType(target);
  const description = {
    provides: [...(type === undefined ? [] : [type]), ...record.declaredTypes],
    qualifiers: [...qualifiers, ...(type === undefined ? [] : qualifiersOfClass(type))],
    primary,
    autowireCandidate,
    source,
    attributes: { [STAND_IN]: true },
    ...record.ordering,
  };
  if (record.registry === registry) return { name: record.name, description, replaced: record };
  return { name: registry.get(record.name) ? `parent:${record.name}` : record.name, description, replaced: undefined };
}
