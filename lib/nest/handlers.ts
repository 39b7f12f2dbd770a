// Libraries such as @nestjs/graphql and @nestjs/websockets find a handler by its metadata, and call
// `Object.getPrototypeOf(provider)[name]` on the provider. That would pass by the advice, which is on the object itself.
import { type MethodModel, modelOfClass, ownFunction } from '../aop/class-model.js';
import { holderOf } from '../aop/proxy/self-calls.js';
import { type AbstractClass, type AnyFunction, prototypeOf } from '../core/types.js';
import { disguise } from '../proxy/wrapper.js';

const fronts = new WeakMap<AbstractClass, object>();

/**
 * If a library has marked one of these methods, gives the object a prototype in front of that of its class, whose methods
 * lead to their advice. The class stays as it is. A controller needs none: Nest calls its handlers on the object.
 */
export function addFront(instance: object, type: AbstractClass, methods: readonly MethodModel[]): void {
  if (Reflect.getPrototypeOf(instance) !== prototypeOf(type) || !methods.some(isMarked)) return;
  if (!fronts.has(type)) fronts.set(type, frontOf(type));
  Reflect.setPrototypeOf(instance, fronts.get(type)!);
}

/** Before an object is advised, since its advice would otherwise lead back to itself. */
export function removeFront(instance: object, type: AbstractClass): void {
  if (Reflect.getPrototypeOf(instance) === fronts.get(type)) Reflect.setPrototypeOf(instance, prototypeOf(type));
}

/** `SetMetadata` marks the function, and other decorators its key. The compiler's own marks do not count. */
function isMarked({ fn, key, owner }: MethodModel): boolean {
  const marks: unknown[] = [
    ...Reflect.getOwnMetadataKeys(owner.prototype, key),
    ...Reflect.getOwnMetadataKeys(fn ?? {}),
  ];
  return marks.some((mark) => typeof mark !== 'string' || !mark.startsWith('design:'));
}

/** A copy of the whole chain, since libraries list the names on a prototype, and ask which class declares one. */
function frontOf(type: AbstractClass): object {
  const chain = modelOfClass(type).lineage.slice(0, -1);
  return chain.reduceRight((behind: object, { prototype }) => {
    const front = Object.create(behind, Object.getOwnPropertyDescriptors(prototype)) as object;
    for (const key of Reflect.ownKeys(prototype)) {
      const fn = key === 'constructor' ? undefined : ownFunction(prototype, key);
      if (fn !== undefined) Reflect.defineProperty(front, key, { value: disguise(leadOn(prototype, key), fn) });
      for (const mark of Reflect.getOwnMetadataKeys(prototype, key)) {
        Reflect.defineMetadata(mark, Reflect.getOwnMetadata(mark, prototype, key), front, key);
      }
    }
    return front;
  }, prototypeOf(type));
}

function leadOn(prototype: object, key: string | symbol): (...args: unknown[]) => unknown {
  return function (this: object, ...args) {
    const method: unknown = holderOf(this)?.displaced?.get(key)?.wrapper ?? Reflect.get(prototype, key);
    return Reflect.apply(method as AnyFunction, this, args);
  };
}
