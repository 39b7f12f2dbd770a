/** Gives the items in order and empties the array, so that a large file is not in memory in two forms at once. */
export function* drain<T>(items: T[]): Generator<T> {
  items.reverse();
  while (items.length > 0) yield items.pop()!;
}
