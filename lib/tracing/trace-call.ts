import {
  type Context,
  context,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
  type Tracer,
  type TracerProvider,
} from '@opentelemetry/api';
import { argumentFields, errorFields, ownerOf } from '../aop/logging/call-fields.js';
import { redactorOf, withSecretsOf } from '../aop/logging/redactor.js';
import { afterSettling, isAnyPromise } from '../aop/proxy/after-settling.js';
import type { JoinPoint, MethodInfo, ProceedingJoinPoint } from '../index.js';
import { CallContext, type TracedCall } from './call-context.js';
import type { TracingOptions } from './tracing-options.js';

/**
 * Proceeds inside a span, unless advice further out has started one for this very call.
 * @param advice Any object that tells one piece of advice from another.
 */
export function traceCall(options: TracingOptions, advice: object, call: ProceedingJoinPoint): unknown {
  const parent = context.active();
  if (parent instanceof CallContext && parent.covers(call, advice)) return call.proceed();

  const span = startSpan(call, options, parent);
  const traced: TracedCall = { call, advice };
  const end = (): void => {
    traced.call = undefined;
    span.end();
  };
  const fail = (error: unknown): never => {
    recordFailure(span, call, error, options);
    end();
    throw error;
  };
  let result: unknown;
  try {
    result = context.with(CallContext.of(parent, span, traced), call.proceed, call);
  } catch (error) {
    fail(error);
  }
  if (isAnyPromise(result)) return afterSettling(result, end, fail);
  end();
  return result;
}

function startSpan(call: JoinPoint, options: TracingOptions, parent: Context): Span {
  const { tracer = globalTracer(), name, kind, args, redact = [] } = options;
  const functionName = nameOf(call);
  const attributes = { 'code.function.name': functionName };
  if (options.attributes !== undefined) Object.assign(attributes, options.attributes);
  const spanOptions = { kind: typeof kind === 'string' ? SpanKind[kind] : kind, attributes };
  const span = tracer.startSpan(name ?? functionName, spanOptions, parent);
  if (args && span.isRecording()) {
    for (const [key, value] of Object.entries(argumentFields(call, redactorOf(redact)))) {
      span.setAttribute(`beanloom.args.${key}`, value);
    }
  }
  return span;
}

const names = new WeakMap<MethodInfo, { prototype: unknown; beanName: string | undefined; name: string }>();

/** `Class.method`, remembered for as long as the same kind of object is called: finding it is a tenth of a span's cost. */
function nameOf(call: JoinPoint): string {
  const { method, beanName } = call;
  const prototype: unknown = Object.getPrototypeOf(call.target);
  const last = names.get(method);
  if (last !== undefined && last.prototype === prototype && last.beanName === beanName) return last.name;
  const name = `${ownerOf(call)}.${method.name}`;
  names.set(method, { prototype, beanName, name });
  return name;
}

function recordFailure(span: Span, call: JoinPoint, error: unknown, { redact = [] }: TracingOptions): void {
  if (!span.isRecording()) return;
  const { name, message, stack } = errorFields(error, withSecretsOf(call, redactorOf(redact)));
  span.recordException({ name, message, stack });
  span.setAttribute('error.type', name);
  span.setStatus({ code: SpanStatusCode.ERROR, message });
}

let known: { readonly provider: TracerProvider; readonly tracer: Tracer } | undefined;

/** Tests replace the global provider, and a tracer stays with the one that made it. */
function globalTracer(): Tracer {
  const provider = trace.getTracerProvider();
  if (known?.provider !== provider) known = { provider, tracer: provider.getTracer('beanloom') };
  return known.tracer;
}
