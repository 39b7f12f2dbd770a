import { type TransactionOptions, TransactionOutcomeUnknownError, UnexpectedRollbackError } from 'beanloom/transaction';
import { expect } from 'chai';
import fc from 'fast-check';
import { rejectionOf } from '../../../support/failures.js';
import { startRelay } from '../relay.js';
import { addHooks, type Check, check, failure, NESTED, type Trial } from './check.js';

/** Commits row 1 on a pool of one connection, loses the reply, and shows that the pool still works. */
export async function commitThroughRelay(
  { pairing, address }: Trial,
  how: 'close' | 'silence',
  options: TransactionOptions = {},
): Promise<{ error: Error; ran: string[] }> {
  const relay = await startRelay(address);
  const subject = await pairing.open(relay.address, 1);
  try {
    const ran: string[] = [];
    await subject.query('SELECT 1');
    const running = subject.manager.run(options, async () => {
      addHooks(subject, ran);
      await subject.add(1);
      relay.loseReplyToCommit(how);
    });
    const error = await rejectionOf(running);
    await subject.manager.run(() => subject.query('SELECT 1'));
    return { error, ran };
  } finally {
    await subject.close();
    await relay.close();
  }
}

async function backendOf({ query, engine }: Trial): Promise<number> {
  return Number((await query(engine.server!.backendSql))[0].id);
}

export const FAULTS: Check[] = [
  check('swallowed error', 'commits the other writes, or says that it has not', async (trial) => {
    const { manager, engine, query, add, notes } = trial;
    const ran: string[] = [];
    const running = manager.run(async () => {
      addHooks(trial, ran);
      await add(1);
      await rejectionOf(query('INSERT INTO notes VALUES (1)'));
    });
    if (engine.abortsOnError) expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
    else await running;
    expect([ran, await notes()]).to.deep.equal(engine.abortsOnError ? [['rollback'], []] : [['commit'], [1]]);
  }),

  check('failed commit', 'rejects, and is known to have kept nothing', async (trial) => {
    const { manager, engine, query, add, notes } = trial;
    const ran: string[] = [];
    let cleanUp: (() => Promise<unknown>) | void;
    const running = manager.run(async () => {
      addHooks(trial, ran);
      await add(1);
      cleanUp = await engine.spoilCommit(query);
      ran.push('work');
    });
    const error = await rejectionOf(running.finally(() => cleanUp?.()));
    expect(error).to.not.be.instanceOf(TransactionOutcomeUnknownError);
    await manager.run(() => add(2));
    expect([ran, await notes()]).to.deep.equal([['work', 'rollback'], [2]]);
  }),

  check('lost reply', 'is an unknown outcome, and runs no hook', async (trial) => {
    const { error, ran } = await commitThroughRelay(trial, 'close');
    expect(error).to.be.instanceOf(TransactionOutcomeUnknownError);
    expect([ran, await trial.notes()]).to.deep.equal([[], [1]]);
  }),

  check('killed backend', 'keeps nothing, even if the work swallows every error', async (trial) => {
    const { manager, engine, query, add, notes } = trial;
    const ran: string[] = [];
    const running = manager.run(async () => {
      addHooks(trial, ran);
      await add(1);
      await engine.server!.kill(await backendOf(trial));
      await rejectionOf(query(engine.server!.sleepSql));
      await rejectionOf(add(2));
    });
    expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
    await manager.run(() => add(3));
    expect([ran, await notes()]).to.deep.equal([['rollback'], [3]]);
  }),

  check('transfers', '2,000 at once, with faults, keep the total and mislead no caller', async (trial) => {
    const { manager, engine, query, add, observe, notes } = trial;
    await observe('DELETE FROM accounts');
    await observe(`INSERT INTO accounts VALUES ${Array.from({ length: 50 }, (_, id) => `(${id}, 1000)`)}`);
    const upTo = (max: number): fc.Arbitrary<number> => fc.integer({ min: 0, max });
    const plan = fc.noBias(fc.record({ a: upTo(49), b: upTo(49), amount: upTo(90), fate: upTo(99) }));
    const move = (id: number, amount: number): Promise<unknown> =>
      query(`UPDATE accounts SET balance = balance + (${amount}) WHERE id = ${id}`);
    const kills: Promise<unknown>[] = [];
    const hooked = new Set<number>();

    const results = await Promise.allSettled(
      fc.sample(plan, { numRuns: 2000, seed: 7 }).map(({ a, b, amount, fate }, id) =>
        manager.run(async () => {
          manager.afterCommit(() => hooked.add(id));
          // The lower account is locked first, so that no two transfers deadlock.
          await move(Math.min(a, b), -amount);
          if (fate < 10) throw failure;
          // It lands where it may: on a later statement, on the commit, or on the connection's next user.
          if (fate < 12 && engine.server !== undefined) kills.push(engine.server.kill(await backendOf(trial)));
          if (fate > 95)
            await rejectionOf(manager.run(NESTED, () => move(Math.min(a, b), 7).then(() => Promise.reject(failure))));
          await move(Math.max(a, b), amount);
          await add(id);
        }),
      ),
    );
    await Promise.all(kills);

    const kept = new Set(await notes());
    const misled = results.filter((result, id) => {
      if (result.status === 'fulfilled') return !kept.has(id) || !hooked.has(id);
      return hooked.has(id) || (kept.has(id) && !(result.reason instanceof TransactionOutcomeUnknownError));
    });
    expect(misled).to.deep.equal([]);
    expect(Number((await observe('SELECT sum(balance) AS total FROM accounts'))[0].total)).to.equal(50_000);
    expect(kept.size).to.be.within(1600, 1850);
  }),
];
