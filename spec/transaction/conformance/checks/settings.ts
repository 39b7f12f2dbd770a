import { TransactionTimedOutError } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../../../support/failures.js';
import { signal } from '../../databases.js';
import { type Check, check, failure, NESTED, type Trial } from './check.js';
import { commitThroughRelay } from './faults.js';

const forever = new Promise<never>(() => {});

/** The row can only be written once the transaction that had locked it is gone from the server. */
async function expectUnlocked({ observe, notes }: Trial, id: number): Promise<void> {
  await observe(`INSERT INTO notes VALUES (${id})`);
  expect(await notes()).to.deep.equal([id]);
}

export const SETTINGS: Check[] = [
  check('isolation', 'is what the database reports, for that transaction alone', async (trial) => {
    const { manager, engine, query } = trial;
    const level = async (): Promise<unknown> => engine.isolationOf?.(query);
    const usual = await manager.run(level);
    for (const isolation of ['READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'] as const) {
      expect(await manager.run({ isolation }, level)).to.equal(isolation);
    }
    expect(await manager.run(level)).to.equal(usual);
  }),

  check('read-only', 'has the database refuse a write, in that transaction alone', async (trial) => {
    const { manager, add, query, notes } = trial;
    expect(await manager.run({ readOnly: true }, () => notes(query))).to.deep.equal([]);
    const error = await rejectionOf(manager.run({ readOnly: true }, () => add(1)));
    expect(`${error.message} ${error.cause?.message}`).to.match(/read.?only/i);
    await manager.run(() => add(2));
    expect(await notes()).to.deep.equal([2]);
  }),

  check('timeouts', 'roll back work that never ends, and free its locks', async (trial) => {
    const error = await rejectionOf(trial.manager.run({ timeout: 100 }, () => trial.add(1).then(() => forever)));
    expect(error).to.be.instanceOf(TransactionTimedOutError);
    await expectUnlocked(trial, 1);
  }),

  check('timeouts', 'undo only the NESTED work that ran out of time', async ({ manager, add, notes }) => {
    await manager.run(async () => {
      const slow = manager.run({ ...NESTED, timeout: 100 }, () => add(1).then(() => forever));
      expect(await rejectionOf(slow)).to.be.instanceOf(TransactionTimedOutError);
      await add(2);
    });
    expect(await notes()).to.deep.equal([2]);
  }),

  check('timeouts', 'stop a statement that is running', async (trial) => {
    const { manager, add, query, engine } = trial;
    const slow = (): Promise<unknown> => (engine.server === undefined ? forever : query(engine.server.sleepSql));
    const error = await rejectionOf(manager.run({ timeout: 200 }, () => add(1).then(slow)));
    expect(error).to.be.instanceOf(TransactionTimedOutError);
    await expectUnlocked(trial, 1);
  }),

  check('cancelling', 'stops the statement of work that has failed, with no timeout', async (trial) => {
    const { manager, add, query, engine } = trial;
    const sent = signal();
    const running = manager.run(async () => {
      await add(1);
      setTimeout(sent.send, 50);
      await Promise.all([query(engine.server!.sleepSql), sent.promise.then(() => Promise.reject(failure))]);
    });
    expect(await rejectionOf(running)).to.equal(failure);
    await expectUnlocked(trial, 1);
  }),

  check('cancelling', 'stops the statement of NESTED work that timed out, and goes on', async (trial) => {
    const { manager, add, query, engine, notes } = trial;
    await manager.run(async () => {
      const slow = manager.run({ ...NESTED, timeout: 100 }, () => add(1).then(() => query(engine.server!.sleepSql)));
      expect(await rejectionOf(slow)).to.be.instanceOf(TransactionTimedOutError);
      await add(2);
    });
    expect(await notes()).to.deep.equal([2]);
  }),

  check('silent server', 'frees the connection of a commit that is never answered', async (trial) => {
    const { error, ran } = await commitThroughRelay(trial, 'silence', { timeout: 1000 });
    expect([error.name, ran, await trial.notes()]).to.deep.equal(['TransactionOutcomeUnknownError', [], [1]]);
  }),
];
