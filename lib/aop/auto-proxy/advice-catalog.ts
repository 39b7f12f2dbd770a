import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isFactoryClass } from '../../beans/factory-bean.js';
import { offersMethod } from '../../beans/link/callbacks.js';
import { isMentioned } from '../../beans/link/named-methods.js';
import { didYouMean } from '../../core/did-you-mean.js';
import { BeanloomError } from '../../core/errors.js';
import type { Ordering } from '../../core/order.js';
import { type BeanKey, isBeanKey } from '../../core/token.js';
import { type AbstractClass, classOf } from '../../core/types.js';
import {
  ADVICE_KINDS,
  type AdviceDeclaration,
  type AdvisorDeclaration,
  type AspectDeclaration,
  type IntroductionDeclaration,
} from '../advice-definitions.js';
import { defaultOrderOf, layerOfClass } from '../advice-layers.js';
import { type AdvisorParts, labelOf, LinkedAdvisor } from '../advisor.js';
import { AdviceBean } from '../aspect/advice-bean.js';
import { adviceInterceptor } from '../aspect/advice-kinds.js';
import { type AspectClass, aspectClassOf } from '../aspect/aspect-class.js';
import { delegateInterceptor, mixinInterceptor } from '../aspect/introduction.js';
import { NamedPointcuts, type Written } from '../aspect/named-pointcuts.js';
import { modelOfClass } from '../class-model.js';
import { AopConfigError } from '../errors.js';
import { testThatReads } from '../pointcut/matcher.js';
import type { PointcutLike } from '../pointcut/pointcut-expression.js';
import type { Declarer } from './declarations.js';

/** What the advice of one aspect has in common. */
interface AspectSite {
  readonly factory: DefaultListableBeanFactory;
  readonly name: string;
  readonly source: string | undefined;
  readonly ordering: Ordering;
  readonly home: AspectClass | undefined;
}

/** The advisors that aspects and advisor definitions come to. Building it creates no bean, and throws for no mistake. */
export class AdviceCatalog {
  /** In registration order; those of one aspect from the outside in. */
  readonly advisors: LinkedAdvisor[] = [];
  /** Those that do not come from a parent factory. */
  readonly localAdvisors: LinkedAdvisor[] = [];
  /** The aspects, interceptors and delegates that the advisors call. */
  readonly beans: AdviceBean[] = [];
  readonly problems = new Set<BeanloomError>();
  readonly pointcuts = new NamedPointcuts();

  constructor(
    factory: DefaultListableBeanFactory,
    readonly declarers: readonly Declarer[],
  ) {
    const named = new Map<string, Declarer>();
    for (const declarer of declarers) this.#attempt(() => this.#addNames(declarer, named));
    for (const written of this.pointcuts.all) this.#attempt(() => this.pointcuts.compile(written));
    for (const declarer of declarers) {
      const before = this.advisors.length;
      this.#attempt(() => this.#add(declarer));
      if (declarer.factory === factory) this.localAdvisors.push(...this.advisors.slice(before));
    }
  }

  #attempt(step: () => unknown): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof BeanloomError)) throw error;
      this.problems.add(error);
    }
  }

  #addNames(declarer: Declarer, named: Map<string, Declarer>): void {
    const { factory, source, says } = declarer;
    if (!('declares' in says)) return this.pointcuts.addClass(says);
    if (says.declares !== 'pointcut') return;
    const first = named.get(says.name);
    if (first?.factory === factory) {
      const where = first.source === undefined ? '' : `, first at ${first.source}`;
      throw new AopConfigError(`The pointcut ${says.name}() is declared twice${where}.`, {
        source,
        remedy: 'Rename one of the two.',
      });
    }
    named.set(says.name, declarer);
    this.pointcuts.add(says.name, { pointcut: withPlaceholders(factory, says.pointcut), source });
  }

  #add({ factory, name, source, says }: Declarer): void {
    if (!('declares' in says)) {
      if (!says.isAspect) return checkHasNoAdvice(says, name, source);
      const { order = says.order, priority } = factory.getOrdering(name);
      this.#addAspect({ factory, name, source, ordering: { order, priority }, home: says }, { ...says, bean: name });
    } else if (says.declares === 'advisor') {
      this.#addAdvisor(factory, says, source);
    } else if (says.declares === 'aspect') {
      const { bean, order } = says;
      const isKnown = bean !== undefined && factory.containsBean(bean);
      const type = isKnown ? typeOf(factory, bean) : undefined;
      const ordering = order === undefined && isKnown ? factory.getOrdering(bean) : { order };
      this.#addAspect({ factory, name: bean ?? name, source, ordering, home: type && aspectClassOf(type) }, says);
    }
  }

  #addAdvisor(factory: DefaultListableBeanFactory, declaration: AdvisorDeclaration, source: string | undefined): void {
    const { interceptor, order } = declaration;
    const pointcut = withPlaceholders(factory, declaration.pointcut);
    const push = (
      type: AbstractClass | undefined,
      given: Ordering,
      parts: Pick<AdvisorParts, 'label' | 'interceptor' | 'needs'>,
    ): void => {
      const layer = layerOfClass(type);
      const ordering = { ...given, order: given.order ?? defaultOrderOf(layer) };
      this.#push({ pointcut, source }, { ...parts, layer, ordering, origin: declaration });
    };
    if (!isBeanKey(interceptor)) {
      // It is no bean, but needs the context's logger, caches and end all the same.
      if (offersMethod(interceptor, 'setBeanFactory'))
        Reflect.apply(interceptor.setBeanFactory, interceptor, [factory]);
      return push(classOf(interceptor), { order }, { interceptor, label: labelOf(interceptor) });
    }
    const bean = this.#bean(factory, interceptor, source);
    this.#checkMethod(bean, 'invoke', source);
    const label = typeof interceptor === 'string' ? interceptor : interceptor.name;
    const [name] = bean.names;
    const type = name === undefined ? undefined : typeOf(factory, name);
    const ordering = order === undefined && name !== undefined ? factory.getOrdering(name) : { order };
    push(type, ordering, { interceptor: bean.around('invoke'), label, needs: bean.names });
  }

  #addAspect(site: AspectSite, { bean: key, advice = [], introductions = [] }: AspectDeclaration): void {
    if (key !== undefined) {
      const bean = this.#bean(site.factory, key, site.source);
      for (const each of advice.toSorted((a, b) => ADVICE_KINDS.indexOf(a.kind) - ADVICE_KINDS.indexOf(b.kind))) {
        this.#attempt(() => this.#addAdvice(site, bean, each));
      }
    }
    for (const each of introductions) this.#attempt(() => this.#addIntroduction(site, each));
  }

  #addAdvice(site: AspectSite, bean: AdviceBean, advice: AdviceDeclaration): void {
    const { kind, method } = advice;
    const written = writtenAt(site, advice, method);
    this.#checkMethod(bean, method, written.source);
    const interceptor = adviceInterceptor(bean, kind, method);
    const label = `${site.name}.${method} (${kind})`;
    this.#push(written, { label, interceptor, ordering: site.ordering, origin: advice, needs: bean.names });
  }

  #addIntroduction(site: AspectSite, introduction: IntroductionDeclaration): void {
    const { mixin, delegate } = introduction;
    const written = writtenAt(site, introduction, '@Introduce');
    const { source } = written;
    const aboutMethods = testThatReads(this.pointcuts.compile(written), 'method');
    if (aboutMethods !== undefined) {
      throw new AopConfigError(`An introduction applies to whole beans, but ${aboutMethods.text} selects methods.`, {
        source,
        remedy: 'Use within(), target(), bean(), @within() or @target().',
      });
    }
    const interceptor = mixin
      ? mixinInterceptor(mixin)
      : delegateInterceptor(this.#bean(site.factory, delegate!, source));
    if (mixin === undefined && !site.factory.containsBean(delegate!)) return;
    const type = mixin ?? typeOf(site.factory, delegate!);
    if (type === undefined) {
      throw new AopConfigError(`The methods of the delegate "${delegate}" are not known before it is made.`, {
        beanName: delegate,
        source,
        remedy: 'Give its definition a class as "type".',
      });
    }
    const label = `${site.name} (introduces ${type.name})`;
    const introduces = modelOfClass(type).methods;
    const needs = delegate === undefined ? [] : [delegate];
    this.#push(written, { label, interceptor, introduces, needs, ordering: site.ordering, origin: introduction });
  }

  #push(written: Written, parts: Omit<AdvisorParts, 'pointcut' | 'matcher' | 'source'>): void {
    const matcher = this.pointcuts.compile(written);
    this.advisors.push(
      new LinkedAdvisor({ ...parts, matcher, pointcut: String(written.pointcut), source: written.source }),
    );
  }

  #bean(factory: DefaultListableBeanFactory, key: BeanKey, source: string | undefined): AdviceBean {
    const bean = new AdviceBean(factory, key, source);
    if (bean.names.length > 0) this.beans.push(bean);
    else this.problems.add(bean.missing());
    return bean;
  }

  /** What a factory makes, and a method that may be a field, are checked only once the bean is made. */
  #checkMethod(bean: AdviceBean, method: string, source: string | undefined): void {
    const definition = typeof bean.key === 'string' ? bean.factory.peekDefinition(bean.key) : undefined;
    if (definition?.beanClass === undefined || definition.factory || definition.factoryMethod) return;
    if (isFactoryClass(definition.beanClass)) return;
    const { methods } = modelOfClass(definition.beanClass);
    if (!methods.has(method) && !isMentioned(definition, method))
      this.problems.add(bean.lacks(method, didYouMean(method, [...methods.keys()].map(String)), source));
  }
}

function checkHasNoAdvice({ type, advice, introductions }: AspectClass, beanName: string, source?: string): void {
  if (advice.length + introductions.length === 0) return;
  throw new AopConfigError(`${type.name} has advice, but it is not an aspect, so the advice would never run.`, {
    beanName,
    source,
    remedy: 'Mark the class @Aspect().',
  });
}

function typeOf(factory: DefaultListableBeanFactory, name: string): AbstractClass | undefined {
  return factory.getType(name, { allowEagerInit: false });
}

function writtenAt(
  { factory, source, home }: AspectSite,
  own: AdviceDeclaration | IntroductionDeclaration,
  member: string,
): Written {
  const inClass = home === undefined ? undefined : `${home.type.name}.${member}`;
  return { pointcut: withPlaceholders(factory, own.pointcut), source: own.source ?? source ?? inClass, home };
}

function withPlaceholders(factory: DefaultListableBeanFactory, pointcut: PointcutLike): PointcutLike {
  return typeof pointcut === 'string' && pointcut.includes('${')
    ? (factory.resolveEmbeddedValue(pointcut) ?? pointcut)
    : pointcut;
}
