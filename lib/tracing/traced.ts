import { checkOrder } from '../aop/check-order.js';
import { type Annotation, createAnnotation } from '../index.js';
import { traceCall } from './trace-call.js';
import { checkTracingOptions, TRACING_OPTIONS, type TracingOptions } from './tracing-options.js';

/** What `@Traced` takes. */
export interface TracedOptions extends TracingOptions {
  /** Its place among all advice. The default, -1, is outside logging, retries and the transaction. */
  order?: number;
}

/**
 * Gives each call of a method, or of every method of a class, an OpenTelemetry span called `Class.method`. Every span
 * has the attribute `code.function.name`. A failure sets the status to `ERROR`, adds an `exception` event, and sets
 * `error.type` to the error's name.
 */
export const Traced: Annotation<TracedOptions> = createAnnotation<TracedOptions>('Traced', {
  options: [...TRACING_OPTIONS, 'order'],
  validate(options) {
    checkTracingOptions('@Traced', options);
    checkOrder('@Traced', options.order);
  },
  advisor: {
    layer: 'tracing',
    order: ({ order }) => order,
    // Bound, so that it takes none of the ten frames that an error shows.
    createInterceptor: ({ options }) => ({ invoke: traceCall.bind(undefined, options, {}) }),
  },
});
