import { BeanCreation } from '../../beans/create/bean-creation.js';
import { nearestRequester, type Requester } from '../../beans/create/creation-errors.js';
import { FactoryBean } from '../../beans/factory-bean.js';
import { type AnyBeanPostProcessor, SHORTCUT } from '../../beans/post-processors.js';
import { running } from '../../beans/runtime/running.js';
import { classOf, isObject, type Logger } from '../../core/types.js';
import { isStartStopUsed } from '../annotations/start-stop.js';
import { type RoleIndex, hasOwnMethod, PROCESSOR_ROLES, rolesOfObject } from '../role-index.js';
import type { EventDispatcher } from '../events/event-dispatcher.js';
import type { Phases } from './phases.js';

/**
 * Looks at finished singletons for roles that their definitions did not show, as with the result of a factory that
 * declares no type. A listener is taken on; a post-processor comes too late, and is reported. It runs last, to see proxies.
 * It also hands each bean that starts or stops to the phases.
 */
export class RoleDetector implements AnyBeanPostProcessor {
  constructor(
    private readonly roles: RoleIndex,
    private readonly events: EventDispatcher,
    private readonly phases: Phases,
    private readonly logger: Logger,
  ) {}

  postProcessAfterInitialization(bean: unknown, name: string): void {
    const requester = nearestRequester(running.task);
    if (requester?.record.name !== name || !isObject(bean)) return;
    if (isStartStopUsed) this.#offerToPhases(requester, bean);
    const { record } = requester;
    if (!record.isSingleton) return;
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

  #offerToPhases(requester: Requester, bean: object): void {
    const { record } = requester;
    const held = (): unknown => record.registry.singletons.getSingleton(record.name, false);
    const isProduct = !(requester instanceof BeanCreation);
    const raw = !isProduct && isObject(requester.raw) ? requester.raw : bean;
    const maker = isProduct ? held() : undefined;
    if (!record.isSingleton || (maker instanceof FactoryBean && !maker.isSingleton())) {
      return this.phases.refuse(record.name, classOf(raw));
    }
    // In a cycle, the proxy that the holders have takes the place of what a post-processor sees.
    this.phases.add(record, raw, () => (isProduct ? bean : ((held() as object | undefined) ?? bean)));
  }

  // Only beans that are made again and again are asked about, and those are not singletons.
  [SHORTCUT](): [] {
    return [];
  }
}
