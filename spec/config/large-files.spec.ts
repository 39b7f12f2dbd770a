import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { propertyFile } from 'beanloom/config';
import { expect } from 'chai';
import { start, startWith, writeFiles } from './support.js';

const times = (count: number, line: (at: number) => string, separator = '\n') =>
  Array.from({ length: count }, (_, at) => line(at)).join(separator);

/** Each with a size that release 0.1 opens in a heap of 96 MB. */
const FILES: Record<string, [count: number, text: (count: number) => string]> = {
  'beans.yaml': [
    14_000,
    (n) => `beans:\n${times(n, (at) => `  b${at}:\n    class: Part\n    properties: { size: ${at} }`)}`,
  ],
  'beans.json': [
    45_000,
    (n) => `{"beans":{${times(n, (at) => `"b${at}":{"class":"Part","properties":{"size":${at}}}`, ',')}}}`,
  ],
  'beans.xml': [
    40_000,
    (n) =>
      `<beans>${times(n, (at) => `<bean id="b${at}" class="Part"><property name="size" value="${at}"/></bean>`)}</beans>`,
  ],
  'keys.properties': [400_000, (n) => times(n, (at) => `b${at}=${at}`)],
};

async function loadInSmallHeap(name: string, text: string, last = 0): Promise<string> {
  const program = `
    import { ApplicationContext } from 'beanloom';
    import { configFile, propertyFile } from 'beanloom/config';
    const path = ${JSON.stringify(join(writeFiles({ [name]: text }), name))};
    const hasBeans = ${name.startsWith('beans')};
    const source = hasBeans ? configFile(path, { classes: { Part: class { size = 0 } } }) : propertyFile(path);
    const context = new ApplicationContext().register(source);
    const last = () => (hasBeans ? context.getBean('b${last}').size : context.environment.getProperty('b${last}'));
    console.log(await context.refresh().then(last, (error) => error.code + ' ' + error.message));`;
  const flags = ['--max-old-space-size=96', '--import=./spec/support/register.js', '--input-type=module'];
  return (await promisify(execFile)(process.execPath, [...flags, '--eval', program])).stdout.trim();
}

describe('a large file', function () {
  this.timeout(120_000);
  const REFUSED = /^CONFIG_FILE The file needs more memory[^]*--max-old-space-size/;

  for (const [name, [count, textOf]] of Object.entries(FILES)) {
    it(`opens whole if it fits the heap, and is refused if it does not: ${name}`, async () => {
      expect(await loadInSmallHeap(name, textOf(count), count - 1)).to.equal(`${count - 1}`);
      expect(await loadInSmallHeap(name, textOf(count * 4))).to.match(REFUSED);
    });
  }

  it('is refused if one YAML value would exhaust the heap, by its escapes or by its mistakes', async () => {
    expect(await loadInSmallHeap('a.yaml', `a: "${'x\\n'.repeat(3_000_000)}"`)).to.match(REFUSED);
    expect(await loadInSmallHeap('a.yaml', `a: ["${'\\q'.repeat(500_000)}"]`)).to.match(REFUSED);
  });

  it('may repeat a long value through aliases', async () => {
    const folder = writeFiles({ 'a.yaml': `a: &a ${'x'.repeat(2 ** 20)}\n${times(70, (at) => `b${at}: *a`)}` });
    const { environment } = await startWith([propertyFile(join(folder, 'a.yaml'))]);
    expect(environment.getProperty('b69')).to.have.length(2 ** 20);
  });
});

describe('what is let go as it is read', () => {
  it('is still there for each alias of it, however deep in the anchor', async () => {
    const text = 'beans:\n  a: &a { class: Part, properties: { l: [{ x: [1, 2] }] } }\n  b: *a\n  c: { <<: *a }';
    const context = await start(
      { 'beans.yaml': text },
      {
        classes: {
          Part: class {
            l = [];
          },
        },
      },
    );
    for (const name of ['a', 'b', 'c']) expect(context.getBean<any>(name).l).to.eql([{ x: [1, 2] }]);
  });

  it('keeps the quotes that are part of a YAML text', async () => {
    const folder = writeFiles({ 'a.yaml': `a: |-\n  "x"\nb: "it's"\nc: {"d":"one\n  two"}\ne: ""` });
    const { environment } = await startWith([propertyFile(join(folder, 'a.yaml'))]);
    expect(['a', 'b', 'c.d', 'e'].map((key) => environment.getProperty(key))).to.eql(['"x"', "it's", 'one two', '']);
  });
});
