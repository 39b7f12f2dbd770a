import {
  ApplicationContext,
  type ApplicationListener,
  Around,
  Aspect,
  Autowired,
  Bean,
  Component,
  ContextRefreshedEvent,
  EventListener,
  FactoryBean,
  innerBean,
  Lazy,
  NoSuchMessageError,
  Order,
  PostConstruct,
  type ProceedingJoinPoint,
  StaticMessageSource,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { started, turn } from './support.js';

class Placed {
  constructor(readonly total = 0) {}
}
class RushPlaced extends Placed {}
class Cancelled {}

describe('an event', () => {
  let log: unknown[];
  beforeEach(() => (log = []));
  class Audit {
    @EventListener(Placed) placed() {
      log.push('audit');
    }
  }

  it('goes to the listeners of its class or a superclass whose condition it meets', async () => {
    class Listener {
      @EventListener([() => Placed, Cancelled]) either(event: object) {
        log.push(event.constructor.name);
      }
      @EventListener(Placed, { condition: (event) => event.total > 100 }) large() {
        log.push('large');
      }
      // eslint-disable-next-line no-unused-private-class-members
      @EventListener(String) #text(text: unknown) {
        log.push(text);
      }
    }
    const context = await started([Listener]);
    for (const event of [new Placed(), new RushPlaced(101), new Cancelled(), 'hello', {}])
      await context.publishEvent(event);
    expect(log).to.eql(['Placed', 'RushPlaced', 'large', 'Cancelled', 'hello']);
  });

  it('reaches synchronous listeners before publishEvent returns', async () => {
    void (await started([Audit])).publishEvent(new Placed());
    expect(log).to.eql(['audit']);
  });

  it('goes to listeners in order, and each async one is awaited', async () => {
    @Order(2)
    class Slow {
      @EventListener(Placed) async slow() {
        await turn();
        log.push(2);
      }
      @EventListener(Placed) @Order(0) first() {
        log.push(0);
      }
    }
    const context = await started([Audit, Slow]);
    context.addApplicationListener(() => log.push(1), { order: 1 });
    await context.publishEvent(new Placed());
    expect(log).to.eql([0, 1, 2, 'audit']);
  });

  it('stops at a listener that fails, and the publisher gets the error', async () => {
    const failure = new Error('no');
    const context = await started([Audit]);
    const remove = context.addApplicationListener({ onApplicationEvent: () => Promise.reject(failure) });
    expect(await rejectionOf(context.publishEvent(new Placed()))).to.equal(failure);
    remove();
    await context.publishEvent(new Placed());
    expect(log).to.eql(['audit']);
  });

  it("passes through the listener's advice", async () => {
    @Aspect()
    class Tracing {
      @Around('execution(* placed(..))') trace(call: ProceedingJoinPoint) {
        log.push('advice');
        return call.proceed();
      }
    }
    await (await started([Audit, Tracing])).publishEvent(new Placed());
    expect(log).to.eql(['advice', 'audit']);
  });

  it('goes once to an inherited or overridden listener method', async () => {
    class Inherits extends Audit {}
    class Overrides extends Audit {
      @EventListener(Placed) override placed() {
        log.push('override');
      }
    }
    await (await started([Inherits, Overrides])).publishEvent(new Placed());
    expect(log).to.eql(['audit', 'override']);
  });

  it('goes once to listeners however they came to be beans', async () => {
    const hears = (name: string) => ({
      onApplicationEvent: (event: unknown) => event instanceof Placed && log.push(name),
    });
    class Field {
      onApplicationEvent = hears('field').onApplicationEvent;
    }
    class Products extends FactoryBean {
      getObject = () => ({});
      @EventListener(Placed) placed() {
        log.push('factory');
      }
    }
    class Config {
      @Bean() untyped() {
        return hears('untyped');
      }
      @Bean({ type: Audit }) typed() {
        return new Audit();
      }
    }
    const context = new ApplicationContext().register(Field, Products, Config);
    context.registerSingleton('ready', hears('ready'));
    context.registerBeanDefinition('outer', {
      factory: Array.of,
      constructorArgs: [innerBean({ factory: () => hears('inner') })],
    });
    await context.refresh();
    context.registerSingleton('late', hears('late'));
    await context.publishEvent(new Placed());
    expect(log).to.have.members(['field', 'factory', 'untyped', 'audit', 'ready', 'inner', 'late']);
  });

  it('makes a lazy listener when it is needed, and waits for it', async () => {
    @Lazy()
    class Sleeper extends Audit {
      @PostConstruct() wake() {
        return turn().then(() => log.push('ready'));
      }
    }
    const context = await started([Sleeper]);
    expect(log).to.eql([]);
    await context.publishEvent(new Placed());
    expect(log).to.eql(['ready', 'audit']);
  });

  for (const scopedProxy of [false, true]) {
    it(`reaches a request-scoped listener only inside a request (scoped proxy: ${scopedProxy})`, async () => {
      @Component({ scope: 'request', scopedProxy })
      class PerRequest extends Audit {}
      const context = await started([PerRequest]);
      await context.publishEvent(new Placed());
      await context.runInRequestScope(() => context.publishEvent(new Placed()));
      expect(log).to.eql(['audit']);
    });
  }

  it('follows listeners that are registered and removed later', async () => {
    const context = await started([]);
    await context.register(Audit).publishEvent(new Placed());
    context.removeBeanDefinition('audit');
    await context.publishEvent(new Placed());
    expect(log).to.eql(['audit']);
  });

  it('can be awaited in an init callback, even when the listener needs the publisher', async () => {
    class Publisher {
      @Autowired(ApplicationContext) context!: ApplicationContext;
      @PostConstruct() async start() {
        await turn();
        await this.context.publishEvent(new Placed());
      }
    }
    class Needy extends Audit {
      @Autowired(Publisher) publisher!: Publisher;
    }
    await started([Publisher, Needy]);
    await started([Needy, Publisher]);
    expect(log).to.eql(['audit', 'audit']);
  });

  it('is held back while the post-processors are not in place', async () => {
    const context = new ApplicationContext().register(Audit);
    context.addBeanFactoryPostProcessor({
      postProcessBeanFactory: () => context.publishEvent(new Placed()).then(() => void log.push('published')),
    });
    await context.refresh();
    expect(log).to.eql(['published', 'audit']);
  });

  it("goes on to the parent, unless it is the child's own start or end", async () => {
    const parent = await started([]);
    parent.addApplicationListener((event) => log.push(event));
    const child = new ApplicationContext({ parent });
    child.addApplicationListener((event) => log.push(event.context === child), { type: ContextRefreshedEvent });
    await child.refresh();
    await child.publishEvent('news');
    await child.close();
    expect(log).to.eql([true, 'news']);
  });

  it('is delivered by a bean named applicationEventMulticaster', async () => {
    @Component('applicationEventMulticaster')
    class Twice {
      multicastEvent(event: unknown, listeners: ApplicationListener[]) {
        for (const listener of [...listeners, ...listeners]) listener.onApplicationEvent(event);
      }
    }
    await (await started([Audit, Twice])).publishEvent(new Placed());
    expect(log).to.eql(['audit', 'audit']);
  });

  it('needs a class where the compiler emits none, and must not be a class itself', async () => {
    class Vague {
      @EventListener() on(_event: Placed) {}
    }
    expect((await rejectionOf(started([Vague]))).message).to.include('Vague.on()');
    expect(() => EventListener(undefined as never)).to.throw(TypeError, 'not loaded');
    expect(await rejectionOf((await started([])).publishEvent(Placed))).to.be.instanceOf(TypeError);
  });
});

describe('a message', () => {
  const messages = new StaticMessageSource({
    en: { hello: 'Hello {0}', only: 'English', cart: { one: 'One item', other: '{count} items' } },
    de: { hello: 'Hallo {0}', total: '{sum} für {who}' },
    de_CH: { hello: 'Grüezi {0}' },
  });

  it('comes from the closest locale, and last from the default', () => {
    const hello = (locale?: string) => messages.getMessage('hello', ['Ada'], { locale });
    expect(['de-ch', 'de-AT', 'fr', undefined].map(hello)).to.eql([
      'Grüezi Ada',
      'Hallo Ada',
      'Hello Ada',
      'Hello Ada',
    ]);
    expect(messages.getMessage('only', [], { locale: 'de-CH' })).to.equal('English');
  });

  it('formats numbers and plurals for the locale, and does not read arguments as templates', () => {
    expect(messages.getMessage('total', { sum: 1234.5, who: '{sum}$&' }, { locale: 'de' })).to.equal(
      '1.234,5 für {sum}$&',
    );
    expect([1, 2].map((count) => messages.getMessage('cart', { count }))).to.eql(['One item', '2 items']);
  });

  it('is an error when it is unknown and has no default', () => {
    expect(messages.getMessage('nope', [1], { defaultMessage: 'No {0}' })).to.equal('No 1');
    expect(() => messages.getMessage('helo')).to.throw(NoSuchMessageError, '"hello"?');
    expect(() => messages.getMessage('hello', [], { locale: 'not a locale' })).to.throw(TypeError, 'language tag');
  });

  it('comes from the bean named messageSource, and then from the parent', async () => {
    const withMessages = async (source: StaticMessageSource, parent?: ApplicationContext) => {
      const context = new ApplicationContext({ parent });
      context.registerSingleton('messageSource', source);
      await context.refresh();
      return context;
    };
    const child = await withMessages(new StaticMessageSource({ en: { hello: 'Hi' } }), await withMessages(messages));
    const get = (code: string) => child.getMessage(code, [], { defaultMessage: 'default' });
    expect(['hello', 'only', 'nope'].map(get)).to.eql(['Hi', 'English', 'default']);
  });
});
