import { readFileSync } from 'node:fs';
import { setImmediate as tick } from 'node:timers/promises';
import {
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  BeanCreationError,
  BeanCurrentlyInCreationError,
  BeanNameAutoProxyCreator,
  DefaultListableBeanFactory,
  innerBean,
  isAopProxy,
  ref,
  Service,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf, rootCause, thrownBy } from '../support/failures.js';

class Node {
  constructor(public other: any = undefined) {}
  name() {
    return 'node';
  }
}

const passThrough = { invoke: (call) => call.proceed() };

function factoryWith(definitions, options = {}) {
  const factory = new DefaultListableBeanFactory(options);
  for (const [name, definition] of Object.entries<any>(definitions)) {
    factory.registerBeanDefinition(name, definition.factory ? definition : { beanClass: Node, ...definition });
  }
  return factory;
}

const EDGES = {
  property: (to) => ({ properties: { other: ref(to) } }),
  constructor: (to) => ({ constructorArgs: [ref(to)] }),
  prototype: (to) => ({ scope: 'prototype', properties: { other: ref(to) } }),
  dependsOn: (to) => ({ dependsOn: [to] }),
};

describe('two beans that need each other', () => {
  const PROCESSORS = {
    none: () => [],
    'auto-proxy': () => [new BeanNameAutoProxyCreator({ beanNames: ['*'], interceptors: [passThrough] })],
    'late-wrapper': () => [{ postProcessAfterInitialization: (bean) => new Proxy(bean, {}) }],
  };
  const rows = readFileSync(new URL('fixtures/cycles.tsv', import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .slice(1);

  for (const [a, b, wrapping, first, , expected] of rows.map((row) => row.split('\t'))) {
    it(`by ${a} and ${b}, wrapped by ${wrapping}, with ${first} asked first: ${expected}`, () => {
      const factory = factoryWith({ a: EDGES[a]('b'), b: EDGES[b]('a') });
      factory.addBeanPostProcessors(PROCESSORS[wrapping]());
      if (expected !== 'consistent') {
        expect(rootCause(thrownBy(() => factory.getBean(first))).name).to.equal(expected);
        expect(factory.getSingletonNames()).to.eql([]);
        return;
      }
      const beans: any = { [first]: factory.getBean(first) };
      beans.a ??= factory.getBean('a');
      beans.b ??= factory.getBean('b');
      expect(beans.a.other).to.equal(beans.b);
      if (a === 'prototype') expect(beans.b.other.other).to.equal(beans.b);
      else expect(beans.b.other).to.equal(beans.a);
      expect([beans.a, beans.b, beans.b.other].map(isAopProxy)).to.eql(Array(3).fill(wrapping === 'auto-proxy'));
    });
  }
});

describe('a cycle', () => {
  it('of decorated classes under an aspect holds the advised beans', async () => {
    const calls: string[] = [];
    @Service()
    class OrderService {
      @Autowired(() => BillingService) billing!: BillingService;
      place() {
        return this.billing.charge();
      }
    }
    @Service()
    class BillingService {
      @Autowired(() => OrderService) orders!: OrderService;
      charge() {
        return 'charged';
      }
    }
    @Aspect()
    class Tracing {
      @Around('execution(* *Service.*(..))')
      trace(call) {
        calls.push(call.methodName);
        return call.proceed();
      }
    }
    const context = new ApplicationContext().register(OrderService, BillingService, Tracing);
    await context.refresh();
    const orders = context.getBean(OrderService);
    expect(orders.billing.orders).to.equal(orders);
    expect(orders.billing.orders.place()).to.equal('charged');
    expect(calls).to.eql(['place', 'charge']);
  });

  it('is closed through a prototype that a singleton takes in its constructor', () => {
    const factory = factoryWith({ single: EDGES.constructor('proto'), proto: EDGES.prototype('single') });
    const single = factory.getBean<Node>('single');
    expect(single.other.other).to.equal(single);
  });

  it('is closed through an inner bean', () => {
    const inner = innerBean({ beanClass: Node, ...EDGES.property('outer') });
    const outer = factoryWith({ outer: { constructorArgs: [inner] } }).getBean<Node>('outer');
    expect(outer.other.other).to.equal(outer);
  });

  it('is closed by a lookup from a constructor', () => {
    class Seeker {
      found = factory.getBean<Node>('sought');
    }
    const factory = factoryWith({ seeker: { beanClass: Seeker }, sought: EDGES.property('seeker') });
    const seeker = factory.getBean(Seeker);
    expect(seeker.found.other).to.equal(seeker);
  });

  it('of constructors is refused with its loop, its route and the way out', () => {
    const factory = factoryWith({
      root: { constructorArgs: [ref('bystander')], ...EDGES.property('a') },
      bystander: {},
      a: EDGES.constructor('b'),
      b: EDGES.constructor('a'),
    });
    const error = thrownBy(() => factory.getBean('root'));
    expect(error).to.be.instanceOf(BeanCurrentlyInCreationError);
    expect(error.loop).to.eql(['a', 'b', 'a']);
    expect(error.message.split('\n')).to.eql([
      'Each of these beans needs the next before it can be constructed: a -> b -> a.',
      '  needed by: root -> property other -> a -> constructor parameter 0 -> b -> constructor parameter 0 -> a',
      '  Make one of these injection points lazy, as in ref(key, { lazy: true }), or inject it into a field instead.',
    ]);
  });

  it('of constructors is built once one argument is lazy', () => {
    const factory = factoryWith({ a: { constructorArgs: [ref('b', { lazy: true })] }, b: EDGES.constructor('a') });
    const a = factory.getBean<Node>('a');
    expect(a.other.other).to.equal(a);
  });

  for (const first of ['a', 'b', 'c']) {
    it(`through a dependsOn is refused when ${first} is asked for first`, () => {
      const factory = factoryWith({ a: EDGES.dependsOn('b'), b: EDGES.property('c'), c: EDGES.property('a') });
      const error = thrownBy(() => factory.getBean(first));
      expect(error.constructor).to.equal(BeanCreationError);
      expect(error.message).to.include('b -> c -> a -> b');
    });
  }

  for (const [kind, make] of Object.entries({ sync: (other) => ({ other }), async: async (other) => ({ other }) })) {
    it(`of ${kind} factories is refused at once`, async () => {
      const needing = (name) => ({ factory: make, constructorArgs: [ref(name)] });
      const factory = factoryWith({ a: needing('b'), b: needing('a'), self: needing('self') });
      expect((await rejectionOf(factory.getBeanAsync('a'))).loop).to.eql(['a', 'b', 'a']);
      expect((await rejectionOf(factory.getBeanAsync('self'))).loop).to.eql(['self', 'self']);
    });
  }

  it('of factories that look each other up after an await is refused, from either end or both', async () => {
    const seeking = (name) => ({ factory: () => tick().then(() => factory.getBeanAsync(name)) });
    const factory = factoryWith({ a: seeking('b'), b: seeking('a'), self: seeking('self') });
    expect((await rejectionOf(factory.getBeanAsync('a'))).loop).to.eql(['a', 'b', 'a']);
    expect((await rejectionOf(factory.getBeanAsync('self'))).loop).to.eql(['self', 'self']);
    const errors = await Promise.all(['a', 'b'].map((name) => rejectionOf(factory.getBeanAsync(name))));
    for (const error of errors) expect(new Set(error.loop)).to.eql(new Set(['a', 'b']));
  });

  it('is refused when circular references are off', () => {
    const factory = factoryWith({ a: EDGES.property('b'), b: EDGES.property('a') }, { allowCircularReferences: false });
    expect(() => factory.getBean('a')).to.throw(BeanCurrentlyInCreationError, /switched off.*a -> b -> a/);
  });

  it('of request-scoped beans is refused, and works through a scoped proxy', async () => {
    const start = async (scopedProxy) => {
      const context = new ApplicationContext();
      context.registerBeanDefinition('a', { beanClass: Node, scope: 'request', scopedProxy, ...EDGES.property('b') });
      context.registerBeanDefinition('b', { beanClass: Node, scope: 'request', ...EDGES.property('a') });
      await context.refresh();
      return context.runInRequestScope(() => context.getBean<Node>('b').other.other === context.getBean('b'));
    };
    expect((await rejectionOf(start(false))).message).to.include('b -> a -> b');
    expect(await start(true)).to.equal(true);
  });
});

describe('a cycle that fails', () => {
  function flakyCycle() {
    const events: string[] = [];
    let attempts = 0;
    class Flaky extends Node {
      afterPropertiesSet() {
        if (++attempts === 1) throw new Error('first attempt');
      }
    }
    class Peer extends Node {
      async [Symbol.asyncDispose]() {
        await tick();
        events.push('peer destroyed');
      }
    }
    const factory = factoryWith({
      flaky: { beanClass: Flaky, ...EDGES.property('peer') },
      peer: { beanClass: Peer, ...EDGES.property('flaky') },
    });
    factory.addBeanPostProcessor(new BeanNameAutoProxyCreator({ beanNames: ['*'], interceptors: [passThrough] }));
    return { factory, events };
  }

  it('destroys the peer that held the dead bean before it reports the failure', async () => {
    const { factory, events } = flakyCycle();
    expect((await rejectionOf(factory.getBeanAsync('flaky'))).cause.message).to.equal('first attempt');
    expect(events).to.eql(['peer destroyed']);
    expect(factory.getSingletonNames()).to.eql([]);
    expect(factory.getDependentBeans('flaky')).to.eql([]);
  });

  it('starts clean on a retry', () => {
    const { factory } = flakyCycle();
    thrownBy(() => factory.getBean('flaky'));
    const flaky = factory.getBean<Node>('flaky');
    expect(flaky.other.other).to.equal(flaky);
    expect(flaky.other).to.equal(factory.getBean('peer'));
  });

  it('spares a member that catches the failure and never held the dead bean', () => {
    class Tolerant extends Node {
      afterPropertiesSet() {
        this.other = thrownBy(() => factory.getBean('broken')).cause.message;
      }
    }
    class Broken extends Node {
      afterPropertiesSet() {
        throw new Error('broken');
      }
    }
    const factory = factoryWith({
      tolerant: { beanClass: Tolerant },
      broken: { beanClass: Broken, ...EDGES.property('tolerant') },
    });
    expect(factory.getBean<Node>('tolerant').other).to.equal('broken');
    expect(factory.getSingletonNames()).to.eql(['tolerant']);
  });
});
