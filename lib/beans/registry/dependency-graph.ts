import { componentsOf } from '../../core/components.js';

/** How firmly a bean holds another, the firmest first. Where edges form a loop, the weaker ones give way. */
export const Bond = {
  argument: 0,
  /** A field, a property or an inner bean. */
  member: 1,
  /** Its own code asked for it while it was being made. */
  lookup: 2,
  /** A scoped proxy, or a lazy point or a provider that has been used. */
  deferred: 3,
  /** A lazy point or a provider that may yet be used. It only orders the two, and is no dependency. */
  unused: 4,
} as const;
export type Bond = (typeof Bond)[keyof typeof Bond];

type Edges = Map<string, Map<string, Bond>>;

/** Who needs whom, by bean name. It decides the order of destruction. */
export class DependencyGraph {
  readonly #dependents: Edges = new Map();
  readonly #dependencies: Edges = new Map();
  /** The inner beans of each bean. */
  readonly #contained: Edges = new Map();
  /** Edges, as name, dependent and bond in turn, that nothing has asked about yet. Often nothing does until shutdown. */
  #unread: (string | Bond)[] = [];

  /** What adds the edges of a bean that can only be known at shutdown. */
  readonly #later = new Map<string, (() => void)[]>();

  /** The beans that {@link relate} has seen since the last new edge. */
  readonly #related = new Set<string>();

  /** Returns whether that is news. */
  add(name: string, dependent: string, bond: Bond): boolean {
    this.#read();
    return this.#connect(name, dependent, bond);
  }

  /** For an edge that will not come again and again, as those of a singleton in creation will not. */
  addOnce(name: string, dependent: string, bond: Bond): void {
    this.#unread.push(name, dependent, bond);
  }

  addLater(dependent: string, addEdges: () => void): void {
    if (this.#later.get(dependent)?.push(addEdges) === undefined) this.#later.set(dependent, [addEdges]);
  }

  /** Adds the edges that were left for later. */
  complete(): void {
    for (const addEdges of [...this.#later.values()].flat()) {
      try {
        addEdges();
      } catch {
        // A search that fails leads to no bean, and must not keep any from being destroyed.
      }
    }
  }

  addContained(inner: string, outer: string): void {
    connect(this.#contained, outer, inner, Bond.member);
    this.add(inner, outer, Bond.member);
  }

  dependentsOf(name: string, weakest: Bond = Bond.deferred): string[] {
    return this.#follow(this.#dependents, name, weakest);
  }

  dependenciesOf(name: string, weakest: Bond = Bond.deferred): string[] {
    return this.#follow(this.#dependencies, name, weakest);
  }

  /** Whether `dependent` needs `name`, directly or not. It searches from both ends, and so stops at the nearer limit. */
  isDependent(name: string, dependent: string): boolean {
    const downwards = this.#walk(this.#dependencies, dependent);
    for (const above of this.#walk(this.#dependents, name)) {
      const { done, value: below } = downwards.next();
      if (above === dependent || below === name) return true;
      if (done) break;
    }
    return false;
  }

  /** Joins those of these beans that need each other through others, so that ordering them need not visit those others. */
  relate(names: readonly string[]): void {
    this.#read();
    if (names.every((name) => this.#related.has(name))) return;
    const all = new Set([...this.#related, ...names]);
    for (const name of all) {
      const above = new Set(this.dependentsOf(name));
      for (const each of above) {
        if (all.has(each)) this.#connect(name, each, Bond.unused);
        else for (const next of this.dependentsOf(each)) above.add(next);
      }
    }
    for (const name of all) this.#related.add(name);
  }

  /**
   * The roots and all that hold them, in the order in which to destroy them: each after its dependents, and the members
   * of a cycle together. Where nothing else decides, earlier roots come first.
   */
  dependentsFirst(roots: Iterable<string>, includes = (_name: string) => true): string[] {
    const components = componentsOf(roots, (name) => this.dependentsOf(name, Bond.unused).filter(includes));
    return components.flatMap((cycle) => this.#untangle(cycle.reverse(), Bond.lookup));
  }

  /** Takes beans out of the graph with their dependents and inner beans, and lists them in the order of destruction. */
  remove(roots: Iterable<string>, exists: (name: string) => boolean): { name: string; needs: string[] }[] {
    const doomed = new Set(roots);
    for (const name of doomed) {
      for (const next of [...this.dependentsOf(name), ...(this.#contained.get(name)?.keys() ?? [])]) doomed.add(next);
    }
    return this.dependentsFirst(doomed, (name) => doomed.has(name)).map((name) => {
      const reached = this.dependenciesOf(name, Bond.unused);
      const needs = [...this.dependenciesOf(name), ...reached.filter(exists)];
      for (const needed of reached) this.#dependents.get(needed)!.delete(name);
      this.#dependencies.delete(name);
      this.#contained.delete(name);
      this.#later.delete(name);
      return { name, needs };
    });
  }

  clear(): void {
    this.#unread = [];
    for (const edges of [this.#dependents, this.#dependencies, this.#contained, this.#later]) edges.clear();
  }

  /** Orders the members of a cycle by its edges down to `weakest`, and the cycles that are left by firmer ones still. */
  #untangle(names: string[], weakest: number): string[] {
    if (names.length === 1 || weakest < Bond.argument) return names;
    const [graph, places] = [new DependencyGraph(), new Map(names.map((name, place) => [name, place]))];
    const edges = names.flatMap((name) =>
      [...this.#dependents.get(name)!].map(([holder, bond]) => ({ name, holder, bond })),
    );
    for (const { name, holder, bond } of edges
      .filter((edge) => places.has(edge.holder))
      .sort((a, b) => a.bond - b.bond)) {
      // A deferred edge counts unless it would close a loop.
      if (bond <= weakest || (bond >= Bond.deferred && !graph.isDependent(holder, name)))
        graph.add(name, holder, Math.min(bond, Bond.deferred) as Bond);
    }
    return componentsOf(names, (name) => graph.dependentsOf(name)).flatMap((cycle) =>
      graph.#untangle(
        cycle.sort((a, b) => places.get(a)! - places.get(b)!),
        weakest - 1,
      ),
    );
  }

  #follow(edges: Edges, name: string, weakest: Bond): string[] {
    this.#read();
    const found: string[] = [];
    edges.get(name)?.forEach((bond, other) => bond <= weakest && found.push(other));
    return found;
  }

  /** Where the edges lead, nearest first and one at a time, so that a bean with thousands costs only as many as are read. */
  *#walk(edges: Edges, start: string): Generator<string, void> {
    this.#read();
    const reached = new Set([start]);
    for (const name of reached) {
      for (const [next, bond] of edges.get(name) ?? []) {
        if (bond > Bond.deferred) continue;
        reached.add(next);
        yield next;
      }
    }
  }

  #read(): void {
    const unread = this.#unread;
    if (unread.length > 0) this.#unread = [];
    for (let at = 0; at < unread.length; at += 3) {
      this.#connect(unread[at] as string, unread[at + 1] as string, unread[at + 2] as Bond);
    }
  }

  #connect(name: string, dependent: string, bond: Bond): boolean {
    const isNew = name !== dependent && connect(this.#dependencies, dependent, name, bond);
    if (isNew && this.#related.size > 0) this.#related.clear();
    return isNew && connect(this.#dependents, name, dependent, bond);
  }
}

/** Keeps the firmest bond of a pair, and returns whether that is the new one. */
function connect(edges: Edges, from: string, to: string, bond: Bond): boolean {
  const known = edges.get(from);
  if ((known?.get(to) ?? Infinity) <= bond) return false;
  edges.set(from, (known ?? new Map<string, Bond>()).set(to, bond));
  return true;
}
