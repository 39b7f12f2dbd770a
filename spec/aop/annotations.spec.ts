import { Aspect, Before, Component, createAnnotation, isAopProxy, type JoinPoint, ProxyFactory } from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { bareFactory, noting, start } from './support.js';

describe('an annotation', () => {
  let log: string[];
  beforeEach(() => void (log = []));

  const Role = createAnnotation<{ name: string }>('Role', {
    options: ['name'],
    validate({ name }) {
      if (name === '') throw new TypeError('A role needs a name.');
    },
  });

  /** The role that advice sees for each method. */
  function rolesOf(target: object, ...methods: string[]): unknown[] {
    const proxy: any = new ProxyFactory(target)
      .addAdvice({ invoke: (call) => call.getAnnotation(Role)?.name })
      .getProxy();
    return methods.map((method) => proxy[method]());
  }

  it('gives advice the options of the method, else of the class, and subclasses inherit both', () => {
    @Role({ name: 'user' })
    class Base {
      @Role({ name: 'admin' }) purge() {}
      @Role({ name: 'admin' }) reset() {}
      list() {}
    }
    class Heir extends Base {
      override purge() {}
      @Role({ name: 'owner' }) override reset() {}
    }
    @Role({ name: 'guest' })
    class Sibling extends Base {}
    const methods = ['purge', 'reset', 'list'];
    expect(rolesOf(new Heir(), ...methods)).to.deep.equal(['admin', 'owner', 'user']);
    expect(rolesOf(new Sibling(), ...methods)).to.deep.equal(['admin', 'admin', 'guest']);
    expect(rolesOf(new Base(), ...methods)).to.deep.equal(['admin', 'admin', 'user']);
    expect(rolesOf({ list() {} }, 'list')).to.deep.equal([undefined]);
  });

  it('works as a legacy decorator', () => {
    class Legacy {
      arrow = () => {};
      method() {}
      other() {}
    }
    Role({ name: 'field' })(Legacy.prototype, 'arrow');
    Role({ name: 'method' })(Legacy.prototype, 'method', Object.getOwnPropertyDescriptor(Legacy.prototype, 'method'));
    Role({ name: 'class' })(Legacy);
    expect(rolesOf(new Legacy(), 'arrow', 'method', 'other')).to.deep.equal(['field', 'method', 'class']);
  });

  it('is refused with bad options, uncalled, or where no proxy can reach', () => {
    // @ts-expect-error The options are typed.
    expect(() => Role({ nme: 'x' })).to.throw(TypeError, 'Did you mean "name"?');
    expect(() => Role({ name: '' })).to.throw('A role needs a name.');
    expect(() => Role(class {} as never)).to.throw(TypeError, 'write @Role()');
    expect(() => createAnnotation('not a name')).to.throw(TypeError, 'a pointcut can spell');
    expect(() => {
      class Hidden {
        @Role({ name: 'x' }) #secret() {}
        reveal = this.#secret;
      }
      return Hidden;
    }).to.throw(TypeError, '#private');
  });

  describe('that brings an advisor', () => {
    const Traced = createAnnotation<{ label?: string; order?: number }>('Traced', {
      advisor: {
        order: (options) => options.order,
        covers: (method) => method.name !== 'uncovered',
        check({ options, beanFactory }) {
          if (options.label === 'needy' && !beanFactory.containsBean('sink')) throw new Error('There is no sink.');
        },
        createInterceptor: ({ options }) => noting(log, options.label),
      },
    });

    it('needs nothing else, and on a class covers the methods that it chooses, inherited ones too', async () => {
      class Base {
        inherited() {}
      }
      @Traced({ label: 'class' })
      class Service extends Base {
        @Traced({ label: 'own' }) own() {}
        @Traced({ label: 'arrow' }) arrow = () => {};
        uncovered() {}
      }
      const context = await start(Service, Base);
      const service = context.getBean<Service>('service');
      for (const method of ['inherited', 'own', 'arrow', 'uncovered'] as const) service[method]();
      expect(log).to.deep.equal(['class inherited', 'own own', 'arrow arrow']);
      expect(isAopProxy(context.getBean('base'))).to.equal(false);
    });

    it('runs inside aspects unless its order says otherwise', async () => {
      class Service {
        @Traced({ label: 'inside' }) first() {}
        @Traced({ label: 'outside', order: 1 }) second() {}
      }
      @Aspect()
      class Noting {
        @Before('@annotation(Traced)') note(call: JoinPoint) {
          log.push(`aspect ${call.methodName}`);
        }
      }
      const service = (await start(Service, Noting)).getBean(Service);
      service.first();
      service.second();
      expect(log).to.deep.equal(['aspect first', 'inside first', 'outside second', 'aspect second']);
    });

    it('can stop start-up, for lazy and prototype beans too', async () => {
      for (const options of [{ lazy: true }, { scope: 'prototype' }]) {
        @Component(options)
        class Needy {
          @Traced({ label: 'needy' }) run() {}
        }
        expect((await rejectionOf(start(Needy))).message).to.include(
          '@Traced on Needy.run cannot work: There is no sink.',
        );
      }
    });

    it('can stop the creation of a bean whose class was not known', () => {
      class Needy {
        @Traced({ label: 'needy' }) run() {}
      }
      const [factory] = bareFactory();
      factory.registerBeanDefinition('needy', { factory: () => new Needy() });
      expect(() => factory.getBean('needy')).to.throw('There is no sink.');
      factory.registerSingleton('sink', {});
      expect(isAopProxy(factory.getBean('needy'))).to.equal(true);
    });

    it('stops start-up on a bean that is never advised, instead of doing nothing', async () => {
      @Aspect()
      class Auditing {
        @Traced() record() {}
      }
      expect((await rejectionOf(start(Auditing))).message).to.include('@Traced on Auditing.record would never run');
    });
  });
});
