import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createClient } from '@libsql/client';
import { isSerializationFailure } from 'beanloom/advice';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { PGLITE, POSTGRES } from '../transaction/conformance/engines.js';
import { allPairings } from '../transaction/conformance/pairing.js';
import { PATIENCE } from '../transaction/databases.js';
import { describeConflicts } from './conflicts.js';

const pairings = await allPairings();
describeConflicts(pairings.filter(({ engine }) => engine === POSTGRES));

describe('isSerializationFailure', function () {
  this.timeout(PATIENCE);

  for (const pairing of pairings.filter(({ engine }) => engine === PGLITE)) {
    // With one connection there is no real conflict.
    it(`knows the SQLSTATE through ${pairing.library} on PGlite`, async () => {
      const { manager, query, close } = await pairing.open(undefined as never, 1);
      const error = await rejectionOf(manager.run(() => query('DO $$ BEGIN RAISE serialization_failure; END $$')));
      await close();
      expect(isSerializationFailure(error)).to.equal(true);
    });
  }

  it('knows a locked SQLite file', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'beanloom-busy-'));
    const [first, second] = [0, 1].map(() => createClient({ url: `file:${join(folder, 'busy.db')}` }));
    const writing = await first!.transaction('write');
    const error = await rejectionOf(second!.execute('CREATE TABLE notes (id int)'));
    for (const each of [writing, first, second]) each!.close();
    rmSync(folder, { recursive: true });
    expect(isSerializationFailure(error)).to.equal(true);
  });

  it('is false for anything else', () => {
    const loop = new Error('40001');
    loop.cause = loop;
    expect([undefined, null, '40001', { code: '40003' }, loop].filter(isSerializationFailure)).to.eql([]);
  });
});
