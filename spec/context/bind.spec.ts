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

  it('converts for the choice of a union that fits, and for a literal', () => {
    const loom = { size: 5, mode: 'auto', ssl: false, tls: { depth: 2 }, version: 2, ids: [1, 2], pin: '007' };
    const zTls = z.union([z.boolean(), z.object({ depth: z.number() })]);
    const zSize = z.union([z.literal('auto'), z.boolean(), z.number()]);
    const vTls = v.union([v.boolean(), v.object({ depth: v.number() })]);
    const vSize = v.union([v.literal('auto'), v.boolean(), v.number()]);
    const schemas = [
      z.object({
        size: zSize,
        mode: zSize,
        ssl: zTls,
        tls: zTls,
        version: z.literal([1, 2]),
        ids: z.array(z.number()),
        pin: z.string().length(3),
      }),
      v.object({
        size: vSize,
        mode: vSize,
        ssl: vTls,
        tls: vTls,
        version: v.picklist([1, 2]),
        ids: v.array(v.number()),
        pin: v.pipe(v.string(), v.length(3)),
      }),
    ];
    for (const schema of schemas) {
      expect(environmentOf({ loom }).bind<unknown>('loom', schema)).to.eql(loom);
    }
  });

  it('gives a fallback only for a bad value', () => {
    const environment = environmentOf({ loom: { size: 3, open: true, hosts: 'a,b', bad: 'x' } });
    const [zSize, vSize] = [z.number().catch(9), v.fallback(v.number(), 9)];
    const schemas = [
      z.object({ size: zSize, open: z.boolean().catch(false), hosts: z.array(z.string()).catch([]), bad: zSize }),
      v.object({
        size: vSize,
        open: v.fallback(v.boolean(), false),
        hosts: v.fallback(v.array(v.string()), []),
        bad: vSize,
      }),
    ];
    for (const schema of schemas) {
      expect(environment.bind<unknown>('loom', schema)).to.eql({ size: 3, open: true, hosts: ['a', 'b'], bad: 9 });
    }
  });

  it('leaves text to a transform that reads it', () => {
    const schema = z.object({
      quiet: z.string().transform((text) => text !== 'true'),
      off: z.enum(['on', 'off']).transform((text) => text === 'off'),
      wait: z.preprocess((text) => (typeof text === 'string' ? Number(text) * 1000 : text), z.number()),
      json: z.string().transform((text) => JSON.parse(text) + 1),
      drop: z.coerce.boolean(),
    });
    const settings = environmentOf({ loom: { quiet: false, off: 'off', wait: 5, json: 1, drop: false } }).bind(
      'loom',
      schema,
    );
    expect(settings).to.eql({ quiet: true, off: true, wait: 5000, json: 2, drop: false });
  });

  it('takes an empty number or flag as unset, and reads a JSON list of texts', () => {
    const schema = z.object({
      port: z.number().default(80),
      size: z.coerce.number().default(7),
      open: z.boolean().optional(),
      name: z.string(),
      hosts: z.array(z.string()),
    });
    const variables = { LOOM_PORT: '', LOOM_SIZE: '', LOOM_OPEN: '', LOOM_NAME: '', LOOM_HOSTS: '["a", "b,c"]' };
    expect(environmentOf(variables).bind('loom', schema)).to.eql({ port: 80, size: 7, name: '', hosts: ['a', 'b,c'] });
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
