import {
  Autowired,
  NoSuchBeanDefinitionError,
  PostConstruct,
  PreDestroy,
  Qualifier,
  ref,
  typed,
  UnsatisfiedDependencyError,
  Value,
} from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, withProperties } from './support.js';

class Pool {}
class Clock {}

describe('@Autowired', () => {
  it('injects fields, #private ones, accessors, setters, methods and symbol keys', () => {
    const symbol = Symbol('pool');
    class Everything {
      found: unknown[] = [];
      @Autowired(Pool) field: unknown;
      @Autowired('pool') #hidden: unknown;
      @Autowired(() => Pool) accessor automatic: unknown;
      @Autowired(Pool) [symbol]: unknown;
      @Autowired(Pool) set setter(pool: unknown) {
        this.found.push(pool);
      }
      @Autowired([Pool, ref('pool')]) method(...pools: unknown[]) {
        this.found.push(...pools, this.field, this.#hidden, this.automatic, this[symbol]);
      }
    }
    const factory = factoryWith({ pool: Pool });
    expect(factory.createBean(Everything).found).to.have.members(Array(7).fill(factory.getBean(Pool)));
  });

  it('goes superclass first, and within a class fields before methods', () => {
    const log: string[] = [];
    class Base {
      @Autowired('baseMethod') method(_: unknown) {}
      @Autowired('baseField') field: unknown;
    }
    class Derived extends Base {
      @Autowired('derivedMethod') otherMethod(_: unknown) {}
      @Autowired('derivedField') otherField: unknown;
    }
    const names = ['baseField', 'baseMethod', 'derivedField', 'derivedMethod'];
    factoryWith(Object.fromEntries(names.map((name) => [name, { factory: () => log.push(name) }]))).createBean(Derived);
    expect(log).to.eql(names);
  });

  it('leaves an optional field as it is, and an optional method uncalled, if nothing matches', () => {
    class Lenient {
      @Autowired(Clock, { optional: true }) clock = 'initial';
      @Autowired([Pool, Clock], { optional: true }) use() {
        this.clock = 'called';
      }
    }
    expect(factoryWith({ pool: Pool }).createBean(Lenient).clock).to.equal('initial');
  });

  it('takes the options of a reference, and a @Qualifier on either side', () => {
    class User {
      @Qualifier('a') @Autowired(Pool) above!: Pool;
      @Autowired(Pool) @Qualifier('b') below!: Pool;
      @Autowired(Pool, { all: true }) all!: Pool[];
    }
    const factory = factoryWith({ a: Pool, b: Pool });
    const { above, below, all } = factory.createBean(User);
    expect([above, below]).to.have.ordered.members([factory.getBean('a'), factory.getBean('b')]);
    expect(all).to.have.ordered.members([above, below]);
  });

  it('applies a @Qualifier to a key that is given as a reference', () => {
    class User {
      @Qualifier('b') @Autowired([ref(Pool)]) pool!: Pool;
    }
    const factory = factoryWith({ a: Pool, b: Pool });
    expect(factory.createBean(User).pool).to.equal(factory.getBean('b'));
  });

  it('refuses a field that is given two things to hold', () => {
    const factory = factoryWith({ pool: Pool, clock: Clock });
    const twoKeys = () =>
      class {
        @Autowired([Pool, Clock]) either: unknown;
      };
    const twoDecorators = () =>
      class {
        @Value('text') @Autowired(Pool) either: unknown;
      };
    for (const define of [twoKeys, twoDecorators]) expect(() => factory.createBean(define())).to.throw('either');
  });

  it('reports the bean, the point and the cause', () => {
    class Orders {
      @Autowired(Clock) clock!: Clock;
    }
    const error = expectFailure(() => factoryWith({ orders: Orders }).getBean('orders'), UnsatisfiedDependencyError);
    expect(error).to.include({ beanName: 'orders', injectionPoint: 'field clock' });
    expect(error.cause).to.be.instanceOf(NoSuchBeanDefinitionError);
  });

  it('explains a key that is undefined because its module has not loaded', () => {
    class Early {
      @Autowired(undefined as unknown as typeof Pool) pool!: Pool;
    }
    expectFailure(
      () => factoryWith({ early: Early }).getBean('early'),
      UnsatisfiedDependencyError,
      'field pool',
      '() =>',
    );
  });

  it('does not call a method with fewer keys than it has parameters', () => {
    class Forgetful {
      @Autowired(Pool) use(_pool: Pool, _clock: Clock) {}
    }
    const create = () => factoryWith({ pool: Pool, clock: Clock }).createBean(Forgetful);
    expectFailure(create, UnsatisfiedDependencyError, 'method use parameter 1');
  });

  it('keeps two #private members of one name apart, and runs #private hooks', async () => {
    const log: unknown[] = [];
    class Base {
      @Autowired(Pool) #value!: object;
      @PostConstruct() #report() {
        log.push(this.#value.constructor);
      }
      report = this.#report;
    }
    class Derived extends Base {
      @Autowired(Clock) #value!: object;
      @PreDestroy() #report() {
        log.push(this.#value.constructor);
      }
      override report = this.#report;
    }
    const factory = factoryWith({ pool: Pool, clock: Clock });
    await factory.destroyBean(factory.createBean(Derived));
    expect(log).to.eql([Pool, Clock]);
  });
});

describe('@Value', () => {
  it('injects a string, converted to the given type or to that of the initial value', () => {
    class Server {
      @Value('${port}') text: unknown;
      @Value('${port}', { type: BigInt }) given = 0;
      @Value('${port}') #initial = 0;
      @Value('#{pool}') pool: unknown;
      found: unknown[] = [];
      @Value('${port}') use(port: unknown) {
        this.found.push(this.text, this.given, this.#initial, port, this.pool!.constructor);
      }
      @Autowired([typed('${port}', Number)]) useNumber(port: number) {
        this.found.push(port);
      }
    }
    const factory = withProperties(factoryWith({ pool: Pool }), { port: '80' });
    expect(factory.createBean(Server).found).to.eql(['80', 80n, 80, '80', Pool, 80]);
  });
});
