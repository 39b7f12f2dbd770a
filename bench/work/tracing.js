import assert from 'node:assert/strict';
import { context as otel, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { ApplicationContext } from 'beanloom';
import { Traced } from 'beanloom/tracing';
import { median, repeater } from '../measure.js';

const BATCH = 500;
const WARM_ROUNDS = 60;
const ROUNDS = 200;

class Service {
  plain(n) {
    return n + 1;
  }
  async awaited(n) {
    return n + 1;
  }
}

/** The same spans as `@Traced` gives, as OpenTelemetry's manual would have them written. */
function byHand(service) {
  const tracer = trace.getTracer('bench');
  const fail = (span, error) => {
    span.recordException(error);
    span.setStatus({ code: SpanStatusCode.ERROR });
    throw error;
  };
  return {
    plain: (n) =>
      tracer.startActiveSpan('Service.plain', { attributes: { 'code.function.name': 'Service.plain' } }, (span) => {
        try {
          return service.plain(n);
        } catch (error) {
          fail(span, error);
        } finally {
          span.end();
        }
      }),
    awaited: (n) =>
      tracer.startActiveSpan(
        'Service.awaited',
        { attributes: { 'code.function.name': 'Service.awaited' } },
        async (span) => {
          try {
            return await service.awaited(n);
          } catch (error) {
            fail(span, error);
          } finally {
            span.end();
          }
        },
      ),
  };
}

/** The ratio of the two ways, which take turns in one process. Spans are counted and dropped, so no export hides a cost. */
export async function overhead(_library, method) {
  let spans = 0;
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [{ onStart() {}, onEnd: () => spans++ }] }));
  otel.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  Traced()(Service);
  const context = new ApplicationContext().register(Service);
  await context.refresh();
  const [traced, manual] = [context.getBean(Service), byHand(new Service())];
  const ways = [await repeater((n) => traced[method](n)), await repeater((n) => manual[method](n))];
  const ratios = [];
  spans = 0;
  for (let round = 0; round < WARM_ROUNDS + ROUNDS; round++) {
    const times = [];
    for (const at of round % 2 === 0 ? [0, 1] : [1, 0]) {
      const start = performance.now();
      await ways[at](BATCH);
      times[at] = performance.now() - start;
    }
    ratios.push(times[0] / times[1]);
  }
  assert.equal(spans, 2 * BATCH * ratios.length);
  return median(ratios.slice(WARM_ROUNDS));
}
