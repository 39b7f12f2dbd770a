interface Visit<T> {
  readonly node: T;
  readonly next: Iterator<T>;
  /** Its place among the nodes whose component is not complete yet. */
  readonly place: number;
  /** The earliest such place that it leads to. */
  lowest: number;
}

/**
 * The strongly connected components of all that `roots` lead to: the sets in which each node leads to every other. Each
 * comes after those that it leads to, and lists its nodes in the order in which they were reached. This is Tarjan's
 * algorithm with a stack of its own, since a chain of beans may be longer than JavaScript's.
 */
export function componentsOf<T>(roots: Iterable<T>, successorsOf: (node: T) => Iterable<T>): T[][] {
  const components: T[][] = [];
  const places = new Map<T, number>();
  const open: T[] = [];
  const trail: Visit<T>[] = [];
  const enter = (node: T): void => {
    const place = open.push(node) - 1;
    places.set(node, place);
    trail.push({ node, next: successorsOf(node)[Symbol.iterator](), place, lowest: place });
  };
  for (const root of roots) {
    if (!places.has(root)) enter(root);
    for (let visit; (visit = trail.at(-1)) !== undefined;) {
      const step = visit.next.next();
      if (!step.done) {
        if (places.has(step.value)) visit.lowest = Math.min(visit.lowest, places.get(step.value)!);
        else enter(step.value);
        continue;
      }
      trail.pop();
      const caller = trail.at(-1);
      if (caller !== undefined) caller.lowest = Math.min(caller.lowest, visit.lowest);
      if (visit.lowest < visit.place) continue;
      components.push(open.splice(visit.place));
      for (const node of components.at(-1)!) places.set(node, Infinity);
    }
  }
  return components;
}
