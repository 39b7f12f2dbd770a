import { type Ordering, orderingOfClass } from '../../core/order.js';
import type { BeanType } from '../../core/token.js';
import { type AbstractClass, classOf, isClass } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import type { InnerBean } from '../definition/values.js';
import { isFactoryClass } from '../factory-bean.js';
import type { Task } from '../runtime/task.js';
import type { Scope } from '../scope.js';
import type { BeanRegistry } from './bean-registry.js';
import { noSuchScope } from './lookup-errors.js';

/** What a name leads to: the bean, a FactoryBean itself (`&name`), or the bean behind a scoped proxy. */
export interface BeanHandle {
  readonly record: BeanRecord;
  readonly name: string;
  readonly part: 'bean' | 'factory' | 'scopedTarget';
  /** The finished singleton, if it is an instance of the class that it is listed under and not a FactoryBean. */
  readonly plainSingleton?: unknown;
}

/** What a FactoryBean has shown of its product. */
export interface ProductState {
  /** What `getObjectType` said, once it has been asked. */
  reported?: { readonly type: BeanType | undefined };
  failedToReport?: boolean;
  /** The creation of the shared product; settled once there is one. */
  creation?: Task | undefined;
}

const NO_TYPES: readonly BeanType[] = [];

/** All that a factory knows of one bean. It is also the handle for the bean's plain name. */
export class BeanRecord implements BeanHandle {
  readonly record = this;
  readonly part = 'bean';
  /** The definition with its parents applied, once worked out. It is `definition` itself where there is no parent. */
  merged: BeanDefinition | undefined;
  /** The first creation fixes the merged definition, and then lets the post-processors see it. */
  state: 'open' | 'fixed' | 'processed' = 'open';
  /** Where `linkOf` keeps the linked bean. */
  link: unknown;
  /** The singleton's creation, while it is not settled. */
  creation: Task | undefined;
  /** How many instances are being made. */
  inCreation = 0;
  plainSingleton: unknown;
  product: ProductState | undefined;
  /** The class under which the type index lists it. */
  indexedAs: AbstractClass | undefined;
  /** The class that its factory last gave, by which it is still found once that singleton is destroyed. */
  madeClass: AbstractClass | undefined;
  /** The time spent in the constructor or factory and the init callbacks of its singleton, without its dependencies. */
  startupMicros: number | undefined;
  /** The version at which it last changed. */
  changedAt = 0;

  /**
   * @param kind `derived` is a definition whose name came from its class, `instance` a ready-made singleton, and
   * `anonymous` an inner bean or an object that the container does not own.
   */
  constructor(
    readonly registry: BeanRegistry,
    public name: string,
    readonly definition: BeanDefinition,
    readonly kind: 'named' | 'derived' | 'instance' | 'anonymous',
    /** Its place in registration order. */
    readonly sequence = 0,
    /** For an inner bean: the bean that holds it, and the value that it was made from. */
    readonly outer?: { readonly record: BeanRecord; readonly value: InnerBean },
  ) {
    if (definition.parent === undefined) this.merged = definition;
  }

  /** The merged definition. Throws if there can be none. */
  get effective(): BeanDefinition {
    if (this.merged !== undefined) return this.merged;
    const { fault } = this;
    if (fault !== undefined) throw fault();
    return this.merged!;
  }

  /** Makes the error for a definition that cannot be merged, as when its parent is missing. */
  get fault(): (() => unknown) | undefined {
    const merged = this.merged ?? this.registry.inheritance.merge(this);
    if (typeof merged === 'function') return merged;
    this.merged = merged;
    return undefined;
  }

  /** The merged definition with every edit so far, even one that no query has noticed, unless a creation has fixed it. */
  remerge(): BeanDefinition {
    if (this.state === 'open') this.merged = this.definition.parent === undefined ? this.definition : undefined;
    return this.effective;
  }

  /** Abstract definitions are not beans. One that cannot be merged is reported when it is asked for by name or built. */
  get isListed(): boolean {
    return (this.merged !== undefined || this.fault === undefined) && !this.merged!.abstract;
  }

  // Start-up reads the getters below many times a bean, before V8 has inlined any, so they are kept flat.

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

  /** Throws if it is not registered. */
  get customScope(): Scope {
    const scope = this.registry.extensions.scopes.get(this.scope);
    if (scope === undefined) throw noSuchScope(this);
    return scope;
  }

  /** Whether its one instance is kept in the singleton registry, as that of an inner bean is not. */
  get isShared(): boolean {
    return this.kind !== 'anonymous' && this.isSingleton;
  }

  /** Whether start-up builds it without being asked. */
  get isEager(): boolean {
    const { abstract, lazyInit, scope = 'singleton' } = this.merged ?? this.effective;
    return this.kind !== 'instance' && !abstract && !lazyInit && scope === 'singleton';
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

  /** Whether its singleton exists. */
  get isBuilt(): boolean {
    return this.registry.singletons.containsSingleton(this.name);
  }

  /** The class of the instance as the definition declares it. For a FactoryBean, that of the factory. */
  get declaredClass(): AbstractClass | undefined {
    const { factory, factoryMethod, beanClass, type } = this.merged ?? this.effective;
    if (factory === undefined && factoryMethod === undefined && beanClass !== undefined) return beanClass;
    return isClass(type) ? type : undefined;
  }

  /** The tokens and classes that it is found by whatever the class of its instance. */
  get declaredTypes(): readonly BeanType[] {
    const { type, provides = NO_TYPES } = this.merged ?? this.effective;
    return type === undefined ? provides : [type, ...provides];
  }

  /** The class of the singleton if it exists, or else the one that is predicted or declared. */
  get instanceClass(): AbstractClass | undefined {
    const { singletons, extensions } = this.registry;
    if (singletons.containsSingleton(this.name)) return classOf(singletons.getSingleton(this.name));
    const declared = this.declaredClass;
    const predicted = declared && extensions.processors.first('predictBeanType', declared, this.name);
    // No prediction can stop a FactoryBean from being one.
    return predicted === undefined || (isFactoryClass(declared) && !isFactoryClass(predicted)) ? declared : predicted;
  }

  get isFactoryBean(): boolean {
    return isFactoryClass(this.instanceClass);
  }

  /** For a FactoryBean: the `type` of its definition, unless that names the factory's own class. */
  get declaredProductType(): BeanType | undefined {
    const { type } = this.effective;
    return isClass(type) && isFactoryClass(type) ? undefined : type;
  }

  /** For a FactoryBean: the type of its product, as far as it is known. */
  get productType(): BeanType | undefined {
    return this.declaredProductType ?? this.product?.reported?.type;
  }

  get ordering(): Ordering {
    const { order, priority } = this.effective;
    const annotated =
      order === undefined ? (orderingOfClass(this.instanceClass) ?? orderingOfClass(this.declaredClass)) : undefined;
    return { order: order ?? annotated?.order, priority: priority ?? annotated?.priority };
  }

  factoryHandle(): BeanHandle {
    return { record: this, name: `&${this.name}`, part: 'factory' };
  }

  scopedTargetHandle(): BeanHandle {
    return { record: this, name: this.name, part: 'scopedTarget' };
  }
}
