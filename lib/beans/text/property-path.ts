import { emittedParameterTypes, emittedType } from '../../core/decorations.js';
import { type AbstractClass, hasMethod, isObject } from '../../core/types.js';
import { BeanDefinitionValidationError } from '../errors.js';

const STEP = /(?:^|\.)([^.[\]]+)|\[(?:'([^']*)'|"([^"]*)"|([^\]]+))\]/gy;
const FORBIDDEN = ['__proto__', 'constructor', 'prototype'];

/** Splits `pool.hosts[0]` or `headers['x.y']` into its steps. A step that would lead to a prototype is refused. */
export function parsePropertyPath(path: string): string[] {
  const matches = /[.[\]]/.test(path) ? [...path.matchAll(STEP)] : undefined;
  const steps = matches?.map((match) => (match[1] ?? match[2] ?? match[3] ?? match[4])!) ?? [path];
  if (
    path === '' ||
    path.startsWith('.') ||
    (matches !== undefined && matches.map(([text]) => text).join('') !== path)
  ) {
    throw new BeanDefinitionValidationError(`"${path}" is not a property path.`, {
      remedy: "Write a name, or steps such as pool.size, hosts[0] or headers['x.y'].",
    });
  }
  const forbidden = steps.find((step) => FORBIDDEN.includes(step));
  if (forbidden !== undefined) {
    throw new BeanDefinitionValidationError(`The property path "${path}" goes through "${forbidden}".`, {
      remedy: 'That would reach a class or a prototype, not the bean. Remove that step.',
    });
  }
  return steps;
}

/** One step of a path: an entry of a Map, or a property of anything else. */
export function readStep(holder: unknown, step: string): unknown {
  if (holder instanceof Map && (holder.has(step) || !(step in holder))) return holder.get(step);
  return (holder as Record<string, unknown>)[step];
}

/** The object on which the last step of a path is set. */
export function holderOf(bean: object, steps: readonly string[]): object {
  let holder = bean;
  for (let at = 0; at < steps.length - 1; at++) {
    const next = readStep(holder, steps[at]!);
    if (!isObject(next)) {
      throw new BeanDefinitionValidationError(
        `"${steps.slice(0, at + 1).join('.')}" is not an object, so nothing can be set on it.`,
        {
          remedy: 'Give it an initial value in the class, or set it in an earlier property.',
        },
      );
    }
    holder = next;
  }
  return holder;
}

/** Sets a property or a Map entry. A `setName` method, as in Java, is called unless there is an accessor. */
export function writeStep(holder: object, step: string, value: unknown): void {
  if (holder instanceof Map && !(step in holder)) return void holder.set(step, value);
  const setter = setterMethodName(step);
  if (hasMethod(holder, setter) && holder[setter]!.length === 1 && !hasSetter(holder, step)) holder[setter]!(value);
  else (holder as Record<string, unknown>)[step] = value;
}

/** What a property holds so far, asking a Java-style getter if need be. One that throws counts as holding nothing. */
export function currentValueOf(holder: object, step: string): unknown {
  const setter = setterMethodName(step);
  try {
    if (step in holder || !hasMethod(holder, setter)) return readStep(holder, step);
    const getter = ['get', 'is'].map((verb) => verb + setter.slice(3)).find((name) => hasMethod(holder, name));
    return getter && (holder as Record<string, () => unknown>)[getter]!();
  } catch {
    return undefined;
  }
}

/** The type that the compiler emitted for a property, or for the parameter of its `setName` method. */
export function emittedPropertyType(type: AbstractClass, name: string): unknown {
  return emittedType(type, name) ?? emittedParameterTypes(type, setterMethodName(name))?.[0];
}

export function setterMethodName(property: string): string {
  return `set${property.charAt(0).toUpperCase()}${property.slice(1)}`;
}

function hasSetter(holder: object | null, name: string): boolean {
  if (holder === null) return false;
  const descriptor = Reflect.getOwnPropertyDescriptor(holder, name);
  return descriptor === undefined ? hasSetter(Reflect.getPrototypeOf(holder), name) : descriptor.set !== undefined;
}
