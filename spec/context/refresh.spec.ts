import { readFileSync } from 'node:fs';
import {
  ApplicationContext,
  Autowired,
  Bean,
  type BeanDefinitionRegistry,
  Component,
  ContextClosedEvent,
  ContextRefreshedEvent,
  type DefaultListableBeanFactory,
  Environment,
  FactoryBean,
  IllegalStateError,
  Lazy,
  PostConstruct,
  PreDestroy,
  ref,
  Value,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { gate, recordingLogger, started, survivors, turn } from './support.js';

let log: string[];
beforeEach(() => (log = []));

/** A class with these methods, each of which logs its name. */
function logging(...methods: string[]): new () => object {
  const type = class {};
  for (const method of methods) (type.prototype as any)[method] = () => void log.push(method);
  return type;
}

describe('a refresh', () => {
  it('calls every callback in the reference order', async () => {
    const callbacks = ['setBeanName', 'setBeanFactory', 'setApplicationContext', 'afterPropertiesSet'];
    class Subject extends logging(...callbacks, 'initMethod', 'afterSingletonsInstantiated', 'destroyMethod') {
      constructor() {
        super();
        log.push('constructor');
      }
      set label(_: string) {
        log.push('set label');
      }
      @PostConstruct() start() {
        log.push('@PostConstruct');
      }
      @PreDestroy() stop() {
        log.push('@PreDestroy');
      }
      async [Symbol.asyncDispose]() {
        log.push('[Symbol.asyncDispose]');
      }
      onApplicationEvent(event: object) {
        log.push(event.constructor.name);
      }
    }
    const expected = readFileSync(new URL('fixtures/lifecycle.txt', import.meta.url), 'utf8')
      .trim()
      .split('\n');
    const context = new ApplicationContext().register(
      logging(...expected.filter((line) => line.startsWith('postProcess'))),
    );
    context.registerBeanDefinition('subject', {
      beanClass: Subject,
      properties: { label: 'x' },
      initMethod: 'initMethod',
      destroyMethod: 'destroyMethod',
    });
    await context.refresh();
    await context.close();
    expect(log).to.eql(expected);
  });

  it('goes through its stages in order, awaiting the hooks of a subclass', async () => {
    const later = (line: string) => turn().then(() => void log.push(line));
    class Custom extends ApplicationContext {
      protected override initPropertySources = () => later('initPropertySources');
      protected override postProcessBeanFactory = () => later('subclass postProcessBeanFactory');
      protected override onRefresh = () => later('onRefresh');
    }
    const context = new Custom().register({ loadBeanDefinitions: () => later('load') });
    const define = (name: string, type: new () => object) =>
      context.registerBeanDefinition(name, { type, factory: () => (log.push(name), new type()) });
    define('singleton', logging());
    define('applicationEventMulticaster', logging('multicastEvent'));
    define('messageSource', logging('getMessage'));
    define('bean processor', logging('postProcessBeforeDestruction'));
    define('factory processor', logging('postProcessBeanFactory'));
    expect(context.startupDate).to.equal(undefined);
    await context.refresh();
    expect(context.startupDate).to.be.instanceOf(Date);
    expect(log).to.eql([
      ...[
        'initPropertySources',
        'load',
        'subclass postProcessBeanFactory',
        'factory processor',
        'postProcessBeanFactory',
      ],
      ...['bean processor', 'messageSource', 'applicationEventMulticaster', 'onRefresh', 'singleton', 'multicastEvent'],
    ]);
  });

  it('gives the Aware callbacks in order', async () => {
    const given = new Map<string, any>();
    const ofContext = [
      'setResourceLoader',
      'setApplicationEventPublisher',
      'setMessageSource',
      'setApplicationContext',
    ];
    const methods = ['setBeanName', 'setBeanFactory', 'setEnvironment', 'setEmbeddedValueResolver', ...ofContext];
    class Aware {}
    for (const method of methods) (Aware.prototype as any)[method] = (value: unknown) => given.set(method, value);
    const context = await started([Aware], { properties: { a: 1 } });
    expect([...given.keys()]).to.eql(methods);
    expect(given.get('setEnvironment')).to.equal(context.environment);
    expect(given.get('setEmbeddedValueResolver')('${a}')).to.equal('1');
    for (const method of ofContext) expect(given.get(method)).to.equal(context);
  });

  it('injects the context and its environment, even into the beans of a subclass of the context', async () => {
    class Custom extends ApplicationContext {}
    class User {
      @Autowired(ApplicationContext) context!: ApplicationContext;
      @Autowired(Custom) custom!: Custom;
      @Autowired(Environment) environment!: Environment;
    }
    const context = new Custom({ parent: await started([]) }).register(User);
    await context.refresh();
    expect(Object.values(context.getBean(User))).to.have.ordered.members([context, context, context.environment]);
  });

  it('reads files as resources', async () => {
    const context = new ApplicationContext();
    expect(await context.getResource(new URL('fixtures/lifecycle.txt', import.meta.url)).text()).to.include(
      'set label',
    );
    expect(await context.getResource('package.json').exists()).to.equal(true);
    expect(await context.getResource('no-such-file').exists()).to.equal(false);
    expect(() => context.getResource('classpath:x')).to.throw(TypeError, 'file: URL');
  });

  it('makes eager singletons in order, then tells those that it made, but not what came later', async () => {
    const smart = (name: string) => () => {
      log.push(name);
      return { afterSingletonsInstantiated: () => log.push(`told ${name}`) };
    };
    class Products extends FactoryBean {
      getObject = smart('product');
      override isEagerInit = () => true;
      afterSingletonsInstantiated = () => log.push('told factory');
    }
    const context = new ApplicationContext();
    context.registerSingleton('manual', smart('manual')());
    context.registerBeanDefinition('template', { factory: smart('template'), abstract: true });
    context.registerBeanDefinition('unused', { factory: smart('unused'), lazyInit: true });
    context.registerBeanDefinition('pulled', { factory: smart('pulled'), lazyInit: true });
    context.registerBeanDefinition('prototype', { factory: smart('prototype'), scope: 'prototype' });
    context.registerBeanDefinition('a', { factory: smart('a'), constructorArgs: [ref('pulled'), ref('prototype')] });
    context.registerBeanDefinition('products', { beanClass: Products });
    context.registerBeanDefinition('registrar', {
      factory: () => context.registerBeanDefinition('late', { factory: smart('late') }),
    });
    await context.refresh();
    context.getBean('late');
    expect(log).to.eql([
      'manual',
      'pulled',
      'prototype',
      'a',
      'product',
      'told pulled',
      'told a',
      'told factory',
      'late',
    ]);
    await context.refresh();
    expect(context.containsBean('late')).to.equal(true);
  });

  it('overlaps the waits of independent beans', async () => {
    const [first, second] = [gate(), gate()];
    const context = new ApplicationContext();
    context.registerBeanDefinition('a', { factory: () => (first.open(), second.opened.then(() => 'a')) });
    context.registerBeanDefinition('b', { factory: () => (second.open(), first.opened.then(() => 'b')) });
    await context.refresh();
    expect([context.getBean('a'), context.getBean('b')]).to.eql(['a', 'b']);
  });

  it('passes its switches on to the factory', async () => {
    class Loop {
      @Autowired('loop') self: unknown;
    }
    await started([Loop]);
    const error = await rejectionOf(started([Loop], { allowCircularReferences: false }));
    expect(error.message).to.match(/loop -> .*loop/);
  });

  it('uses a bean named conversionService, and refuses a special bean that does not fit', async () => {
    @Component('conversionService')
    class Doubling {
      canConvert = () => true;
      convert = (text: string) => Number(text) * 2;
    }
    class Server {
      @Value('40') port = 0;
    }
    @Component('messageSource')
    class Queue {}
    expect((await started([Server, Doubling])).getBean(Server).port).to.equal(80);
    expect((await rejectionOf(started([Queue]))).message).to.include('getMessage()');
  });

  it('serves lookups only while the context is active, and says why not', async () => {
    class A {}
    const context = new ApplicationContext().register(A);
    expect(() => context.getBean('a')).to.throw(IllegalStateError, /"a".*not been refreshed/);
    await context.refresh();
    expect(context.getBeansOfType(A).get('a')).to.equal(await context.getBeanAsync('a', A));
    await context[Symbol.asyncDispose]();
    expect(context.isActive).to.equal(false);
    expect(() => context.getBean(A)).to.throw(IllegalStateError, /A.*closed/);
    expect(await rejectionOf(context.getBeanAsync(A))).to.be.instanceOf(IllegalStateError);
    expect(await rejectionOf(context.publishEvent({}))).to.be.instanceOf(IllegalStateError);
  });

  it('destroys the old beans and makes new ones when it is called again, also after a close', async () => {
    let count = 0;
    class Counted {
      id = ++count;
      [Symbol.dispose] = () => log.push(`destroyed ${this.id}`);
    }
    const context = await started([Counted, { loadBeanDefinitions: () => void log.push('read') }]);
    const old = context.beanFactory;
    await Promise.all([context.refresh(), context.refresh()]);
    expect(() => old.getBean(Counted)).to.throw('cannot be created');
    await Promise.all([context.close(), context.refresh()]);
    expect(context.getBean(Counted).id).to.equal(3);
    expect(log).to.eql(['read', 'destroyed 1', 'read', 'destroyed 2', 'read']);
  });

  it('destroys what it made when it fails, throws that very error, and can be tried again', async () => {
    const failure = new Error('no');
    class Open {
      @PreDestroy() close() {
        log.push('closed');
        throw new Error('also no');
      }
    }
    const logger = recordingLogger();
    const context = new ApplicationContext({ logger }).register(Open);
    context.addApplicationListener(() => log.push('announced'), { type: ContextClosedEvent });
    const remove = context.addApplicationListener(() => Promise.reject(failure), { type: ContextRefreshedEvent });
    expect(await rejectionOf(context.refresh())).to.equal(failure);
    expect(() => context.getBean(Open)).to.throw(IllegalStateError, 'failed to refresh');
    await context.close();
    expect(log).to.eql(['closed']);
    expect(logger.errors.join()).to.include('also no');
    remove();
    await context.refresh();
    expect(context.isActive).to.equal(true);
  });
});

describe('factory post-processors', () => {
  class Target {
    label = '';
  }

  it('run sorted, adders before editors and by-hand before beans, until no new one appears', async () => {
    const editor = (name: string) =>
      class {
        postProcessBeanFactory() {
          log.push(name);
        }
      };
    class Adder {
      async postProcessBeanDefinitionRegistry(registry: BeanDefinitionRegistry) {
        await turn();
        log.push('adder');
        registry.registerBeanDefinition('second', { beanClass: logging('postProcessBeanDefinitionRegistry') });
        registry.registerBeanDefinition('priority', { beanClass: editor('priority'), order: 9, priority: true });
      }
      postProcessBeanFactory() {
        log.push('adder edits');
      }
    }
    const context = new ApplicationContext().register(editor('plain'), Adder);
    context.registerBeanDefinition('ordered', { beanClass: editor('ordered'), order: 1 });
    context.addBeanFactoryPostProcessor(new (editor('by hand'))());
    await context.refresh();
    expect(log).to.eql([
      'adder',
      'postProcessBeanDefinitionRegistry',
      'adder edits',
      'by hand',
      'priority',
      'ordered',
      'plain',
    ]);
  });

  it('edit definitions, and their edits do not pile up over refreshes', async () => {
    class Editor {
      postProcessBeanFactory(factory: DefaultListableBeanFactory) {
        factory.getBeanDefinition('target').properties!.label += '!';
      }
    }
    const context = new ApplicationContext().register(Editor);
    context.registerBeanDefinition('target', { beanClass: Target, properties: { label: 'hi' } });
    await context.refresh();
    await context.refresh();
    expect(context.getBean(Target).label).to.equal('hi!');
  });

  it('may add configuration classes', async () => {
    class Config {
      @Bean() answer() {
        return 42;
      }
    }
    const context = new ApplicationContext();
    context.addBeanFactoryPostProcessor({
      postProcessBeanDefinitionRegistry: (registry) => registry.registerBeanDefinition('config', { beanClass: Config }),
    });
    await context.refresh();
    expect(context.getBean('answer')).to.equal(42);
  });
});

describe('post-processor beans', () => {
  class Target {}
  const watcher = (name: string) =>
    class {
      postProcessAfterInitialization(_: unknown, beanName: string) {
        log.push(`${name} saw ${beanName}`);
      }
    };
  const seen = (beanName: string) =>
    log.filter((line) => line.endsWith(` ${beanName}`)).map((line) => line.split(' ')[0]);

  it('are added in tiers, each seen by the tiers before it, with merged-definition ones last', async () => {
    class Merging extends watcher('merging') {
      postProcessMergedBeanDefinition() {}
    }
    const context = new ApplicationContext().register(Target);
    context.registerBeanDefinition('merging', { beanClass: Merging, priority: true, order: 9 });
    context.registerBeanDefinition('plain', { beanClass: watcher('plain'), scope: 'prototype' });
    context.registerBeanDefinition('two', { beanClass: watcher('two'), order: 2, lazyInit: true });
    context.registerBeanDefinition('one', { beanClass: watcher('one'), order: 1 });
    context.registerBeanDefinition('priority', { beanClass: watcher('priority'), priority: true, order: 5 });
    context.registerSingleton('ready', new (watcher('ready'))());
    context.addBeanPostProcessor(new (watcher('hand'))());
    await context.refresh();
    expect(seen('target')).to.eql(['hand', 'priority', 'one', 'two', 'plain', 'ready', 'merging']);
    expect(seen('two')).to.eql(['hand', 'priority', 'merging']);
  });

  it('are found without making a FactoryBean', async () => {
    @Lazy()
    class Products extends FactoryBean {
      made = log.push('made');
      getObject() {}
    }
    await started([Products, watcher('a')]);
    expect(log).to.eql([]);
  });

  it('cause one warning for a bean that they pull in early, unless it is infrastructure', async () => {
    const logger = recordingLogger();
    const context = new ApplicationContext({ logger }).register(Target);
    context.registerBeanDefinition('tool', { beanClass: Map, role: 'infrastructure' });
    context.registerBeanDefinition('first', { beanClass: watcher('first'), priority: true });
    context.registerBeanDefinition('needy', { beanClass: watcher('needy'), order: 1, dependsOn: ['target', 'tool'] });
    context.registerBeanDefinition('last', { beanClass: watcher('last') });
    await context.refresh();
    expect(logger.warnings).to.have.length(1);
    expect(logger.warnings[0]).to.match(/"target".*post-processor "needy".*missed "needy", "last"\./);
  });

  it('can come from a @Bean method with a type, and cause a warning without one', async () => {
    const [Typed, Untyped] = [watcher('typed'), watcher('untyped')];
    class Config {
      @Bean({ type: Typed }) static typed() {
        return new Typed();
      }
      @Bean() static untyped() {
        return new Untyped();
      }
    }
    const logger = recordingLogger();
    await started([Config, Target], { logger });
    expect(seen('target')).to.eql(['typed']);
    expect(logger.warnings).to.have.length(1);
    expect(logger.warnings[0]).to.match(/"untyped".*not applied/);
  });
});

describe('a child context', () => {
  class Shared {
    @PreDestroy() close() {
      log.push('shared closed');
    }
  }
  class Local {
    @Autowired(Shared) shared!: Shared;
    @Value('${region}') region = '';
    onApplicationEvent() {}
  }

  it("uses its parent's beans and properties, and leaves them open", async () => {
    const parent = await started([Shared], { properties: { region: 'eu' } });
    const child = await started([Local], { parent });
    expect(child.getBean(Local).shared).to.equal(parent.getBean(Shared));
    expect(child.getBean(Local).region).to.equal('eu');
    expect([child.containsBean('shared'), child.containsLocalBean('shared')]).to.eql([true, false]);
    await child.close();
    expect(log).to.eql([]);
  });

  it('needs an active parent', async () => {
    const error = await rejectionOf(started([], { parent: new ApplicationContext() }));
    expect(error.message).to.include('parent context is not active');
  });

  it('keeps its own override after a factory awaited the parent', async () => {
    const parent = new ApplicationContext();
    parent.registerBeanDefinition('slow', { factory: turn, lazyInit: true });
    parent.registerSingleton('mode', 'parent');
    await parent.refresh();
    const child = new ApplicationContext({ parent });
    child.registerBeanDefinition('user', {
      factory: () => child.getBeanAsync('slow').then(() => child.getBean('mode')),
    });
    child.registerBeanDefinition('mode', { factory: () => 'child' });
    await child.refresh();
    expect(child.getBean('user')).to.equal('child');
  });

  it('leaves nothing in its parent once it is closed', async () => {
    const parent = await started([Shared], { properties: { region: 'eu' } });
    const useChild = async () => {
      const child = (await started([Local], { parent })).registerShutdownHook();
      const references = [child, child.beanFactory, child.getBean(Local)].map((each) => new WeakRef(each));
      await child.close();
      return references;
    };
    const references = [];
    for (let i = 0; i < 50; i++) references.push(...(await useChild()));
    expect(await survivors(references)).to.equal(0);
    expect(parent.beanFactory.getDependentBeans('shared')).to.eql([]);
  });
});
