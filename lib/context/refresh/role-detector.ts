import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { type AnyBeanPostProcessor, IGNORES_BEAN } from '../../beans/post-processors.js';
import { type AbstractClass, isObject, type Logger } from '../../core/types.js';
import { type DefinitionSurvey, hasOwnMethod, PROCESSOR_ROLES, rolesOfObject } from '../definition-survey.js';
import type { EventDispatcher } from '../events/event-dispatcher.js';

/**
 * Looks at finished singletons for roles that their definitions did not show, as with the result of a factory that
 * declares no type. A listener is taken on; a post-processor comes too late, and is reported. It runs last, to see proxies.
 */
export class RoleDetector implements AnyBeanPostProcessor {
  readonly #innerSingletons = new Set<string>();

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly survey: DefinitionSurvey,
    private readonly events: EventDispatcher,
    private readonly logger: Logger,
  ) {}

  postProcessMergedBeanDefinition(definition: BeanDefinition, _beanClass: AbstractClass, name: string): void {
    if (!this.factory.containsBeanDefinition(name) && isSingleton(definition)) this.#innerSingletons.add(name);
  }

  postProcessAfterInitialization(bean: unknown, name: string): void {
    if (!isObject(bean)) return;
    const definition = this.factory.peekDefinition(name);
    if (definition === undefined ? !this.#innerSingletons.has(name) : !isSingleton(definition)) return;
    const wasSurveyed = definition !== undefined && definition.beanClass === bean.constructor;
    if (wasSurveyed && !hasOwnMethod(bean, 'onApplicationEvent')) return;

    const roles = rolesOfObject(bean);
    if (roles.has('listener')) this.events.addDetected(name, bean, definition === undefined);
    if (definition === undefined) return;
    const missed = PROCESSOR_ROLES.filter((role) => roles.has(role)).some(
      (role) => !this.survey.beansThatAre(role).some((each) => each.name === name),
    );
    if (!missed) return;
    this.logger.warn(
      `The bean "${name}" is a post-processor, but was not applied: its definition does not show that. ` +
        'Give it a class with the hooks as methods, as in @Bean({ type: TheProcessor }).',
    );
  }

  // Only beans that are made again and again are asked about, and those are not singletons.
  [IGNORES_BEAN](): boolean {
    return true;
  }
}

function isSingleton({ scope }: BeanDefinition): boolean {
  return scope === undefined || scope === 'singleton';
}
