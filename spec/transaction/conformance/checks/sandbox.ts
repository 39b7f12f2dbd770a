import { expect } from 'chai';
import { rejectionOf } from '../../../support/failures.js';
import { addHooks, type Check, check, failure, type Trial } from './check.js';

function sandboxCheck(title: string, seen: number[], run: (trial: Trial) => Promise<void>): Check {
  return check('sandbox', title, async (trial) => {
    const sandbox = await trial.manager.sandbox();
    try {
      await run(trial);
      expect(await trial.notes(trial.query)).to.deep.equal(seen);
    } finally {
      await sandbox.rollback();
    }
    expect(await trial.notes()).to.deep.equal([]);
  });
}

export const SANDBOX: Check[] = [
  sandboxCheck('lets transactions seem to commit and roll back, and keeps nothing', [1, 3, 4], async (trial) => {
    const { manager, add } = trial;
    const ran: string[] = [];
    await manager.run({ isolation: 'SERIALIZABLE' }, () => (addHooks(trial, ran), add(1)));
    await rejectionOf(manager.run(() => (addHooks(trial, ran), add(2).then(() => Promise.reject(failure)))));
    await add(3);
    await manager.run(() => manager.afterCommit(() => add(4)));
    expect(ran).to.deep.equal(['commit', 'rollback']);
  }),

  sandboxCheck('is not spoilt by a statement that fails outside a transaction', [1, 2], async ({ add, query }) => {
    await add(1);
    await rejectionOf(query('INSERT INTO notes VALUES (1)'));
    await add(2);
  }),

  sandboxCheck('keeps concurrent transactions apart', [2, 4, 5], async ({ manager, add }) => {
    const step = (id: number): Promise<unknown> => add(id).then(() => id % 2 === 0 || Promise.reject(failure));
    await Promise.allSettled([...[1, 2, 3, 4].map((id) => manager.run(() => step(id))), add(5)]);
  }),

  sandboxCheck("covers the library's own transactions", [1], async ({ transaction }) => {
    await transaction((add) => add(1).then());
    await rejectionOf(transaction((add) => add(2).then(() => Promise.reject(failure))));
  }),
];
