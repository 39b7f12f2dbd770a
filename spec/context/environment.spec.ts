import {
  ApplicationContext,
  Environment,
  MissingRequiredPropertiesError,
  PlaceholderResolutionError,
  propertySource,
  Value,
} from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { rejectionOf, rootCause, thrownBy } from '../support/failures.js';
import { started } from './support.js';

describe('an environment', () => {
  const variables = new Set<string>();
  const setVariable = (name: string, value: string) => {
    variables.add(name);
    process.env[name] = value;
  };
  afterEach(() => variables.forEach((name) => delete process.env[name]));
  const resolve = (text: string, properties = {}) => new Environment({ properties }).resolvePlaceholders(text);

  describe('looking properties up', () => {
    it('flattens nested values into text', () => {
      const environment = new Environment({ properties: { db: { port: 0, ssl: false, hosts: ['a', 'b'], x: null } } });
      const values = ['db.port', 'db.ssl', 'db.hosts', 'db.hosts[1]', 'db.x'].map((key) =>
        environment.getProperty(key),
      );
      expect(values).to.eql(['0', 'false', 'a,b', 'b', undefined]);
      expect(environment.getProperty('db.x', 'fallback')).to.equal('fallback');
    });

    it('lets a variable satisfy a dotted, dashed or camel-case key', () => {
      setVariable('LOOM_DB_URL', 'postgres://x');
      setVariable('LOOM_MAX_ITEMS', '3');
      const environment = new Environment();
      expect(environment.getProperty('loom.db.url')).to.equal('postgres://x');
      expect(environment.getProperty('loom.maxItems')).to.equal('3');
      expect(environment.getProperty('loom.max-items')).to.equal('3');
      expect(environment.containsProperty('toString')).to.equal(false);
    });

    it('prefers given properties to variables, and variables to sources added last', () => {
      setVariable('LOOM_A', 'variable');
      setVariable('LOOM_B', 'variable');
      const environment = new Environment({ properties: { 'loom.a': 'given' } });
      environment.propertySources.addLast(propertySource('file', { loom: { a: 'file', b: 'file', c: 'file' } }));
      expect(environment.resolvePlaceholders('${loom.a} ${loom.b} ${loom.c}')).to.equal('given variable file');
    });

    it('places, moves and removes sources by name', () => {
      const { propertySources: sources } = new Environment();
      sources.addFirst(propertySource('a', {}));
      sources.addBefore('systemEnvironment', propertySource('b', {}));
      sources.addAfter('b', propertySource('a', {}));
      expect(sources.remove('properties')?.name).to.equal('properties');
      expect([...sources].map(({ name }) => name)).to.eql(['b', 'a', 'systemEnvironment']);
      expect(() => sources.addAfter('systemEnviroment', propertySource('c', {}))).to.throw('"systemEnvironment"?');
      expect(() => sources.addLast({} as never)).to.throw(TypeError, 'propertySource()');
    });

    it('falls back to its parent, whose override of a variable still holds', () => {
      setVariable('LOOM_A', 'variable');
      const parent = new Environment({ properties: { loom: { a: 'parent', b: 'parent', c: 'parent' } } });
      const child = new Environment({ parent, properties: { 'loom.c': 'child' } });
      expect(child.resolvePlaceholders('${loom.a} ${loom.b} ${loom.c}')).to.equal('parent parent child');
    });

    it('refuses values that are not text', () => {
      const loop: Record<string, unknown> = {};
      loop.self = loop;
      expect(() => propertySource('p', loop)).to.throw(TypeError, 'contains itself at "self"');
      expect(() => propertySource('p', { a: () => 1 })).to.throw(TypeError, '"a"');
    });

    it('names a required key that is missing, with its variable', () => {
      const error = thrownBy(() => new Environment().getRequiredProperty('loom.dbUrl'));
      expect(error).to.be.instanceOf(MissingRequiredPropertiesError);
      expect(error.message).to.include('LOOM_DB_URL');
    });
  });

  describe('with many sources and keys', () => {
    it('lets a loop over the sources add and remove some', () => {
      const { propertySources } = new Environment();
      for (const { name } of propertySources) {
        propertySources.addAfter(name, propertySource(`${name} copy`, {}));
        propertySources.remove(name);
      }
      expect([...propertySources].map(({ name }) => name)).to.eql(['properties copy', 'systemEnvironment copy']);
    });

    it('reads the known keys for only the first hundred that go missing together, and guesses again later', async () => {
      const environment = new Environment();
      let readings = 0;
      const keys = () => (readings++, ['db.url']);
      environment.propertySources.addLast({ name: 'counted', getProperty: () => undefined, keys });
      environment.setRequiredProperties(...Array.from({ length: 1000 }, (_, at) => `missing.key${at}`));
      expect(() => environment.validateRequiredProperties()).to.throw(/Add "missing.key999"/);
      expect(readings).to.equal(100);
      await Promise.resolve();
      expect(() => environment.getRequiredProperty('db.uri')).to.throw('Did you mean "db.url"?');
    });

    it('guesses among the keys of a source that was added since the last guess', () => {
      const environment = new Environment();
      expect(thrownBy(() => environment.getRequiredProperty('db.uri')).message).not.to.contain('Did you mean');
      environment.propertySources.addLast(propertySource('late', { 'db.url': 'x' }));
      expect(() => environment.getRequiredProperty('db.uri')).to.throw('Did you mean "db.url"?');
    });

    it('guesses the closest key, counting a swap as one edit and case as none', () => {
      const guess = (key: string, ...known: string[]) => {
        const environment = new Environment({ properties: new Map(known.map((each) => [each, 'x'])) });
        return /Did you mean "(.*?)"/.exec(thrownBy(() => environment.getRequiredProperty(key)).message)?.[1];
      };
      expect(guess('shop.timeout', 'shop.timed', 'shop.timeouts.', 'shop.tiemout')).to.equal('shop.tiemout');
      expect(guess('shop.timeout', 'shop.timeoutss', 'shop.TIMEOUTS')).to.equal('shop.TIMEOUTS');
      expect(guess('shop.timeout', 'hop.tmeoot')).to.equal('hop.tmeoot');
      expect(guess('shop.timeout', 'hop.tmeoo')).to.equal(undefined);
    });
  });

  describe('resolving placeholders', () => {
    it('resolves them in keys, defaults and values', () => {
      const properties = { stage: 'eu', 'host.eu': '${name}.eu', name: 'shop' };
      expect(resolve('${host.${stage}}', properties)).to.equal('shop.eu');
      expect(resolve('${loom.a:${loom.b:${name}}}', properties)).to.equal('shop');
      expect(resolve('${name:${loom.missing}}', properties)).to.equal('shop');
    });

    it('keeps colons and braces in a default, and allows an empty one', () => {
      expect(resolve('${loom.a:http://x:80}|${loom.a:{"a":{}}}|${loom.a:}')).to.equal('http://x:80|{"a":{}}|');
    });

    it('leaves an escaped one as text, once', () => {
      expect(resolve('\\${a} ${b} C:\\\\${a}', { a: '1', b: '\\${a}' })).to.equal('${a} ${a} C:\\1');
    });

    it('leaves unknown ones on request', () => {
      const environment = new Environment({ properties: { a: 1 } });
      expect(environment.resolvePlaceholders('${a}${loom.b}', { ignoreUnresolvable: true })).to.equal('1${loom.b}');
    });

    it('names a missing key, the way to it and a close key, but no value', () => {
      const error = thrownBy(() => resolve('${url}', { url: 'hunter2@${db.hots}', 'db.host': 'x' }));
      expect(error).to.be.instanceOf(PlaceholderResolutionError);
      expect(error.message).to.include('${db.hots}').and.include('value of url').and.include('"db.host"?');
      expect(error.message).not.to.include('hunter2');
      expect(thrownBy(() => resolve('${a.${secret}}', { secret: 'hunter2' })).message).not.to.match(/hunter2/i);
    });

    it('shows a loop, but does not take a key used twice for one', () => {
      expect(() => resolve('${a}', { a: '${b}', b: 'x${a}' })).to.throw(PlaceholderResolutionError, 'a -> b -> a');
      expect(resolve('${a}${a}', { a: '${b}${b}', b: '.' })).to.equal('....');
    });

    it('refuses one that is not closed, except in a value', () => {
      expect(() => resolve('a ${b')).to.throw(PlaceholderResolutionError, 'column 3');
      expect(resolve('${password}', { password: 'x${y' })).to.equal('x${y');
    });

    it('refuses runaway chains and doubling values', () => {
      const series = (length: number, value: (next: string) => string) =>
        Object.fromEntries(Array.from({ length }, (_, i) => [`k${i}`, value(`\${k${i + 1}:x}`)]));
      expect(() =>
        resolve(
          '${k0}',
          series(20_000, (next) => next),
        ),
      ).to.throw(PlaceholderResolutionError, 'deep');
      expect(() =>
        resolve(
          '${k0}',
          series(60, (next) => next + next),
        ),
      ).to.throw(PlaceholderResolutionError, 'expand');
    });

    it('gives text or its own error for any input', () => {
      const text = fc.string({ unit: fc.constantFrom('${', '}', ':', '\\', '{', 'a', 'b'), maxLength: 12 });
      const property = fc.property(text, text, text, (input, a, b) => {
        try {
          return typeof resolve(input, { a, b }) === 'string';
        } catch (error) {
          return error instanceof PlaceholderResolutionError;
        }
      });
      fc.assert(property, { seed: 1, numRuns: 1000 });
    });
  });

  describe('matching profiles', () => {
    it('evaluates expressions', () => {
      const environment = new Environment({ profiles: ['prod', 'eu'] });
      const accepts = (expression: string) => environment.acceptsProfiles(expression);
      expect(['prod', '!test', 'prod & (eu | us)', '!(a | b)', 'prod && eu'].filter((e) => !accepts(e))).to.eql([]);
      expect(['test', '!prod', 'prod & us', 'default'].filter(accepts)).to.eql([]);
      expect(environment.acceptsProfiles('test', 'eu')).to.equal(true);
    });

    it('refuses a malformed expression or name', () => {
      for (const expression of ['', 'a &', 'a & b | c', '(a', 'a)', 'a b', 'a,b']) {
        expect(() => new Environment().acceptsProfiles(expression), expression).to.throw(TypeError, 'expression');
      }
      expect(() => new Environment({ profiles: ['a,b'] })).to.throw(TypeError, 'not a profile name');
      expect(() => new Environment({ profiles: 'a' as never })).to.throw(TypeError, 'list');
    });

    it('has the default profiles while no other is active', () => {
      const environment = new Environment();
      expect(environment.acceptsProfiles('default')).to.equal(true);
      environment.setDefaultProfiles('dev');
      expect(environment.acceptsProfiles('dev & !default')).to.equal(true);
      environment.addActiveProfile('prod');
      expect(environment.acceptsProfiles('dev')).to.equal(false);
    });

    it('takes the active profiles from a variable unless they were given, here or to the parent', () => {
      setVariable('BEANLOOM_PROFILES_ACTIVE', 'a, b');
      const parent = new Environment({ profiles: ['test'] });
      expect(new Environment().activeProfiles).to.eql(['a', 'b']);
      expect(new Environment({ parent }).activeProfiles).to.eql(['test']);
      expect(new Environment({ parent, profiles: ['own'] }).activeProfiles).to.eql(['own', 'test']);
    });
  });

  describe('in a context', () => {
    class Server {
      @Value('${server.port:80}') port = 0;
      @Value('${server.name}') name = '';
    }

    it('fills and converts @Value, and never evaluates what a property holds', async () => {
      const context = await started([Server], { properties: { server: { port: 8080, name: '#{environment}' } } });
      expect({ ...context.getBean(Server) }).to.eql({ port: 8080, name: '#{environment}' });
      expect(context.getBean(Environment)).to.equal(context.environment);
    });

    it('names the bean and the key of a missing placeholder', async () => {
      const error = await rejectionOf(started([Server]));
      expect(error.beanName).to.equal('server');
      expect(error.message).to.include('SERVER_NAME');
      expect(rootCause(error)).to.be.instanceOf(PlaceholderResolutionError);
    });

    it('does not show a value that cannot be converted', async () => {
      const error = await rejectionOf(started([Server], { properties: { server: { port: 'hunter2', name: '' } } }));
      expect(error.message).to.include('server.port').and.not.include('hunter2');
    });

    it('lists every missing required property before any bean is made, counting what sources add', async () => {
      const context = new ApplicationContext().register(Server, {
        loadBeanDefinitions: ({ environment }) => environment.propertySources.addLast(propertySource('f', { b: 1 })),
      });
      context.environment.setRequiredProperties('loom.a', 'b', 'loom.c');
      expect((await rejectionOf(context.refresh())).keys).to.eql(['loom.a', 'loom.c']);
    });
  });
});
