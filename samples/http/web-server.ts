import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ApplicationContext, Autowired, Controller, OnStart, OnStop, requestScopeMiddleware, Value } from 'beanloom';
import { BusyError, ForecastService } from './forecast-service.js';
import { RequestTrace } from './request-trace.js';

@Controller()
export class WebServer {
  @Autowired(ApplicationContext) context!: ApplicationContext;
  @Autowired(ForecastService) forecasts!: ForecastService;
  @Autowired(RequestTrace) trace!: RequestTrace;
  @Value('${port:3000}') port = 0;
  #server!: Server;

  get url(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  @OnStart({ phase: 10 })
  async listen(): Promise<void> {
    const inScope = requestScopeMiddleware(this.context);
    this.#server = createServer((request, response) =>
      inScope(request, response, () => this.#answer(request, response)),
    );
    await once(this.#server.listen(this.port, '127.0.0.1'), 'listening');
  }

  // The requests in flight are answered while every other bean still works.
  @OnStop({ phase: 10 })
  async drain(): Promise<void> {
    // A connection that is kept alive after its last answer would hold the server open.
    const sweep = setInterval(() => this.#server.closeIdleConnections(), 50).unref();
    await once(this.#server.close(), 'close');
    clearInterval(sweep);
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const send = (status: number, body: object): void => {
      response.writeHead(status, { 'content-type': 'application/json' });
      response.end(`${JSON.stringify({ ...body, steps: this.trace.steps })}\n`);
    };
    const city = request.url?.match(/^\/forecast\/(\w+)$/)?.[1];
    if (city === undefined) return send(404, { error: 'Try /forecast/Oslo' });
    try {
      send(200, { forecast: await this.forecasts.forecast(city) });
    } catch (error) {
      send(error instanceof BusyError ? 503 : 500, { error: (error as Error).message });
    }
  }
}
