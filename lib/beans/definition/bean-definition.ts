import type { BeanKey, BeanType } from '../../core/token.js';
import type { AbstractClass, AnyFunction } from '../../core/types.js';

/**
 * How properties and constructor arguments that the definition leaves out are filled.
 * - `byName`: each open property for which there is a bean of that name.
 * - `byType`: each open property whose type, from `propertyTypes`, the compiler or its initial value, has a match. The
 * property's name settles no tie.
 * - `constructor`: parameters that have no key or type, by their names. This does not survive a minifier.
 *
 * An open property is a field, a setter or a `setName` method that neither the definition nor a decorator sets, and
 * whose type is not simple: a primitive, `Date` or `URL`. A field must exist on the instance or be in `propertyTypes`.
 */
export type AutowireMode = 'none' | 'byName' | 'byType' | 'constructor';

/**
 * Which properties must have a value once the bean is populated. `objects` refuses those that are still `null` or
 * `undefined`, `simple` the simple ones that the container does not set, and `all` both.
 */
export type DependencyCheck = 'none' | 'simple' | 'objects' | 'all';

/** A callback method by name. With `optional`, a bean that lacks the method is not an error. */
export type MethodName = string | { readonly name: string; readonly optional?: boolean };

/**
 * The recipe for one bean. Decorators, config files and code all produce this.
 *
 * An argument or a property is a plain value, or one made by `ref`, `innerBean`, `managed`, `typed` or `literal`.
 * A string has its `${placeholders}` and `#{expressions}` resolved, and is converted to the type of its target.
 */
export interface BeanDefinition {
  /** The class to construct or, with `factoryMethod`, the class that has the static method. */
  beanClass?: AbstractClass;
  /**
   * Makes the bean from `constructorArgs`; may be async. Wins over `factoryMethod` and `beanClass`. A promise from a
   * library such as Bluebird is awaited too. Any other object with a `then` method, such as a query builder, is the
   * bean itself, and so cannot come from an `async` function.
   */
  factory?: AnyFunction;
  /** The bean whose `factoryMethod` makes this one. */
  factoryBean?: BeanKey;
  /** A method of `factoryBean`, or a static method of `beanClass`; may be async. */
  factoryMethod?: string;
  /** What a factory or a FactoryBean makes, so that it can be found by type before it exists. */
  type?: BeanType;
  /** Further tokens or classes that the bean is found by. */
  provides?: readonly BeanType[];

  /**
   * For the constructor or the factory. A hole in the array is autowired, or inherited from `parent`. A parameter past
   * its end that neither an `inject` list nor an emitted type describes is taken to be optional.
   */
  constructorArgs?: unknown[];
  /**
   * Assigned in this order. A key may be a path: `pool.size`, `hosts[0]`. Where the bean has `setSize(value)` and no
   * setter `size`, the method is called. A property wins over a decorator on the same member. One that the bean lacks
   * is added, with a warning if it looks like a typo.
   */
  properties?: Record<string, unknown>;
  /** The types of properties, for conversion and for autowiring by type where the compiler emits none. */
  propertyTypes?: Record<string, BeanType>;
  autowire?: AutowireMode;
  dependencyCheck?: DependencyCheck;
  /** Beans that must be ready before this one is made, and that outlive it. */
  dependsOn?: readonly string[];

  /** `singleton` (the default), `prototype`, or the name of a registered scope. */
  scope?: string;
  /** Hand out a proxy that finds the bean of the current scope on each use. */
  scopedProxy?: boolean;
  /** Make the singleton on first use instead of at start-up. */
  lazyInit?: boolean;
  initMethod?: MethodName;
  destroyMethod?: MethodName;

  /** Wins when several beans match one injection point. */
  primary?: boolean;
  /** Labels that `@Qualifier` can select, beside the bean's name and aliases. */
  qualifiers?: readonly string[];
  /** With `false`, the bean is injected only by name. */
  autowireCandidate?: boolean;
  /** Its place in collections and among post-processors, listeners and aspects; lower is earlier. */
  order?: number;
  /** Comes before every bean without priority, whatever their `order`. */
  priority?: boolean;

  /** The name of a definition to inherit from. */
  parent?: string;
  /** Only a template for other definitions. Never inherited. */
  abstract?: boolean;

  /**
   * Methods that return the given bean on each call, and pass their arguments on to it. Here and with `replacedMethods`
   * the bean is of a generated subclass, so it must come from `beanClass`, and the method needs a body.
   */
  lookupMethods?: Record<string, BeanKey>;
  /** Methods whose calls go to the given `MethodReplacer` bean. */
  replacedMethods?: Record<string, BeanKey>;

  /** Infrastructure beans support the container: they are never advised. */
  role?: 'application' | 'infrastructure';
  description?: string;
  /** Where the definition was written, for messages: `beans.yaml:12:3`. */
  source?: string;
  /** Free-form data for extensions. */
  attributes?: Record<string, unknown>;
}

/** Serves the calls of a method listed in `replacedMethods`. */
export interface MethodReplacer {
  reimplement(target: object, methodName: string, args: unknown[]): unknown;
}

/** Where a function stands in for a factory method on its bean, this property of it holds the method to call. */
export const FACTORY_METHOD_BODY = Symbol('beanloom.factoryMethodBody');
