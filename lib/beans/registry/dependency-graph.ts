import { NameMultimap } from './name-multimap.js';

/** Who needs whom, by bean name. It decides the order of destruction. */
export class DependencyGraph {
  readonly #dependents = new NameMultimap();
  readonly #dependencies = new NameMultimap();
  readonly #contained = new NameMultimap();
  /** Edges, as a name and its dependent in turn, that nothing has asked about yet. Often nothing does until shutdown. */
  #unsorted: string[] = [];

  get dependents(): NameMultimap {
    this.#sort();
    return this.#dependents;
  }

  get dependencies(): NameMultimap {
    this.#sort();
    return this.#dependencies;
  }

  addEdge(name: string, dependent: string): void {
    if (this.#dependencies.includes(dependent, name)) return;
    this.#sort();
    this.#link(name, dependent);
  }

  /** For an edge that will not be added again and again, as those of a singleton are not. */
  addEdgeLazily(name: string, dependent: string): void {
    this.#unsorted.push(name, dependent);
  }

  addContained(inner: string, outer: string): void {
    this.#contained.add(outer, inner);
    this.addEdge(inner, outer);
  }

  /** Whether `dependent` needs `name`, directly or not. */
  isDependent(name: string, dependent: string): boolean {
    const reached = new Set(this.dependents.get(name));
    for (const each of reached) {
      if (each === dependent) return true;
      for (const next of this.dependents.get(each)) reached.add(next);
    }
    return false;
  }

  /** Takes `root` out of the graph with all that goes with it, and lists them: dependents, `root`, contained beans. */
  remove(root: string): string[] {
    const order: string[] = [];
    const seen = new Set<string>();
    const todo = [{ name: root, dependentsDone: false }];
    const visit = (names: string[]): void => {
      for (const name of names.reverse()) todo.push({ name, dependentsDone: false });
    };
    for (let next = todo.pop(); next !== undefined; next = todo.pop()) {
      const { name } = next;
      if (next.dependentsDone) {
        order.push(name);
        for (const dependency of this.dependencies.take(name)) this.dependents.remove(dependency, name);
        visit(this.#contained.take(name));
      } else if (!seen.has(name)) {
        seen.add(name);
        todo.push({ name, dependentsDone: true });
        visit(this.dependents.take(name));
      }
    }
    return order;
  }

  clear(): void {
    this.#unsorted = [];
    this.#dependents.clear();
    this.#dependencies.clear();
    this.#contained.clear();
  }

  #sort(): void {
    const edges = this.#unsorted;
    if (edges.length > 0) this.#unsorted = [];
    for (let at = 0; at < edges.length; at += 2) this.#link(edges[at]!, edges[at + 1]!);
  }

  #link(name: string, dependent: string): void {
    if (this.#dependencies.add(dependent, name)) this.#dependents.add(name, dependent);
  }
}
