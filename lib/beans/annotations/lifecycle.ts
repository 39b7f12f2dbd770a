import { checkCalled, DecorationKind, type MemberDecorator } from '../../core/decorations.js';

export const POST_CONSTRUCT = new DecorationKind<true>('@PostConstruct', ['method']);
export const PRE_DESTROY = new DecorationKind<true>('@PreDestroy', ['method']);

/**
 * Calls the method once the bean is injected, superclass first. It takes no arguments and may be async. Any thenable
 * that it returns is awaited, so a query builder runs.
 */
export function PostConstruct(): MemberDecorator;
export function PostConstruct(...args: unknown[]): MemberDecorator {
  checkCalled(POST_CONSTRUCT.label, args);
  return POST_CONSTRUCT.decorator(true);
}

/** Calls the method when the bean is destroyed, subclass first. It takes no arguments and may be async. */
export function PreDestroy(): MemberDecorator;
export function PreDestroy(...args: unknown[]): MemberDecorator {
  checkCalled(PRE_DESTROY.label, args);
  return PRE_DESTROY.decorator(true);
}
