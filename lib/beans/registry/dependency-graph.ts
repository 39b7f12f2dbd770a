import { NameMultimap } from './name-multimap.js';

/** Who needs whom, by bean name. It decides the order of destruction. */
export class DependencyGraph {
  readonly dependents = new NameMultimap();
  readonly dependencies = new NameMultimap();
  readonly #contained = new NameMultimap();

  addEdge(name: string, dependent: string): void {
    if (this.dependencies.add(dependent, name)) this.dependents.add(name, dependent);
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
    this.dependents.clear();
    this.dependencies.clear();
    this.#contained.clear();
  }
}
