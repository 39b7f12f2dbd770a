import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { propertyFile } from 'beanloom/config';
import { expect } from 'chai';
import dotenv from 'dotenv';
import fc from 'fast-check';
import { rejectionOf } from '../support/failures.js';
import { recordingLogger, startWith, writeFiles } from './support.js';

async function read(text: string, properties = {}) {
  const logger = recordingLogger();
  const path = join(writeFiles({ '.env': text }), '.env');
  const { environment } = await startWith([propertyFile(path)], { logger, properties });
  return { environment, warnings: logger.lines.filter((line) => line.startsWith('warn')) };
}

describe('a .env file', () => {
  it('has the value on which dotenv and Node agree', async () => {
    const word = fc.string({ unit: fc.constantFrom(...'ant é#=$:\\"\'`', '\\n', '\\t', '\\\\'), maxLength: 6 });
    const quoted = fc
      .tuple(fc.constantFrom(...'"\'`'), word, fc.constantFrom('', '\nmore'))
      .map(([quote, body, more]) => quote + body.replaceAll(quote, '') + more + quote);
    const value = fc.oneof(
      quoted,
      word.filter((text) => !/^\s*["'`]/.test(text)),
    );
    const line = fc.tuple(
      fc.constantFrom('', 'export ', '  ', '# note\n', '\n'),
      fc.constantFrom('=', ' = '),
      value,
      fc.constantFrom('', ' ', ' # note', '#note'),
    );
    let compared = 0;
    for (const [at, lines] of fc.sample(fc.array(line, { minLength: 8 }), { seed: 1, numRuns: 100 }).entries()) {
      const text = lines
        .map(([start, sign, written, end], index) => `${start}LOOM_${index}${sign}${written}${end}`)
        .join(at % 2 === 0 ? '\n' : '\r\n');
      const { environment } = await read(text);
      const node = parseEnv(text) as Record<string, string>;
      for (const [key, expected] of Object.entries(dotenv.parse(text))) {
        if (node[key] !== expected) continue;
        compared++;
        expect(environment.getProperty(key), `${key} in ${JSON.stringify(text)}`).to.equal(expected);
      }
    }
    expect(compared).to.be.greaterThan(500);
  });

  it('warns by key of what a shell would read otherwise', async () => {
    const lines = ['LOOM_A="a\\\\b"', 'LOOM_B="a\\tb"', 'LOOM_C=$LOOM_A/x', "LOOM_D='$LOOM_A\\t'", 'LOOM_E=pa$word'];
    const { environment, warnings } = await read(lines.join('\n'));
    expect(environment.getProperty('LOOM_C')).to.equal('$LOOM_A/x');
    expect(warnings.map((line) => /LOOM_./.exec(line)![0])).to.eql(['LOOM_A', 'LOOM_B', 'LOOM_C']);
  });

  it('warns by key, and not by value, of a "#" that may be no comment', async () => {
    const { environment, warnings } = await read('LOOM_A=ab#hunter2\nLOOM_B=x # note\nLOOM_C=http://h/#hunter2');
    expect(environment.resolvePlaceholders('${LOOM_A} ${LOOM_C}')).to.equal('ab http://h/#hunter2');
    expect(warnings.map((line) => /LOOM_./.exec(line)![0])).to.eql(['LOOM_A', 'LOOM_C']);
    expect(warnings.join()).not.to.include('hunter2');
  });

  for (const [written, expected] of [
    ['${LOOM_UNSET:-3000}', '3000'],
    ['"${LOOM_UNSET-a}${LOOM_UNSET:=b}"', 'ab'],
    ['${LOOM_EMPTY:-a}${LOOM_EMPTY-b}', 'a'],
    ['${LOOM_SET:-a} ${LOOM_LATER:-b} ${LOOM_SET:?needed}', 'set later set'],
    ['${LOOM_UNSET:-${LOOM_EMPTY:-http://h:80}}/x', 'http://h:80/x'],
    ['${LOOM_SET:+a}${LOOM_EMPTY:+b}${LOOM_UNSET+c}', 'a'],
    ['${LOOM_X:-3000}', '3000'],
    ['a\nLOOM_X=${LOOM_X}:b', 'a:b'],
    ['${loom.offset:-1} ${loom-size:2} ${LOOM_UNSET:3} $LOOM_SET', '-1 2 3 $LOOM_SET'],
    ['\\${LOOM_UNSET:-a}', '${LOOM_UNSET:-a}'],
    ["'${LOOM_UNSET:-a} C:\\${b}'", '${LOOM_UNSET:-a} C:\\${b}'],
  ] as const) {
    it(`reads ${JSON.stringify(written)} as ${expected}`, async () => {
      const { environment } = await read(`LOOM_EMPTY=\nLOOM_X=${written}\nLOOM_LATER=later`, { LOOM_SET: 'set' });
      expect(environment.getProperty('LOOM_X')).to.equal(expected);
    });
  }

  it('names a variable that it requires and that is empty', async () => {
    expect((await rejectionOf(read('LOOM_A=\nLOOM_B=${LOOM_A:?}'))).message).to.include('needs the variable LOOM_A');
  });
});
