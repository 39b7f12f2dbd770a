/** Refuses an `order` that would not sort. */
export function checkOrder(owner: string, order: unknown): void {
  if (order !== undefined && (typeof order !== 'number' || Number.isNaN(order))) {
    throw new TypeError(`${owner} needs a number for "order".`);
  }
}
