import { setImmediate as tick } from 'node:timers/promises';
import {
  ApplicationContext,
  Autowired,
  Bean,
  Component,
  Configuration,
  EventListener,
  FactoryBean,
  type ObjectProvider,
  PostConstruct,
  PreDestroy,
  token,
  Value,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf } from '../support/failures.js';

async function started(...classes) {
  const context = new ApplicationContext().register(...classes);
  await context.refresh();
  return context;
}

describe('a singleton never keeps a request bean', () => {
  @Component({ scope: 'request' })
  class Session {
    user = '';
  }

  it('through a lazy point to a prototype', async () => {
    @Component({ scope: 'prototype' })
    class Report {
      @Autowired(Session) session!: Session;
    }
    @Component()
    class Reports {
      @Autowired(Report, { lazy: true }) report!: Report;
    }
    const context = await started(Session, Report, Reports);
    const error = await rejectionOf(context.runInRequestScope(() => context.getBean(Reports).report.session));
    expect(error.problem).to.equal('The singleton "reports" would keep "session" beyond the end of its request scope.');
  });

  it('through a call between @Bean methods', async () => {
    @Configuration()
    class Beans {
      @Bean({ scope: 'request' }) session() {
        return new Session();
      }
      @Bean({ lazy: true }) service() {
        return { session: this.session() };
      }
      @Bean({ scope: 'request' }) page() {
        return { session: this.session() };
      }
    }
    const context = await started(Beans);
    await context.runInRequestScope(() => {
      expect(() => context.getBean('service')).to.throw('"service" would keep "session"');
      expect(context.getBean<any>('page').session).to.equal(context.getBean('session'));
    });
  });
});

describe('a @Bean method', () => {
  class Pool {}

  it('depends on the beans whose methods it calls', async () => {
    @Configuration()
    class Beans {
      @Bean() pool() {
        return new Pool();
      }
      @Bean() repository() {
        return { pool: this.pool() };
      }
    }
    expect((await started(Beans)).beanFactory.getDependentBeans('pool')).to.eql(['repository']);
  });

  it('is found by the class of its result in any order, even if it is async and declares no type', async () => {
    @Component({ inject: [Pool] })
    class Orders {
      constructor(readonly pool: Pool) {}
    }
    @Configuration()
    class Beans {
      @Bean({ inject: [Orders] }) report(orders: Orders) {
        return { orders };
      }
      @Bean() async pool() {
        return new Pool();
      }
    }
    for (const context of [await started(Orders, Beans), await started(Beans, Orders)]) {
      expect(context.getBean<any>('report').orders.pool).to.equal(context.getBean('pool'));
    }
  });

  it('reports its own failure to the bean that was looking for its result', async () => {
    @Component()
    class Orders {
      @Autowired(Pool) pool!: Pool;
    }
    @Configuration()
    class Beans {
      @Bean() pool() {
        throw new Error('refused');
      }
    }
    expect((await rejectionOf(started(Orders, Beans))).message).to.include('refused');
  });

  it('does not make a working lookup ambiguous by running', async () => {
    @Component()
    class Primary extends Pool {}
    @Configuration()
    class Beans {
      @Bean({ lazy: true }) spare() {
        return new Pool();
      }
    }
    const context = await started(Primary, Beans);
    context.getBean('spare');
    expect(context.getBean(Pool)).to.be.instanceOf(Primary);
  });

  it('gives a singleton that it only passes on no second lifecycle', async () => {
    const [opened, closed] = [sinon.spy(), sinon.spy()];
    const Tenant = token<Database>('Tenant');
    @Component()
    class Database {
      @PostConstruct() open() {
        opened();
      }
      [Symbol.dispose] = closed;
    }
    @Configuration()
    class Beans {
      @Bean({ type: Tenant, scope: 'request', inject: [Database] }) tenant(database: Database) {
        return database;
      }
    }
    const context = await started(Database, Beans);
    expect(await context.runInRequestScope(() => context.getBean(Tenant))).to.equal(context.getBean(Database));
    expect([opened.callCount, closed.callCount]).to.eql([1, 0]);
  });

  it('sees the plain values of its class even when a cycle calls it early', async () => {
    @Component({ inject: [Pool] })
    class Migrations {
      constructor(readonly pool: any) {}
    }
    @Configuration()
    class Beans {
      @Autowired(Migrations) migrations!: Migrations;
      @Value('${url:pg://shop}') url = '';
      @Bean({ type: Pool }) pool() {
        return Object.assign(new Pool(), { url: this.url });
      }
    }
    expect((await started(Beans, Migrations)).getBean(Migrations).pool.url).to.equal('pg://shop');
  });
});

describe('classes of one name in a parent and a child', () => {
  const [Inherited, Own] = [0, 1].map(() => class Client {});

  it('are both injected by class, and a fake for one leaves the other', async () => {
    @Component()
    class User {
      @Autowired(Inherited) inherited: unknown;
      @Autowired(Own) own: unknown;
    }
    const parent = await started(Inherited);
    const child = new ApplicationContext({ parent }).register(Own, User);
    await child.refresh();
    expect(child.getBean(User).inherited).to.equal(parent.getBean(Inherited));

    const fake = {};
    await child.close();
    await child.replaceBean(Inherited, fake).refresh();
    expect(child.getBean(User).inherited).to.equal(fake);
    expect(child.getBean(User).own).to.be.instanceOf(Own);
  });
});

describe('a destroy callback', () => {
  it('can publish an event after one of its listeners has gone', async () => {
    const heard = sinon.spy();
    @Component()
    class Publisher {
      @Autowired(ApplicationContext) context!: ApplicationContext;
      @PreDestroy() async stop() {
        await this.context.publishEvent(new Date());
        heard('published');
      }
    }
    @Component()
    class Listener {
      @EventListener(Date) hear() {
        heard('heard');
      }
      @PreDestroy() stop() {}
    }
    await (await started(Publisher, Listener)).close();
    expect(heard.args).to.eql([['published']]);
  });

  it('is served by a provider whose bean is newer than its own', async () => {
    const used = sinon.spy();
    @Component({ lazy: true })
    class Log {
      @PreDestroy() stop() {}
    }
    @Component()
    class Worker {
      @Autowired(Log, { provider: true }) logs!: ObjectProvider<Log>;
      @PreDestroy() stop() {
        used(this.logs.get());
      }
    }
    const context = await started(Worker, Log);
    const log = context.getBean(Worker).logs.get();
    await context.close();
    expect(used.firstCall.args[0]).to.equal(log);
  });

  it('can close the context when its definition is removed', async () => {
    const finished = sinon.spy();
    @Component('quitter')
    class Quitter {
      @PreDestroy() async stop() {
        await tick();
        await context.close();
        finished();
      }
    }
    const context = await started(Quitter);
    context.removeBeanDefinition('quitter');
    while (context.isActive) await tick();
    expect(finished.callCount).to.equal(1);
  });

  it('of destroySingleton is waited for by close', async () => {
    const order: string[] = [];
    @Component()
    class Pool {
      @PreDestroy() stop() {
        order.push('pool');
      }
    }
    @Component({ inject: [Pool] })
    class User {
      constructor(readonly pool: Pool) {}
      @PreDestroy() async stop() {
        order.push(await tick('user'));
      }
    }
    const context = await started(Pool, User);
    await Promise.all([context.beanFactory.destroySingleton('user'), context.close()]);
    expect(order).to.eql(['user', 'pool']);
  });

  it('of a request bean runs before that of a bean it holds through a scoped proxy', async () => {
    const order: string[] = [];
    @Component({ scope: 'request', scopedProxy: true })
    class Connection {
      query() {}
      @PreDestroy() close() {
        order.push('close');
      }
    }
    @Component({ scope: 'request' })
    class UnitOfWork {
      @Autowired(Connection) connection!: Connection;
      @PreDestroy() flush() {
        order.push('flush');
      }
    }
    const context = await started(Connection, UnitOfWork);
    await context.runInRequestScope(() => context.getBean(UnitOfWork).connection.query());
    expect(order).to.eql(['flush', 'close']);
  });
});

describe('a scoped proxy', () => {
  it('stands for one product of a FactoryBean in each request', async () => {
    @Component({ name: 'cart', scope: 'request', scopedProxy: true })
    class Carts extends FactoryBean {
      getObject() {
        return { items: 0 };
      }
    }
    const context = await started(Carts);
    const cart = context.getBean<any>('cart');
    const addTwo = () => (cart.items++, ++cart.items);
    expect([await context.runInRequestScope(addTwo), await context.runInRequestScope(addTwo)]).to.eql([2, 2]);
  });

  it('makes no bean after close, however often it is used', async () => {
    @Component({ scope: 'request', scopedProxy: true })
    class Session {
      user = 'nobody';
    }
    const [context, other] = [await started(Session), await started()];
    const session = context.getBean(Session);
    await context.runInRequestScope(() => session.user);
    await context.close();
    for (let use = 0; use < 30; use++) {
      expect((await rejectionOf(other.runInRequestScope(() => session.user))).code).to.equal(
        'BEAN_CREATION_NOT_ALLOWED',
      );
    }
  });
});

describe('a password that holds a placeholder by chance', () => {
  it('stays out of the error', async () => {
    const context = new ApplicationContext({ properties: { 'db.password': 'ab${cdef}gh', 'db.url': 'x${Qz7-k}' } });
    for (const [key, part] of [
      ['db.password', 'cdef'],
      ['db.url', 'Qz7'],
    ]) {
      expect(() => context.environment.getProperty(key))
        .to.throw(key)
        .with.property('message')
        .that.does.not.include(part);
    }
  });
});
