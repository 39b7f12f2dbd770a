import { BeanloomError, UnsatisfiedDependencyError } from 'beanloom';
import { expect } from 'chai';
import { compile, DIALECTS } from '../support/compile.js';
import { expectFailure, factoryWith, withProperties } from './support.js';

/** Compiles `source` beside the classes Pool and Clock, and registers every exported class under its own name. */
function load(source: string, options: Parameters<typeof compile>[1]) {
  const classes = compile(`export class Pool {} export class Clock {} ${source}`, options);
  const factory = withProperties(factoryWith(classes), { port: '80' });
  return { factory, bean: (name: string) => factory.getBean<any>(name) };
}

for (const [dialect, options] of Object.entries(DIALECTS)) {
  describe(`${dialect} decorators`, () => {
    for (const useDefineForClassFields of [true, false]) {
      it(`inject the same with useDefineForClassFields ${useDefineForClassFields ? 'on' : 'off'}`, () => {
        const source = `
          @Component({ inject: [Pool] })
          export class Orders {
            @Autowired(Clock) clock!: Clock;
            @Autowired('missing', { optional: true }) kept = 'initial';
            @Value('\${port}') port = 0;
            @Autowired(Pool) set viaSetter(pool: Pool) { this.set = pool; }
            @Autowired([Clock]) viaMethod(clock: Clock) { this.called = clock; }
            constructor(readonly pool: Pool) {}
          }`;
        const { bean } = load(source, { ...options, useDefineForClassFields });
        const [pool, clock] = [bean('Pool'), bean('Clock')];
        expect(bean('Orders')).to.include({ pool, clock, kept: 'initial', port: 80, set: pool, called: clock });
      });
    }

    it('leak no field or hook upward or sideways, and run an overridden hook once', async () => {
      const member = (name: string) => `
        @Autowired(Pool) ${name}Pool!: Pool;
        @PostConstruct() ${name}Init() { this.log.push('init ${name}'); }
        @PreDestroy() ${name}Destroy() { this.log.push('destroy ${name}'); }`;
      const source = `
        export class Base { log = []; ${member('base')} }
        export class Left extends Base { ${member('left')} }
        export class Right extends Base { ${member('right')} @PostConstruct() baseInit() { this.log.push('override'); } }
        export class Bare extends Left {}`;
      const { factory, bean } = load(source, options);
      const beans = ['Left', 'Right', 'Base', 'Bare'].map(bean);
      await factory.destroySingletons();
      const left = ['basePool', 'leftPool', 'init base', 'init left', 'destroy left', 'destroy base'];
      expect(beans.map(({ log, ...fields }) => [...Object.keys(fields), ...log])).to.eql([
        left,
        ['basePool', 'rightPool', 'override', 'init right', 'destroy right', 'destroy base'],
        ['basePool', 'init base', 'destroy base'],
        left,
      ]);
    });

    it('hand an injection list down only to a subclass with no constructor of its own', () => {
      const source = `
        @Component({ inject: [Pool] })
        export class Base { constructor(...args: unknown[]) { this.args = args; } }
        @Component() export class Inheriting extends Base { @Autowired(Clock) clock!: Clock; label = 'constructor()'; }
        @Component() export class Own extends Base { constructor() { super('own'); this.given = arguments.length; } }
        @Component({ inject: [Clock] }) export class Other extends Base { constructor(clock: Clock) { super(clock); } }`;
      for (const useDefineForClassFields of [true, false]) {
        const { bean } = load(source, { ...options, useDefineForClassFields });
        expect(bean('Inheriting').args).to.have.members([bean('Pool')]);
        expect(bean('Own')).to.deep.include({ args: ['own'], given: 0 });
        expect(bean('Other').args).to.have.members([bean('Clock')]);
      }
    });

    it('never inject undefined for an interface or a type-only import', () => {
      const source = `
        import type { Gateway } from './gateway.js';
        interface Mailer {}
        @Component() export class ByImport { constructor(gateway: Gateway) {} }
        @Component() export class ByInterface { constructor(mailer: Mailer) {} }
        @Component() export class ByField { @Autowired() mailer!: Mailer; }`;
      const { bean } = load(source, options);
      for (const name of ['ByImport', 'ByInterface']) {
        expectFailure(() => bean(name), UnsatisfiedDependencyError, `constructor parameter 0 of ${name}`, 'inject: [');
      }
      expectFailure(() => bean('ByField'), UnsatisfiedDependencyError, 'field mailer of ByField', '@Autowired(() =>');
    });

    it("keep working above and below another library's decorator that wraps the method or the class", () => {
      const source = `
        const wrap = (method) => function () { this.log.push('wrapped'); return method.call(this); };
        const traced = (target, context, descriptor) => descriptor ? { ...descriptor, value: wrap(descriptor.value) } : wrap(target);
        const extended = (type) => class extends type {};
        @extended @Component({ inject: [Pool] })
        export class Wrapped {
          log = [];
          constructor(readonly pool: Pool) {}
          @traced @PostConstruct() first() { this.log.push('first'); }
          @PostConstruct() @traced second() { this.log.push('second'); }
        }`;
      const { bean } = load(source, options);
      expect(bean('Wrapped').log).to.eql(['wrapped', 'first', 'wrapped', 'second']);
      expect(bean('Wrapped').pool).to.equal(bean('Pool'));
    });

    for (const member of [
      '@Autowired(Pool) static pool;',
      "@Value('x') static pool;",
      '@PostConstruct() static pool() {}',
    ]) {
      it(`refuse ${member}`, () => {
        expectFailure(() => load(`class Wrong { ${member} }`, options), TypeError, 'static member pool');
      });
    }

    for (const [name, member] of Object.entries({
      Autowired: 'pool!: Pool;',
      PostConstruct: 'start() {}',
      PreDestroy: 'stop() {}',
    })) {
      it(`say that @${name} has to be called`, () => {
        expectFailure(() => load(`class Wrong { @${name} ${member} }`, options), TypeError, `@${name}(`);
      });
    }
  });
}

describe('emitted types', () => {
  it('stand in for the keys of parameters, fields, setters and methods, and for the type of a string', () => {
    const source = `
      @Component()
      export class Orders {
        @Autowired() clock!: Clock;
        @Value('\${port}') port!: number;
        @Autowired() set viaSetter(pool: Pool) { this.set = pool; }
        @Autowired() viaMethod(pool: Pool, clock: Clock) { this.called = clock; }
        constructor(readonly pool: Pool, @Value('\${port}') readonly big: bigint) {}
      }
      @Component() export class Inheriting extends Orders {}`;
    const { bean } = load(source, DIALECTS.legacyWithTypes);
    const [pool, clock] = [bean('Pool'), bean('Clock')];
    for (const name of ['Orders', 'Inheriting']) {
      expect(bean(name)).to.include({ pool, clock, port: 80, big: 80n, set: pool, called: clock });
    }
  });

  it("convert a definition's strings, and autowire the arguments that it leaves out", () => {
    const source = `
      @Component() export class Server { constructor(readonly port: number, readonly pool: Pool, readonly retries = 3) {} }`;
    const { factory, bean } = load(source, DIALECTS.legacyWithTypes);
    factory.getBeanDefinition('Server').constructorArgs = ['${port}'];
    expect(bean('Server')).to.include({ port: 80, pool: bean('Pool'), retries: 3 });
  });

  it('do not say what is in a collection', () => {
    const { bean } = load('export class User { @Autowired({ all: true }) pools!: Pool[]; }', DIALECTS.legacyWithTypes);
    expectFailure(() => bean('User'), BeanloomError, 'field pools of User', 'all: true');
  });

  it('name no class for a Wired field, so the class may be defined later', () => {
    const source = `
      import type { Wired } from 'beanloom';
      export class Orders { @Autowired(() => Billing) billing!: Wired<Billing>; }
      export class Billing { @Autowired() orders!: Orders; }`;
    const { bean } = load(source, DIALECTS.legacyWithTypes);
    expect(bean('Orders').billing.orders).to.equal(bean('Orders'));
  });
});

describe('legacy parameter decorators', () => {
  for (const dialect of ['legacy', 'legacyWithTypes'] as const) {
    it(`give the keys, options and qualifiers of a constructor and a method (${dialect})`, () => {
      const source = `
        export class Spare extends Pool {}
        export class Orders {
          constructor(
            @Autowired(Pool) @Qualifier('Spare') readonly spare: Pool,
            @Autowired('missing', { optional: true }) readonly missing: unknown,
            @Value('\${port}', { type: Number }) readonly port: unknown,
          ) {}
          @Autowired() use(@Autowired(Clock) clock: unknown, @Qualifier('Pool') pool: Pool) { Object.assign(this, { clock, pool }); }
        }`;
      const { bean } = load(source, DIALECTS[dialect]);
      const expected = { spare: bean('Spare'), missing: undefined, port: 80, clock: bean('Clock'), pool: bean('Pool') };
      expect(bean('Orders')).to.include(expected);
    });
  }

  it('are not ignored on a method that nothing would call', () => {
    const source = 'export class Orders { use(@Autowired(Pool) pool: Pool) {} }';
    expect(() => load(source, DIALECTS.legacy).bean('Orders')).to.throw(/use.*@Autowired\(\)/s);
  });
});
