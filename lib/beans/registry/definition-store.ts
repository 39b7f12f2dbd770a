import { formatPath, IllegalStateError } from '../../core/errors.js';
import type { BeanType } from '../../core/token.js';
import type { Container } from '../container.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { checkComplete, checkDefinition, invalidDefinition } from '../definition/check-definition.js';
import { mergeDefinitions } from '../definition/merge-definitions.js';
import { BeanDefinitionOverrideError } from '../errors.js';
import { noSuchBean } from '../lookup/lookup-errors.js';
import { BeanRecord } from './bean-record.js';

/** Ready-made singletons are listed after every definition. */
const FIRST_INSTANCE = 2 ** 29;

/** A factory's beans by name, in registration order, and the inheritance between their definitions. */
export class DefinitionStore {
  readonly #byName = new Map<string, BeanRecord>();
  #inOrder: BeanRecord[] | undefined = [];
  #sequence = 0;
  /** The beans that share a derived name, by that name. */
  readonly #namesakes = new Map<string, BeanRecord[]>();
  /** Definitions that were handed out, each with a copy to tell later whether it was edited. */
  readonly #lent = new Map<BeanRecord, BeanDefinition>();
  /** The definitions that have been merged with a parent. */
  readonly #inheriting = new Set<BeanRecord>();
  #version = 0;

  constructor(private readonly container: Container) {}

  /** Changes whenever the definitions do. */
  get version(): number {
    this.noticeEdits();
    return this.#version;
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

  /** Adds a definition, and returns whether it took the place of another bean. */
  add(name: string, definition: BeanDefinition): boolean {
    checkName(name);
    checkDefinition(name, definition);
    const existing = this.#makeRoom(name);
    const { aliases } = this.container.singletons;
    if (existing !== undefined || aliases.has(name)) this.#checkOverride(name, definition, existing);
    checkNotInCreation(existing);
    aliases.remove(name);
    const sequence = existing === undefined || existing.kind === 'instance' ? this.#sequence++ : existing.sequence;
    this.#put(new BeanRecord(this.container, name, definition, 'named', sequence), existing);
    return existing !== undefined;
  }

  /** Adds a definition under a name taken from its class. Identity is the class, so a clash only changes the names. */
  addDerived(baseName: string, definition: BeanDefinition): void {
    checkName(baseName);
    checkDefinition(baseName, definition);
    const clashes =
      this.#byName.has(baseName) || this.#namesakes.has(baseName) || this.container.singletons.isAlias(baseName);
    const record = new BeanRecord(this.container, baseName, definition, 'derived', this.#sequence++);
    if (clashes) {
      this.#makeRoom(baseName);
      record.name = this.#numberedName(record);
    }
    this.#put(record);
  }

  /** Lists a ready-made singleton that has no definition, or that takes the place of the given one. */
  addInstance(name: string, description: BeanDefinition, replaced?: BeanRecord): void {
    const sequence = replaced?.sequence ?? FIRST_INSTANCE + this.#sequence++;
    this.#put(new BeanRecord(this.container, name, description, 'instance', sequence), replaced);
  }

  /** Lists a name that is about to get a ready-made singleton. If it has a definition, the singleton takes its place. */
  prepareForInstance(name: string, provides: readonly BeanType[] | undefined): void {
    checkName(name);
    const { aliases } = this.container.singletons;
    if (aliases.has(name)) this.#checkOverride(name, {}, undefined);
    aliases.remove(name);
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
    this.#restoreDerivedName(record.name.replace(/#\d+$/, ''));
    if (record.kind === 'instance') this.container.types.invalidate();
    else this.reset();
  }

  /** Hands a definition out for editing. */
  lend(record: BeanRecord): BeanDefinition {
    if (!this.#lent.has(record)) this.#lent.set(record, { ...record.definition });
    this.container.changed();
    return record.definition;
  }

  /** Catches up with edits to lent definitions. One that was only read costs nothing, however often that happens. */
  noticeEdits(): void {
    if (this.#lent.size === 0) return;
    const edited = [...this.#lent].filter(([{ definition }, copy]) => !sameFields(definition, copy));
    this.#lent.clear();
    for (const [record] of edited) {
      checkDefinition(record.name, record.definition);
      if (record.recipe === undefined) record.merged = undefined;
    }
    if (edited.length > 0) this.reset();
  }

  /** Forgets all that was worked out from the definitions. */
  reset(): void {
    this.#version++;
    this.noticeEdits();
    for (const record of this.#inheriting) if (record.recipe === undefined) record.merged = undefined;
    this.container.types.invalidate();
    this.container.changed();
  }

  /** Has the beans that inherit from a replaced definition made afresh, and returns their names. */
  refreshChildrenOf(name: string): string[] {
    const parents = new Set([name]);
    const children = [...this.#inheriting].filter((each) => each.definition.parent && this.get(each.name) === each);
    for (const parent of parents) {
      for (const child of children) {
        if (this.container.singletons.canonicalName(child.definition.parent!) !== parent) continue;
        child.merged = child.recipe = undefined;
        parents.add(child.name);
      }
    }
    return [...parents];
  }

  /** Applies the parents of a definition to it. */
  merge(record: BeanRecord): BeanDefinition {
    if (record.definition.parent === undefined) return record.definition;
    if (record.kind !== 'anonymous') this.#inheriting.add(record);
    const line = new Set([record]);
    for (const child of line) {
      if (child.definition.parent === undefined) break;
      const parent = parentOf(child);
      if (line.has(parent)) {
        const loop = formatPath([...line, parent].map(({ name }) => name));
        throw invalidDefinition(
          record.name,
          record.definition,
          `has a loop of parents: ${loop}`,
          'Remove one "parent".',
        );
      }
      line.add(parent);
    }
    const merged = [...line]
      .map(({ definition }) => definition)
      .reduceRight((parent, child) => mergeDefinitions(record.name, parent, child));
    checkComplete(record.name, merged);
    return merged;
  }

  #put(record: BeanRecord, replaced?: BeanRecord): void {
    this.#byName.set(record.name, record);
    const isLast = replaced === undefined && (this.#inOrder?.at(-1)?.sequence ?? -1) < record.sequence;
    if (isLast) this.#inOrder?.push(record);
    else this.#inOrder = undefined;
    if (replaced !== undefined) return this.reset();
    if (record.kind !== 'instance') this.#version++;
    this.container.types.add(record);
    this.container.changed();
  }

  /** Moves a derived name out of the way unless its bean exists already. Returns what still has the name. */
  #makeRoom(name: string): BeanRecord | undefined {
    const existing = this.#byName.get(name);
    if (existing?.kind !== 'derived' || this.#isInUse(existing)) return existing;
    this.#rename(existing, this.#numberedName(existing));
    return undefined;
  }

  /** Gives a name back to the one class that is left with a claim to it. */
  #restoreDerivedName(baseName: string): void {
    const [only, other] = this.#byName.has(baseName) ? [] : this.namesakes(baseName);
    if (only === undefined || other !== undefined || this.#isInUse(only)) return;
    this.#namesakes.delete(baseName);
    this.#rename(only, baseName);
  }

  #isInUse({ recipe, name }: BeanRecord): boolean {
    return recipe !== undefined || this.container.singletons.containsSingleton(name);
  }

  #rename(record: BeanRecord, name: string): void {
    this.#byName.delete(record.name);
    this.#byName.set((record.name = name), record);
  }

  #numberedName(record: BeanRecord): string {
    const baseName = record.name;
    const namesakes = this.#namesakes.get(baseName) ?? [];
    this.#namesakes.set(baseName, namesakes);
    let number = namesakes.push(record);
    while (this.#byName.has(`${baseName}#${number}`)) number++;
    return `${baseName}#${number}`;
  }

  #checkOverride(name: string, { source }: BeanDefinition, existing: BeanRecord | undefined): void {
    if (this.container.settings.allowBeanDefinitionOverriding) return;
    const first = existing?.definition.source;
    const use = existing === undefined ? ' as an alias' : first === undefined ? '' : ` at ${first}`;
    throw new BeanDefinitionOverrideError(`The bean name "${name}" is already in use${use}.`, {
      beanName: name,
      source,
      remedy: 'Rename one of the two, or set allowBeanDefinitionOverriding to let the later one win.',
    });
  }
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

function sameFields(a: BeanDefinition, b: BeanDefinition): boolean {
  return (Object.keys({ ...a, ...b }) as (keyof BeanDefinition)[]).every((key) => a[key] === b[key]);
}

function parentOf(child: BeanRecord): BeanRecord {
  let name = child.definition.parent!;
  for (let container: Container | undefined = child.container; container !== undefined; container = container.parent) {
    name = container.singletons.canonicalName(name);
    const parent = container.definitions.defined(name);
    // A definition that names itself as its parent extends its namesake in a parent factory.
    if (parent !== undefined && parent !== child) return parent;
  }
  const cause = noSuchBean(child.container, name);
  const remedy =
    name === child.name ? 'A bean can have its own name as parent only in a child factory.' : cause.remedy!;
  throw invalidDefinition(
    child.name,
    child.definition,
    `has the parent "${name}", which is not defined`,
    remedy,
    cause,
  );
}

/** The tokens and classes that a record is found by whatever the class of its instance. */
export function declaredKeys(record: BeanRecord): readonly BeanType[] {
  const { type, provides = NO_KEYS } = record.effective;
  return type === undefined ? provides : [type, ...provides];
}

const NO_KEYS: readonly BeanType[] = [];
