import { AUTOWIRED } from '../../beans/annotations/injection.js';
import { POST_CONSTRUCT, PRE_DESTROY } from '../../beans/annotations/lifecycle.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { isStandIn } from '../../beans/link/stand-in.js';
import { DISPOSE_METHODS } from '../../beans/registry/disposal.js';
import { ownDecorations } from '../../core/decorations.js';
import { type AbstractClass, isObject } from '../../core/types.js';
import { isInterceptor, type LinkedAdvisor } from '../advisor.js';
import { type Key, modelOfClass, modelOfObject } from '../class-model.js';
import { clueOf, matches } from '../pointcut/matcher.js';
import { isAopProxy } from '../proxy/aop-proxy.js';
import { watchEarlyCalls } from '../proxy/self-calls.js';
import { methodsOf, type Shape, shapeOf } from '../shape.js';
import { type Examined, findEarlyGaps, findGaps } from '../warnings/advice-gaps.js';
import { classAnnotationGaps } from '../warnings/class-annotation-gaps.js';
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

const NO_CALLBACKS = { init: [], destroy: [], beans: [] };

/** Finds the declared advice that will not run on the beans of one factory. */
export class BeanGaps {
  /** Beans that share a selection have the same gaps, unless their definitions name other callbacks. */
  readonly #found = new WeakMap<Selection, { readonly key: string; readonly gaps: string[] }>();
  readonly #early = new WeakMap<Selection, Map<string, string[]>>();

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly selector: AdviceSelector,
    private readonly handling: () => Handling,
  ) {}

  /** The warnings for a bean that can be advised. With no instance, those that its class shows. */
  of(name: string, shape: Shape, selection: Selection, instance?: object): string[] {
    const advisors = this.#advisorsOf(name, selection, instance);
    if (advisors.length === 0 && !isAnnotated(selection.model)) return [];
    const { initMethod, destroyMethod, scope } = this.factory.peekDefinition(name) ?? {};
    const { selfInvocation } = this.handling();
    const key = [initMethod, destroyMethod, scope, selfInvocation, instance === undefined].map(String).join();
    const known = this.#found.get(selection);
    if (known?.key === key) return known.gaps;
    const gaps = [
      ...classAnnotationGaps(selection.model, this.selector.advisors, selection.matched),
      ...findGaps(this.#examine(name, shape, selection, instance, advisors)),
    ];
    this.#found.set(selection, { key, gaps });
    return gaps;
  }

  /** With `selfInvocation`, has a bean warn of the calls that miss their advice while it is initialised. */
  watch(name: string, shape: Shape, selection: Selection, instance: object): void {
    watchEarlyCalls(instance, (key: Key) => {
      const known = this.#early.get(selection) ?? new Map<string, string[]>();
      const id = `${name}.${String(key)}`;
      if (!known.has(id)) {
        const examined = this.#examine(name, shape, selection, instance, this.#advisorsOf(name, selection, instance));
        this.#early.set(selection, known.set(id, findEarlyGaps(examined, key)));
      }
      return known.get(id)!;
    });
  }

  #advisorsOf(name: string, selection: Selection, instance: object | undefined): readonly LinkedAdvisor[] {
    return this.selector.candidatesFor(selection, matchingName(selection.model.type, name), instance);
  }

  #examine(
    name: string,
    shape: Shape,
    { model }: Selection,
    instance: object | undefined,
    advisors: readonly LinkedAdvisor[],
  ): Examined {
    const { isManaged, selfInvocation } = this.handling();
    return {
      subject: { ...shape, names: namesOf(this.factory, matchingName(model.type, name)) },
      title: (model.type !== Object && model.name) || name,
      instance,
      advisors,
      callbacks: isManaged ? callbacksOf(model.type, this.factory.peekDefinition(name) ?? {}) : NO_CALLBACKS,
      selfInvocation,
    };
  }

  /** The warnings for ready-made objects, by bean name. */
  ofReadyMade(advisors: readonly LinkedAdvisor[]): { name: string; message: string; advisor?: LinkedAdvisor }[] {
    const { factory } = this;
    // A pointcut that spells out no class and no bean, such as `*.save`, is not meant for a pool or an environment.
    const naming = advisors.filter(({ parts }) => clueOf(parts.matcher)?.inMethods === false);
    return readyMadeIn(factory).flatMap(({ name, bean }) => {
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
  const marked = [...AUTOWIRED.inherited(type), ...POST_CONSTRUCT.inherited(type)].filter(
    ({ site }) => site === 'method',
  );
  const init = ['afterPropertiesSet', initMethod, ...marked.map(({ member }) => member)];
  const destroy = [...DISPOSE_METHODS, destroyMethod, ...PRE_DESTROY.inherited(type).map(({ member }) => member)];
  // By its label, since the decorator belongs to a later layer.
  const beans = modelOfClass(type)
    .lineage.flatMap((each) => ownDecorations(each.type))
    .flatMap(({ kind, member, isStatic }) => (kind.label === '@Bean' && !isStatic ? [member] : []));
  return { init, destroy: scope === 'prototype' ? [] : destroy, beans };
}

/** The objects that were registered as they are, and so get no proxy. A fake is meant to have no advice. */
export function readyMadeIn(factory: DefaultListableBeanFactory): { name: string; bean: object }[] {
  return factory.registry.all.flatMap(({ name, kind, definition }) => {
    const bean = kind === 'instance' && !isStandIn(definition) ? factory.getSingleton(name) : undefined;
    return isObject(bean) && !isAopProxy(bean) ? [{ name, bean }] : [];
  });
}
