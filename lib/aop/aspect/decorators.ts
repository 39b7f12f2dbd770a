import {
  COMPONENT,
  COMPONENT_OPTIONS,
  type ComponentOptions,
  type Injectable,
  type InjectedArgs,
} from '../../beans/annotations/component-options.js';
import { checkOptions } from '../../core/check-options.js';
import {
  type AnyDecorator,
  type ClassDecoratorOf,
  DecorationKind,
  type MemberDecorator,
} from '../../core/decorations.js';
import { type Class, isClass } from '../../core/types.js';
import type { AdviceKind, IntroductionDeclaration } from '../advice-definitions.js';
import { checkOrder } from '../check-order.js';
import { inUse } from '../in-use.js';
import { checkPointcut, type PointcutLike } from '../pointcut/pointcut-expression.js';

/** What an advice decorator records. */
export interface AdviceMark {
  readonly kind: AdviceKind;
  readonly pointcut: PointcutLike;
}

export const ASPECT = new DecorationKind<true>('@Aspect', ['class']);
export const INTRODUCE = new DecorationKind<IntroductionDeclaration>('@Introduce', ['class']);
export const POINTCUT = new DecorationKind<PointcutLike>('@Pointcut', ['method', 'field', 'static']);
export const ADVICE = new DecorationKind<AdviceMark>('Advice', ['method']);

/**
 * A component whose methods advise other beans. Lower `order` is further out. An aspect is never advised itself.
 *
 * It advises the beans of its context and of that context's children. Its own advice nests in this order, from the
 * outside in: around, before, after, after-returning, after-throwing.
 *
 * A context makes aspects and interceptors before other singletons, so they may have an async init callback. One that
 * is not a singleton is looked up for each call, and one that a factory makes needs its class as `type`. An advised
 * bean is destroyed before its aspects and its transaction manager, unless they hold that bean.
 */
export function Aspect(options?: string | Omit<ComponentOptions<never>, 'inject'>): ClassDecoratorOf;
export function Aspect<const I extends readonly Injectable[]>(
  options: ComponentOptions<I>,
): ClassDecoratorOf<abstract new (...args: InjectedArgs<I>) => unknown>;
export function Aspect(nameOrOptions: string | ComponentOptions = {}): ClassDecoratorOf {
  if (isClass(nameOrOptions)) throw new TypeError('@Aspect must be called: write @Aspect().');
  const options = typeof nameOrOptions === 'string' ? { name: nameOrOptions } : nameOrOptions;
  checkOptions('@Aspect', options, COMPONENT_OPTIONS);
  checkOrder('@Aspect', options.order);
  const asComponent = COMPONENT.decorator(options);
  const asAspect = mark(ASPECT, true);
  return (target, context) => {
    asAspect(target, context);
    asComponent(target, context);
  };
}

/**
 * Names a pointcut after the member that it marks: `services()` in its class, `TheClass.services()` elsewhere. The
 * class must be registered.
 */
export function Pointcut(pointcut: PointcutLike): MemberDecorator {
  checkPointcut('@Pointcut', pointcut);
  return mark(POINTCUT, pointcut);
}

/**
 * Runs instead of the method, with a `ProceedingJoinPoint`. What it returns is the result of the call.
 *
 * An `async` method gives a promise whatever its advice returns or throws. The advice is read from the aspect's class
 * once, so put a spy on it before it first runs. The same goes for the `invoke` of an interceptor bean.
 */
export function Around(pointcut: PointcutLike): MemberDecorator {
  return advice('@Around', 'around', pointcut);
}

/** Runs first, with a `JoinPoint`. If it throws, the method does not run. It may be async only on async methods. */
export function Before(pointcut: PointcutLike): MemberDecorator {
  return advice('@Before', 'before', pointcut);
}

/**
 * Runs once the method has returned or thrown, or its promise has settled, with a `JoinPoint`.
 *
 * After-advice of any kind is awaited only if the method returns a promise, which may be of any implementation. A query
 * builder that only has `then` is a plain result, and is not run.
 */
export function After(pointcut: PointcutLike): MemberDecorator {
  return advice('@After', 'after', pointcut);
}

/** Runs once the method has returned, or its promise is fulfilled, with a `JoinPoint` and the result. */
export function AfterReturning(pointcut: PointcutLike): MemberDecorator {
  return advice('@AfterReturning', 'afterReturning', pointcut);
}

/** Runs once the method has thrown, or its promise is rejected, with a `JoinPoint` and the error. */
export function AfterThrowing(pointcut: PointcutLike): MemberDecorator {
  return advice('@AfterThrowing', 'afterThrowing', pointcut);
}

/**
 * On an aspect, adds the methods of `mixin` to the beans that `pointcut` selects. Each bean gets a `new mixin(bean)` of
 * its own on first use. A member that the bean has already is kept. `instanceof` does not change.
 */
export function Introduce(pointcut: PointcutLike, mixin: Class): ClassDecoratorOf {
  checkPointcut('@Introduce', pointcut);
  if (!isClass(mixin)) throw new TypeError("@Introduce needs a class: write @Introduce('within(*Service)', Mixin).");
  return mark(INTRODUCE, { pointcut, mixin });
}

function advice(label: string, kind: AdviceKind, pointcut: PointcutLike): MemberDecorator {
  checkPointcut(label, pointcut);
  return mark(ADVICE, { kind, pointcut });
}

function mark<T>(kind: DecorationKind<T>, value: T): AnyDecorator {
  inUse.aspects = true;
  return kind.decorator(value);
}
