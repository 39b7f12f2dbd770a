import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, get, type RequestListener } from 'node:http';
import { type AddressInfo, createServer as createTcpServer } from 'node:net';
import { promisify } from 'node:util';
import { ApplicationContext, EventListener, requestScopeMiddleware } from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { gate, recordingLogger, turn } from './support.js';

async function application(stopTimeout?: number) {
  const log: string[] = [];
  const logger = recordingLogger();
  const context = new ApplicationContext({ logger, stopTimeout });
  const resource = (name: string) => () => ({ [Symbol.dispose]: () => log.push(name) });
  context.registerBeanDefinition('pool', { factory: resource('pool closed') });
  context.registerBeanDefinition('session', { factory: resource('session closed'), scope: 'request' });
  await context.refresh();
  return { log, logger, context };
}

/** Sends one request to a server of its own. */
async function visit(context: ApplicationContext, handle: RequestListener) {
  const scoped = requestScopeMiddleware(context);
  const server = createServer((request, response) => scoped(request, response, () => handle(request, response)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = get({ host: '127.0.0.1', port: (server.address() as AddressInfo).port }).on('error', () => {});
  await once(server, 'request');
  return { client, server };
}

describe('work that is open at close()', () => {
  it('ends before any singleton is destroyed, with the events that it sets off and does not await', async () => {
    const { log, context } = await application();
    context.addApplicationListener(() => turn().then(() => void context.publishEvent(new Map())), { type: Date });
    context.addApplicationListener(() => turn().then(() => log.push('heard')), { type: Map });
    void context.runInRequestScope(async () => {
      await turn();
      context.getBean('session');
      void context.publishEvent(new Date());
    });
    await context.close();
    expect(log).to.eql(['session closed', 'heard', 'pool closed']);
  });

  it('is reported once the time limit has passed', async () => {
    const { log, logger, context } = await application(5);
    context.addApplicationListener(() => gate().opened, { type: Date });
    void context.publishEvent(new Date());
    for (let i = 0; i < 2; i++) void context.runInRequestScope(() => gate().opened);
    await context.close();
    expect(logger.errors.join()).to.include('1 Date event and 2 requests after 5 ms');
    expect(log).to.eql(['pool closed']);
  });

  for (const call of ['close', 'refresh'] as const) {
    it(`is not waited for if it is the one that calls ${call}()`, async () => {
      const { log, logger, context } = await application(1000);
      const nested = () => context.runInRequestScope(() => context.publishEvent(new Map()));
      context.addApplicationListener(() => turn().then(nested), { type: Date });
      context.addApplicationListener(() => turn().then(() => context[call]()), { type: Map });
      await context.runInRequestScope(() => context.publishEvent(new Date()));
      expect(log).to.eql(['pool closed']);
      expect(logger.errors).to.eql([]);
    });
  }

  it('may join a close() that is already waiting for it', async () => {
    const { logger, context } = await application(1000);
    await Promise.all([context.runInRequestScope(() => turn().then(() => context.close())), context.close()]);
    expect(logger.errors).to.eql([]);
  });

  it('includes an HTTP handler whose client has left, which a closed server does not wait for', async () => {
    const { log, context } = await application();
    const slow = gate();
    const { client, server } = await visit(context, () => slow.opened.then(() => log.push('handled')));
    client.destroy();
    await once(server.close(), 'close');
    void turn().then(slow.open);
    await context.close();
    expect(log).to.eql(['handled', 'pool closed']);
  });

  it('does not include a response that is being streamed', async () => {
    const { logger, context } = await application(1000);
    const { client, server } = await visit(context, (_request, response) => response.write('data: 1\n\n'));
    await context.close();
    client.destroy();
    server.close();
    expect(logger.errors).to.eql([]);
  });
});

describe('an event that can no longer be delivered', () => {
  it('is reported if its listener has been destroyed', async () => {
    const { logger, context } = await application();
    class Mail {
      @EventListener(Date) send() {}
      [Symbol.dispose]() {}
    }
    const drain = () => context.publishEvent(new Date());
    context.registerBeanDefinition('server', { factory: () => ({ drain }), destroyMethod: 'drain' });
    await context.register(Mail).refresh();
    await context.close();
    expect(logger.warnings.join()).to.include('Date was not delivered to the bean "mail"').and.include('@OnStop');
  });

  it('is reported if the parent has been closed', async () => {
    const { logger, context: parent } = await application();
    const child = new ApplicationContext({ parent });
    await child.refresh();
    await parent.close();
    await child.publishEvent(new Date());
    expect(logger.warnings.join()).to.include('Date did not reach the parent');
  });
});

describe('a server bean', () => {
  for (const [kind, create] of Object.entries({ HTTP: createServer, TCP: createTcpServer })) {
    for (const destroyMethod of [undefined, 'close']) {
      it(`of ${kind} that was stopped does not fail close(), with the destroy method ${destroyMethod}`, async () => {
        const { log, context } = await application();
        const server = (create as typeof createTcpServer)();
        context.registerBeanDefinition('server', { factory: () => server, destroyMethod });
        context.getBean('server');
        await once(server.listen(0, '127.0.0.1'), 'listening');
        await once(server.close(), 'close');
        await context.close();
        expect(log).to.eql(['pool closed']);
      });
    }
  }

  for (const destroyMethod of [undefined, 'close']) {
    it(`of UDP that was stopped does not fail close(), with the destroy method ${destroyMethod}`, async () => {
      const { log, context } = await application();
      context.registerBeanDefinition('server', { factory: () => createSocket('udp4'), destroyMethod });
      const socket = context.getBean<Socket>('server');
      await once(socket.bind(0, '127.0.0.1'), 'listening');
      await once(socket.close(), 'close');
      await context.close();
      expect(log).to.eql(['pool closed']);
    });
  }

  it('fails close() where a callback of its own finds a server stopped, since that may have had more to do', async () => {
    const { context } = await application();
    const server = createServer();
    const factory = () => ({ close: promisify(server.close.bind(server)) });
    context.registerBeanDefinition('server', { factory, destroyMethod: 'close' });
    context.getBean('server');
    expect((await rejectionOf(context.close())).message).to.include('Server is not running');
  });

  it('still fails close() with any other error', async () => {
    const { context } = await application();
    const factory = () => ({ [Symbol.asyncDispose]: () => Promise.reject(new Error('stuck')) });
    context.registerBeanDefinition('server', { factory });
    context.getBean('server');
    expect((await rejectionOf(context.close())).message).to.include('stuck');
  });
});
