import type { BeanKey, BeanType } from '../core/token.js';
import type { AbstractClass } from '../core/types.js';
import type { BeanDefinition } from './definition/bean-definition.js';

/** Looks beans of one type up when asked, not when injected. Iterating gives every match, in order. */
export interface ObjectProvider<T> extends Iterable<T> {
  /** The one match; `args` replace the definition's arguments. */
  get(args?: readonly unknown[]): T;
  /** As `get`, for a bean that may have to be waited for. */
  getAsync(args?: readonly unknown[]): Promise<T>;
  /** `undefined` when nothing matches; still an error when several tie. */
  getIfAvailable(): T | undefined;
  /** `undefined` when nothing matches or several tie. */
  getIfUnique(): T | undefined;
}

/** Narrows a query by type. */
export interface TypeQueryOptions {
  /** With `false`, only singletons are listed. */
  includeNonSingletons?: boolean;
  /** With `false`, no FactoryBean is built to learn the type of its product. */
  allowEagerInit?: boolean;
  /** With `true`, beans of parent factories are listed too, unless a local bean has the same name. */
  includeAncestors?: boolean;
}

/** The lookups that a bean factory and an application context share. `&name` means a FactoryBean itself. */
export interface BeanFactory {
  /**
   * The bean, made now if need be. `args` replace the definition's arguments when an instance is made.
   * Where it would have to wait, it throws and leaves the creation running for `getBeanAsync`.
   */
  getBean<T = unknown>(key: BeanKey<T>, args?: readonly unknown[]): T;
  /** The named bean, checked against `type` or converted to it. */
  getBean<T>(name: string, type: BeanType<T>, args?: readonly unknown[]): T;
  /** As `getBean`, waiting for async factories and init callbacks. */
  getBeanAsync<T = unknown>(key: BeanKey<T>, args?: readonly unknown[]): Promise<T>;
  getBeanAsync<T>(name: string, type: BeanType<T>, args?: readonly unknown[]): Promise<T>;
  /** Defers the lookup of `key`. */
  getBeanProvider<T = unknown>(key: BeanKey<T>): ObjectProvider<T>;
  /** The names of the beans of a type, in registration order. */
  getBeanNamesForType(type: BeanType, options?: TypeQueryOptions): string[];
  /** The beans of a type by name, in registration order. */
  getBeansOfType<T>(type: BeanType<T>, options?: TypeQueryOptions): Map<string, T>;
  /** As `getBeansOfType`, waiting for async beans. */
  getBeansOfTypeAsync<T>(type: BeanType<T>, options?: TypeQueryOptions): Promise<Map<string, T>>;
  /** Whether this factory or a parent has a bean of that name. */
  containsBean(name: string): boolean;
  /** Whether this factory itself has a bean of that name. */
  containsLocalBean(name: string): boolean;
  /** Whether `getBean` always gives the same object. */
  isSingleton(name: string): boolean;
  /** Whether `getBean` always gives a new object. */
  isPrototype(name: string): boolean;
  /** Whether the named bean would be found by `type`. */
  isTypeMatch(name: string, type: BeanType): boolean;
  /** The class of the bean, predicted if it is not built; `undefined` when that cannot be told. */
  getType(name: string, options?: Pick<TypeQueryOptions, 'allowEagerInit'>): AbstractClass | undefined;
  /** The other names of a bean. */
  getAliases(name: string): string[];
}

/** The registration methods that a bean factory and an application context share. */
export interface BeanDefinitionRegistry {
  /** Adds a definition. A name used twice is an error unless overriding is switched on. */
  registerBeanDefinition(name: string, definition: BeanDefinition): void;
  /** Removes a definition and destroys its singleton. */
  removeBeanDefinition(name: string): void;
  /** The definition as it was registered. Edits made before its bean is first created take effect. */
  getBeanDefinition(name: string): BeanDefinition;
  containsBeanDefinition(name: string): boolean;
  /** In registration order. */
  getBeanDefinitionNames(): string[];
  /** Gives the bean called `name` a further name. */
  registerAlias(name: string, alias: string): void;
  /** Adds a finished object, found by its name, its class and `provides`. It gets no callbacks. */
  registerSingleton(name: string, instance: unknown, options?: { provides?: readonly BeanType[] }): void;
}
