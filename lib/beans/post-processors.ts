import type { AbstractClass } from '../core/types.js';
import type { BeanFactory } from './bean-factory.js';
import type { BeanDefinition } from './definition/bean-definition.js';

/** Sees every bean around its init callbacks. Hooks are synchronous; one that returns nothing leaves the bean as it is. */
export interface BeanPostProcessor {
  /** After injection and the Aware callbacks, before `@PostConstruct`. */
  postProcessBeforeInitialization?(bean: unknown, beanName: string): unknown;
  /** After the init callbacks; also sees the products of FactoryBeans. May return a wrapper. */
  postProcessAfterInitialization?(bean: unknown, beanName: string): unknown;
}

/** Also takes part in instantiation and population. */
export interface InstantiationAwareBeanPostProcessor extends BeanPostProcessor {
  /** May return an object that stands in for the bean: only the after-init hooks follow. */
  postProcessBeforeInstantiation?(beanClass: AbstractClass, beanName: string): unknown;
  /** Returning `false` skips all injection. */
  postProcessAfterInstantiation?(bean: unknown, beanName: string): boolean | void;
  /** Gets a copy of the property values, still unresolved, and may edit it or return another. */
  postProcessProperties?(
    properties: Record<string, unknown>,
    bean: unknown,
    beanName: string,
  ): Record<string, unknown> | void;
}

/** Also predicts types, chooses constructor arguments, and wraps beans that a cycle needs early. */
export interface SmartInstantiationAwareBeanPostProcessor extends InstantiationAwareBeanPostProcessor {
  /** The class that the bean will have once this processor is done with it. */
  predictBeanType?(beanClass: AbstractClass, beanName: string): AbstractClass | void;
  /** Constructor arguments, as in a definition, for the positions that the definition leaves open. */
  determineConstructorArgs?(beanClass: AbstractClass, beanName: string): readonly unknown[] | void;
  /**
   * The object that the other members of a cycle get while `bean` is unfinished; called at most once for an instance.
   * A processor that wraps here must leave that instance alone in `postProcessAfterInitialization`.
   */
  getEarlyBeanReference?(bean: unknown, beanName: string): unknown;
}

/** Also sees each merged definition once, after its first instantiation, and may edit it. */
export interface MergedBeanDefinitionPostProcessor extends BeanPostProcessor {
  postProcessMergedBeanDefinition?(definition: BeanDefinition, beanClass: AbstractClass, beanName: string): void;
}

/** Also sees each bean before its destroy callbacks. */
export interface DestructionAwareBeanPostProcessor extends BeanPostProcessor {
  /** May be async. */
  postProcessBeforeDestruction?(bean: unknown, beanName: string): unknown;
  /** With `false`, the hook above is not called for this bean. */
  requiresDestruction?(bean: unknown): boolean;
}

/**
 * A processor with this method can say all that its hooks will do to further instances of a bean, which lets a hot one
 * run from a plan: an empty list for nothing, or the functions that wrap it once it is initialised. It is asked only
 * after an instance has been through the hooks, and the answer holds until the factory changes.
 */
export const SHORTCUT = Symbol('beanloom.shortcut');

export type Wrap = (bean: object) => object;

/** A processor with this method is told of each factory that it is added to. */
export const ADDED_TO = Symbol('beanloom.addedTo');

/** A post-processor of any kind. */
export interface AnyBeanPostProcessor
  extends
    SmartInstantiationAwareBeanPostProcessor,
    MergedBeanDefinitionPostProcessor,
    DestructionAwareBeanPostProcessor {
  /** @internal */
  [SHORTCUT]?(beanClass: AbstractClass, beanName: string): readonly Wrap[] | undefined;
  /** @internal */
  [ADDED_TO]?(factory: BeanFactory): void;
}

/** Having one of these methods makes a bean a post-processor. */
export const POST_PROCESSOR_HOOKS = [
  'postProcessBeforeInstantiation',
  'postProcessMergedBeanDefinition',
  'postProcessAfterInstantiation',
  'postProcessProperties',
  'postProcessBeforeInitialization',
  'postProcessAfterInitialization',
  'postProcessBeforeDestruction',
  'predictBeanType',
  'determineConstructorArgs',
  'getEarlyBeanReference',
] as const;
