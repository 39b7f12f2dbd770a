import { expect } from 'chai';
import {
  ApplicationContext,
  Aspect,
  Autowired,
  BeanCurrentlyInCreationError,
  Before,
  Component,
  ContextValidationError,
  NoSuchBeanDefinitionError,
  Profile,
  ref,
  Service,
  token,
  UnsatisfiedDependencyError,
} from 'beanloom';
import { configFile } from 'beanloom/config';
import { rejectionOf } from '../support/failures.js';
import { expectGolden } from '../support/golden.js';
import { contextOf, Plain } from './support.js';

const golden = (name: string): URL => new URL(`golden/${name}.txt`, import.meta.url);

describe('the start-up report', () => {
  it('lists every problem of decorated classes, before any of them is constructed', async () => {
    const made: string[] = [];
    class Counted {
      constructor(..._args: unknown[]) {
        made.push(new.target.name);
      }
    }
    const PaymentGateway = token('PaymentGateway');
    const Clock = token('Clock');
    @Service()
    class Healthy extends Counted {}
    @Service()
    class Checkout extends Counted {
      @Autowired(() => OrderService) orders!: unknown;
    }
    @Service({ inject: [Healthy, PaymentGateway] })
    class OrderService extends Counted {
      @Autowired(Clock) time!: unknown;
      @Autowired() mystery!: unknown;
    }
    @Profile('production')
    @Service({ provides: [PaymentGateway] })
    class StripeGateway extends Counted {}
    @Service({ provides: [Clock] })
    class SystemClock extends Counted {}
    @Service({ provides: [Clock] })
    class FixedClock extends Counted {}
    @Service({ inject: [ref('egg')] })
    class Hen extends Counted {}
    @Service({ inject: [ref('hen')] })
    class Egg extends Counted {}
    @Component({ scope: 'request' })
    class Cart extends Counted {}
    @Component({ scope: 'prototype', inject: [Cart] })
    class CartView extends Counted {}
    @Service({ inject: [CartView] })
    class Shop extends Counted {}
    @Aspect()
    class Audit extends Counted {
      @Before('execution(* OrderService.place(..) && within(*)') record(): void {}
    }

    const context = new ApplicationContext({ profiles: ['test'] });
    context.register(Healthy, Checkout, OrderService, StripeGateway, SystemClock, FixedClock);
    context.register(Hen, Egg, Cart, CartView, Shop, Audit);
    const error = await rejectionOf(context.refresh());

    expectGolden(error.message, golden('classes'));
    expect(made).to.deep.equal([]);
    expect(context.isActive).to.equal(false);
  });

  it('gives the file and line of each problem in a config file, and never a property value', async () => {
    const context = new ApplicationContext({ properties: { 'db.password': 'hunter2' } });
    context.register(configFile(new URL('fixtures/shop.yaml', import.meta.url), { classes: { Plain } }));
    const { message } = await rejectionOf(context.refresh());
    expectGolden(message.replace(/[^\s]*shop\.yaml/g, 'shop.yaml'), golden('config-file'));
    expect(message).not.to.contain('hunter2');
  });

  it("keeps each problem's own error, and the first as its cause", async () => {
    const definitions = {
      a: { beanClass: Plain, constructorArgs: [ref('missing')] },
      b: { beanClass: Plain, constructorArgs: [ref('b')] },
    };
    const error = await rejectionOf(contextOf(definitions).refresh());
    expect(error).to.be.instanceOf(ContextValidationError).and.include({ code: 'CONTEXT_VALIDATION', beanName: 'a' });
    expect(error.errors.map((each: Error) => each.constructor)).to.deep.equal([
      UnsatisfiedDependencyError,
      BeanCurrentlyInCreationError,
    ]);
    expect(error.cause).to.equal(error.errors[0]);
    expect(error.cause.cause).to.be.instanceOf(NoSuchBeanDefinitionError);
    expect(error.errors[1].loop).to.deep.equal(['b', 'b']);
  });

  it('words a problem exactly as the build does with validate: false', async () => {
    const graphs = [
      { a: { beanClass: Plain, properties: { b: ref('b') } }, b: { beanClass: Plain, constructorArgs: [ref('x')] } },
      { a: { beanClass: Plain, constructorArgs: [ref('b')] }, b: { factory: () => ({}), constructorArgs: [ref('a')] } },
      { a: { beanClass: Plain, dependsOn: ['nowhere'] } },
      { a: { beanClass: Plain, constructorArgs: ['${no.such.key}'] } },
      { a: { beanClass: Plain, constructorArgs: ['#{nobody.name}'] } },
      { a: { beanClass: Plain, factoryMethod: 'create' } },
      { a: { beanClass: Plain, constructorArgs: [ref('b')] }, b: { beanClass: Plain, scope: 'request' } },
    ];
    for (const definitions of graphs as Parameters<typeof contextOf>[0][]) {
      const { errors } = await rejectionOf(contextOf(definitions).refresh());
      const { name, message } = await rejectionOf(contextOf(definitions, { validate: false }).refresh());
      expect(errors.map((each: Error) => [each.name, each.message])).to.deep.equal([[name, message]]);
    }
  });

  it('shows the true route and the true loop, without bystanders', async () => {
    const Member = token('Member');
    const context = contextOf({
      root: { beanClass: Plain, constructorArgs: [ref('harmless'), ref(Member, { all: true })] },
      harmless: { beanClass: Plain },
      first: { beanClass: Plain, provides: [Member] },
      second: { beanClass: Plain, provides: [Member], constructorArgs: [ref('selfish')] },
      selfish: { beanClass: Plain, constructorArgs: [ref('selfish')] },
    });
    const { errors } = await rejectionOf(context.refresh());
    expect(errors).to.have.length(1);
    expect(errors[0].loop).to.deep.equal(['selfish', 'selfish']);
    expect(errors[0].path.filter((_: string, at: number) => at % 2 === 0)).to.deep.equal([
      'root',
      'second',
      'selfish',
      'selfish',
    ]);
  });

  it('lists a hundred problems, and counts the rest', async () => {
    const broken = Array.from({ length: 130 }, (_, at) => [`b${at}`, { beanClass: Plain, dependsOn: ['missing'] }]);
    const { message, errors } = await rejectionOf(contextOf(Object.fromEntries(broken)).refresh());
    expect(errors).to.have.length(100);
    expect(message).to.match(/^The context cannot start: 130 problems\.[^]*\n\.\.\. and 30 more\.$/);
  });

  it('finds a loop of 30,000 constructors without overflowing the stack', async () => {
    const size = 30_000;
    const ring = Array.from({ length: size }, (_, at) => [
      `b${at}`,
      { beanClass: Plain, constructorArgs: [ref(`b${(at + 1) % size}`)] },
    ]);
    const { errors, message } = await rejectionOf(contextOf(Object.fromEntries(ring)).refresh());
    expect(errors[0].loop).to.have.length(size + 1);
    expect(message.length).to.be.below(3000);
  });

  it("follows a child's needs into the unbuilt beans of its parent", async () => {
    const parent = contextOf({ shared: { beanClass: Plain, lazyInit: true, constructorArgs: [ref('missing')] } });
    await parent.refresh();
    const child = contextOf({ user: { beanClass: Plain, constructorArgs: [ref('shared')] } }, { parent });
    const { cause } = await rejectionOf(child.refresh());
    expect(cause.path).to.deep.equal(['user', 'constructor parameter 0', 'shared', 'constructor parameter 0']);
  });

  it('refuses a validate option that is not true or false', () => {
    expect(() => new ApplicationContext({ validate: 'no' as never })).to.throw(TypeError, 'true or false');
  });
});
