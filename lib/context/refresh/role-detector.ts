import { running } from '../../beans/creation/running.js';
import { type AnyBeanPostProcessor, IGNORES_BEAN } from '../../beans/post-processors.js';
import { classOf, isObject, type Logger } from '../../core/types.js';
import { type DefinitionSurvey, hasOwnMethod, PROCESSOR_ROLES, rolesOfObject } from '../definition-survey.js';
import type { EventDispatcher } from '../events/event-dispatcher.js';

/**
 * Looks at finished singletons for roles that their definitions did not show, as with the result of a factory that
 * declares no type. A listener is taken on; a post-processor comes too late, and is reported. It runs last, to see proxies.
 */
export class RoleDetector implements AnyBeanPostProcessor {
  constructor(
    private readonly survey: DefinitionSurvey,
    private readonly events: EventDispatcher,
    private readonly logger: Logger,
  ) {}

  postProcessAfterInitialization(bean: unknown, name: string): void {
    const record = running.task?.record;
    if (record?.name !== name || !record.isSingleton || !isObject(bean)) return;
    const definition = record.kind === 'anonymous' ? undefined : record.effective;
    const wasSurveyed = definition !== undefined && definition.beanClass === classOf(bean);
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
