import { nativePromiseOr } from '../../core/promises.js';
import { classOf, isObject } from '../../core/types.js';
import { isDeferredProxy } from '../../proxy/deferred-proxy.js';
import { literal } from '../definition/values.js';
import { factoryMethodOf, linkArguments } from '../link/arguments.js';
import { ABSENT } from '../link/needs.js';
import { ValueLinker } from '../link/value-linker.js';
import type { Steps } from '../runtime/task.js';
import type { BeanCreation } from './bean-creation.js';
import { CONSTRUCTING, DEFINING, factoryPhase } from './creation-errors.js';
import { noteProvider } from './edges.js';
import { constructMixed } from './mixed-classes.js';
import { peekBean } from './ready-beans.js';
import { noteIrregular } from './samples.js';
import { readyArgument, supply } from './supply.js';

/** Makes the raw instance: by the factory function, else by the factory method, else by the constructor. */
export function* instantiate(creation: BeanCreation): Steps {
  const { record, link, args: explicit } = creation;
  const { factory, factoryMethod, beanClass } = link.definition;
  const owner = link.owner === undefined ? beanClass : yield* supply(creation, link.owner);
  creation.enter(DEFINING);
  const method = link.beanClass === undefined ? (factory ?? factoryMethodOf(owner, factoryMethod!)) : undefined;

  const { processors } = record.registry.extensions;
  const supplied = link.beanClass && processors.first('determineConstructorArgs', beanClass!, record.name);
  const isAsLinked =
    (explicit ?? supplied) === undefined && (link.owner === undefined || classOf(owner) === link.ownerClass);
  const listed = explicit === undefined ? link.definition.constructorArgs : Array.from(explicit, literal);
  const needs = isAsLinked
    ? link.args
    : linkArguments(new ValueLinker(record), owner, supplied ? Object.assign([...supplied], listed) : listed);
  const args = new Array<unknown>(needs.length);
  for (let at = 0; at < needs.length; at++) {
    const ready = readyArgument(needs[at]!, record.registry.version);
    args[at] = ready === ABSENT ? yield* supply(creation, needs[at]!) : ready;
  }
  creation.enter(CONSTRUCTING);
  creation.checkStillWanted();

  if (method === undefined) {
    const overrides =
      link.beanClass === beanClass
        ? undefined
        : { ...link.definition.lookupMethods, ...link.definition.replacedMethods };
    for (const name in overrides) noteProvider(record.registry, overrides[name]!, creation);
    creation.startClock();
    const bean: unknown =
      link.isMixed && isAsLinked ? constructMixed(link.beanClass!) : Reflect.construct(link.beanClass!, args);
    creation.stopClock();
    return bean;
  }
  creation.given = [...args];
  const receiver = factory === undefined ? owner : undefined;
  const bean = yield* creation.call(factoryPhase(link.definition), () =>
    nativePromiseOr(Reflect.apply(method, receiver, args)),
  );
  if (!isAsLinked || creation.given.length > args.length) noteIrregular(creation);
  return bean;
}

/** Whether a factory has only passed on a singleton or a lazy proxy. That has its own lifecycle, and must not get a second. */
export function isPassedOn(creation: BeanCreation): boolean {
  const { record, raw, rawClass, given } = creation;
  const { properties, initMethod, destroyMethod } = record.effective;
  creation.given = undefined;
  if (!isObject(raw)) return false;
  const isSingleton = (): boolean =>
    record.registry.lineage.some(({ types }) => types.find(rawClass!).some((each) => peekBean(each) === raw));
  const isUntouched = (properties ?? initMethod ?? destroyMethod) === undefined;
  if (!isDeferredProxy(raw) && !(isUntouched && given!.includes(raw) && isSingleton())) return false;
  noteIrregular(creation);
  return true;
}
