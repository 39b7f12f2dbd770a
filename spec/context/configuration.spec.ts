import {
  ApplicationContext,
  Autowired,
  Bean,
  type BeanDefinitionRegistry,
  BeanNotReadyError,
  type BeanSource,
  Component,
  Conditional,
  ConditionalOnBean,
  ConditionalOnMissingBean,
  ConditionalOnProperty,
  Configuration,
  DependsOn,
  FactoryBean,
  Import,
  Lazy,
  Order,
  Primary,
  Profile,
  propertySource,
  Qualifier,
  token,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf, rootCause } from '../support/failures.js';
import { recordingLogger, started, turn } from './support.js';

class Pool {
  constructor(readonly url = '') {}
}

describe('a @Bean method', () => {
  it('defines a bean by its own name or a given one, and takes arguments', async () => {
    @Configuration()
    class Config {
      @Bean({ name: 'orders', aliases: ['shop'], inject: [Pool, 'url'] }) make(pool: Pool, url: string) {
        return { pool, url };
      }
      @Bean({ type: Pool }) async pool() {
        await turn();
        return new Pool();
      }
      @Bean() url() {
        return 'db://';
      }
    }
    const context = await started([Config]);
    expect(context.getBean<any>('shop').pool).to.equal(context.getBean(Pool));
    expect(context.getBean<any>('orders').url).to.equal('db://');
  });

  it("gives the container's bean when called, keeps #private working and leaves the class alone", async () => {
    @Configuration()
    class Config {
      #made = 0;
      @Bean() users() {
        return [this.pool(), this.pool()];
      }
      @Bean() pool() {
        return new Pool(`pool ${++this.#made}`);
      }
    }
    const before = Object.getOwnPropertyDescriptors(Config.prototype);
    const context = await started([Config]);
    const pool = context.getBean<Pool>('pool');
    expect(pool.url).to.equal('pool 1');
    expect(context.getBean('users')).to.have.members([pool, pool]);
    expect(context.getBean(Config).pool()).to.equal(pool);
    expect(Object.getOwnPropertyDescriptors(Config.prototype)).to.eql(before);
    expect(Object.keys(context.getBean(Config))).to.eql([]);
    const outside = new Config();
    expect(outside.pool()).not.to.equal(outside.pool());
  });

  it('gives a promise of the one bean when it returns a promise, declared async or not', async () => {
    class Config {
      @Bean() users() {
        return Promise.all([this.a(), this.b().then((b) => b), this.a(), this.b().then((b) => b)]);
      }
      @Bean() async a() {
        await turn();
        return new Pool();
      }
      @Bean() b() {
        return turn().then(() => new Pool());
      }
    }
    const context = await started([Config]);
    const [a, b] = [context.getBean('a'), context.getBean('b')];
    expect(context.getBean('users')).to.have.ordered.members([a, b, a, b]);
    expect(context.getBean(Config).b()).to.be.instanceOf(Promise);
  });

  it('says what to write when a synchronous call would have to wait', async () => {
    class Config {
      @Bean({ initMethod: 'open' }) pool() {
        return { open: turn };
      }
      @Bean() users() {
        return [this.pool()];
      }
    }
    const error = await rejectionOf(started([Config]));
    expect(error.message).to.include("inject: ['pool']");
    expect(rootCause(error)).to.be.instanceOf(BeanNotReadyError);
  });

  it('makes a prototype on each call, with the arguments of the call', async () => {
    class Config {
      @Bean({ scope: 'prototype' }) pool(url = 'default') {
        return new Pool(url);
      }
    }
    const config = (await started([Config])).getBean(Config);
    const urls = Array.from({ length: 50 }, () => [config.pool().url, config.pool('x').url].join());
    expect(new Set(urls)).to.eql(new Set(['default,x']));
    expect(config.pool()).not.to.equal(config.pool());
  });

  it('gives the FactoryBean itself to a caller', async () => {
    class Pools extends FactoryBean<Pool> {
      getObject = () => new Pool();
    }
    class Config {
      @Bean({ type: Pool }) pool() {
        return new Pools();
      }
    }
    const context = await started([Config]);
    expect(context.getBean(Pool)).to.be.instanceOf(Pool);
    expect(context.getBean(Config).pool()).to.equal(context.getBean('&pool'));
  });

  it('refuses methods that call each other, with the loop', async () => {
    class Config {
      @Bean() async a(): Promise<unknown> {
        await turn();
        return [await this.b()];
      }
      @Bean() async b(): Promise<unknown> {
        return [await this.a()];
      }
    }
    expect((await rejectionOf(started([Config]))).message).to.match(/a -> .*b -> .*a|b -> .*a -> .*b/);
  });

  it('needs no instance of its class when it is static', async () => {
    @Lazy()
    class Config {
      constructor() {
        throw new Error('Made.');
      }
      @Bean({ type: Pool }) @Lazy(false) static pool() {
        return new Pool('static');
      }
      @Bean() lazyByDefault() {}
    }
    expect((await started([Config])).getBean(Pool).url).to.equal('static');
  });

  it('can be injected into its own class', async () => {
    class Config {
      @Autowired(Pool) own!: Pool;
      @Bean({ type: Pool }) pool() {
        return new Pool();
      }
    }
    const context = await started([Config]);
    expect(context.getBean(Config).own).to.equal(context.getBean(Pool));
  });

  it('takes @Primary, @Order, @Qualifier and @DependsOn', async () => {
    const made: string[] = [];
    const pool = (url: string) => (made.push(url), new Pool(url));
    class Config {
      @Bean({ type: Pool }) @Order(2) @DependsOn('b') @Primary() a() {
        return pool('a');
      }
      @Qualifier('replica') @Order(1) @Bean({ type: Pool }) b() {
        return pool('b');
      }
    }
    class User {
      @Autowired(Pool) main!: Pool;
      @Autowired(Pool) @Qualifier('replica') other!: Pool;
      @Autowired(Pool, { all: true }) all!: Pool[];
    }
    const { main, other, all } = (await started([Config, User])).getBean(User);
    expect([main, other, ...all].map(({ url }) => url)).to.eql(['a', 'b', 'b', 'a']);
    expect(made).to.eql(['b', 'a']);
  });

  it('is inherited, and may be overridden with or without a new @Bean', async () => {
    class Base {
      @Bean() a() {
        return 'base a';
      }
      @Bean() b() {
        return 'base b';
      }
    }
    class Derived extends Base {
      override a() {
        return `derived, ${super.a()}`;
      }
      @Bean('renamed') override b() {
        return 'derived b';
      }
    }
    const context = await started([Derived]);
    expect(context.getBeanDefinitionNames()).to.eql(['derived', 'a', 'renamed']);
    expect([context.getBean('a'), context.getBean('renamed')]).to.eql(['derived, base a', 'derived b']);
  });

  it('is found on a class that came as a plain definition', async () => {
    class Config {
      @Bean() pool() {
        return new Pool();
      }
    }
    const context = new ApplicationContext();
    context.registerBeanDefinition('settings', { beanClass: Config });
    await context.refresh();
    expect(context.getBean(Config).pool()).to.equal(context.getBean('pool'));
  });

  it('refuses a clash of names, a #private method and a modifier without @Bean', async () => {
    const withPool = () =>
      class Config {
        @Bean() pool() {}
      };
    class Hidden {
      // eslint-disable-next-line no-unused-private-class-members
      @Bean() #pool() {}
    }
    class Forgotten {
      @Primary() pool() {}
    }
    expect((await rejectionOf(started([withPool(), withPool()]))).message).to.include('Config.pool()');
    expect((await rejectionOf(started([Hidden]))).message).to.include('Hidden.#pool');
    expect((await rejectionOf(started([Forgotten]))).message).to.include('Add @Bean()');
    expect(() => Bean({ type: undefined })).to.throw(TypeError, 'loaded');
  });
});

describe('@Import', () => {
  it('loads classes and sources once, in order, even in a loop, and before the @Bean methods', async () => {
    const source: BeanSource = {
      loadBeanDefinitions: ({ beanFactory }) =>
        turn().then(() => beanFactory.registerBeanDefinition('file', { beanClass: Map })),
    };
    @Import((): any => Second, source, Pool)
    class First {
      @Bean() own() {}
    }
    @Import(First, source)
    class Second {}
    const context = await started([First, Pool, Second]);
    expect(context.getBeanDefinitionNames()).to.eql(['first', 'second', 'file', 'pool', 'own']);
  });

  it('gives a registrar the importing class and the registry, and makes no bean of it', async () => {
    class Registrar {
      registerBeanDefinitions(importer: { name: string }, registry: BeanDefinitionRegistry) {
        registry.registerBeanDefinition(`for${importer.name}`, { beanClass: Pool });
      }
    }
    @Import(Registrar)
    class A {}
    @Import(new Registrar())
    class B {}
    expect((await started([A, B])).getBeanDefinitionNames()).to.eql(['a', 'forA', 'b', 'forB']);
  });

  it('refuses a class that is not loaded yet', () => {
    expect(() => Import(undefined as never)).to.throw(TypeError, '() => TheClass');
  });
});

describe('a condition', () => {
  const Gateway = token<object>('Gateway');

  it('chooses between namesakes by profile, anew on each refresh', async () => {
    @Profile('prod & !eu')
    @Component('gateway')
    class Real {}
    @Profile('test', 'default')
    @Component('gateway')
    class Stub {}
    const context = await started([Real, Stub]);
    expect(context.getBean('gateway')).to.be.instanceOf(Stub);
    context.environment.setActiveProfiles('prod');
    await context.refresh();
    expect(context.getBean('gateway')).to.be.instanceOf(Real);
  });

  it('leaves out the imports and methods of a class that fails it', async () => {
    @Profile('prod')
    @Import(Pool)
    class Config {
      @Bean() static a() {}
    }
    expect((await started([Config])).getBeanDefinitionNames()).to.eql([]);
  });

  it('can rest on properties or on a function, and all must hold', async () => {
    class Config {
      @Bean() @ConditionalOnProperty('loom.on') on() {}
      @Bean() @ConditionalOnProperty('loom.off') off() {}
      @Bean() @ConditionalOnProperty('loom.unset') unset() {}
      @Bean() @ConditionalOnProperty('loom.unset', { matchIfMissing: true }) assumed() {}
      @Bean() @ConditionalOnProperty('loom.mode', { havingValue: 'fast' }) fast() {}
      @Bean() @ConditionalOnProperty('loom.mode', { havingValue: 'slow' }) slow() {}
      @Bean() @Conditional(({ methodName }) => methodName === 'asked') asked() {}
      @Bean() @Conditional(() => true) @Profile('prod') both() {}
    }
    const context = await started([Config], { properties: { loom: { on: true, off: 'FALSE', mode: 'Fast' } } });
    expect(context.getBeanDefinitionNames()).to.eql(['config', 'on', 'assumed', 'fast', 'asked']);
  });

  it('on other beans does not depend on the order of registration', async () => {
    class Defaults {
      @Bean({ type: Gateway }) @ConditionalOnMissingBean(Gateway) fallback() {
        return {};
      }
      @Bean() @ConditionalOnBean(() => Custom) extra() {}
      @Bean() user() {
        return [this.fallback()];
      }
    }
    @Component({ provides: [Gateway] })
    class Custom {}
    expect((await started([Defaults])).getBeanDefinitionNames()).to.eql(['defaults', 'user', 'fallback']);
    const context = await started([Defaults, Custom]);
    expect(context.getBeanDefinitionNames()).to.eql(['defaults', 'user', 'custom', 'extra']);
    expect(context.getBean('user')).to.have.members([context.getBean(Custom)]);
  });

  it('is named as the reason why a bean is missing', async () => {
    @Profile('production')
    @Component({ provides: [Gateway] })
    class Bank {}
    @ConditionalOnProperty('loom.db')
    class Config {
      @Bean({ type: Pool }) pool() {
        return new Pool();
      }
    }
    @Component({ inject: [Gateway] })
    class Checkout {
      constructor(readonly gateway: object) {}
    }
    const hint = 'Bank would match, but it needs the profile "production" (active: "test").';
    expect((await rejectionOf(started([Bank, Checkout], { profiles: ['test'] }))).message).to.include(hint);
    const context = await started([Bank, Config], { profiles: ['test'] });
    expect(() => context.getBean('bank')).to.throw(hint);
    expect(() => context.getBean(Pool)).to.throw('Config.pool() would match, but its class needs the property');
  });

  it('warns when a later source would have changed its verdict', async () => {
    @ConditionalOnProperty('loom.cache')
    class Cache {}
    const file: BeanSource = {
      loadBeanDefinitions: ({ environment }) =>
        environment.propertySources.addLast(propertySource('f', { 'loom.cache': 1 })),
    };
    const logger = recordingLogger();
    expect((await started([file, Cache], { logger })).containsBean('cache')).to.equal(true);
    await started([Cache, file], { logger });
    expect(logger.warnings).to.have.length(1);
    expect(logger.warnings[0]).to.include('Cache was left out');
  });

  it('is refused when it is async or malformed', async () => {
    @Conditional((async () => false) as never)
    class Late {}
    expect((await rejectionOf(started([Late]))).message).to.include('Late must return true or false');
    expect(() => Profile('a & b | c')).to.throw(TypeError, 'parentheses');
  });
});
