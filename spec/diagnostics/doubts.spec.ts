import { expect } from 'chai';
import {
  ApplicationContext,
  Autowired,
  type BeanDefinition,
  BeanCreationError,
  ContextValidationError,
  type DefaultListableBeanFactory,
  Environment,
  FactoryBean,
  propertySource,
  ref,
  token,
  typed,
} from 'beanloom';
import { rejectionOf } from '../support/failures.js';
import { expectGolden } from '../support/golden.js';
import { contextOf, Plain } from './support.js';

class Store {}
class SqlStore extends Store {}

const needing = (...constructorArgs: unknown[]): BeanDefinition => ({ beanClass: Plain, constructorArgs });

async function firstArgument(context: ApplicationContext): Promise<unknown> {
  await context.refresh();
  return context.getBean<Plain>('user').args[0];
}

describe('the start-up check', () => {
  describe('lets a graph start', () => {
    for (const [declared, type] of [
      ['no type', undefined],
      ['a superclass', Store],
      ['a token', token('Storage')],
    ] as const) {
      it(`where a factory that declares ${declared} makes the class that is needed`, async () => {
        const context = contextOf({ store: { factory: () => new SqlStore(), type }, user: needing(ref(SqlStore)) });
        expect(await firstArgument(context)).to.be.instanceOf(SqlStore);
      });
    }

    it('where only a FactoryBean can say what it makes', async () => {
      const Port = token('Port');
      class PortFactory extends FactoryBean<number> {
        getObject = (): number => 80;
        override getObjectType = () => Port as never;
      }
      expect(await firstArgument(contextOf({ user: needing(ref(Port)), port: { beanClass: PortFactory } }))).to.equal(
        80,
      );
    });

    it('where a primary bean from an untyped factory settles a tie and breaks a loop', async () => {
      const context = contextOf({
        best: { factory: () => new SqlStore(), primary: true },
        user: needing(ref(Store)),
        a: { beanClass: Store, constructorArgs: [ref('user')] },
        b: { beanClass: Store },
        cached: { beanClass: SqlStore, constructorArgs: [ref('second')] },
        second: needing(ref(SqlStore)),
      });
      expect(await firstArgument(context)).to.equal(context.getBean('best'));
    });

    it('where a post-processor bean supplies the injection, or a stand-in', async () => {
      class Supplier {
        postProcessProperties(_properties: object, _bean: unknown, name: string): Record<string, unknown> | undefined {
          return name === 'user' ? { store: 'supplied' } : undefined;
        }
        postProcessBeforeInstantiation(_type: unknown, name: string): unknown {
          return name === 'remote' ? { isStub: true } : undefined;
        }
      }
      class User {
        @Autowired(Store) store!: unknown;
      }
      const context = contextOf({
        user: { beanClass: User },
        remote: needing(ref('missing')),
        supplier: { beanClass: Supplier, lazyInit: true },
      });
      await context.refresh();
      expect(context.getBean(User).store).to.equal('supplied');
    });

    it('where a post-processor replaces a bean with one of the class that is needed', async () => {
      const context = contextOf({ store: needing(), user: needing(ref(Store)) });
      context.addBeanPostProcessor({
        postProcessAfterInitialization: (bean, name) => (name === 'store' ? new Store() : bean),
      });
      expect(await firstArgument(context)).to.be.instanceOf(Store);
    });

    it('where a bean registers the missing one through a closure', async () => {
      class Registrar {
        afterPropertiesSet(): void {
          context.registerSingleton('late', 'here');
        }
      }
      const context: ApplicationContext = contextOf({
        registrar: { beanClass: Registrar },
        user: needing(ref('late')),
      });
      expect(await firstArgument(context)).to.equal('here');
    });

    it('where a bean hands the factory to code that registers the missing one', async () => {
      const install = (factory: DefaultListableBeanFactory): void => factory.registerSingleton('late', 'here');
      class Plugin {
        setBeanFactory(factory: DefaultListableBeanFactory): void {
          install(factory);
        }
      }
      expect(await firstArgument(contextOf({ plugin: { beanClass: Plugin }, user: needing(ref('late')) }))).to.equal(
        'here',
      );
    });

    it("where a subclass's onRefresh registers it", async () => {
      class Own extends ApplicationContext {
        protected override onRefresh(): void {
          this.registerSingleton('late', 'here');
        }
      }
      const context = new Own();
      context.registerBeanDefinition('user', needing(ref('late')));
      expect(await firstArgument(context)).to.equal('here');
    });

    it('where an earlier bean adds the property', async () => {
      const load = (environment: Environment): void =>
        environment.propertySources.addLast(propertySource('vault', { secret: 's3' }));
      const context = contextOf({
        vault: { factory: (environment: Environment) => load(environment), constructorArgs: [ref(Environment)] },
        user: needing('${secret}'),
      });
      expect(await firstArgument(context)).to.equal('s3');
    });

    it("where the application's own conversion service reads the text, which it is asked to once", async () => {
      let conversions = 0;
      const service = { canConvert: () => true, convert: () => ++conversions };
      const context = contextOf({ user: needing(typed('one', Number)), conversionService: { factory: () => service } });
      expect(await firstArgument(context)).to.equal(1);
    });

    it('where the init method and the factory method are fields', async () => {
      class Fields {
        open = (): void => undefined;
        make = (): string => 'made';
      }
      const context = contextOf({
        fields: { beanClass: Fields, initMethod: 'open' },
        product: { factoryBean: 'fields', factoryMethod: 'make' },
        user: needing(ref('product')),
      });
      expect(await firstArgument(context)).to.equal('made');
    });

    it('whose faults are all in beans and references that start-up does not use', async () => {
      const context = contextOf({
        user: needing('fine', ref('missing', { lazy: true }), ref('missing', { provider: true }), ref('proxied')),
        proxied: { ...needing(ref('missing')), scope: 'request', scopedProxy: true },
        lazy: { ...needing(ref('lazy')), lazyInit: true },
        prototype: { ...needing(ref('missing')), scope: 'prototype' },
      });
      expect(await firstArgument(context)).to.equal('fine');
    });
  });

  it('gives the whole report once the build has failed on a doubtful problem', async () => {
    class Mailer {}
    class Printer {}
    const closed: string[] = [];
    const context = contextOf({
      store: {
        factory: () => Object.assign(new SqlStore(), { end: () => closed.push('store') }),
        destroyMethod: 'end',
      },
      settled: needing(ref(SqlStore)),
      first: needing(ref(Mailer)),
      second: needing(ref(Printer)),
      later: { factory: () => ({}) },
    });
    const error = await rejectionOf(context.refresh());
    expect(error).to.be.instanceOf(ContextValidationError);
    expectGolden(error.message, new URL('golden/doubtful.txt', import.meta.url));
    expect(closed).to.deep.equal(['store']);
  });

  it("makes nothing with validate: 'upfront', and puts a certain problem first", async () => {
    let made = 0;
    const context = contextOf(
      {
        untyped: { factory: () => ++made },
        doubtful: needing(ref(Store)),
        certain: needing(ref('missing')),
      },
      { validate: 'upfront' },
    );
    const { errors } = await rejectionOf(context.refresh());
    expect(errors.map(({ beanName }: BeanCreationError) => beanName)).to.deep.equal(['certain', 'doubtful']);
    expect(made).to.equal(0);
  });

  it('does not expect an untyped factory to supply its own argument', async () => {
    let made = 0;
    const context = contextOf(
      {
        before: { factory: () => ++made, type: Number },
        untyped: { factory: () => ({}), constructorArgs: [ref(Store)] },
      },
      { validate: 'upfront' },
    );
    expect(await rejectionOf(context.refresh())).to.be.instanceOf(ContextValidationError);
    expect(made).to.equal(0);
  });

  it('passes on a failure that has nothing to do with what it suspected', async () => {
    const boom = new Error('boom');
    const context = contextOf({
      untyped: { factory: () => Promise.reject(boom) },
      user: needing(ref('untyped'), ref(Store)),
    });
    const error = await rejectionOf(context.refresh());
    expect(error).to.be.instanceOf(BeanCreationError).and.include({ cause: boom });
  });
});
