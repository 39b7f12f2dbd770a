import { PrismaPg } from '@prisma/adapter-pg';
import {
  ApplicationContext,
  Bean,
  type BeanDefinition,
  Configuration,
  EventListener,
  FactoryBean,
  Logged,
  PostConstruct,
  PreDestroy,
  Value,
} from 'beanloom';
import Bluebird from 'bluebird';
import { expect } from 'chai';
import { PrismaClient } from '../transaction/fixtures/prisma-postgresql.js';

async function started(definition: BeanDefinition) {
  const context = new ApplicationContext();
  context.registerBeanDefinition('bean', definition);
  await context.refresh();
  return context;
}

describe('an object that answers to every name', () => {
  let sent: string[];
  beforeEach(() => (sent = []));
  const remote = (_, key) => (key === 'then' ? undefined : async () => void sent.push(String(key)));

  for (const [kind, target] of Object.entries({ object: {}, function: () => {} })) {
    for (const scope of ['singleton', 'request']) {
      it(`is sent nothing as a ${scope} ${kind}, however often it is made`, async () => {
        const context = await started({ factory: () => new Proxy(target, { get: remote }), scope });
        for (let round = 0; round < 30; round++) await context.runInRequestScope(() => void context.getBean('bean'));
        await context.publishEvent(new Date());
        await context.close();
        expect(sent).to.eql([]);
      });
    }
  }

  it('gets the callbacks that its definition names', async () => {
    const factory = () => new Proxy({}, { get: remote });
    await (await started({ factory, initMethod: 'connect', destroyMethod: 'end' })).close();
    expect(sent).to.eql(['connect', 'end']);
  });

  it('starts if it throws for a name that it lacks, and gets the callbacks that it declares', async () => {
    const settings = { port: 80, afterPropertiesSet: () => sent.push('init') };
    const get = (target, key) => {
      if (key in target || key === 'then' || typeof key === 'symbol') return target[key];
      throw new ReferenceError(`${key} is not a setting`);
    };
    const context = await started({ factory: () => new Proxy(settings, { get }) });
    expect([context.getBean<any>('bean').port, sent]).to.eql([80, ['init']]);
  });

  it('is told from a wrapper that only forwards, which keeps its callbacks', async () => {
    const real = { [Symbol.dispose]: () => sent.push('disposed') };
    await (await started({ factory: () => new Proxy({}, { get: (_, key) => real[key] }) })).close();
    expect(sent).to.eql(['disposed']);
  });
});

describe('a subclass of a Prisma client, whose instance denies having a prototype', () => {
  it('is found by its class, and gets its advice and callbacks', async () => {
    const calls: string[] = [];
    class PrismaService extends PrismaClient {
      constructor() {
        super({ adapter: new PrismaPg({}) });
      }
      @Logged() count() {
        return 1;
      }
      @PreDestroy() disconnect() {
        calls.push('disconnect');
      }
    }
    const logger = { ...console, debug: undefined, info: (line: string) => void calls.push(line.split(' ')[0]) };
    const context = new ApplicationContext({ logger }).register(PrismaService);
    await context.refresh();
    expect(context.getBean(PrismaService).count()).to.equal(1);
    await context.close();
    expect(calls).to.eql(['PrismaService.count', 'disconnect']);
  });
});

describe("a setter of the bean's own that has an Aware name", () => {
  it('keeps the value that it was configured with', async () => {
    class Gateway {
      stage: unknown;
      setEnvironment(stage) {
        this.stage = stage;
      }
    }
    class Decorated extends Gateway {
      @Value('sandbox') override setEnvironment(stage) {
        this.stage = stage;
      }
    }
    for (const definition of [
      { beanClass: Gateway, properties: { environment: 'sandbox' } },
      { beanClass: Decorated },
    ]) {
      expect((await started(definition)).getBean(Gateway).stage).to.equal('sandbox');
    }
  });
});

describe('a query builder', () => {
  const written: string[] = [];
  const insert = (row) => ({ then: (done) => setImmediate(() => done(written.push(row))) });

  it('runs, and is waited for, when a callback or a listener returns it', async () => {
    class Audit {
      @Value('x') configure(_value) {
        return insert('injection');
      }
      @PostConstruct() open() {
        return insert('init');
      }
      afterSingletonsInstantiated() {
        return insert('all made');
      }
      @EventListener(Date) hear() {
        return insert('event');
      }
      @PreDestroy() shut() {
        return insert('destroy');
      }
    }
    const context = await started({ beanClass: Audit });
    await context.publishEvent(new Date());
    await context.close();
    expect(written.splice(0)).to.eql(['injection', 'init', 'all made', 'event', 'destroy']);
  });

  it('is not run when it is the bean, even by a callback that returns it', async () => {
    const query = { ...insert('bean'), prepare: () => query };
    const context = await started({ factory: () => query, initMethod: 'prepare', destroyMethod: 'prepare' });
    expect(context.getBean('bean')).to.equal(query);
    await context.close();
    expect(written).to.eql([]);
  });
});

describe('a promise of another library', () => {
  const later = () => Bluebird.delay(1, 'ready');

  it('is awaited from a factory, a @Bean method and a FactoryBean', async () => {
    class Maker extends FactoryBean {
      getObject = later;
    }
    @Configuration()
    class Beans {
      @Bean() method() {
        return later();
      }
    }
    const context = new ApplicationContext().register(Maker, Beans);
    context.registerBeanDefinition('factory', { factory: later });
    await context.refresh();
    await context.getBeanAsync('maker');
    expect(['factory', 'method', 'maker'].map((name) => context.getBean(name))).to.eql(['ready', 'ready', 'ready']);
  });
});
