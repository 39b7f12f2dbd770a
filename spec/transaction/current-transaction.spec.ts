import {
  currentTransactions,
  TransactionEndedError,
  type TransactionManager,
  type TransactionOutcome,
  UnexpectedRollbackError,
  watchTransactions,
} from 'beanloom/transaction';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { closePools, type Database, NODE_POSTGRES, openPooled, PATIENCE, signal } from './databases.js';

const NESTED = { propagation: 'NESTED' } as const;
const failure = new Error('The work failed.');
const fail = (): Promise<never> => Promise.reject(failure);

describe('What advice can know of transactions', function () {
  this.timeout(PATIENCE);
  let db: Database;
  let manager: TransactionManager;
  beforeEach(async () => ({ manager } = db = await openPooled(NODE_POSTGRES)));
  afterEach(closePools);

  describe('currentTransactions()', () => {
    it('lists one for each manager, innermost first, and none that is suspended', async () => {
      const other = (await openPooled(NODE_POSTGRES)).manager;
      const names = (): string =>
        currentTransactions()
          .map((each) => (each.manager === manager ? 'a' : 'b'))
          .join('');
      const seen = await manager.run(() =>
        other.run(async () => [
          names(),
          await manager.run(names),
          await other.run({ propagation: 'NOT_SUPPORTED' }, names),
          manager.detach(names),
        ]),
      );
      expect([names(), ...seen]).to.deep.equal(['', 'ba', 'ab', 'a', 'b']);
    });

    it('gives the same object in a savepoint, and another in a new transaction', async () => {
      const current = () => currentTransactions()[0]!;
      await manager.run({ isolation: 'SERIALIZABLE' }, async () => {
        expect(current()).to.include({ isActive: true, isolation: 'SERIALIZABLE', readOnly: false });
        expect(await manager.run(NESTED, current)).to.equal(current());
        expect(await manager.run({ propagation: 'REQUIRES_NEW' }, current)).to.not.equal(current());
      });
    });

    it('shows late work that its transaction has ended', async () => {
      const over = signal();
      const [late] = await manager.run(() => [over.promise.then(currentTransactions)]);
      over.send();
      const [transaction] = await late!;
      expect(transaction!.isActive).to.equal(false);
      expect(thrownBy(() => transaction!.afterCommit(() => {}))).to.be.instanceOf(TransactionEndedError);
    });

    it("tells afterCompletion the outcome of the caller's savepoint, and an unknown one", async () => {
      const outcomes: TransactionOutcome[] = [];
      const note = (): void => currentTransactions()[0]!.afterCompletion((outcome) => outcomes.push(outcome));
      await manager.run(() => (note(), rejectionOf(manager.run(NESTED, () => (note(), fail())))));
      await rejectionOf(manager.run(() => (note(), db.query('SELECT 1; END'))));
      expect(outcomes).to.deep.equal(['committed', 'rolledBack', 'unknown']);
    });
  });

  describe('watchTransactions()', () => {
    it('tells a commit from a rollback when the error is the same, and hears only its own call', async () => {
      const outcomesOf = async (work: () => Promise<unknown>): Promise<string[]> => {
        const outcomes: string[] = [];
        await rejectionOf(watchTransactions((outcome) => outcomes.push(outcome), work));
        return outcomes;
      };
      const seen = await Promise.all([
        outcomesOf(() => manager.run(fail)),
        outcomesOf(() => manager.run({ noRollbackFor: [Error] }, fail)),
        outcomesOf(() => manager.run(() => manager.run({ propagation: 'REQUIRES_NEW' }, () => {}).then(fail))),
        manager.run(() => outcomesOf(() => manager.run(NESTED, fail))),
      ]);
      expect(seen).to.deep.equal([['rolledBack'], ['committed'], ['committed', 'rolledBack'], []]);
    });

    it('can be nested, and stops listening when its work ends', async () => {
      const [outer, inner] = [sinon.spy(), sinon.spy()];
      await watchTransactions(outer, () => watchTransactions(inner, () => [manager.run(() => {})])[0]);
      expect([outer.callCount, inner.callCount]).to.deep.equal([1, 0]);
    });
  });

  describe('manager.beforeCommit()', () => {
    it('runs in the transaction, with the hooks that it adds, but not for a savepoint that rolled back', async () => {
      await manager.run(async () => {
        await manager.run(NESTED, () =>
          manager.beforeCommit(() => (manager.beforeCommit(() => db.write('c')), db.write('b'))),
        );
        await rejectionOf(manager.run(NESTED, () => (manager.beforeCommit(() => db.write('dropped')), fail())));
        await db.write('a');
      });
      expect(await db.notes()).to.deep.equal(['a', 'b', 'c']);
    });

    it('rolls back by throwing, and does not run for work that cannot commit', async () => {
      expect(await rejectionOf(manager.run(() => (manager.beforeCommit(fail), db.write('a'))))).to.equal(failure);
      const hook = sinon.spy();
      const doomed = manager.run(() => (manager.beforeCommit(hook), rejectionOf(manager.run(fail))));
      expect(await rejectionOf(doomed)).to.be.instanceOf(UnexpectedRollbackError);
      expect([hook.called, await db.notes()]).to.deep.equal([false, []]);
    });
  });
});
