import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigFileNotFoundError, propertyFile, type PropertyFileOptions } from 'beanloom/config';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { placeOf, start, startWith, writeFiles, xml, yaml } from './support.js';

async function read(name: string, content: string | Uint8Array, options?: PropertyFileOptions) {
  const { environment } = await startWith([propertyFile(join(writeFiles({ [name]: content }), name), options)]);
  return environment;
}

async function expectProperties(name: string, content: string, expected: Record<string, string | undefined>) {
  const environment = await read(name, content);
  const found = Object.keys(expected).map((key) => [key, environment.getProperty(key)]);
  expect(Object.fromEntries(found)).to.deep.equal(expected);
}

describe('a property file', () => {
  it("follows Java's rules for .properties", async () => {
    const lines = [
      '# a comment that ends in a backslash \\',
      'a=1',
      '  ! b=2',
      'c : x = y # z',
      'd   spaced',
      'e\\ f\\:g=\\u00e9\\t\\\\',
      'list=one, \\',
      '     #two',
      'empty',
      'a=last',
      'ref=${a}\\',
    ];
    await expectProperties('app.properties', lines.join('\r\n'), {
      a: 'last',
      b: undefined,
      c: 'x = y # z',
      d: 'spaced',
      'e f:g': 'é\t\\',
      list: 'one, #two',
      empty: '',
      ref: 'last',
    });
  });

  it('reads .env as shells and dotenv write it, with keys that satisfy dotted ones', async () => {
    const lines = [
      '# comment',
      'export SHOP_DB_URL = pg://h/db#frag  # comment',
      'shop_a="two\\nlines \\"q\\"" # comment',
      "shop_b='${kept} # \\n'",
      'shop_c="real',
      'break"',
      'shop_d= # nothing',
      'shop_e=${shop_d}x',
    ];
    await expectProperties('.env.local', lines.join('\n'), {
      'shop.db.url': 'pg://h/db#frag',
      shop_a: 'two\nlines "q"',
      shop_b: '${kept} # \\n',
      shop_c: 'real\nbreak',
      shop_d: '',
      shop_e: 'x',
    });
  });

  it('flattens YAML and JSON, and keeps numbers as they were written', async () => {
    const expected = {
      'db.version': '1.10',
      'db.hosts[1]': 'b',
      'db.hosts': 'a,b',
      'db.ssl': 'true',
      'db.no': undefined,
    };
    const text = '{ "db": { "version": 1.10, "hosts": ["a", "b"], "ssl": true, "no": null } }';
    await expectProperties('app.json', text, expected);
    await expectProperties('APP.YML', text, expected);
    await expectProperties('app.yaml', 'zip: 007', { zip: '007' });
  });

  for (const [name, content, place] of [
    ['a.env', 'A=1\nhunter2', '2:1'],
    ['a.env', 'A="hunter2', '1:3'],
    ['a.env', 'A="a"hunter2', '1:6'],
    ['a.properties', '\nkey=\\uhunter2', '2:1'],
    ['a.json', '{ "key": hunter2 }', '1:10'],
    ['a.yaml', 'key: *hunter2', '1:6'],
    ['a.yaml', 'key: !hunter2', '1:6'],
    ['a.yaml', 'key: "a" hunter2', '1:10'],
    ['a.yaml', 'key: |hunter2\n', '1:7'],
  ] as const) {
    it(`gives the place but not the value of the mistake in ${JSON.stringify(content)}`, async () => {
      const error = await rejectionOf(read(name, content));
      expect(placeOf(error)).to.equal(`${name}:${place}`);
      expect(error.message).not.to.include('hunter2');
    });
  }

  it('refuses a no-break space that would turn a YAML key or list into text', async () => {
    for (const line of ['  name:\u00A0shop', '  -\u00A0shop', '\u00A0\u00A0name: shop']) {
      expect((await rejectionOf(read('a.yaml', `shop:\n${line}`))).message).to.include('no-break space');
    }
  });

  it('takes an encoding and a format as options', async () => {
    const environment = await read('settings', Buffer.from('a=é', 'latin1'), {
      format: 'properties',
      encoding: 'latin1',
    });
    expect(environment.getProperty('a')).to.equal('é');
  });

  it('must be there unless it is optional, and is forgotten once it is gone', async () => {
    const path = join(writeFiles({ 'a.env': 'shop=1' }), 'a.env');
    const context = await startWith([propertyFile(path, { optional: true })]);
    expect(context.environment.getProperty('shop')).to.equal('1');
    rmSync(path);
    await context.refresh();
    expect(context.environment.getProperty('shop')).to.equal(undefined);
    expect(await rejectionOf(startWith([propertyFile(path)]))).to.be.instanceOf(ConfigFileNotFoundError);
  });
});

describe('the precedence of property files', () => {
  const files = { 'a.properties': 'key=a\nPATH=a', 'b.properties': 'key=b', 'c.properties': 'key=c' };
  const placeholder = (attributes: string) => `<context:property-placeholder ${attributes}/>`;

  it('has a later file win, and the context and the process win over all files', async () => {
    const folder = writeFiles(files);
    const sources = ['a', 'b'].map((name) => propertyFile(join(folder, `${name}.properties`)));
    const { environment } = await startWith(sources);
    expect([environment.getProperty('key'), environment.getProperty('PATH')]).to.deep.equal(['b', process.env.PATH]);
    expect((await startWith(sources, { properties: { key: 'own' } })).environment.getProperty('key')).to.equal('own');
  });

  it('has a config file win over its imports, and a profile over both', async () => {
    const text = `propertySources: [a.properties, b.properties]
import: base.yaml
profiles: { qa: { propertySources: c.properties } }`;
    const all = { ...yaml(text), 'base.yaml': 'propertySources: c.properties', ...files };
    expect((await start(all)).environment.getProperty('key')).to.equal('b');
    expect((await start(all, {}, { profiles: ['qa'] })).environment.getProperty('key')).to.equal('c');
  });

  for (const [second, winner] of [
    ['location="c.properties, none.properties" ignore-resource-not-found="true" ignore-unresolvable="true"', 'b'],
    ['location="c.properties" order="1"', 'c'],
    ['location="c.properties" local-override="true"', 'c'],
  ]) {
    it(`is Spring's in XML, where the second element has ${second}`, async () => {
      const body = placeholder('location="classpath:a.properties,b.properties"') + placeholder(second!);
      expect((await start({ ...xml(body), ...files })).environment.getProperty('key')).to.equal(winner);
    });
  }

  it("lets the files of Spring's older configurer win over the process, and those of the newer one lose", async () => {
    const pathWith = async (name: string) => {
      const body = `<bean class="org.springframework.${name}" p:location="a.properties"/>`;
      return (await start({ ...xml(body), ...files })).environment.getProperty('PATH');
    };
    expect(await pathWith('beans.factory.config.PropertyPlaceholderConfigurer')).to.equal('a');
    expect(await pathWith('context.support.PropertySourcesPlaceholderConfigurer')).to.equal(process.env.PATH);
  });

  it('lets local-override win over the process', async () => {
    const context = await start({ ...xml(placeholder('location="a.properties" local-override="true"')), ...files });
    expect(context.environment.getProperty('PATH')).to.equal('a');
  });
});
