import { isObject } from '../../core/types.js';
import { types } from 'node:util';

/** Which kind of plain data an object is, if any. Under Jest the classes are those of another realm. */
export function kindOf(value: object): 'Object' | 'Array' | 'Map' | 'Set' | 'Date' | 'Bytes' | undefined {
  const prototype = Reflect.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return 'Object';
  if (prototype === Array.prototype) return 'Array';
  if (types.isUint8Array(value)) return 'Bytes';
  const parent = Reflect.getPrototypeOf(prototype);
  if (parent === null) return Object.hasOwn(prototype, 'isPrototypeOf') ? 'Object' : undefined;
  if (Reflect.getPrototypeOf(parent) !== null) return undefined;
  if (Array.isArray(value)) return 'Array';
  return types.isDate(value) ? 'Date' : types.isMap(value) ? 'Map' : types.isSet(value) ? 'Set' : undefined;
}

/** A deep copy of plain data. Instances of classes are shared, since their state may be private. */
export function copyOf(value: unknown): unknown {
  return isObject(value) ? new Copier().copy(value) : value;
}

class Copier {
  /** Keeps cycles and shared parts as they are. It is made on first need, which a flat row never has. */
  #copies: Map<object, object> | undefined;

  copy(value: object): object {
    const known = this.#copies?.get(value);
    if (known !== undefined) return known;
    const kind = kindOf(value);
    if (kind === undefined) return value;
    const copy = shallowCopy(value, kind);
    this.#copies?.set(value, copy);
    if (kind === 'Object') {
      const record = copy as Record<string, unknown>;
      for (const name in record) if (isObject(record[name])) record[name] = this.#part(record[name], value, copy);
    } else if (kind === 'Array') {
      (copy as unknown[]).forEach((each, at, all) => (all[at] = this.#part(each, value, copy)));
    } else if (kind === 'Map') {
      (copy as Map<unknown, unknown>).forEach((each, key, all) => all.set(key, this.#part(each, value, copy)));
    } else if (kind === 'Set') {
      for (const each of value as Set<unknown>) (copy as Set<unknown>).add(this.#part(each, value, copy));
    }
    return copy;
  }

  #part(part: unknown, whole: object, copyOfWhole: object): unknown {
    if (!isObject(part)) return part;
    this.#copies ??= new Map([[whole, copyOfWhole]]);
    return this.copy(part);
  }
}

function shallowCopy(value: object, kind: NonNullable<ReturnType<typeof kindOf>>): object {
  switch (kind) {
    case 'Object':
      return Reflect.getPrototypeOf(value) === null ? { __proto__: null, ...value } : { ...value };
    case 'Array':
      return copyOfArray(value as unknown[]);
    case 'Map':
      return new Map(value as Map<unknown, unknown>);
    case 'Set':
      return new Set();
    case 'Date':
      return new Date((value as Date).getTime());
    case 'Bytes':
      return Uint8Array.prototype.slice.call(value);
  }
}

function copyOfArray(array: unknown[]): unknown[] {
  const copy = array.slice();
  // Some drivers put a count on their array of rows.
  const hasNames = Object.keys(array).length > array.length;
  return hasNames ? Object.assign(copy, array) : copy;
}
