import {
  type Decoration,
  emittedParameterTypes,
  ownDecorations,
  replacedClass,
  writtenDecorations,
} from '../../core/decorations.js';
import { forwardingOf, isWrittenAsClass, parametersOf } from '../../core/parameter-list.js';
import {
  type AbstractClass,
  type AnyFunction,
  isClass,
  isPlainFunction,
  superclassOf,
  wrappedClass,
} from '../../core/types.js';
import { COMPONENT, type ComponentOptions, type Injectable } from '../annotations/component-options.js';
import { AUTOWIRED, QUALIFIER, VALUE } from '../annotations/injection.js';
import { BeanReference, DefinitionValue, isText, NO_OPTIONS, type ReferenceOptions } from '../definition/values.js';
import { type InjectionPoint, UnknownDependency } from './needs.js';

/** What the source says about the parameters of a constructor or a method. */
export interface Signature {
  /** As paths show it: `constructor`, `method connect`. */
  readonly label: string;
  /** The class that declares it; `undefined` for a factory function. */
  readonly owner: AbstractClass | undefined;
  readonly callable: AbstractClass | AnyFunction | undefined;
  /** The number of parameters before the first with a default value. */
  readonly required: number;
  /** An `inject` list, or the keys given to `@Autowired` on a method. */
  readonly keys: readonly Injectable[] | undefined;
  /** Apply to each key. */
  readonly options: ReferenceOptions;
  readonly emitted: readonly unknown[] | undefined;
  /** Legacy parameter decorators. */
  readonly decorations: readonly Decoration[];
  /** Set if the constructor passes its arguments on, and there is no telling what they should be. */
  readonly isUnclear?: true;
  /** Set if it passes them on to classes that only show themselves as it runs. */
  readonly isMixed?: true;
}

export const LIST_ARGUMENTS =
  'List the arguments on this class, as in @Component({ inject: [Pool, Clock] }). Write inject: [] if it needs none.';

const NONE: readonly never[] = [];

/** The types that a compiler emits for what is not a class: an interface, a union, a primitive, a type-only import. */
const NOT_BEAN_TYPES = new Set<unknown>([
  Object,
  Function,
  Array,
  String,
  Number,
  Boolean,
  Symbol,
  BigInt,
  Promise,
  Map,
  Set,
]);

export function isInjectableType(type: unknown): type is AbstractClass {
  return isClass(type) && !NOT_BEAN_TYPES.has(type);
}

function lengthOf(callable: object | undefined): number {
  return callable === undefined ? 0 : (Reflect.get(callable, 'length') as number);
}

function parameterDecorations(all: readonly Decoration[], method: string | symbol | undefined): readonly Decoration[] {
  return all.some(isOnParameter) ? all.filter((each) => isOnParameter(each) && each.member === method) : NONE;
}

function isComponent(decoration: Decoration): decoration is Decoration<ComponentOptions> {
  return decoration.kind === COMPONENT;
}

function isOnParameter({ site }: Decoration): boolean {
  return site === 'parameter';
}

/**
 * A class that forwards its arguments takes what the class behind it declares; one that keeps them does not. Source is
 * read only where the answer matters: the class declares nothing, and the one behind it needs something.
 */
export function constructorSignature(type: AbstractClass, isBase = false): Signature {
  const original = replacedClass(type);
  const written = original === undefined ? writtenDecorations(type) : ownDecorations(type);
  let keys = written.find(isComponent)?.value.inject;
  if (original !== undefined) {
    const replaced = constructorSignature(original, isBase || wrappedClass(type) === undefined);
    if (passesAllOn(type) && lengthOf(type) <= replaced.required) {
      return keys === undefined ? replaced : { ...replaced, keys };
    }
    if (keys === replaced.keys && wrappedClass(type) === undefined) keys = undefined;
  }
  const emitted = emittedParameterTypes(type);
  const decorations = parameterDecorations(written, undefined);
  const required = lengthOf(type);
  const label = 'constructor';
  const own = { label, owner: type, callable: type, required, keys, options: NO_OPTIONS, emitted, decorations };
  if (isDescribed(own)) return own;
  if (required > 0) {
    // The parameters of a built-in base, such as EventEmitter or Error, are optional. Those are not written as classes.
    const isBuiltInBase = isBase && emitted === undefined && !isWrittenAsClass(type);
    return isBuiltInBase ? { ...own, required: 0 } : own;
  }

  const base = superclassOf(type);
  const inherited = base && constructorSignature(base, true);
  const needed = inherited?.keys?.length ?? inherited?.required ?? 0;
  if (inherited === undefined || (needed === 0 && !inherited.emitted?.length && inherited.decorations.length === 0)) {
    // A function may construct classes that it does not extend. That of ts-mixer holds their static members in an object.
    const mayMix = isPlainFunction(type) && (base === undefined || typeof Object.getPrototypeOf(type) !== 'function');
    const isMixed = inherited?.isMixed ? passesAllOn(type) : mayMix && forwardingOf(type).kind === 'forwards';
    return isMixed ? { ...own, isMixed } : own;
  }
  const unclear = (count: number): Signature => ({ ...own, required: count, emitted: undefined, isUnclear: true });
  const forwarding = forwardingOf(type);
  if (forwarding.kind === 'forwards') return inherited.isUnclear ? unclear(needed) : inherited;
  if (forwarding.kind !== 'unknown' || needed <= forwarding.supplied) return own;
  // After `super(options, ...rest)`, the parameters that nothing describes are optional, as past the end of an `inject` list.
  return forwarding.supplied > 0 && !isDescribed(inherited) ? own : unclear(needed - forwarding.supplied);
}

/** Whether anything says what to inject into some parameter. */
export function isDescribed({ keys, decorations, emitted }: Signature): boolean {
  return keys !== undefined || decorations.length > 0 || (emitted?.some(isInjectableType) ?? false);
}

function passesAllOn(type: AbstractClass): boolean {
  const forwarding = forwardingOf(type);
  return forwarding.kind === 'forwards' || (forwarding.kind === 'unknown' && forwarding.supplied === 0);
}

/** For a method of `type`, static or not, that is a factory or an injection point. */
export function methodSignature(
  type: AbstractClass,
  method: string | symbol,
  callable: AnyFunction | undefined,
  keys?: readonly Injectable[],
  options = NO_OPTIONS,
): Signature {
  let owner = type;
  for (let each: AbstractClass | undefined = type; each !== undefined; each = superclassOf(each)) {
    if (!Object.hasOwn(each.prototype as object, method) && !Object.hasOwn(each, method)) continue;
    owner = wrappedClass(each) ?? each;
    break;
  }
  const [emitted, decorations] = [
    emittedParameterTypes(owner, method),
    parameterDecorations(ownDecorations(owner), method),
  ];
  return {
    label: `method ${String(method)}`,
    owner,
    callable,
    required: lengthOf(callable),
    keys,
    options,
    emitted,
    decorations,
  };
}

export function factorySignature(callable: AnyFunction): Signature {
  return {
    label: 'factory',
    owner: undefined,
    callable,
    required: lengthOf(callable),
    keys: undefined,
    options: NO_OPTIONS,
    emitted: undefined,
    decorations: NONE,
  };
}

/** The points for a call: the given arguments where there are any, and what the source declares for the rest. */
export function parameterPoints(signature: Signature, given: readonly unknown[] | undefined): InjectionPoint[] {
  const { label, callable, keys, emitted, decorations } = signature;
  // An `inject` list or a definition may stop short of optional parameters. Nothing checks the keys on a method.
  const isListed = keys === undefined ? given !== undefined && emitted === undefined : label === 'constructor';
  const required = isListed ? 0 : signature.required;
  let count = Math.max(given?.length ?? 0, keys?.length ?? emitted?.length ?? 0, required);
  for (let at = 0; at < decorations.length; at++) count = Math.max(count, decorations[at]!.index! + 1);

  const points = new Array<InjectionPoint>(count);
  for (let index = 0; index < count; index++) {
    const value = given !== undefined && index in given ? given[index] : declaredParameter(signature, index, given);
    const declared = emitted?.[index];
    const goesByDefault = (declared === undefined || declared === Object) && isText(value);
    const type = goesByDefault ? callable && parametersOf(callable)[index]?.defaultType : declared;
    points[index] = { label, value, type, parameterOf: callable, index };
  }
  return points;
}

function declaredParameter(signature: Signature, index: number, given: readonly unknown[] | undefined): unknown {
  const { keys, emitted, callable, label, owner } = signature;
  const decorations =
    signature.decorations.length === 0 ? NONE : signature.decorations.filter((each) => each.index === index);
  if (keys !== undefined && index < keys.length) return dependencyOn(keys[index]!, signature.options, decorations);

  const type = emitted?.[index];
  const isBare = decorations.length === 0 && signature.options === NO_OPTIONS;
  const declared = isBare ? undefined : declaredDependency(decorations, type, signature.options);
  if (declared !== undefined) return declared;
  const hasDefault = callable !== undefined && index >= signature.required;
  if (isInjectableType(type)) {
    return dependencyOn(type, hasDefault ? { ...signature.options, optional: true } : signature.options, decorations);
  }
  const isPastTheList = given !== undefined && index >= given.length;
  if (decorations.length === 0 && (hasDefault || isPastTheList)) return undefined;

  const place = `${label} parameter ${index}${owner === undefined ? '' : ` of ${owner.name}`}`;
  if (signature.isUnclear) {
    return new UnknownDependency(
      `Nothing says what to inject into ${place}: it passes its arguments on in a way that cannot be followed.`,
      LIST_ARGUMENTS,
    );
  }
  const remedy =
    label === 'constructor'
      ? 'List the arguments, as in @Component({ inject: [Pool, Clock] }) or constructorArgs: [ref(Pool)].'
      : 'List the arguments, as in @Autowired([Pool, Clock]), @Bean({ inject: [Pool] }) or constructorArgs: [ref(Pool)].';
  return unknownDependency(place, emitted !== undefined, remedy);
}

/** What `@Value`, `@Autowired` and `@Qualifier` on one field or parameter ask for; `undefined` if they name nothing. */
export function declaredDependency(
  decorations: readonly Decoration[],
  emitted: unknown,
  inherited = NO_OPTIONS,
): DefinitionValue | undefined {
  const text = decorations.find((each) => VALUE.is(each));
  if (text !== undefined) return text.value;
  const { keys = NONE, options: own } = decorations.find((each) => AUTOWIRED.is(each))?.value ?? {};
  const options = own ?? inherited;
  if (keys.length > 0) return dependencyOn(keys[0]!, options, decorations);
  // An emitted type says `Array` or `Object` for a collection or a provider, and nothing of what is in it.
  if (own !== undefined && isInjectableType(emitted) && !options.all)
    return dependencyOn(emitted, options, decorations);
  const name = options.qualifier ?? decorations.find((each) => QUALIFIER.is(each))?.value;
  return name === undefined
    ? undefined
    : dependencyOn(isInjectableType(emitted) ? emitted : Object, options, decorations);
}

function dependencyOn(key: Injectable, options: ReferenceOptions, decorations: readonly Decoration[]): DefinitionValue {
  const qualifier = decorations.length === 0 ? undefined : decorations.find((each) => QUALIFIER.is(each))?.value;
  const all = qualifier === undefined ? options : { ...options, qualifier };
  if (!(key instanceof DefinitionValue)) return new BeanReference(key, all);
  return key instanceof BeanReference && all !== NO_OPTIONS
    ? new BeanReference(key.key, { ...all, ...key.options })
    : key;
}

export function unknownDependency(place: string, typesWereEmitted: boolean, remedy: string): UnknownDependency {
  const reason = typesWereEmitted
    ? 'its type is not a class (an interface, a type-only import or a class that is not loaded yet)'
    : 'it has no key, and the compiler emitted no types';
  return new UnknownDependency(`Nothing says what to inject into ${place}: ${reason}.`, remedy);
}
