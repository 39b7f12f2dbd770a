import {
  Autowired,
  type BeanDefinition,
  BeanCreationError,
  BeanCurrentlyInCreationError,
  BeanIsNotAFactoryError,
  BeanNotReadyError,
  FactoryBean,
  FactoryBeanNotInitializedError,
  innerBean,
  NoSuchBeanDefinitionError,
  ref,
  token,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { expectFailure, factoryWith, ManualScope, Plain, resolved, throwing } from './support.js';

class Client {}

class ClientFactory extends FactoryBean<any> {
  calls = 0;
  shared = true;
  eager = false;
  make: () => unknown = () => new Client();
  objectType: () => any = () => Client;

  getObject() {
    this.calls++;
    return this.make();
  }
  override getObjectType() {
    return this.objectType();
  }
  override isSingleton() {
    return this.shared;
  }
  override isEagerInit() {
    return this.eager;
  }
}

/** A factory whose bean `client` is a ClientFactory with these properties. `processed` lists what after-init saw. */
function setUp(properties: Record<string, unknown> = {}, more: BeanDefinition = {}) {
  const [processed, warn] = [[] as string[], sinon.spy()];
  const logger = { info() {}, warn, error() {} };
  const factory = factoryWith({ client: { beanClass: ClientFactory, properties, ...more } }, { logger });
  factory.registerScope('manual', new ManualScope());
  factory.addBeanPostProcessor({
    postProcessAfterInitialization: (bean, name) => void processed.push(`${name}: ${bean?.constructor.name}`),
  });
  return { factory, processed, warn, calls: () => factory.getBean<ClientFactory>('&client').calls };
}

describe('a FactoryBean', () => {
  for (const scope of ['singleton', 'prototype', 'manual']) {
    it(`gives its product by name and itself with an ampersand, in the ${scope} scope`, () => {
      const { factory } = setUp({}, { scope });
      for (let round = 0; round < 30; round++) {
        expect(factory.getBean('client')).to.be.instanceOf(Client);
        expect(factory.getBean('&client')).to.be.instanceOf(ClientFactory);
      }
    });
  }

  it('is the only kind of bean that takes an ampersand', () => {
    const factory = factoryWith({ plain: Plain });
    const error = expectFailure(() => factory.getBean('&plain'), BeanIsNotAFactoryError, '"plain"', 'Plain');
    expect([error.beanName, error.actualType, factory.containsSingleton('plain')]).to.eql(['plain', Plain, true]);
  });

  it('must extend the class: a getObject method alone means nothing', () => {
    const bucket = { getObject: () => 'content' };
    expect(factoryWith({ bucket: { factory: () => bucket } }).getBean('bucket')).to.equal(bucket);
  });

  it('may be a registered object, the result of a factory or an inner bean', () => {
    const factory = factoryWith({ made: { factory: () => new ClientFactory() } });
    factory.registerSingleton('given', new ClientFactory());
    const inner = resolved(factory, innerBean({ beanClass: ClientFactory }));
    for (const each of [factory.getBean('made'), factory.getBean('given'), inner])
      expect(each).to.be.instanceOf(Client);
  });

  it('is built at start-up, and its product only if it is eager', async () => {
    for (const eager of [false, true]) {
      const { factory, calls } = setUp({ eager });
      await factory.preInstantiateSingletons();
      expect([factory.containsSingleton('client'), calls()]).to.eql([true, eager ? 1 : 0]);
    }
  });
});

describe('the product of a FactoryBean', () => {
  it('is made and post-processed once, under the name of its factory', () => {
    const { factory, processed, calls } = setUp();
    expect(factory.getBean('client'))
      .to.equal(factory.getBean(Client))
      .and.equal(resolved(factory, ref('client')));
    expect([calls(), processed.slice(0, -1)]).to.eql([1, ['client: ClientFactory', 'client: Client']]);
  });

  it('is made and post-processed each time if it, or its factory, is no singleton', () => {
    for (const { factory, processed } of [setUp({ shared: false }), setUp({}, { scope: 'prototype' })]) {
      expect(new Set([1, 2, 3].map(() => factory.getBean('client'))).size).to.equal(3);
      expect(processed.filter((line) => line === 'client: Client')).to.have.length(3);
    }
  });

  it('gets no injection and no callbacks', async () => {
    const callback = sinon.spy();
    class Product {
      @Autowired('missing') field: unknown;
      setBeanName = callback;
      afterPropertiesSet = callback;
      [Symbol.dispose] = callback;
    }
    const { factory } = setUp({ make: () => new Product() });
    factory.getBean('&client');
    factory.addBeanPostProcessor({ postProcessBeforeInitialization: callback });
    factory.getBean('client');
    await factory.destroySingletons();
    expect(callback.callCount).to.equal(0);
  });

  it('may be async', async () => {
    const { factory, calls } = setUp({ make: async () => new Client() });
    expectFailure(() => factory.getBean('client'), BeanNotReadyError, 'getBeanAsync');
    expect(await factory.getBeanAsync(Client))
      .to.be.instanceOf(Client)
      .and.equal(factory.getBean('client'));
    expect(calls()).to.equal(1);
  });

  it('may be null, which is kept like any other', () => {
    const { factory, calls } = setUp({ make: () => null });
    expect([factory.getBean('client'), factory.getBean('client'), calls()]).to.eql([null, null, 1]);
  });

  it('is the inner one when getObject comes back to itself', () => {
    let inner: unknown;
    const make = () => (calls() === 1 ? ((inner = factory.getBean('client')), new Plain()) : new Client());
    const { factory, processed, calls } = setUp({ make });
    expect(factory.getBean('client')).to.be.instanceOf(Client).and.equal(inner);
    expect(processed).to.eql(['client: ClientFactory', 'client: Client']);
  });

  it('counts as in creation while it is post-processed', () => {
    const { factory } = setUp();
    factory.getBean('&client');
    factory.addBeanPostProcessor({ postProcessAfterInitialization: (_, name) => factory.isCurrentlyInCreation(name) });
    expect([factory.getBean('client'), factory.isCurrentlyInCreation('client')]).to.eql([true, false]);
  });

  describe('when a cycle needs it before its factory is ready', () => {
    function cycle(properties: Record<string, unknown> = {}) {
      const parts = setUp(
        { user: ref('user') },
        { beanClass: undefined, factory: () => Object.assign(new ClientFactory(), properties) },
      );
      parts.factory.registerBeanDefinition('user', { beanClass: Plain, properties: { client: ref('client') } });
      return parts;
    }

    it('is neither post-processed nor kept', () => {
      const { factory, processed } = cycle();
      factory.getBean('&client');
      expect(processed).not.to.include('client: Client');
      expect(factory.getBean<Plain>('user').client).to.be.instanceOf(Client).and.not.equal(factory.getBean('client'));
    });

    it('is an error if it is null, or if the factory says that it is not initialised', () => {
      for (const make of [() => null, throwing(new FactoryBeanNotInitializedError())]) {
        expectFailure(() => cycle({ make }).factory.getBean('client'), BeanCurrentlyInCreationError, '"client"');
      }
    });
  });

  describe('when it fails', () => {
    const cause = new Error('boom');

    it('gives a creation error with the cause, and can be tried again', () => {
      const { factory } = setUp();
      const maker = factory.getBean<ClientFactory>('&client');
      maker.make = throwing(cause);
      const error = expectFailure(() => factory.getBean('client'), BeanCreationError, 'getObject()', '"client"');
      expect(error.cause).to.equal(cause);
      maker.make = () => 'second';
      expect(factory.getBean('client')).to.equal('second');
    });

    it('says which kind of product a post-processor failed on', () => {
      for (const shared of [true, false]) {
        const { factory } = setUp({ shared });
        factory.getBean('&client');
        factory.addBeanPostProcessor({ postProcessAfterInitialization: throwing(cause) });
        const kind = shared ? 'the singleton product' : 'the non-singleton product';
        expect(expectFailure(() => factory.getBean('client'), BeanCreationError, kind).cause).to.equal(cause);
      }
    });
  });
});

describe('the type of a product', () => {
  it("comes from the definition's type, without building anything", () => {
    const { factory } = setUp({ objectType: () => Plain }, { type: Client });
    expect([factory.getType('client'), factory.getBeanNamesForType(Client)]).to.eql([Client, ['client']]);
    expect(factory.getSingletonNames()).to.eql([]);
  });

  it('else comes from the factory, which is built once and in full, while the product is not', () => {
    const { factory, processed, calls } = setUp();
    expect(factory.getBeanNamesForType(Client, { allowEagerInit: false })).to.eql([]);
    expect([factory.getBeanNamesForType(Client), factory.getType('client')]).to.eql([['client'], Client]);
    expect([calls(), processed]).to.eql([0, ['client: ClientFactory']]);
  });

  it('may be a token', () => {
    const Api = token<Client>('Api');
    expect(resolved(setUp({ objectType: () => Api }).factory, ref(Api))).to.be.instanceOf(Client);
  });

  it('is apart from that of the factory, which is listed with an ampersand', () => {
    const { factory } = setUp();
    expect(factory.getBeanNamesForType(ClientFactory)).to.eql(['&client']);
    expect(factory.getBean(ClientFactory)).to.equal(factory.getBean('&client'));
  });

  it('is unknown, with one warning, if getObjectType throws', () => {
    const { factory, warn } = setUp({ objectType: throwing(new Error('boom')) });
    expect([factory.getType('client'), factory.isTypeMatch('client', Client)]).to.eql([undefined, false]);
    sinon.assert.calledOnceWithMatch(warn, '"client"');
  });

  it('is pointed to when nothing matches and it is unknown, or its factory has failed', () => {
    const untyped = setUp({ objectType: () => undefined }).factory;
    expectFailure(() => untyped.getBean(Client), NoSuchBeanDefinitionError, '"client"', '"type"');
    const broken = setUp({ pool: ref('missing') }).factory;
    expect(() => resolved(broken, ref(Client))).to.throw('"client"');
  });

  it('counts in a tie, whether or not the factory has been built', () => {
    const { factory } = setUp();
    factory.registerBeanDefinition('other', { beanClass: Client });
    expect(() => factory.getBean(Client)).to.throw('2 beans match');
  });
});
