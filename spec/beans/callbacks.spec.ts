import {
  BeanCreationError,
  BeanDefinitionValidationError,
  type BeanFactory,
  IllegalStateError,
  PostConstruct,
  PreDestroy,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { rootCause } from '../support/failures.js';
import { expectFailure, factoryWith, Holder, Plain, throwing } from './support.js';

describe('the Aware callbacks', () => {
  it('give the raw bean its real name and its factory', () => {
    const bean = { setBeanName: sinon.spy(), setBeanFactory: sinon.spy() };
    const factory = factoryWith({ a: { factory: () => bean } });
    factory.registerAlias('a', 'alias');
    factory.addBeanPostProcessor({ postProcessBeforeInitialization: () => new Plain() });
    factory.getBean('alias');
    sinon.assert.calledOnceWithExactly(bean.setBeanName, 'a');
    sinon.assert.calledOnceWithExactly(bean.setBeanFactory, sinon.match.same(factory));
  });

  it('may close a cycle with a lookup, as an init callback may', () => {
    class Asker {
      found: Plain[] = [];
      setBeanFactory(beans: BeanFactory) {
        this.found.push(beans.getBean<Plain>('b'));
      }
      afterPropertiesSet() {
        this.found.push(factory.getBean<Plain>('c'));
      }
    }
    const needsA = { beanClass: Plain, properties: { a: ref('a') } };
    const factory = factoryWith({ a: Asker, b: needsA, c: needsA });
    const asker = factory.getBean(Asker);
    expect(asker.found.map(({ a }) => a)).to.have.ordered.members([asker, asker]);
  });
});

describe('init and destroy callbacks', () => {
  it('run once when one method is asked for in several ways', async () => {
    const log: string[] = [];
    class Eager {
      @PostConstruct() afterPropertiesSet() {
        log.push('init');
      }
      @PreDestroy() close() {
        log.push('destroy');
      }
    }
    const factory = factoryWith({ a: { beanClass: Eager, initMethod: 'afterPropertiesSet', destroyMethod: 'close' } });
    factory.getBean('a');
    await factory.destroySingletons();
    expect(log).to.eql(['init', 'destroy']);
  });

  it('are not guessed from ordinary method names', async () => {
    const called = sinon.spy();
    const factory = factoryWith({
      a: { factory: () => ({ init: called, close: called, destroy: called, dispose: called }) },
    });
    factory.getBean('a');
    await factory.destroySingletons();
    expect(called.callCount).to.equal(0);
  });

  it('prefer Symbol.asyncDispose to Symbol.dispose', async () => {
    const bean = { [Symbol.asyncDispose]: sinon.spy(), [Symbol.dispose]: sinon.spy() };
    const factory = factoryWith({ a: { factory: () => bean } });
    factory.getBean('a');
    await factory.destroySingletons();
    expect([bean[Symbol.asyncDispose].callCount, bean[Symbol.dispose].callCount]).to.eql([1, 0]);
  });

  it('are called on the result of the before-init hooks, and on the raw bean at the end', async () => {
    const log: string[] = [];
    const stage = (label: string) => ({
      open: () => log.push(`open ${label}`),
      close: () => log.push(`close ${label}`),
    });
    const factory = factoryWith({ a: { factory: () => stage('raw'), initMethod: 'open', destroyMethod: 'close' } });
    factory.addBeanPostProcessor({
      postProcessBeforeInitialization: () => stage('before'),
      postProcessAfterInitialization: () => stage('after'),
    });
    factory.getBean('a');
    await factory.destroySingletons();
    expect(log).to.eql(['open before', 'close raw']);
  });

  for (const key of ['initMethod', 'destroyMethod']) {
    it(`fail the creation if the ${key} is missing, unless it is optional`, () => {
      const make = () => ({ toggle() {} });
      const factory = factoryWith({
        strict: { factory: make, [key]: 'toggel' },
        lenient: { factory: make, [key]: { name: 'toggel', optional: true } },
      });
      const error = expectFailure(() => factory.getBean('strict'), BeanCreationError, '"strict"', key, 'mean "toggle"');
      expect(error.cause).to.be.instanceOf(BeanDefinitionValidationError);
      expect(factory.getBean('lenient')).to.have.property('toggle');
    });
  }

  for (const method of ['afterPropertiesSet', 'open']) {
    it(`report what ${method} throws as the direct cause, and then destroy nothing`, async () => {
      const [cause, close] = [new Error('boom'), sinon.spy()];
      const make = () => ({ open() {}, close, [method]: throwing(cause) });
      const factory = factoryWith({ a: { factory: make, initMethod: 'open', destroyMethod: 'close' } });
      const error = expectFailure(() => factory.getBean('a'), BeanCreationError, 'boom', `${method}()`, '"a"');
      await factory.destroySingletons();
      expect(error.cause).to.equal(cause);
      expect(close.callCount).to.equal(0);
    });
  }

  it('may not declare parameters', () => {
    class Greedy {
      @PostConstruct() start(_pool: unknown) {}
    }
    const error = expectFailure(() => factoryWith({ a: Greedy }).getBean('a'), BeanCreationError, 'Greedy.start');
    expect(rootCause(error)).to.be.instanceOf(IllegalStateError);
  });
});

describe('destroyBean', () => {
  it("runs the definition's destroy logic on a prototype that the caller holds, behind a wrapper too", async () => {
    const close = sinon.spy();
    const factory = factoryWith({ a: { factory: () => ({ close }), scope: 'prototype', destroyMethod: 'close' } });
    await factory.destroyBean('a', factory.getBean('a'));
    factory.addBeanPostProcessor({ postProcessAfterInitialization: (bean) => new Holder(bean) });
    await factory.destroyBean('a', factory.getBean('a'));
    expect(close.callCount).to.equal(2);
  });
});
