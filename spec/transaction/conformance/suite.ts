import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { rejectionOf } from '../../support/failures.js';
import { PATIENCE } from '../databases.js';
import type { Check, Trial } from './checks/check.js';
import { FAULTS } from './checks/faults.js';
import { JOINING } from './checks/joining.js';
import { SANDBOX } from './checks/sandbox.js';
import { SETTINGS } from './checks/settings.js';
import { STREAMS } from './checks/streams.js';
import { type Address, FEATURES, lacks, type Pairing, type Subject } from './pairing.js';

const CHECKS: readonly Check[] = [...JOINING, ...SETTINGS, ...FAULTS, ...STREAMS, ...SANDBOX];

/** Declares every check for each of the pairings. */
export function describeConformance(pairings: readonly Pairing[]): void {
  for (const engine of new Set(pairings.map((pairing) => pairing.engine))) {
    describe(`Conformance on ${engine.name}`, function () {
      this.timeout(PATIENCE);
      after(() => engine.server?.stop());
      for (const pairing of pairings.filter((each) => each.engine === engine)) describePairing(pairing);
    });
  }
}

function describePairing(pairing: Pairing): void {
  const { engine, refuses = {} } = pairing;
  describe(`through ${pairing.library}`, () => {
    let trial: Trial;
    before(async () => {
      const address = (await engine.server?.start()) as Address;
      const subject = await pairing.open(address, 10);
      const observe = engine.server?.observe ?? subject.query;
      const notes = async (query = observe): Promise<number[]> =>
        (await query('SELECT id FROM notes ORDER BY id')).map(({ id }) => Number(id));
      trial = { ...subject, pairing, engine, address, observe, notes };
      for (const sql of engine.schema) await observe(sql);
    });
    beforeEach(() => trial.observe('DELETE FROM notes'));
    afterEach(() => allReleased(trial));
    after(() => trial.close());

    for (const feature of FEATURES.filter((each) => !lacks(pairing, each))) {
      const checks = CHECKS.filter((check) => check.feature === feature);
      const refusal = refuses[feature];
      if (refusal === undefined) {
        for (const { title, run } of checks) it(`${feature}: ${title}`, () => run(trial));
        continue;
      }
      it(`${feature}: is refused, and nothing is written`, async () => {
        expect((await rejectionOf(checks[0]!.run(trial))).message).to.match(refusal);
        expect(await trial.notes()).to.deep.equal([]);
      });
    }
  });
}

/** A caller may be told of its failure before the connection is back. */
async function allReleased(subject: Subject): Promise<void> {
  for (let waited = 0; subject.busy() > 0 && waited < 10_000; waited += 10) await sleep(10);
  expect(subject.busy(), 'connections out of the pool').to.equal(0);
}
