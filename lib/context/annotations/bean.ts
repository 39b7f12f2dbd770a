import {
  COMPONENT_OPTIONS,
  type ComponentOptions,
  type Injectable,
  type InjectedArgs,
} from '../../beans/annotations/component-options.js';
import type { FactoryBean } from '../../beans/factory-bean.js';
import { DecorationKind } from '../../core/decorations.js';
import { type BeanType, isBeanType } from '../../core/token.js';
import { checkBeanOptions, type NoExtraArguments } from './stereotypes.js';

/** What `@Bean` takes. `name` defaults to the method's name, and `inject` lists the method's arguments. */
export interface BeanOptions<
  T = unknown,
  I extends readonly Injectable[] = readonly Injectable[],
> extends ComponentOptions<I> {
  /**
   * What the method makes, so that the bean can be found by type before it exists. An emitted return type serves too,
   * which an async method lacks. With no type, a required injection point that nothing else matches builds the bean to
   * see its class, and a post-processor is not applied.
   */
  type?: BeanType<T>;
  /** Further names for the bean. */
  aliases?: readonly string[];
}

/** A method decorator, in either dialect, that compiles only on a method of the type `F` that passes `Check`. */
export interface BeanMethodDecorator<T, I extends readonly Injectable[] | undefined> {
  <F extends BeanMethod<T, I>>(method: F & Arity<F, I>, context: ClassMethodDecoratorContext): void;
  <F extends BeanMethod<T, I>>(
    target: object,
    name: string,
    descriptor: TypedPropertyDescriptor<F> & Arity<F, I>,
  ): void;
}

type BeanMethod<T, I> = (
  ...args: I extends readonly Injectable[] ? InjectedArgs<I> : never[]
) => T | FactoryBean<T> | Promise<T | FactoryBean<T>>;

type Arity<F, I> = I extends readonly Injectable[]
  ? F extends (...args: infer P) => unknown
    ? NoExtraArguments<I, P>
    : never
  : unknown;

export const BEAN = new DecorationKind<BeanOptions>('@Bean', ['method', 'static']);

/**
 * Makes the method's result a bean. The method may be async or static. Calling an instance method that has `@Bean`
 * gives the container's bean instead of running the body again. Arguments of that call replace `inject` when an
 * instance is made. For this the instance gets a hidden own property for each method, so it must not freeze itself.
 *
 * A call from one `@Bean` method to another counts as an injection. A method that only returns a singleton that it was
 * given, as to put it under a token, does not initialise or destroy it again.
 */
export function Bean<const I extends readonly Injectable[], T = unknown>(
  options: BeanOptions<T, I> & { inject: I },
): BeanMethodDecorator<T, I>;
export function Bean<T = unknown>(
  nameOrOptions?: string | (BeanOptions<T> & { inject?: undefined }),
): BeanMethodDecorator<T, undefined>;
export function Bean(given: string | BeanOptions = {}, ...unexpected: unknown[]): unknown {
  if (unexpected.length > 0) throw new TypeError('@Bean takes a name or options: write @Bean().');
  const options = typeof given === 'string' ? { name: given } : given;
  checkBeanOptions('@Bean', options, [...COMPONENT_OPTIONS, 'type', 'aliases']);
  if ('type' in options && !isBeanType(options.type)) {
    throw new TypeError('The type given to @Bean is not a class or a token. Is its module loaded yet?');
  }
  if (options.aliases !== undefined && !Array.isArray(options.aliases)) {
    throw new TypeError('The option "aliases" of @Bean is a list: write aliases: [...].');
  }
  return BEAN.decorator(options);
}
