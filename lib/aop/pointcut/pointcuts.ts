import { type AbstractClass, type AnyFunction, type ClassKey, isClass, wrappedClass } from '../../core/types.js';
import { type AnnotationKey, kindOf } from '../annotation.js';
import type { MethodInfo } from '../join-point.js';
import * as designators from './designators.js';
import type { Test } from './matcher.js';
import { parseExpression, PointcutExpression } from './pointcut-expression.js';

/** A class, or `() => Class` for one that is defined later. */
type ClassOrThunk<T = unknown> = ClassKey<T> | (() => ClassKey<T>);

/** The keys of the methods of `T`. */
type MethodKey<T> = { [K in keyof T]-?: T[K] extends AnyFunction ? K : never }[keyof T] & (string | symbol);

/** Builds pointcuts from classes and annotations instead of their names, so that renaming and minifying are safe. */
export const Pointcuts = {
  /** These methods, or all, of the beans of a class or a subclass. Inherited methods count. */
  target<T>(type: ClassOrThunk<T>, ...methods: MethodKey<T>[]): PointcutExpression {
    const test = designators.withSubclasses(exactly(type));
    if (methods.length === 0) return of(designators.target(`target(${nameOf(type)})`, test));
    return of(designators.shorthand(`${nameOf(type)}+.${listOf(methods)}`, test, oneOf(methods)));
  },

  /** These methods, or all, that a class declares, and their overrides: `execution(* Type.method(..))`. */
  execution<T>(type: ClassOrThunk<T>, ...methods: MethodKey<T>[]): PointcutExpression {
    const text = `execution(* ${nameOf(type)}.${listOf(methods)}(..))`;
    return of(designators.execution(text, exactly(type), oneOf(methods)));
  },

  /** The methods whose code is in the body of a class. */
  within(type: ClassOrThunk): PointcutExpression {
    return of(designators.within(`within(${nameOf(type)})`, exactly(type)));
  },

  /** The methods that have an annotation: `@annotation(A)`. */
  annotation(annotation: AnnotationKey): PointcutExpression {
    const wanted = kindOf(annotation);
    return of(designators.annotatedMethod(`@annotation(${wanted.name})`, (kind) => kind === wanted));
  },

  /** The methods whose code is in a class that has an annotation or a stereotype: `@within(A)`. */
  withinAnnotated(annotation: AnnotationKey | { readonly stereotypeName: string }): PointcutExpression {
    const stereotype = (annotation as { stereotypeName?: string } | undefined)?.stereotypeName;
    if (stereotype !== undefined) return parseExpression(`@within(${stereotype})`);
    const wanted = kindOf(annotation as AnnotationKey);
    const type = designators.annotatedType((kind) => kind === wanted);
    return of(designators.within(`@within(${wanted.name})`, type));
  },

  /** The methods of the beans whose name fits a glob. */
  bean(pattern: string): PointcutExpression {
    return parseExpression(`bean(${requireString(pattern)})`);
  },

  /** The methods that `test` accepts. It is asked when a bean is made, never on a call. */
  matching(test: (method: MethodInfo, beanClass: AbstractClass) => boolean): PointcutExpression {
    if (typeof test !== 'function') throw new TypeError('Pointcuts.matching() takes a function.');
    return of({
      kind: 'test',
      text: `matching(${test.name})`,
      reads: 'method',
      onBean: () => undefined,
      onMethod: (method, { model }) => Boolean(test(method, model.type)),
    });
  },

  /** Parses a string now, so that a mistake is thrown here. */
  parse(expression: string): PointcutExpression {
    return parseExpression(requireString(expression));
  },
};

function of(test: Test): PointcutExpression {
  return new PointcutExpression(test.text, test);
}

function exactly(type: ClassOrThunk): designators.TypeTest {
  let wanted: AbstractClass | undefined;
  return (model) => {
    wanted ??= isClass(type) ? type : requireClass((type as () => unknown)());
    return model.type === (wrappedClass(wanted) ?? wanted);
  };
}

function nameOf(type: ClassOrThunk): string {
  // Calling a thunk now could reach a class before it is defined, so its source stands in.
  return typeof type === 'function' && !isClass(type)
    ? String(type).replace(/^\(\)\s*=>\s*/, '')
    : requireClass(type).name;
}

function requireClass(type: unknown): AbstractClass {
  if (isClass(type)) return type;
  throw new TypeError('Pointcuts needs a class here. For one that is defined later, write () => TheClass.');
}

function requireString(text: unknown): string {
  if (typeof text === 'string') return text;
  throw new TypeError('Pointcuts needs a string here.');
}

function oneOf(keys: readonly (string | symbol)[]): designators.MethodTest {
  return (method) => keys.length === 0 || keys.includes(method.key);
}

function listOf(keys: readonly (string | symbol)[]): string {
  return keys.length > 1 ? `{${keys.map(String).join(',')}}` : String(keys[0] ?? '*');
}
