import { ApplicationContext, Profile, Service } from 'beanloom';
import { expect } from 'chai';
import { compile, DIALECTS } from '../support/compile.js';
import { rejectionOf } from '../support/failures.js';

/** What other libraries' class decorators return. */
const WRAPPERS = {
  'a subclass': '(Class) => class extends Class { stamped = true; }',
  'a subclass with a constructor':
    '(Class) => class extends Class { constructor(...args) { const at = 1; super(...args); this.at = at; } }',
  'a subclass that maps its arguments':
    '(Class) => class extends Class { constructor(...args) { super(...args.map((each) => each)); } }',
  'a subclass that takes the name':
    "(Class) => Object.defineProperty(class Wrapper extends Class {}, 'name', { value: Class.name })",
  'a Proxy': '(Class) => new Proxy(Class, { construct: (...args) => Reflect.construct(...args) })',
  'a function that shares the prototype':
    '(Class) => { function wrapper(...args) { return new Class(...args); } wrapper.prototype = Class.prototype; return wrapper; }',
  'a function that copies the prototype': `(Class) => {
    function wrapper(...args) { return Reflect.construct(Class, args, new.target); }
    Object.defineProperties(wrapper.prototype, Object.getOwnPropertyDescriptors(Class.prototype));
    return wrapper;
  }`,
  'a function that copies the prototype and returns the original': `(Class) => {
    function wrapper(...args) { return new Class(...args); }
    Object.defineProperties(wrapper.prototype, Object.getOwnPropertyDescriptors(Class.prototype));
    return wrapper;
  }`,
  'a function that extends the prototype': `(Class) => {
    function wrapper(...args) { return Reflect.construct(Class, args, new.target); }
    wrapper.prototype = Object.create(Class.prototype, { constructor: { value: wrapper } });
    return wrapper;
  }`,
};

const PLACES = {
  above: (ours: string[]) => ['@Wrap', ...ours],
  below: (ours: string[]) => [...ours, '@Wrap'],
  'twice, among': ([first, ...others]: string[]) => ['@Wrap', first, '@Wrap', ...others],
};

const application = (wrapper: string, place: (ours: string[]) => string[]) => {
  const on = (...ours: string[]) => place(ours).join(' ');
  return `
    const Wrap = ${wrapper};
    export const log = [];
    const Audited = createAnnotation('Audited');
    export const Step = token('Step');
    export class Db {}
    ${on("@Profile('prod')", '@Service()')} export class Live {}
    ${on('@Service()', '@Conditional(() => false)')} export class Never {}
    ${on("@Service({ name: 'basket', scope: 'prototype', inject: [Db] })", '@Audited()')}
    export class Cart {
      @Autowired(Db) field;
      constructor(readonly db: Db) {}
      @PostConstruct() open() { this.opened = (this.opened ?? 0) + 1; }
      add() {}
    }
    ${on('@Order(2)', '@Service({ provides: [Step] })', '@Primary()')} export class Second { id = 2; }
    ${on('@Service({ provides: [Step] })', '@Order(1)', "@Qualifier('early')")} export class First { id = 1; }
    ${on('@Service()', '@Lazy()')} export class Sleeper { constructor() { log.push('woken'); } }
    ${on('@Aspect({ order: 2 })')} export class Inner { @Before('@within(Audited)') note() { log.push('inner'); } }
    ${on('@Aspect({ order: 1 })')} export class Outer { @Before("Cart.add") note() { log.push('outer'); } }
    const registrar = { registerBeanDefinitions() { log.push('imported'); } };
    ${on('@Configuration()', '@Import(registrar)')}
    export class Config {
      @Bean() pool() { return {}; }
      @Bean() user() { return { pool: this.pool() }; }
      @EventListener(ContextRefreshedEvent) ready() { log.push('ready'); }
    }
    @Service() export class Steps {
      @Autowired(Step, { all: true }) all;
      @Autowired(Step) primary;
      @Autowired(Step, { qualifier: 'early' }) early;
      @Autowired(Config) config;
    }`;
};

for (const [dialect, options] of Object.entries(DIALECTS)) {
  describe(`another library's class decorator, in the ${dialect} dialect`, () => {
    for (const [kind, wrapper] of Object.entries(WRAPPERS)) {
      for (const [where, place] of Object.entries(PLACES)) {
        it(`may return ${kind}, ${where} ours`, async () => {
          const { log, Step: _, ...classes } = compile(application(wrapper, place), options);
          const context = new ApplicationContext().register(...Object.values(classes));
          await context.refresh();

          expect(['live', 'never', 'sleeper'].filter((name) => context.containsBean(name))).to.eql(['sleeper']);
          const cart = context.getBean<any>(classes.Cart);
          expect(cart).to.include({ db: context.getBean('db'), field: context.getBean('db'), opened: 1 });
          expect(cart).not.to.equal(context.getBean('basket'));
          const { all, primary, early, config } = context.getBean<any>('steps');
          expect([...all, primary, early].map(({ id }) => id)).to.eql([1, 2, 2, 1]);
          expect(config).to.equal(context.getBean(classes.Config));
          expect(context.getBean<any>('user').pool).to.equal(context.getBean('pool'));
          cart.add();
          expect(log).to.eql(['imported', 'ready', 'outer', 'inner']);
        });
      }
    }
  });
}

describe('a function that copies the prototype of a component', () => {
  it('keeps its name, scope and arguments', async () => {
    class Cart {
      constructor(readonly db: unknown) {}
    }
    Service({ name: 'basket', scope: 'prototype', inject: ['db'] })(Cart);
    function wrapper(...args: [unknown]) {
      return new Cart(...args);
    }
    Object.defineProperties(wrapper.prototype, Object.getOwnPropertyDescriptors(Cart.prototype));
    const context = new ApplicationContext().register(wrapper as any);
    context.registerSingleton('db', 'pool');
    await context.refresh();
    expect(context.getBean(Cart)).to.include({ db: 'pool' }).and.not.equal(context.getBean('basket'));
  });
});

describe('a wrapped class with emitted types', () => {
  for (const [kind, wrapper] of Object.entries(WRAPPERS)) {
    it(`gets its arguments through ${kind}, and none of them is optional`, async () => {
      const { Db, Store, Sub } = compile(
        `const Wrap = ${wrapper};
        export class Db {}
        @Wrap @Service() export class Store { constructor(readonly db: Db, @Value('\${size:5}') readonly size: number) {} }
        export class Sub extends Store {}`,
        DIALECTS.legacyWithTypes,
      );
      for (const type of [Store, Sub]) {
        const context = new ApplicationContext().register(Db, type);
        await context.refresh();
        expect(context.getBean(Store)).to.include({ db: context.getBean(Db), size: 5 });
        const refusal = await new ApplicationContext().register(type).refresh().catch(String);
        expect(refusal).to.include('No bean of type Db');
      }
    });
  }
});

describe('a decorator that returns a subclass with a name of its own', () => {
  const warningsOf = async (decorators: string, options, registered = 'Cart') => {
    const classes = compile(
      `const Wrap = (Class) => class Stamped extends Class {};
      ${decorators} export class Cart {}
      export class Gifts extends Cart {}`,
      options,
    );
    const warnings: string[] = [];
    const logger = { info() {}, error() {}, warn: (line) => warnings.push(line) };
    await new ApplicationContext({ logger }).register(classes[registered]).refresh();
    return warnings.join();
  };

  it('is reported where it hides the options of legacy decorators', async () => {
    for (const decorators of ["@Wrap @Service('basket')", "@Service() @Wrap @Profile('prod')"]) {
      expect(await warningsOf(decorators, DIALECTS.legacy)).to.match(/^Stamped extends Cart.*below beanloom's/);
    }
  });

  it('is not reported where nothing is lost, and neither is an ordinary subclass', async () => {
    expect(await warningsOf("@Service('basket') @Wrap", DIALECTS.legacy)).to.equal('');
    expect(await warningsOf("@Wrap @Service('basket')", DIALECTS.standard)).to.equal('');
    expect(await warningsOf("@Service('basket')", DIALECTS.legacy, 'Gifts')).to.equal('');
  });
});

describe('a subclass that was written on purpose', () => {
  const Timed = (Base) => class extends Base {};
  const component = () => {
    class Cart {}
    Service({ name: 'basket', scope: 'prototype' })(Cart);
    return Cart;
  };
  const names = async (...classes) => {
    const context = new ApplicationContext().register(...classes);
    await context.refresh();
    return context.getBeanNamesForType(classes[0]).map((name) => `${name} ${context.isSingleton(name)}`);
  };

  it('is a bean of its own when it has a name, behind a mixin too', async () => {
    const Cart = component();
    expect(await names(class Gifts extends Timed(Cart) {})).to.eql(['gifts true']);
  });

  it('is a bean of its own when both it and its namesake are components', async () => {
    const Base = component();
    Profile('prod')(Base);
    class Cart extends Base {}
    Service()(Cart);
    expect(await names(Cart)).to.eql(['cart true']);
  });

  it('is a bean of its own when the class that it extends has been registered', async () => {
    const Cart = component();
    expect(await names(Cart, Timed(Cart))).to.eql(['basket false', 'anonymous true']);
  });

  it('is a bean of its own when the class that it extends has standard decorators', async () => {
    @Service({ name: 'basket', scope: 'prototype' })
    class Cart {}
    expect(await names(Timed(Cart))).to.eql(['anonymous true']);
  });
});

describe('a mixed class that hides its parts', () => {
  // The toolchain checks use ts-mixer itself.
  function mix(...parts: any[]): any {
    return function Mixed(this: object, ...args) {
      for (const Part of parts) Object.defineProperties(this, Object.getOwnPropertyDescriptors(new Part(...args)));
    };
  }
  class Db {}
  class Sized {
    note = undefined;
    constructor(readonly size = 10) {}
  }
  class Store {
    readonly queries: object;
    constructor(db: Db) {
      this.queries = { db };
    }
  }
  const start = async (type: any) => {
    const context = new ApplicationContext().register(Db, type);
    await context.refresh();
    return context.getBean<any>(type);
  };

  it('starts if no part needs arguments', async () => {
    const { getOwnPropertyDescriptors } = Object;
    expect(await start(class Plain extends mix(mix(Sized), Db) {})).to.include({ size: 10 });
    expect(Object.getOwnPropertyDescriptors).to.equal(getOwnPropertyDescriptors);
  });

  it('is refused if one does, until it lists them', async () => {
    class Orders extends mix(mix(Store), Db) {}
    expect((await rejectionOf(start(Orders))).message).to.include('is made from Store, which needs arguments');
    @Service({ inject: [Db] })
    class Listed extends Orders {}
    expect((await start(Listed)).queries.db).to.be.instanceOf(Db);
  });
});
