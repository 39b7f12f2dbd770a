import { type Ordering, orderingOfClass } from '../../core/order.js';
import type { BeanType } from '../../core/token.js';
import { type AbstractClass, classOf, isClass, isSubclass } from '../../core/types.js';
import type { Container } from '../container.js';
import type { BeanCreation } from '../creation/bean-creation.js';
import type { Recipe } from '../creation/recipe.js';
import type { Task } from '../creation/task.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { FactoryBean } from '../factory-bean.js';
import type { InjectionPoint } from '../injection/injection-point.js';
import type { Plan } from '../plan/plan.js';

/** What a name leads to: the bean, a FactoryBean itself (`&name`), or the bean behind a scoped proxy. */
export interface BeanHandle {
  readonly record: BeanRecord;
  readonly name: string;
  readonly part: 'bean' | 'factory' | 'scopedTarget';
}

/** What only some beans need, kept apart so that the record of an ordinary singleton stays small. */
export class RecordExtras {
  /** How many instances of this non-singleton are being made. */
  inCreation = 0;
  plan: Plan | undefined;
  /** How often the prototype has been made since `planVersion`. */
  uses = 0;
  planVersion = -1;
  scopedProxy: object | undefined;
  /** The creation of a FactoryBean's shared product; settled once there is a product. */
  product: Task | undefined;
  /** What `getObjectType` said, once it has been asked. */
  productType: { readonly type: BeanType | undefined } | undefined;
  failedToTellType = false;
  innerBeans: Map<object, BeanRecord> | undefined;
}

/** All that a factory knows of one bean, but for its singleton. It is also the handle for the bean's plain name. */
export class BeanRecord implements BeanHandle {
  /** The definition with its parents applied, once worked out. It is `definition` itself where there is no parent. */
  merged: BeanDefinition | undefined;
  /** Fixed by the first creation. A singleton lets go of it when it is done. */
  recipe: Recipe | undefined;
  /** What a class alone says of its constructor, kept from the start-up check for the creation. */
  classArgs: { readonly of: AbstractClass; readonly points: readonly InjectionPoint[] } | undefined;
  /** The singleton's creation, while it is not settled. */
  creation: BeanCreation | undefined;
  /** The finished singleton, if it is an instance of the class that it is listed under and not a FactoryBean. */
  plainSingleton: unknown;
  /** The class under which the type index lists it. */
  indexedAs: AbstractClass | undefined;
  /** The time spent in the constructor or factory and the init callbacks of its singleton, without its dependencies. */
  startupMicros: number | undefined;
  #extras: RecordExtras | undefined;

  /**
   * @param kind `derived` is a definition whose name came from its class, `instance` a ready-made singleton, and
   * `anonymous` an inner bean or an object that the container does not own.
   */
  constructor(
    readonly container: Container,
    public name: string,
    readonly definition: BeanDefinition,
    readonly kind: 'named' | 'derived' | 'instance' | 'anonymous',
    /** Its place in registration order. */
    readonly sequence = 0,
  ) {}

  get record(): this {
    return this;
  }

  get part(): 'bean' {
    return 'bean';
  }

  get extras(): RecordExtras {
    return (this.#extras ??= new RecordExtras());
  }

  /** The extras if there are any; reading this allocates nothing. */
  get extrasIfAny(): RecordExtras | undefined {
    return this.#extras;
  }

  /** The merged definition. Throws if a parent is missing. */
  get effective(): BeanDefinition {
    return (this.merged ??= this.container.definitions.merge(this));
  }

  // Start-up reads the getters below some forty times a bean, before the engine has inlined any, so they are kept flat.

  get scope(): string {
    return (this.merged ?? this.effective).scope ?? 'singleton';
  }

  get isSingleton(): boolean {
    return ((this.merged ?? this.effective).scope ?? 'singleton') === 'singleton';
  }

  get hasCustomScope(): boolean {
    const { scope = 'singleton' } = this.merged ?? this.effective;
    return scope !== 'singleton' && scope !== 'prototype';
  }

  /** Whether its one instance is kept in the singleton registry, as that of an inner bean is not. */
  get isShared(): boolean {
    return this.kind !== 'anonymous' && this.isSingleton;
  }

  /** Whether lookups get a scoped proxy. A singleton needs none. */
  get isBehindProxy(): boolean {
    return (this.merged ?? this.effective).scopedProxy === true && !this.isSingleton;
  }

  /** Whether a constructor makes the bean, and not a factory. */
  get isConstructed(): boolean {
    const { factory, factoryMethod, beanClass } = this.merged ?? this.effective;
    return factory === undefined && factoryMethod === undefined && beanClass !== undefined;
  }

  /** The class of the instance as the definition declares it. For a FactoryBean, that of the factory. */
  get declaredClass(): AbstractClass | undefined {
    const { factory, factoryMethod, beanClass, type } = this.merged ?? this.effective;
    if (factory === undefined && factoryMethod === undefined && beanClass !== undefined) return beanClass;
    return isClass(type) ? type : undefined;
  }

  /** The class of the singleton if it exists, or else the one that is predicted or declared. */
  get instanceClass(): AbstractClass | undefined {
    const { singletons, processors } = this.container;
    if (singletons.containsSingleton(this.name)) return classOf(singletons.getSingleton(this.name));
    const declared = this.declaredClass;
    if (declared === undefined) return undefined;
    const predicted = processors.first('predictBeanType', declared, this.name);
    // No prediction can stop a FactoryBean from being one.
    return predicted === undefined || (isFactoryClass(declared) && !isFactoryClass(predicted)) ? declared : predicted;
  }

  get isFactoryBean(): boolean {
    return isFactoryClass(this.instanceClass);
  }

  get ordering(): Ordering {
    const { order, priority } = this.effective;
    const annotated =
      order === undefined ? (orderingOfClass(this.instanceClass) ?? orderingOfClass(this.declaredClass)) : undefined;
    return { order: order ?? annotated?.order, priority: priority ?? annotated?.priority };
  }

  /** Whether an instance of `actual` is all that the type index says of this bean, or is vouched for by `provides`. */
  isListedAs(actual: AbstractClass | undefined): boolean {
    const { type } = this.effective;
    return (
      actual !== undefined &&
      actual === this.declaredClass &&
      actual === (this.indexedAs ?? actual) &&
      (type === actual || !isClass(type))
    );
  }

  factoryHandle(): BeanHandle {
    return { record: this, name: `&${this.name}`, part: 'factory' };
  }

  scopedTargetHandle(): BeanHandle {
    return { record: this, name: this.name, part: 'scopedTarget' };
  }
}

export function isFactoryClass(type: AbstractClass | undefined): boolean {
  return type !== undefined && isSubclass(type, FactoryBean);
}
