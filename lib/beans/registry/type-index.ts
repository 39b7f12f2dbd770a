import type { BeanType } from '../../core/token.js';
import { type AbstractClass, isClass, superclassOf } from '../../core/types.js';
import type { Container } from '../container.js';
import { isEager } from '../creation/pre-instantiation.js';
import { BeanDefinitionStoreError } from '../errors.js';
import { type BeanHandle, type BeanRecord, isFactoryClass } from './bean-record.js';
import { declaredKeys } from './definition-store.js';

const NONE: readonly BeanHandle[] = [];

/** Finds the beans of a class or a token without looking at any other. Built lazily, and added to as beans come. */
export class TypeIndex {
  /** Most types have one bean, which is stored without an array. */
  readonly #handles = new Map<BeanType, BeanHandle | BeanHandle[]>();
  /** FactoryBeans that must be built before the type of their product is known. */
  readonly #unknownProducts = new Set<BeanRecord>();
  /** Eager singletons that are not built yet, and whose factories declare no type. */
  readonly #untyped = new Set<BeanRecord>();
  /** The records that are not listed yet; `undefined` when the whole index is out of date. */
  #pending: BeanRecord[] | undefined;

  constructor(private readonly container: Container) {}

  add(record: BeanRecord): void {
    this.#pending?.push(record);
  }

  invalidate(): void {
    this.#pending = undefined;
  }

  /** In registration order. */
  find(type: BeanType): readonly BeanHandle[] {
    this.#update();
    if (type === Object) return this.container.definitions.all.filter(isListed);
    const found = this.#handles.get(type) ?? NONE;
    return Array.isArray(found) ? found : [found as BeanHandle];
  }

  /** The bean of a type, if there is just one and no FactoryBean could turn out to be another. */
  findSole(type: BeanType): BeanHandle | undefined {
    this.#update();
    const found = this.#handles.get(type);
    return Array.isArray(found) || this.#unknownProducts.size > 0 ? undefined : found;
  }

  get unknownProducts(): ReadonlySet<BeanRecord> {
    this.#update();
    return this.#unknownProducts;
  }

  get untyped(): ReadonlySet<BeanRecord> {
    this.#update();
    return this.#untyped;
  }

  /** Lists a bean under what was learnt by building it. What it was declared as stays listed. */
  learn(record: BeanRecord): void {
    if (this.#pending !== undefined) this.#list(record);
    this.container.changed();
  }

  #update(): void {
    this.container.definitions.noticeEdits();
    if (this.#pending?.length === 0) return;
    if (this.#pending === undefined) {
      this.#handles.clear();
      this.#unknownProducts.clear();
      this.#untyped.clear();
    }
    const records = this.#pending ?? this.container.definitions.all;
    this.#pending = [];
    try {
      for (const record of records) {
        if (isListed(record)) this.#list(record);
        // Its parent may still come.
        else if (record.merged === undefined) this.#pending.push(record);
      }
    } catch (error) {
      this.invalidate();
      throw error;
    }
  }

  #list(record: BeanRecord): void {
    const instanceClass = record.instanceClass;
    record.indexedAs = instanceClass;
    const declaredClass = record.declaredClass;
    const keys = declaredKeys(record);
    if (instanceClass !== undefined) this.#untyped.delete(record);
    else if (keys.length === 0 && isEager(record)) this.#untyped.add(record);
    if (isFactoryClass(instanceClass)) return this.#listFactoryBean(record, instanceClass!, keys);
    if (instanceClass !== undefined) this.#listUnder(instanceClass, record);
    if (declaredClass !== undefined && declaredClass !== instanceClass) this.#listUnder(declaredClass, record);
    for (const key of keys) this.#listUnder(key, record);
  }

  #listFactoryBean(record: BeanRecord, factoryClass: AbstractClass, keys: readonly BeanType[]): void {
    this.#listUnder(factoryClass, record.factoryHandle());
    const declared = keys.filter((key) => !isClass(key) || !isFactoryClass(key));
    const reported = record.extrasIfAny?.productType;
    for (const key of declared) this.#listUnder(key, record);
    if (reported?.type !== undefined) this.#listUnder(reported.type, record);
    if (reported === undefined && declaredProductType(record) === undefined) this.#unknownProducts.add(record);
    else this.#unknownProducts.delete(record);
  }

  #listUnder(key: BeanType, handle: BeanHandle): void {
    for (
      let type: BeanType | undefined = key;
      type !== undefined;
      type = isClass(type) ? superclassOf(type) : undefined
    ) {
      const found = this.#handles.get(type);
      if (found === undefined) this.#handles.set(type, handle);
      else this.#handles.set(type, insert(Array.isArray(found) ? found : [found], handle));
    }
  }
}

/** The `type` of a FactoryBean's definition, unless that names the factory's own class. */
export function declaredProductType({ effective: { type } }: BeanRecord): BeanType | undefined {
  return isClass(type) && isFactoryClass(type) ? undefined : type;
}

/** Abstract definitions are not beans. One that cannot be merged is reported when it is asked for by name or built. */
export function isListed(record: BeanRecord): boolean {
  try {
    return !record.effective.abstract;
  } catch (error) {
    if (error instanceof BeanDefinitionStoreError) return false;
    throw error;
  }
}

/** A FactoryBean's product comes just before the factory itself. */
function rankOf({ record, part }: BeanHandle): number {
  return record.sequence + (part === 'factory' ? 0.5 : 0);
}

/** Puts a handle in its place, unless it is there. */
function insert(handles: BeanHandle[], handle: BeanHandle): BeanHandle[] {
  const rank = rankOf(handle);
  let [low, high] = [0, handles.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rankOf(handles[middle]!) < rank) low = middle + 1;
    else high = middle;
  }
  if (low === handles.length || rankOf(handles[low]!) !== rank) handles.splice(low, 0, handle);
  return handles;
}
