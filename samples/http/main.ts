import { ApplicationContext } from 'beanloom';
import { ForecastService } from './forecast-service.js';
import { RequestTrace } from './request-trace.js';
import { RetryAspect } from './retry.js';
import { WebServer } from './web-server.js';

const context = new ApplicationContext();
context.register(WebServer, ForecastService, RequestTrace, RetryAspect);
await context.refresh();
context.registerShutdownHook();

console.log(`Try ${context.getBean(WebServer).url}/forecast/Oslo (or Lima, or Atlantis). Ctrl+C stops the server.`);
