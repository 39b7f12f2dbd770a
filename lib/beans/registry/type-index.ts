import type { BeanType } from '../../core/token.js';
import { type AbstractClass, isClass, superclassOf } from '../../core/types.js';
import { qualifiersOfClass } from '../annotations/injection.js';
import { isFactoryClass } from '../factory-bean.js';
import type { BeanHandle, BeanRecord } from './bean-record.js';
import { RecordIndex } from './record-index.js';

export const PRIMARY = Symbol('primary');
export const PRIORITY = Symbol('priority');

/** What singles a bean out among those of its type: a name, an alias or a qualifier, or being primary or prioritised. */
export type Label = string | typeof PRIMARY | typeof PRIORITY;

const NONE: readonly BeanHandle[] = [];

/** Finds the beans of a class or a token without looking at any other. */
export class TypeIndex extends RecordIndex {
  /** Most types have one bean, which is stored without an array. `Object` is listed once it has been asked for. */
  readonly #handles = new Map<BeanType, BeanHandle | BeanHandle[]>();
  /** The same by label, for the types that have been asked for with one. */
  readonly #labelled = new Map<BeanType, Map<Label, BeanHandle[]>>();
  /** The other way round, from the first time that a bean is removed. */
  #typesOf: Map<BeanRecord, Set<BeanType>> | undefined;
  readonly #unknownProducts = new Set<BeanRecord>();
  readonly #untyped = new Set<BeanRecord>();

  /** In registration order. */
  find(type: BeanType): readonly BeanHandle[] {
    this.catchUp();
    const found = this.#handles.get(type);
    if (found !== undefined) return Array.isArray(found) ? found : [found];
    if (type !== Object) return NONE;
    const all = this.registry.all.filter(({ isListed }) => isListed);
    this.#handles.set(Object, all);
    this.#typesOf = undefined;
    return all;
  }

  /** The bean of a type, if there is just one and no FactoryBean may turn out to make another. */
  findSole(type: BeanType): BeanHandle | undefined {
    this.catchUp();
    const found = this.#unknownProducts.size === 0 ? this.#handles.get(type) : undefined;
    return Array.isArray(found) ? undefined : found;
  }

  /** Those of a type that have a label, in registration order. */
  findLabelled(type: BeanType, label: Label): readonly BeanHandle[] {
    const all = this.find(type);
    if (!this.#labelled.has(type)) {
      this.#labelled.set(type, new Map());
      for (const handle of all) this.#label(type, handle);
    }
    const found = [...(this.#labelled.get(type)!.get(label) ?? NONE)];
    for (const record of typeof label === 'string' ? this.registry.named(label) : NONE) {
      const place = placeOf(all, record);
      for (const handle of all.slice(place, place + 2)) if (handle.record === record) insert(found, handle);
    }
    return found;
  }

  /** FactoryBeans that must be built before the type of their product is known. */
  get unknownProducts(): ReadonlySet<BeanRecord> {
    this.catchUp();
    return this.#unknownProducts;
  }

  /** Eager singletons that are not built yet, and whose factories declare no type. */
  get untyped(): ReadonlySet<BeanRecord> {
    this.catchUp();
    return this.#untyped;
  }

  protected clear(): void {
    for (const each of [this.#handles, this.#labelled, this.#unknownProducts, this.#untyped]) each.clear();
    this.#typesOf = undefined;
  }

  /** What a bean was declared as stays listed, whatever it turns out to be. */
  protected add(record: BeanRecord): void {
    const { madeClass, declaredClass, declaredTypes } = record;
    const instanceClass = madeClass === undefined || record.isBuilt ? record.instanceClass : madeClass;
    record.indexedAs = instanceClass;
    if (instanceClass !== undefined) this.#untyped.delete(record);
    else if (declaredTypes.length === 0 && record.isEager) this.#untyped.add(record);
    if (this.#handles.has(Object)) this.#listUnder(Object, record);
    if (isFactoryClass(instanceClass)) return this.#addFactoryBean(record, instanceClass!);
    if (instanceClass !== undefined) this.#listUnder(instanceClass, record);
    if (declaredClass !== undefined && declaredClass !== instanceClass) this.#listUnder(declaredClass, record);
    for (let at = 0; at < declaredTypes.length; at++) this.#listUnder(declaredTypes[at]!, record);
  }

  protected remove(record: BeanRecord): void {
    if (this.#typesOf === undefined) {
      this.#typesOf = new Map();
      this.#handles.forEach((found, type) => [found].flat().forEach((handle) => this.#noteType(handle, type)));
    }
    for (const type of this.#typesOf.get(record) ?? []) {
      const found = this.#handles.get(type);
      if (!Array.isArray(found) || extract(found, record).length === 0) this.#handles.delete(type);
      this.#labelled.delete(type);
    }
    for (const each of [this.#typesOf, this.#unknownProducts, this.#untyped]) each.delete(record);
  }

  #noteType({ record }: BeanHandle, type: BeanType): void {
    this.#typesOf!.set(record, (this.#typesOf!.get(record) ?? new Set<BeanType>()).add(type));
  }

  #addFactoryBean(record: BeanRecord, factoryClass: AbstractClass): void {
    this.#listUnder(factoryClass, record.factoryHandle());
    for (const type of [...record.declaredTypes, record.product?.reported?.type]) {
      if (type !== undefined && !(isClass(type) && isFactoryClass(type))) this.#listUnder(type, record);
    }
    if ((record.product?.reported ?? record.declaredProductType) === undefined) this.#unknownProducts.add(record);
    else this.#unknownProducts.delete(record);
  }

  #listUnder(key: BeanType, handle: BeanHandle): void {
    for (let type: BeanType | undefined = key; type; type = isClass(type) ? superclassOf(type) : undefined) {
      const found = this.#handles.get(type);
      if (found !== undefined) this.#handles.set(type, insert(Array.isArray(found) ? found : [found], handle));
      else if (type !== Object) this.#handles.set(type, handle);
      if (this.#typesOf !== undefined && this.#handles.has(type)) this.#noteType(handle, type);
      if (this.#labelled.size > 0 && this.#labelled.has(type)) this.#label(type, handle);
    }
  }

  #label(type: BeanType, handle: BeanHandle): void {
    const byLabel = this.#labelled.get(type)!;
    for (const label of labelsOf(handle.record)) byLabel.set(label, insert(byLabel.get(label) ?? [], handle));
  }
}

/** Whether a bean has a label, its names included. */
export function hasLabel({ record }: BeanHandle, label: Label): boolean {
  return (
    (typeof label === 'string' && record.registry.named(label).includes(record)) || labelsOf(record).includes(label)
  );
}

function labelsOf({ effective, declaredClass, ordering }: BeanRecord): Label[] {
  const labels: Label[] = [...(effective.qualifiers ?? []), ...(declaredClass ? qualifiersOfClass(declaredClass) : [])];
  if (effective.primary) labels.push(PRIMARY);
  if (ordering.priority) labels.push(PRIORITY);
  return labels;
}

/** A FactoryBean's product comes just before the factory itself. */
function rankOf({ record, part }: BeanHandle): number {
  return record.sequence + (part === 'factory' ? 0.5 : 0);
}

/** Where a handle stands, or would. */
function placeOf(handles: readonly BeanHandle[], handle: BeanHandle): number {
  let [low, high] = [0, handles.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rankOf(handles[middle]!) < rankOf(handle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Puts a handle in its place, unless it is there. */
function insert(handles: BeanHandle[], handle: BeanHandle): BeanHandle[] {
  const place = placeOf(handles, handle);
  if (place === handles.length || rankOf(handles[place]!) !== rankOf(handle)) handles.splice(place, 0, handle);
  return handles;
}

/** Takes the handles of a bean out. */
function extract(handles: BeanHandle[], record: BeanRecord): BeanHandle[] {
  const place = placeOf(handles, record);
  while (handles[place]?.record === record) handles.splice(place, 1);
  return handles;
}
