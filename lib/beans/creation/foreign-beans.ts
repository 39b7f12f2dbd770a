// The lifecycle, or a part of it, for objects that the container does not own.
import { type AbstractClass, classOf, isObject } from '../../core/types.js';
import type { Container } from '../container.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { checkDefinition } from '../definition/check-definition.js';
import { BeanRecord } from '../registry/bean-record.js';
import { BeanCreation } from './bean-creation.js';
import { POST_PROCESSING } from './creation-errors.js';
import { rememberRawBean } from './destruction.js';
import { beginInitialization, callInitCallbacks, initCallbacks } from './initialization.js';
import { instantiate } from './instantiation.js';
import { applyProperties, beginPopulation, propertyPoints } from './population.js';
import { outcomeOf, type Steps } from './task.js';

/** One part of the lifecycle. It takes the object so far and gives the object to go on with. */
export type Stage = (creation: BeanCreation, bean: unknown) => Steps;

export const STAGES = {
  *construct(creation) {
    return creation.adopt(yield* instantiate(creation));
  },
  *populate(creation, bean) {
    yield* beginPopulation(creation, bean) ?? [];
    return bean;
  },
  *applyProperties(creation, bean) {
    const { definition } = creation.recipe;
    creation.phase = 'the definition';
    yield* applyProperties(creation, bean as object, propertyPoints(definition, definition.properties, classOf(bean)));
    return bean;
  },
  *initialize(creation, bean) {
    const initialized = beginInitialization(creation, bean);
    yield* callInitCallbacks(creation, initialized, initCallbacks(creation, initialized));
    creation.phase = POST_PROCESSING;
    const exposed = creation.container.processors.pipe(
      'postProcessAfterInitialization',
      initialized,
      creation.record.name,
    );
    if (exposed !== bean) rememberRawBean(exposed, bean);
    return exposed;
  },
} satisfies Record<string, Stage>;

class PartialCreation extends BeanCreation {
  constructor(
    record: BeanRecord,
    private readonly stages: readonly Stage[],
    private readonly instance: unknown,
  ) {
    super(record);
  }

  override *run(): Steps {
    let bean = this.adopt(this.instance);
    for (const stage of this.stages) bean = yield* stage(this, bean);
    return bean;
  }
}

/** The class of an object that was handed in. */
export function classOfForeign(bean: unknown): AbstractClass {
  if (isObject(bean)) return classOf(bean)!;
  throw new TypeError(`Only an object can be wired, not ${bean === null ? 'null' : typeof bean}.`);
}

/** Work that takes an unregistered prototype through the given stages, or else through its whole lifecycle. */
export function foreignBean<T>(
  container: Container,
  name: string,
  definition: BeanDefinition,
  stages?: readonly Stage[],
  instance?: unknown,
): () => Steps<T> {
  checkDefinition(name, definition);
  const record = new BeanRecord(container, name, { ...definition, scope: 'prototype', abstract: false }, 'anonymous');
  return () =>
    outcomeOf(
      stages === undefined ? new BeanCreation(record) : new PartialCreation(record, stages, instance),
    ) as Steps<T>;
}
