import {
  Autowired,
  type BeanDefinition,
  BeanNotOfRequiredTypeError,
  DefaultListableBeanFactory,
  NoSuchBeanDefinitionError,
  NoUniqueBeanDefinitionError,
  Order,
  Qualifier,
  ref,
  token,
  UnsatisfiedDependencyError,
} from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Holder, Plain, resolved, throwing } from './support.js';

class Store {
  name = '';
  setBeanName(name: string) {
    this.name = name;
  }
}

/** A factory of Stores, each with these further settings. */
function stores(settings: Record<string, BeanDefinition>, parent?: DefaultListableBeanFactory) {
  const entries = Object.entries(settings).map(([name, more]) => [name, { beanClass: Store, ...more }]);
  return factoryWith(Object.fromEntries(entries), { parent });
}

const namesOf = (found: Iterable<Store>) => [...found].map(({ name }) => name);

describe('a tie between candidates', () => {
  const contenders = {
    primary: { primary: true },
    lowest: { priority: true, order: 1 },
    higher: { priority: true, order: 2 },
    namesake: {},
    ordered: { order: 0 },
    labelled: { qualifiers: ['fast'] },
  };
  class User {
    @Autowired(Store) namesake!: Store;
  }
  const winnerWithout = (...absent: string[]) =>
    stores(Object.fromEntries(Object.entries(contenders).filter(([name]) => !absent.includes(name)))).createBean(User)
      .namesake.name;

  it('goes to the qualified bean, else the primary, else the lowest priority, else the namesake of the point', () => {
    expect(resolved(stores(contenders), ref(Store, { qualifier: 'fast' })).name).to.equal('labelled');
    expect(winnerWithout()).to.equal('primary');
    expect(winnerWithout('primary')).to.equal('lowest');
    expect(winnerWithout('primary', 'lowest', 'higher')).to.equal('namesake');
  });

  it('is an error otherwise, which lists the beans, even for an optional point', () => {
    expectFailure(
      () => winnerWithout('primary', 'lowest', 'higher', 'namesake'),
      UnsatisfiedDependencyError,
      'field namesake',
    );
    const error = expectFailure(
      () => stores({ a: {}, b: {} }).resolveDependency(Store, { optional: true }),
      NoUniqueBeanDefinitionError,
      '"a", "b"',
      'primary',
    );
    expect(error.candidates).to.eql(['a', 'b']);
  });

  it('is an error between two primaries, and between two equal priorities', () => {
    for (const same of [{ primary: true }, { priority: true, order: 1 }]) {
      expectFailure(() => stores({ a: same, b: same, c: {} }).getBean(Store), NoUniqueBeanDefinitionError, '"a", "b"');
    }
  });

  it('is settled by an alias, by the name of a #private field and by the name of a parameter', () => {
    class Named {
      @Autowired(Store) alias!: Store;
      @Autowired(Store) #b!: Store;
      found: Store[] = [];
      @Autowired([Store]) use(c: Store) {
        this.found = [this.alias, this.#b, c];
      }
    }
    const factory = stores({ a: {}, b: {}, c: {} });
    factory.registerAlias('a', 'alias');
    expect(namesOf(factory.createBean(Named).found)).to.eql(['a', 'b', 'c']);
  });

  it('builds only the winner', () => {
    const factory = stores({
      loser: { factory: throwing(new Error('built')), type: Store },
      winner: { primary: true },
    });
    expect(resolved(factory, ref(Store)).name).to.equal('winner');
  });

  it('goes to the nearer factory, unless a bean further away is primary', () => {
    expect(resolved(stores({ near: {} }, stores({ far: {} })), ref(Store)).name).to.equal('near');
    expect(resolved(stores({ near: {} }, stores({ far: { primary: true } })), ref(Store)).name).to.equal('far');
  });
});

describe('a qualifier', () => {
  it('selects by name, by alias, by a label in the definition and by one on the class', () => {
    @Qualifier('annotated')
    @Qualifier('twice')
    class Labelled extends Store {}
    const factory = stores({ a: {}, b: {}, c: { qualifiers: ['label'] }, d: { beanClass: Labelled } });
    factory.registerAlias('b', 'alias');
    const found = ['a', 'alias', 'label', 'annotated', 'twice'].map((qualifier) =>
      factory.resolveDependency(Store, { qualifier }),
    );
    expect(namesOf(found)).to.eql(['a', 'b', 'c', 'd', 'd']);
  });

  it('must match even the only candidate', () => {
    const resolve = () => stores({ main: {} }).resolveDependency(Store, { qualifier: 'mian' });
    expectFailure(resolve, NoSuchBeanDefinitionError, '"mian"', 'Did you mean "main"');
  });
});

describe('a single dependency', () => {
  it('is an error if nothing matches, or undefined if it is optional', () => {
    for (const key of [Store, 'store', token('Store')]) {
      const error = expectFailure(() => resolved(factoryWith(), ref(key)), UnsatisfiedDependencyError, 'Register');
      expect(error.cause).to.be.instanceOf(NoSuchBeanDefinitionError);
      expect(resolved(factoryWith(), ref(key, { optional: true }))).to.equal(undefined);
    }
  });

  it('treats a null winner as no match', () => {
    const factory = stores({ a: { factory: () => null, type: Store } });
    for (let round = 0; round < 2; round++) {
      expectFailure(() => factory.resolveDependency(Store), NoSuchBeanDefinitionError, 'Store');
      expect(factory.resolveDependency(Store, { optional: true })).to.equal(undefined);
    }
  });

  it('does not hide the failure of an optional bean', () => {
    const factory = stores({ a: { constructorArgs: [ref('missing')] } });
    expectFailure(() => factory.resolveDependency(Store, { optional: true }), UnsatisfiedDependencyError, '"missing"');
  });

  it('refuses a winner that turns out to be of another type', () => {
    const factory = stores({ a: { factory: () => new Plain(), type: Store } });
    expectFailure(() => factory.resolveDependency(Store), BeanNotOfRequiredTypeError, '"a"', 'Plain');
  });

  it('passes over a bean that is no autowire candidate, except by name', () => {
    const factory = stores({ hidden: { autowireCandidate: false } });
    expectFailure(() => factory.resolveDependency(Store), NoSuchBeanDefinitionError, '"hidden"', 'autowireCandidate');
    expect(resolved(factory, ref('hidden')).name).to.equal('hidden');
  });

  it('is the bean itself only as a last resort', () => {
    const wrapper = { primary: true, properties: { inner: ref(Store) } };
    expect(stores({ wrapper, other: {} }).getBean<Plain>('wrapper').inner.name).to.equal('other');
    expect(stores({ wrapper }).getBean<Plain>('wrapper').inner.name).to.equal('wrapper');
  });

  it('may be the factory, or another object that is no bean', () => {
    const [factory, store] = [factoryWith(), new Store()];
    factory.registerResolvableDependency(Store, store);
    expect(resolved(factory, [ref(Store), ref(DefaultListableBeanFactory)])).to.have.ordered.members([store, factory]);
    expect(factory.getBeanNamesForType(Store)).to.eql([]);
  });
});

describe('a collection of dependencies', () => {
  it('has priority beans first, then ordered ones, then the rest as registered, as an array, a set or a map', () => {
    @Order(2)
    class Second extends Store {}
    const factory = stores({
      e: {},
      c: { beanClass: Second },
      f: {},
      d: { order: 3 },
      b: { order: -1 },
      a: { order: 9, priority: true },
    });
    const [array, set, map] = resolved(
      factory,
      ([true, 'set', 'map'] as const).map((all) => ref(Store, { all })),
    );
    expect([array.constructor, set.constructor, map.constructor]).to.eql([Array, Set, Map]);
    for (const names of [namesOf(array), namesOf(set), [...map.keys()]]) expect(names).to.eql([...'abcdef']);
  });

  it('is empty if nothing matches', () => {
    const values = ([true, 'set', 'map'] as const).map((all) => ref(Store, { all }));
    expect(resolved(factoryWith(), values)).to.eql([[], new Set(), new Map()]);
  });

  it('includes prototypes and inherited beans, but no hidden, abstract, null or non-candidate one, nor its holder', () => {
    const factory = stores(
      {
        composite: { properties: { all: ref(Store, { all: true }) } },
        fresh: { scope: 'prototype' },
        hidden: { beanClass: Plain },
        template: { abstract: true },
        nothing: { factory: () => null, type: Store },
        private: { autowireCandidate: false },
      },
      stores({ inherited: {}, hidden: {} }),
    );
    expect(namesOf(factory.getBean<Plain>('composite').all)).to.eql(['fresh', 'inherited']);
  });

  it('can be narrowed by a qualifier', () => {
    const factory = stores({ a: { qualifiers: ['fast'] }, b: {}, c: { qualifiers: ['fast'] } });
    expect(namesOf(factory.resolveDependency(Store, { all: true, qualifier: 'fast' }))).to.eql(['a', 'c']);
  });
});

describe('the current injection point', () => {
  it('is known to the bean that is made for it, and is restored afterwards, also after an error', () => {
    const seen: unknown[] = [];
    const note = () => {
      const point = factory.getCurrentInjectionPoint();
      return seen.push(point && `${point.beanName}: ${point.label}`);
    };
    const make = () => {
      expect(() => factory.getBean('broken')).to.throw('boom');
      return note();
    };
    const factory = factoryWith({
      user: { beanClass: Holder, constructorArgs: [ref('logger')], properties: { log: ref('logger') } },
      logger: { factory: make, scope: 'prototype' },
      broken: { beanClass: Holder, constructorArgs: [ref('failing')] },
      failing: { factory: throwing(new Error('boom')) },
    });
    factory.getBean('user');
    note();
    expect(seen).to.eql(['user: constructor parameter 0', 'user: property log', undefined]);
  });
});
