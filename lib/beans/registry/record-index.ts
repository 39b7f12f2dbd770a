import type { BeanRecord } from './bean-record.js';
import type { BeanRegistry } from './bean-registry.js';

/** Something that is worked out bean by bean. It follows the registry's version, and reads only the beans that changed. */
export abstract class RecordIndex {
  #version = -1;
  #ownVersion = -1;
  /** Definitions whose parent may still come. */
  readonly #unmerged = new Set<BeanRecord>();

  constructor(protected readonly registry: BeanRegistry) {}

  protected abstract clear(): void;

  /** Takes in a bean that is new, or has shown more of itself. */
  protected abstract add(record: BeanRecord): void;

  protected abstract remove(record: BeanRecord): void;

  /** To be called before each answer. */
  protected catchUp(): void {
    const { registry } = this;
    if (this.#version === registry.version) return;
    registry.noticeEdits();
    const changed = registry.changedSince(this.#ownVersion);
    if (changed === undefined) this.clear();
    const records = changed === undefined ? registry.all : [...this.#unmerged, ...changed];
    this.#unmerged.clear();
    [this.#version, this.#ownVersion] = [registry.version, registry.ownVersion];
    try {
      for (let at = 0; at < records.length; at++) {
        const record = records[at]!;
        if (changed !== undefined && registry.get(record.name) !== record) this.remove(record);
        else if (record.isListed) this.add(record);
        else if (record.merged === undefined) this.#unmerged.add(record);
      }
    } catch (error) {
      this.#version = this.#ownVersion = -1;
      throw error;
    }
  }
}

/** What some of a factory's beans have to say, such as its aspects or its listeners. */
export class RecordList<T> extends RecordIndex {
  readonly #found = new Map<BeanRecord, T>();
  #list: readonly T[] | undefined;

  /** @param read Must make no bean, and gives `undefined` for one that is of no interest. */
  constructor(
    registry: BeanRegistry,
    private readonly read: (record: BeanRecord) => T | undefined,
  ) {
    super(registry);
  }

  /** In registration order. It is the same array for as long as none of them has changed. */
  get items(): readonly T[] {
    this.catchUp();
    return (this.#list ??= [...this.#found].sort(([a], [b]) => a.sequence - b.sequence).map(([, item]) => item));
  }

  protected clear(): void {
    this.#found.clear();
    this.#list = undefined;
  }

  protected add(record: BeanRecord): void {
    const item = this.read(record);
    if (item === undefined) return;
    this.#found.set(record, item);
    this.#list = undefined;
  }

  protected remove(record: BeanRecord): void {
    if (this.#found.delete(record)) this.#list = undefined;
  }
}
