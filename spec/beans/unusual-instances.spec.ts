import { setImmediate as tick } from 'node:timers/promises';
import {
  ApplicationContext,
  BeanNameAutoProxyCreator,
  BeanNotReadyError,
  FactoryBean,
  isAopProxy,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { thrownBy } from '../support/failures.js';
import { factoryWith } from './support.js';

class Holder {
  constructor(readonly held) {}
}

/** Makes "holder", which needs "part", often enough for a plan, and then calls `change`. */
async function afterWarmUp(part, change: () => void, get, { scope = 'prototype', rounds = 60 } = {}) {
  const context = new ApplicationContext();
  context.registerBeanDefinition('shared', {
    factory: () => ({
      inits: 0,
      afterPropertiesSet() {
        this.inits++;
      },
    }),
  });
  context.registerBeanDefinition('part', { scope, ...part });
  context.registerBeanDefinition('holder', { beanClass: Holder, scope: 'prototype', constructorArgs: [ref('part')] });
  context.addBeanPostProcessor(new BeanNameAutoProxyCreator({ beanNames: ['holder'], interceptors: [] }));
  await context.refresh();
  for (let round = 0; round < rounds; round++) await context.runInRequestScope(() => context.getBean('holder'));
  change();
  return context.runInRequestScope(() => get(context));
}

for (const scope of ['prototype', 'request']) {
  describe(`an unusual instance of a hot ${scope} bean`, () => {
    let isUnusual: boolean;
    beforeEach(() => (isUnusual = false));
    const change = () => void (isUnusual = true);
    const holderOf = (part) => afterWarmUp(part, change, (context) => context.getBean('holder'), { scope });
    const awaited = (part) =>
      afterWarmUp(
        part,
        change,
        (context) => {
          expect(thrownBy(() => context.getBean('holder'))).to.be.instanceOf(BeanNotReadyError);
          return context.getBeanAsync('holder');
        },
        { scope },
      );

    it('gets the lifecycle of the subclass that a constructor returns', async () => {
      class Socket {
        constructor() {
          if (isUnusual && new.target === Socket) return new TlsSocket();
        }
      }
      class TlsSocket extends Socket {
        isSecure = false;
        afterPropertiesSet() {
          this.isSecure = true;
        }
      }
      const holder = await holderOf({ beanClass: Socket });
      expect([holder.held.isSecure, isAopProxy(holder)]).to.eql([true, true]);
    });

    it('gets a callback that only it has', async () => {
      const factory = () =>
        isUnusual
          ? {
              setBeanName(name) {
                Object.assign(this, { name });
              },
            }
          : {};
      expect((await holderOf({ factory })).held.name).to.equal('part');
    });

    it('gets no second lifecycle if it is a singleton that the factory passes on', async () => {
      const factory = (shared) => (isUnusual ? shared : { ...shared, inits: 0 });
      expect((await holderOf({ factory, constructorArgs: [ref('shared')] })).held.inits).to.equal(1);
    });

    it('gets none either if the factory has picked that singleton from a collection', async () => {
      const factory = ([shared]) => (isUnusual ? shared : { ...shared, inits: 0 });
      expect((await holderOf({ factory, constructorArgs: [[ref('shared')]] })).held.inits).to.equal(1);
    });

    it('is waited for if its factory gives a promise', async () => {
      const factory = () => (isUnusual ? tick({ isLate: true }) : { isLate: false });
      expect((await awaited({ factory })).held).to.eql({ isLate: true });
    });

    it('is waited for if its init method does', async () => {
      class Connection {
        isOpen = false;
        open() {
          return isUnusual ? tick().then(() => (this.isOpen = true)) : undefined;
        }
      }
      expect((await awaited({ beanClass: Connection, initMethod: 'open' })).held.isOpen).to.equal(true);
    });

    it('fails with the error that a cold one gives', async () => {
      const factory = () => (isUnusual ? { afterPropertiesSet: () => Promise.reject(new Error('boom')) } : {});
      const messageOf = (context) => {
        thrownBy(() => context.getBean('holder'));
        return context.getBeanAsync('holder').catch(({ message }) => message);
      };
      const hot = await afterWarmUp({ factory }, change, messageOf, { scope });
      expect(hot)
        .to.contain('boom')
        .and.equal(await afterWarmUp({ factory }, change, messageOf, { scope, rounds: 0 }));
    });
  });
}

describe('a mock that keeps a function for each name that is read', () => {
  it('has none of them called', async () => {
    const called: PropertyKey[] = [];
    const get = (made: object, key: PropertyKey) =>
      key === 'then' ? undefined : (made[key] ??= () => void called.push(key));
    const context = new ApplicationContext();
    context.registerBeanDefinition('made', { factory: () => new Proxy({}, { get }) });
    context.registerSingleton('given', new Proxy({}, { get }));
    await context.refresh();
    await context.publishEvent('news');
    await context.close();
    expect(called).to.eql([]);
  });
});

describe('a FactoryBean that a hot factory gives for once', () => {
  it('yields its product', () => {
    class Seven extends FactoryBean<number> {
      getObject = () => 7;
    }
    let made = 0;
    const factory = factoryWith({ bean: { factory: () => (++made > 40 ? new Seven() : {}), scope: 'prototype' } });
    while (made < 40) factory.getBean('bean');
    expect(factory.getBean('bean')).to.equal(7);
  });
});
