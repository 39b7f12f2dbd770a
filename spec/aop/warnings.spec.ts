import {
  advisorDefinition,
  ApplicationContext,
  type ApplicationContextOptions,
  type BeanDefinition,
  Logged,
  PostConstruct,
  PreDestroy,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { bareFactory, noting, recordingLogger } from './support.js';

async function warningsOf(arrange: (context: ApplicationContext) => void, options?: ApplicationContextOptions) {
  const logger = recordingLogger();
  const context = new ApplicationContext({ ...options, logger });
  arrange(context);
  await context.refresh();
  return logger.lines.filter((line) => line.startsWith('warn'));
}

describe('advice that will not run', () => {
  const pointcut = '*.save';
  const interceptor = noting([]);

  describe('from a bean that has the shape of an advisor', () => {
    class SpringAdvisor {
      pointcut = pointcut;
      advice = interceptor;
    }
    const definitions: Record<string, BeanDefinition> = {
      'a class': { beanClass: SpringAdvisor },
      'a factory': { factory: () => ({ pointcut, interceptor }) },
      'an interceptor with a pointcut': { factory: () => ({ pointcut, ...interceptor }) },
      'a factory that returns a definition': { factory: () => advisorDefinition({ pointcut, interceptor }) },
    };
    for (const [what, definition] of Object.entries(definitions)) {
      it(`gets one warning with the remedy: ${what}`, async () => {
        const warnings = await warningsOf((context) => context.registerBeanDefinition('tracing', definition));
        expect(warnings).to.have.length(1);
        expect(warnings[0]).to.include("registerBeanDefinition('tracing', advisorDefinition(");
      });
    }

    it('gets it when ready-made, and in a bare factory', async () => {
      const [warning] = await warningsOf((context) => context.registerSingleton('tracing', new SpringAdvisor()));
      expect(warning).to.include('"tracing" looks like an advisor');
      const [factory] = bareFactory();
      factory.registerBeanDefinition('tracing', { beanClass: SpringAdvisor });
      factory.getBean('tracing');
      expect((factory.logger as ReturnType<typeof recordingLogger>).lines).to.deep.equal([warning]);
    });

    it('gets none when another bean is given it', async () => {
      const warnings = await warningsOf((context) => {
        context.registerBeanDefinition('tracing', { beanClass: SpringAdvisor });
        context.registerBeanDefinition('user', { factory: () => ({}), constructorArgs: [ref('tracing')] });
      });
      expect(warnings).to.deep.equal([]);
    });
  });

  it('is warned of for an annotation on a ready-made object', async () => {
    class Orders {
      @Logged() save() {}
    }
    const [warning] = await warningsOf((context) => context.registerSingleton('orders', new Orders()));
    expect(warning).to.include('@Logged on Orders.save will not run').and.include('ready-made');
  });

  it('is warned of for an annotation on a callback itself, but not for one on its class', async () => {
    @Logged()
    class Orders {
      @PostConstruct() @Logged() open() {}
      @PostConstruct() warm() {}
      @PreDestroy() @Logged() flush() {}
    }
    const warned = async (options?: ApplicationContextOptions) =>
      (await warningsOf((context) => context.register(Orders), options)).map((line) => /Orders\.(\w+)/.exec(line)![1]);
    expect(await warned()).to.deep.equal(['open', 'flush']);
    expect(await warned({ aop: { selfInvocation: true } })).to.deep.equal(['open']);
  });

  it('is warned of where a bound copy hides a method that a pointcut selects', async () => {
    class Orders {
      constructor() {
        this.save = this.save.bind(this);
        this.find = this.find.bind(this);
      }
      save() {}
      find() {}
    }
    const warnings = await warningsOf((context) => {
      context.register(Orders);
      context.registerBeanDefinition('tracing', advisorDefinition({ pointcut, interceptor }));
    });
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.include('Orders.save: a field of that name hides the method');
  });
});
