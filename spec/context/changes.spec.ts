import { ApplicationContext, Around, Aspect, ref, token } from 'beanloom';
import { expect } from 'chai';

describe('a running context notices', () => {
  async function started(definitions = {}) {
    const context = new ApplicationContext();
    for (const [name, each] of Object.entries<any>(definitions)) context.registerBeanDefinition(name, each);
    await context.refresh();
    return context;
  }

  it('a listener that is added to its factory, and removed from it', async () => {
    const [context, heard] = [await started(), [] as unknown[]];
    await context.publishEvent('before');
    context.beanFactory.registerSingleton('audit', { onApplicationEvent: (event) => void heard.push(event) });
    await context.publishEvent('between');
    await context.beanFactory.destroySingleton('audit');
    await context.publishEvent('after');
    expect(heard).to.eql(['between']);
  });

  it('an aspect that takes the place of another, on a hot prototype too', async () => {
    const tagging = (tag) => {
      @Aspect()
      class Tagging {
        @Around('bean(job)') tag() {
          return tag;
        }
      }
      return new Tagging();
    };
    class Job {
      run() {}
    }
    const context = await started({ job: { beanClass: Job, scope: 'prototype' } });
    const results = () => new Set(Array.from({ length: 30 }, () => context.getBean(Job).run()));
    context.registerSingleton('old', tagging('old'));
    expect(results()).to.eql(new Set(['old']));
    await context.beanFactory.destroySingleton('old');
    context.registerSingleton('new', tagging('new'));
    expect(results()).to.eql(new Set(['new']));
  });

  it('an edit inside a list of a definition', async () => {
    const Clock = token('Clock');
    const context = await started({
      clock: { beanClass: Date, constructorArgs: [], provides: [], qualifiers: [], lazyInit: true },
    });
    expect(context.getBeanNamesForType(Clock)).to.eql([]);
    (context.getBeanDefinition('clock').provides as unknown[]).push(Clock);
    expect(context.getBeanNamesForType(Clock)).to.eql(['clock']);
    const qualified = () => context.beanFactory.resolveDependency(Clock, { qualifier: 'wall', optional: true });
    expect(qualified()).to.equal(undefined);
    (context.getBeanDefinition('clock').qualifiers as string[]).push('wall');
    expect(qualified()).to.be.instanceOf(Date);
  });

  it('a primary bean that an earlier argument of the same bean registers', async () => {
    class Store {}
    const better = new Store();
    const context = await started({ store: { beanClass: Store } });
    const install = () =>
      context.registerBeanDefinition('better', { factory: () => better, type: Store, primary: true });
    context.registerBeanDefinition('plugin', { factory: install });
    context.registerBeanDefinition('user', {
      factory: (_, store) => ({ store }),
      constructorArgs: [ref('plugin'), ref(Store)],
    });
    expect(context.getBean<any>('user').store).to.equal(better);
  });
});
