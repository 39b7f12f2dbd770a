import {
  BeanExpressionError,
  literal,
  managed,
  NoSuchBeanDefinitionError,
  ref,
  token,
  typed,
  TypeMismatchError,
  UnsatisfiedDependencyError,
} from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Holder, Plain, resolved, throwing, withProperties } from './support.js';

/** Expects a definition value to fail with a `type` as the cause. */
function expectCause(work: () => unknown, type: new (...args: any[]) => Error, ...parts: string[]) {
  expect(expectFailure(work, UnsatisfiedDependencyError, ...parts).cause).to.be.instanceOf(type);
}

describe('a definition value', () => {
  it('refers to a bean by name, class, token, or a function that gives one of those later', () => {
    const Api = token('Api');
    const factory = factoryWith({ a: { beanClass: Plain, provides: [Api] } });
    for (const key of ['a', Plain, Api, () => Plain])
      expect(resolved(factory, ref(key))).to.equal(factory.getBean('a'));
  });

  it('refers past a local bean to that of the parent, with no edge', () => {
    const parent = factoryWith({ a: Plain });
    const child = factoryWith({ a: { beanClass: Holder, constructorArgs: [ref('a', { parent: true })] } }, { parent });
    expect(child.getBean(Holder).args[0]).to.equal(parent.getBean('a'));
    expect([child.getDependentBeans('a'), parent.getDependentBeans('a')]).to.eql([[], []]);
    expectCause(() => resolved(parent, ref('a', { parent: true })), NoSuchBeanDefinitionError, 'there is none');
  });

  it('is resolved inside managed collections, on a copy for each bean', () => {
    const items = [ref('one'), '${two}'];
    const value = managed({
      list: managed(items),
      set: managed(new Set(items)),
      map: managed(new Map([[items[1], items[0]]])),
    });
    const factory = withProperties(factoryWith({ one: { factory: () => 1 } }), { two: '2' });
    const first = resolved(factory, value);
    expect(first).to.eql({ list: [1, '2'], set: new Set([1, '2']), map: new Map([['2', 1]]) });
    expect(resolved(factory, value).list).not.to.equal(first.list);
    expect(items).to.eql([ref('one'), '${two}']);
  });

  it('is resolved inside a plain array', () => {
    expect(resolved(factoryWith({ one: { factory: () => 1 } }), [ref('one'), 2])).to.eql([1, 2]);
  });

  it('is passed untouched if it is a literal', () => {
    const [factory, reference] = [withProperties(factoryWith(), { a: 'x' }), ref('missing')];
    expect(resolved(factory, literal('${a} #{b}'))).to.equal('${a} #{b}');
    expect(resolved(factory, literal(reference))).to.equal(reference);
  });

  it('is neither walked nor copied if it is an ordinary object, however large', async () => {
    const huge = new Proxy({ entry: {} }, { ownKeys: throwing(new Error('walked')) });
    const factory = factoryWith({
      base: { abstract: true, beanClass: Holder, constructorArgs: [huge], properties: { huge } },
      child: { parent: 'base', properties: { registered: ref('registered'), made: ref('made') } },
      made: { factory: () => huge },
    });
    factory.registerSingleton('registered', huge);
    await factory.preInstantiateSingletons();
    const { args, ...properties } = factory.getBean(Holder);
    expect([...args, ...Object.values(properties)].map((each) => each === huge)).to.eql([true, true, true, true]);
  });
});

describe('embedded value resolvers', () => {
  it('run in order, and null from any of them is the result', () => {
    const factory = factoryWith();
    factory.addEmbeddedValueResolver((text) => (text === 'gone' ? null : `${text}1`));
    factory.addEmbeddedValueResolver((text) => `${text}2`);
    expect(['x', 'gone', null].map((text) => factory.resolveEmbeddedValue(text))).to.eql(['x12', undefined, undefined]);
    expect([resolved(factory, 'x'), resolved(factory, typed('gone', Number))]).to.eql(['x12', undefined]);
  });
});

describe('conversion', () => {
  const conversions = [
    [Number, { '42': 42, ' -0.5 ': -0.5, '0x10': 16, '1e3': 1000 }, ['abc', '', '12px', '9007199254740993']],
    [
      Boolean,
      { true: true, YES: true, on: true, '1': true, False: false, no: false, off: false, '0': false },
      ['', 'y'],
    ],
    [BigInt, { '9007199254740993': 9007199254740993n }, ['', '1.5']],
    [Date, { '2030-01-31': new Date(Date.UTC(2030, 0, 31)) }, ['01/02/2030', '2030-02-30', '2030-01-31T25:00Z']],
    [URL, { 'https://example.com/a': new URL('https://example.com/a') }, ['/relative']],
    [RegExp, { '^a+$': /^a+$/ }, ['(']],
    [Array, { 'a, b': ['a', 'b'], '': [] }, []],
    [Set, { 'a,b,a': new Set(['a', 'b']) }, []],
  ] as const;

  for (const [type, accepted, refused] of conversions) {
    it(`turns a string into a ${type.name}, and refuses what is not one`, () => {
      const convert = (text: string) => resolved(factoryWith(), typed(text, type));
      for (const [text, value] of Object.entries(accepted)) expect(convert(text), text).to.eql(value);
      for (const text of refused) expectCause(() => convert(text), TypeMismatchError, type.name);
    });
  }

  it("goes by the value's own type, else the declared one, else that of the initial value", () => {
    class Settings {
      own = 0;
      declared = 0;
      initial = 0;
      unknown: unknown;
    }
    const properties = { own: typed('1', String), declared: '1', initial: '1', unknown: '1' };
    const factory = factoryWith({
      a: { beanClass: Settings, properties, propertyTypes: { own: Boolean, declared: Boolean } },
    });
    expect({ ...factory.getBean(Settings) }).to.eql({ own: '1', declared: true, initial: 1, unknown: '1' });
  });

  it('uses a conversion service first, then a registered converter, then a built-in one', () => {
    const factory = factoryWith();
    expectCause(() => resolved(factory, typed('x', Holder)), TypeMismatchError, 'registerConverter(Holder');
    factory.registerConverter(Holder, (text) => new Holder(text));
    factory.registerConverter(Number, (text) => text.length);
    const convert = () => resolved(factory, [typed('x', Holder), typed('100', Number), typed('no', Boolean)]);
    expect(convert()).to.eql([new Holder('x'), 3, false]);
    factory.setConversionService({ canConvert: (type) => type === Holder, convert: () => 'service' });
    expect(convert()).to.eql(['service', 3, false]);
  });
});

describe('an expression', () => {
  const settings = { port: 80, text: '81', hosts: ['a', 'b'], headers: new Map([['x.y', 'z']]), nothing: null };
  const setUp = () =>
    withProperties(factoryWith({ settings: { factory: () => settings } }), { key: 'text', trap: '#{settings.port}' });

  const results = {
    '#{settings}': settings,
    '#{ @settings.port }': 80,
    '#{settings.hosts[1]}': 'b',
    "#{settings.headers['x.y']}": 'z',
    '#{settings.hosts.length}': 2,
    '#{settings.hosts[0]}:#{settings.port}': 'a:80',
    '#{null}': null,
    '#{true}': true,
    '#{-1.5}': -1.5,
    "#{'}'}": '}',
    '\\#{settings}': '#{settings}',
  };
  for (const [text, result] of Object.entries(results)) {
    it(`gives ${text} its value`, () => expect(resolved(setUp(), text)).to.equal(result));
  }

  it('has its placeholders filled in first, and its result converted last', () => {
    expect(resolved(setUp(), typed('#{settings.${key}}', Number))).to.equal(81);
  });

  it('makes its holder depend on the bean, and waits for that', async () => {
    const user = { beanClass: Holder, constructorArgs: ['#{slow.port}'] };
    const factory = factoryWith({ slow: { factory: async () => settings }, user });
    expect((await factory.getBeanAsync(Holder)).args).to.eql([80]);
    expect(factory.getDependentBeans('slow')).to.eql(['user']);
  });

  it('is never taken from the value of a placeholder', () => {
    expect(resolved(setUp(), '${trap}')).to.equal('#{settings.port}');
    expect(resolved(setUp(), '${trap} #{settings.port}')).to.equal('#{settings.port} 80');
  });

  for (const text of [
    '#{1 + 1}',
    '#{settings.hosts.join()}',
    '#{}',
    '#{settings.prot}',
    '#{settings.nothing.x}',
    '#{settings.port',
  ]) {
    it(`refuses ${text}`, () => expectCause(() => resolved(setUp(), text), BeanExpressionError));
  }

  it('cannot reach a class or a prototype', () => {
    for (const step of ['constructor', '__proto__']) {
      expectFailure(() => resolved(setUp(), `#{settings.${step}}`), UnsatisfiedDependencyError, step);
    }
  });

  it('can be given another meaning', () => {
    const factory = setUp();
    factory.setExpressionResolver({ evaluate: (expression, beans) => [expression, beans === factory] });
    expect(resolved(factory, '#{1 + 1}')).to.eql(['1 + 1', true]);
  });
});
