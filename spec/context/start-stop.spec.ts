import * as beanloom from 'beanloom';
import {
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  BeanCreationError,
  Component,
  ContextClosedEvent,
  ContextRefreshedEvent,
  EventListener,
  FactoryBean,
  Lazy,
  OnStart,
  OnStop,
  PreDestroy,
  type ProceedingJoinPoint,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import ts from 'typescript';
import { rejectionOf } from '../support/failures.js';
import { gate, recordingLogger, turn } from './support.js';

type Hooks = { phase?: number; timeout?: number; start?: () => unknown; stop?: () => unknown };

function application(options: beanloom.ApplicationContextOptions = {}) {
  const log: string[] = [];
  const logger = recordingLogger();
  const context = new ApplicationContext({ logger, ...options });
  const service = (name: string, { phase, timeout, start, stop }: Hooks = {}) => {
    class Service {
      @OnStart({ phase })
      async start() {
        await start?.();
        log.push(`+${name}`);
      }
      @OnStop({ phase, timeout })
      async stop() {
        await stop?.();
        log.push(`-${name}`);
      }
      @PreDestroy()
      destroy() {
        log.push(`x${name}`);
      }
    }
    return Service;
  };
  const define = (name: string, hooks?: Hooks, more: beanloom.BeanDefinition = {}) =>
    context.registerBeanDefinition(name, { beanClass: service(name, hooks), ...more });
  const run = async () => {
    await context.refresh();
    await context.close();
    return log.join(' ');
  };
  return { log, logger, context, service, define, run };
}

const fail = () => Promise.reject(new Error('port in use'));

describe('@OnStart and @OnStop', () => {
  it('run by phase, inside the two events, and all stops end before any destroy', async () => {
    const { log, context, define, run } = application();
    define('web', { phase: 10, stop: turn });
    define('db', { phase: -1, start: turn });
    define('jobs');
    context.addApplicationListener(() => log.push('refreshed'), { type: ContextRefreshedEvent });
    context.addApplicationListener(() => log.push('closed'), { type: ContextClosedEvent });
    expect(await run()).to.equal('+db +jobs +web refreshed closed -web -jobs -db xjobs xdb xweb');
  });

  it('start dependencies first and stop them last, also through a bean that has neither', async () => {
    const { context, define, run } = application();
    define('a', {}, { properties: { next: ref('plain') } });
    context.registerBeanDefinition('plain', { beanClass: class {}, properties: { next: ref('b') } });
    define('b');
    define('c');
    expect(await run()).to.equal('+b +a +c -c -a -b xc xa xb');
  });

  for (const [phase, warnings] of [
    [0, 1],
    [-1, 0],
  ]) {
    it(`give ${warnings} warning for events that reach a listener with phase ${phase} as a server drains`, async () => {
      const { context, logger, define, run } = application();
      class Audit {
        @EventListener(Date) add() {}
        @OnStop({ phase }) flush() {
          return context.publishEvent(new Date());
        }
      }
      class Greeter {
        @EventListener(Date) add() {}
        @OnStart() start() {}
      }
      define('server', { stop: () => Promise.all([1, 2].map(() => context.publishEvent(new Date()))) });
      context.register(Audit, Greeter);
      await run();
      expect(logger.warnings).to.have.length(warnings!);
      for (const line of logger.warnings) expect(line).to.include('Date reached the bean "audit" after its @OnStop');
    });
  }

  it('may be inherited, #private or marked again, and go through advice in a cycle', async () => {
    const { log, context, run } = application();
    class Base {
      // eslint-disable-next-line no-unused-private-class-members
      @OnStart() #open() {
        log.push('base');
      }
      @OnStart() listen() {}
      @OnStop() drain() {
        log.push('drain');
      }
    }
    @Component('server')
    class Server extends Base {
      @Autowired('peer') peer!: unknown;
      // eslint-disable-next-line no-unused-private-class-members
      @OnStart() #open() {
        log.push('own');
      }
      @OnStart({ phase: 1 }) override listen() {
        log.push('listen');
      }
    }
    @Component('peer')
    class Peer {
      @Autowired('server') server!: unknown;
    }
    @Aspect()
    class Watch {
      @Around('bean(server)') around(call: ProceedingJoinPoint) {
        log.push('advised');
        return call.proceed();
      }
    }
    context.register(Server, Peer, Watch);
    expect(await run()).to.equal('base own advised listen advised drain');
  });

  it('work as legacy decorators', async () => {
    const { log, context, run } = application();
    const source = `class Server {
      @OnStart({ phase: 1 }) listen() { log.push('listen'); }
      @OnStart() warm() { log.push('warm'); }
      @OnStop() drain() { log.push('drain'); }
    }`;
    const compilerOptions = { target: ts.ScriptTarget.ES2022, experimentalDecorators: true };
    const { outputText } = ts.transpileModule(source, { compilerOptions });
    context.register(new Function('OnStart', 'OnStop', 'log', `${outputText}; return Server`)(OnStart, OnStop, log));
    expect(await run()).to.equal('warm listen drain');
  });

  it('run once on what a factory makes, on a product, an inner bean and a registered object', async () => {
    const { log, context, service, run } = application();
    class Maker extends FactoryBean {
      getObject() {
        return new (service('product'))();
      }
    }
    context.registerBeanDefinition('made', { factory: async () => new (service('made'))() });
    context.registerBeanDefinition('again', { factory: () => context.getBeanAsync('made') });
    context.registerBeanDefinition('maker', { beanClass: Maker });
    const properties = { product: ref('maker'), inner: beanloom.innerBean({ beanClass: service('inner') }) };
    context.registerBeanDefinition('holder', { beanClass: class {}, properties });
    context.registerSingleton('given', new (service('given'))());
    await run();
    const expected = ['made', 'product', 'inner', 'given'].flatMap((name) => [`+${name}`, `-${name}`]);
    expect(log.filter((line) => line[0] !== 'x')).to.have.members(expected);
  });

  it('warn once of each bean that is not a singleton', async () => {
    const { log, logger, context, service, define } = application();
    define('proto', {}, { scope: 'prototype' });
    define('session', {}, { scope: 'request', scopedProxy: true });
    context.registerBeanDefinition('made', { factory: () => new (service('made'))(), scope: 'prototype' });
    await context.refresh();
    expect(logger.warnings).to.have.length(2);
    for (const name of ['proto', 'made', 'made']) context.getBean(name);
    await context.runInRequestScope(() => context.getBean('scopedTarget.session'));
    await context.close();
    expect(logger.warnings.map((line) => line.split('"')[1])).to.eql(['proto', 'session', 'made']);
    expect(logger.warnings[0]).to.include('start()').and.include('stop()').and.include('@PostConstruct');
    expect(log).to.eql(['xsession']);
  });

  it('refuse bad options', () => {
    expect(() => OnStart({ phase: '1' as never })).to.throw('is a number');
    expect(() => OnStart({ timeout: 1 } as never)).to.throw('no option "timeout"');
    expect(() => OnStop({ timeout: -1 })).to.throw('milliseconds');
    expect(() => (OnStop as any)({}, 'drain', {})).to.throw('has to be called');
    expect(() => new ApplicationContext({ stopTimeout: NaN })).to.throw('milliseconds');
  });

  it('run again on each refresh', async () => {
    const { context, define, run } = application();
    define('a');
    await context.refresh();
    expect(await run()).to.equal('+a -a xa +a -a xa');
  });

  it('stop a bean that is destroyed alone, and not again', async () => {
    const { log, context, define } = application();
    define('a');
    await context.refresh();
    expect(context.beanFactory.getDependentBeans('a')).to.eql([]);
    await context.beanFactory.destroySingleton('a');
    expect(log).to.eql(['+a', '-a', 'xa']);
    await context.close();
    expect(log).to.have.length(3);
  });
});

describe('a start that does not finish', () => {
  it('stops only what had started, in a context that still works', async () => {
    const { log, context, define } = application();
    class StopOnly {
      @OnStop({ phase: 2 }) stop() {
        log.push('never');
      }
    }
    context.register(StopOnly);
    context.registerBeanDefinition('lazy', { factory: () => 'made', lazyInit: true });
    define('a', { stop: () => log.push(context.getBean('lazy')) });
    define('b', { phase: 1, start: fail });
    define('c', { phase: 1 });
    const error = await rejectionOf(context.refresh());
    expect(error).to.be.instanceOf(BeanCreationError);
    expect(error.message).to.include('port in use (in the @OnStart method start() of bean "b")');
    expect(log.join(' ')).to.equal('+a made -a xc xb xa');
  });

  for (const from of ['outside', 'inside']) {
    it(`ends the running method and begins no other on a close() from ${from}`, async () => {
      const { log, context, define } = application();
      const entered = gate();
      define('a', { start: () => (entered.open(), from === 'inside' ? context.close() : turn()) });
      define('b');
      const refresh = rejectionOf(context.refresh());
      await entered.opened;
      if (from === 'outside') await context.close();
      expect((await refresh).message).to.include('closed before refresh()');
      expect(log.join(' ')).to.equal('+a -a xb xa');
    });
  }

  it('is given up on if it waits for the work that closes the context', async () => {
    const { log, logger, context, define } = application({ stopTimeout: 20 });
    const entered = gate();
    let ready!: Promise<void>;
    define('a', { start: () => void (ready = entered.opened.then(() => context.close())) });
    define('b', { start: () => (entered.open(), ready) });
    expect((await rejectionOf(context.refresh())).message).to.include('closed before refresh()');
    await turn();
    expect(log.join(' ')).to.equal('+a -a xb xa +b -b');
    expect(logger.errors.join()).to.include('Gave up waiting for an @OnStart method after 20 ms');
  });

  it('makes refresh() reject though it never ends', async () => {
    const { log, context, define } = application({ stopTimeout: 20 });
    const entered = gate();
    define('a', { start: () => (entered.open(), gate().opened) });
    const failure = rejectionOf(context.refresh());
    await entered.opened;
    await context.close();
    expect((await failure).message).to.include('closed before refresh()');
    expect(log).to.eql(['xa']);
  });

  it('is closed in full for work that an earlier start has left running', async () => {
    const { log, context, define } = application();
    const entered = gate();
    let seenOnClosing!: Promise<string>;
    const poll = () => entered.opened.then(() => context.close()).then(() => log.join(' '));
    define('a', { start: () => void (seenOnClosing = poll()) });
    define('b', { start: () => (entered.open(), turn()) });
    await rejectionOf(context.refresh());
    expect(await seenOnClosing).to.equal('+a +b -b -a xb xa');
  });
});

describe('a singleton that is made after the start', () => {
  it('starts after its dependencies, is waited for, and stops in its phase', async () => {
    const { log, context, define } = application();
    define('eager', { phase: 1 });
    define('a', { phase: 2, start: () => context.getBeanAsync('a') }, { lazyInit: true, dependsOn: ['b'] });
    define('b', { start: turn }, { lazyInit: true });
    define('unused', {}, { lazyInit: true });
    await context.refresh();
    await context.getBeanAsync('a');
    expect(log.splice(0)).to.eql(['+eager', '+b', '+a']);
    await context.close();
    expect(log.slice(0, 3)).to.eql(['-a', '-eager', '-b']);
  });

  for (const holder of [{ lazyInit: true }, { scope: 'prototype' }]) {
    it(`is waited for by every lookup of a holder with ${Object.keys(holder)}`, async () => {
      const { log, logger, context, define } = application();
      class Holder {
        pool: unknown;
      }
      define('pool', { start: turn }, { lazyInit: true });
      context.registerBeanDefinition('holder', { ...holder, beanClass: Holder, properties: { pool: ref('pool') } });
      await context.refresh();
      const lookups = [context.getBeanAsync('holder'), context.getBeanAsync(Holder)];
      await Promise.all(lookups.map((lookup) => lookup.then(() => log.push('got'))));
      expect([log, logger.warnings]).to.eql([['+pool', 'got', 'got'], []]);
    });
  }

  it('fails the lookup of its holder when its start fails, but not that of another candidate or a lazy holder', async () => {
    const { context, define } = application();
    class Holder {
      pool?: { destroy: unknown };
    }
    define('pool', { start: () => Promise.reject(new Error('refused')) }, { lazyInit: true });
    const holder = (name: string, lazy: boolean) =>
      context.registerBeanDefinition(name, {
        beanClass: Holder,
        lazyInit: true,
        primary: lazy,
        properties: { pool: ref('pool', { lazy }) },
      });
    holder('direct', false);
    holder('patient', true);
    await context.refresh();
    expect((await rejectionOf(context.getBeanAsync('direct'))).message).to.include('refused');
    expect(context.getBean(Holder).pool!.destroy).to.be.a('function');
    expect(await context.getBeanAsync(Holder)).to.equal(context.getBean('patient'));
  });

  it('has started when a synchronous lookup returns, if its start is synchronous', async () => {
    const { context } = application();
    @Component()
    @Lazy()
    class Timer {
      isOn = false;
      @OnStart() start() {
        this.isOn = true;
      }
    }
    await context.register(Timer).refresh();
    expect(context.getBean(Timer).isOn).to.equal(true);
  });

  it('is not stopped before its start has ended', async () => {
    const { log, context, define } = application();
    define('a', { start: turn }, { lazyInit: true });
    await context.refresh();
    context.getBean('a');
    await context.close();
    expect(log).to.eql(['+a', '-a', 'xa']);
  });

  it('reports a failed start, and is not stopped', async () => {
    const { log, logger, context, define } = application();
    define('a', { start: () => turn().then(fail) }, { lazyInit: true });
    await context.refresh();
    expect((await rejectionOf(context.getBeanAsync('a'))).message).to.include('port in use');
    await context.close();
    expect(logger.errors).to.have.length(1);
    expect(log).to.eql(['xa']);
  });

  it('starts for the start method that looks it up', async () => {
    const { context, define, run } = application();
    define('a', { start: () => context.getBeanAsync('b') });
    define('b', { start: turn }, { lazyInit: true });
    expect(await run()).to.equal('+b +a -a -b xa xb');
  });
});

describe('stopping', () => {
  it('goes on past a failure and a method that takes too long, and reports each', async () => {
    const { log, logger, define, run } = application({ stopTimeout: 5 });
    const never = () => gate().opened;
    define('a', { timeout: Infinity, stop: () => new Promise((resolve) => setTimeout(resolve, 20)) });
    define('b', { stop: never });
    define('c', { stop: never, timeout: 1 });
    define('d', { stop: fail });
    await run();
    expect(log.slice(4).join(' ')).to.equal('-a xd xc xb xa');
    expect(logger.errors).to.have.length(3);
    expect(logger.errors[0]).to.include('port in use').and.include('"d"');
    expect(logger.errors[1]).to.include('stop() of bean "c" after 1 ms');
    expect(logger.errors[2]).to.include('stop() of bean "b" after 5 ms');
  });

  it('has lazy beans, request scopes and events, as starting does, and may call close()', async () => {
    const { log, logger, context, define, run } = application();
    @Component({ scope: 'request' })
    class Visit {
      @EventListener(Date) hear() {
        log.push('heard');
      }
    }
    const visit = () => context.runInRequestScope(() => context.publishEvent(new Date()));
    const stop = () => Promise.all([visit(), context.getBeanAsync('lazy'), context.close()]);
    context.register(Visit);
    define('a', { start: visit, stop });
    define('lazy', { phase: 5 }, { lazyInit: true });
    expect(await run()).to.equal('heard +a heard +lazy -a -lazy xlazy xa');
    expect([...logger.errors, ...logger.warnings]).to.eql([]);
  });

  it('lets an event of one phase arrive before the next phase stops', async () => {
    const { log, context, define, run } = application();
    context.addApplicationListener(() => turn().then(() => log.push('heard')), { type: Date });
    define('web', { phase: 1, stop: () => void context.publishEvent(new Date()) });
    define('mail');
    expect(await run()).to.include('-web heard -mail');
  });
});
