import { BeanDefinitionStoreError, FactoryBean, NoSuchBeanDefinitionError, token } from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { expectFailure, factoryWith, Holder, ManualScope, Plain } from './support.js';

class Product {}

class Maker extends FactoryBean<Product> {
  constructor(
    private readonly shared = true,
    private readonly independent = !shared,
  ) {
    super();
  }
  getObject = () => new Product();
  override getObjectType = () => Product;
  override isSingleton = () => this.shared;
  override isPrototype = () => this.independent;
}

function everyKind() {
  const factory = factoryWith({
    plain: Plain,
    fresh: { beanClass: Plain, scope: 'prototype' },
    scoped: { beanClass: Plain, scope: 'manual' },
    untyped: { factory: () => new Holder() },
    maker: Maker,
    freshProducts: { beanClass: Maker, constructorArgs: [false] },
    freshMaker: { beanClass: Maker, scope: 'prototype' },
  });
  factory.registerScope('manual', new ManualScope());
  factory.registerSingleton('nothing', null);
  return factory;
}

describe('questions about a name', () => {
  // prettier-ignore
  const answers = [
    // name            contained  singleton  prototype  type
    ['plain',          true,      true,      false,     Plain],
    ['&plain',         false,     false,     false,     undefined],
    ['fresh',          true,      false,     true,      Plain],
    ['&fresh',         false,     false,     false,     undefined],
    ['scoped',         true,      false,     false,     Plain],
    ['untyped',        true,      true,      false,     undefined],
    ['nothing',        true,      true,      false,     undefined],
    ['maker',          true,      true,      false,     Product],
    ['&maker',         true,      true,      false,     Maker],
    ['freshProducts',  true,      false,     true,      Product],
    ['&freshProducts', true,      true,      false,     Maker],
    ['freshMaker',     true,      false,     true,      Product],
    ['&freshMaker',    true,      false,     true,      Maker],
  ] as const;

  for (const [name, ...expected] of answers) {
    it(`are answered for "${name}", by its factory and by a child of that`, () => {
      for (const factory of [everyKind(), factoryWith({}, { parent: everyKind() })]) {
        const found = [
          factory.containsBean(name),
          factory.isSingleton(name),
          factory.isPrototype(name),
          factory.getType(name),
        ];
        expect(found).to.eql(expected);
        const matching = [Plain, Product, Maker].filter((type) => factory.isTypeMatch(name, type));
        expect(matching).to.eql(expected[3] === undefined ? [] : [expected[3]]);
      }
    });
  }

  it('are an error for an unknown name', () => {
    const factory = factoryWith({}, { parent: factoryWith() });
    for (const method of ['isSingleton', 'isPrototype', 'getType', 'isFactoryBean'] as const) {
      expectFailure(() => factory[method]('unknown'), NoSuchBeanDefinitionError, '"unknown"');
    }
    expectFailure(() => factory.isTypeMatch('unknown', Plain), NoSuchBeanDefinitionError, '"unknown"');
  });

  it('do not go to the parent for a local name, nor for containsLocalBean', () => {
    const child = factoryWith({ maker: Plain }, { parent: everyKind() });
    expect([child.containsBean('&maker'), child.containsLocalBean('plain')]).to.eql([false, false]);
    expect([child.containsLocalBean('maker'), child.containsBean('plain')]).to.eql([true, true]);
  });

  it('call a product a prototype if its factory says so', () => {
    expect(factoryWith({ a: { beanClass: Maker, constructorArgs: [true, true] } }).isPrototype('a')).to.equal(true);
  });

  it('go by the instance once there is one', () => {
    const factory = factoryWith({ maker: { factory: () => new Maker() }, wrapped: Plain });
    factory.addBeanPostProcessor({
      postProcessAfterInitialization: (bean) => (bean instanceof Plain ? new Holder() : bean),
    });
    const ask = () => [
      factory.isFactoryBean('maker'),
      factory.getType('wrapped'),
      factory.isTypeMatch('wrapped', Plain),
    ];
    expect(ask()).to.eql([false, Plain, true]);
    for (const name of ['maker', 'wrapped']) factory.getBean(name);
    expect(ask()).to.eql([true, Holder, false]);
  });

  it("take the first post-processor's prediction, which cannot stop a FactoryBean from being one", () => {
    const factory = everyKind();
    factory.addBeanPostProcessors([undefined, Holder, Date].map((type) => ({ predictBeanType: () => type })));
    expect([factory.getType('plain'), factory.isFactoryBean('maker')]).to.eql([Holder, true]);
    expect(factory.getBeanNamesForType(Holder)).to.include('plain');
  });

  it('never make an early reference', () => {
    class Curious {
      answers: unknown[] = [];
      afterPropertiesSet() {
        this.answers = [factory.isSingleton('a'), factory.isPrototype('a'), factory.isTypeMatch('a', Curious)];
        this.answers.push(factory.getType('a'), factory.isFactoryBean('a'));
      }
    }
    const [factory, getEarlyBeanReference] = [factoryWith({ a: Curious }), sinon.spy()];
    factory.addBeanPostProcessor({ getEarlyBeanReference });
    expect(factory.getBean(Curious).answers).to.eql([true, false, true, Curious, false]);
    expect(getEarlyBeanReference.callCount).to.equal(0);
  });

  it('refuse a definition that is its own factoryBean, as getBean does', () => {
    const factory = () => factoryWith({ a: { factoryBean: 'a', factoryMethod: 'make' } });
    expectFailure(() => factory().getType('a'), BeanDefinitionStoreError, '"a"', 'factoryBean');
    expectFailure(() => factory().getBean('a'), BeanDefinitionStoreError, '"a"', 'factoryBean');
  });
});

describe('a query by type', () => {
  it('lists names in registration order without making a bean', () => {
    const factory = everyKind();
    expect(factory.getBeanNamesForType(Plain, { allowEagerInit: false })).to.eql(['plain', 'fresh', 'scoped']);
    expect(factory.getSingletonNames()).to.eql(['nothing']);
  });

  it('can leave out what is no singleton', () => {
    const factory = everyKind();
    expect(factory.getBeanNamesForType(Product)).to.eql(['maker', 'freshProducts', 'freshMaker']);
    expect(factory.getBeanNamesForType(Product, { includeNonSingletons: false })).to.eql(['maker']);
    expect([...factory.getBeansOfType(Plain, { includeNonSingletons: false }).keys()]).to.eql(['plain']);
  });

  it("includes a parent's beans on request, except those whose name is taken", () => {
    const child = factoryWith({ local: Plain, fresh: Holder }, { parent: everyKind() });
    expect(child.getBeanNamesForType(Plain)).to.eql(['local']);
    expect([...child.getBeansOfType(Plain, { includeAncestors: true }).keys()]).to.eql(['local', 'plain', 'scoped']);
  });

  it('gives the beans by name, waiting for async ones on request', async () => {
    const Port = token<number>('Port');
    const factory = factoryWith({
      http: { factory: async () => 80, type: Port },
      any: { factory: () => 0, type: Port },
    });
    expect(() => factory.getBeansOfType(Port)).to.throw('getBeansOfTypeAsync');
    expect(Object.fromEntries(await factory.getBeansOfTypeAsync(Port))).to.eql({ http: 80, any: 0 });
  });

  it('finds the result of a factory with no declared type once it is made, and says so until then', () => {
    const factory = everyKind();
    expectFailure(() => factory.getBean(Holder), NoSuchBeanDefinitionError, '"untyped"', '"type"');
    expect(factory.getBean('untyped')).to.equal(factory.getBean(Holder));
  });
});
