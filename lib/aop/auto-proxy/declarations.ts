import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { isFactoryClass } from '../../beans/factory-bean.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import type { BeanRegistry } from '../../beans/registry/bean-registry.js';
import { RecordList } from '../../beans/registry/record-index.js';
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

/** The class of what `getBean` gives for a definition, if it is declared. For a FactoryBean, that of the product. */
export function productClassOf(
  definition: BeanDefinition,
  beanClass: AbstractClass | undefined,
): AbstractClass | undefined {
  const { type } = definition;
  return isClass(type) && beanClass !== undefined && isFactoryClass(beanClass) ? type : beanClass;
}

const lists = new WeakMap<BeanRegistry, RecordList<Declarer>>();

/** Finds them in registration order, those of ancestors first, without creating any bean. */
export function findDeclarers(factory: DefaultListableBeanFactory): Declarer[] {
  const { registry, parentBeanFactory: parent } = factory;
  if (!lists.has(registry)) lists.set(registry, new RecordList(registry, (record) => declarerOf(factory, record)));
  const inherited = parent === undefined ? [] : findDeclarers(parent);
  return [...inherited.filter(({ name }) => !factory.containsLocalBean(name)), ...lists.get(registry)!.items];
}

function declarerOf(factory: DefaultListableBeanFactory, record: BeanRecord): Declarer | undefined {
  const { name, kind, effective: definition } = record;
  const type =
    kind === 'instance' ? classOf(factory.getSingleton(name)) : productClassOf(definition, record.declaredClass);
  const says = declarationOf(definition) ?? (type && aspectClassOf(type));
  return says && { factory, name, says, source: kind === 'instance' ? undefined : definition.source };
}
