import { EventEmitter } from 'node:events';
import { token } from 'beanloom';
import { CannotLoadBeanClassError, ConfigFileError } from 'beanloom/config';
import { expect } from 'chai';
import { failureOf, placeOf, Server, start, Thing, yaml } from './support.js';

async function valueOf(written: string, properties = {}): Promise<any> {
  const text = `beans:\n  other: { class: Server }\n  it:\n    class: Thing\n    constructorArgs:\n      - ${written}`;
  return (await start(yaml(text), {}, { properties })).getBean<Thing>('it').args[0];
}

describe('a YAML config file', () => {
  it('says every setting of a definition, and where it was written', async () => {
    const Clock = token('Clock');
    const context = await start(
      yaml(`beans:
  base:
    abstract: true
    class: Thing
    type: Thing
    provides: [Clock]
    autowire: byName
    dependencyCheck: none
    dependsOn: other
    scope: prototype
    scopedProxy: false
    lazyInit: true
    initMethod: { name: open, optional: true }
    destroyMethod: close
    primary: true
    qualifiers: [fast]
    autowireCandidate: false
    order: 3
    priority: true
    propertyTypes: { size: number }
    lookupMethods: { next: other, clock: { type: Clock } }
    replacedMethods: { run: other }
    role: infrastructure
    description: A template.
    attributes: { team: { name: red } }
  other: { class: Server }`),
      { classes: { Clock } },
    );
    const { source, ...definition } = context.getBeanDefinition('base');
    expect(placeOf({ source })).to.equal('beans.yaml:2:3');
    expect(definition).to.deep.equal({
      abstract: true,
      beanClass: Thing,
      type: Thing,
      provides: [Clock],
      autowire: 'byName',
      dependencyCheck: 'none',
      dependsOn: ['other'],
      scope: 'prototype',
      scopedProxy: false,
      lazyInit: true,
      initMethod: { name: 'open', optional: true },
      destroyMethod: 'close',
      primary: true,
      qualifiers: ['fast'],
      autowireCandidate: false,
      order: 3,
      priority: true,
      propertyTypes: { size: Number },
      lookupMethods: { next: 'other', clock: Clock },
      replacedMethods: { run: 'other' },
      role: 'infrastructure',
      description: 'A template.',
      attributes: { team: { name: 'red' } },
    });
  });

  const values: [string, unknown][] = [
    ['20', 20],
    ['"20"', '20'],
    ['null', null],
    ['no', 'no'],
    ['2030-01-31', '2030-01-31'],
    ['"${size:7}"', '7'],
    ['{ value: "${size:7}", type: number }', 7],
    ['{ value: 1.10, type: string }', '1.10'],
    ['{ value: 12345678901234567890, type: bigint }', 12345678901234567890n],
    ['{ value: 2030-01-31, type: date }', new Date('2030-01-31')],
    ['{ literal: { ref: "${x}" } }', { ref: '${x}' }],
    ['[1, ["${size:7}"]]', [1, ['7']]],
    ['{ host: db, max: 3, nested: { port: { ref: other } } }', { host: 'db', max: 3, nested: { port: new Server() } }],
    ['{ object: { ref: a, class: b, $gt: 1 } }', { ref: 'a', class: 'b', $gt: 1 }],
    ['{ set: [1, 2] }', new Set([1, 2])],
    ['{ map: { a: 1 } }', new Map([['a', 1]])],
    ['{ map: [{ key: 1, value: one }] }', new Map([[1, 'one']])],
    ['{ ref: { type: Server }, all: true }', [new Server()]],
    ['{ ref: missing, optional: true }', undefined],
    ['{ bean: { class: Server, constructorArgs: [inner] } }', new Server('inner')],
    ['{ export: "node:events#EventEmitter" }', EventEmitter],
  ];
  for (const [written, expected] of values) {
    it(`reads the value ${written}`, async () => {
      expect(await valueOf(written)).to.deep.equal(expected);
    });
  }

  it('refuses text that would be read as an infinite number', async () => {
    const error = await failureOf(yaml('beans: { a: { class: Thing, constructorArgs: [4e12345] } }'));
    expect(error.message).to.include('put quotes around it');
  });

  it('never evaluates what a placeholder brings in', async () => {
    expect(await valueOf('"${given}"', { given: '#{other}' })).to.equal('#{other}');
  });

  it('takes arguments by position or by name, also where a parent or a factory has the parameters', async () => {
    const context = await start(
      yaml(`beans:
  child: { parent: template, class: Server, constructorArgs: { host: child } }
  template: { abstract: true, constructorArgs: { port: 1 } }
  mixed: { class: Server, constructorArgs: { port: 2, 0: mixed } }
  made: { class: Server, factoryMethod: on, constructorArgs: { host: made, port: 3 } }`),
    );
    expect(context.getBean('child')).to.deep.equal(new Server('child', 1));
    expect(context.getBean('mixed')).to.deep.equal(new Server('mixed', 2));
    expect(context.getBean('made')).to.deep.equal(new Server('made', 3));
  });

  it('merges a collection with that of the parent on request', async () => {
    const context = await start(
      yaml(`beans:
  base: { abstract: true, class: Thing, properties: { a: [1], b: [1], c: { x: 1 } } }
  it: { parent: base, properties: { a: { list: [2], merge: true }, b: [2], c: { object: { y: 2 }, merge: true } } }`),
    );
    expect(context.getBean('it')).to.deep.include({ a: [1, 2], b: [2], c: { x: 1, y: 2 } });
  });

  it('has aliases, anchors, merge keys and sections with nothing in them', async () => {
    const context = await start(
      yaml(`---
x-server: &server { class: Server, properties: { timeout: "5" }, lazyInit: true }
import:
aliases: { third: one }
beans:
  one: { <<: *server, lazyInit: false, aliases: [first] }
  2: *server
...`),
    );
    expect(context.getAliases('one')).to.have.members(['first', 'third']);
    expect(context.getBeanDefinition('one').lazyInit).to.equal(false);
    expect(context.getBean<Server>('2').timeout).to.equal(5);
  });

  it('loads a profile section only where its expression holds, and leaves its modules alone otherwise', async () => {
    const context = await start(
      yaml(`profiles:
  "test & !eu": { beans: { a: { class: Thing } } }
  production: { beans: { b: { class: ./missing.js#B } } }`),
      {},
      { profiles: ['test'] },
    );
    expect([context.containsBean('a'), context.containsBean('b')]).to.deep.equal([true, false]);
  });

  const mistakes: [string, string, string][] = [
    ['beens: {}', '1:1', 'Did you mean "beans"?'],
    ['beans:\n  a:\n    class: Thing\n    lazyinit: true', '4:5', 'Did you mean "lazyInit"?'],
    ['profiles:\n  off:\n    beans: { a: { clas: Thing } }', '3:19', 'Did you mean "class"?'],
    ['profiles: { "a &": {} }', '1:13', 'lacks a profile name'],
    ['beans: { a: { class: Thing, lazyInit: yes } }', '1:39', 'true or false'],
    ['beans: { a: { class: Thing, autowire: bytype } }', '1:39', 'Did you mean "byType"?'],
    ['beans: { a: { scope: prototype } }', '1:10', 'does not say how it is made'],
    ['beans: { a: { class: Thing, constructorArgs: [{ reff: b }] } }', '1:49', 'Did you mean "ref"?'],
    ['beans: { a: { class: Thing, constructorArgs: [{ ref: b, lazzy: true }] } }', '1:57', 'Did you mean "lazy"?'],
    ['beans: { a: { class: Thing, constructorArgs: [{ class: Thing }] } }', '1:49', '{ bean: { ... } }'],
    ['beans: { a: { class: Thing, constructorArgs: [01234] } }', '1:47', 'leading zero'],
    ['beans: { a: { class: Thing, constructorArgs: [9007199254740993] } }', '1:47', 'too large to be exact'],
    ['beans: { a: { class: Server, constructorArgs: { prot: 1 } } }', '1:49', 'Did you mean "port"?'],
    ['beans:\n  a:\n    class: Thing\n    properties:\n      b: #{c.d}\n      e: 1', '5:10', 'as a comment'],
    ['beans:\n  a: { class: Thing }\n  a: { class: Thing }', '3:3', 'beans.yaml:2:3'],
    ['beans:\n\ta: { class: Thing }', '2:1', 'Indent with spaces'],
    ['beans: { a: !bean { class: Thing } }', '1:13', 'Unresolved tag'],
    ['beans: {}\n---\nbeans: {}', '2:1', 'second YAML document'],
    [' \n', '1:1', 'The file is empty'],
    ['```yaml\nbeans:\n```', '1:1', 'Markdown code fence'],
    ['beans:\n\u00A0 a: { class: Thing }', '2:1', 'no-break space'],
    ['description:\u00A0a\nbeans:', '1:1', 'no-break space'],
    ['- a', '1:1', 'Expected a mapping'],
  ];
  for (const [text, place, hint] of mistakes) {
    it(`points at the mistake in ${JSON.stringify(text)}`, async () => {
      const error = await failureOf(yaml(text));
      expect(error).to.be.instanceOf(ConfigFileError);
      expect(error.message).to.include(hint);
      expect(placeOf(error)).to.equal(`beans.yaml:${place}`);
    });
  }
});

describe('a JSON config file', () => {
  it('may have comments and trailing commas', async () => {
    const context = await start({
      'beans.json': `// The beans.
{ "$schema": "x", "beans": { /* one */ "a": { "class": "Thing", "constructorArgs": ["//\\u00e9", -1e2,], }, }, }`,
    });
    expect(context.getBean<Thing>('a').args).to.deep.equal(['//é', -100]);
    expect(placeOf(context.getBeanDefinition('a'))).to.equal('beans.json:2:40');
  });

  const mistakes: [string, string, string][] = [
    ['{ "beans":', '1:11', 'the file ends'],
    ['{\n "beans": {}\n "aop": {} }', '3:2', 'expected "," or "}"'],
    ["{ 'beans': {} }", '1:3', 'straight double quotes'],
    ['{ "beans": {}, "beans": {} }', '1:16', 'twice'],
    ['{ "description": "C:\\users" }', '1:18', 'Write a backslash'],
    ['{} {}', '1:4', 'the end of the file'],
    ['{ /* }', '1:3', 'comment'],
  ];
  for (const [text, place, hint] of mistakes) {
    it(`points at the mistake in ${JSON.stringify(text)}`, async () => {
      const error = await failureOf({ 'beans.json': text });
      expect(error.message).to.include(hint);
      expect(placeOf(error)).to.equal(`beans.json:${place}`);
    });
  }
});

describe('a class name in a config file', () => {
  const modules = {
    'lib/cars.mjs': 'export class Car {} export default class Van {} export const make = async (a) => ({ a });',
    'lib/old.cjs': 'Object.assign(module.exports, { Bus: class Bus {} });',
    'lib/broken.mjs': 'throw new Error("no fuel");',
    'node_modules/twin/package.json': '{ "exports": { "import": "./esm.mjs", "require": "./cjs.cjs" } }',
    'node_modules/twin/esm.mjs': 'export class Twin { kind = "import" }',
    'node_modules/twin/cjs.cjs': 'exports.Twin = class { kind = "require" };',
  };

  it('is a module beside the file, a package as the file would import it, or a key of classes', async () => {
    const context = await start({
      ...yaml(`classes: { Auto: ./lib/cars.mjs#Car, Thing: ./missing.js#Thing }
beans:
  car: { class: Auto }
  van: { class: ./lib/cars.mjs }
  bus: { class: ./lib/old.cjs#Bus }
  twin: { class: twin#Twin }
  thing: { class: Thing }
  made: { factory: ./lib/cars.mjs#make, constructorArgs: { a: 1 } }`),
      ...modules,
    });
    const classNames = ['car', 'van', 'bus', 'thing'].map((name) => context.getBean<object>(name).constructor.name);
    expect(classNames).to.deep.equal(['Car', 'Van', 'Bus', 'Thing']);
    expect(context.getBean('twin')).to.include({ kind: 'import' });
    expect(context.getBean('made')).to.deep.equal({ a: 1 });
  });

  for (const [name, hint] of [
    ['Thnig', 'Did you mean "Thing"?'],
    ['com.acme.Server', 'Did you mean "Server"?'],
    ['./lib/cars.mjs#Cra', 'Did you mean "Car"?'],
    ['./lib/car.mjs#Car', 'Did you mean "cars.mjs"?'],
    ['./lib/cars.mjs#make', 'goes under "factory"'],
    ['./lib/broken.mjs#X', 'no fuel'],
    ['cars.mjs#Car', 'For a file, start with "./"'],
  ]) {
    it(`fails at load, even for a lazy bean, when it is ${name}`, async () => {
      const error = await failureOf({ ...yaml(`beans:\n  car: { class: ${name}, lazyInit: true }`), ...modules });
      expect(error).to.be.instanceOf(CannotLoadBeanClassError).and.to.include({ beanName: 'car', className: name });
      expect(error.message).to.include(hint);
      expect(placeOf(error)).to.equal('beans.yaml:2:17');
    });
  }

  it('may be chosen by a placeholder among the mapped classes, but not among modules', async () => {
    const files = { ...yaml('beans: { a: { class: "${kind}" } }'), ...modules };
    expect((await start(files, {}, { properties: { kind: 'Server' } })).getBean('a')).to.be.instanceOf(Server);
    const error = await failureOf(files, {}, { properties: { kind: './lib/broken.mjs#X' } });
    expect(error.message).to.include('never names a module').and.not.to.include('broken');
  });
});
