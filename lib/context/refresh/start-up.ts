import type { AopOptions } from '../../aop/aop-options.js';
import { AspectAutoProxyCreator } from '../../aop/auto-proxy/aspect-auto-proxy-creator.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { BeanDefinitionValidationError } from '../../beans/errors.js';
import type { BeanKey } from '../../core/token.js';
import { classOf, hasMethod, superclassOf } from '../../core/types.js';
import type { ApplicationContext } from '../application-context.js';
import { DefinitionLoader } from '../configuration/definition-loader.js';
import type { Registrations } from '../configuration/registrations.js';
import { RoleIndex, type BeanWithRole } from '../role-index.js';
import { Diagnostics, inspectors } from '../diagnostics/diagnostics.js';
import { Environment } from '../environment/environment.js';
import type { AddedListeners } from '../events/added-listener.js';
import { EventDispatcher, SEQUENTIAL_MULTICASTER } from '../events/event-dispatcher.js';
import type { AnyFactoryPostProcessor } from '../factory-post-processors.js';
import { type MessageSource, StaticMessageSource } from '../messages/message-source.js';
import type { OpenWork } from '../open-work.js';
import { RequestScope } from '../request/request-scope.js';
import { Phases } from './phases.js';
import { ProcessorStages } from './processor-stages.js';
import { RoleDetector } from './role-detector.js';

/** All that a context brings to each of its refreshes. */
export interface Blueprint {
  readonly context: ApplicationContext;
  readonly aop: AopOptions | undefined;
  readonly validate: boolean | 'upfront';
  readonly stopTimeout: number;
  readonly openWork: OpenWork;
  readonly registrations: Registrations;
  readonly fakes: Map<BeanKey, unknown>;
  readonly factoryProcessors: AnyFactoryPostProcessor[];
  readonly listeners: AddedListeners;
  newFactory(): DefaultListableBeanFactory;
  // The hooks of a subclass.
  initPropertySources(): void | Promise<void>;
  postProcessBeanFactory(factory: DefaultListableBeanFactory): void | Promise<void>;
  onRefresh(): void | Promise<void>;
}

/** One new factory, and the steps that take it from empty to started. */
export class StartUp {
  readonly factory: DefaultListableBeanFactory;
  readonly loader: DefinitionLoader;
  readonly events: EventDispatcher;
  readonly phases: Phases;
  messageSource: MessageSource = new StaticMessageSource();
  readonly #roles: RoleIndex;
  readonly diagnostics: Diagnostics;
  readonly #processors: ProcessorStages;
  readonly #detector: RoleDetector;
  readonly #aop: AspectAutoProxyCreator;
  readonly #fakes: Map<BeanKey, unknown>;

  constructor(private readonly blueprint: Blueprint) {
    const { environment, logger } = blueprint.context;
    const factory = (this.factory = blueprint.newFactory());
    this.loader = new DefinitionLoader(factory, environment, logger);
    this.#roles = new RoleIndex(factory.registry);
    this.phases = new Phases(factory, this.#roles, logger, blueprint.stopTimeout);
    this.events = new EventDispatcher(
      factory,
      this.#roles,
      () => blueprint.listeners.all,
      logger,
      (name, event) => this.phases.noteDelivery(name, event),
    );
    this.#processors = new ProcessorStages(factory, this.#roles, logger);
    this.#detector = new RoleDetector(this.#roles, this.events, this.phases, logger);
    this.#aop = new AspectAutoProxyCreator(blueprint.aop);
    this.diagnostics = new Diagnostics(factory, this.#aop, blueprint.validate);
    this.#fakes = new Map(blueprint.fakes);
    this.#prepareBeanFactory();
  }

  /** The steps up to where the definitions are all loaded. No bean is made. */
  loadingSteps(): (() => unknown)[] {
    return [
      () => this.blueprint.initPropertySources(),
      () => this.blueprint.registrations.replay(this.factory, this.loader),
      () => this.#registerDefaultBeans(),
      () => this.#completeDefinitions(),
      // After the sources, since they may bring property files.
      () => this.blueprint.context.environment.validateRequiredProperties(),
    ];
  }

  /** The steps from there until every singleton is made. */
  buildingSteps(): (() => unknown)[] {
    const { blueprint, factory, diagnostics } = this;
    const making = [
      () => this.#processors.registerBeanProcessors(),
      () => factory.addBeanPostProcessor(this.#detector),
      () => (factory.registry.extensions.awaitsProcessors = false),
      () => this.#adoptSpecialBeans(),
      () => blueprint.onRefresh(),
      () => this.events.open(),
      () => this.#aop.createAdviceBeans(),
      () => factory.preInstantiateSingletons(),
      () => this.#aop.afterSingletonsInstantiated(),
    ];
    const reporting = (step: () => unknown) => async (): Promise<void> => {
      try {
        await step();
      } catch (failure) {
        throw diagnostics.explain(failure);
      }
    };
    return [
      () => blueprint.postProcessBeanFactory(factory),
      () => this.#invokeBeanFactoryPostProcessors(),
      () => this.#registerSpecialBeans(),
      () => inspectors.get(blueprint.context)?.(diagnostics) ?? diagnostics.check(),
      ...making.map(reporting),
    ];
  }

  #prepareBeanFactory(): void {
    const { factory } = this;
    const { context } = this.blueprint;
    const { environment } = context;
    factory.addEmbeddedValueResolver((text) => environment.resolvePlaceholders(text));
    factory.registry.extensions.awaitsProcessors = true;
    factory.registry.extensions.missingBeanHints.push((key) => this.loader.conditions.explainAbsence(key));
    factory.registerScope('request', new RequestScope(factory));
    for (let type = classOf(context); type !== undefined; type = superclassOf(type)) {
      factory.registerResolvableDependency(type, context);
    }
    factory.addAwareCallback('setEnvironment', environment);
    factory.addAwareCallback('setEmbeddedValueResolver', (text: string) => factory.resolveEmbeddedValue(text));
    for (const method of [
      'setResourceLoader',
      'setApplicationEventPublisher',
      'setMessageSource',
      'setApplicationContext',
    ]) {
      factory.addAwareCallback(method, context);
    }
    this.#aop.setBeanFactory(factory);
    factory.addBeanPostProcessor(this.#aop);
    factory.addBeanPostProcessor(this.#detector);
  }

  #registerDefaultBeans(): void {
    const { environment } = this.blueprint.context;
    if (this.factory.containsLocalBean('environment'))
      this.factory.registerResolvableDependency(Environment, environment);
    else this.factory.registerSingleton('environment', environment);
  }

  /** Takes in what the definitions so far imply: further configuration classes, late conditions and fakes. */
  async #completeDefinitions(): Promise<void> {
    const { factory, loader } = this;
    // A configuration class can also arrive as a plain definition, from a config file for one.
    const unconfigured = (): BeanWithRole | undefined =>
      this.#roles
        .beansThatAre('configuration')
        .find(({ beanClass, definition }) => definition?.beanClass === beanClass && !loader.isConfigured(beanClass));
    do {
      for (let next; (next = unconfigured()) !== undefined;) {
        await loader.configure(next.beanClass, next.name, next.definition!);
      }
      await loader.conditions.settle();
    } while (unconfigured() !== undefined);

    // As soon as they can be, so that not even a factory post-processor meets the real bean.
    for (const key of this.#fakes.keys()) {
      const exists =
        typeof key === 'string'
          ? factory.containsLocalBean(key)
          : factory.getBeanNamesForType(key, { allowEagerInit: false }).length > 0;
      if (exists) this.#applyFake(key);
    }
  }

  #applyFake(key: BeanKey): void {
    this.factory.replaceBean(key, this.#fakes.get(key));
    this.#fakes.delete(key);
  }

  async #invokeBeanFactoryPostProcessors(): Promise<void> {
    const added = [...this.blueprint.factoryProcessors];
    const invoked = await this.#processors.invokeRegistryProcessors(added, () => this.#completeDefinitions());
    await this.#processors.invokeFactoryProcessors([...invoked, ...added]);
    await this.#completeDefinitions();
    // One that is left replaces nothing, and the factory says so.
    for (const key of this.#fakes.keys()) this.#applyFake(key);
  }

  #registerSpecialBeans(): void {
    const standard = { messageSource: this.messageSource, applicationEventMulticaster: SEQUENTIAL_MULTICASTER };
    for (const [name, bean] of Object.entries(standard)) {
      if (!this.factory.containsLocalBean(name)) this.factory.registerSingleton(name, bean);
    }
  }

  async #adoptSpecialBeans(): Promise<void> {
    const { factory, events } = this;
    if (factory.containsBean('conversionService')) {
      factory.setConversionService(await this.#specialBean('conversionService', ['canConvert', 'convert']));
    }
    this.messageSource = await this.#specialBean('messageSource', ['getMessage']);
    events.multicaster = await this.#specialBean('applicationEventMulticaster', ['multicastEvent']);
  }

  async #specialBean<T>(name: string, methods: readonly string[]): Promise<T> {
    const bean = await this.factory.getBeanAsync<T>(name);
    const lacking = methods.find((method) => !hasMethod(bean, method));
    if (lacking === undefined) return bean;
    throw new BeanDefinitionValidationError(`The context uses the bean named "${name}", but it has no ${lacking}().`, {
      beanName: name,
      remedy: 'Add the method or, if the bean is not meant for the context, give it another name.',
    });
  }
}
