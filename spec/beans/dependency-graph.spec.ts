import {
  Autowired,
  BeanCreationError,
  BeanDestructionError,
  DefaultSingletonBeanRegistry,
  innerBean,
  NoSuchBeanDefinitionError,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { expectFailure, factoryWith, Holder, Plain, throwing } from './support.js';

/** A registry of disposable singletons. The edge `'a>b'` says that `a` needs `b`. */
function graph(names: string, ...edges: string[]) {
  const [registry, destroyed] = [new DefaultSingletonBeanRegistry(), [] as string[]];
  for (const name of names) {
    registry.registerSingleton(name, {});
    registry.registerDisposableBean(name, () => destroyed.push(name));
  }
  for (const [dependent, , name] of edges) registry.registerDependentBean(name!, dependent!);
  return { registry, destroyed };
}

describe('the dependency graph', () => {
  it('reads each edge both ways, once and in order', () => {
    const { registry } = graph('abc', 'c>a', 'b>a', 'c>a', 'c>b');
    expect(registry.getDependentBeans('a')).to.eql(['c', 'b']);
    expect(registry.getDependenciesForBean('c')).to.eql(['a', 'b']);
    expect([registry.getDependentBeans('unknown'), registry.getDependenciesForBean('unknown')]).to.eql([[], []]);
  });

  it('finds indirect dependents, in a graph with a loop too', () => {
    const { registry } = graph('abcd', 'b>a', 'c>b', 'a>c');
    expect([registry.isDependent('a', 'c'), registry.isDependent('a', 'd')]).to.eql([true, false]);
  });

  it('gets an edge from every kind of wiring', () => {
    class Typed {}
    class Owner {
      @Autowired('annotated') field: unknown;
      named: unknown = null;
    }
    const factory = factoryWith({
      ...{ first: Plain, referred: Plain, annotated: Plain, named: Plain, typed: Typed },
      owner: { beanClass: Owner, dependsOn: ['first'], constructorArgs: [ref('referred')], autowire: 'byName' },
      byType: { beanClass: Plain, autowire: 'byType', propertyTypes: { value: Typed } },
      outer: { beanClass: Holder, constructorArgs: [innerBean({ beanClass: Plain })] },
    });
    for (const name of ['owner', 'byType', 'outer']) factory.getBean(name);
    expect(factory.getDependenciesForBean('owner')).to.eql(['first', 'referred', 'annotated', 'named']);
    expect(factory.getDependenciesForBean('byType')).to.eql(['typed']);
    expect(factory.getDependenciesForBean('outer').map((name) => factory.isBeanNameInUse(name))).to.eql([true]);
  });
});

describe('destroying one singleton', () => {
  it('evicts it, then destroys its dependents, itself and what it contains', async () => {
    const { registry, destroyed } = graph('nidek', 'd>n', 'e>d', 'n>k');
    registry.registerContainedBean('i', 'n');
    expect(registry.getDependentBeans('i')).to.eql(['n']);
    registry.registerDisposableBean('d', () => destroyed.push(`d sees n: ${registry.containsSingleton('n')}`));
    await registry.destroySingleton('n');
    expect(destroyed).to.eql(['e', 'd sees n: false', 'n', 'i']);
    expect(registry.getSingletonNames()).to.eql(['k']);
    expect([registry.getDependentBeans('k'), registry.getDependenciesForBean('n')]).to.eql([[], []]);
  });

  it('evicts a dependent that has no callback', async () => {
    const factory = factoryWith({ pool: Plain, user: { beanClass: Holder, constructorArgs: [ref('pool')] } });
    const before = factory.getBean('user');
    await factory.destroySingleton('pool');
    expect(factory.getBean('user')).not.to.equal(before);
    expect(factory.getBean(Holder).args[0]).to.equal(factory.getBean('pool'));
  });

  it('destroys each member of a loop once, the other first', async () => {
    const { registry, destroyed } = graph('ab', 'a>b', 'b>a');
    await registry.destroySingleton('a');
    await registry.destroySingletons();
    expect(destroyed).to.eql(['b', 'a']);
  });

  it('does nothing for an unknown name', async () => {
    const { registry, destroyed } = graph('a');
    await registry.destroySingleton('unknown');
    expect([destroyed, registry.getSingletonNames()]).to.eql([[], ['a']]);
  });
});

describe('destroying all singletons', () => {
  it('goes newest first, but dependents before what they need, and includes a callback with no singleton', async () => {
    const { registry, destroyed } = graph('abc', 'a>c');
    registry.registerDisposableBean('ghost', () => destroyed.push('ghost'));
    await registry.destroySingletons();
    expect(destroyed).to.eql(['ghost', 'a', 'c', 'b']);
  });

  it('runs every callback, and reports the failures together', async () => {
    const { registry, destroyed } = graph('abc');
    const [early, late] = [new Error('early'), new Error('late')];
    registry.registerDisposableBean('c', () => Promise.reject(early));
    registry.registerDisposableBean('a', throwing(late));
    const error = await rejectionOf(registry.destroySingletons());
    expect(error).to.be.instanceOf(BeanDestructionError);
    expect(error.message).to.include('"c"').and.include('"a"');
    expect([error.errors, destroyed]).to.eql([[early, late], ['b']]);
  });

  it('leaves an empty factory that can make its beans again', async () => {
    const factory = factoryWith({ a: Plain, b: { beanClass: Plain, dependsOn: ['a'] } });
    const before = factory.getBean('b');
    await factory.destroySingletons();
    expect([factory.getSingletonNames(), factory.getDependentBeans('a')]).to.eql([[], []]);
    expect(factory.getBean('b')).to.be.instanceOf(Plain).and.not.equal(before);
  });
});

describe('dependsOn', () => {
  it('has each bean ready, in order, before the dependent is instantiated, and injects nothing', () => {
    const log: string[] = [];
    const logged = (name: string) => ({ factory: () => ({ afterPropertiesSet: () => log.push(name) }) });
    const main = { factory: (...args: unknown[]) => log.push(`main(${args})`), dependsOn: ['x', 'y'] };
    factoryWith({ y: logged('y'), x: logged('x'), main }).getBean('main');
    expect(log).to.eql(['x', 'y', 'main()']);
  });

  for (const loop of ['a', 'ab', 'abc']) {
    it(`is refused in a loop of ${loop.length}, which the error shows`, () => {
      const names = [...loop, 'a'];
      const factory = factoryWith(
        Object.fromEntries([...loop].map((name, at) => [name, { beanClass: Plain, dependsOn: [names[at + 1]!] }])),
      );
      expectFailure(() => factory.getBean('a'), BeanCreationError, names.join(' -> '));
    });
  }

  it('names both beans when its target is missing', () => {
    const factory = factoryWith({ main: { beanClass: Plain, dependsOn: ['schema'] } });
    const error = expectFailure(() => factory.getBean('main'), BeanCreationError, 'main', '"schema"');
    expect(error.cause).to.be.instanceOf(NoSuchBeanDefinitionError);
  });
});

describe('a disposable that is registered by hand', () => {
  it('may be an object with a dispose method', async () => {
    const registry = new DefaultSingletonBeanRegistry();
    const file = {
      closed: false,
      async [Symbol.asyncDispose]() {
        this.closed = true;
      },
    };
    registry.registerDisposableBean('file', file);
    await registry.destroySingletons();
    expect(file.closed).to.equal(true);
  });
});
