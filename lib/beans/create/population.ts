import { didYouMean } from '../../core/did-you-mean.js';
import { completionOf } from '../../core/promises.js';
import { isObject } from '../../core/types.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { autowiredProperties, uncheckedProperty } from '../link/autowire-modes.js';
import { injectMember, type Member, readMember } from '../link/class-members.js';
import {
  BARE,
  type LinkedInstance,
  type LinkedProperty,
  linkInstance,
  type Properties,
} from '../link/linked-instance.js';
import type { Need } from '../link/needs.js';
import { convertForTarget } from '../link/text.js';
import { ValueLinker } from '../link/value-linker.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Steps } from '../runtime/task.js';
import { currentValueOf, holderOf, setterMethodName, writeStep } from '../text/property-path.js';
import type { BeanCreation } from './bean-creation.js';
import { ASSIGNING, DEFINING, methodPhase, POST_PROCESSING } from './creation-errors.js';
import { supply } from './supply.js';

/** The beans whose properties have been looked at for typos. */
const spellChecked = new WeakSet<object>();

/** Runs the hooks that come before injection. Returns the steps that inject the instance, if any are needed. */
export function beginPopulation(creation: BeanCreation): Steps<void> | undefined {
  const { record, raw: bean } = creation;
  if (!isObject(bean)) return void checkNoProperties(record);
  creation.phase = POST_PROCESSING;
  const { postProcessAfterInstantiation: watchers, postProcessProperties: editors } =
    record.registry.extensions.processors.with;
  for (let at = 0; at < watchers.length; at++) {
    if (watchers[at]!.postProcessAfterInstantiation(bean, record.name) === false) return void skipPopulation(creation);
  }
  const { autowire, dependencyCheck, properties: own } = record.effective;
  let properties = autowire === 'byName' || autowire === 'byType' ? autowiredProperties(record, bean) : own;
  for (let at = 0; at < editors.length; at++) {
    const copy = { ...properties };
    properties = editors[at]!.postProcessProperties(copy, bean, record.name) ?? copy;
  }
  creation.instance = instanceFor(creation, properties);
  return creation.instance === BARE && dependencyCheck === undefined ? undefined : populate(creation, bean);
}

/** Leaves the instance as it is, with the callbacks that its class declares. */
export function skipPopulation(creation: BeanCreation): void {
  creation.instance = { ...instanceFor(creation, undefined), members: [] };
}

/** The linked instance, unless this one has turned out to have another class or other properties. */
function instanceFor(creation: BeanCreation, properties: Properties): LinkedInstance {
  const { record, link, rawClass } = creation;
  const isAsLinked =
    rawClass === link.instanceClass && properties === link.definition.properties && link.definition === record.merged;
  const instance = isAsLinked
    ? link.instance
    : linkInstance(new ValueLinker(record, link.innerBeans), rawClass, properties);
  if (instance.problem === undefined) return instance;
  creation.enter(DEFINING);
  throw instance.problem.cause();
}

function* populate(creation: BeanCreation, bean: object): Steps<void> {
  const { members, properties } = creation.instance;
  for (const { member, needs } of members) {
    const values: unknown[] = [];
    for (const need of needs) values.push(yield* supply(creation, need, initialMemberValue(bean, member, need)));
    if (needs.some((need, at) => isLeftOut(need, values[at]))) continue;
    if (member.site === 'method') {
      yield* creation.call(methodPhase(member), () => completionOf(injectMember(bean, member, values), bean));
    } else {
      creation.phase = ASSIGNING;
      injectMember(bean, member, values);
    }
  }
  creation.enter(DEFINING);
  checkDependencies(creation, bean);
  if (properties.length > 0) warnOfTypos(creation.record, bean, properties);
  yield* applyProperties(creation, bean, properties);
}

/** Resolves every value before it assigns the first, so that a failure leaves the bean untouched. */
export function* applyProperties(
  creation: BeanCreation,
  bean: object,
  properties: readonly LinkedProperty[],
): Steps<void> {
  const values: unknown[] = [];
  for (const property of properties)
    values.push(yield* supply(creation, property.need, initialValueOf(bean, property)));
  creation.phase = ASSIGNING;
  properties.forEach((property, at) => {
    creation.point = property.need.point;
    assignProperty(bean, property, values[at]);
  });
  creation.point = undefined;
}

/** An optional dependency with no match leaves its target untouched. */
export function isLeftOut(need: Need, value: unknown): boolean {
  return value === undefined && need.kind === 'beans' && need.options.optional === true;
}

/** What a string for this member takes its type from. */
export function initialMemberValue(bean: object, member: Member, need: Need): unknown {
  return need.kind === 'text' && member.site !== 'method' ? readMember(bean, member) : undefined;
}

/** What a string for this property takes its type from. A nested path has none until earlier properties are set. */
export function initialValueOf(bean: object, { path, need }: LinkedProperty): unknown {
  return need.kind === 'text' && path.length === 1 ? currentValueOf(bean, path[0]!) : undefined;
}

export function assignProperty(bean: object, { path, need }: LinkedProperty, value: unknown): void {
  if (isLeftOut(need, value)) return;
  const [holder, step] = [holderOf(bean, path), path.at(-1)!];
  const isUnconverted =
    path.length > 1 && need.kind === 'text' && typeof need.text === 'string' && need.type === undefined;
  writeStep(
    holder,
    step,
    isUnconverted ? convertForTarget(need.registry, need.text, value, undefined, currentValueOf(holder, step)) : value,
  );
}

function checkDependencies(creation: BeanCreation, bean: object): void {
  const { dependencyCheck = 'none' } = creation.record.effective;
  const name =
    dependencyCheck === 'none' ? undefined : uncheckedProperty(creation.record, bean, creation.instance.properties);
  if (name === undefined) return;
  creation.point = { label: `property ${name}` };
  throw new BeanDefinitionValidationError(`The property "${name}" has no value.`, {
    remedy: `Set it in "properties", or relax dependencyCheck, which is "${dependencyCheck}".`,
  });
}

/** Not an error, because a field that is only declared does not exist until it is set. */
function warnOfTypos(record: BeanRecord, bean: object, properties: readonly LinkedProperty[]): void {
  if (spellChecked.has(record)) return;
  spellChecked.add(record);
  const { propertyTypes = {} } = record.effective;
  const names = properties.map(({ need }) => need.point!.member as string);
  for (const name of names) {
    if (!/^\w{4,}$/.test(name) || name in bean || setterMethodName(name) in bean || propertyTypes[name]) continue;
    const guess = didYouMean(
      name,
      Object.keys(bean).filter((each) => !propertyTypes[each] && !names.includes(each)),
    );
    if (guess === undefined) continue;
    record.registry.extensions.logger.warn(
      `The bean "${record.name}" had no property "${name}" until its definition set it. ${guess}`,
    );
  }
}

function checkNoProperties({ effective }: BeanRecord): void {
  if (Object.keys(effective.properties ?? {}).length === 0) return;
  throw new BeanDefinitionValidationError('The result is not an object, so no properties can be set on it.', {
    remedy: 'Return an object, or remove "properties" from the definition.',
  });
}
