import { format, inspect } from 'node:util';
import {
  BeanCurrentlyInCreationError,
  BeanNotReadyError,
  NoSuchBeanDefinitionError,
  NoUniqueBeanDefinitionError,
  type ObjectProvider,
  ref,
  token,
  UnsatisfiedDependencyError,
} from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Holder, Plain, resolved } from './support.js';

class Counter {
  #count = 0;
  step = 1;
  next() {
    return (this.#count += this.step);
  }
  get count() {
    return this.#count;
  }
}

describe('a lazy injection point', () => {
  it('finds its bean on first use, and keeps it, even a prototype', () => {
    const factory = factoryWith();
    const counter = resolved(factory, ref(Counter, { lazy: true }));
    expectFailure(() => counter.next(), NoSuchBeanDefinitionError, 'Counter');
    factory.registerBeanDefinition('counter', { beanClass: Counter, scope: 'prototype' });
    counter.step = 2;
    expect([counter.next(), counter.next(), counter.count, { ...counter }]).to.eql([2, 4, 4, { step: 2 }]);
    expect(counter.next).to.equal(counter.next);
  });

  for (const [kind, key] of Object.entries({ class: Counter, name: 'counter' })) {
    it(`by ${kind} can be logged, awaited and tested with instanceof without making the bean`, async () => {
      const factory = factoryWith({ counter: Counter });
      const counter = await resolved(factory, ref(key, { lazy: true }));
      expect(counter instanceof Counter).to.equal(true);
      for (const text of [inspect({ counter }), format('%s %o', counter, counter), `${counter}`])
        expect(text).to.match(/counter/i);
      expect(factory.containsSingleton('counter')).to.equal(false);
    });
  }

  it('breaks a constructor cycle', () => {
    const cycle = (lazy: boolean) =>
      factoryWith({
        a: { beanClass: Holder, constructorArgs: [ref('b', { lazy })] },
        b: { beanClass: Holder, constructorArgs: [ref('a')] },
      });
    expectFailure(() => cycle(false).getBean('a'), BeanCurrentlyInCreationError, 'a -> b -> a', 'lazy');
    const a = cycle(true).getBean<Holder>('a');
    expect(a.args[0].args[0]).to.equal(a);
  });

  it('has its holder destroyed before the bean that it found', async () => {
    const [factory, destroyed] = [factoryWith({ counter: Counter }), [] as unknown[]];
    factory.addBeanPostProcessor({ postProcessBeforeDestruction: (bean) => destroyed.push(bean!.constructor) });
    resolved(factory, ref(Counter, { lazy: true })).next();
    await factory.destroySingletons();
    expect(destroyed).to.eql([Holder, Counter]);
  });

  it('is undefined if it is optional and nothing matches', () => {
    expect(resolved(factoryWith(), ref(Counter, { lazy: true, optional: true }))).to.equal(undefined);
  });

  it('may stand for a collection', () => {
    const factory = factoryWith({ a: Counter, b: Counter });
    const [list, map] = resolved(factory, [
      ref(Counter, { lazy: true, all: true }),
      ref(Counter, { lazy: true, all: 'map' }),
    ]);
    expect(factory.containsSingleton('a')).to.equal(false);
    expect([list.length, [...list].length, map.size, map.get('b').next()]).to.eql([2, 2, 2, 1]);
    expect([Array.isArray(list), [].concat(list).length]).to.eql([true, 2]);
  });

  it('may stand for a function', () => {
    const Double = token<(value: number) => number>('Double');
    const factory = factoryWith({
      double: { factory: () => (value: number) => value * 2, type: Function, provides: [Double] },
    });
    expect(resolved(factory, ref(Double, { lazy: true }))(21)).to.equal(42);
  });

  it('says so if its bean would have to be waited for', async () => {
    const factory = factoryWith({ counter: { factory: async () => new Counter(), type: Counter } });
    const counter = resolved(factory, ref(Counter, { lazy: true }));
    expectFailure(() => counter.next(), BeanNotReadyError);
    await factory.getBeanAsync(Counter);
    expect(counter.next()).to.equal(1);
  });
});

describe('an ObjectProvider', () => {
  it('looks its bean up on each call, with arguments if there are any', () => {
    const factory = factoryWith();
    const provider: ObjectProvider<Holder> = resolved(factory, ref('fresh', { provider: true }));
    factory.registerBeanDefinition('fresh', { beanClass: Holder, scope: 'prototype' });
    expect(provider.get()).to.be.instanceOf(Holder).and.not.equal(provider.get());
    expect(provider.get([1]).args).to.eql([1]);
  });

  it('tells none, one and several apart, and iterates in order', () => {
    const factory = factoryWith();
    const provider = factory.getBeanProvider(Plain);
    expectFailure(() => provider.get(), NoSuchBeanDefinitionError);
    expect([provider.getIfAvailable(), provider.getIfUnique(), [...provider]]).to.eql([undefined, undefined, []]);

    factory.registerBeanDefinition('a', { beanClass: Plain, order: 2 });
    const a = factory.getBean('a');
    expect([provider.get(), provider.getIfAvailable(), provider.getIfUnique()]).to.have.members([a, a, a]);

    factory.registerBeanDefinition('b', { beanClass: Plain, order: 1 });
    expectFailure(() => provider.get(), NoUniqueBeanDefinitionError);
    expectFailure(() => provider.getIfAvailable(), NoUniqueBeanDefinitionError);
    expect(provider.getIfUnique()).to.equal(undefined);
    expect([...provider]).to.have.ordered.members([factory.getBean('b'), a]);
  });

  it('keeps its qualifier, and can wait', async () => {
    const factory = factoryWith({ a: Counter, b: { factory: async () => new Counter(), type: Counter } });
    const provider = resolved(factory, ref(Counter, { provider: true, qualifier: 'b' }));
    expect(await provider.getAsync()).to.equal(factory.getBean('b'));
  });

  it('does not hide a tie further down', () => {
    const factory = factoryWith({ a: Plain, b: Plain, user: { beanClass: Holder, constructorArgs: [ref(Plain)] } });
    expectFailure(() => factory.getBeanProvider(Holder).getIfUnique(), UnsatisfiedDependencyError, '"a", "b"');
  });
});
