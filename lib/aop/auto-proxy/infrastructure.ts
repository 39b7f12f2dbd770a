import { POST_PROCESSOR_HOOKS } from '../../beans/post-processors.js';
import { type AbstractClass, prototypeOf } from '../../core/types.js';
import { aspectClassOf } from '../aspect/aspect-class.js';
import { inUse } from '../in-use.js';

const HOOKS = [...POST_PROCESSOR_HOOKS, 'postProcessBeanFactory', 'postProcessBeanDefinitionRegistry'];
const verdicts = new WeakMap<AbstractClass, boolean>();

/**
 * Whether a class is an aspect or a post-processor. Advice on an aspect would call itself, and advice on a
 * post-processor would have its aspect made in the middle of another bean's hooks.
 */
export function isInfrastructureClass(type: AbstractClass): boolean {
  let verdict = verdicts.get(type);
  if (verdict === undefined) {
    const prototype = prototypeOf(type);
    verdict = (inUse.aspects && aspectClassOf(type)?.isAspect) || HOOKS.some((hook) => Reflect.has(prototype, hook));
    verdicts.set(type, verdict);
  }
  return verdict;
}
