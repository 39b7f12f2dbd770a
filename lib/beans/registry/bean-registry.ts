import { IllegalStateError } from '../../core/errors.js';
import type { BeanType } from '../../core/token.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { checkDefinition } from '../definition/check-definition.js';
import { copyDefinition, isSameDefinition } from '../definition/merge-definitions.js';
import { BeanDefinitionOverrideError } from '../errors.js';
import { BeanRecord } from './bean-record.js';
import type { DefaultSingletonBeanRegistry } from './default-singleton-bean-registry.js';
import type { Extensions } from './extensions.js';
import { Inheritance } from './inheritance.js';
import { withoutNumber } from './names.js';
import { TypeIndex } from './type-index.js';

/** The switches of a bean factory. */
export interface FactorySettings {
  /** Whether cycles are built, as they are by default, or refused. */
  readonly allowCircularReferences: boolean;
  /** Whether a second definition of a name replaces the first. By default it is an error. */
  readonly allowBeanDefinitionOverriding: boolean;
  /** Whether a cycle may keep an unwrapped bean that a post-processor wraps later. By default it is an error. */
  readonly allowRawInjectionDespiteWrapping: boolean;
}

/** Ready-made singletons are listed after every definition. */
const FIRST_INSTANCE = 2 ** 29;

/** A factory's beans by name, in registration order, and the one version that tells whether anything has changed. */
export class BeanRegistry {
  parent: BeanRegistry | undefined;
  /** Once closed, it makes nothing more. */
  isClosed = false;
  /** Counts the changes to this factory alone. */
  ownVersion = 0;
  readonly types: TypeIndex = new TypeIndex(this);
  readonly inheritance = new Inheritance();
  readonly #byName = new Map<string, BeanRecord>();
  #inOrder: BeanRecord[] | undefined = [];
  #sequence = 0;
  /** The beans that share a derived name, by that name. */
  readonly #namesakes = new Map<string, BeanRecord[]>();
  /** Definitions that were handed out, each with a copy to tell later whether it was edited. */
  readonly #lent = new Map<BeanRecord, BeanDefinition>();
  /** The version of the last change that may have touched any bean, and the beans that have changed since. */
  #resetAt = 0;
  #changed: BeanRecord[] = [];

  constructor(
    readonly singletons: DefaultSingletonBeanRegistry,
    readonly extensions: Extensions,
    readonly settings: FactorySettings,
  ) {}

  /** Rises with every change to this factory or an ancestor. Whatever is cached holds for one version. */
  get version(): number {
    return this.parent === undefined ? this.ownVersion : this.ownVersion + this.parent.version;
  }

  /** This registry and its ancestors, nearest first. */
  get lineage(): BeanRegistry[] {
    const line: BeanRegistry[] = [this];
    for (const { parent } of line) if (parent !== undefined) line.push(parent);
    return line;
  }

  /** Raises the version. Name the bean if it is new, is gone or has shown more of itself, for the indexes to read it. */
  changed(record?: BeanRecord): void {
    this.ownVersion++;
    if (record === undefined) return;
    record.changedAt = this.ownVersion;
    this.#changed.push(record);
  }

  /** Raises the version for a change that may touch any bean. */
  reset(): void {
    this.#resetAt = ++this.ownVersion;
    this.#changed = [];
    this.noticeEdits();
    this.inheritance.reset();
  }

  /** The beans that have changed since an `ownVersion`; `undefined` if any may have. */
  changedSince(version: number): BeanRecord[] | undefined {
    if (version < this.#resetAt) return undefined;
    return this.#changed.slice(this.#changed.findLastIndex(({ changedAt }) => changedAt <= version) + 1);
  }

  /** Definitions in registration order, then ready-made singletons. */
  get all(): readonly BeanRecord[] {
    return (this.#inOrder ??= [...this.#byName.values()].sort((a, b) => a.sequence - b.sequence));
  }

  get(name: string): BeanRecord | undefined {
    return this.#byName.get(name);
  }

  /** The record of a definition, as opposed to a ready-made singleton. */
  defined(name: string): BeanRecord | undefined {
    const record = this.#byName.get(name);
    return record?.kind === 'instance' ? undefined : record;
  }

  /** The beans whose classes would all have been called `name`. */
  namesakes(name: string): readonly BeanRecord[] {
    return (this.#namesakes.get(name) ?? []).filter((record) => this.#byName.get(record.name) === record);
  }

  /** The beans that answer to a name: by their own, by an alias, or as namesakes. */
  named(name: string): readonly BeanRecord[] {
    const record = this.#byName.get(this.singletons.canonicalName(name));
    return record === undefined ? this.namesakes(name) : [record, ...this.namesakes(name)];
  }

  /** Adds a definition, and returns whether it took the place of another bean. */
  add(name: string, definition: BeanDefinition): boolean {
    checkName(name);
    checkDefinition(name, definition);
    const existing = this.#makeRoom(name);
    if (existing !== undefined || this.singletons.isAlias(name)) this.#override(name, definition, existing);
    const sequence = existing === undefined || existing.kind === 'instance' ? this.#sequence++ : existing.sequence;
    this.#put(new BeanRecord(this, name, definition, 'named', sequence), existing);
    return existing !== undefined;
  }

  /** Adds a definition under a name taken from its class. Identity is the class, so a clash only changes the names. */
  addDerived(baseName: string, definition: BeanDefinition): void {
    checkName(baseName);
    checkDefinition(baseName, definition);
    const record = new BeanRecord(this, baseName, definition, 'derived', this.#sequence++);
    if (this.#byName.has(baseName) || this.#namesakes.has(baseName) || this.singletons.isAlias(baseName)) {
      this.#makeRoom(baseName);
      record.name = this.#numberedName(record);
    }
    this.#put(record);
  }

  /** Lists a ready-made singleton that has no definition, or that takes the place of the given one. */
  addInstance(name: string, description: BeanDefinition, replaced?: BeanRecord): void {
    const sequence = replaced?.sequence ?? FIRST_INSTANCE + this.#sequence++;
    this.#put(new BeanRecord(this, name, description, 'instance', sequence), replaced);
  }

  /** Lists a name that is about to get a ready-made singleton. If it has a definition, the singleton takes its place. */
  prepareForInstance(name: string, provides: readonly BeanType[] | undefined): void {
    checkName(name);
    if (this.singletons.isAlias(name)) this.#override(name, {}, undefined);
    const existing = this.#makeRoom(name);
    checkNotInCreation(existing);
    if (existing === undefined || provides !== undefined) this.addInstance(name, { provides }, existing);
  }

  /** Sees that no bean has a name that is to be an alias. */
  claimForAlias(name: string): void {
    checkName(name);
    if (this.#makeRoom(name) === undefined) return;
    throw new IllegalStateError(`Cannot register the alias "${name}": a bean has that name.`, {
      beanName: name,
      remedy: 'Choose another name, or remove that bean first.',
    });
  }

  remove(record: BeanRecord): void {
    checkNotInCreation(record);
    this.#byName.delete(record.name);
    this.#inOrder = undefined;
    this.#restoreDerivedName(withoutNumber(record.name));
    this.#gone(record);
  }

  /** Hands a definition out for editing. */
  lend(record: BeanRecord): BeanDefinition {
    if (!this.#lent.has(record)) this.#lent.set(record, copyDefinition(record.definition));
    // A creation has fixed it, and edits must not reach the instances that follow.
    if (record.state !== 'open' && record.merged === record.definition) record.merged = copyDefinition(record.merged);
    this.changed();
    return record.definition;
  }

  /** Catches up with edits to lent definitions. One that was only read costs nothing, however often that happens. */
  noticeEdits(): void {
    if (this.#lent.size === 0) return;
    const edited = [...this.#lent].filter(([{ definition }, copy]) => !isSameDefinition(definition, copy));
    this.#lent.clear();
    for (const [record] of edited) {
      checkDefinition(record.name, record.definition);
      if (record.state === 'open') record.merged = record.madeClass = undefined;
    }
    if (edited.length > 0) this.reset();
  }

  #put(record: BeanRecord, replaced?: BeanRecord): void {
    this.#byName.set(record.name, record);
    const isLast = replaced === undefined && (this.#inOrder?.at(-1)?.sequence ?? -1) < record.sequence;
    if (isLast) this.#inOrder?.push(record);
    else this.#inOrder = undefined;
    if (replaced !== undefined) this.#gone(replaced);
    this.changed(record);
  }

  /** The list of changes holds on to such a bean, so a reset drops that list once it is long. */
  #gone(record: BeanRecord): void {
    if (this.inheritance.isUsed || this.#changed.length > 2 * this.#byName.size) this.reset();
    else this.changed(record);
  }

  /** Moves a derived name out of the way unless its bean exists already. Returns what still has the name. */
  #makeRoom(name: string): BeanRecord | undefined {
    const existing = this.#byName.get(name);
    if (existing?.kind !== 'derived' || isInUse(existing)) return existing;
    this.#rename(existing, this.#numberedName(existing));
    return undefined;
  }

  /** Gives a name back to the one class that is left with a claim to it. */
  #restoreDerivedName(baseName: string): void {
    const [only, other] = this.#byName.has(baseName) ? [] : this.namesakes(baseName);
    if (only === undefined || other !== undefined || isInUse(only)) return;
    this.#namesakes.delete(baseName);
    this.#rename(only, baseName);
  }

  #rename(record: BeanRecord, name: string): void {
    this.#byName.delete(record.name);
    this.#byName.set((record.name = name), record);
    this.changed(record);
  }

  #numberedName(record: BeanRecord): string {
    const baseName = record.name;
    const namesakes = this.#namesakes.get(baseName) ?? [];
    this.#namesakes.set(baseName, namesakes);
    let number = namesakes.push(record);
    while (this.#byName.has(`${baseName}#${number}`)) number++;
    return `${baseName}#${number}`;
  }

  /** Frees a name that a bean or an alias has, if that is allowed. */
  #override(name: string, { source }: BeanDefinition, existing: BeanRecord | undefined): void {
    if (this.settings.allowBeanDefinitionOverriding) {
      checkNotInCreation(existing);
      return void this.singletons.aliases.remove(name);
    }
    const first = existing?.definition.source;
    const use = existing === undefined ? ' as an alias' : first === undefined ? '' : ` at ${first}`;
    throw new BeanDefinitionOverrideError(`The bean name "${name}" is already in use${use}.`, {
      beanName: name,
      source,
      remedy: 'Rename one of the two, or set allowBeanDefinitionOverriding to let the later one win.',
    });
  }
}

function isInUse({ state, isBuilt }: BeanRecord): boolean {
  return state !== 'open' || isBuilt;
}

function checkNotInCreation(record: BeanRecord | undefined): void {
  if (record?.creation === undefined) return;
  throw new IllegalStateError(`The bean "${record.name}" cannot be replaced or removed while it is being made.`, {
    beanName: record.name,
    remedy: 'Await getBeanAsync() for it first.',
  });
}

function checkName(name: string): void {
  if (typeof name === 'string' && name !== '' && !name.startsWith('&')) return;
  throw new TypeError('A bean name must be a string that is not empty and does not start with "&".');
}
