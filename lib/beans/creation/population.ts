import { didYouMean } from '../../core/did-you-mean.js';
import { type AbstractClass, isObject } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { BeanReference } from '../definition/values.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { autowiredProperties, checkDependencies, TypeOnlyReference } from '../injection/autowire-modes.js';
import { type InjectedMember, injectMember, readMember } from '../injection/class-members.js';
import { type InjectionPoint, memberPoint } from '../injection/injection-point.js';
import { resolvePoint } from '../injection/resolve-value.js';
import { convertForTarget, isText } from '../values/resolve-text.js';
import {
  currentValueOf,
  emittedPropertyType,
  holderOf,
  parsePropertyPath,
  setterMethodName,
  writeStep,
} from '../values/property-path.js';
import type { BeanCreation } from './bean-creation.js';
import { ASSIGNING, POST_PROCESSING } from './creation-errors.js';
import { callAndAwait } from './running.js';
import type { Steps } from './task.js';

/** A property that a definition sets. */
export interface PropertyPoint {
  readonly point: InjectionPoint;
  readonly path: readonly string[];
}

type Properties = BeanDefinition['properties'];

/** Runs the hooks that come before injection. Returns the steps that inject the instance, if any are needed. */
export function beginPopulation(creation: BeanCreation, bean: unknown): Steps<void> | undefined {
  const { record, recipe, container } = creation;
  if (!isObject(bean)) return void checkNoProperties(creation);
  creation.phase = POST_PROCESSING;
  const { postProcessAfterInstantiation: watchers, postProcessProperties: editors } = container.processors.with;
  for (let at = 0; at < watchers.length; at++) {
    if (watchers[at]!.postProcessAfterInstantiation(bean, record.name) === false) return undefined;
  }
  const { properties, autowire, dependencyCheck } = recipe.definition;
  const isBare = (properties ?? autowire ?? dependencyCheck) === undefined && editors.length === 0;
  return isBare && creation.members.injected.length === 0 ? undefined : populate(creation, bean);
}

/** Decorated members come first, then the definition's properties, which therefore win. */
function* populate(creation: BeanCreation, bean: object): Steps<void> {
  const { record, recipe, container, rawClass } = creation;
  const { definition } = recipe;
  const { injected } = creation.members;
  const type = rawClass!;
  let properties = autowiredProperties(creation, bean, injected);
  for (const processor of container.processors.with.postProcessProperties) {
    const copy = { ...properties };
    properties = processor.postProcessProperties(copy, bean, record.name) ?? copy;
  }

  for (const member of injected) {
    if (isSetExplicitly(member, properties)) continue;
    const values: unknown[] = [];
    for (const point of member.points) {
      const initial = member.site !== 'method' && isText(point.value) ? readMember(bean, member) : undefined;
      values.push(yield* resolvePoint(creation, point, initial));
    }
    if (member.points.some((point, at) => isLeftOut(point, values[at]))) continue;
    if (member.site === 'method') {
      creation.point = undefined;
      creation.phase = `the method ${String(member.member)}()`;
      yield* callAndAwait(creation, () => injectMember(bean, member, values));
    } else {
      creation.phase = ASSIGNING;
      injectMember(bean, member, values);
    }
  }
  creation.point = undefined;
  if (definition.dependencyCheck !== undefined) checkDependencies(creation, bean, injected, properties);
  if (properties === undefined) return;

  creation.phase = 'the definition';
  const isUsual = properties === definition.properties && type === recipe.beanClass;
  const points = (isUsual ? recipe.properties : undefined) ?? propertyPoints(definition, properties, type);
  if (!recipe.wasCheckedForSlips) warnOfSlips(creation, bean, properties);
  if (isUsual) recipe.properties = points;
  yield* applyProperties(creation, bean, points);
}

/** Not an error, because a field that is only declared does not exist until it is set. */
function warnOfSlips({ recipe, record, container }: BeanCreation, bean: object, properties: object): void {
  recipe.wasCheckedForSlips = true;
  const known = { ...recipe.definition.propertyTypes, ...properties };
  for (const name of Object.keys(properties)) {
    const mayBeSlip = /^\w{4,}$/.test(name) && !(name in bean) && !(setterMethodName(name) in bean);
    if (!mayBeSlip || recipe.definition.propertyTypes?.[name] !== undefined) continue;
    const guess = didYouMean(
      name,
      Object.keys(bean).filter((each) => !Object.hasOwn(known, each)),
    );
    if (guess !== undefined)
      container.logger.warn(
        `The bean "${record.name}" had no property "${name}" until its definition set it. ${guess}`,
      );
  }
}

export function isSetExplicitly({ member, site }: InjectedMember, properties: Properties): boolean {
  return properties !== undefined && site !== 'method' && Object.hasOwn(properties, member);
}

/** An optional dependency with no match leaves its target untouched. */
export function isLeftOut({ value }: InjectionPoint, resolved: unknown): boolean {
  return resolved === undefined && value instanceof BeanReference && value.options.optional === true;
}

export function propertyPoints(
  definition: BeanDefinition,
  properties: Properties,
  type: AbstractClass | undefined,
): PropertyPoint[] {
  return Object.entries(properties ?? {}).map(([key, value]) => {
    const path = parsePropertyPath(key);
    const declared =
      definition.propertyTypes?.[key] ?? (type && isText(value) ? emittedPropertyType(type, key) : undefined);
    const member = value instanceof TypeOnlyReference ? undefined : key;
    return { path, point: memberPoint(`property ${key}`, member, value, declared) };
  });
}

/** Resolves every value before it assigns the first, so that a failure leaves the bean untouched. */
export function* applyProperties(
  creation: BeanCreation,
  bean: object,
  properties: readonly PropertyPoint[],
): Steps<void> {
  const values: unknown[] = [];
  for (const property of properties)
    values.push(yield* resolvePoint(creation, property.point, initialValueOf(bean, property)));
  creation.phase = ASSIGNING;
  properties.forEach((property, at) => {
    creation.point = property.point;
    if (!isLeftOut(property.point, values[at])) assignProperty(creation, bean, property, values[at]);
  });
  creation.point = undefined;
}

/** What a string for this property takes its type from. A nested path has none until earlier properties are set. */
export function initialValueOf(bean: object, { path, point }: PropertyPoint): unknown {
  return path.length === 1 && isText(point.value) ? currentValueOf(bean, path[0]!) : undefined;
}

function assignProperty(
  { container }: BeanCreation,
  bean: object,
  { path, point }: PropertyPoint,
  value: unknown,
): void {
  const [holder, step] = [holderOf(bean, path), path.at(-1)!];
  const isUnconverted = path.length > 1 && typeof point.value === 'string' && point.type === undefined;
  writeStep(
    holder,
    step,
    isUnconverted ? convertForTarget(container, point.value, value, undefined, currentValueOf(holder, step)) : value,
  );
}

function checkNoProperties(creation: BeanCreation): void {
  if (Object.keys(creation.recipe.definition.properties ?? {}).length === 0) return;
  throw new BeanDefinitionValidationError('The result is not an object, so no properties can be set on it.', {
    remedy: 'Return an object, or remove "properties" from the definition.',
  });
}
