export { Traced, type TracedOptions } from './traced.js';
export { TracingInterceptor } from './tracing-interceptor.js';
export type { TracingOptions } from './tracing-options.js';
