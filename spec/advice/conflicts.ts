import { isSerializationFailure } from 'beanloom/advice';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import type { Pairing, Subject } from '../transaction/conformance/pairing.js';
import { PATIENCE } from '../transaction/databases.js';
import { gate } from './support.js';

/** Has each library meet real conflicts on its server, and gives their errors to the predicate. */
export function describeConflicts(pairings: readonly Pairing[]): void {
  const { engine } = pairings[0]!;
  const server = engine.server!;
  describe(`isSerializationFailure on ${engine.name}`, function () {
    this.timeout(PATIENCE);
    after(() => server.stop());
    for (const pairing of pairings) {
      describe(`through ${pairing.library}`, () => {
        let subject: Subject;
        before(async () => {
          const address = await server.start();
          for (const sql of engine.schema) await server.observe(sql);
          if (engine.abortsOnError) await server.observe(`ALTER ROLE postgres SET deadlock_timeout = '20ms'`);
          subject = await pairing.open(address, 4);
        });
        beforeEach(() => server.observe('DELETE FROM notes'));
        after(() => subject.close());

        /** Two transactions each take their first step, and then their second. Gives the error of the loser. */
        async function collide(step: (own: number, other: number, isFirst: boolean) => Promise<unknown>) {
          const ready = [gate(), gate()];
          const results = await Promise.allSettled(
            [0, 1].map((own) =>
              subject.manager.run({ isolation: 'SERIALIZABLE' }, async () => {
                await step(own, 1 - own, true).finally(ready[own]!.open);
                await ready[1 - own];
                await step(own, 1 - own, false);
              }),
            ),
          );
          const failures = results.filter((result) => result.status === 'rejected');
          expect(failures).to.have.length(1);
          return failures[0]!.reason;
        }

        it('knows a deadlock', async () => {
          const error = await collide(async (own, other, isFirst) => subject.add(isFirst ? own : other));
          expect(isSerializationFailure(error), error.stack).to.equal(true);
        });

        it('knows a write skew, in a raw statement too', async () => {
          const error = await collide((own, _, isFirst) =>
            subject.query(isFirst ? 'SELECT id FROM notes' : `INSERT INTO notes VALUES (${own})`),
          );
          expect(isSerializationFailure(error), error.stack).to.equal(true);
        });

        it('does not take a duplicate key for one', async () => {
          await subject.add(1);
          expect(isSerializationFailure(await rejectionOf(subject.manager.run(() => subject.add(1))))).to.equal(false);
        });
      });
    }
  });
}
