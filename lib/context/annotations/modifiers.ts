import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { type AnyDecorator, DecorationKind } from '../../core/decorations.js';

/** Where a decorator that describes a bean may go: on a component or on a `@Bean` method. */
export const BEAN_SITES = ['class', 'method', 'static'] as const;

export const PRIMARY = new DecorationKind<true>('@Primary', BEAN_SITES);
export const LAZY = new DecorationKind<boolean>('@Lazy', BEAN_SITES);
export const DEPENDS_ON = new DecorationKind<NonNullable<BeanDefinition['dependsOn']>>('@DependsOn', BEAN_SITES);

/** Makes a component or a `@Bean` method win when several beans match one injection point. */
export function Primary(): AnyDecorator;
export function Primary(...unexpected: unknown[]): AnyDecorator {
  if (unexpected.length > 0) throw new TypeError('@Primary takes no arguments: write @Primary().');
  return PRIMARY.decorator(true);
}

/** Makes a singleton on first use instead of at start-up. On a class, it is also the default for its `@Bean` methods. */
export function Lazy(lazy = true): AnyDecorator {
  if (typeof lazy !== 'boolean') throw new TypeError('@Lazy takes a boolean or nothing: write @Lazy().');
  return LAZY.decorator(lazy);
}

/** Names beans that must be ready before this one is made, and that outlive it. Nothing is injected. */
export function DependsOn(...beanNames: string[]): AnyDecorator {
  if (beanNames.length === 0 || beanNames.some((name) => typeof name !== 'string' || name === '')) {
    throw new TypeError("@DependsOn takes bean names: write @DependsOn('migrations', 'cache').");
  }
  return DEPENDS_ON.decorator(beanNames);
}
