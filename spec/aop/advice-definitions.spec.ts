import {
  advisorDefinition,
  ApplicationContext,
  aspectDefinition,
  type BeanDefinition,
  isAopProxy,
  type JoinPoint,
  Logged,
  pointcutDefinition,
  type ProceedingJoinPoint,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { bareFactory, noting } from './support.js';

describe('advice from definitions', () => {
  let log: string[];
  beforeEach(() => void (log = []));

  class OrderService {
    constructor() {
      log.length = 0;
    }
    place() {
      log.push('method');
    }
    findAll() {}
  }
  class Audit {
    enter(call: JoinPoint) {
      log.push(`enter ${call.methodName}`);
    }
    leave() {
      log.push('leave');
    }
    wrap(call: ProceedingJoinPoint) {
      log.push('wrap');
      return call.proceed();
    }
  }

  async function startWith(definitions: Record<string, BeanDefinition>) {
    const context = new ApplicationContext({ properties: { audited: 'findAll' } });
    for (const [name, definition] of Object.entries({ orders: { beanClass: OrderService }, ...definitions })) {
      context.registerBeanDefinition(name, definition);
    }
    await context.refresh();
    return context;
  }

  it('applies an interceptor bean by a named pointcut, to what the interceptor depends on too', async () => {
    class Tracer {
      orders!: OrderService;
      invoke(call: ProceedingJoinPoint) {
        return noting(log).invoke(call);
      }
    }
    const context = await startWith({
      advisor: advisorDefinition({ pointcut: 'all-beans() && !execution(* find*(..))', interceptor: Tracer }),
      all: pointcutDefinition({ name: 'all-beans', pointcut: '*.*' }),
      tracer: { beanClass: Tracer, properties: { orders: ref('orders') } },
    });
    const tracer = context.getBean(Tracer);
    tracer.orders.place();
    tracer.orders.findAll();
    expect(log).to.deep.equal(['advice place', 'method']);
    expect(isAopProxy(tracer)).to.equal(false);
  });

  it('makes an aspect of an undecorated bean, with the same nesting as decorators give', async () => {
    const advice = [
      { kind: 'after', method: 'leave', pointcut: '*.*' },
      { kind: 'before', method: 'enter', pointcut: '*.*' },
      { kind: 'around', method: 'wrap', pointcut: '*.*' },
    ] as const;
    const context = await startWith({
      inner: advisorDefinition({ pointcut: '*.*', interceptor: noting(log, 'inner'), order: 3 }),
      audit: { beanClass: Audit, order: 2 },
      aspect: aspectDefinition({ bean: 'audit', advice }),
      outer: advisorDefinition({ pointcut: '*.*', interceptor: noting(log, 'outer'), order: 1 }),
    });
    context.getBean(OrderService).place();
    expect(log).to.deep.equal(['outer place', 'wrap', 'enter place', 'inner place', 'method', 'leave']);
  });

  it('gives an advisor with no order that of its interceptor bean', async () => {
    const context = await startWith({
      inner: advisorDefinition({ pointcut: '*.*', interceptor: noting(log, 'inner'), order: 2 }),
      outer: advisorDefinition({ pointcut: '*.*', interceptor: 'tracer' }),
      tracer: { factory: () => noting(log, 'outer'), order: 1 },
    });
    context.getBean(OrderService).findAll();
    expect(log).to.deep.equal(['outer findAll', 'inner findAll']);
  });

  it('refuses a delegate whose methods are not known', async () => {
    const aspect = aspectDefinition({ introductions: [{ pointcut: 'bean(orders)', delegate: 'audit' }] });
    const error = await rejectionOf(startWith({ aspect, audit: { factory: () => new Audit() } }));
    expect(error.message).to.include('not known before it is made');
  });

  it('resolves placeholders in a pointcut', async () => {
    const context = await startWith({
      advisor: advisorDefinition({ pointcut: '*.${audited}', interceptor: noting(log) }),
    });
    context.getBean(OrderService).findAll();
    expect(log).to.deep.equal(['advice findAll']);
  });

  it('introduces the methods of a delegate bean', async () => {
    const context = await startWith({
      audit: { beanClass: Audit },
      aspect: aspectDefinition({ introductions: [{ pointcut: 'bean(orders)', delegate: 'audit' }] }),
    });
    context.getBean<Audit>('orders').leave();
    expect(log).to.deep.equal(['leave']);
  });

  it('stops start-up when a factory makes an interceptor that is none', async () => {
    const advisor = advisorDefinition({ pointcut: '*.*', interceptor: 'tracer', source: 'beans.yaml:4:3' });
    const error = await rejectionOf(startWith({ advisor, tracer: { factory: () => ({}) } }));
    expect(error).to.include({ code: 'AOP_CONFIG', source: 'beans.yaml:4:3' });
    expect(error.problem).to.include('no method invoke()');
  });

  it('is refused where it is written for a bad argument', () => {
    expect(() => pointcutDefinition({ name: 'a b', pointcut: '*.*' })).to.throw(TypeError, '"name"');
    expect(() => advisorDefinition({ pointcut: '*.*', interceptor: {} as never })).to.throw(TypeError, '"interceptor"');
    expect(() =>
      aspectDefinition({ bean: 'a', advice: [{ kind: 'befor' as never, method: 'm', pointcut: '*.*' }] }),
    ).to.throw(TypeError, '"kind"');
    expect(() => aspectDefinition({ introductions: [{ pointcut: 'bean(a)' }] })).to.throw(TypeError, '"mixin"');
  });

  describe('can be examined without creating a bean', () => {
    function examine(definitions: Record<string, BeanDefinition>) {
      const [factory, creator] = bareFactory();
      for (const [name, definition] of Object.entries(definitions)) factory.registerBeanDefinition(name, definition);
      return { factory, creator };
    }

    it('for all its problems, each once and with its source', () => {
      const { creator } = examine({
        audit: { beanClass: Audit },
        broken: pointcutDefinition({ name: 'broken', pointcut: 'within(', source: 'f:1' }),
        twice: pointcutDefinition({ name: 'fine', pointcut: '*.*', source: 'f:2' }),
        again: pointcutDefinition({ name: 'fine', pointcut: '*.*', source: 'f:3' }),
        first: advisorDefinition({ pointcut: 'broken()', interceptor: 'adit', source: 'f:4' }),
        second: aspectDefinition({
          bean: 'audit',
          advice: [{ kind: 'before', method: 'entre', pointcut: 'fin()', source: 'f:5' }],
        }),
      });
      expect(creator.findProblems().map(({ source, code, remedy }) => [source, code, remedy])).to.deep.equal([
        ['f:3', 'AOP_CONFIG', 'Rename one of the two.'],
        ['f:1', 'POINTCUT_SYNTAX', undefined],
        ['f:4', 'AOP_CONFIG', 'Did you mean "audit"?'],
        ['f:5', 'AOP_CONFIG', 'Did you mean "enter"?'],
        ['f:5', 'POINTCUT_SYNTAX', 'Did you mean fine()?'],
      ]);
    });

    it('for the advice of each method, and why a pointcut matches or not', () => {
      class Shop {
        @Logged() buy() {}
        findAll() {}
      }
      const pointcut = 'within(Shop) && !execution(* find*(..))';
      const { factory, creator } = examine({
        shop: { beanClass: Shop },
        audit: { beanClass: Audit },
        aspect: aspectDefinition({ bean: 'audit', advice: [{ kind: 'before', method: 'enter', pointcut }] }),
      });
      const report = creator.report();
      const described = [...report.describeAdvice('shop', Shop)].map(([method, list]) => [
        method,
        ...list.map(({ advice }) => advice),
      ]);
      expect(described).to.deep.equal([['buy', '@Logged', 'audit.enter (before)']]);
      expect(report.explainAdvice('shop', Shop).at(-1)).to.include({
        method: 'findAll',
        matches: false,
        reason: 'execution(* find*(..)) matches (negated)',
      });
      expect(report.explainAdvice('audit', Audit)[0]!.reason).to.include('never advised');
      expect([...report.findMatches('*.{find*,enter}')]).to.deep.equal([['shop', ['findAll']]]);
      expect(factory.getSingletonNames()).to.deep.equal([]);
      expect(report.describeProxy(factory.getBean('shop'))).to.deep.equal(report.describeAdvice('shop', Shop));
    });
  });
});
