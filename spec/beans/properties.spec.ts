import {
  Autowired,
  BeanCreationError,
  type BeanDefinition,
  NoUniqueBeanDefinitionError,
  ref,
  UnsatisfiedDependencyError,
} from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Plain } from './support.js';

class Pool {}

/** The bean that one definition gives, beside these others. */
function beanOf(definition: BeanDefinition, others: Parameters<typeof factoryWith>[0] = {}): any {
  return factoryWith({ ...others, bean: definition }).getBean('bean');
}

describe("a definition's properties", () => {
  it('are all resolved before the first is assigned, and assigned in order, through setters', () => {
    const log: string[] = [];
    class Logging {
      set z(_: unknown) {
        log.push('set z');
      }
      setA(_: unknown) {
        log.push('setA');
      }
    }
    beanOf(
      { beanClass: Logging, properties: { z: 1, a: ref('other') } },
      { other: { factory: () => log.push('other') } },
    );
    expect(log).to.eql(['other', 'set z', 'setA']);
  });

  it('win over a decorator', () => {
    class Decorated {
      @Autowired(Pool) pool: unknown;
    }
    expect(beanOf({ beanClass: Decorated, properties: { pool: 1 } }, { pool: Pool }).pool).to.equal(1);
  });

  it('may be paths into objects, arrays and maps, also ones that an earlier property has set', () => {
    class Server {
      hosts = ['a', 'b'];
      headers = new Map<string, string>();
    }
    const properties = { pool: { size: 0 }, 'pool.size': '5', 'hosts[1]': 'c', "headers['x.y']": 'z' };
    const { pool, hosts, headers } = beanOf({ beanClass: Server, properties });
    expect([pool, hosts, [...headers]]).to.eql([{ size: 5 }, ['a', 'c'], [['x.y', 'z']]]);
  });

  for (const path of ['missing.size', 'a..b', '__proto__.polluted', 'constructor.prototype.polluted']) {
    it(`refuse the path ${path}`, () => {
      expectFailure(() => beanOf({ beanClass: Plain, properties: { [path]: 1 } }), BeanCreationError, '"bean"');
      expect(new Plain().polluted).to.equal(undefined);
    });
  }

  it('fail the creation if a setter throws or there is only a getter', () => {
    const cause = new RangeError('too small');
    class Strict {
      set size(_: number) {
        throw cause;
      }
      get fixed() {
        return 1;
      }
    }
    const set = (name: string) => () => beanOf({ beanClass: Strict, properties: { [name]: 0 } });
    expect(expectFailure(set('size'), BeanCreationError, 'property size', '"bean"').cause).to.equal(cause);
    expectFailure(set('fixed'), BeanCreationError, 'property fixed');
  });
});

describe('autowiring', () => {
  class Service {
    pool: Pool | undefined = undefined;
    backup: Pool | undefined = undefined;
  }
  const service = { beanClass: Service, propertyTypes: { pool: Pool } };

  it('is off by default', () => {
    expect(beanOf(service, { pool: Pool }).pool).to.equal(undefined);
  });

  describe('by name', () => {
    it('counts aliases and parents, leaves the rest alone, and does not touch the definition', () => {
      const parent = factoryWith({ main: Pool });
      const factory = factoryWith({ service: { beanClass: Service, autowire: 'byName' } }, { parent });
      factory.registerAlias('main', 'pool');
      expect(factory.getBean(Service)).to.include({ pool: parent.getBean('main'), backup: undefined });
      expect(factory.getBeanDefinition('service').properties).to.equal(undefined);
    });

    it('goes in alphabetical order over what is writable, not simple and not set', () => {
      class Mixed {
        z = null;
        a = null;
        given = null;
        text = '';
        count = 0;
        flag = false;
        date = new Date();
        url = new URL('https://example.com');
        get fixed() {
          return null;
        }
      }
      const factory = factoryWith({ mixed: { beanClass: Mixed, autowire: 'byName', properties: { given: 1 } } });
      for (const name of [...Object.keys(new Mixed()), 'fixed']) factory.registerSingleton(name, {});
      factory.getBean('mixed');
      expect(factory.getDependenciesForBean('mixed')).to.eql(['a', 'z']);
    });
  });

  describe('by type', () => {
    const byType = { ...service, autowire: 'byType' } as const;

    it('assigns one match and leaves a property with none alone', () => {
      expect(beanOf(byType, { main: Pool }).pool).to.be.instanceOf(Pool);
      expect(beanOf(byType).pool).to.equal(undefined);
    });

    it('does not settle a tie by the name of the property', () => {
      const error = expectFailure(
        () => beanOf(byType, { pool: Pool, other: Pool }),
        UnsatisfiedDependencyError,
        'property pool',
      );
      expect(error.cause).to.be.instanceOf(NoUniqueBeanDefinitionError);
    });
  });

  describe('by constructor', () => {
    it('goes by the names of the parameters where there are no types', () => {
      class Untyped {
        constructor(
          readonly size: number,
          readonly pool: Pool,
        ) {}
      }
      const bean = beanOf({ beanClass: Untyped, autowire: 'constructor', constructorArgs: [5] }, { pool: Pool });
      expect([bean.size, bean.pool.constructor]).to.eql([5, Pool]);
    });
  });
});

describe('a dependency check', () => {
  class Checked {
    size = 0;
    pool: Pool | undefined = undefined;
  }
  const reports = { none: [], simple: ['size'], objects: ['pool'], all: ['pool', 'size'] } as const;

  for (const [dependencyCheck, missing] of Object.entries(reports)) {
    it(`of "${dependencyCheck}" asks for ${missing.join(' and ') || 'nothing'}, one at a time`, () => {
      const definition = { beanClass: Checked, dependencyCheck, properties: {} } as BeanDefinition;
      for (const name of missing) {
        expectFailure(() => beanOf(definition), UnsatisfiedDependencyError, `bean -> property ${name}`);
        definition.properties![name] = 1;
      }
      expect(beanOf(definition)).to.be.instanceOf(Checked);
    });
  }

  it('counts what autowiring finds, and only that', () => {
    const definition = {
      beanClass: Checked,
      autowire: 'byType',
      propertyTypes: { pool: Pool },
      dependencyCheck: 'objects',
    } as const;
    expect(beanOf(definition, { main: Pool }).pool).to.be.instanceOf(Pool);
    expectFailure(() => beanOf(definition), UnsatisfiedDependencyError, 'property pool');
  });
});

describe('a class in the style of Java', () => {
  class Server {
    #port = 0;
    #secure = true;
    options = {};
    getPort = () => this.#port;
    isSecure = () => this.#secure;
    setPort(port) {
      this.#port = port;
    }
    setSecure(secure) {
      this.#secure = secure;
    }
  }

  it('has strings converted to the type that its getters give', () => {
    const properties = { port: '8080', secure: 'false' };
    const server = factoryWith({ server: { beanClass: Server, properties } }).getBean(Server);
    expect([server.getPort(), server.isSecure()]).to.eql([8080, false]);
  });

  it('is not suspected of a slip for a path or a setter', () => {
    const warnings: string[] = [];
    const logger = { ...console, warn: (line) => warnings.push(line) };
    factoryWith({ server: { beanClass: Server, properties: { 'options.x': 1, port: 1 } } }, { logger }).getBean(Server);
    expect(warnings).to.eql([]);
  });
});
