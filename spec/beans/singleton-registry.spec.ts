import {
  BeanCreationError,
  BeanCreationNotAllowedError,
  BeanCurrentlyInCreationError,
  DefaultSingletonBeanRegistry,
  FactoryBean,
  IllegalStateError,
  ref,
  token,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { thrownBy } from '../support/failures.js';
import { expectFailure, factoryWith, Plain, throwing } from './support.js';

describe('the singleton registry', () => {
  let registry: DefaultSingletonBeanRegistry;
  beforeEach(() => (registry = new DefaultSingletonBeanRegistry()));

  /** Runs `work` while `name` is in creation. */
  const whileCreating = (name: string, work: () => void) => registry.getSingleton(name, () => (work(), 'finished'));

  it('lists names in registration order', () => {
    expect(registry.getSingletonNames()).to.eql([]);
    for (const name of ['b', 'a', 'c']) registry.registerSingleton(name, {});
    expect(registry.getSingletonNames()).to.eql(['b', 'a', 'c']);
    expect(registry.getSingletonCount()).to.equal(3);
  });

  it('refuses a second object under one name, and describes both', () => {
    registry.registerSingleton('clock', new Date());
    expectFailure(() => registry.registerSingleton('clock', new Map()), IllegalStateError, '"clock"', 'Date', 'Map');
  });

  for (const value of [null, undefined, 0, '', false]) {
    it(`holds ${JSON.stringify(value)} as it does any other singleton`, () => {
      registry.registerSingleton('value', value);
      expect(registry.containsSingleton('value')).to.equal(true);
      expect(registry.getSingleton('value', () => 'another')).to.equal(value);
    });
  }

  it('forgets one singleton or all of them without destroying any', () => {
    const destroy = sinon.spy();
    for (const name of ['a', 'b']) {
      registry.registerSingleton(name, {});
      registry.registerDisposableBean(name, destroy);
    }
    registry.removeSingleton('a');
    expect(registry.getSingletonNames()).to.eql(['b']);
    registry.clearSingletonCache();
    expect(registry.getSingletonNames()).to.eql([]);
    expect([registry.getSingleton('b'), destroy.callCount]).to.eql([undefined, 0]);
  });

  describe('creating a singleton', () => {
    it('marks it as in creation meanwhile, stores it, and does so once', () => {
      const create = sinon.spy(() => ({ marked: registry.isCurrentlyInCreation('a') }));
      expect(registry.getSingleton('a', create)).to.eql({ marked: true }).and.equal(registry.getSingleton('a', create));
      expect([create.callCount, registry.isCurrentlyInCreation('a')]).to.eql([1, false]);
    });

    it('leaves no mark after a failure', () => {
      expect(() => registry.getSingleton('a', throwing(new Error('boom')))).to.throw('boom');
      expect(registry.isCurrentlyInCreation('a')).to.equal(false);
      expect(registry.getSingleton('a', () => 1)).to.equal(1);
    });

    it('refuses to enter the same name twice', () => {
      expectFailure(() => whileCreating('a', () => whileCreating('a', () => {})), BeanCurrentlyInCreationError, '"a"');
    });

    it('lets an exempt name enter twice, and lifting the exemption does not mark it', () => {
      registry.setCurrentlyInCreation('a', false);
      whileCreating('a', () => {
        expect([registry.isCurrentlyInCreation('a'), registry.isActuallyInCreation('a')]).to.eql([false, true]);
        expect(registry.getSingleton('a', () => 'inner')).to.equal('inner');
      });
      registry.setCurrentlyInCreation('a', true);
      expect(registry.isCurrentlyInCreation('a')).to.equal(false);
    });

    it('is refused during destruction, while finished singletons are still served', async () => {
      const seen: unknown[] = [];
      registry.registerSingleton('old', 'served');
      registry.registerDisposableBean('last', () => {
        seen.push(registry.getSingleton('old', () => 'made again'));
        seen.push(thrownBy(() => registry.getSingleton('new', () => 1)));
      });
      await registry.destroySingletons();
      expect(seen[0]).to.equal('served');
      expect(seen[1]).to.be.instanceOf(BeanCreationNotAllowedError);
    });
  });

  describe('an early reference', () => {
    it('is offered only while its singleton is in creation', () => {
      const early = sinon.spy();
      registry.addSingletonFactory('a', early);
      expect([registry.getSingleton('a'), early.callCount]).to.eql([undefined, 0]);
    });

    it('is made once, and only by a lookup that allows it', () => {
      const early = sinon.spy(() => 'early');
      whileCreating('a', () => {
        registry.addSingletonFactory('a', early);
        expect([false, true, true, false].map((allow) => registry.getSingleton('a', allow))).to.eql([
          undefined,
          'early',
          'early',
          'early',
        ]);
      });
      expect([registry.getSingleton('a'), early.callCount]).to.eql(['finished', 1]);
    });

    it('is listed and counted, but not contained', () => {
      whileCreating('a', () => {
        registry.addSingletonFactory('a', () => 'early');
        expect([registry.getSingletonNames(), registry.getSingletonCount()]).to.eql([['a'], 1]);
        expect(registry.containsSingleton('a')).to.equal(false);
      });
    });

    it('gives way to a later offer and to the finished singleton, and goes with its name', () => {
      whileCreating('a', () => {
        registry.addSingletonFactory('a', () => 'first');
        registry.getSingleton('a');
        registry.addSingletonFactory('a', () => 'second');
        expect(registry.getSingleton('a', false)).to.equal(undefined);
        expect(registry.getSingleton('a')).to.equal('second');
        registry.addSingleton('a', 'added');
        registry.addSingletonFactory('a', () => 'too late');
        expect(registry.getSingleton('a')).to.equal('added');
        registry.removeSingleton('a');
        expect(registry.getSingleton('a')).to.equal(undefined);
      });
    });

    it('needs a function to make it', () => {
      expectFailure(() => registry.addSingletonFactory('a', null as never), TypeError, '"a"');
    });
  });

  describe('a suppressed error', () => {
    const failureOf = (name: string, work: () => void) =>
      thrownBy(() =>
        whileCreating(name, () => {
          work();
          throw new BeanCreationError('failed');
        }),
      );

    it('is attached to the failure of the outermost singleton', () => {
      const error = failureOf('outer', () => whileCreating('inner', () => registry.onSuppressedError('swallowed')));
      expect(error.relatedCauses).to.eql(['swallowed']);
    });

    it('is dropped after a success, and when nothing is in creation', () => {
      whileCreating('fine', () => registry.onSuppressedError('harmless'));
      registry.onSuppressedError('idle');
      expect(failureOf('a', () => {}).relatedCauses).to.eql([]);
    });

    it('is one of at most a hundred', () => {
      const error = failureOf('a', () => Array.from({ length: 150 }, (_, at) => registry.onSuppressedError(at)));
      expect(error.relatedCauses).to.have.length(100);
    });
  });
});

describe("a factory's singletons", () => {
  it('include a registered object, found by name, class and token, even after start-up', async () => {
    const Today = token<Date>('Today');
    const [factory, date] = [factoryWith({ plain: Plain }), new Date()];
    await factory.preInstantiateSingletons();
    factory.registerSingleton('today', date, { provides: [Today] });
    const found = [
      factory.getSingleton('today'),
      factory.getBean('today'),
      factory.getBean(Date),
      factory.getBean(Today),
    ];
    for (const each of found) expect(each).to.equal(date);
  });

  it('give a registered object no callbacks', async () => {
    const [factory, callback] = [factoryWith(), sinon.spy()];
    factory.addBeanPostProcessor({ postProcessAfterInitialization: callback, postProcessBeforeDestruction: callback });
    factory.registerSingleton('a', { setBeanName: callback, afterPropertiesSet: callback, [Symbol.dispose]: callback });
    factory.getBean('a');
    await factory.destroySingletons();
    expect(callback.callCount).to.equal(0);
  });

  it('leave out a bean that is defined but not yet made', () => {
    const make = sinon.spy();
    const factory = factoryWith({ a: { factory: make } });
    expect([factory.getSingleton('a'), factory.containsSingleton('a')]).to.eql([undefined, false]);
    expect([factory.getSingletonNames(), factory.getSingletonCount(), make.callCount]).to.eql([[], 0, 0]);
  });

  it('hold a FactoryBean itself, under its real name alone, and forget its product with it', () => {
    class Maker extends FactoryBean {
      getObject = () => ({});
    }
    const factory = factoryWith({ maker: Maker });
    factory.registerAlias('maker', 'alias');
    const product = factory.getBean('maker');
    expect(factory.getSingleton('maker')).to.be.instanceOf(Maker);
    for (const name of ['alias', '&maker']) {
      expect([factory.getSingleton(name), factory.containsSingleton(name)]).to.eql([undefined, false]);
    }
    factory.removeSingleton('maker');
    expect(factory.getBean('maker')).not.to.equal(product);
  });

  it('are named in order of instantiation, and destroyed in reverse order of completion', async () => {
    const destroyed: string[] = [];
    const factory = factoryWith({ b: Plain, a: { beanClass: Plain, properties: { b: ref('b') } } });
    factory.addBeanPostProcessor({ postProcessBeforeDestruction: (_, name) => destroyed.push(name) });
    factory.getBean('a');
    expect(factory.getSingletonNames()).to.eql(['a', 'b']);
    await factory.destroySingletons();
    expect(destroyed).to.eql(['a', 'b']);
  });

  for (const scope of ['singleton', 'prototype']) {
    it(`count a ${scope} as in creation while it is made, however often that is`, () => {
      class Asker {
        marked = factory.isActuallyInCreation('asker');
      }
      const factory = factoryWith({ asker: { beanClass: Asker, scope } });
      for (let round = 0; round < 50; round++) expect(factory.getBean(Asker).marked).to.equal(true);
      expect(factory.isActuallyInCreation('asker')).to.equal(false);
    });
  }
});
