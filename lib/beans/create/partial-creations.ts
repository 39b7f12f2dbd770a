// Creations that begin or end half-way: for objects that the container does not own, and for those that a plan has made.
import { nativePromiseOr } from '../../core/promises.js';
import { type AbstractClass, classOf, isObject } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { checkDefinition } from '../definition/check-definition.js';
import { linkProperties } from '../link/linked-instance.js';
import { ValueLinker } from '../link/value-linker.js';
import { BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { outcomeOf, type Steps } from '../runtime/task.js';
import { BeanCreation } from './bean-creation.js';
import { DEFINING, factoryPhase } from './creation-errors.js';
import { fetchBean } from './fetch.js';
import { applyProperties, beginPopulation, skipPopulation } from './population.js';

export type Part = 'construct' | 'populate' | 'applyProperties' | 'initialize';

/** Takes an instance through some parts of the lifecycle. */
class PartialCreation extends BeanCreation {
  constructor(
    record: BeanRecord,
    private readonly parts: readonly Part[],
    instance: unknown,
  ) {
    super(record, fetchBean);
    this.adopt(instance);
  }

  override *run(): Steps {
    const { record, parts } = this;
    if (parts.includes('construct')) this.adopt(yield* this.instantiate());
    if (parts.includes('populate')) yield* beginPopulation(this) ?? [];
    else skipPopulation(this);
    if (parts.includes('applyProperties')) {
      this.enter(DEFINING);
      const properties = linkProperties(new ValueLinker(record), this.rawClass, record.effective.properties);
      yield* applyProperties(this, this.raw as object, properties);
    }
    if (!parts.includes('initialize')) return this.raw;
    const callbacks = this.beforeInit();
    yield* this.init(callbacks);
    return this.afterInit(callbacks);
  }
}

/** Goes on with an instance that a plan has made, and did not expect. */
export class ResumedCreation extends BeanCreation {
  constructor(
    record: BeanRecord,
    private readonly made: unknown,
    args: unknown[],
  ) {
    super(record, fetchBean);
    if (this.link.beanClass === undefined) this.given = args;
  }

  protected override *instantiate(): Steps {
    const { made, link } = this;
    return link.beanClass ? made : yield* this.call(factoryPhase(link.definition), () => nativePromiseOr(made));
  }
}

/** The class of an object that was handed in. */
export function classOfExternal(bean: unknown): AbstractClass {
  if (isObject(bean)) return classOf(bean)!;
  throw new TypeError(`Only an object can be wired, not ${bean === null ? 'null' : typeof bean}.`);
}

/** Work that takes an unregistered prototype through the given parts, or else through its whole lifecycle. */
export function externalBean<T>(
  registry: BeanRegistry,
  name: string,
  definition: BeanDefinition,
  parts?: readonly Part[],
  instance?: unknown,
): () => Steps<T> {
  checkDefinition(name, definition);
  const record = new BeanRecord(registry, name, { ...definition, scope: 'prototype', abstract: false }, 'anonymous');
  return () =>
    outcomeOf(parts ? new PartialCreation(record, parts, instance) : new BeanCreation(record, fetchBean)) as Steps<T>;
}
