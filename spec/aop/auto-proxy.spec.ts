import { types } from 'node:util';
import {
  AbstractAutoProxyCreator,
  type AbstractClass,
  type AdviceList,
  advisorDefinition,
  ApplicationContext,
  AspectAutoProxyCreator,
  type BeanDefinition,
  BeanNameAutoProxyCreator,
  DefaultListableBeanFactory,
  DO_NOT_PROXY,
  FactoryBean,
  getAopTarget,
  HotSwappableTargetSource,
  isAopProxy,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { rootCause, thrownBy } from '../support/failures.js';
import { bareFactory, noting } from './support.js';

class Service {
  peer?: Service;
  run() {
    return 'ran';
  }
}

class Answering extends AbstractAutoProxyCreator {
  readonly asked: string[] = [];
  constructor(private readonly answer: (name: string) => AdviceList) {
    super();
  }
  protected getAdvicesAndAdvisorsForBean(_beanClass: AbstractClass, beanName: string) {
    this.asked.push(beanName);
    return this.answer(beanName);
  }
}

function factoryWith(creators: AbstractAutoProxyCreator[], definitions: Record<string, BeanDefinition>) {
  const factory = new DefaultListableBeanFactory();
  factory.addBeanPostProcessors(creators);
  for (const [name, definition] of Object.entries(definitions)) factory.registerBeanDefinition(name, definition);
  return factory;
}

const CYCLE = {
  a: { beanClass: Service, properties: { peer: ref('b') } },
  b: { beanClass: Service, properties: { peer: ref('a') } },
};

describe('an auto-proxy creator', () => {
  let log: string[];
  beforeEach(() => void (log = []));

  it('wraps after initialisation, and passes null and primitives through', () => {
    const factory = factoryWith([new Answering(() => [noting(log)])], {
      service: { beanClass: Service, initMethod: 'run' },
      nothing: { factory: () => null },
      text: { factory: () => 'text' },
    });
    expect(factory.getBean(Service).run()).to.equal('ran');
    expect([factory.getBean('nothing'), factory.getBean('text')]).to.deep.equal([null, 'text']);
    expect(log).to.deep.equal(['advice run']);
  });

  it('leaves a bean that it wrapped early as it is after initialisation, once', () => {
    const creator = new Answering(() => []);
    const raw = new Service();
    expect(isAopProxy(creator.getEarlyBeanReference(raw, 'service'))).to.equal(true);
    expect(creator.postProcessAfterInitialization(raw, 'service')).to.equal(raw);
    expect(isAopProxy(creator.postProcessAfterInitialization(raw, 'service'))).to.equal(true);
  });

  it('gives a cycle the same proxies as getBean, each one Proxy deep however many creators apply', () => {
    const creators = [
      new Answering(() => [noting(log, 'first')]),
      new Answering(() => DO_NOT_PROXY),
      new BeanNameAutoProxyCreator({ beanNames: ['*'], interceptors: [noting(log, 'second')] }),
      new AspectAutoProxyCreator(),
    ];
    const ordered = advisorDefinition({ pointcut: '*.run', interceptor: noting(log, 'ordered'), order: 1 });
    const factory = factoryWith(creators, { ...CYCLE, ordered });
    const [a, b] = [factory.getBean<Service>('a'), factory.getBean<Service>('b')];
    expect(a.peer).to.equal(b);
    expect(b.peer).to.equal(a);
    for (const bean of [a, b]) {
      log.length = 0;
      bean.run();
      expect(log).to.deep.equal(['ordered run', 'first run', 'second run']);
      expect(types.isProxy(getAopTarget(bean))).to.equal(false);
    }
  });

  it('keeps no record of a failed creation, even if the retry gets the same object', () => {
    const shared = Object.assign(new Service(), { init: () => void ++attempts });
    let attempts = 0;
    const factory = factoryWith([new Answering(() => [noting(log)])], {
      a: { factory: () => shared, initMethod: 'init' },
      b: CYCLE.b,
    });
    shared.init = () => {
      if (++attempts > 1) return;
      factory.getBean('b');
      throw new Error('first attempt');
    };
    expect(() => factory.getBean('a')).to.throw('first attempt');
    expect(isAopProxy(factory.getBean('a'))).to.equal(true);
    expect(factory.getBean<Service>('b').peer).to.equal(factory.getBean('a'));
  });

  it('remembers a refusal, and asks anew for each prototype that it advises', () => {
    const creator = new Answering((name) => (name === 'advised' ? [] : DO_NOT_PROXY));
    const prototype = { beanClass: Service, scope: 'prototype' };
    const factory = factoryWith([creator], { advised: prototype, refused: prototype });
    const made = (name: string) => Array.from({ length: 300 }, () => factory.getBean(name));
    expect(new Set(made('advised').filter(isAopProxy)).size).to.equal(300);
    expect(made('refused').some(isAopProxy)).to.equal(false);
    expect(creator.asked).to.deep.equal([...Array(300).fill('advised'), 'refused']);
  });

  it('has its overridden hooks called for every prototype, refused or not', () => {
    let calls = 0;
    class Watching extends Answering {
      override postProcessAfterInitialization(bean: unknown, beanName: string) {
        calls++;
        return super.postProcessAfterInitialization(bean, beanName);
      }
    }
    const factory = factoryWith([new Watching(() => DO_NOT_PROXY)], {
      hot: { beanClass: Service, scope: 'prototype' },
    });
    for (let made = 0; made < 300; made++) factory.getBean('hot');
    expect(calls).to.equal(300);
  });

  it('does not ask about infrastructure, or about what shouldSkip names', () => {
    class Skipping extends Answering {
      protected override shouldSkip(_beanClass: AbstractClass, beanName: string) {
        return beanName === 'skipped';
      }
    }
    const creator = new Skipping(() => []);
    const factory = factoryWith([creator], {
      skipped: { beanClass: Service },
      support: { beanClass: Service, role: 'infrastructure' },
      processor: { factory: () => new Answering(() => []) },
    });
    expect(['skipped', 'support', 'processor'].some((name) => isAopProxy(factory.getBean(name)))).to.equal(false);
    expect(creator.asked).to.deep.equal([]);
  });

  it('serves a bean from a custom target source, and does not wrap it again', () => {
    const source = new HotSwappableTargetSource(new Service());
    class Sourcing extends Answering {
      protected override getCustomTargetSource() {
        return source;
      }
    }
    const creators = [new Sourcing(() => [noting(log)]), new Answering(() => [noting(log, 'other')])];
    const service = factoryWith(creators, { service: { beanClass: Service } }).getBean(Service);
    source.swap(
      new (class extends Service {
        override run() {
          return 'swapped';
        }
      })(),
    );
    expect(service.run()).to.equal('swapped');
    expect(log).to.deep.equal(['advice run', 'other run']);
  });

  it('gives no interceptor twice to a bean that a factory hands on, but does add further advice', () => {
    const [shared, extra] = [noting(log, 'shared'), noting(log, 'extra')];
    const creator = new Answering((name) => [
      { pointcut: '*.run', interceptor: shared },
      ...(name === 'second' ? [extra] : []),
    ]);
    const factory = factoryWith([creator], {
      first: { beanClass: Service, scope: 'prototype' },
      second: { factory: (first: Service) => first, constructorArgs: [ref('first')] },
    });
    factory.getBean<Service>('second').run();
    expect(log).to.deep.equal(['shared run', 'extra run']);
  });

  it('takes an advisor of any class, but no interceptor whose pointcut would be ignored', () => {
    class Tracing {
      pointcut = '*.run';
      lines = log;
      interceptor = noting(this.lines);
    }
    const serviceWith = (advice: AdviceList) =>
      factoryWith([new Answering(() => advice)], { service: { beanClass: Service } }).getBean(Service);
    serviceWith([new Tracing()]).run();
    expect(log).to.deep.equal(['advice run']);
    expect(() => serviceWith([{ ...noting(log), pointcut: '*.other' }])).to.throw('Write { pointcut, interceptor }');
  });

  it('is told when it answers with nothing', () => {
    const factory = factoryWith([new Answering(() => undefined as never)], { service: { beanClass: Service } });
    expect(() => factory.getBean('service')).to.throw('or DO_NOT_PROXY');
  });

  it('for aspects can be extended with further advice', () => {
    class Generous extends AspectAutoProxyCreator {
      protected override getAdvicesAndAdvisorsForBean(beanClass: AbstractClass, beanName: string, bean?: object) {
        return [...(super.getAdvicesAndAdvisorsForBean(beanClass, beanName, bean) ?? []), noting(log)];
      }
    }
    factoryWith([new Generous()], { service: { beanClass: Service } })
      .getBean(Service)
      .run();
    expect(log).to.deep.equal(['advice run']);
  });

  it('for aspects leaves every bean alone when there are none', () => {
    const [factory] = bareFactory();
    factory.registerBeanDefinition('service', { beanClass: Service });
    expect(isAopProxy(factory.getBean(Service))).to.equal(false);
  });

  describe('by bean name', () => {
    const proxied = (factory: DefaultListableBeanFactory, names: string[]) =>
      names.filter((name) => isAopProxy(factory.getBean(name)));

    it('matches names and aliases against globs', () => {
      const creator = new BeanNameAutoProxyCreator({ beanNames: ['*Service', '{a,b}'], interceptors: [] });
      const names = ['orderService', 'a', 'ab', 'legacy'];
      const factory = factoryWith([creator], Object.fromEntries(names.map((name) => [name, { beanClass: Service }])));
      factory.registerAlias('legacy', 'oldService');
      expect(proxied(factory, names)).to.deep.equal(['orderService', 'a', 'legacy']);
    });

    it('means the product of a FactoryBean, and with & the factory', () => {
      class Maker extends FactoryBean<Service> {
        getObject() {
          return new Service();
        }
      }
      const creator = new BeanNameAutoProxyCreator({ beanNames: ['*one', '&two'], interceptors: [] });
      const factory = factoryWith([creator], { one: { beanClass: Maker }, two: { beanClass: Maker } });
      expect(proxied(factory, ['one', '&one', 'two', '&two'])).to.deep.equal(['one', '&two']);
    });

    it('takes interceptor beans by name, and does not advise them', () => {
      const creator = new BeanNameAutoProxyCreator({ beanNames: ['*'], interceptors: ['tracer'] });
      const factory = factoryWith([creator], {
        service: { beanClass: Service },
        tracer: { factory: () => noting(log) },
      });
      factory.getBean(Service).run();
      expect(log).to.deep.equal(['advice run']);
      expect(proxied(factory, ['tracer'])).to.deep.equal([]);
    });

    const ways: Record<string, (context: ApplicationContext, creator: BeanNameAutoProxyCreator) => void> = {
      'as a post-processor': (context, creator) => context.addBeanPostProcessor(creator),
      'as a ready-made bean': (context, creator) => context.registerSingleton('creator', creator),
      'as a definition': (context, creator) =>
        context.registerBeanDefinition('creator', { factory: () => creator, type: BeanNameAutoProxyCreator }),
    };
    for (const [how, add] of Object.entries(ways)) {
      it(`finds aliases and interceptor beans in each context that is given it ${how}`, async () => {
        const creator = new BeanNameAutoProxyCreator({ beanNames: ['*Service'], interceptors: ['tracer'] });
        for (const label of ['first', 'second']) {
          const context = new ApplicationContext();
          add(context, creator);
          context.registerBeanDefinition('legacy', { beanClass: Service });
          context.registerAlias('legacy', 'oldService');
          context.registerBeanDefinition('tracer', { factory: () => noting(log, label) });
          await context.refresh();
          context.getBean(Service).run();
          await context.close();
        }
        expect(log).to.deep.equal(['first run', 'second run']);
      });
    }

    it('is told of a missing interceptor and of bad options', () => {
      const creator = new BeanNameAutoProxyCreator({ beanNames: ['*'], interceptors: ['tracer'] });
      const factory = factoryWith([creator], { service: { beanClass: Service } });
      expect(rootCause(thrownBy(() => factory.getBean('service'))).problem).to.include('needs the bean "tracer"');
      expect(() => new BeanNameAutoProxyCreator({ beanNames: '*', interceptors: [] } as never)).to.throw(
        TypeError,
        'two arrays',
      );
    });
  });
});
