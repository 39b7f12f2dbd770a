import type { AbstractClass } from '../core/types.js';

/** From the outside in. */
const LAYERS = ['tracing', 'logging', 'aspects', 'annotations', 'cache', 'retry', 'transaction'] as const;

/**
 * The place of advice that has no `order`. From the outside in: tracing, logging, aspects, annotations, cache, retry,
 * transaction. An annotation names its own as `advisor.layer`, and an interceptor's class as `static adviceLayer`. An
 * interceptor that a factory makes then needs that class as its `type`.
 */
export type AdviceLayer = (typeof LAYERS)[number];

/** Refuses what is not a layer. */
export function checkLayer(owner: string, layer: unknown): void {
  if (layer !== undefined && !LAYERS.includes(layer as AdviceLayer)) {
    throw new TypeError(`${owner} needs one of these as its layer: ${LAYERS.join(', ')}.`);
  }
}

/** The layer of an interceptor. It is read from the class, since advice is ordered before any bean is made. */
export function layerOfClass(type: AbstractClass | undefined): AdviceLayer | undefined {
  const layer = (type as { adviceLayer?: AdviceLayer } | undefined)?.adviceLayer;
  checkLayer(`${type?.name}.adviceLayer`, layer);
  return layer;
}

/** The order of advice that gives none. `@Logged` has 0, so tracing needs a number to be outside it. */
export function defaultOrderOf(layer: AdviceLayer | undefined): number | undefined {
  return layer === 'tracing' ? -1 : undefined;
}

/** For a stable sort, from the outside in. */
export function compareLayers(a: AdviceLayer = 'aspects', b: AdviceLayer = 'aspects'): number {
  return LAYERS.indexOf(a) - LAYERS.indexOf(b);
}
