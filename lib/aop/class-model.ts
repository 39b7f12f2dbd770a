import { ownDecorations, replacedClass, writtenClass } from '../core/decorations.js';
import { parameterNames } from '../core/parameter-list.js';
import { type AbstractClass, type AnyFunction, classPrototypeOf, isClass, prototypeOf } from '../core/types.js';
import { isMethodLike } from '../proxy/wrapper.js';
import { AnnotationKind, annotationsOfMethods } from './annotation.js';
import type { MethodInfo } from './join-point.js';

/** The key of a method. */
export type Key = string | symbol;

/** The options of each annotation in one place. */
export type Annotations = ReadonlyMap<AnnotationKind, unknown>;

const NOTHING: ReadonlyMap<never, never> = new Map<never, never>();

/** One method, as pointcuts and proxies see it. */
export class MethodModel implements MethodInfo {
  readonly name: string;
  readonly isAsync: boolean;
  #parameterNames: readonly string[] | undefined;

  constructor(
    readonly key: Key,
    /** Undefined for an annotated field of a class that has no instance to look at. */
    readonly fn: AnyFunction | undefined,
    /** The class whose body holds the code. */
    readonly owner: ClassModel,
    readonly annotations: Annotations,
  ) {
    this.name = typeof key === 'string' ? key : `[${key.description ?? ''}]`;
    this.isAsync = (fn as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag] === 'AsyncFunction';
  }

  get declaringClass(): AbstractClass {
    return this.owner.type;
  }

  get parameterNames(): readonly string[] {
    return (this.#parameterNames ??= this.fn === undefined ? [] : parameterNamesOf(this.fn));
  }
}

/** `length` stops counting at a default value and leaves out a rest parameter, but is all that a bound function has. */
function parameterNamesOf(fn: AnyFunction): string[] {
  const names = parameterNames(fn);
  return Array.from({ length: Math.max(names.length, fn.length) }, (_, index) => names[index] ?? '');
}

/** A class with its annotations and methods, read once. */
export class ClassModel {
  readonly type: AbstractClass;
  readonly name: string;
  /** This class and its superclasses, ending with `Object`. */
  readonly lineage: readonly ClassModel[];
  /** Those on the class, inherited ones too. */
  readonly annotations: Annotations;
  /** Those on each member that has any, inherited ones too. */
  readonly memberAnnotations: ReadonlyMap<Key, Annotations>;
  /** The fields that carry an annotation, each with the class that declares it. */
  readonly annotatedFields: ReadonlyMap<Key, ClassModel>;
  #methods: ReadonlyMap<Key, MethodModel> | undefined;
  #getters: ReadonlyMap<Key, ClassModel> = NOTHING;

  constructor(
    readonly prototype: object,
    readonly parent: ClassModel | undefined,
  ) {
    const constructor: unknown = Reflect.get(prototype, 'constructor');
    const isOwn = isClass(constructor) && Object.hasOwn(prototype, 'constructor');
    this.type = isOwn ? constructor : (parent?.type ?? Object);
    const name: unknown = Reflect.get(writtenClass(this.type), 'name');
    this.name = typeof name === 'string' ? name : '';
    this.lineage = [this, ...(parent?.lineage ?? [])];
    this.annotations = parent?.annotations ?? NOTHING;
    this.memberAnnotations = parent?.memberAnnotations ?? NOTHING;
    this.annotatedFields = parent?.annotatedFields ?? NOTHING;

    const own = isOwn ? ownDecorations(this.type) : [];
    const copied = annotationsOfMethods(prototype).filter(
      (use) => !own.some(({ kind, member }) => kind === use.kind && member === use.member),
    );
    const decorations = [...copied, ...own];
    for (const { kind, value: written, member, site } of decorations) {
      if (!(kind instanceof AnnotationKind)) continue;
      const stacked = kind.combine && decorations.filter((each) => each.kind === kind && each.member === member);
      const value = stacked?.map((each) => each.value).reduce((lower, upper) => kind.combine!(upper, lower)) ?? written;
      if (member === undefined) {
        this.annotations = new Map(this.annotations).set(kind, value);
        continue;
      }
      const onMember = new Map(this.memberAnnotations.get(member)).set(kind, value);
      this.memberAnnotations = new Map(this.memberAnnotations).set(member, onMember);
      if (site === 'field') this.annotatedFields = new Map(this.annotatedFields).set(member, this);
    }
  }

  /** The functions on the prototype chain, short of `Object.prototype`. */
  get methods(): ReadonlyMap<Key, MethodModel> {
    return (this.#methods ??= this.#readMethods());
  }

  /** The getters that a decorator may have put in place of a method, each with the class that has it. */
  get getters(): ReadonlyMap<Key, ClassModel> {
    void this.methods;
    return this.#getters;
  }

  /** Whether `target` is an instance of this very class, and cannot have a method that the class does not tell of. */
  describesAlone(target: object): boolean {
    return this.type !== Object && this.annotatedFields.size === 0 && Object.getPrototypeOf(target) === this.prototype;
  }

  /** A method whose code is in this class. */
  declare(key: Key, fn: AnyFunction | undefined): MethodModel {
    return new MethodModel(key, fn, this, this.memberAnnotations.get(key) ?? NOTHING);
  }

  #readMethods(): ReadonlyMap<Key, MethodModel> {
    if (this.parent === undefined) return NOTHING;
    const methods = new Map(this.parent.methods);
    this.#getters = this.parent.getters;
    // What a decorator put in place of a class declares that class's methods.
    if (replacedClass(this.type) !== undefined) {
      for (const [key, { owner, fn }] of methods) if (owner === this.parent) methods.set(key, this.declare(key, fn));
    }
    for (const key of Reflect.ownKeys(this.prototype)) {
      const fn = key === 'constructor' ? undefined : (ownFunction(this.prototype, key) ?? this.#readGetter(key));
      if (fn === undefined) methods.delete(key);
      else methods.set(key, this.declare(key, fn));
    }
    return methods;
  }

  /**
   * The method behind a getter that a binding decorator has put in its place. A getter may do anything, so it is run
   * only where an annotation or the compiler's metadata says that a method was written, and only on a blank instance.
   */
  #readGetter(key: Key): AnyFunction | undefined {
    const getter = Object.getOwnPropertyDescriptor(this.prototype, key)?.get;
    // One that was written as a getter is named for its key.
    if (getter === undefined || getter.name.startsWith('get ')) return undefined;
    this.#getters = new Map(this.#getters).set(key, this);
    const isAnnotated = this.memberAnnotations.has(key) && !this.annotatedFields.has(key);
    if (!isAnnotated && !Reflect.hasOwnMetadata('design:returntype', this.prototype, key)) return undefined;
    try {
      const value: unknown = getter.call(Object.create(this.prototype));
      return isMethodLike(value) ? value : undefined;
    } catch {
      return undefined;
    }
  }
}

/** The function that an own data property holds. It runs no getter, and a class is not a method. */
export function ownFunction(holder: object, key: Key): AnyFunction | undefined {
  const value: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
  return isMethodLike(value) ? value : undefined;
}

const OBJECT = new ClassModel(Object.prototype, undefined);
const models = new WeakMap<object, ClassModel>();

function modelOfPrototype(prototype: object | null): ClassModel {
  if (prototype === null || prototype === Object.prototype || prototype === Function.prototype) return OBJECT;
  let model = models.get(prototype);
  if (model === undefined) {
    const parent = Object.getPrototypeOf(prototype) as object | null;
    // The Object.prototype of another realm, as under Jest, is known by its shape.
    const isRoot = parent === null && Object.hasOwn(prototype, 'isPrototypeOf');
    model = isRoot ? OBJECT : new ClassModel(prototype, modelOfPrototype(parent));
    models.set(prototype, model);
  }
  return model;
}

/** The model of a class. */
export function modelOfClass(type: AbstractClass): ClassModel {
  return modelOfPrototype(prototypeOf(type));
}

/** The model of an object's class. */
export function modelOfObject(target: object): ClassModel {
  return modelOfPrototype(classPrototypeOf(target));
}
