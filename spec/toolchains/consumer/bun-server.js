/* global Bun */
import { ApplicationContext, requestScopeMiddleware } from 'beanloom';
import { Hono } from 'hono';

let ended = 0;
class Visit {
  end() {
    ended++;
  }
}

const context = new ApplicationContext();
context.registerBeanDefinition('visit', { beanClass: Visit, scope: 'request', destroyMethod: 'end' });
await context.refresh();

const app = new Hono().use(requestScopeMiddleware(context)).post('/', async (c) => {
  context.getBean(Visit).user = await c.req.text();
  let left = 2;
  async function pull(controller) {
    await Bun.sleep(10);
    controller.enqueue(Buffer.from(context.getBean(Visit).user));
    if (--left === 0) controller.close();
  }
  return c.body(new ReadableStream({ pull }));
});

const server = Bun.serve({ hostname: '127.0.0.1', port: 0, fetch: app.fetch });
const post = async (body) => (await fetch(server.url, { method: 'POST', body })).text();
const bodies = await Promise.all(['ada', 'bob'].map(post));
await server.stop();
await context.close();
console.log(JSON.stringify({ bodies, ended }));
