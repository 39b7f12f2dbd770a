import { context as otel, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, ConsoleSpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { createApplication } from './application.js';
import { WebServer } from './web-server.js';

if (process.argv.includes('--trace')) {
  const spanProcessors = [new SimpleSpanProcessor(new ConsoleSpanExporter())];
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors }));
  otel.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
}

const context = createApplication();
await context.refresh();
context.registerShutdownHook();
console.log(`Try ${context.getBean(WebServer).app.listeningOrigin}/shows/hamlet`);
