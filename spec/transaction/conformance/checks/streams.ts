import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { TransactionTimedOutError } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../../../support/failures.js';
import { type Check, check, failure, NESTED, type Trial } from './check.js';

// More than any library reads ahead.
const COUNT = 1000;
const HUNDREDS = [0, 100, 200, 300, 400, 500, 600, 700, 800, 900];

function streamCheck(title: string, run: (trial: Required<Trial>) => Promise<void>): Check {
  return check('streams', title, async (trial) => {
    await trial.observe('DELETE FROM numbers');
    await trial.observe(`INSERT INTO numbers VALUES ${Array.from({ length: COUNT }, (_, id) => `(${id})`)}`);
    await run(trial as Required<Trial>);
  });
}

async function copyHundreds({ stream, add }: Required<Trial>): Promise<void> {
  for await (const { id } of await stream()) if (id % 100 === 0) await add(id);
}

async function readOne({ stream }: Required<Trial>): Promise<void> {
  const rows = await stream();
  // The end of the transaction fails a stream that is left open.
  if (rows instanceof Readable) rows.on('error', () => {});
  await rows[Symbol.asyncIterator]().next();
}

export const STREAMS: Check[] = [
  streamCheck('allow a write inside the loop, which shares the fate of the transaction', async (trial) => {
    const { manager, notes } = trial;
    expect(await rejectionOf(manager.run(() => copyHundreds(trial).then(() => Promise.reject(failure))))).to.equal(
      failure,
    );
    expect(await notes()).to.deep.equal([]);
    await manager.run(() => copyHundreds(trial));
    expect(await notes()).to.deep.equal(HUNDREDS);
  }),

  streamCheck("see the transaction's own rows, and allow a savepoint inside the loop", async (trial) => {
    const { manager, query, stream, add, notes } = trial;
    await manager.run(async () => {
      await query(`INSERT INTO numbers VALUES (${COUNT})`);
      for await (const { id } of await stream()) {
        if (id % 500 !== 0) continue;
        await manager.run(NESTED, () => add(id).then(() => id !== 500 || Promise.reject(failure))).catch(() => {});
      }
    });
    expect(await notes()).to.deep.equal([0, COUNT]);
  }),

  streamCheck("run their listeners in the caller's transaction", async ({ manager, stream, add, notes }) => {
    let seen = 0;
    const write = ({ id }: { id: number }, _: unknown, done: (error?: Error) => void): void => {
      seen++;
      if (id % 100 === 0) add(id).then(() => done(), done);
      else done();
    };
    const running = manager.run(async () => {
      await pipeline(await stream(), new Writable({ objectMode: true, write }));
      throw failure;
    });
    expect(await rejectionOf(running)).to.equal(failure);
    expect([seen, await notes()]).to.deep.equal([COUNT, []]);
  }),

  streamCheck('hold up neither a commit, a rollback nor a timeout when they are left open', async (trial) => {
    const { manager, add, notes } = trial;
    const open = (id: number): Promise<void> => add(id).then(() => readOne(trial));
    await manager.run(() => open(1));
    expect(await rejectionOf(manager.run(() => open(2).then(() => Promise.reject(failure))))).to.equal(failure);
    const stuck = manager.run({ timeout: 200 }, () => open(3).then(() => new Promise(() => {})));
    expect(await rejectionOf(stuck)).to.be.instanceOf(TransactionTimedOutError);
    expect(await notes()).to.deep.equal([1]);
  }),

  streamCheck('may be left early', async ({ manager, stream, add, notes }) => {
    await manager.run(async () => {
      for await (const { id } of await stream()) if (id === 1) break;
      await add(1);
    });
    expect(await notes()).to.deep.equal([1]);
  }),

  streamCheck('work outside a transaction, and in a sandbox', async (trial) => {
    const { manager, query, notes } = trial;
    const sandbox = await manager.sandbox();
    const inside = await copyHundreds(trial)
      .then(() => notes(query))
      .finally(sandbox.rollback);
    await copyHundreds(trial);
    expect([inside, await notes()]).to.deep.equal([HUNDREDS, HUNDREDS]);
  }),
];
