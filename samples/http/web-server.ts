import { ApplicationContext, Controller, OnStart, OnStop, requestScopeMiddleware } from 'beanloom';
import Fastify from 'fastify';
import { BoxOffice } from './box-office.js';
import { CurrentUser } from './current-user.js';
import { Seats } from './seats.js';
import { Settings } from './settings.js';

type Show = { Params: { show: string } };

@Controller({ inject: [Settings, ApplicationContext, CurrentUser, Seats, BoxOffice] })
export class WebServer {
  readonly app = Fastify();

  constructor(
    private readonly settings: Settings,
    context: ApplicationContext,
    user: CurrentUser,
    seats: Seats,
    boxOffice: BoxOffice,
  ) {
    const count = { type: 'integer', minimum: 1, maximum: settings.maxSeats };
    const schema = { body: { type: 'object', required: ['seats'], properties: { seats: count } } };
    this.app
      .addHook('onRequest', requestScopeMiddleware(context))
      .addHook('onRequest', async ({ headers }) => {
        if (headers['x-user']) user.name = String(headers['x-user']);
      })
      .get<Show>('/shows/:show', async ({ params }) => ({ seats: await seats.left(params.show) }))
      .post<Show & { Body: { seats: number } }>('/shows/:show/bookings', { schema }, ({ params, body }) =>
        boxOffice.book(params.show, body.seats),
      );
  }

  @OnStart()
  async listen(): Promise<void> {
    await this.app.listen({ host: '127.0.0.1', port: this.settings.port });
  }

  @OnStop()
  async drain(): Promise<void> {
    // Otherwise a connection that is kept alive after its last answer holds the server open.
    this.app.server.keepAliveTimeout = 1;
    await this.app.close();
  }
}
