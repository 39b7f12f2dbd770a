import { inspect } from 'node:util';
import {
  ApplicationContext,
  Autowired,
  BeanCreationError,
  BeanCurrentlyInCreationError,
  type BeanDefinition,
  BeanDefinitionStoreError,
  BeanloomError,
  DefaultListableBeanFactory,
  IllegalStateError,
  innerBean,
  managed,
  NoSuchBeanDefinitionError,
  Qualifier,
  ref,
  typed,
  UnsatisfiedDependencyError,
  Value,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { expectFailure, factoryWith, Holder, Plain, resolved, throwing } from './support.js';

const needing = (...constructorArgs: unknown[]): BeanDefinition => ({ beanClass: Holder, constructorArgs });

describe('an error from the container', () => {
  it('gives the root cause, then the path, the source and the remedy', () => {
    class Billing {}
    class Orders {
      @Autowired(Billing) billing!: Billing;
    }
    const factory = factoryWith({
      checkout: needing(0, ref('orders')),
      orders: { beanClass: Orders, source: 'beans.yaml:3:1' },
    });
    expect(thrownBy(() => factory.getBean('checkout')).message.split('\n')).to.eql([
      'No bean of type Billing.',
      '  needed by: checkout -> constructor parameter 1 -> orders -> field billing',
      '  at: beans.yaml:3:1',
      '  Register Billing or a subclass.',
    ]);
  });

  it('is wrapped once, however deep the failure', () => {
    const cause = new Error('boom');
    const factory = factoryWith({ a: needing(ref('b')), b: needing(ref('c')), c: { factory: throwing(cause) } });
    const error = expectFailure(() => factory.getBean('a'), BeanCreationError);
    expect(error).to.include({ cause, beanName: 'c', code: 'BEAN_CREATION' });
    expect(error.message).to.match(/^boom/);
  });

  it('shows the true route and the true loop, without bystanders', () => {
    class Plugin {}
    const factory = factoryWith({
      root: needing(ref('harmless'), ref(Plugin, { all: true })),
      harmless: Plain,
      innocent: Plugin,
      guilty: { beanClass: Plugin, constructorArgs: [ref('selfish')] },
      selfish: needing(ref('selfish')),
    });
    const route = 'root -> constructor parameter 1 -> guilty -> constructor parameter 0 -> selfish';
    const error = expectFailure(() => factory.getBean('root'), BeanCurrentlyInCreationError, route);
    expect(error.loop).to.eql(['selfish', 'selfish']);
    expect(error.message).not.to.match(/harmless|innocent/);
  });

  it('suggests the name that was probably meant', () => {
    expectFailure(
      () => factoryWith({ orders: Plain }).getBean('odrers'),
      NoSuchBeanDefinitionError,
      'Did you mean "orders"?',
    );
  });

  it('shows a loop of aliases', () => {
    const factory = factoryWith();
    factory.registerAlias('a', 'b');
    factory.registerAlias('b', 'c');
    expectFailure(
      () => factory.registerAlias('c', 'a'),
      IllegalStateError,
      'a -> c -> b -> a',
      'registerAlias(name, alias)',
    );
  });
});

describe('a wrong definition', () => {
  const mistakes: [unknown, ...string[]][] = [
    [{ beanClass: Plain, lazyinit: true }, '"lazyinit"', 'Did you mean "lazyInit"?'],
    [{ class: Plain }, '"class"', 'beanClass'],
    [{ beanClass: Plain, primary: 'yes' }, '"primary"', 'true or false'],
    [{ beanClass: Plain, dependsOn: 'a' }, '"dependsOn"', 'an array'],
    [{ beanClass: Plain, autowire: 'byname' }, '"autowire"', 'byName'],
    [{ beanClass: () => new Plain() }, '"beanClass"', 'a class'],
    [{ factoryBean: 'a' }, 'no factoryMethod'],
    [{ beanClass: undefined }, 'does not say how', 'beanClass'],
    [Plain, 'not a plain object', '{ beanClass'],
  ];
  for (const [definition, ...parts] of mistakes) {
    it(`is refused, with its name and a remedy: ${inspect(definition, { breakLength: Infinity })}`, () => {
      const factory = factoryWith();
      const register = () => factory.registerBeanDefinition('orders', definition as BeanDefinition);
      expect(expectFailure(register, BeanDefinitionStoreError, '"orders"', ...parts).beanName).to.equal('orders');
      expect(factory.getBeanDefinitionNames()).to.eql([]);
    });
  }

  it('is refused if it became wrong by an edit', () => {
    const factory = factoryWith({ orders: Plain });
    Object.assign(factory.getBeanDefinition('orders'), { scoep: 'prototype' });
    expectFailure(() => factory.getBean('orders'), BeanDefinitionStoreError, '"orders"', 'Did you mean "scope"?');
  });

  it('is refused as an inner bean too', () => {
    const inner = innerBean({ beanClass: Plain, scoep: 'prototype' } as BeanDefinition);
    expectFailure(() => factoryWith({ outer: needing(inner) }).getBean('outer'), BeanloomError, 'outer', '"scope"');
  });

  it('gets a warning if it sets a property that is a slip for one that the class has', () => {
    class Pool {
      timeout = 0;
    }
    const logger = { info() {}, warn: sinon.spy(), error() {} };
    factoryWith({ pool: { beanClass: Pool, properties: { timeuot: 5, extra: 1 } } }, { logger }).getBean('pool');
    sinon.assert.calledOnceWithMatch(logger.warn, /"pool".*"timeuot".*Did you mean "timeout"/);
  });
});

describe('a wrong argument', () => {
  const wrong = (value: unknown) => value as never;
  const mistakes: Record<string, [(factory: DefaultListableBeanFactory) => unknown, string]> = {
    'an unknown option of a factory': [() => new DefaultListableBeanFactory(wrong({ parnet: 1 })), '"parent"'],
    'a switch that is a string': [() => factoryWith({}, { allowCircularReferences: wrong('false') }), 'true or false'],
    'a parent that is no factory': [() => factoryWith({}, { parent: wrong({}) }), 'DefaultListableBeanFactory'],
    'an undefined key': [(factory) => factory.getBean(wrong(undefined)), 'module has loaded'],
    'arguments that are no array': [(factory) => factory.getBean('a', wrong(1)), 'array of arguments'],
    'a name for a query by type': [(factory) => factory.getBeanNamesForType(wrong('a')), 'class or a token'],
    'a class for a question about a name': [(factory) => factory.containsBean(wrong(Plain)), 'bean name'],
    'an unknown option of a query': [
      (factory) => factory.getBeansOfType(Plain, wrong({ includeAncestor: true })),
      '"includeAncestors"',
    ],
    'an alias that is no string': [(factory) => factory.registerAlias('a', wrong(undefined)), 'string'],
    'a scope without methods': [(factory) => factory.registerScope('a', wrong({})), 'registerDestructionCallback'],
    'a converter that is no function': [(factory) => factory.registerConverter(Plain, wrong({})), 'function'],
    'an unknown option of ref': [() => ref('a', wrong({ optinal: true })), '"optional"'],
    'an unknown kind of collection': [() => ref('a', { all: wrong('Map') }), "'map'"],
    'an unknown option of @Autowired': [() => Autowired(Plain, wrong({ required: false })), 'optional'],
    'a type of typed that is no class': [() => typed('1', wrong('number')), 'Number'],
    'a type of @Value that is no class': [() => Value('1', { type: wrong('number') }), 'Number'],
    'a @Value that is no string': [() => Value(wrong(80)), 'string'],
    'an empty @Qualifier': [() => Qualifier(''), 'name'],
    'a managed value that is no collection': [() => managed(wrong('a')), 'array'],
  };
  for (const [mistake, [work, remedy]] of Object.entries(mistakes)) {
    it(`is a TypeError with a remedy: ${mistake}`, () => {
      expectFailure(() => work(factoryWith({ a: Plain })), TypeError, remedy);
    });
  }

  it('is refused if it is a name that no lookup could find', () => {
    for (const name of ['', '&a', undefined]) {
      expect(() => factoryWith().registerBeanDefinition(name!, { beanClass: Plain }), name).to.throw(/name/);
      expect(() => factoryWith().registerSingleton(name!, {}), name).to.throw(/name/);
    }
  });
});

describe('a secret', () => {
  const SECRET = 'hunter2';
  const properties = {
    secret: SECRET,
    code: `${SECRET} + 1`,
    loop: `${SECRET}\${back}`,
    back: '${loop}',
    nested: `${SECRET}\${absent}`,
  };
  const everythingIn = (error: unknown) => inspect(error, { depth: Infinity, showHidden: true, getters: true });

  const mistakes: Record<string, [value: unknown, named: string]> = {
    'a value that is no number': [typed('${secret}', Number), '${secret}'],
    'a value that is no URL': [typed('${secret}', URL), '${secret}'],
    'a value that is no BigInt': [typed('${secret}', BigInt), '${secret}'],
    'a default that is no number': [typed(`\${absent:${SECRET}}`, Number), '${absent}'],
    'a literal string that is no number': [typed(SECRET, Number), 'property port'],
    'a value whose converter quotes it': [typed('${secret}', Holder), '${secret}'],
    'a missing placeholder': [`${SECRET}\${absent}`, 'absent'],
    'a missing placeholder in a value': ['${nested}', 'absent'],
    'a loop of placeholders': ['${loop}', 'loop -> back -> loop'],
    'a value that is used as code': ['#{${code}}', '${code}'],
    'a value in a malformed expression': ['#{${secret} + 1}', '${secret}'],
    'a value that names no bean': ['#{${secret}.port}', '${secret}'],
    'a value that names no property': ['#{other.${secret}}', '${secret}'],
  };
  for (const [mistake, [port, named]] of Object.entries(mistakes)) {
    it(`stays out of the error, which names the bean, the key and a remedy, for ${mistake}`, async () => {
      const context = new ApplicationContext({ properties });
      const conversionService = {
        canConvert: (type: unknown) => type === Holder,
        convert: (text: string) => JSON.parse(text),
      };
      context.registerSingleton('conversionService', conversionService);
      context.registerSingleton('other', {});
      context.registerBeanDefinition('server', { beanClass: Plain, properties: { port } });
      const error = await rejectionOf(context.refresh());
      expect(error.message).to.include('server').and.include(named);
      expect(error.message).to.match(/needed by: .*\n +\w.*\./);
      expect(everythingIn(error)).not.to.include(SECRET);
    });
  }

  it('stays out of errors about a bean that is one', () => {
    const factory = factoryWith({
      user: { beanClass: Plain, properties: { password: SECRET, 'password.length.x': 1 } },
    });
    factory.registerSingleton('password', SECRET);
    for (const work of [
      () => factory.getBean('password', Number),
      () => factory.getBean('&password'),
      () => factory.getBean('user'),
      () => factory.registerSingleton('password', SECRET),
      () => factory.registerBeanDefinition('a', { beanClass: Plain, order: SECRET as never }),
    ]) {
      expect(everythingIn(thrownBy(work))).not.to.include(SECRET);
    }
    expectFailure(() => resolved(factory, typed('#{password}', Number)), UnsatisfiedDependencyError, 'Number');
  });
});

describe('use after close', () => {
  it('is refused through a provider or a lazy reference, naming the bean and the remedy', async () => {
    const context = new ApplicationContext();
    context.registerBeanDefinition('late', { beanClass: Plain, lazyInit: true });
    context.registerBeanDefinition('user', needing(ref('late', { provider: true }), ref('late', { lazy: true })));
    await context.refresh();
    const [provider, lazy] = context.getBean(Holder).args;
    await context.close();
    for (const use of [() => provider.get(), () => lazy.anything, () => context.getBean('late')]) {
      expect(expectFailure(use, BeanloomError, '"late"', 'closed').remedy).to.be.a('string');
    }
  });
});
