import type { Container } from '../../beans/container.js';
import { isEager } from '../../beans/creation/pre-instantiation.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import { isListed } from '../../beans/registry/type-index.js';
import { BeanNode, type Flaw } from './bean-node.js';
import { NeedsReader } from './needs-reader.js';

/** `start-up` is what a refresh has still to build, `unbuilt` all that does not exist yet, and `all` every bean. */
export type Extent = 'start-up' | 'unbuilt' | 'all';

/** Who needs whom, worked out from the definitions by the factory's own rules. No bean is made. */
export class BeanGraph {
  /** Those that start-up needs come first. */
  readonly nodes: BeanNode[] = [];
  readonly flaws: Flaw[] = [];
  /** The beans that are handed the context, the factory or another object that is not a bean. */
  readonly holdersOfResolvables: BeanNode[] = [];
  /** Whether any edge leads to a bean of a custom scope. */
  hasScopedTarget = false;
  readonly #byRecord = new Map<BeanRecord, BeanNode>();
  readonly #reader = new NeedsReader(this);
  #read = 0;
  #goesForward = false;
  #goesBack = false;

  constructor(
    readonly container: Container,
    readonly extent: Extent,
  ) {
    container.definitions.noticeEdits();
    const records = container.definitions.all;
    for (let at = 0; at < records.length; at++) this.#addIfRoot(records[at]!);
    this.#readPending(true);
    if (extent === 'start-up') return;
    for (const record of records) if (isListed(record)) this.#add(this.nodeOf(record), false);
    for (const { edges } of this.nodes) for (const { to } of edges) this.#add(to, false);
    this.#readPending(false);
  }

  /** Beans that are registered in the order of their needs, or in its reverse, cannot form a loop. */
  get mayHaveLoop(): boolean {
    return this.#goesForward && this.#goesBack;
  }

  nodeOf(record: BeanRecord): BeanNode {
    let node = this.#byRecord.get(record);
    if (node === undefined) this.#byRecord.set(record, (node = new BeanNode(record)));
    return node;
  }

  #addIfRoot(record: BeanRecord): void {
    try {
      if (!isEager(record)) return;
    } catch {
      // Start-up fails on a definition that cannot be merged, lazy or not. Reading it notes the error.
    }
    const node = this.nodeOf(record);
    node.isRoot = true;
    this.#add(node, true);
  }

  #add(node: BeanNode, isNeededAtStartUp: boolean): void {
    if (node.index >= 0) return;
    node.index = this.nodes.push(node) - 1;
    node.isNeededAtStartUp = isNeededAtStartUp;
  }

  #readPending(isStartUp: boolean): void {
    for (; this.#read < this.nodes.length; this.#read++) {
      const node = this.nodes[this.#read]!;
      if (node.record.kind !== 'instance' && (this.extent === 'all' || !isBuilt(node.record))) this.#reader.read(node);
      for (let at = 0; at < node.edges.length; at++) {
        const { to, deferred } = node.edges[at]!;
        const isScoped = !to.isRoot && to.record.hasCustomScope;
        this.hasScopedTarget ||= isScoped;
        // A scope may hold its bean already, and then nothing is made.
        if (!isStartUp || (deferred === undefined && !isScoped)) this.#add(to, isStartUp);
        this.#goesForward ||= to.index < 0 || to.index >= node.index;
        this.#goesBack ||= to.index <= node.index;
      }
    }
  }
}

/** Whether the singleton of a record exists. */
export function isBuilt({ container, name }: BeanRecord): boolean {
  return container.singletons.containsSingleton(name);
}
