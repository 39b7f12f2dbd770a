// The recipes of docs/weaver.md, with each lifetime and with one advised object injected into another.
import { createWeaver, type ProceedingJoinPoint, type Weaver } from 'beanloom';
import { noopAdapter, Transactional, TransactionManager } from 'beanloom/transaction';
import { asClass, createContainer, type Resolver } from 'awilix';
import { expect } from 'chai';
import { Container, decorate, inject } from 'inversify';
import * as tsyringe from 'tsyringe';

const manager = new TransactionManager(noopAdapter());

class Stock {
  @Transactional()
  async take() {
    return manager.isActive;
  }
}

class Orders {
  constructor(readonly stock: Stock) {}

  place() {
    return this.stock.take();
  }
}
decorate(inject(Stock), Orders, 0);
tsyringe.inject(Stock)(Orders, undefined, 0);
tsyringe.injectable()(Orders);

const RECIPES: Record<string, (weaver: Weaver, isSingleton: boolean) => () => Orders> = {
  Inversify(weaver, isSingleton) {
    const container = new Container({ defaultScope: isSingleton ? 'Singleton' : 'Transient' });
    for (const type of [Stock, Orders]) {
      container
        .bind<object>(type)
        .toSelf()
        .onActivation((_context, made) => weaver.weave(made));
    }
    return () => container.get(Orders);
  },
  Awilix(weaver, isSingleton) {
    const woven = <T extends object>(resolver: Resolver<T>): Resolver<T> => ({
      ...resolver,
      resolve: (container) => weaver.weave(resolver.resolve(container)),
    });
    const lifetime = isSingleton ? 'SINGLETON' : 'TRANSIENT';
    const container = createContainer({ injectionMode: 'CLASSIC' }).register({
      stock: woven(asClass(Stock, { lifetime })),
      orders: woven(asClass(Orders, { lifetime })),
    });
    return () => container.resolve('orders');
  },
  tsyringe(weaver, isSingleton) {
    const container = tsyringe.container.createChildContainer();
    const lifecycle = isSingleton ? tsyringe.Lifecycle.Singleton : tsyringe.Lifecycle.Transient;
    for (const type of [Stock, Orders]) {
      container.register<object>(type, { useClass: type }, { lifecycle });
      container.afterResolution<object>(
        type,
        (_token, made) => [made].flat().forEach((each) => weaver.weave(each, { inPlace: true })),
        { frequency: 'Always' },
      );
    }
    return () => container.resolve(Orders);
  },
};

describe('a weaver in another container', () => {
  for (const [name, recipe] of Object.entries(RECIPES)) {
    for (const isSingleton of [true, false]) {
      it(`advises each ${isSingleton ? 'singleton' : 'transient object'} of ${name} once`, async () => {
        const calls: string[] = [];
        const interceptor = { invoke: (call: ProceedingJoinPoint) => (calls.push(call.methodName), call.proceed()) };
        const weaver = createWeaver({ advisors: [{ pointcut: '*.*', interceptor }], beans: { manager } });
        const get = recipe(weaver, isSingleton);
        const [first, second] = [get(), get()];
        expect(first === second).to.equal(isSingleton);
        expect([await first.place(), await second.place()]).to.eql([true, true]);
        expect(calls).to.eql(['place', 'take', 'place', 'take']);
      });
    }
  }
});
