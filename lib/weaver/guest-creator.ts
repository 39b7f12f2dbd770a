import type { AopOptions } from '../aop/aop-options.js';
import { isAnnotated } from '../aop/auto-proxy/annotation-advice.js';
import { AspectAutoProxyCreator } from '../aop/auto-proxy/aspect-auto-proxy-creator.js';
import type { Handling } from '../aop/auto-proxy/bean-gaps.js';
import { isInfrastructureClass } from '../aop/auto-proxy/infrastructure.js';
import { modelOfObject } from '../aop/class-model.js';
import { AopConfigError } from '../aop/errors.js';
import { clueOf } from '../aop/pointcut/matcher.js';
import { createFinishedProxy, isAopProxy } from '../aop/proxy/aop-proxy.js';
import { adviseInPlace, holderOf, withoutDerivedAdvice } from '../aop/proxy/self-calls.js';
import type { AbstractClass } from '../core/types.js';
import type { GuestFactory } from './guest-factory.js';

/** The auto-proxy creator of a context, for finished objects that someone else has made. */
export class GuestCreator extends AspectAutoProxyCreator {
  #isInPlace = false;
  /** The objects whose proxy would run its advice around that of a wrapper in place. */
  readonly #proxied = new WeakSet<object>();

  constructor(factory: GuestFactory, options: AopOptions | undefined) {
    super(options);
    this.setBeanFactory(factory);
  }

  /** Gives the object with its advice: a proxy, or the object itself if that is asked for or no advice applies. */
  weave(target: object, name: string, asksInPlace: boolean): object {
    // A proxy would take the advice away from those who hold the object.
    const inPlace = asksInPlace || holderOf(target)?.proxy === target;
    if (inPlace && this.#proxied.has(target)) {
      throw new AopConfigError(`"${name}" has a proxy already, through which advice in place would run twice.`, {
        beanName: name,
        remedy: 'Give inPlace to the first weave() too.',
      });
    }
    if (inPlace && isAopProxy(target)) {
      throw new AopConfigError(`"${name}" is a proxy already, and so cannot be advised in place.`, {
        beanName: name,
        remedy: 'Leave inPlace out, which gives one proxy with the advice of both.',
      });
    }
    this.#isInPlace = inPlace;
    try {
      const whole = this.planFor(target, name);
      const plan = whole && withoutDerivedAdvice(target, whole);
      if (plan === undefined) return target;
      if (inPlace) {
        adviseInPlace(target, plan, name);
        return target;
      }
      this.#proxied.add(target);
      return createFinishedProxy(target, plan, name);
    } finally {
      this.#isInPlace = false;
    }
  }

  /** A quick test, for an object with no annotation, of whether `weave` would neither advise it nor warn of it. */
  ignores(target: object, name: string): boolean {
    return this.selector.rulesOut(modelOfObject(target), name) && !Reflect.has(target, 'pointcut');
  }

  /** Whether an object has an annotation, or a pointcut selects it by a name that it spells out, as `*.*` does not. */
  isAimedAt(target: object, name: string): boolean {
    const model = modelOfObject(target);
    if (isAnnotated(model)) return true;
    return this.selector.select({ model }, name).matched.some(({ parts }) => clueOf(parts.matcher) !== undefined);
  }

  /** Says that advice will not run: once or, under `strict`, by throwing. */
  warn(message: string): void {
    this.proxyOptions.warn(message);
  }

  protected override handling(): Handling {
    return { isManaged: false, selfInvocation: this.#isInPlace || this.proxyOptions.selfInvocation === true };
  }

  /** Nothing keeps an object from having the name of an aspect, so the name alone does not make it one. */
  protected override isInfrastructure(beanClass: AbstractClass, beanName: string): boolean {
    if (!super.isInfrastructure(beanClass, beanName)) return false;
    if (isInfrastructureClass(beanClass)) return true;
    return [undefined, beanClass].includes(this.beanFactory!.getType(beanName, { allowEagerInit: false }));
  }
}
