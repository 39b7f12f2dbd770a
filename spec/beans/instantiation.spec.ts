import { EventEmitter } from 'node:events';
import {
  Autowired,
  BeanCreationError,
  BeanDefinitionStoreError,
  BeanDefinitionValidationError,
  Component,
  type MethodReplacer,
  ref,
  UnsatisfiedDependencyError,
} from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Holder, Plain, throwing } from './support.js';

class Pool {}
class Clock {}

@Component({ inject: [Pool, Clock] })
class Orders {
  constructor(
    readonly pool: Pool,
    readonly clock: Clock,
  ) {}
}

describe('instantiation', () => {
  class Maker {
    label = 'instance';
    static label = 'static';
    static make(...args: unknown[]) {
      return [this.label, ...args];
    }
    make(...args: unknown[]) {
      return [this.label, ...args];
    }
  }

  it('calls a factory method on the class or on the factory bean, with explicit arguments in place of its own', () => {
    const shared = { factoryMethod: 'make', constructorArgs: [1, 2], scope: 'prototype' };
    const factory = factoryWith({
      maker: Maker,
      fromClass: { beanClass: Maker, ...shared },
      fromBean: { factoryBean: 'maker', ...shared },
    });
    expect([factory.getBean('fromClass'), factory.getBean('fromClass', [3])]).to.eql([
      ['static', 1, 2],
      ['static', 3],
    ]);
    expect([factory.getBean('fromBean'), factory.getBean('fromBean', [3])]).to.eql([
      ['instance', 1, 2],
      ['instance', 3],
    ]);
  });

  it('prefers a factory function to a factory method, and that to the constructor', () => {
    const definition = { beanClass: Maker, factoryMethod: 'make' };
    const factory = factoryWith({ method: definition, function: { ...definition, factory: () => 'function' } });
    expect([factory.getBean('function'), factory.getBean('method')]).to.eql(['function', ['static']]);
  });

  it('injects and initialises what a factory makes', () => {
    class Made {
      @Autowired(Pool) pool?: Pool;
      name = '';
      setBeanName(name: string) {
        this.name = name;
      }
    }
    const factory = factoryWith({ pool: Pool, made: { factory: () => new Made(), properties: { size: 1 } } });
    expect(factory.getBean('made')).to.include({ pool: factory.getBean(Pool), name: 'made', size: 1 });
  });

  it('autowires the arguments that the definition leaves out, at the end or in a hole', () => {
    const [pool, clock] = [new Pool(), new Clock()];
    const factory = factoryWith({
      ...{ pool: Pool, clock: Clock },
      first: { beanClass: Orders, constructorArgs: [pool] },
      second: { beanClass: Orders, constructorArgs: Object.assign([], { 1: clock }) },
    });
    expect(factory.getBean('first')).to.include({ pool, clock: factory.getBean(Clock) });
    expect(factory.getBean('second')).to.include({ pool: factory.getBean(Pool), clock });
  });

  it('leaves a parameter with a default alone', () => {
    class Retry {
      constructor(readonly times = 3) {}
    }
    expect(factoryWith({ retry: Retry }).getBean(Retry).times).to.equal(3);
  });

  it('takes arguments from a post-processor where the definition gives none', () => {
    const factory = factoryWith({ pool: Pool, a: { beanClass: Holder, constructorArgs: ['own'] } });
    factory.addBeanPostProcessor({
      determineConstructorArgs: (type) => (type === Holder ? ['supplied', ref(Pool)] : undefined),
    });
    expect(factory.getBean(Holder).args).to.have.ordered.members(['own', factory.getBean(Pool)]);
  });

  it('treats an object with a then method as a value', async () => {
    const query = { then: throwing(new Error('awaited')) };
    const factory = factoryWith({
      query: { factory: () => query },
      user: { beanClass: Holder, constructorArgs: [ref('query')] },
    });
    await factory.preInstantiateSingletons();
    expect(factory.getBean(Holder).args).to.have.members([query]);
  });

  for (const cause of [new RangeError('boom'), 'boom']) {
    it(`reports the ${typeof cause} that a constructor throws as the cause`, () => {
      class Broken {
        constructor() {
          throw cause;
        }
      }
      const error = expectFailure(
        () => factoryWith({ a: Broken }).getBean('a'),
        BeanCreationError,
        'boom',
        'constructor',
      );
      expect(error).to.include({ cause, beanName: 'a' });
    });
  }

  it('names a factory method that does not exist', () => {
    const factory = factoryWith({ a: { beanClass: Pool, factoryMethod: 'open' } });
    expectFailure(() => factory.getBean('a'), BeanCreationError, 'Pool has no static method open()', '"a"');
  });

  it('never passes undefined for a parameter that nothing describes', () => {
    class Bare {
      constructor(readonly pool: Pool) {}
    }
    const factory = factoryWith({ pool: Pool, bare: Bare, made: { factory: (pool: Pool) => pool } });
    expectFailure(() => factory.getBean('bare'), UnsatisfiedDependencyError, 'parameter 0 of Bare', 'inject: [');
    expectFailure(() => factory.getBean('made'), UnsatisfiedDependencyError, 'factory parameter 0', 'constructorArgs');
  });

  it('asks for the parameters of an undecorated superclass, but not for those of EventEmitter', () => {
    class Repository {
      constructor(readonly pool: Pool) {}
    }
    const factory = factoryWith({ pool: Pool, users: class extends Repository {}, bus: class extends EventEmitter {} });
    expect(factory.getBean('bus')).to.be.instanceOf(EventEmitter);
    expectFailure(() => factory.getBean('users'), UnsatisfiedDependencyError, 'constructor parameter 0');
  });
});

describe('method overrides', () => {
  class Desk {
    #label = 'desk';
    @Autowired(Clock) clock?: Clock;
    ticket(..._args: unknown[]): Holder {
      throw new Error('Not overridden.');
    }
    get label() {
      return this.#label;
    }
  }

  it('let a singleton get a fresh prototype on each call, and leave its class as it was', () => {
    const factory = factoryWith({
      clock: Clock,
      ticket: { beanClass: Holder, scope: 'prototype', constructorArgs: ['usual'] },
      desk: { beanClass: Desk, lookupMethods: { ticket: 'ticket' } },
    });
    const desk = factory.getBean(Desk);
    expect(desk.ticket()).to.eql(new Holder('usual')).and.not.equal(desk.ticket());
    expect(desk.ticket('special').args).to.eql(['special']);
    expect(desk)
      .to.be.instanceOf(Desk)
      .and.include({ label: 'desk', clock: factory.getBean(Clock) });
    expect(() => new Desk().ticket()).to.throw('Not overridden.');
  });

  it('send each call of a replaced method to its replacer', () => {
    const replacer: MethodReplacer = { reimplement: (...call) => new Holder(...call) };
    const factory = factoryWith({ clock: Clock, desk: { beanClass: Desk, replacedMethods: { ticket: 'replacer' } } });
    factory.registerSingleton('replacer', replacer);
    const desk = factory.getBean(Desk);
    expect(desk.ticket(1).args).to.eql([desk, 'ticket', [1]]);
  });

  it('name a replacer that has no reimplement method', () => {
    const factory = factoryWith({ clock: Clock, desk: { beanClass: Desk, replacedMethods: { ticket: 'clock' } } });
    expectFailure(() => factory.getBean(Desk).ticket(), Error, 'reimplement', '"clock"');
  });

  for (const key of ['lookupMethods', 'replacedMethods']) {
    it(`are refused before any hook runs if ${key} names no method`, () => {
      const factory = factoryWith({ desk: { beanClass: Plain, [key]: { missing: 'other' } } });
      factory.addBeanPostProcessor({ postProcessBeforeInstantiation: throwing(new Error('A hook ran.')) });
      const error = expectFailure(() => factory.getBean('desk'), BeanDefinitionStoreError, '"desk"', 'missing()');
      expect(error.cause).to.be.instanceOf(BeanDefinitionValidationError);
    });
  }
});

describe('a string argument with no emitted type', () => {
  it("takes the type of the parameter's default", () => {
    class Car {
      constructor(
        readonly brand = 'any',
        readonly speed = 0,
        readonly fast = true,
      ) {}
    }
    const car = factoryWith({ car: { beanClass: Car, constructorArgs: ['7', '200', 'false'] } }).getBean(Car);
    expect({ ...car }).to.eql({ brand: '7', speed: 200, fast: false });
  });
});

describe('a factory that returns a lazy proxy', () => {
  it('neither makes its bean nor has it post-processed again', () => {
    const processed: string[] = [];
    const alias = { factory: (lazy) => lazy, constructorArgs: [ref('real', { lazy: true })] };
    const factory = factoryWith({ real: Plain, alias });
    factory.addBeanPostProcessor({ postProcessAfterInitialization: (_, name) => void processed.push(name) });
    const proxy = factory.getBean<Plain>('alias');
    expect(processed).to.eql([]);
    proxy.used = true;
    expect(processed).to.eql(['real']);
  });
});
