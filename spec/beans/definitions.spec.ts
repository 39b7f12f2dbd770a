import {
  type BeanDefinition,
  BeanDefinitionOverrideError,
  BeanDefinitionStoreError,
  BeanIsAbstractError,
  innerBean,
  managed,
  NoSuchBeanDefinitionError,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { expectFailure, factoryWith, Holder, ManualScope, Plain, resolved } from './support.js';

describe('a definition', () => {
  it('makes nothing until its bean is asked for or the singletons are built', async () => {
    const made: string[] = [];
    const logged = (name: string, more?: BeanDefinition) => ({ factory: () => made.push(name), ...more });
    const factory = factoryWith({
      b: logged('b'),
      lazy: logged('lazy', { lazyInit: true }),
      template: logged('template', { abstract: true }),
      fresh: logged('fresh', { scope: 'prototype' }),
      a: logged('a'),
    });
    expect(factory.getBeanDefinitionNames()).to.eql(['b', 'lazy', 'template', 'fresh', 'a']);
    expect(made).to.eql([]);
    await factory.preInstantiateSingletons();
    expect(made).to.eql(['b', 'a']);
    factory.getBean('lazy');
    expect(made).to.eql(['b', 'a', 'lazy']);
  });

  it('can be edited until its bean is first made, even after a query by type', () => {
    const factory = factoryWith({ base: { abstract: true, beanClass: Plain }, bean: { parent: 'base' } });
    expect(factory.getBeanNamesForType(Plain)).to.eql(['bean']);
    Object.assign(factory.getBeanDefinition('base'), { beanClass: Holder, constructorArgs: [1] });
    factory.getBeanDefinition('bean').scope = 'prototype';
    expect(factory.getBeanNamesForType(Plain)).to.eql([]);
    expect(factory.getBean(Holder)).to.eql(new Holder(1)).and.not.equal(factory.getBean(Holder));
  });

  it('can be shared by two names and two factories', () => {
    const definition = Object.freeze({ beanClass: Plain, properties: Object.freeze({ size: 1 }) });
    const factory = factoryWith({ a: definition, b: definition });
    const beans = [factory.getBean('a'), factory.getBean('b'), factoryWith({ a: definition }).getBean('a')];
    expect(new Set(beans).size).to.equal(3);
  });

  it('may have a name that every object has as a property', () => {
    const factory = factoryWith();
    for (const name of ['constructor', '__proto__', 'toString']) {
      expect(factory.containsBean(name)).to.equal(false);
      factory.registerBeanDefinition(name, { factory: () => name });
      expect(factory.getBean(name)).to.equal(name);
    }
  });

  it('does not take a name that is in use', () => {
    const register = () => factoryWith({ a: Plain }).registerBeanDefinition('a', { beanClass: Holder });
    expectFailure(register, BeanDefinitionOverrideError, '"a"', 'allowBeanDefinitionOverriding');
  });

  it('replaces an earlier one in its place if overriding is on, and the old singleton is destroyed', () => {
    const close = sinon.spy();
    const a = { factory: () => ({ close }), destroyMethod: 'close' };
    const factory = factoryWith({ a, b: Plain }, { allowBeanDefinitionOverriding: true });
    factory.getBean('a');
    factory.registerBeanDefinition('a', { beanClass: Holder });
    expect(factory.getBean('a')).to.be.instanceOf(Holder);
    expect([factory.getBeanDefinitionNames(), close.callCount]).to.eql([['a', 'b'], 1]);
  });

  it('takes its singleton with it when it is removed', () => {
    const factory = factoryWith({ a: Plain });
    factory.getBean(Plain);
    factory.removeBeanDefinition('a');
    expect([factory.containsBeanDefinition('a'), factory.getSingletonNames()]).to.eql([false, []]);
    expectFailure(() => factory.getBean(Plain), NoSuchBeanDefinitionError);
    expectFailure(() => factory.removeBeanDefinition('a'), NoSuchBeanDefinitionError, '"a"');
  });

  it('is neither made nor found by type if it is abstract', () => {
    const factory = factoryWith({ template: { beanClass: Plain, abstract: true } });
    expectFailure(() => factory.getBean('template'), BeanIsAbstractError, '"template"');
    expect(factory.getBeanNamesForType(Plain)).to.eql([]);
  });
});

describe('a merged definition', () => {
  it('is a copy, and a singleton unless it says otherwise', () => {
    const factory = factoryWith({ a: { beanClass: Plain, properties: { size: 1 } } });
    const merged = factory.getMergedBeanDefinition('a');
    expect(merged.scope).to.equal('singleton');
    merged.properties!.size = 2;
    expect(factory.getBeanDefinition('a')).to.eql({ beanClass: Plain, properties: { size: 1 } });
    expect(factory.getBean(Plain).size).to.equal(1);
  });

  it('is found by alias and in the parent factory', () => {
    const factory = factoryWith({}, { parent: factoryWith({ a: Plain }) });
    factory.registerAlias('a', 'alias');
    expect(factory.getMergedBeanDefinition('alias').beanClass).to.equal(Plain);
    expectFailure(() => factory.getMergedBeanDefinition('unknown'), NoSuchBeanDefinitionError, '"unknown"');
  });
});

describe('a child definition', () => {
  it('overrides its ancestors field by field, and their arguments and properties one by one', () => {
    const factory = factoryWith({
      child: { parent: 'middle', constructorArgs: Object.assign([], { 1: 'child' }), properties: { c: 3 } },
      middle: { parent: 'root', abstract: true, scope: 'prototype', properties: { b: 2 } },
      root: { beanClass: Holder, lazyInit: true, constructorArgs: ['x', 'y', 'z'], properties: { a: 1, b: 1 } },
    });
    expect({ ...factory.getBean<Holder>('child') }).to.eql({ args: ['x', 'child', 'z'], a: 1, b: 2, c: 3 });
    expect(factory.getMergedBeanDefinition('child')).to.include({ scope: 'prototype', lazyInit: true });
    expect({ ...factory.getBean<Holder>('root') }).to.eql({ args: ['x', 'y', 'z'], a: 1, b: 1 });
  });

  it('is made in its own way, whatever way its parent has', () => {
    const factory = factoryWith({
      base: { factory: () => 'from the factory' },
      child: { parent: 'base', beanClass: Plain },
    });
    expect(factory.getBean('child')).to.be.instanceOf(Plain);
  });

  it("adds to its parent's collection only if it says merge", () => {
    const properties = (items: unknown[], merge: boolean) => ({
      list: managed(items, { merge }),
      set: managed(new Set(items), { merge }),
      map: managed(new Map(items.map((item) => [item, item])), { merge }),
    });
    const factory = factoryWith({
      base: { beanClass: Plain, properties: properties([1], false) },
      adding: { parent: 'base', properties: properties([2], true) },
      replacing: { parent: 'base', properties: properties([2], false) },
      clashing: { parent: 'base', properties: { list: managed(new Map(), { merge: true }) } },
    });
    const { list, set, map } = factory.getBean<Plain>('adding');
    for (const each of [list, set, map]) expect([...each.values()]).to.eql([1, 2]);
    expect(factory.getBean<Plain>('replacing').list).to.eql([2]);
    expectFailure(() => factory.getBean('clashing'), BeanDefinitionStoreError, '"clashing"', '"list"');
  });

  it('finds its parent by alias, in an ancestor factory, and there under its own name', () => {
    const root = factoryWith({ base: { beanClass: Plain, properties: { a: 1 } } });
    const parent = factoryWith({}, { parent: root });
    parent.registerAlias('base', 'alias');
    const factory = factoryWith(
      { child: { parent: 'alias' }, base: { parent: 'base', properties: { b: 2 } } },
      { parent },
    );
    expect({ ...factory.getBean<Plain>('child') }).to.eql({ a: 1 });
    expect({ ...factory.getBean<Plain>('base') }).to.eql({ a: 1, b: 2 });
  });

  for (const parent of ['missing', 'child']) {
    it(`is refused if its parent is ${parent === 'child' ? 'itself' : parent}`, () => {
      const factory = factoryWith({ child: { parent } });
      const error = expectFailure(() => factory.getBean('child'), BeanDefinitionStoreError, '"child"', `"${parent}"`);
      expect(error.cause).to.be.instanceOf(NoSuchBeanDefinitionError);
    });
  }

  it('is refused in a loop of parents, which the error shows', () => {
    const factory = factoryWith({ a: { parent: 'b' }, b: { parent: 'c' }, c: { parent: 'a' } });
    expectFailure(() => factory.getBean('a'), BeanDefinitionStoreError, 'a -> b -> c -> a');
  });
});

describe('an inner bean', () => {
  const closing = (name: string, log: string[], ...constructorArgs: unknown[]): BeanDefinition => ({
    factory: (inner) => ({ inner, close: () => log.push(name) }),
    constructorArgs: [constructorArgs[0]],
    destroyMethod: 'close',
  });

  it('is made for each place, may inherit, and cannot be looked up', () => {
    const factory = factoryWith({ base: { abstract: true, beanClass: Plain, properties: { size: 1 } } });
    const inner = innerBean({ parent: 'base' });
    const [first, second] = resolved(factory, [inner, inner]);
    expect(first).to.include({ size: 1 }).and.not.equal(second);
    expect(factory.getBeanNamesForType(Plain)).to.eql([]);
  });

  it('is destroyed right after its owner, and before what it needs', async () => {
    const log: string[] = [];
    const inner = innerBean(closing('inner', log, ref('pool')));
    const factory = factoryWith({ pool: closing('pool', log), outer: closing('outer', log, inner) });
    factory.getBean('outer');
    await factory.destroySingleton('pool');
    expect(log).to.eql(['outer', 'inner', 'pool']);
  });

  it('takes the scope of an owner that is no singleton', async () => {
    const [log, scope] = [[] as string[], new ManualScope()];
    const owner = (scope: string) => ({ beanClass: Holder, scope, constructorArgs: [innerBean(closing(scope, log))] });
    const factory = factoryWith({ fresh: owner('prototype'), scoped: owner('manual') });
    factory.registerScope('manual', scope);
    expect(factory.getBean<Holder>('fresh').args[0]).not.to.equal(factory.getBean<Holder>('fresh').args[0]);
    factory.getBean('scoped');
    await factory.destroySingletons();
    expect(log).to.eql([]);
    for (const destroy of scope.callbacks.values()) await destroy();
    expect(log).to.eql(['manual']);
  });
});

describe('a derived name', () => {
  it('comes back once the bean that took it is removed', () => {
    const factory = factoryWith();
    factory.registerWithDerivedName('client', { beanClass: Plain });
    factory.registerBeanDefinition('client', { factory: () => 'explicit' });
    expect(factory.getBeanDefinitionNames()).to.eql(['client#1', 'client']);
    factory.removeBeanDefinition('client');
    expect(factory.getBeanDefinitionNames()).to.eql(['client']);
    expect(factory.getBean('client')).to.be.instanceOf(Plain);
  });
});

describe('a ready-made singleton', () => {
  it('can stand in for a definition whose parent comes later', () => {
    const factory = factoryWith({ clock: { parent: 'base' } });
    const fake = new Date(0);
    factory.registerSingleton('clock', fake);
    factory.registerBeanDefinition('base', { abstract: true, beanClass: Date });
    expect(factory.getBean(Date)).to.equal(fake);
  });
});

describe('the definition of a prototype that has been made', () => {
  it('is fixed, whatever is done to what getBeanDefinition gives', () => {
    const factory = factoryWith({ list: { beanClass: Set, scope: 'prototype' } });
    factory.getBean('list');
    factory.getBeanDefinition('list').beanClass = Map;
    expect(factory.getBean('list')).to.be.instanceOf(Set);
    expect(factory.getBeanNamesForType(Map)).to.eql([]);
  });
});
