import { readFileSync } from 'node:fs';
import { CannotCreateTransactionError, type Propagation } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { closePools, type Database, EMBEDDED, openEmbedded, openPooled, POOLED, PATIENCE } from './databases.js';

class InnerError extends Error {}
class OuterError extends Error {}

const TABLE = readFileSync(new URL('fixtures/propagation.tsv', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split('\t') as [string, Propagation, string, string, string]);

function play(db: Database, outer: string, inner: Propagation, failure: string): Promise<void> {
  const work = async (): Promise<void> => {
    await db.write('before');
    try {
      await db.manager.run({ propagation: inner }, async () => {
        await db.write('inner');
        if (failure.startsWith('inner')) throw new InnerError();
      });
    } catch (error) {
      if (failure !== 'inner-caught' || !(error instanceof InnerError)) throw error;
    }
    await db.write('after');
    if (failure === 'outer') throw new OuterError();
  };
  return outer === 'none' ? work() : db.manager.run(work);
}

function itFollows([outer, inner, failure, rows, error]: (typeof TABLE)[number], database: () => Database): void {
  it(`${inner} inside ${outer}, failure ${failure}: keeps ${rows}, throws ${error}`, async () => {
    const db = database();
    await db.query('DELETE FROM notes');
    const thrown = await play(db, outer, inner, failure).then(
      () => '-',
      (each) => each.constructor.name,
    );
    expect({ rows: (await db.notes()).join() || '-', error: thrown }).to.deep.equal({ rows, error });
  });
}

describe('propagation', function () {
  this.timeout(PATIENCE);
  it('has a recorded outcome for each of 7 propagations, 2 callers and 4 failures', () => {
    expect(new Set(TABLE.map((row) => row.slice(0, 3).join())).size).to.equal(56);
  });

  for (const library of POOLED) {
    describe(`through ${library.name}`, () => {
      let db: Database;
      before(async () => (db = await openPooled(library, { max: 2 })));
      after(closePools);
      for (const row of TABLE) itFollows(row, () => db);
    });
  }

  for (const library of EMBEDDED) {
    describe(`through ${library.name}`, () => {
      const suspending: Propagation[] = ['REQUIRES_NEW', 'NOT_SUPPORTED'];
      let db: Database;
      before(async () => (db = await openEmbedded(library)));
      for (const row of TABLE) if (row[0] === 'none' || !suspending.includes(row[1])) itFollows(row, () => db);

      for (const propagation of suspending) {
        it(`refuses ${propagation} inside a transaction, since there is only one connection`, async () => {
          await db.query('DELETE FROM notes');
          const error = await rejectionOf(play(db, 'REQUIRED', propagation, 'none'));
          expect(error).to.be.instanceOf(CannotCreateTransactionError);
          expect(error.message).to.include(`${propagation} needs a second connection`);
          expect(await db.notes()).to.deep.equal([]);
        });
      }
    });
  }
});
