import { Token } from '../../core/token.js';
import { classOf } from '../../core/types.js';
import type { BeanCreation } from '../creation/bean-creation.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { BeanReference, ref } from '../definition/values.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { findByName } from '../lookup/names.js';
import { emittedPropertyType, setterMethodName } from '../values/property-path.js';
import { type InjectedMember, readMember } from './class-members.js';
import { memberPoint } from './injection-point.js';
import { isInjectableType } from './parameters.js';

type Properties = BeanDefinition['properties'];

/** A reference made by autowiring by type, where the name of the property must not settle a tie. */
export class TypeOnlyReference extends BeanReference {}

const SIMPLE_TYPES = new Set<unknown>([String, Number, Boolean, BigInt, Symbol, Date, URL]);

/** A writable property that neither the definition nor a decorator gives a value. */
interface OpenProperty {
  readonly name: string;
  readonly type: unknown;
  readonly isSimple: boolean;
  readonly current: unknown;
}

/** The definition's properties, with those that its autowire mode adds. The definition itself is left alone. */
export function autowiredProperties(
  creation: BeanCreation,
  bean: object,
  injected: readonly InjectedMember[],
): Properties {
  const { autowire, properties } = creation.recipe.definition;
  if (autowire !== 'byName' && autowire !== 'byType') return properties;
  const all = { ...properties };
  for (const { name, type, isSimple } of openProperties(creation, bean, injected, properties)) {
    if (isSimple) continue;
    if (autowire === 'byName') {
      const match = findByName(creation.container, name);
      if (match !== undefined && match.record !== creation.record) all[name] = ref(name);
    } else if (type instanceof Token || isInjectableType(type))
      all[name] = new TypeOnlyReference(type, { optional: true });
  }
  return all;
}

/** A simple property needs a value from the container; any other may also have one from the constructor. */
export function checkDependencies(
  creation: BeanCreation,
  bean: object,
  injected: readonly InjectedMember[],
  given: Properties,
): void {
  const check = creation.recipe.definition.dependencyCheck;
  if (check === 'none') return;
  const certain = Object.entries(given ?? {}).filter(
    ([, value]) => !(value instanceof TypeOnlyReference) || hasMatch(creation, value),
  );
  const missing = openProperties(creation, bean, injected, Object.fromEntries(certain)).find(({ isSimple, current }) =>
    isSimple ? check !== 'objects' : check !== 'simple' && (current === undefined || current === null),
  );
  if (missing === undefined) return;
  creation.phase = undefined;
  creation.point = memberPoint(`property ${missing.name}`, missing.name, undefined);
  throw new BeanDefinitionValidationError(`The property "${missing.name}" has no value.`, {
    remedy: `Set it in "properties", or relax dependencyCheck, which is "${check}".`,
  });
}

function hasMatch({ container, record }: BeanCreation, { key }: TypeOnlyReference): boolean {
  const type = key as Token;
  return container.lineage.some(
    ({ types, resolvables }) => resolvables.has(type) || types.find(type).some((each) => each !== record),
  );
}

/** In alphabetical order. */
function openProperties(
  creation: BeanCreation,
  bean: object,
  injected: readonly InjectedMember[],
  given: Properties,
): OpenProperty[] {
  const { propertyTypes } = creation.recipe.definition;
  const awareSetters = ['setBeanName', ...creation.container.awareCallbacks.map(({ method }) => method)];
  const taken = new Set([...Object.keys(given ?? {}), ...injected.map(({ member }) => member)]);
  const beanClass = classOf(bean)!;
  return [...new Set([...writableNames(bean), ...Object.keys(propertyTypes ?? {})])]
    .filter((name) => ![name, setterMethodName(name)].some((each) => taken.has(each) || awareSetters.includes(each)))
    .sort()
    .map((name) => {
      const current = readMember(bean, { member: name, privateAccess: undefined });
      const emitted = emittedPropertyType(beanClass, name);
      const type = propertyTypes?.[name] ?? (emitted === Object ? undefined : emitted) ?? classOf(current);
      return { name, type, current, isSimple: SIMPLE_TYPES.has(type) };
    });
}

/** Fields, setters, and what `setName` methods stand for. */
function* writableNames(bean: object): Generator<string> {
  for (
    let each: object | null = bean;
    each !== null && each !== Object.prototype;
    each = Reflect.getPrototypeOf(each)
  ) {
    for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(each))) {
      const value: unknown = descriptor.value;
      if (typeof value !== 'function') {
        if (descriptor.set !== undefined || (descriptor.writable && each === bean)) yield name;
      } else if (/^set[A-Z]/.test(name) && value.length === 1) yield name.charAt(3).toLowerCase() + name.slice(4);
    }
  }
}
