import { Bean, Configuration, Environment, PropertyBindingError, propertySource } from 'beanloom';
import { expect } from 'chai';
import * as v from 'valibot';
import { z } from 'zod';
import { thrownBy } from '../support/failures.js';
import { started } from './support.js';

/** An environment with these sources, of which the first wins. */
function environmentOf(...sources: Record<string, unknown>[]) {
  const environment = new Environment();
  sources.forEach((values, at) => environment.propertySources.addLast(propertySource(`file${at}`, values)));
  return environment;
}

const SCHEMAS = {
  Zod: {
    shop: z.object({
      maxItems: z.number().min(1),
      open: z.boolean().default(true),
      port: z.string().min(1).optional(),
      portRange: z.string().optional(),
      hosts: z.array(z.string()).default([]),
      db: z.object({ url: z.url(), pool_size: z.number().default(5) }).optional(),
      servers: z.array(z.object({ hostName: z.string(), ports: z.array(z.number()) })).optional(),
      levels: z.record(z.string(), z.string()).optional(),
    }),
    strict: z.strictObject({ maxItems: z.string() }),
    async: z.object({ a: z.string().refine(async () => true) }),
  },
  Valibot: {
    shop: v.object({
      maxItems: v.pipe(v.number(), v.minValue(1)),
      open: v.optional(v.boolean(), true),
      port: v.optional(v.pipe(v.string(), v.minLength(1))),
      portRange: v.optional(v.string()),
      hosts: v.optional(v.array(v.string()), []),
      db: v.optional(v.object({ url: v.pipe(v.string(), v.url()), pool_size: v.optional(v.number(), 5) })),
      servers: v.optional(v.array(v.object({ hostName: v.string(), ports: v.array(v.number()) }))),
      levels: v.optional(v.record(v.string(), v.string())),
    }),
    strict: v.strictObject({ maxItems: v.string() }),
    async: v.objectAsync({ a: v.string() }),
  },
};

describe('binding settings', () => {
  afterEach(() => Object.keys(process.env).forEach((name) => name.startsWith('LOOM_') && delete process.env[name]));

  for (const [library, schemas] of Object.entries(SCHEMAS)) {
    describe(`with ${library}`, () => {
      const bind = (...sources: Record<string, unknown>[]) =>
        environmentOf(...sources, { 'loom.maxItems': 1 }).bind('loom', schemas.shop);

      it('gives plain data of the type that the schema states', () => {
        const settings = bind({ loom: { 'max-items': '${limit:7}', open: 'no', other: '${unknown}' } });
        const count: number = settings.maxItems;
        // @ts-expect-error The type is the schema's.
        const text: string = settings.maxItems;
        expect([count, text]).to.eql([7, 7]);
        expect(structuredClone(settings)).to.eql({ maxItems: 7, open: false, hosts: [] });
      });

      for (const key of ['loom.max-items', 'loom.max_items', 'Loom.MaxItems', 'LOOM_MAX_ITEMS', 'LOOM_MAXITEMS']) {
        it(`lets ${key} override another spelling in a later source`, () => {
          expect(bind({ [key]: 9 }).maxItems).to.equal(9);
        });
      }

      it('finds groups and lists that only variables have', () => {
        Object.assign(process.env, {
          LOOM_DB_URL: 'postgres://x',
          LOOM_DB_POOL_SIZE: '2',
          LOOM_PORT_RANGE: '1-2',
          LOOM_SERVERS_0_HOST_NAME: 'a',
          LOOM_SERVERS_0_PORTS: '80, 443',
        });
        expect(bind()).to.eql({
          maxItems: 1,
          open: true,
          hosts: [],
          portRange: '1-2',
          db: { url: 'postgres://x', pool_size: 2 },
          servers: [{ hostName: 'a', ports: [80, 443] }],
        });
      });

      it('takes a list whole from the first source that has it', () => {
        const long = { 'loom.hosts': ['a', 'b,c', 'd'] };
        expect(bind(long).hosts).to.eql(['a', 'b,c', 'd']);
        expect(bind({ 'loom.hosts': ['x'] }, long).hosts).to.eql(['x']);
        expect(bind({ 'loom.hosts': [] }, long).hosts).to.eql([]);
        expect(bind({ LOOM_HOSTS: 'x,y' }, long).hosts).to.eql(['x', 'y']);
        expect(thrownBy(() => bind({ 'loom.hosts[0]': 'a', 'loom.hosts[2]': 'c' })).keys).to.eql(['loom.hosts[1]']);
      });

      it('keeps the names of a record as they are written', () => {
        const file = { loom: { levels: { 'Web-Api': 'info', 'com.shop.db': 'debug', 404: 'warn' } } };
        const { levels } = bind({ LOOM_LEVELS_WEB_API: 'error', LOOM_LEVELS_ROOT: 'off' }, file);
        expect(levels).to.eql({ 'Web-Api': 'error', 'com.shop.db': 'debug', 404: 'warn', root: 'off' });
      });

      it('names all bad keys and their sources in one error, and no value', () => {
        process.env.LOOM_OPEN = 'hunter2';
        const file = { loom: { db: { url: 'hunter3' }, port: '${no.such}' } };
        const error = thrownBy(() => environmentOf(file).bind('loom', schemas.shop));
        expect(error).to.be.instanceOf(PropertyBindingError);
        expect(error.keys).to.have.members(['loom.maxItems', 'loom.open', 'loom.db.url', 'loom.port']);
        expect(error.message).to.include('loom.open (from systemEnvironment)').and.include('loom.db.url (from file0)');
        expect(error.message).to.include('LOOM_MAX_ITEMS').and.include('${no.such}').and.not.include('hunter');
        expect(() => bind({ 'loom.maxItems': 0 })).to.throw('>=1');
      });

      it('shows a strict schema the unknown keys of a file, but not unknown variables', () => {
        process.env.LOOM_SERVICE_HOST = 'x';
        expect(environmentOf({ 'loom.max-items': 1 }).bind('loom', schemas.strict)).to.eql({ maxItems: '1' });
        const mistyped = environmentOf({ loom: { maxItems: 1, colour: 'red' } });
        expect(() => mistyped.bind('loom', schemas.strict)).to.throw(PropertyBindingError, 'colour');
      });

      it('refuses an asynchronous schema', () => {
        expect(() => environmentOf({ a: 1 }).bind('', schemas.async)).to.throw(TypeError, 'synchronous');
      });
    });
  }

  it('keeps text as text, and does not let a coerced "false" be true', () => {
    const schema = z.object({ zip: z.string(), drop: z.coerce.boolean(), size: z.coerce.number() });
    const settings = environmentOf({ loom: { zip: '007', drop: 'false', size: '3' } }).bind('loom', schema);
    expect(settings).to.eql({ zip: '007', drop: false, size: 3 });
  });

  it("hides a value in a message of the user's own", () => {
    const schema = z.object({ pin: z.string().refine(() => false, { error: ({ input }) => `${input} is weak` }) });
    expect(() => environmentOf({ 'loom.pin': 'hunter2' }).bind('loom', schema)).to.throw('*** is weak');
  });

  it('reads a parent, and a source that cannot list its keys', () => {
    const environment = new Environment({ parent: environmentOf({ 'loom.a': 1 }) });
    environment.propertySources.addLast({ name: 'vault', getProperty: (key) => ({ 'loom.db.pin': 'x' })[key] });
    const schema = z.object({ a: z.number(), db: z.object({ pin: z.string() }) });
    expect(environment.bind('loom', schema)).to.eql({ a: 1, db: { pin: 'x' } });
  });

  it('refuses what is not a schema', () => {
    expect(() => new Environment().bind('loom', {} as never)).to.throw(TypeError, 'Standard Schema');
  });

  it('makes a bean through a @Bean method', async () => {
    @Configuration()
    class Settings {
      @Bean({ inject: [Environment] })
      shop(environment: Environment) {
        return environment.bind('loom', z.object({ maxItems: z.coerce.number() }));
      }
    }
    const context = await started([Settings], { properties: { 'loom.max-items': '4' } });
    expect(context.getBean('shop')).to.eql({ maxItems: 4 });
  });
});
