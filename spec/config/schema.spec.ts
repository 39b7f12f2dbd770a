import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect } from 'chai';
import fc from 'fast-check';
import { parse } from 'yaml';
import { failureOf, start } from './support.js';

const read = (path: string) => readFileSync(new URL(path, import.meta.url), 'utf8');
const schema = JSON.parse(read('../../beans.schema.json'));
const schemaAccepts = new Ajv({ strictTypes: false }).compile(schema);
const everything = parse(read('fixtures/everything.yaml'));

/** A section under a profile that is off is read and checked, but nothing that it names has to exist. */
const switchedOff = (section: unknown) => ({ $schema: 'x', 'x-notes': 1, profiles: { off: section } });

async function expectAgreement(section: unknown): Promise<boolean> {
  const text = JSON.stringify(switchedOff(section));
  const verdict = await start({ 'beans.json': text }).then(
    () => 'accepted',
    (error) => (error.code === 'CONFIG_FILE' ? error.message : Promise.reject(error)),
  );
  expect(schemaAccepts(JSON.parse(text)), `The reader says: ${verdict}`).to.equal(verdict === 'accepted');
  return verdict === 'accepted';
}

function pathsIn(value: unknown, path: string[] = []): string[][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) => [[...path, key], ...pathsIn(item, [...path, key])]);
}

/** Every key that the schema names, wherever it does. */
const schemaKeys = [
  ...new Set(
    pathsIn(schema).flatMap((path) =>
      path.at(-2) === 'properties' && path.at(-3) !== 'properties' ? path.slice(-1) : [],
    ),
  ),
];

function edited(path: string[], edit: (holder: any, key: string) => void): unknown {
  const copy = structuredClone(everything);
  edit(
    path.slice(0, -1).reduce((holder, key) => holder[key], copy),
    path.at(-1)!,
  );
  return copy;
}

describe('the JSON Schema', function () {
  // Each comparison loads a file, and there are hundreds.
  this.timeout(300_000);

  it('accepts, as the reader does, a file that uses every key', async () => {
    expect(await expectAgreement(everything)).to.equal(true);
    const used = pathsIn(switchedOff(everything)).map((path) => path.at(-1));
    expect(used).to.include.members(schemaKeys);
  });

  it('names the keys of a bean that the reader lists', async () => {
    const { remedy } = await failureOf({ 'beans.json': '{ "beans": { "a": { "zzzzzzzz": 1 } } }' });
    expect(remedy).to.equal(`Use one of: ${Object.keys(schema.definitions.bean.properties).join(', ')}.`);
  });

  it('agrees with the reader when any one key is left out', async () => {
    for (const path of pathsIn(everything)) await expectAgreement(edited(path, (holder, key) => delete holder[key]));
  });

  it('agrees with the reader when a value is replaced or a key is added', async () => {
    const key = fc.constantFrom(
      ...schemaKeys,
      '',
      'other',
      'reff',
      '$x',
      '__proto__',
      'a.constructor',
      '7',
      '256',
      '-1',
    );
    const value = fc.constantFrom<unknown>(
      null,
      '',
      'text',
      1,
      true,
      false,
      [],
      ['text'],
      [1],
      {},
      { ref: 'a' },
      { Ref: 'a' },
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...pathsIn(everything)),
        fc.option(key, { freq: 2 }),
        value,
        async (path, added, item) => {
          const put = (holder: any, last: string) =>
            Object.defineProperty(holder, Array.isArray(holder) ? last : (added ?? last), {
              value: item,
              enumerable: true,
            });
          await expectAgreement(edited(path, put));
        },
      ),
      { seed: 11, numRuns: 400 },
    );
  });
});
