import { nearestRequester } from '../../beans/create/creation-errors.js';
import { type AnyBeanPostProcessor, SHORTCUT } from '../../beans/post-processors.js';
import { running } from '../../beans/runtime/running.js';
import { classOf, isObject, type Logger } from '../../core/types.js';
import { type RoleIndex, hasOwnMethod, PROCESSOR_ROLES, rolesOfObject } from '../role-index.js';
import type { EventDispatcher } from '../events/event-dispatcher.js';

/**
 * Looks at finished singletons for roles that their definitions did not show, as with the result of a factory that
 * declares no type. A listener is taken on; a post-processor comes too late, and is reported. It runs last, to see proxies.
 */
export class RoleDetector implements AnyBeanPostProcessor {
  constructor(
    private readonly roles: RoleIndex,
    private readonly events: EventDispatcher,
    private readonly logger: Logger,
  ) {}

  postProcessAfterInitialization(bean: unknown, name: string): void {
    const record = nearestRequester(running.task)?.record;
    if (record?.name !== name || !record.isSingleton || !isObject(bean)) return;
    const definition = record.kind === 'anonymous' ? undefined : record.effective;
    const wasIndexed = definition !== undefined && definition.beanClass === classOf(bean);
    if (wasIndexed && !hasOwnMethod(bean, 'onApplicationEvent')) return;

    const roles = rolesOfObject(bean);
    if (roles.has('listener')) this.events.addDetected(name, bean, definition === undefined);
    if (definition === undefined) return;
    const missed = PROCESSOR_ROLES.filter((role) => roles.has(role)).some(
      (role) => !this.roles.beansThatAre(role).some((each) => each.name === name),
    );
    if (!missed) return;
    this.logger.warn(
      `The bean "${name}" is a post-processor, but was not applied: its definition does not show that. ` +
        'Give it a class with the hooks as methods, as in @Bean({ type: TheProcessor }).',
    );
  }

  // Only beans that are made again and again are asked about, and those are not singletons.
  [SHORTCUT](): [] {
    return [];
  }
}
