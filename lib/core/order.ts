import { checkOptions } from './check-options.js';
import { type AnyDecorator, DecorationKind } from './decorations.js';
import { type AbstractClass, superclassOf } from './types.js';

/** A place in a sequence. Priority ones come first, then ordered ones, then the rest; lower `order` is earlier. */
export interface Ordering {
  readonly order?: number | undefined;
  readonly priority?: boolean | undefined;
}

export const ORDER = new DecorationKind<Ordering>('@Order', ['class', 'method', 'static']);

/**
 * Places a bean, a `@Bean` method or a listener among its like: lower comes first. With `priority`, it comes before
 * all that have none, and the lowest such bean wins when several match one injection point.
 */
export function Order(order: number, options: { priority?: boolean } = {}): AnyDecorator {
  if (typeof order !== 'number' || Number.isNaN(order)) throw new TypeError('@Order needs a number: write @Order(1).');
  checkOptions('@Order', options, ['priority']);
  return ORDER.decorator({ order, priority: options.priority });
}

/** The `@Order` of a class, or else of its nearest superclass that has one. */
export function orderingOfClass(type: AbstractClass | undefined): Ordering | undefined {
  for (let each = type; each !== undefined; each = superclassOf(each)) {
    const ordering = ORDER.valueOn(each);
    if (ordering !== undefined) return ordering;
  }
  return undefined;
}

/** For a stable sort, so that ties keep their registration order. */
export function compareOrdering(a: Ordering, b: Ordering): number {
  if (Boolean(a.priority) !== Boolean(b.priority)) return a.priority ? -1 : 1;
  if (a.order === b.order) return 0;
  if (a.order === undefined || b.order === undefined) return a.order === undefined ? 1 : -1;
  return a.order < b.order ? -1 : 1;
}
