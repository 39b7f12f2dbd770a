import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { ApplicationContext, ref } from 'beanloom';
import { expect } from 'chai';
import pg from 'pg';
import { rejectionOf } from '../support/failures.js';
import { startPostgres } from '../support/postgres.js';

function launch(fixture: string, ...args: string[]) {
  const script = fileURLToPath(new URL(`fixtures/${fixture}.ts`, import.meta.url));
  const register = new URL('../support/register.js', import.meta.url).href;
  const child = spawn(process.execPath, ['--import', register, script, ...args], { stdio: ['ignore', 'pipe', 'pipe'] });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const [closed, stderr] = [once(child, 'close'), text(child.stderr)];
  const nextLine = async (): Promise<string> => (await lines.next()).value ?? expect.fail(await stderr);
  const ending = async () => {
    const output = [];
    for await (const line of lines) output.push(line);
    const [code, signal] = await closed;
    return { output, endedBy: signal ?? code, stderr: await stderr };
  };
  return { child, nextLine, ending };
}

describe('SIGTERM', () => {
  const cases = [
    ['hook repeat', ['flushed'], 'SIGTERM'],
    ['signalExit hook', ['flushed', 'signal-exit SIGTERM'], 'SIGTERM'],
    ['hook signalExit repeat', ['flushed', 'signal-exit SIGTERM'], 'SIGTERM'],
    ['exit signalExit hook', ['flushed', 'exit 143', 'signal-exit SIGTERM'], 'SIGTERM'],
    ['pino hook', ['{"level":30,"msg":"first"}', '{"level":30,"msg":"last"}'], 'SIGTERM'],
    ['stream hook', ['first', 'last'], 'SIGTERM'],
    ['unref hook', ['flushed'], 'SIGTERM'],
    ['hook uncaught', ['failure logged', 'flushed'], 'SIGTERM'],
    ['uncaught', ['failure logged'], 'SIGTERM'],
    ['caught', ['caught BeanCreationError'], 'SIGTERM'],
    ['hook inRequest', ['answered', 'flushed'], 'SIGTERM'],
    ['hook nested', ['flushed'], 'SIGTERM'],
    ['polling hook', ['flushed'], 'SIGTERM'],
    ['on hook', ['flushed', 'own exit'], 0],
    ['once hook repeat', ['flushed', 'own exit'], 0],
    ['hook prependOnce', ['flushed', 'own exit'], 0],
    ['hook once signalExit', ['flushed', 'own exit', 'signal-exit null'], 0],
  ] as const;
  for (const [steps, output, endedBy] of cases) {
    it(`closes the context and then ends the process, with: ${steps}`, async () => {
      const { child, nextLine, ending } = launch('signalled', ...steps.split(' '));
      await nextLine();
      child.kill('SIGTERM');
      expect(await ending()).to.eql({ output, endedBy, stderr: '' });
    });
  }

  it('ends a shutdown that is stuck when it comes again later', async () => {
    const { child, nextLine, ending } = launch('signalled', 'hook', 'stuck');
    await nextLine();
    const insisting = setInterval(() => child.kill('SIGTERM'), 200);
    expect(await ending().finally(() => clearInterval(insisting))).to.eql({
      output: [],
      endedBy: 'SIGTERM',
      stderr: '',
    });
  });

  it('with 100 requests in flight answers and commits them, delivers their events and closes the database last', async () => {
    const postgres = await startPostgres();
    const database = new pg.Client(postgres.connection);
    const { child, nextLine, ending } = launch('order-server', JSON.stringify(postgres.connection), '100');
    try {
      await database.connect();
      await database.query('create table orders (id int); create table mails (id int)');
      const idsIn = async (table: string) =>
        (await database.query(`select id from ${table} order by id`)).rows.map(({ id }) => id);
      const port = await nextLine();
      const ids = Array.from({ length: 100 }, (_, id) => id);
      const answers = ids.map(async (id) => {
        const [response] = await once(get(`http://127.0.0.1:${port}/${id}`, { agent: false }), 'response');
        return text(response);
      });
      expect(await nextLine()).to.equal('all in flight');
      expect(await idsIn('orders')).to.eql([]);

      child.kill('SIGTERM');

      expect(await Promise.all(answers)).to.eql(ids.map((id) => `placed ${id}`));
      const output = ['server stopped', 'mail closed', 'database closed'];
      expect(await ending()).to.eql({ output, endedBy: 'SIGTERM', stderr: '' });
      expect(await idsIn('orders')).to.eql(ids);
      expect(await idsIn('mails')).to.eql(ids);
    } finally {
      child.kill('SIGKILL');
      await database.end();
      await postgres.stop();
    }
  }).timeout(90_000);
});

describe('an uncaught start-up error', () => {
  for (const validate of ['true', 'false']) {
    it(`prints its problem once, with validate: ${validate}`, async () => {
      const { endedBy, stderr } = await launch('missing-bean', validate).ending();
      expect(endedBy).to.equal(1);
      expect(stderr.match(/No bean .*"gateway"/g), stderr).to.have.length(1);
    });
  }

  it('prints once what a bean has let through, and keeps the stack of an error of its own', async () => {
    const printed = (factory: (context: ApplicationContext) => unknown) => {
      const context = new ApplicationContext();
      context.registerBeanDefinition('settings', { factory: () => factory(context) });
      return context.refresh().then(String, inspect);
    };
    const ours = await printed(({ environment }) => environment.getRequiredProperty('shop.port'));
    expect(ours.match(/Error: /g), ours).to.have.length(1);
    expect(await printed(() => JSON.parse('{'))).to.include('at JSON.parse');
  });

  it('still has its cause and its errors', async () => {
    const context = new ApplicationContext();
    context.registerBeanDefinition('checkout', { beanClass: class {}, properties: { gateway: ref('gateway') } });
    const error = await rejectionOf(context.refresh());
    expect(error.errors).to.eql([error.cause]);
    expect(error.cause.cause.name).to.equal('NoSuchBeanDefinitionError');
    error.cause = 'replaced';
    expect(error.cause).to.equal('replaced');
  });
});

describe('a start in which several beans fail at once', () => {
  it('tells of each cause once', async () => {
    const failing = (message: string, delay: number) => ({
      factory: () => sleep(delay).then(() => Promise.reject(new Error(message))),
    });
    const context = new ApplicationContext();
    context.registerBeanDefinition('database', failing('No database.', 1));
    context.registerBeanDefinition('cache', failing('No cache.', 20));
    for (const name of ['database', 'cache']) {
      context.registerBeanDefinition(`${name}User`, {
        factory: (used: object) => ({ used }),
        constructorArgs: [ref(name)],
      });
    }
    const error = await rejectionOf(context.refresh());
    expect([error, ...error.relatedCauses].map(({ message }) => message.split(' (')[0])).to.eql([
      'No database.',
      'No cache.',
    ]);
  });
});
