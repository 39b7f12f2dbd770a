import { POST_CONSTRUCT, PRE_DESTROY } from '../../beans/annotations/lifecycle.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { isStandIn } from '../../beans/link/stand-in.js';
import { DISPOSE_METHODS } from '../../beans/registry/disposal.js';
import { type AbstractClass, isObject } from '../../core/types.js';
import { isInterceptor, type LinkedAdvisor } from '../advisor.js';
import { modelOfObject } from '../class-model.js';
import { clueOf, matches } from '../pointcut/matcher.js';
import { isAopProxy } from '../proxy/aop-proxy.js';
import { methodsOf, type Shape, shapeOf } from '../shape.js';
import { type Examined, findGaps } from '../warnings/advice-gaps.js';
import type { AdviceSelector, Selection } from './advice-selector.js';
import { advisedUses, isAnnotated } from './annotation-advice.js';
import { matchingName, namesOf } from './bean-names.js';
import { isInfrastructureClass } from './infrastructure.js';

/** What decides, beside its class, which advice an object goes without. */
export interface Handling {
  /** Whether the factory makes the objects: it then knows of them all, and calls their init and destroy callbacks. */
  readonly isManaged: boolean;
  /** Whether calls on `this` are advised. */
  readonly selfInvocation: boolean;
}

const NO_CALLBACKS = { init: [], destroy: [] };

/** Finds the declared advice that will not run on the beans of one factory. */
export class BeanGaps {
  /** Beans that share a selection have the same gaps, unless their definitions name other callbacks. */
  readonly #found = new WeakMap<Selection, { readonly key: string; readonly gaps: string[] }>();

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly selector: AdviceSelector,
    private readonly handling: () => Handling,
  ) {}

  /** The warnings for a bean that can be advised. With no instance, those that its class shows. */
  of(name: string, shape: Shape, selection: Selection, instance?: object): string[] {
    const { model } = selection;
    const matched = matchingName(model.type, name);
    const advisors = this.selector.candidatesFor(selection, matched, instance);
    if (advisors.length === 0 && !isAnnotated(model)) return [];
    const definition = this.factory.peekDefinition(name) ?? {};
    const { initMethod, destroyMethod, scope } = definition;
    const { isManaged, selfInvocation } = this.handling();
    const key = [initMethod, destroyMethod, scope, selfInvocation, instance === undefined].map(String).join();
    const known = this.#found.get(selection);
    if (known?.key === key) return known.gaps;
    const gaps = findGaps({
      subject: { ...shape, names: namesOf(this.factory, matched) },
      title: (model.type !== Object && model.name) || name,
      instance,
      advisors,
      callbacks: isManaged ? callbacksOf(model.type, definition) : NO_CALLBACKS,
      selfInvocation,
    });
    this.#found.set(selection, { key, gaps });
    return gaps;
  }

  /** The warnings for ready-made objects, by bean name. A fake is meant to have no advice. */
  ofReadyMade(advisors: readonly LinkedAdvisor[]): { name: string; message: string; advisor?: LinkedAdvisor }[] {
    const { factory } = this;
    // A pointcut that spells out no class and no bean, such as `*.save`, is not meant for a pool or an environment.
    const naming = advisors.filter(({ parts }) => clueOf(parts.matcher)?.inMethods === false);
    return factory.registry.all.flatMap(({ name, kind, definition }) => {
      const bean = kind === 'instance' && !isStandIn(definition) ? factory.getSingleton(name) : undefined;
      if (!isObject(bean) || isAopProxy(bean)) return [];
      const model = modelOfObject(bean);
      const because =
        `will not run: "${name}" is a ready-made object, which gets no proxy. ` +
        'Register its class, or a definition such as { factory: () => object }.';
      const [use] = advisedUses({ model }, factory);
      if (use !== undefined)
        return [{ name, message: `${use.kind.label} on ${model.name}.${use.method.name} ${because}` }];
      if (naming.length === 0 || isInfrastructureClass(model.type) || isInterceptor(bean)) return [];
      const names = namesOf(factory, name);
      return naming.flatMap((advisor) => {
        if (matches(advisor.parts.matcher, { model, names }) === false) return [];
        const subject = { ...(model.type === Object ? shapeOf(bean) : { model }), names };
        const method = [...methodsOf(subject).values()].find((each) => matches(advisor.parts.matcher, subject, each));
        return method
          ? [{ name, advisor, message: `${advisor.parts.label} on ${model.name}.${method.name} ${because}` }]
          : [];
      });
    });
  }
}

function callbacksOf(type: AbstractClass, { initMethod, destroyMethod, scope }: BeanDefinition): Examined['callbacks'] {
  const init = ['afterPropertiesSet', initMethod, ...POST_CONSTRUCT.inherited(type).map(({ member }) => member)];
  const destroy = [...DISPOSE_METHODS, destroyMethod, ...PRE_DESTROY.inherited(type).map(({ member }) => member)];
  return { init, destroy: scope === 'prototype' ? [] : destroy };
}
