import { optionsFrom } from '../aop/logging/options-from.js';
import { checkOptions } from '../core/check-options.js';
import type { AdviceLayer, MethodInterceptor, ProceedingJoinPoint } from '../index.js';
import { traceCall } from './trace-call.js';
import { Traced } from './traced.js';
import { checkTracingOptions, TRACING_OPTIONS, type TracingOptions } from './tracing-options.js';

/**
 * Gives each call that its pointcut selects an OpenTelemetry span. A method that also has `@Traced` still gets one, for
 * which the annotation's options win. Their `attributes` and `redact` are joined. If `order` puts the annotation
 * further out, only its own options count.
 */
export class TracingInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'tracing';
  readonly #options: TracingOptions;

  constructor(given: TracingOptions = {}) {
    const options = optionsFrom(given);
    checkOptions('TracingInterceptor', options, TRACING_OPTIONS);
    checkTracingOptions('TracingInterceptor', options);
    this.#options = { ...options };
  }

  invoke(call: ProceedingJoinPoint): unknown {
    const own = call.getAnnotation(Traced);
    return traceCall(own === undefined ? this.#options : merged(this.#options, own), this, call);
  }
}

function merged(general: TracingOptions, own: TracingOptions): TracingOptions {
  return {
    ...general,
    ...own,
    attributes: { ...general.attributes, ...own.attributes },
    redact: [...(general.redact ?? []), ...(own.redact ?? [])],
  };
}
