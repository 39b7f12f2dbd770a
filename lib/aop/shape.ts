import type { AbstractClass } from '../core/types.js';
import {
  type ClassModel,
  type Key,
  type MethodModel,
  modelOfClass,
  modelOfObject,
  ownFunction,
} from './class-model.js';
import { AopConfigError } from './errors.js';

/** A class, or one object of it. */
export interface Shape {
  readonly model: ClassModel;
  /** All the methods of an object that has some of its own; undefined where those of the class are all. */
  readonly ownMethods?: ReadonlyMap<Key, MethodModel> | undefined;
}

/** The shape that instances of a class will have, as far as the class tells. */
export function expectedShape(type: AbstractClass): Shape {
  const model = modelOfClass(type);
  if (model.annotatedFields.size === 0) return { model };
  const fields = [...model.annotatedFields].map(([key, owner]) => [key, owner.declare(key, undefined)] as const);
  return { model, ownMethods: new Map([...model.methods, ...fields]) };
}

/** The class of an object, and its methods where they differ from those of the class. */
export function shapeOf(target: object): Shape {
  const model = modelOfObject(target);
  if (model.type !== Object) return { model, ownMethods: readOwnMethods(target, model, model.annotatedFields.keys()) };
  if (typeof target === 'function') return { model };
  // A plain object may be a large table, whose keys are read only if a pointcut has to know its methods.
  let read: Pick<Shape, 'ownMethods'> | undefined;
  return {
    model,
    get ownMethods() {
      return (read ??= { ownMethods: readOwnMethods(target, model, Reflect.ownKeys(target)) }).ownMethods;
    },
  };
}

/** Whether each annotated field holds its function by now. An init callback may be what assigns one. */
export function hasItsMethods(target: object): boolean {
  return [...modelOfObject(target).annotatedFields.keys()].every((key) => ownFunction(target, key) !== undefined);
}

/** The methods of a class or an object. */
export function methodsOf({ model, ownMethods }: Shape): ReadonlyMap<Key, MethodModel> {
  return ownMethods ?? model.methods;
}

function readOwnMethods(target: object, model: ClassModel, keys: Iterable<Key>): Shape['ownMethods'] {
  let methods: Map<Key, MethodModel> | undefined;
  for (const key of keys) {
    const fieldOwner = model.annotatedFields.get(key);
    const fn = ownFunction(target, key);
    if (fn !== undefined) {
      (methods ??= new Map(model.methods)).set(key, (fieldOwner ?? model).declare(key, fn));
    } else if (fieldOwner !== undefined) {
      throw new AopConfigError(`The field ${model.name}.${String(key)} has an annotation, but holds no function.`, {
        remedy: 'Give it an arrow function where it is declared, or remove the annotation.',
      });
    }
  }
  return methods;
}
