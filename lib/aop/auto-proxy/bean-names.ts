import type { BeanFactory } from '../../beans/bean-factory.js';
import { FactoryBean } from '../../beans/factory-bean.js';
import { withoutNumber } from '../../beans/registry/names.js';
import { type AbstractClass, prototypeOf } from '../../core/types.js';

/** The name that patterns are matched against. A FactoryBean shares its name with its product, so it gets a `&`. */
export function matchingName(beanClass: AbstractClass, beanName: string): string {
  return prototypeOf(beanClass) instanceof FactoryBean ? `&${beanName}` : beanName;
}

/** Every name that a bean answers to. The target of a scoped proxy and a numbered namesake go by the plain name too. */
export function namesOf(factory: BeanFactory | undefined, name: string): string[] {
  const plain = name.replace(/^(&?)scopedTarget\./, '$1');
  return [...new Set([name, plain, withoutNumber(plain), ...(factory?.getAliases(plain) ?? [])])];
}
