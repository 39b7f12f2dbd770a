import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { isFactoryClass } from '../../beans/registry/bean-record.js';
import { type AbstractClass, classOf, isClass } from '../../core/types.js';
import { type Declaration, declarationOf } from '../advice-definitions.js';
import { type AspectClass, aspectClassOf } from '../aspect/aspect-class.js';

/** A bean that has something to say about AOP: by its definition, or by the decorators of its class. */
export interface Declarer {
  readonly factory: DefaultListableBeanFactory;
  readonly name: string;
  readonly source: string | undefined;
  readonly says: Declaration | AspectClass;
}

/** A factory and its ancestors, the oldest first. */
function lineOf(factory: DefaultListableBeanFactory): DefaultListableBeanFactory[] {
  return factory.container.lineage.map((each) => each.factory).reverse();
}

/** A number that grows whenever a factory or an ancestor gains, loses or changes a definition or a ready-made bean. */
export function versionOf(factory: DefaultListableBeanFactory | undefined): number {
  if (factory === undefined) return 0;
  // A ready-made bean changes only the count. A removal lowers that by one, so a change of version weighs two.
  return (
    2 * factory.definitionVersion + factory.container.definitions.all.length + versionOf(factory.parentBeanFactory)
  );
}

/** The class of what `getBean` gives for a definition, if it is declared. For a FactoryBean, that of the product. */
export function productClassOf(
  definition: BeanDefinition,
  beanClass: AbstractClass | undefined,
): AbstractClass | undefined {
  const { type } = definition;
  return isClass(type) && beanClass !== undefined && isFactoryClass(beanClass) ? type : beanClass;
}

/** Finds them in registration order, those of ancestors first, without creating any bean. */
export function findDeclarers(child: DefaultListableBeanFactory): Declarer[] {
  const found: Declarer[] = [];
  const line = lineOf(child);
  line.forEach((factory, generation) => {
    const add = (name: string, says: Declarer['says'] | undefined, source?: string): void => {
      if (says === undefined || line.slice(generation + 1).some((heir) => heir.containsLocalBean(name))) return;
      found.push({ factory, name, source, says });
    };
    factory.forEachDefinition((name, definition, beanClass) => {
      const type = productClassOf(definition, beanClass);
      add(name, declarationOf(definition) ?? (type && aspectClassOf(type)), definition.source);
    });
    for (const name of factory.getSingletonNames()) {
      const type = factory.containsBeanDefinition(name) ? undefined : classOf(factory.getSingleton(name));
      add(name, type && aspectClassOf(type));
    }
  });
  return found;
}
