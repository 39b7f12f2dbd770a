import { ApplicationContext, Service } from 'beanloom';
import { expect } from 'chai';

class Db {}

/** Evaluates a class as written, so that the compiler of the specs cannot tidy it. `Store` needs a `Db`. */
function subclass(source: string) {
  class Store {
    constructor(readonly source: unknown) {}
  }
  Service({ inject: [Db] })(Store);
  return new Function('Store', 'count', `return ${source}`)(Store, () => ({ s: [0] }));
}

async function start(type, definition = {}) {
  const context = new ApplicationContext().register(Db);
  context.registerBeanDefinition('bean', { beanClass: type, ...definition });
  await context.refresh();
  return context.getBean<any>('bean');
}

const refusalOf = (started: Promise<unknown>) => started.then(() => 'started', String);

describe('the arguments of a subclass', () => {
  for (const source of [
    'class extends Store {}',
    'class extends Store { constructor() { count().s[0]++; super(...arguments); } }',
    'class extends Store { constructor(...a) { const began = Date.now(); count(a.length); super(...a), count(); } }',
    'class extends Store { constructor(...a) { if (count()) super(...a); else super(...a); } }',
    'class extends Store { constructor(...a) { class Own extends Map { constructor() { super([]); } } super(...a); } }',
    'class extends Store { static constructor(a = 1) {} make = function constructor(b = 2) {}; }',
    'class extends Store { /* constructor(a = 1) {} */ text = `${`}`} constructor(a = 1) {}`; }',
    'class extends Store { test(a) { if (a) /}constructor(a){/.test(a); return /[/{]/; } }',
    'class extends (class extends Store { constructor(...a) { count(); super(...a); } }) {}',
    'class extends new Proxy(Store, {}) {}',
    'new Proxy(class extends Store {}, {})',
    'Object.assign(function (...a) { return new Store(...a); }, { prototype: Store.prototype })',
    'Object.assign(function () { return Reflect.construct(Store, arguments, new.target); }, { prototype: Object.create(Store.prototype) })',
  ]) {
    it(`are those of its superclass in ${source}`, async () => {
      expect((await start(subclass(source))).source).to.be.instanceOf(Db);
    });
  }

  for (const source of [
    "class extends Store { constructor() { super('own'); } }",
    "class extends Store { clean(a) { return a.replace(/\\{/g, ''); } constructor(path = 'own') { super(path); } }",
    "class extends Store { 'constructor'(path = 'own') { super(path); } }",
    "class extends Store { constructor(...plugins) { super('own'); this.plugins = plugins; } }",
    "class extends Store { constructor(...a) { super('own', ...a); } }",
    "class extends Store { constructor() { super((function () { return arguments[0]; })('own')); } }",
    "Object.assign(function () { return new Store(arguments.length > 0 ? arguments[0] : 'own'); }, { prototype: Object.create(Store.prototype) })",
  ]) {
    it(`are its own in ${source}`, async () => {
      expect((await start(subclass(source))).source).to.equal('own');
    });
  }

  for (const source of [
    'class extends Store { constructor(...a) { super(a[0]); } }',
    'class extends Store { constructor(...a) { const [first] = a; super(first); } }',
    'class extends Store { constructor(...a) { super(...a.slice(0, 1)); } }',
    'class extends Store { constructor(...a) { a.reverse(); super(...a); } }',
    'class extends Store { constructor(...a) { const init = (...b) => super(...b); init(...a); } }',
    'class extends function (...a) { for (const Part of [Store]) Object.assign(this, new Part(...a)); } {}',
  ]) {
    it(`have to be listed in ${source}`, async () => {
      expect(await refusalOf(start(subclass(source.replace('class', 'class Named')))))
        .to.include('constructor parameter 0')
        .and.include('cannot be followed')
        .and.include('inject: []');
      const listed = subclass(source.replace('class', 'class Named'));
      Service({ inject: [Db] })(listed);
      expect((await start(listed)).source).to.be.instanceOf(Db);
    });
  }

  it('need not be listed after its own, unless the superclass says what to inject there', async () => {
    const queue = 'class { constructor(name, options) { this.source = name; } }';
    const over = (base: string) => `class extends ${base} { constructor(...rest) { super('own', ...rest); } }`;
    expect((await start(subclass(over(queue)))).source).to.equal('own');
    const described = subclass(over(queue));
    Service({ inject: [Db, Db] })(Object.getPrototypeOf(described));
    expect(await refusalOf(start(Object.defineProperty(described, 'name', { value: 'Orders' })))).to.include(
      'cannot be followed',
    );
  });

  it('are those of its superclass when the compiler emitted a type for its rest parameter', async () => {
    const type = subclass('class extends Store { constructor(...a) { super(...a); } }');
    Reflect.defineMetadata('design:paramtypes', [Object], type);
    expect((await start(type)).source).to.be.instanceOf(Db);
  });
});

describe('text for a parameter with a default', () => {
  const given = async (written: string) => {
    const type = subclass(`class { constructor(value = ${written}) { this.value = value; } }`);
    return (await start(class extends type {}, { constructorArgs: ['1'] })).value;
  };
  const defaults = [
    [1, ['80', '-.5', '6e4', '1e-7', '0xff', '1_000', '60 * 1000', '1/0', '(count().s[0]++, 80)', '/* ms */ 5']],
    [true, ['false', '!0', '(count().s[0]++, !1)']],
    ['1', ["'80'", '`80`', '[80]', 'count(80)', '80 + "px"', '/8/', '(80, count)', '() => 80', 'null']],
  ] as const;
  for (const [expected, forms] of defaults) {
    for (const written of forms) {
      it(`is a ${typeof expected} for ${written}`, async () => expect(await given(written)).to.equal(expected));
    }
  }
});
