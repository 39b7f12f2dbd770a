import { symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BeanDefinitionOverrideError, type BeanSource, type BeanSourceContext } from 'beanloom';
import { configFile, ConfigFileError, ConfigFileNotFoundError } from 'beanloom/config';
import { expect } from 'chai';
import fc from 'fast-check';
import { rejectionOf } from '../support/failures.js';
import { failureOf, type Files, placeOf, Server, sourceOf, start, startWith } from './support.js';
import { Thing, writeFiles, xml, xmlText, yaml } from './support.js';

const one = (name: string) => `beans: { ${name}: { class: Thing } }`;

describe('imports', () => {
  it('load in order, across syntaxes, each from its own folder, and a shared file once', async () => {
    const context = await start({
      ...yaml(`import: [./sub/a.xml, b.json]\n${one('last')}`),
      'sub/a.xml': xmlText('<bean id="a" class="Thing"/><import resource="/deep/shared.yml"/>'),
      'sub/deep/shared.yml': one('shared'),
      'b.json': '{ "import": "sub\\\\deep\\\\shared.yml", "beans": { "b": { "class": "Thing" } } }',
    });
    expect(context.getBeanNamesForType(Thing)).to.deep.equal(['a', 'shared', 'b', 'last']);
  });

  it('take placeholders, globs and optional files', async () => {
    const context = await start({
      ...yaml('propertySources: app.env\nimport: ["${stage}/db.yaml", "*.yaml", { file: no.yaml, optional: true }]'),
      'app.env': 'STAGE=qa',
      'qa/db.yaml': one('db'),
      'z.yaml': one('z'),
      'a.yaml': one('a'),
    });
    expect(context.getBeanNamesForType(Thing)).to.deep.equal(['db', 'a', 'z']);
  });

  it('find classpath: locations from the base folder', async () => {
    const baseDir = writeFiles({ 'conf/a.yaml': one('a'), 'more/b.yaml': one('b') });
    const imports = ['classpath:/conf/a.yaml', 'classpath*:more/**/*.yaml', 'classpath*:none.xml'];
    const context = await start(xml(imports.map((each) => `<import resource="${each}"/>`).join('')), { baseDir });
    expect(context.getBeanNamesForType(Thing)).to.deep.equal(['a', 'b']);
  });

  it('name a missing file, the line that wants it, and a file that is close', async () => {
    const error = await failureOf({ ...yaml('import:\n  - dta.yaml'), 'data.yaml': '' });
    expect(error).to.be.instanceOf(ConfigFileNotFoundError);
    expect(error.message).to.include('Did you mean "data.yaml"?');
    expect(placeOf(error)).to.equal('beans.yaml:2:5');
  });

  it('refuse a URL that is not a file', async () => {
    expect((await failureOf(yaml('import: jar:file:/lib.jar!/a.xml'))).message).to.include('nothing is fetched');
  });

  it('refuse a loop, also one through a link, and show it', async () => {
    const folder = writeFiles({ 'a.yaml': 'import: b.yaml', 'b.yaml': 'import: link.yaml' });
    symlinkSync(join(folder, 'a.yaml'), join(folder, 'link.yaml'));
    const error = await rejectionOf(startWith([configFile(join(folder, 'a.yaml'))]));
    expect(error.problem).to.match(/a\.yaml -> .*b\.yaml -> .*a\.yaml/);
    expect(placeOf(error)).to.equal('b.yaml:1:9');
  });
});

describe('a config file that fails', () => {
  const earlier = { ...yaml('beans: { kept: { class: Server, aliases: [known] } }') };
  const good = 'propertySources: a.env\nbeans: { a: { class: Thing, aliases: [b] }, kept: { class: Thing } }\n';

  /** Loads `files` after `earlier`, and gives what the factory and the environment hold before and after. */
  async function attempt(files: Files, allowBeanDefinitionOverriding: boolean) {
    const states: unknown[] = [];
    let error: any;
    const note = ({ beanFactory, environment }: BeanSourceContext) =>
      states.push({
        definitions: beanFactory.getBeanDefinitionNames().map((name) => [name, beanFactory.getBeanDefinition(name)]),
        aliases: ['b', 'known'].map((alias) => beanFactory.canonicalName(alias)),
        key: environment.getProperty('key'),
      });
    const tolerant: BeanSource = {
      async loadBeanDefinitions(context) {
        note(context);
        error = await rejectionOf(context.load(sourceOf({ ...files, 'a.env': 'key=1' })));
        note(context);
      },
    };
    await startWith([sourceOf(earlier), tolerant], { allowBeanDefinitionOverriding });
    expect(states[1]).to.deep.equal(states[0]);
    return error;
  }

  it('registers nothing when a name is taken', async () => {
    const error = await attempt(yaml(good), false);
    expect(error).to.be.instanceOf(BeanDefinitionOverrideError);
    expect(placeOf(error)).to.equal('beans.yaml:2:45');
    expect(error.problem).to.include('beans.yaml:1:10');
  });

  it('registers nothing when the failure is in an import', async () => {
    const files = {
      ...yaml('import: [good.yaml, bad.yaml]'),
      'good.yaml': good,
      'bad.yaml': 'beans: { c: { class: No } }',
    };
    expect(placeOf(await attempt(files, true))).to.equal('bad.yaml:1:22');
  });

  it('puts back the definitions and aliases that it had overridden', async () => {
    const error = await attempt(yaml(`${good}aliases: { known: a, x: y, y: x }`), true);
    expect(error.message).to.include('loop');
    expect(placeOf(error)).to.equal('beans.yaml:3:28');
  });
});

describe('configFile()', () => {
  it('reads nothing before a refresh, and reads again on each', async () => {
    const path = join(writeFiles({}), 'beans.conf');
    const source = configFile(pathToFileURL(path), { classes: { Thing }, format: 'yaml' });
    writeFileSync(path, one('a'));
    const context = await startWith([source]);
    writeFileSync(path, one('b'));
    await context.refresh();
    expect(context.getBeanNamesForType(Thing)).to.deep.equal(['b']);
  });

  it('refuses wrong arguments at once', () => {
    expect(() => configFile(undefined as never)).to.throw(TypeError, 'a path');
    expect(() => configFile('a.yaml', { clases: {} } as never)).to.throw(TypeError, 'Did you mean "classes"?');
    expect(() => configFile('a.yaml', { classes: { A: undefined } })).to.throw(TypeError, 'is undefined');
    expect(() => configFile('a.yaml', { format: 'yml' as never })).to.throw(TypeError, 'Did you mean "yaml"?');
    expect(() => configFile('a.yaml', { encoding: 'morse' })).to.throw(TypeError, 'morse');
    expect(() => configFile('a.xml', { namespaces: { 'urn:a': {} } })).to.throw(TypeError, 'parse');
  });

  it('refuses a folder, and a name that gives no format', async () => {
    expect((await rejectionOf(startWith([configFile(writeFiles({}))]))).message).to.include('is a folder');
    expect((await failureOf({ 'beans.txt': '' })).message).to.include('.yaml, .json, .xml');
  });
});

describe('a file as people save it', () => {
  const texts = {
    'beans.yaml': 'beans:\n  a:\n    class: Server\n    constructorArgs:\n      - |-\n        café\n        €5\n',
    'beans.json': '{ "beans": {\n"a": { "class": "Server", "constructorArgs": ["café\\n€5"] } } }\n',
    'beans.xml': xmlText(
      '<bean id="a" class="Server"><constructor-arg><value>café\n€5</value></constructor-arg></bean>',
    ),
  };
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const windows1252 = (text: string) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
  const ways: Record<string, (text: string) => string | Uint8Array> = {
    'a byte-order mark': (text) => `\uFEFF${text}`,
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'UTF-16LE': (text) => utf16(`\uFEFF${text}`),
    'UTF-16BE': (text) => utf16(`\uFEFF${text}`).swap16(),
    'UTF-16 with no mark': utf16,
    'UTF-32': (text) => new Uint8Array(Uint32Array.from(`\uFEFF${text}`, (each) => each.codePointAt(0)!).buffer),
  };
  const expected = new Server('café\n€5');

  for (const [name, text] of Object.entries(texts)) {
    for (const [way, save] of Object.entries(ways)) {
      it(`gives the same beans for ${name} with ${way}`, async () => {
        expect((await start({ [name]: save(text) })).getBean('a')).to.deep.equal(expected);
      });
    }

    it(`gives the same beans for ${name} under an odd path`, async () => {
      const folder = 'my [files] #1 {a,b} 100% é?';
      const context = await start({
        [`${folder}/MAIN.YAML`]: `import: "${name.toUpperCase().replace('E', '*')}"\nbeans: { b: { class: ./b.mjs } }`,
        [`${folder}/${name.toUpperCase()}`]: text,
        [`${folder}/b.mjs`]: 'export default class {}',
      });
      expect(context.getBean('a')).to.deep.equal(expected);
    });

    it(`does not guess the code page of ${name}, but takes it as an option`, async () => {
      const error = await failureOf({ [name]: windows1252(text) });
      expect(error.message).to.include('not valid UTF-8').and.to.include('encoding');
      expect(placeOf(error)).to.match(/:[26]:\d+$/);
      const context = await start({ [name]: windows1252(text) }, { encoding: 'windows-1252' });
      expect(context.getBean('a')).to.deep.equal(expected);
    });
  }

  it('follows the encoding that XML declares, unless the bytes rule it out', async () => {
    const declaring = (encoding: string) => `\n<?xml version="1.0" encoding="${encoding}"?>${texts['beans.xml']}`;
    for (const content of [windows1252(declaring('windows-1252')), declaring('UTF-16'), utf16(declaring('UTF-8'))]) {
      expect((await start({ 'beans.xml': content })).getBean('a')).to.deep.equal(expected);
    }
    expect((await failureOf({ 'beans.xml': declaring('morse') })).message).to.include('"morse" is not known');
  });

  it('either loads or fails with its place, whatever is cut from it or typed into it', async () => {
    const damage = fc.tuple(
      fc.nat(),
      fc.nat(3),
      fc.string({ unit: fc.constantFrom(...'{}[]<>&*!:,-"\'\\#\n a'), maxLength: 3 }),
    );
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...Object.entries(texts)), damage, async ([name, text], [at, cut, typed]) => {
        const offset = at % text.length;
        const source = sourceOf({ [name]: text.slice(0, offset) + typed + text.slice(offset + cut) });
        await startWith([source]).catch((error) => {
          expect(error).to.be.instanceOf(ConfigFileError);
          expect(placeOf(error)).to.match(/:\d+:\d+$/);
        });
      }),
      { seed: 5, numRuns: 300 },
    );
  }).timeout(300_000);
});

describe('the limits of a config file', function () {
  // The files are large.
  this.timeout(300_000);

  it('refuse aliases that multiply, and one that contains itself', async () => {
    const levels = Array.from({ length: 30 }, (_, n) => `x-${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`);
    expect((await failureOf(yaml(['x-0: &a0 a', ...levels].join('\n')))).message).to.include('1,000,000 values');
    expect((await failureOf(yaml('x-a: &a [*a]'))).message).to.include('inside the value');
  });

  it('refuse deep nesting in every syntax, and through aliases', async () => {
    const chain = Array.from({ length: 300 }, (_, n) => `x-${n + 1}: &a${n + 1} [*a${n}]`);
    const cases: Files[] = [
      yaml('['.repeat(100_000)),
      yaml('- '.repeat(100_000)),
      yaml(['x-0: &a0 a', ...chain].join('\n')),
      { 'beans.json': '['.repeat(100_000) },
      ...[300, 100_000].map((depth) => xml('<beans>'.repeat(depth) + '</beans>'.repeat(depth))),
    ];
    for (const files of cases) expect((await failureOf(files)).message).to.include('more than 200 levels');
  });

  it('refuse a huge file, and a very long chain of imports', async () => {
    const path = join(writeFiles(yaml('')), 'beans.yaml');
    truncateSync(path, 33 * 2 ** 20);
    expect((await rejectionOf(startWith([configFile(path)]))).message).to.include('32 MiB');
    const chain = Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`f${n}.yaml`, `import: f${n + 1}.yaml`]));
    expect((await failureOf(chain)).message).to.include('more than 100 files');
  });

  for (const path of ['__proto__', '__proto__.x', 'constructor.prototype.x', "args['constructor']", 'a[prototype].b']) {
    it(`refuse the property path ${path} at load`, async () => {
      const files = [
        yaml(`beans:\n  a: { class: Thing, lazyInit: true, properties: { "${path}": 1 } }`),
        xml(`<bean class="Thing" lazy-init="true"><property name="${path}" value="1"/></bean>`),
      ];
      for (const each of files) {
        const error = await failureOf(each);
        expect(error.message).to.include('goes through');
        expect(placeOf(error)).to.match(/:2:\d+$/);
      }
    });
  }

  it('leave room for thousands of beans that share an anchor', async () => {
    const beans = Array.from({ length: 3000 }, (_, n) => `  b${n}: { <<: *base, constructorArgs: [${n}] }`);
    const context = await start(yaml(['x-base: &base { class: Thing }', 'beans:', ...beans].join('\n')));
    expect(context.getBean<Thing>('b2999').args).to.deep.equal([2999]);
    expect(placeOf(context.getBeanDefinition('b2999'))).to.equal('beans.yaml:3002:3');
  });
});
