import {
  ApplicationContext,
  Autowired,
  Bean,
  BeanDefinitionOverrideError,
  BeanDefinitionStoreError,
  Component,
  Controller,
  DependsOn,
  IllegalStateError,
  Lazy,
  NoSuchBeanDefinitionError,
  NoUniqueBeanDefinitionError,
  Primary,
  ref,
  Repository,
  Service,
  token,
  typed,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { recordingLogger, started } from './support.js';

describe('registering with a context', () => {
  class Plain {
    label = '';
  }

  it('names a class after itself unless it has a name, with or without a stereotype', async () => {
    @Service()
    class OrderService {}
    @Repository('store')
    class OrderRepository {}
    @Controller({ name: 'api' })
    class OrderController {}
    const context = await started([OrderService, OrderRepository, OrderController, Plain, Plain]);
    expect(context.getBeanDefinitionNames()).to.eql(['orderService', 'store', 'api', 'plain']);
    expect(context.getBean('store')).to.equal(context.getBean(OrderRepository));
  });

  it('injects constructor arguments by class, token, name and value', async () => {
    const Clock = token<{ now(): number }>('Clock');
    @Component({ provides: [Clock] })
    class Fixed {
      now = () => 7;
    }
    @Service({ inject: [Plain, Clock, 'plain', typed('${size:3}', Number), ref(Date, { optional: true })] })
    class Orders {
      args: unknown[];
      constructor(...args: unknown[]) {
        this.args = args;
      }
    }
    const context = await started([Orders, Fixed, Plain]);
    const plain = context.getBean(Plain);
    expect(context.getBean(Orders).args).to.have.ordered.members([plain, context.getBean(Fixed), plain, 3, undefined]);
  });

  it('applies @Primary, @Lazy and @DependsOn', async () => {
    const made: string[] = [];
    class Base {
      constructor() {
        made.push(new.target.name);
      }
    }
    @DependsOn('second')
    class First extends Base {}
    @Primary()
    class Second extends Base {}
    @Lazy()
    class Third extends Base {}
    @Component({ lazy: true })
    class Fourth extends Base {}
    const context = await started([First, Second, Third, Fourth]);
    expect(context.getBean(Base)).to.be.instanceOf(Second);
    expect(made).to.eql(['Second', 'First']);
  });

  it('does not pass the name or scope of a component on to its subclass', async () => {
    @Component({ name: 'base', scope: 'prototype' })
    class Base {}
    class Derived extends Base {}
    const context = await started([Base, Derived]);
    expect(context.isSingleton('derived')).to.equal(true);
  });

  it('keeps two classes of one name apart, with their @Bean methods', async () => {
    const client = (label: string) =>
      class Client {
        @Bean(label) make() {
          return label;
        }
      };
    const [First, Second] = [client('a'), client('b')];
    const context = await started([First, Second]);
    expect(context.getBean(First)).to.be.instanceOf(First);
    expect(context.getBean(Second)).to.be.instanceOf(Second);
    expect([context.getBean('a'), context.getBean('b')]).to.eql(['a', 'b']);
    expect(() => context.getBean('client')).to.throw(NoUniqueBeanDefinitionError);
  });

  it('refuses a written name twice, at once, unless overriding is on', async () => {
    @Component('same')
    class A {}
    @Component('same')
    class B {}
    const context = new ApplicationContext().register(A);
    expect(() => context.register(B)).to.throw(BeanDefinitionOverrideError);
    await context.refresh();
    expect(context.getBean('same')).to.be.instanceOf(A);
    expect((await started([A, B], { allowBeanDefinitionOverriding: true })).getBean('same')).to.be.instanceOf(B);
  });

  it('shows registrations before the refresh, and keeps edits to them', async () => {
    const context = new ApplicationContext().register(Plain);
    context.registerBeanDefinition('gone', { beanClass: Map });
    context.registerAlias('plain', 'simple');
    context.registerSingleton('answer', 42);
    context.removeBeanDefinition('gone');
    expect(context.getBeanDefinitionNames()).to.eql(['plain']);
    expect([context.containsBean('answer'), context.containsBeanDefinition('gone')]).to.eql([true, false]);
    expect(context.getAliases('plain')).to.eql(['simple']);
    context.getBeanDefinition('plain').properties = { label: 'edited' };
    for (let round = 0; round < 2; round++) {
      await context.refresh();
      expect(context.getBean('simple', Plain).label).to.equal('edited');
      expect([context.getBean('answer'), context.containsBean('gone')]).to.eql([42, false]);
    }
  });

  it('reads sources during the refresh, in registration order, and can remove what they bring', async () => {
    const context = new ApplicationContext();
    context.registerBeanDefinition('first', { beanClass: Map });
    expect(() => context.removeBeanDefinition('extra')).to.throw(NoSuchBeanDefinitionError);
    context.register({
      async loadBeanDefinitions({ beanFactory, load }) {
        await load(Plain);
        beanFactory.registerBeanDefinition('extra', { beanClass: Map });
      },
    });
    context.registerBeanDefinition('last', { beanClass: Map });
    context.removeBeanDefinition('extra');
    expect(context.getBeanDefinitionNames()).to.eql(['first', 'last']);
    await context.refresh();
    expect(context.getBeanDefinitionNames()).to.eql(['first', 'plain', 'last']);
  });

  it('takes registrations after the refresh, and keeps them for the next', async () => {
    class Late {
      @Autowired(Plain) plain!: Plain;
      @Bean() extra() {
        return [this.plain];
      }
    }
    const context = await started([Plain]);
    context.register(Late).registerSingleton('answer', 42);
    for (let round = 0; round < 2; round++) {
      expect(context.getBean<Plain[]>('extra')[0]).to.equal(context.getBean(Plain));
      expect(context.getBean('answer')).to.equal(42);
      await context.refresh();
    }
    context.removeBeanDefinition('extra');
    await context.close();
    expect(context.getBeanDefinitionNames()).to.eql(['plain', 'late']);
  });

  it('says that a source added to a running context waits for the next refresh', async () => {
    const logger = recordingLogger();
    const context = await started([], { logger });
    context.register({ loadBeanDefinitions: ({ load }) => load(Plain) });
    expect(logger.warnings.join()).to.include('refresh()');
    await context.refresh();
    expect(context.getBean(Plain)).to.be.instanceOf(Plain);
  });

  it('uses the converters given to it', async () => {
    const context = new ApplicationContext();
    context.registerConverter(Plain, (label) => Object.assign(new Plain(), { label }));
    context.registerBeanDefinition('list', { factory: Array.of, constructorArgs: [typed('x', Plain)] });
    await context.refresh();
    expect(context.getBean<Plain[]>('list')[0]!.label).to.equal('x');
  });

  it('treats a bean with a then method as a value', async () => {
    class Query {
      then() {
        throw new Error('Awaited.');
      }
    }
    expect((await started([Query])).getBean(Query)).to.be.instanceOf(Query);
  });

  it('does not walk or copy a registered value', async () => {
    const touched: string[] = [];
    const huge = new Proxy({}, { ownKeys: () => (touched.push('keys'), []) });
    const context = new ApplicationContext();
    context.registerSingleton('huge', huge);
    context.registerBeanDefinition('holder', { factory: (value: object) => ({ value }), constructorArgs: [huge] });
    await context.refresh();
    expect(context.getBean<{ value: object }>('holder').value === context.getBean('huge')).to.equal(true);
    await context.close();
    expect(touched).to.eql([]);
  });

  it('says when another copy of the package decorated a class', () => {
    class Foreign {}
    (globalThis as any)[Symbol.for('beanloom.decorations')].set(Foreign, [{ kind: {}, value: {}, site: 'class' }]);
    expect(() => new ApplicationContext().register(Foreign)).to.throw(IllegalStateError, 'Two copies');
  });

  it('refuses mistakes at the line that makes them', () => {
    const context = new ApplicationContext();
    expect(() => context.register(undefined as never)).to.throw(TypeError, 'module loaded');
    expect(() => context.register([Plain] as never)).to.throw(TypeError, 'Spread');
    expect(() => context.register(new Plain() as never)).to.throw(TypeError, 'registerSingleton');
    expect(() => context.registerBeanDefinition('a', { beanClas: Plain } as never)).to.throw(BeanDefinitionStoreError);
    expect(() => new ApplicationContext({ profile: [] } as never)).to.throw(TypeError, '"profiles"?');
    expect(() => new ApplicationContext({ logger: {} as never })).to.throw(TypeError, 'warn');
    expect(() => new ApplicationContext({ parent: {} as never })).to.throw(TypeError, 'parent');
    expect(() => new ApplicationContext(Plain as never)).to.throw(TypeError, 'register()');
    expect(() => Component({ scoep: 'x' } as never)).to.throw(TypeError, '"scope"?');
    expect(() => Component({ inject: Plain } as never)).to.throw(TypeError, 'is a list');
    expect(() => Service(Plain as never)).to.throw(TypeError, '@Service()');
    expect(() => DependsOn(Plain as never)).to.throw(TypeError, 'bean names');
  });
});

describe('replacing a bean with a fake', () => {
  const Sender = token<{ send(): string }>('Sender');
  @Component({ name: 'mail', provides: [Sender], qualifiers: ['main'] })
  class Mailer {
    #secret = 'real';
    constructor() {
      throw new Error('The real one was made.');
    }
    send() {
      return this.#secret;
    }
  }
  @Service({ inject: [Mailer, ref(Sender, { qualifier: 'main' }), 'mail'] })
  class Orders {
    senders: unknown[];
    constructor(...senders: unknown[]) {
      this.senders = senders;
    }
  }
  const fake = { send: () => 'fake' };

  for (const key of [Mailer, Sender, 'mail']) {
    it(`hands it out by every key when it was replaced by ${typeof key}, on each refresh`, async () => {
      const context = new ApplicationContext().replaceBean(key, fake).register(Orders, Mailer);
      for (let round = 0; round < 2; round++) {
        await context.refresh();
        expect(context.getBean(Orders).senders).to.have.members([fake, fake, fake]);
      }
    });
  }

  it('replaces a @Bean method, also for the methods that call it', async () => {
    class Config {
      @Bean({ type: Sender }) sender(): { send(): string } {
        throw new Error('The real one was made.');
      }
      @Bean() greeting() {
        return this.sender().send();
      }
    }
    const context = new ApplicationContext().register(Config).replaceBean(Sender, fake);
    await context.refresh();
    expect(context.getBean('greeting')).to.equal('fake');
  });

  it('replaces a listener or a post-processor with an object that is neither', async () => {
    class Watcher {
      onApplicationEvent() {
        throw new Error('The real one was called.');
      }
      postProcessAfterInitialization() {}
    }
    const context = new ApplicationContext().register(Watcher).replaceBean('watcher', fake);
    await context.refresh();
    expect(context.getBean('watcher')).to.equal(fake);
  });

  it('hides a bean of the parent from the child alone', async () => {
    class Real {
      send = () => 'real';
    }
    const parent = await started([Real]);
    const child = new ApplicationContext({ parent }).replaceBean(Real, fake);
    await child.refresh();
    expect([child, parent].map((each) => each.getBean(Real).send())).to.eql(['fake', 'real']);
  });

  it('refuses a fake that replaces nothing, or that comes too late', async () => {
    const error = await rejectionOf(new ApplicationContext().replaceBean(Sender, fake).refresh());
    expect(error).to.be.instanceOf(NoSuchBeanDefinitionError);
    const running = await started([]);
    expect(() => running.replaceBean(Sender, fake)).to.throw(IllegalStateError, 'before refresh()');
  });
});
