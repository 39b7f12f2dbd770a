import type { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';
import type { AbstractClass, Logger } from '../core/types.js';
import type { Environment } from './environment/environment.js';

/** What a {@link BeanSource} loads into. */
export interface BeanSourceContext {
  /** The factory that is being filled. No bean exists yet. */
  readonly beanFactory: DefaultListableBeanFactory;
  readonly environment: Environment;
  readonly logger: Logger;
  /** Loads classes or further sources now, as `ApplicationContext.register` would. A class is loaded only once. */
  load(...classesOrSources: (AbstractClass | BeanSource)[]): Promise<void>;
}

/** Something to pass to `register` or `@Import` that adds definitions, such as a config file. Read on each refresh. */
export interface BeanSource {
  loadBeanDefinitions(context: BeanSourceContext): void | Promise<void>;
}
