import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import {
  ApplicationContext,
  type BeanDefinition,
  BeanDestructionError,
  ContextClosedEvent,
  ContextRefreshedEvent,
  IllegalStateError,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { rejectionOf } from '../support/failures.js';
import { gate, recordingLogger, turn } from './support.js';

type Hooks = { init?: () => unknown; destroy?: () => unknown };

function application() {
  const log: string[] = [];
  const logger = recordingLogger();
  const context = new ApplicationContext({ logger });
  const define = (name: string, { init, destroy }: Hooks = {}, more: BeanDefinition = {}) => {
    class Resource {
      afterPropertiesSet() {
        const result = init?.();
        return result instanceof Promise ? result.then(() => log.push(`+${name}`)) : log.push(`+${name}`);
      }
      async [Symbol.asyncDispose]() {
        log.push(`-${name}`);
        await destroy?.();
      }
    }
    context.registerBeanDefinition(name, { beanClass: Resource, ...more });
  };
  return { log, logger, context, define };
}

describe('closing a context', () => {
  it('does nothing before a refresh', async () => {
    const { log, context, define } = application();
    define('a');
    await context.close();
    expect(log).to.eql([]);
  });

  it('lets a slow dependency start first and end last', async () => {
    const { log, context, define } = application();
    define(
      'a',
      { destroy: () => turn().then(() => log.push(`used ${typeof context.getBean('b')}`)) },
      { properties: { b: ref('b') } },
    );
    define('b', { init: turn });
    await context.refresh();
    await context.close();
    expect(log).to.eql(['+b', '+a', '-a', 'used object', '-b']);
  });

  it('runs each destroy callback once however often it is called, and reports the failures together', async () => {
    const { log, context, define } = application();
    const [first, last] = [new Error('first'), new Error('last')];
    define('a', { destroy: () => Promise.reject(last) });
    define('b');
    define('c', { destroy: () => Promise.reject(first) });
    await context.refresh();
    const [error, same] = await Promise.all([rejectionOf(context.close()), rejectionOf(context.close())]);
    await context.close();
    expect(error).to.be.instanceOf(BeanDestructionError).and.equal(same);
    expect(error.errors).to.eql([first, last]);
    expect(log.slice(3)).to.eql(['-c', '-b', '-a']);
  });

  it('after a failed init waits for a bean that is still opening, and destroys it too', async () => {
    const { log, context, define } = application();
    const failure = new Error('b');
    define('a');
    define('c', { init: () => turn().then(turn) });
    define('b', { init: () => Promise.reject(failure) });
    expect((await rejectionOf(context.refresh())).cause).to.equal(failure);
    expect(log).to.eql(['+a', '+c', '-c', '-a']);
  });

  it('goes on past a listener that fails', async () => {
    const { log, logger, context, define } = application();
    define('a');
    context.addApplicationListener(() => Promise.reject(new Error('deaf')), { type: ContextClosedEvent });
    context.addApplicationListener(() => log.push('heard'), { type: ContextClosedEvent });
    await context.refresh();
    await context.close();
    expect(log).to.eql(['+a', 'heard', '-a']);
    expect(logger.errors.join()).to.include('deaf');
  });

  it('lets no lazy reference make a singleton afterwards', async () => {
    const { log, context, define } = application();
    define('a', {}, { lazyInit: true });
    await context.refresh();
    const provider = context.getBeanProvider('a');
    await context.close();
    expect(() => provider.get()).to.throw('"a" cannot be created');
    expect(log).to.eql([]);
  });

  it('during a refresh waits for what is opening, begins nothing new and rejects the refresh', async () => {
    const { log, context, define } = application();
    const [entered, slow] = [gate(), gate()];
    define('a', { init: () => (entered.open(), slow.opened) });
    const refresh = rejectionOf(context.refresh());
    await entered.opened;
    const closed = context.close();
    await turn();
    slow.open();
    await closed;
    expect(log).to.eql(['+a', '-a']);
    expect((await refresh).message).to.include('closed before refresh()');
    expect(context.isActive).to.equal(false);
  });

  it('calls off a second refresh that is still destroying the old beans', async () => {
    const { log, context, define } = application();
    define('a', { destroy: turn });
    await context.refresh();
    const [error] = await Promise.all([rejectionOf(context.refresh()), context.close()]);
    expect(error).to.be.instanceOf(IllegalStateError);
    expect(log).to.eql(['+a', '-a']);
  });

  for (const when of ['at once', 'after an await']) {
    describe(`by code that the context is waiting for, ${when},`, () => {
      const closing = (context: ApplicationContext) => async () => {
        if (when !== 'at once') await turn();
        await context.close();
      };

      it('works from an init callback', async () => {
        const { log, context, define } = application();
        define('a');
        define('b', { init: closing(context) });
        expect(await rejectionOf(context.refresh())).to.be.instanceOf(IllegalStateError);
        expect(log).to.eql(['+a', '+b', '-b', '-a']);
      });

      it('works from the init callback of a lazy bean', async () => {
        const { log, context, define } = application();
        define('a', { init: closing(context) }, { lazyInit: true });
        await context.refresh();
        await context.getBeanAsync('a');
        await context.close();
        expect(log).to.eql(['+a', '-a']);
      });

      it('works from a source', async () => {
        const { log, context, define } = application();
        context.register({ loadBeanDefinitions: closing(context) });
        define('a');
        expect(await rejectionOf(context.refresh())).to.be.instanceOf(IllegalStateError);
        expect(log).to.eql([]);
      });

      it('works from a destroy callback', async () => {
        const { log, context, define } = application();
        define('a');
        define('b', { destroy: closing(context) });
        await context.refresh();
        await context.close();
        expect(log).to.eql(['+a', '+b', '-b', '-a']);
      });

      it('works from a listener to every event', async () => {
        const { log, context, define } = application();
        define('a');
        context.addApplicationListener((event: object) => (log.push(event.constructor.name), closing(context)()));
        await context.refresh();
        expect(log).to.eql(['+a', 'ContextRefreshedEvent', 'ContextClosedEvent', '-a']);
        expect(context.isActive).to.equal(false);
      });
    });
  }

  it('is awaited in full by work that a bean began during the refresh', async () => {
    const { log, context, define } = application();
    const signal = gate();
    let shutdown!: Promise<unknown>;
    const init = () => void (shutdown = signal.opened.then(() => context.close()).then(() => log.push('done')));
    define('a', { init, destroy: () => turn().then(() => log.push('drained')) });
    await context.refresh();
    signal.open();
    await shutdown;
    expect(log).to.eql(['+a', '-a', 'drained', 'done']);
  });

  it('refuses a refresh from inside a refresh instead of hanging', async () => {
    const { context } = application();
    context.addApplicationListener(() => turn().then(() => context.refresh()), { type: ContextRefreshedEvent });
    expect((await rejectionOf(context.refresh())).message).to.include('wait for its own caller');
  });

  it('at any moment destroys exactly what was initialised, dependents first', async () => {
    const hook = fc.constantFrom('sync', 'sync', 'tick', 'slow', 'slow', 'fail', 'close');
    const bean = fc.record({ init: hook, destroy: hook, needs: fc.nat(8), lazyInit: fc.boolean() });
    const calls = fc.array(fc.tuple(fc.nat(40), fc.constantFrom('close', 'refresh', '0', '1')), { maxLength: 4 });
    const property = fc.asyncProperty(fc.array(bean, { maxLength: 6 }), calls, async (beans, calls) => {
      const { log, context, define } = application();
      const actions = {
        sync: () => undefined,
        tick: () => Promise.resolve(),
        slow: turn,
        fail: () => turn().then(() => Promise.reject(new Error('failed'))),
        close: () => turn().then(() => context.close()),
      };
      beans.forEach(({ init, destroy, needs, lazyInit }, i) => {
        const properties = needs > i && needs < beans.length ? { peer: ref(`${needs}`) } : {};
        define(`${i}`, { init: actions[init], destroy: actions[destroy] }, { properties, lazyInit });
      });
      const outcomes = [context.refresh().catch(() => {})];
      for (const [delay, call] of calls) {
        for (let i = 0; i < delay; i++) await (i % 10 === 9 ? turn() : undefined);
        const outcome = call === 'close' || call === 'refresh' ? context[call]() : context.getBeanAsync<void>(call);
        outcomes.push(outcome.catch(() => {}));
      }
      await Promise.all(outcomes);
      await context.close().catch(() => {});

      const open = new Set<number>();
      for (const line of log) {
        const id = Number(line.slice(1));
        expect(open.has(id), log.join()).to.equal(line[0] === '-');
        if (line[0] === '+') open.add(id);
        else open.delete(id);
        if (line[0] === '-')
          expect(
            [...open].filter((i) => i < id && beans[i]!.needs === id),
            log.join(),
          ).to.eql([]);
      }
      expect([...open], log.join()).to.eql([]);
    });
    await fc.assert(property, { seed: 7, numRuns: 400 });
  });
});

describe('the shutdown hook', () => {
  const listeners = () => process.listenerCount('SIGINT') + process.listenerCount('SIGTERM');

  it('listens only when asked to, and only until the close', async () => {
    const before = listeners();
    const { context } = application();
    await context.refresh();
    expect(listeners()).to.equal(before);
    context.registerShutdownHook().registerShutdownHook();
    expect(listeners()).to.equal(before + 2);
    await context.close();
    expect(listeners()).to.equal(before);
  });

  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    it(`closes every context on ${signal}, newest first, and then lets the signal end the process`, async () => {
      const script = fileURLToPath(new URL('fixtures/until-signal.ts', import.meta.url));
      const register = new URL('../support/register.js', import.meta.url).href;
      const child = spawn(process.execPath, ['--import', register, script], { stdio: ['ignore', 'pipe', 'inherit'] });
      let output = '';
      child.stdout.on('data', (text) => (output += text)).once('data', () => child.kill(signal));
      const [, endedBy] = await once(child, 'close');
      expect(output).to.equal('ready\nclosed second\nclosed first\n');
      expect(endedBy).to.equal(signal);
    });
  }
});
