import { readFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { expectGolden } from '../../support/golden.js';
import { allPairings, FEATURES, lacks } from './pairing.js';

const PAGE = new URL('../../../docs/databases.md', import.meta.url);

describe("The manual's table of support", function () {
  this.timeout(300_000);

  it('says what the conformance suite checks', async () => {
    // Libraries that fare alike on a database share a row.
    const rows = new Map<string, string[]>();
    for (const pairing of await allPairings()) {
      const refused = FEATURES.filter((feature) => pairing.refuses?.[feature] !== undefined);
      const lacking = FEATURES.filter((feature) => lacks(pairing, feature));
      const row = `| ${pairing.engine.name} | @ | ${refused.join(', ')} | ${lacking.join(', ')} |`;
      rows.set(row, [...(rows.get(row) ?? []), pairing.library]);
    }
    const lines = [...rows].map(([row, libraries]) => row.replace('@', libraries.join(', '))).sort();
    const table = ['| Database | Libraries | Refused | Not available |', '|---|---|---|---|', ...lines].join('\n');
    const page = readFileSync(PAGE, 'utf8').replace(
      /(?<=<!-- support -->)[^]*(?=<!-- \/support -->)/,
      `\n\n${table}\n\n`,
    );
    expectGolden(await format(page, { ...(await resolveConfig(PAGE)), parser: 'markdown' }), PAGE);
  });
});
