import { once } from 'node:events';
import { Agent, createServer, type IncomingMessage, request, type RequestListener, type Server } from 'node:http';
import { createRequire } from 'node:module';
import { type AddressInfo, connect } from 'node:net';
import { text } from 'node:stream/consumers';
import {
  type ApplicationContext,
  Autowired,
  BeanDestructionError,
  Component,
  PostConstruct,
  PreDestroy,
  requestScopeMiddleware,
  ScopeNotActiveError,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { gate, recordingLogger, started, survivors, turn } from './support.js';

describe('the request scope', () => {
  let log: string[];
  let logger: ReturnType<typeof recordingLogger>;
  let context: ApplicationContext;
  let onDestroyed: () => unknown;

  @Component({ scope: 'request', scopedProxy: true })
  class Visit {
    user = 'nobody';
    @PreDestroy() end() {
      log.push(`ended ${this.user}`);
      return onDestroyed();
    }
  }
  @Component({ scope: 'request' })
  class Work {
    @Autowired(Visit) visit!: Visit;
    @PostConstruct() async open() {
      this.visit.user = 'worker';
      await turn();
    }
    @PreDestroy() async close() {
      await turn();
      log.push(`closed work of ${this.visit.user}`);
    }
  }
  class Site {
    @Autowired(Visit) visit!: Visit;
  }
  const visit = () => context.getBean(Site).visit;
  const destroyed = (count: number) =>
    new Promise<void>((resolve) => (onDestroyed = () => void (--count === 0 && resolve())));

  beforeEach(async () => {
    log = [];
    onDestroyed = () => undefined;
    logger = recordingLogger();
    context = await started([Visit, Work, Site], { logger });
  });

  it('gives overlapping and nested requests their own beans through a scoped proxy', async () => {
    const as = (user: string, work: () => Promise<unknown> = turn) =>
      context.runInRequestScope(async () => {
        visit().user = user;
        await work();
        return visit().user;
      });
    expect(await Promise.all([as('a'), as('b', () => as('inner'))])).to.eql(['a', 'b']);
    expect(log).to.have.members(['ended a', 'ended b', 'ended inner']);
  });

  it('makes an async bean once, and destroys dependents first, inside the scope', async () => {
    const [a, b] = await context.runInRequestScope(() =>
      Promise.all([context.getBeanAsync(Work), context.getBeanAsync(Work)]),
    );
    expect(a === b).to.equal(true);
    expect(log).to.eql(['closed work of worker', 'ended worker']);
  });

  it('waits for a bean that is still being made when the work ends, and destroys it', async () => {
    await context.runInRequestScope(() => void context.getBeanAsync(Work));
    expect(log).to.eql(['closed work of worker', 'ended worker']);
  });

  it('tries a failed creation again', async () => {
    let tries = 0;
    const factory = async () => (++tries === 1 ? Promise.reject(new Error('first')) : tries);
    context.registerBeanDefinition('flaky', { factory, scope: 'request' });
    const again = () => context.getBeanAsync('flaky');
    expect(await context.runInRequestScope(() => again().catch(again))).to.equal(2);
  });

  it('is not active outside a request, or for work that outlives one', async () => {
    expect(() => context.getBean(Work)).to.throw(ScopeNotActiveError, 'scoped proxy');
    let late!: Promise<any>;
    await context.runInRequestScope(() => void (late = turn().then(() => thrownBy(() => visit().user))));
    expect((await late).message).to.include('before the request ends');
  });

  it('refuses to start with a singleton that holds a request bean directly', async () => {
    class Holder {
      @Autowired(Work) work!: Work;
    }
    expect((await rejectionOf(started([Holder, Work, Visit]))).message).to.match(/scoped ?proxy/i);
  });

  it('builds a cycle through a scoped proxy in full', async () => {
    @Component({ scope: 'request', scopedProxy: true })
    class Cart {
      @Autowired('shop') shop!: Shop;
    }
    class Shop {
      @Autowired(Cart) cart!: Cart;
    }
    const shop = context.register(Cart, Shop).getBean(Shop);
    expect(await context.runInRequestScope(() => shop.cart.shop === shop)).to.equal(true);
  });

  it('reports a failed destroy callback, unless the work failed too', async () => {
    const [failure, ofWork] = [new Error('stuck'), new Error('work')];
    onDestroyed = () => Promise.reject(failure);
    const error = await rejectionOf(context.runInRequestScope(() => visit().user));
    expect(error).to.be.instanceOf(BeanDestructionError);
    expect(error.errors).to.eql([failure]);
    const failing = () => {
      visit().user = 'a';
      throw ofWork;
    };
    expect(await rejectionOf(context.runInRequestScope(failing))).to.equal(ofWork);
    expect(logger.errors.join()).to.include('stuck');
  });

  it('forgets a bean that is destroyed early', async () => {
    await context.runInRequestScope(async () => {
      await context.getBeanAsync(Work);
      await context.beanFactory.destroyScopedBean('work');
      log.push('later');
    });
    expect(log).to.eql(['closed work of worker', 'later', 'ended worker']);
  });

  it('covers the parent context, and keeps namesakes apart', async () => {
    @Component({ name: 'visit', scope: 'request' })
    class Own {}
    const child = await started([Own], { parent: context });
    await child.runInRequestScope(() => {
      visit().user = 'a';
      expect(child.getBean('visit')).to.be.instanceOf(Own);
    });
    expect(log).to.eql(['ended a']);
  });

  it('keeps nothing of 100,000 requests, even where a timer keeps the async context', async () => {
    context.registerBeanDefinition('scratch', { beanClass: Map, scope: 'request' });
    const references: WeakRef<object>[] = [];
    const timers: NodeJS.Timeout[] = [];
    const run = async (count: number) => {
      for (let i = 0; i < count; i++) {
        await context.runInRequestScope(() => {
          const bean = context.getBean(Map);
          if (i % 1000 !== 0) return;
          references.push(new WeakRef(bean));
          timers.push(setTimeout(() => {}, 60_000).unref());
        });
      }
      expect(await survivors(references)).to.equal(0);
      return process.memoryUsage().heapUsed;
    };
    const before = await run(1000);
    expect((await run(100_000)) - before).to.be.below(2_000_000);
    timers.forEach(clearTimeout);
  }).timeout(120_000);

  describe('behind the middleware', () => {
    let server: Server | undefined;
    afterEach(() => server?.close().closeAllConnections());

    const listen = async (listener: RequestListener) => {
      server = createServer(listener).listen(0, '127.0.0.1');
      await once(server, 'listening');
    };
    const serve = (handler: RequestListener, options?: { graceMs: number }) => {
      const scoped = requestScopeMiddleware(context, options);
      return listen((req, res) => scoped(req, res, () => handler(req, res)));
    };
    const port = () => (server!.address() as AddressInfo).port;
    const send = (path: string, options = {}) =>
      request({ host: '127.0.0.1', port: port(), path, agent: false, ...options }).on('error', () => {});
    const answer = async (sent: ReturnType<typeof send>) =>
      text(((await once(sent, 'response')) as [IncomingMessage])[0]);
    /** Sends a request and hangs up once the handler has it. Resolves when the server has noticed. */
    const hangUp = async (sent = send('/a').end()) => {
      const [, res] = await once(server!, 'request');
      sent.destroy();
      await once(res, 'close');
      await turn();
    };

    it('keeps overlapping requests apart, and destroys the beans of each', async () => {
      const allIn = gate();
      let waiting = 20;
      await serve(async (req, res) => {
        visit().user = req.url!;
        if (--waiting === 0) allIn.open();
        await allIn.opened;
        res.end(visit().user);
      });
      const paths = Array.from({ length: 20 }, (_, i) => `/${i}`);
      const done = destroyed(20);
      expect(await Promise.all(paths.map((path) => answer(send(path).end())))).to.eql(paths);
      await done;
      expect(log).to.have.members(paths.map((path) => `ended ${path}`));
    });

    it('is there in the end listener of a POST body, for each request on a connection', async () => {
      await serve((req, res) => {
        visit().user += req.url!;
        req.resume().on('end', () => res.end(visit().user));
      });
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      for (const path of ['/a', '/b']) {
        const sent = send(path, { method: 'POST', agent });
        sent.write('first');
        await once(server!, 'request');
        expect(await answer(sent.end('second'))).to.equal(`nobody${path}`);
      }
      agent.destroy();
    });

    for (const style of ['a promise', 'a callback']) {
      it(`keeps the beans for a handler that uses ${style} after the client hung up`, async () => {
        const resume = gate();
        await serve((_req, res) => {
          visit().user = 'a';
          const work = resume.opened.then(() => res.end(void log.push(`used ${visit().user}`)));
          return style === 'a promise' ? work : undefined;
        });
        const done = destroyed(1);
        await hangUp();
        resume.open();
        await done;
        expect(log).to.eql(['used a', 'ended a']);
      });
    }

    it('destroys the beans of an upload that was broken off', async () => {
      await serve((req) => void (req.resume(), (visit().user = 'a')));
      const sent = send('/', { method: 'POST' });
      sent.write('half');
      await hangUp(sent);
      expect(log).to.eql(['ended a']);
    });

    it('gives up on a handler that never finishes, and logs a failed destroy callback', async () => {
      await serve(() => new Promise(() => (visit().user = 'a')), { graceMs: 5 });
      const failed = new Promise<string>((resolve) => (logger.error = resolve));
      onDestroyed = () => Promise.reject(new Error('stuck'));
      await hangUp();
      expect(await failed).to.include('stuck');
    });

    it('destroys the beans of pipelined requests whose connection went', async () => {
      await serve((req) => (req.url === '/2') === Boolean((visit().user = req.url!)) && socket.destroy(), {
        graceMs: 0,
      });
      const done = destroyed(3);
      const socket = connect(port(), '127.0.0.1');
      socket.write([0, 1, 2].map((i) => `GET /${i} HTTP/1.1\r\nHost: localhost\r\n\r\n`).join(''));
      await done;
      expect(log).to.have.members(['ended /0', 'ended /1', 'ended /2']);
    });

    it('works in Express, across a body parser and an error handler, even when mounted twice', async () => {
      const express = createRequire(import.meta.url)('express');
      const app = express().use(requestScopeMiddleware(context));
      app.use((req: any, _res: any, next: any) => ((visit().user = req.path), next()));
      app.use(express.json(), requestScopeMiddleware(context));
      app.post('/fail', () => turn().then(() => Promise.reject(new Error('no'))));
      app.post('/:any', (req: any, res: any) => turn().then(() => res.send(`${visit().user} ${req.body.n}`)));
      app.use((_error: any, _req: any, res: any, _next: any) => res.send(`error in ${visit().user}`));
      await listen(app);
      const done = destroyed(3);
      const options = { method: 'POST', headers: { 'content-type': 'application/json' } };
      const answers = ['/a', '/fail', '/b'].map((path, n) => answer(send(path, options).end(JSON.stringify({ n }))));
      expect(await Promise.all(answers)).to.eql(['/a 0', 'error in /fail', '/b 2']);
      await done;
    });

    it('refuses to be set up wrongly', () => {
      expect(() => requestScopeMiddleware(undefined as never)).to.throw(TypeError, 'takes the context');
      expect(() => requestScopeMiddleware(context, { graceMs: -1 })).to.throw(TypeError, 'graceMs');
    });
  });
});
