import {
  type AdviceLayer,
  advisorDefinition,
  ApplicationContext,
  Around,
  Aspect,
  type BeanDefinition,
  createAnnotation,
  Logged,
  LoggingInterceptor,
  type ProceedingJoinPoint,
  ref,
} from 'beanloom';
import { noopAdapter, Transactional, TransactionInterceptor, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import { noting, recordingLogger } from './support.js';

const annotation = (name: string, layer?: AdviceLayer) =>
  createAnnotation(name, { advisor: { ...(layer && { layer }), createInterceptor: () => noting([]) } });

function contextWith(definitions: Record<string, BeanDefinition>): ApplicationContext {
  const context = new ApplicationContext({ logger: recordingLogger() });
  for (const [name, definition] of Object.entries(definitions)) context.registerBeanDefinition(name, definition);
  return context;
}

async function nestingOf(definitions: Record<string, BeanDefinition>): Promise<string[]> {
  const context = contextWith(definitions);
  context.registerSingleton('transactionManager', new TransactionManager(noopAdapter()));
  await context.refresh();
  const orders = context.describe().beans.find(({ name }) => name === 'orders')!;
  return orders.advisedMethods[0]!.advice.map(({ advice }) => advice);
}

@Aspect()
class Timing {
  @Around('bean(orders)') time(call: ProceedingJoinPoint) {
    return call.proceed();
  }
}

describe('advice with no order', () => {
  it('nests by layer and then by name, however annotations were made and written', async () => {
    const layers = {
      Traced: 'tracing',
      Audited: undefined,
      Metered: undefined,
      Cached: 'cache',
      Retried: 'retry',
    } as const;
    for (const entries of [Object.entries(layers), Object.entries(layers).reverse()]) {
      class Orders {
        @Transactional() @Logged() async place() {}
      }
      for (const [name, layer] of entries) annotation(name, layer)()(Orders);
      expect(await nestingOf({ orders: { beanClass: Orders }, timing: { beanClass: Timing } })).to.deep.equal([
        '@Traced',
        '@Logged',
        'timing.time (around)',
        '@Audited',
        '@Metered',
        '@Cached',
        '@Retried',
        '@Transactional',
      ]);
    }
  });

  it('puts an interceptor in the layer of its class, as an object or as a bean', async () => {
    const Retried = annotation('Retried', 'retry');
    class Orders {
      @Retried() async place() {}
    }
    class Tracer {
      static adviceLayer = 'tracing';
      invoke(call: ProceedingJoinPoint) {
        return call.proceed();
      }
    }
    const pointcut = 'bean(orders)';
    const nesting = await nestingOf({
      orders: { beanClass: Orders },
      transactions: { beanClass: TransactionInterceptor },
      first: advisorDefinition({ pointcut, interceptor: 'transactions' }),
      timing: { beanClass: Timing },
      second: advisorDefinition({ pointcut, interceptor: new LoggingInterceptor() }),
      third: advisorDefinition({ pointcut, interceptor: new Tracer() }),
    });
    expect(nesting).to.deep.equal(['Tracer', 'LoggingInterceptor', 'timing.time (around)', '@Retried', 'transactions']);
  });

  it('refuses a layer that does not exist', () => {
    expect(() => annotation('Cached', 'caching' as never)).to.throw(TypeError, 'tracing, logging, aspects');
  });
});

describe('what advice needs', () => {
  class Plain {
    async flush() {}
  }
  class Annotated {
    @Transactional() async flush() {}
  }
  const cases: Record<string, Record<string, BeanDefinition>> = {
    'an annotation': { orders: { beanClass: Annotated } },
    'an interceptor bean': {
      orders: { beanClass: Plain },
      transactions: { beanClass: TransactionInterceptor },
      advisor: advisorDefinition({ pointcut: 'bean(orders)', interceptor: 'transactions' }),
    },
  };
  for (const [how, definitions] of Object.entries(cases)) {
    it(`outlives the bean that has its manager through ${how}`, async () => {
      const log: string[] = [];
      const context = contextWith({
        worker: {
          factory: (orders: Plain) => ({ drain: () => orders.flush().then(() => log.push('flushed')) }),
          constructorArgs: [ref('orders')],
          destroyMethod: 'drain',
        },
        ...definitions,
        pool: { factory: () => ({ end: () => log.push('pool closed') }), destroyMethod: 'end' },
        manager: {
          type: TransactionManager,
          dependsOn: ['pool'],
          factory: () => new TransactionManager(noopAdapter()),
        },
      });
      await context.refresh();
      await context.close();
      expect(log).to.deep.equal(['flushed', 'pool closed']);
    });
  }

  it('is an edge in describe(), which closes no cycle', async () => {
    const context = contextWith({
      orders: { beanClass: Annotated },
      timing: { beanClass: Timing, dependsOn: ['orders'] },
    });
    context.registerSingleton('transactionManager', new TransactionManager(noopAdapter()));
    await context.refresh();
    const { edges, cycles } = context.describe();
    expect(edges.filter(({ kind }) => kind === 'advice').map(({ from, to, point }) => [from, to, point])).to.deep.equal(
      [
        ['orders', 'timing', 'advice timing.time (around)'],
        ['orders', 'transactionManager', 'advice @Transactional'],
      ],
    );
    expect(cycles).to.deep.equal([]);
  });

  it('includes a signal that aborts before beans are destroyed', async () => {
    let signal!: AbortSignal;
    const seen: boolean[] = [];
    const Waiting = createAnnotation('Waiting', {
      advisor: { createInterceptor: ({ beanFactory }) => ((signal = beanFactory.closeSignal), noting([])) },
    });
    class Orders {
      @Waiting() place() {}
      look() {
        seen.push(signal.aborted);
      }
    }
    const context = contextWith({ orders: { beanClass: Orders, destroyMethod: 'look' } });
    await context.refresh();
    context.getBean(Orders).look();
    await context.close();
    expect(seen).to.deep.equal([false, true]);
  });
});
