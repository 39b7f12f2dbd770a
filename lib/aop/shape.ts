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
  let methods: Map<Key, MethodModel> | undefined;
  for (const key of possibleOwnMethods(target, model)) {
    const fieldOwner = model.annotatedFields.get(key);
    const fn = Object.hasOwn(target, key) ? ownFunction(target, key) : undefined;
    if (fn !== undefined) {
      const inherited = fieldOwner === undefined ? model.methods.get(key) : undefined;
      const method = (fieldOwner ?? inherited?.owner ?? model).declare(key, fn);
      (methods ??= new Map(model.methods)).set(key, method);
    } else if (fieldOwner !== undefined) {
      throw new AopConfigError(`The field ${model.name}.${String(key)} has an annotation, but holds no function.`, {
        remedy: 'Give it an arrow function where it is declared, or remove the annotation.',
      });
    }
  }
  return { model, ownMethods: methods };
}

/** The methods of a class or an object. */
export function methodsOf({ model, ownMethods }: Shape): ReadonlyMap<Key, MethodModel> {
  return ownMethods ?? model.methods;
}

function possibleOwnMethods(target: object, model: ClassModel): Iterable<Key> {
  if (model.type === Object) return typeof target === 'function' ? [] : Reflect.ownKeys(target);
  // `this.save = this.save.bind(this)` must not take an annotated method out of reach of its advice.
  if (model.annotations.size > 0) return [...model.methods.keys(), ...model.annotatedFields.keys()];
  return model.memberAnnotations.keys();
}
