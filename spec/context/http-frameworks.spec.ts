import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { getRequestListener } from '@hono/node-server';
import { type ApplicationContext, Component, PreDestroy, requestScopeMiddleware } from 'beanloom';
import { expect } from 'chai';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { streamText } from 'hono/streaming';
import Koa from 'koa';
import { rejectionOf } from '../support/failures.js';
import { gate, recordingLogger, started, turn } from './support.js';

/** What a route does, whatever the framework: it is given the posted text, and gives text or chunks. */
type Route = (posted: string) => Promise<string | AsyncGenerator<string>>;

const webStream = (chunks: AsyncGenerator<string>) =>
  new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(Buffer.from(value));
    },
    cancel: async () => void (await chunks.return(undefined)),
  });

describe('the request scope in a web framework', () => {
  let context: ApplicationContext;
  let logger: ReturnType<typeof recordingLogger>;
  let server: Server | undefined;
  let log: string[];

  @Component({ scope: 'request', scopedProxy: true })
  class Visit {
    user = 'nobody';
    @PreDestroy() end() {
      log.push(`destroyed ${this.user}`);
    }
  }

  const visit = () => context.getBean(Visit);
  const signIn = (url: string) => void (visit().user = url.split('/').at(-1)!);
  const USERS = ['ada', 'bob', 'cy'];

  beforeEach(async () => {
    log = [];
    context = await started([Visit], { logger: (logger = recordingLogger()) });
  });

  afterEach(async () => {
    server?.close().closeAllConnections();
    server = undefined;
    await context.close();
    expect(logger.errors).to.eql([]);
  });

  /** Waits well under the time of grace, so that a scope which ends only by that fails the test. */
  async function logged(...lines: string[]) {
    for (let tries = 0; tries < 1000 && !lines.every((line) => log.includes(line)); tries++) await delay(5);
    expect(log).to.include.members(lines);
  }
  const allDestroyed = () => logged(...USERS.map((user) => `destroyed ${user}`));

  async function listen(listener: RequestListener) {
    server = createServer(listener).listen(0, '127.0.0.1');
    await once(server, 'listening');
  }

  function send(user: string, method = 'POST') {
    const { port } = server!.address() as AddressInfo;
    const headers = { 'content-type': 'text/plain' };
    return request({ host: '127.0.0.1', port, path: `/${user}`, method, headers }).on('error', () => {});
  }
  const responseOf = async (sent): Promise<IncomingMessage> => (await once(sent, 'response'))[0];

  function fastify(route: Route, streamOf: (chunks) => unknown = Readable.from) {
    const app = Fastify();
    app.addHook('onRequest', requestScopeMiddleware(context));
    app.addHook('onRequest', async ({ url }) => signIn(url));
    app.all('/*', async ({ body }) => {
      const answer = await route(String(body));
      return typeof answer === 'string' ? answer : streamOf(answer);
    });
    return app;
  }

  function koa(route: Route, streamOf: (chunks) => unknown = Readable.from) {
    const app = new Koa().use(requestScopeMiddleware(context));
    app.silent = true;
    return app.use(async (ctx) => {
      signIn(ctx.url);
      const answer = await route(await text(ctx.req));
      ctx.body = typeof answer === 'string' ? answer : streamOf(answer);
    });
  }

  function hono(route: Route) {
    const app = new Hono().use(requestScopeMiddleware(context)).onError((_error, c) => c.text('failed', 500));
    return app.all('/*', async (c) => {
      signIn(c.req.path);
      const answer = await route(await c.req.text());
      return typeof answer === 'string' ? c.text(answer) : c.body(webStream(answer));
    });
  }
  const honoListener = (app) => getRequestListener(app.fetch, { overrideGlobalObjects: false });

  /** Lets no caller go on before all the users have come, so that their requests overlap. */
  function meeting() {
    const all = gate();
    let count = 0;
    return () => (++count === USERS.length && all.open(), all.opened);
  }

  /** Chunks large enough for the socket to push back. */
  async function* threeChunks() {
    for (let n = 0; n < 3; n++) {
      await turn();
      yield `${visit().user} `.padEnd(300_000);
    }
  }

  async function* endless() {
    try {
      for (;;) yield await delay(2, visit().user);
    } finally {
      await delay(10);
      log.push(`stopped ${visit().user}`);
    }
  }

  const SERVERS: Record<string, (route: Route) => RequestListener | PromiseLike<RequestListener>> = {
    Fastify: (route) =>
      fastify(route)
        .ready()
        .then((app) => app.routing),
    Koa: (route) => koa(route).callback(),
    'Koa with web streams': (route) => koa(route, webStream).callback(),
    Hono: (route) => honoListener(hono(route)),
  };

  for (const [name, listenerOf] of Object.entries(SERVERS)) {
    describe(name, () => {
      const serve = async (route: Route) => listen(await listenerOf(route));

      it('keeps overlapping POST requests apart, when their bodies come late', async () => {
        const meet = meeting();
        await serve(async (posted) => (await meet(), `${visit().user} ${posted}`));
        const sent = USERS.map((user) => send(user));
        for (const each of sent) each.write('one ');
        await delay(20);
        const responses = await Promise.all(sent.map((each) => responseOf(each.end('two'))));
        expect(await Promise.all(responses.map(text))).to.eql(USERS.map((user) => `${user} one two`));
        expect(responses[0].headers['content-length']).to.equal('11');
        await allDestroyed();
      });

      it('covers a streamed reply to its end', async () => {
        const meet = meeting();
        await serve(async () => (await meet(), threeChunks()));
        const bodies = await Promise.all(USERS.map((user) => responseOf(send(user).end('x')).then(text)));
        expect(bodies.map((body) => body.trim().split(/ +/))).to.eql(USERS.map((user) => [user, user, user]));
        await allDestroyed();
      });

      it('keeps the beans for a handler whose client hung up', async () => {
        const [meet, arrived, resume] = [meeting(), gate(), gate()];
        await serve(async () => {
          await meet().then(arrived.open);
          await resume.opened;
          log.push(`used ${visit().user}`);
          return 'too late';
        });
        const sent = USERS.map((user) => send(user).end('x'));
        await arrived.opened;
        for (const each of sent) each.destroy();
        await delay(50);
        expect(log).to.eql([]);
        resume.open();
        await allDestroyed();
        expect(log).to.include.members(USERS.map((user) => `used ${user}`));
      });

      it('lets an endless stream clean up with its beans when the client hangs up', async () => {
        await serve(async () => endless());
        const responses = await Promise.all(USERS.map((user) => responseOf(send(user).end('x'))));
        for (const each of responses) each.destroy();
        await allDestroyed();
        for (const user of USERS)
          expect(log.indexOf(`stopped ${user}`)).to.be.within(0, log.indexOf(`destroyed ${user}`));
      });

      it('destroys the beans of an upload that was broken off, and of a handler that failed', async () => {
        await serve(() => Promise.reject(new Error('no')));
        const upload = send('ada');
        upload.write('half');
        await once(server!, 'request');
        await turn();
        upload.destroy();
        expect((await responseOf(send('bob').end('x'))).statusCode).to.equal(500);
        await logged('destroyed ada', 'destroyed bob');
      });
    });
  }

  it("covers Fastify's inject()", async () => {
    const meet = meeting();
    const app = fastify(
      async (posted) => (await meet(), posted === 'cy' ? threeChunks() : `${visit().user} ${posted}`),
    );
    const headers = { 'content-type': 'text/plain' };
    const replies = await Promise.all(
      USERS.map((user) => app.inject({ method: 'POST', url: `/${user}`, headers, body: user })),
    );
    expect(replies.map(({ body }) => body.replace(/ +/g, ' ').trim())).to.eql(['ada ada', 'bob bob', 'cy cy cy']);
    await allDestroyed();
  });

  it('covers a web stream in Fastify', async () => {
    await listen((await fastify(async () => threeChunks(), webStream).ready()).routing);
    expect((await responseOf(send('ada').end('x')).then(text)).trim().split(/ +/)).to.eql(['ada', 'ada', 'ada']);
    await logged('destroyed ada');
  });

  describe("under Hono's app.request()", () => {
    it('keeps overlapping requests apart, streamed or not', async () => {
      const meet = meeting();
      const app = hono(async (posted) => (await meet(), posted === 'cy' ? threeChunks() : `${visit().user} ${posted}`));
      const bodies = await Promise.all(
        USERS.map(async (user) => (await app.request(`/${user}`, { method: 'POST', body: user })).text()),
      );
      expect(bodies.map((body) => body.replace(/ +/g, ' ').trim())).to.eql(['ada ada', 'bob bob', 'cy cy cy']);
      await allDestroyed();
    });

    it('ends the scope of a body that nobody reads, of HEAD, and of a failure', async () => {
      await hono(async () => 'unread').request('/ada');
      await hono(async () => endless()).request('/bob', { method: 'HEAD' });
      await rejectionOf(Promise.resolve(hono(() => Promise.reject('not an Error')).request('/cy')));
      await allDestroyed();
    });

    it('ends the scope of an endless stream that is cancelled or aborted, after its clean-up', async () => {
      const app = hono(async () => endless());
      await (await app.request('/ada')).body!.cancel();
      await logged('destroyed ada');
      const client = new AbortController();
      await app.request('/bob', { signal: client.signal });
      client.abort();
      await logged('destroyed bob');
      expect(log).to.eql(['stopped ada', 'destroyed ada', 'stopped bob', 'destroyed bob']);
    });

    it('hands on the failure of a stream', async () => {
      const failure = new Error('broken');
      const app = hono(async () =>
        (async function* () {
          yield 'one';
          throw failure;
        })(),
      );
      expect(await rejectionOf((await app.request('/ada')).text())).to.equal(failure);
      await logged('destroyed ada');
    });

    it("keeps the status and the headers, covers Hono's stream helper, and is one scope when mounted twice", async () => {
      const app = new Hono().use(requestScopeMiddleware(context), (c, next) => (signIn(c.req.path), next()));
      app.use(requestScopeMiddleware(context)).get('/*', (c) => {
        c.status(201);
        for (const cookie of ['a=1', 'b=2']) c.header('set-cookie', cookie, { append: true });
        return streamText(c, async (stream) => void (await stream.sleep(5), await stream.write(visit().user)));
      });
      const response = await app.request('/ada');
      expect([response.status, response.headers.getSetCookie(), await response.text()]).to.eql([
        201,
        ['a=1', 'b=2'],
        'ada',
      ]);
      await logged('destroyed ada');
    });

    it('does not keep close() waiting for a stream', async () => {
      const response = await hono(async () => endless()).request('/ada');
      await context.close();
      expect(log).to.eql([]);
      await response.body!.cancel().catch(() => {});
    });
  });

  describe('mounted the wrong way', () => {
    const HOOK = "app.addHook('onRequest', requestScopeMiddleware(context))";
    const USE = 'app.use(requestScopeMiddleware(context))';

    it('says how to mount it in Fastify', async () => {
      const scoped: any = requestScopeMiddleware(context);
      expect((await rejectionOf(Promise.resolve(Fastify().register(scoped).ready()))).message).to.include(HOOK);
      for (const [hook, handler] of [
        ['preParsing', scoped],
        ['onRequest', requestScopeMiddleware],
      ]) {
        const app = Fastify()
          .addHook(hook, handler)
          .get('/', async () => 'unscoped');
        expect((await app.inject('/')).json().message).to.include(HOOK);
      }
    });

    it("does not run the handler when it is given Koa's own request and response", async () => {
      const scoped: any = requestScopeMiddleware(context);
      const app = new Koa()
        .use((ctx, next) => scoped(ctx.request, ctx.response, next))
        .use(() => void log.push('unscoped'))
        .on('error', ({ message }) => log.push(message));
      await listen(app.callback());
      await responseOf(send('ada').end());
      expect(log.join()).to.include(USE).and.not.include('unscoped');
    });

    it('says how to mount it in Hono and Koa', async () => {
      const app = new Hono().use(requestScopeMiddleware as never).onError((error, c) => c.text(error.message));
      expect(await (await app.request('/')).text()).to.include(USE);
      const asFetch: any = requestScopeMiddleware(context);
      expect(() => asFetch(new Request('http://localhost/'), {})).to.throw(TypeError, USE);

      const uncalled = new Koa().use(requestScopeMiddleware as never).on('error', ({ message }) => log.push(message));
      await listen(uncalled.callback());
      await responseOf(send('ada').end());
      expect(log.join()).to.include(USE);
    });
  });
});
