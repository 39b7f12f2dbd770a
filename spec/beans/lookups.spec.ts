import {
  BeanCreationError,
  BeanNotOfRequiredTypeError,
  IllegalStateError,
  NoSuchBeanDefinitionError,
  NoUniqueBeanDefinitionError,
  ref,
  token,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { expectFailure, factoryWith, Holder, Plain, resolved } from './support.js';

abstract class Store {}
class FileStore extends Store {}

describe('getBean', () => {
  it('finds a bean by name, class, superclass and token', () => {
    const Cache = token<Store>('Cache');
    const factory = factoryWith({ files: { beanClass: FileStore, provides: [Cache] } });
    const bean = factory.getBean('files');
    for (const type of [FileStore, Store, Cache]) {
      expect(factory.getBean(type)).to.equal(bean);
      expect(factory.getBean('files', type)).to.equal(bean);
    }
  });

  it('goes by the identity of a class or a token, never by its name', () => {
    const [first, second, third] = [class Client {}, class Client {}, class Client {}];
    const factory = factoryWith({ first, second: { beanClass: second, provides: [token('Api')] } });
    expect(factory.getBean(second)).to.equal(factory.getBean('second'));
    expectFailure(() => factory.getBean(third), NoSuchBeanDefinitionError, 'also called Client');
    expectFailure(() => factory.getBean(token('Api')), NoSuchBeanDefinitionError, 'also called Api');
  });

  it('refuses only the name that two classes derive', () => {
    const [first, second, factory] = [class Client {}, class Client {}, factoryWith()];
    for (const beanClass of [first, second]) factory.registerWithDerivedName('client', { beanClass });
    expect(factory.getBean(first)).to.be.instanceOf(first);
    expectFailure(() => factory.getBean('client'), NoUniqueBeanDefinitionError, '"client"', 'by its class');
  });

  it('sees a bean that was registered after an earlier lookup', () => {
    const factory = factoryWith({ a: FileStore });
    for (let round = 0; round < 3; round++) factory.getBean(Store);
    factory.registerBeanDefinition('b', { beanClass: FileStore, primary: true });
    expect(factory.getBean(Store)).to.equal(factory.getBean('b'));
  });

  it('takes arguments after a name, a type, or both, and passes them as they are', () => {
    const factory = factoryWith({ a: { beanClass: Holder, scope: 'prototype', constructorArgs: [1, 2] } });
    const args = ['#{not.evaluated}'];
    const beans = [
      factory.getBean<Holder>('a', args),
      factory.getBean(Holder, args),
      factory.getBean('a', Holder, args),
    ];
    expect(beans.map((bean) => bean.args)).to.eql([args, args, args]);
    expect(factory.getBean(Holder).args).to.eql([1, 2]);
  });

  it('gives an existing singleton as it is, with no dependsOn, hooks or arguments', () => {
    const [make, hook] = [sinon.spy(), sinon.spy()];
    const factory = factoryWith({
      first: { factory: make, scope: 'prototype' },
      a: { beanClass: Holder, dependsOn: ['first'] },
    });
    const bean = factory.getBean(Holder, [1]);
    factory.addBeanPostProcessor({ postProcessBeforeInstantiation: hook, postProcessAfterInitialization: hook });
    expect(factory.getBean(Holder, [2]))
      .to.equal(bean)
      .and.equal(factory.getBean('a'));
    expect([bean.args, make.callCount, hook.callCount]).to.eql([[1], 1, 0]);
  });

  it('refuses an abstract definition before it fetches its dependsOn', () => {
    const factory = factoryWith({ first: Plain, a: { abstract: true, dependsOn: ['first'] } });
    expect(() => factory.getBean('a')).to.throw('abstract');
    expect(factory.getSingletonNames()).to.eql([]);
  });

  for (const value of [0, '', false, null]) {
    it(`treats ${JSON.stringify(value)} as a bean that is made once`, () => {
      const make = sinon.spy(() => value);
      const factory = factoryWith({ a: { factory: make } });
      const found = [factory.getBean('a'), factory.getBean('a'), resolved(factory, ref('a'))];
      expect([found, make.callCount]).to.eql([[value, value, value], 1]);
    });
  }

  it('starts afresh after a failure, with the definition as it is then', () => {
    const factory = factoryWith({ a: { beanClass: Holder, constructorArgs: [ref('missing')] } });
    expectFailure(() => factory.getBean('a'), BeanCreationError);
    expect([factory.getSingletonNames(), factory.isCurrentlyInCreation('a')]).to.eql([[], false]);
    factory.getBeanDefinition('a').constructorArgs = ['mended'];
    expect(factory.getBean(Holder).args).to.eql(['mended']);
  });

  describe('with a required type', () => {
    it('converts a string each time, and leaves the bean a string', () => {
      const factory = factoryWith({ port: { factory: () => '80' } });
      expect([factory.getBean('port', Number), factory.getBean('port')]).to.eql([80, '80']);
    });

    it('refuses a bean of another type, and keeps it', () => {
      const factory = factoryWith({ a: Plain });
      const error = expectFailure(
        () => factory.getBean('a', Store),
        BeanNotOfRequiredTypeError,
        '"a"',
        'Plain',
        'Store',
      );
      expect(error).to.include({ beanName: 'a', requiredType: Store, actualType: Plain });
      expect(factory.containsSingleton('a')).to.equal(true);
    });

    it('refuses null, and a string that does not convert', () => {
      const factory = factoryWith({ nothing: { factory: () => null }, text: { factory: () => 'abc' } });
      for (const name of ['nothing', 'text'])
        expectFailure(() => factory.getBean(name, Number), BeanNotOfRequiredTypeError);
    });
  });
});

describe('a child factory', () => {
  it('passes a lookup to its parent with its type and arguments, and neither keeps nor processes the bean', () => {
    const parent = factoryWith({ fresh: { beanClass: Holder, scope: 'prototype' }, shared: Plain });
    const [child, hook] = [factoryWith({}, { parent }), sinon.spy()];
    child.addBeanPostProcessor({ postProcessAfterInitialization: hook });
    expect(child.getBean('fresh', Holder, [1]).args).to.eql([1]);
    expect(child.getBean(Plain)).to.equal(parent.getBean('shared'));
    expectFailure(() => child.getBean('shared', Holder), BeanNotOfRequiredTypeError);
    expect([child.getSingletonNames(), hook.callCount]).to.eql([[], 0]);
  });

  it("hides a parent's bean behind a definition or a singleton of the same name, but not from the parent", () => {
    const parent = factoryWith({ a: Plain, b: Plain, user: { beanClass: Holder, constructorArgs: [ref('a')] } });
    const child = factoryWith({ a: FileStore }, { parent });
    child.registerSingleton('b', 'local');
    expect([child.getBean('a'), child.getBean('b')]).to.eql([new FileStore(), 'local']);
    expect(child.getBean(Holder).args[0]).to.be.instanceOf(Plain);
  });

  it("sees what its parent destroys and makes again, and leaves the parent's beans alone when it is destroyed", async () => {
    const parent = factoryWith({ a: Plain });
    const child = factoryWith({ user: { beanClass: Holder, constructorArgs: [ref('a')] } }, { parent });
    const first = child.getBean(Holder).args[0];
    await child.destroySingletons();
    expect(child.getBean('a')).to.equal(first);
    await parent.destroySingletons();
    expect(child.getBean('a')).not.to.equal(first);
  });

  it('gives its override to a factory function that has waited for the parent', async () => {
    const parent = factoryWith({ slow: { factory: async () => 'slow' }, mode: { factory: () => 'parent' } });
    const user = {
      factory: async (): Promise<unknown[]> => [await parent.getBeanAsync('slow'), child.getBean('mode')],
    };
    const child = factoryWith({ user, mode: { factory: () => 'child' } }, { parent });
    expect(await child.getBeanAsync('user')).to.eql(['slow', 'child']);
  });

  it('keeps its first parent, and is never its own ancestor', () => {
    const parent = factoryWith();
    const child = factoryWith({}, { parent });
    child.setParentBeanFactory(parent);
    expect(child.parentBeanFactory).to.equal(parent);
    expectFailure(() => child.setParentBeanFactory(factoryWith()), IllegalStateError, 'has a parent');
    for (const each of [parent, child]) expectFailure(() => parent.setParentBeanFactory(each), IllegalStateError);
  });
});
