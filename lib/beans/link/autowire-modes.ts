import { Token } from '../../core/token.js';
import { classOf } from '../../core/types.js';
import { BeanReference, ref } from '../definition/values.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { findByName } from '../registry/names.js';
import { emittedPropertyType, setterMethodName } from '../text/property-path.js';
import type { SearchOptions } from './candidates.js';
import { membersOf, readMember } from './class-members.js';
import type { LinkedProperty, Properties } from './linked-instance.js';
import { ABSENT } from './needs.js';
import { isInjectableType } from './parameters.js';

const BY_TYPE: SearchOptions = { optional: true, ignoresName: true };

const SIMPLE_TYPES = new Set<unknown>([String, Number, Boolean, BigInt, Symbol, Date, URL]);

/** A writable property that neither the definition nor a decorator gives a value. */
interface OpenProperty {
  readonly name: string;
  readonly type: unknown;
  readonly isSimple: boolean;
  readonly current: unknown;
}

/** The definition's properties, with those that its autowire mode adds. The definition itself is left alone. */
export function autowiredProperties(record: BeanRecord, bean: object): Properties {
  const { autowire, properties } = record.effective;
  const all = { ...properties };
  for (const { name, type, isSimple } of openProperties(record, bean, Object.keys(all))) {
    if (isSimple) continue;
    if (autowire === 'byName') {
      const match = findByName(record.registry, name);
      if (match !== undefined && match.record !== record) all[name] = ref(name);
    } else if (type instanceof Token || isInjectableType(type)) all[name] = new BeanReference(type, BY_TYPE);
  }
  return all;
}

/** The first property that fails `dependencyCheck`. Only a simple one cannot have its value from the constructor. */
export function uncheckedProperty(
  record: BeanRecord,
  bean: object,
  given: readonly LinkedProperty[],
): string | undefined {
  const check = record.effective.dependencyCheck;
  const willBeSet = ({ need }: LinkedProperty): boolean =>
    need.kind !== 'beans' ||
    need.options !== BY_TYPE ||
    need.resolvable !== ABSENT ||
    need.candidates.some((each) => each !== record);
  const taken = given.filter(willBeSet).map(({ need }) => need.point!.member!);
  return openProperties(record, bean, taken).find(({ isSimple, current }) =>
    isSimple ? check !== 'objects' : check !== 'simple' && (current === undefined || current === null),
  )?.name;
}

/** In alphabetical order. */
function openProperties(record: BeanRecord, bean: object, given: readonly PropertyKey[]): OpenProperty[] {
  const { propertyTypes } = record.effective;
  const beanClass = classOf(bean)!;
  const awareSetters = ['setBeanName', ...record.registry.extensions.awareCallbacks.map(({ method }) => method)];
  const taken = new Set([...given, ...membersOf(beanClass).injected.map(({ member }) => member)]);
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
