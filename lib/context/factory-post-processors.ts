import type { BeanDefinitionRegistry } from '../beans/bean-factory.js';
import type { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';

/** A bean with this method may edit definitions once all are loaded, before any ordinary bean is made. */
export interface BeanFactoryPostProcessor {
  postProcessBeanFactory(beanFactory: DefaultListableBeanFactory): void | Promise<void>;
}

/** A bean with this method may add definitions, further processors among them. It runs before those that only edit. */
export interface BeanDefinitionRegistryPostProcessor extends Partial<BeanFactoryPostProcessor> {
  postProcessBeanDefinitionRegistry(registry: BeanDefinitionRegistry): void | Promise<void>;
}

/** A factory post-processor of either kind. */
export type AnyFactoryPostProcessor = BeanFactoryPostProcessor | BeanDefinitionRegistryPostProcessor;
