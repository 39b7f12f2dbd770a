import { expect } from 'chai';
import {
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  Bean,
  BeanNameAutoProxyCreator,
  Before,
  Component,
  Configuration,
  IllegalStateError,
  innerBean,
  type ProceedingJoinPoint,
  ref,
  Service,
} from 'beanloom';
import { expectGolden } from '../support/golden.js';
import { contextOf, Plain } from './support.js';

describe('context.describe()', () => {
  it('gives beans, scopes, edges, cycles and advice in order, as plain data', async () => {
    let lazyMade = false;
    class Pool {}
    @Configuration()
    class Database {
      @Bean({ type: Pool }) pool(): Pool {
        return new Pool();
      }
    }
    @Component({ scope: 'request', scopedProxy: true })
    class Cart {}
    @Service({ lazy: true, dependsOn: ['pool'] })
    class ReportService {
      made = (lazyMade = true);
      print(): void {}
    }
    @Service({ inject: [Pool, Cart] })
    class OrderService {
      @Autowired(() => BillingService) billing!: unknown;
      @Autowired(ReportService, { lazy: true }) reports!: unknown;
      constructor(_pool: Pool, _cart: Cart) {}
      place(): void {}
    }
    @Service()
    class BillingService {
      @Autowired(OrderService) orders!: unknown;
    }
    @Aspect({ order: 2 })
    class Audit {
      @Before('OrderService.place') record(): void {}
    }
    @Aspect({ order: 1 })
    class Timing {
      @Around('within(*Service)') time(call: ProceedingJoinPoint): unknown {
        return call.proceed();
      }
    }
    const context = new ApplicationContext();
    context.register(OrderService, BillingService, ReportService, Cart, Database, Audit, Timing);
    await context.refresh();

    const description = context.describe();
    expect(JSON.parse(JSON.stringify(description))).to.deep.equal(description);
    const timeless = JSON.stringify(
      description,
      (key, value) => (key === 'startupMillis' && value !== null ? 0 : value),
      1,
    );
    expectGolden(timeless, new URL('golden/description.json', import.meta.url));
    expect(lazyMade).to.equal(false);
  });

  it('has a start-up time for a singleton from when it is made', async () => {
    const context = contextOf({ lazy: { beanClass: Plain, lazyInit: true } });
    await context.refresh();
    expect(context.describe().beans[0]!.startupMillis).to.equal(null);
    context.getBean('lazy');
    expect(context.describe().beans[0]!.startupMillis).to.be.a('number');
  });

  it('shows what only making a bean reveals: its class, its advice from any creator, and autowiring by name', async () => {
    class Mailer {
      send(): void {}
    }
    class Signup {
      mailer: unknown = null;
    }
    const context = contextOf({
      mailer: { factory: () => new Mailer() },
      signup: { beanClass: Signup, autowire: 'byName' },
    });
    const interceptors = [{ invoke: (call: ProceedingJoinPoint) => call.proceed() }];
    context.addBeanPostProcessor(new BeanNameAutoProxyCreator({ beanNames: ['mail*'], interceptors }));
    await context.refresh();
    const { beans, edges } = context.describe();
    expect(beans[0]!.type).to.equal('Mailer');
    expect(beans[0]!.advisedMethods.map(({ method }) => method)).to.deep.equal(['send']);
    expect(edges.map(({ from, to, point }) => [from, to, point])).to.deep.equal([
      ['signup', 'mailer', 'autowire byName'],
    ]);
  });

  it('includes inner beans, ready-made objects and the beans of a parent that are needed', async () => {
    const parent = contextOf({ store: { beanClass: Plain }, unused: { beanClass: Plain } });
    await parent.refresh();
    const constructorArgs = [ref('store', { parent: true }), innerBean({ beanClass: Plain }), '#{settings.size}'];
    const child = contextOf({ store: { beanClass: Plain, constructorArgs } }, { parent });
    child.registerSingleton('settings', { size: 1 });
    child.registerAlias('store', 'cache');
    await child.refresh();
    const { beans, edges, cycles } = child.describe();
    expect(beans.map(({ name, origin, aliases }) => [name, origin, ...aliases])).to.deep.equal([
      ['store', 'definition', 'cache'],
      ['settings', 'instance'],
      ['parent:store', 'parent'],
      ['store#inner1', 'inner'],
    ]);
    expect(edges.map(({ to }) => to)).to.deep.equal(['parent:store', 'store#inner1', 'settings']);
    expect(cycles).to.deep.equal([]);
  });

  it('needs an active context', () => {
    expect(() => new ApplicationContext().describe()).to.throw(IllegalStateError, 'has not been refreshed');
  });
});
