import { type Attributes, SpanKind, type Tracer } from '@opentelemetry/api';
import { checkRedact } from '../aop/logging/redactor.js';
import { checkFlags } from '../core/check-options.js';
import { hasMethod } from '../core/types.js';

/** What `TracingInterceptor` takes. */
export interface TracingOptions {
  /** The default is the tracer `beanloom` of the global provider, whenever that is registered. */
  tracer?: Tracer;
  /** The name of the span; `Class.method` by default. */
  name?: string;
  /** `SpanKind.INTERNAL` by default. A config file gives the name, such as `CLIENT`. */
  kind?: SpanKind | keyof typeof SpanKind;
  /** Set on every span as it starts, so that a sampler sees them. */
  attributes?: Attributes;
  /** Record the arguments, as `beanloom.args.<parameter>`. */
  args?: boolean;
  /** Hides keys and parameters whose names contain one of these, beside password, secret, token and the like. */
  redact?: readonly string[];
}

/** The keys of {@link TracingOptions}. */
export const TRACING_OPTIONS = ['tracer', 'name', 'kind', 'attributes', 'args', 'redact'] as const;

/** Refuses values that OpenTelemetry would drop without a word. */
export function checkTracingOptions(owner: string, options: TracingOptions): void {
  const { tracer, name, kind, attributes = {}, redact } = options;
  if (tracer !== undefined && !hasMethod(tracer, 'startSpan')) {
    throw new TypeError(`${owner} needs a tracer for "tracer": write trace.getTracer('shop'), or leave it out.`);
  }
  if (name !== undefined && (typeof name !== 'string' || name === '')) {
    throw new TypeError(`${owner} needs some text for "name".`);
  }
  if (kind !== undefined && !Object.values(SpanKind).includes(kind)) {
    throw new TypeError(`${owner} needs INTERNAL, SERVER, CLIENT, PRODUCER or CONSUMER for "kind".`);
  }
  if (!isRecord(attributes) || !Object.values(attributes).flat().every(isPrimitive)) {
    throw new TypeError(`${owner} needs an object of strings, numbers, booleans or lists of them for "attributes".`);
  }
  checkFlags(owner, options, ['args']);
  checkRedact(owner, redact);
}

function isRecord(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function isPrimitive(value: unknown): boolean {
  return value === null || ['string', 'number', 'boolean', 'undefined'].includes(typeof value);
}
