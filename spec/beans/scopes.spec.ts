import { format, inspect } from 'node:util';
import {
  type BeanDefinition,
  BeanCurrentlyInCreationError,
  IllegalStateError,
  ref,
  ScopeNotActiveError,
  UnsatisfiedDependencyError,
} from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Holder, ManualScope, Plain, resolved } from './support.js';

function setUp(definition: BeanDefinition) {
  const log: string[] = [];
  class Cart {
    #items: string[] = [];
    owner = 'nobody';
    add(item: string) {
      this.#items.push(item);
      return this;
    }
    get size() {
      return this.#items.length;
    }
    afterPropertiesSet() {
      log.push('init');
    }
    [Symbol.dispose]() {
      log.push('destroy');
    }
  }
  const [factory, scope] = [factoryWith({ cart: { beanClass: Cart, ...definition } }), new ManualScope()];
  factory.registerScope('manual', scope);
  return { factory, scope, log, Cart };
}

describe('a prototype', () => {
  it('is made and initialised for each lookup and each injection point, and never destroyed', async () => {
    const { factory, log } = setUp({ scope: 'prototype' });
    const carts = [factory.getBean('cart'), factory.getBean('cart'), ...resolved(factory, [ref('cart'), ref('cart')])];
    await factory.destroySingletons();
    expect([new Set(carts).size, log]).to.eql([4, ['init', 'init', 'init', 'init']]);
  });
});

describe('a custom scope', () => {
  it('decides when a bean is reused', () => {
    const { factory, scope } = setUp({ scope: 'manual' });
    const first = factory.getBean('cart');
    expect(factory.getBean('cart')).to.equal(first);
    scope.beans = new Map();
    expect(factory.getBean('cart')).not.to.equal(first);
  });

  it('gets the destroy callback, which the factory does not run', async () => {
    const { factory, scope, log } = setUp({ scope: 'manual' });
    factory.getBean('cart');
    await factory.destroySingletons();
    expect(log).to.eql(['init']);
    await scope.callbacks.get('cart')!();
    expect(log).to.eql(['init', 'destroy']);
  });

  it('cannot close a cycle', () => {
    const { factory } = setUp({ scope: 'manual', properties: { peer: ref('peer') } });
    factory.registerBeanDefinition('peer', { beanClass: Plain, scope: 'manual', properties: { cart: ref('cart') } });
    expectFailure(() => factory.getBean('cart'), BeanCurrentlyInCreationError, 'cart -> peer -> cart');
  });

  it('replaces an earlier one of its name, but never a built-in one', () => {
    const [{ factory }, later] = [setUp({}), new ManualScope()];
    factory.registerScope('other', new ManualScope());
    factory.registerScope('manual', later);
    expect(factory.getRegisteredScopeNames()).to.eql(['manual', 'other']);
    expect(factory.getRegisteredScope('manual')).to.equal(later);
    expect(factory.getRegisteredScope('singleton')).to.equal(undefined);
    for (const name of ['singleton', 'prototype'])
      expectFailure(() => factory.registerScope(name, later), TypeError, name);
  });

  it('must be registered, and the error lists those that are', () => {
    const { factory } = setUp({ scope: 'session' });
    expectFailure(() => factory.getBean('cart'), IllegalStateError, '"cart"', '"session"', 'prototype, manual');
  });

  it('must be active, and the error suggests a scoped proxy', () => {
    const { factory, scope } = setUp({ scope: 'manual' });
    scope.beans = undefined;
    expectFailure(() => factory.getBean('cart'), ScopeNotActiveError, '"cart"', 'scoped proxy');
  });

  it('does not let a singleton keep one of its beans, even through a prototype', () => {
    const { factory } = setUp({ scope: 'manual' });
    factory.registerBeanDefinition('fresh', { beanClass: Holder, scope: 'prototype', constructorArgs: [ref('cart')] });
    for (const name of ['cart', 'fresh']) {
      expectFailure(() => resolved(factory, ref(name)), UnsatisfiedDependencyError, '"cart"', 'scopedProxy');
    }
  });
});

describe('destroyScopedBean', () => {
  it('takes the bean out of its scope and destroys it, if it is there', async () => {
    const { factory, scope, log } = setUp({ scope: 'manual' });
    factory.getBean('cart');
    await factory.destroyScopedBean('cart');
    await factory.destroyScopedBean('cart');
    expect([log, scope.beans!.size]).to.eql([['init', 'destroy'], 0]);
  });

  it('refuses a bean of a built-in or an unknown scope', () => {
    const destroy = (scope: string) => () => setUp({ scope }).factory.destroyScopedBean('cart');
    expectFailure(destroy('singleton'), TypeError, '"cart"');
    expectFailure(destroy('prototype'), TypeError, '"cart"');
    expectFailure(destroy('session'), IllegalStateError, '"session"');
  });
});

describe('a scoped proxy', () => {
  it('reaches the bean of the current scope on each use, through a kept method too', () => {
    const { factory, scope, Cart } = setUp({ scope: 'manual', scopedProxy: true });
    const cart = resolved(factory, ref(Cart));
    const { add } = cart;
    expect(cart.add('tea').add('milk')).to.equal(cart).and.equal(factory.getBean(Cart));
    cart.owner = 'Ada';
    expect(factory.getBean('scopedTarget.cart')).to.include({ size: 2, owner: 'Ada' });
    scope.beans = new Map();
    add('rice');
    expect([cart.size, { ...cart }]).to.eql([1, { owner: 'nobody' }]);
  });

  it('can be logged, awaited and tested with instanceof outside its scope, but not used', async () => {
    const { factory, scope, log, Cart } = setUp({ scope: 'manual', scopedProxy: true });
    scope.beans = undefined;
    const cart = await factory.getBeanAsync(Cart);
    expect(cart instanceof Cart).to.equal(true);
    for (const text of [inspect({ cart }), format('%s %o', cart, cart), `${cart}`, JSON.stringify({ cart })]) {
      expect(text).to.include('cart');
    }
    expectFailure(() => cart.add('tea'), ScopeNotActiveError, '"cart"');
    expect(log).to.eql([]);
  });

  it('does not suggest itself as the remedy when it is used outside its scope', () => {
    const { factory, scope, Cart } = setUp({ scope: 'manual', scopedProxy: true });
    scope.beans = undefined;
    expect(expectFailure(() => factory.getBean(Cart).size, ScopeNotActiveError).message).not.to.include(
      'scopedProxy: true',
    );
  });
});
