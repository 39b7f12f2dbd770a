import { BeanDefinitionStoreError, FactoryBean, IllegalStateError, NoSuchBeanDefinitionError, ref } from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Plain, resolved } from './support.js';

class Maker extends FactoryBean<Plain> {
  getObject() {
    return new Plain();
  }
}

/** `pool` is also `db`, and through that `store`. */
function aliased(beanClass: typeof Plain | typeof Maker = Plain) {
  const factory = factoryWith({ pool: beanClass });
  factory.registerAlias('pool', 'db');
  factory.registerAlias('db', 'store');
  return factory;
}

describe('an alias', () => {
  it('leads to the real name through other aliases, and any other name leads to itself', () => {
    const factory = aliased();
    expect(['store', 'pool', 'other'].map((name) => factory.canonicalName(name))).to.eql(['pool', 'pool', 'other']);
    expect(factory.getBean('store')).to.equal(factory.getBean('pool'));
    expect(resolved(factory, ref('db'))).to.equal(factory.getBean('pool'));
  });

  it('is followed after any number of leading ampersands', () => {
    const factory = aliased(Maker);
    expect(factory.getBean('&pool')).to.be.instanceOf(Maker);
    for (const name of ['&&pool', '&store', '&&&db']) expect(factory.getBean(name)).to.equal(factory.getBean('&pool'));
  });

  it('may stand for a bean of the parent, with or without an ampersand', () => {
    const parent = factoryWith({ pool: Maker });
    const child = factoryWith({}, { parent });
    child.registerAlias('pool', 'db');
    expect(child.getBean('db')).to.equal(parent.getBean('pool'));
    expect(child.getBean('&&db')).to.equal(parent.getBean('&pool'));
  });

  it('may come before its bean, and says what it stands for while that is missing', () => {
    const factory = factoryWith();
    factory.registerAlias('pool', 'db');
    expectFailure(() => factory.getBean('db'), NoSuchBeanDefinitionError, '"pool"', '"db" is an alias');
    factory.registerBeanDefinition('pool', { beanClass: Plain });
    expect(factory.getBean('db')).to.be.instanceOf(Plain);
  });

  it('stops working once it is removed', () => {
    const factory = aliased();
    factory.getBean('store');
    factory.removeAlias('store');
    expect(factory.isAlias('store')).to.equal(false);
    expectFailure(() => factory.getBean('store'), NoSuchBeanDefinitionError);
    expectFailure(() => factory.removeAlias('store'), IllegalStateError, '"store"');
  });

  it('is not moved to another bean unless overriding is on', () => {
    expectFailure(() => aliased().registerAlias('other', 'db'), IllegalStateError, '"db"', '"pool"', '"other"');

    const factory = factoryWith({ first: Plain, second: Plain }, { allowBeanDefinitionOverriding: true });
    factory.registerAlias('first', 'db');
    factory.getBean('db');
    factory.registerAlias('second', 'db');
    expect(factory.getBean('db')).to.equal(factory.getBean('second'));
  });

  it('neither hides a bean nor is hidden by one', () => {
    expectFailure(() => aliased().registerAlias('other', 'pool'), IllegalStateError, '"pool"');
    expectFailure(() => aliased().registerBeanDefinition('db', { beanClass: Plain }), BeanDefinitionStoreError, '"db"');
  });
});

describe('getAliases', () => {
  it('lists the other names, the real one first', () => {
    expect(aliased().getAliases('pool')).to.eql(['db', 'store']);
    expect(aliased().getAliases('store')).to.eql(['pool', 'db']);
  });

  it('keeps the ampersand on every name', () => {
    expect(aliased(Maker).getAliases('&db')).to.eql(['&pool', '&store']);
  });

  it("appends the parent's answer only for a bean that is not local", () => {
    const child = factoryWith({}, { parent: aliased() });
    child.registerAlias('pool', 'local');
    expect(child.getAliases('pool')).to.eql(['local', 'db', 'store']);
    child.registerBeanDefinition('pool', { beanClass: Plain });
    expect(child.getAliases('pool')).to.eql(['local']);
  });
});

describe('isBeanNameInUse', () => {
  it('is true for an alias, a local bean and a name with dependents, but not for a bean of the parent', () => {
    const factory = factoryWith({ pool: Plain }, { parent: factoryWith({ inherited: Plain }) });
    factory.registerAlias('pool', 'db');
    factory.registerDependentBean('needed', 'pool');
    const names = ['db', 'pool', 'needed', 'inherited', 'other'];
    expect(names.filter((name) => factory.isBeanNameInUse(name))).to.eql(['db', 'pool', 'needed']);
  });
});
