import { setTimeout as sleep } from 'node:timers/promises';
import {
  AfterCommitError,
  IllegalTransactionStateError,
  TransactionEndedError,
  type TransactionManagerOptions,
  TransactionTimedOutError,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/failures.js';
import {
  closePools,
  type Database,
  EMBEDDED,
  openEmbedded,
  openPooled,
  POOLED,
  signal,
  sqlState,
  PATIENCE,
} from './databases.js';

type Open = (options?: TransactionManagerOptions) => Promise<Database>;

const NESTED = { propagation: 'NESTED' } as const;
const failure = new Error('The work failed.');
const forever = new Promise<never>(() => {});

const ALL: [string, Open][] = [
  ...POOLED.map((library): [string, Open] => [library.name, (options) => openPooled(library, {}, options)]),
  ...EMBEDDED.map((library): [string, Open] => [library.name, (options) => openEmbedded(library, options)]),
];

for (const [name, open] of ALL) {
  describe(`TransactionManager over ${name}`, function () {
    this.timeout(PATIENCE);
    const logger = { info: sinon.spy(), warn: sinon.spy(), error: sinon.spy() };
    let db: Database;
    let manager: Database['manager'];

    const writeThenFail = (note: string) => async (): Promise<never> => {
      await db.write(note);
      throw failure;
    };

    before(async () => ({ manager } = db = await open({ logger })));
    beforeEach(async () => {
      logger.error.resetHistory();
      await db.query('DELETE FROM notes');
    });
    after(closePools);

    describe('settings', () => {
      it('applies an isolation level to that transaction alone', async () => {
        const level = async (): Promise<string> =>
          (await db.query('SHOW transaction_isolation'))[0].transaction_isolation;
        expect(await manager.run({ isolation: 'SERIALIZABLE' }, level)).to.equal('serializable');
        expect(await manager.run({ isolation: 'REPEATABLE_READ', readOnly: true }, level)).to.equal('repeatable read');
        expect(await manager.run(level)).to.equal('read committed');
      });

      it('lets work join a stronger isolation level, but not a weaker one', async () => {
        await manager.run({ isolation: 'SERIALIZABLE' }, () =>
          manager.run({ isolation: 'REPEATABLE_READ' }, () => db.write('a')),
        );
        const error = await rejectionOf(
          manager.run(() => manager.run({ isolation: 'SERIALIZABLE' }, () => db.write('b'))),
        );
        expect(error).to.be.instanceOf(IllegalTransactionStateError);
        expect(await db.notes()).to.deep.equal(['a']);
      });

      it('has the database refuse a write in a read-only transaction', async () => {
        expect(sqlState(await rejectionOf(manager.run({ readOnly: true }, () => db.write('a'))))).to.equal('25006');
      });

      it('rolls back at the timeout without waiting for the work, and refuses what that does next', async () => {
        const over = signal();
        let late!: Promise<unknown>;
        // The timer is fired by hand, so that it cannot run out before the work has begun.
        const timers = sinon.spy(globalThis, 'setTimeout');
        const running = manager.run({ timeout: PATIENCE }, async () => {
          late = over.promise.then(() => db.write('late'));
          await db.write('early');
          timers.args.find(([, delay]) => delay === PATIENCE)![0]();
          await late;
        });
        timers.restore();
        expect(await rejectionOf(running)).to.be.instanceOf(TransactionTimedOutError);
        over.send();
        expect(await rejectionOf(late)).to.be.instanceOf(TransactionEndedError);
        expect(await db.notes()).to.deep.equal([]);
      });

      it('commits work that ends within its timeout', async () => {
        await manager.run({ timeout: PATIENCE }, () => db.write('a'));
        expect(await db.notes()).to.deep.equal(['a']);
      });

      it('does not commit work that passed its timeout by blocking the event loop', async () => {
        const running = manager.run({ timeout: 40 }, async () => {
          await db.write('a');
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
        });
        expect(await rejectionOf(running)).to.be.instanceOf(TransactionTimedOutError);
        expect(await db.notes()).to.deep.equal([]);
      });

      it('undoes only NESTED work that times out, but everything when a call that joined does', async () => {
        const attempt = (propagation: 'NESTED' | 'REQUIRED'): Promise<void> =>
          manager.run(async () => {
            await db.write(propagation);
            const slow = manager.run({ propagation, timeout: 20 }, () => db.write('slow').then(() => forever));
            expect(await rejectionOf(slow)).to.be.instanceOf(TransactionTimedOutError);
          });
        await attempt('NESTED');
        expect(await rejectionOf(attempt('REQUIRED'))).to.be.instanceOf(UnexpectedRollbackError);
        expect(await db.notes()).to.deep.equal(['NESTED']);
      });
    });

    describe('a commit that does not happen', () => {
      it('gives the caller the error of a failed commit, and runs the after-rollback hooks only', async () => {
        const ran: string[] = [];
        const running = manager.run(async () => {
          manager.afterCommit(() => ran.push('commit'));
          manager.afterRollback(() => ran.push('rollback'));
          await db.write('twice');
          await db.write('twice');
          ran.push('work');
        });
        expect(sqlState(await rejectionOf(running))).to.equal('23505');
        expect(ran).to.deep.equal(['work', 'rollback']);
        expect(await db.notes()).to.deep.equal([]);
      });

      it('reports a rollback, and its first cause, when the work swallowed failed statements', async () => {
        const hook = sinon.spy();
        const error = await rejectionOf(
          manager.run(async () => {
            manager.afterCommit(hook);
            await db.write('a');
            await rejectionOf(db.query('SELECT 1 / 0'));
            await rejectionOf(db.write('b'));
          }),
        );
        expect(error).to.be.instanceOf(UnexpectedRollbackError);
        expect(error.message).to.include('division by zero');
        expect(hook.called).to.equal(false);
        expect(await db.notes()).to.deep.equal([]);
      });

      it('reports a rollback when a rule would commit after an error that aborted the transaction', async () => {
        const error = await rejectionOf(manager.run({ noRollbackFor: [Error] }, () => db.query('SELECT 1 / 0')));
        expect(error).to.be.instanceOf(UnexpectedRollbackError);
      });

      it('refuses a hand-written ROLLBACK, after which the commit would seem to succeed', async () => {
        await manager.run(async () => {
          await db.write('kept');
          expect(await rejectionOf(db.query(' rollback'))).to.be.instanceOf(IllegalTransactionStateError);
          await db.query('SAVEPOINT mine');
          await db.write('undone');
          await db.query('ROLLBACK TO SAVEPOINT mine');
        });
        expect(await db.notes()).to.deep.equal(['kept']);
      });
    });

    describe('work that outlives its transaction', () => {
      it('fails, and says that the transaction ended', async () => {
        const over = signal();
        const late = await manager.run(() => [
          over.promise.then(() => db.write('statement')),
          over.promise.then(() => manager.run(() => db.write('joined'))),
          over.promise.then(() => manager.afterCommit(() => {})),
        ]);
        over.send();
        for (const error of await Promise.all(late.map(rejectionOf))) {
          expect(error).to.be.instanceOf(TransactionEndedError);
          expect(error.message).to.include('has ended').and.include('manager.detach()');
        }
        expect(await db.notes()).to.deep.equal([]);
      });

      it('goes on by itself once detached, even if the transaction rolls back', async () => {
        let detached!: Promise<unknown>;
        await rejectionOf(
          manager.run(() => {
            detached = manager.detach(() => manager.run(() => db.write('detached')));
            return writeThenFail('undone')();
          }),
        );
        await detached;
        expect(await db.notes()).to.deep.equal(['detached']);
      });

      it('may begin a transaction of its own with REQUIRES_NEW', async () => {
        const over = signal();
        const [late] = await manager.run(() => [
          over.promise.then(() => manager.run({ propagation: 'REQUIRES_NEW' }, () => db.write('late'))),
        ]);
        over.send();
        await late;
        expect(await db.notes()).to.deep.equal(['late']);
      });

      it('is refused by a kept client, even while the connection serves another transaction', async () => {
        const { kept } = await manager.run(() => ({ kept: manager.client }));
        expect(await rejectionOf(db.write('outside', kept))).to.be.instanceOf(TransactionEndedError);
        await manager.run(async () => {
          expect(await rejectionOf(db.write('inside', kept))).to.be.instanceOf(TransactionEndedError);
        });
        expect(await db.notes()).to.deep.equal([]);
      });

      it('does not leave half of un-awaited NESTED work in the commit', async () => {
        const halfDone = signal();
        let nested!: Promise<unknown>;
        await manager.run(async () => {
          await db.write('outer');
          nested = rejectionOf(
            manager.run(NESTED, () =>
              db
                .write('half')
                .then(halfDone.send)
                .then(() => forever),
            ),
          );
          await halfDone.promise;
        });
        expect(await nested).to.be.instanceOf(TransactionEndedError);
        expect(await db.notes()).to.deep.equal(['outer']);
      });

      it('cannot slip in behind the rollback when a sibling in Promise.all fails', async () => {
        const writes: Promise<unknown>[] = [];
        const running = manager.run(() => {
          writes.push(
            db.write('a'),
            db.write('b'),
            db.write('c').then(() => db.write('d')),
          );
          return Promise.all([...writes, Promise.reject(failure)]);
        });
        expect(await rejectionOf(running)).to.equal(failure);
        await Promise.allSettled(writes);
        expect(await db.notes()).to.deep.equal([]);
      });
    });

    describe('SQL that would end the transaction', () => {
      it('is refused after a comment and later in a script', async () => {
        for (const text of ['/* done */ ROLLBACK', '-- done\nend', `SELECT ';'; Rollback`]) {
          const error = await rejectionOf(manager.run(() => db.query(text)));
          expect(error).to.be.instanceOf(IllegalTransactionStateError);
        }
      });

      it('is not seen in strings, comments or the body of a block', async () => {
        await manager.run(async () => {
          await db.query(`SELECT 'a; commit', E'\\'; commit', 1 AS "; abort" -- ; rollback`);
          await db.query('DO $body$ BEGIN IF false THEN NULL; COMMIT; END IF; END $body$');
          await db.write('a');
        });
        expect(await db.notes()).to.deep.equal(['a']);
      });
    });

    describe('savepoints', () => {
      it('serialises three NESTED calls at once, and undoes only the one that fails', async () => {
        const step = (note: string): Promise<void> =>
          manager.run(NESTED, async () => {
            await db.write(`${note}1`);
            await sleep(1);
            await db.write(`${note}2`);
            if (note === 'b') throw failure;
          });
        const results = await manager.run(() => Promise.allSettled(['a', 'b', 'c'].map(step)));
        expect(results.map(({ status }) => status)).to.deep.equal(['fulfilled', 'rejected', 'fulfilled']);
        expect(await db.notes()).to.deep.equal(['a1', 'a2', 'c1', 'c2']);
      });

      it('keeps a statement that the outer work sent while a failing savepoint was open', async () => {
        const opened = signal();
        await manager.run(() =>
          Promise.allSettled([
            manager.run(NESTED, () => (opened.send(), sleep(5).then(writeThenFail('nested')))),
            opened.promise.then(() => db.write('outer')),
          ]),
        );
        expect(await db.notes()).to.deep.equal(['outer']);
      });

      it("counts a statement as NESTED work's own when it is sent through the outer client", async () => {
        await manager.run(async () => {
          const { client } = manager;
          await rejectionOf(manager.run(NESTED, () => db.write('undone', client).then(() => Promise.reject(failure))));
          await db.write('kept', client);
        });
        expect(await db.notes()).to.deep.equal(['kept']);
      });

      it('goes on after a statement failed in a savepoint, whether or not the NESTED work swallowed that', async () => {
        await manager.run(async () => {
          await rejectionOf(manager.run(NESTED, () => db.query('SELECT 1 / 0')));
          const swallowed = await rejectionOf(manager.run(NESTED, () => rejectionOf(db.query('SELECT 1 / 0'))));
          expect(swallowed).to.be.instanceOf(UnexpectedRollbackError);
          await db.write('kept');
        });
        expect(await db.notes()).to.deep.equal(['kept']);
      });

      it('confines the failure of a call that joined to the savepoint around it', async () => {
        await manager.run(async () => {
          await manager.run(NESTED, async () => {
            await db.write('middle');
            const error = await rejectionOf(
              manager.run(NESTED, () => rejectionOf(manager.run(writeThenFail('joined')))),
            );
            expect(error).to.be.instanceOf(UnexpectedRollbackError).with.property('cause', failure);
          });
        });
        expect(await db.notes()).to.deep.equal(['middle']);
      });

      it('breaks the deadlock when NESTED work awaits a statement that is waiting for it', async () => {
        const db = await open({ stallTimeout: 20 });
        const { manager } = db;
        await manager.run(async () => {
          const opened = signal();
          const outer = opened.promise.then(() => db.write('outer'));
          const error = await rejectionOf(manager.run(NESTED, () => (opened.send(), outer)));
          expect(error).to.be.instanceOf(TransactionTimedOutError);
          expect(error.message).to.include('must not await statements that were started outside it');
          await outer;
        });
        expect(await db.notes()).to.deep.equal(['outer']);
      });
    });

    describe('hooks', () => {
      it('runs the other after-commit hooks when the second of three rejects, and says that the work committed', async () => {
        const ran: string[] = [];
        const error = await rejectionOf(
          manager.run(async () => {
            manager.afterCommit(() => sleep(1).then(() => ran.push('first')));
            manager.afterCommit(() => Promise.reject(failure));
            manager.afterCommit(() => ran.push('third'));
            manager.afterRollback(() => ran.push('rollback'));
            await db.write('a');
            return 'the result';
          }),
        );
        expect(error)
          .to.be.instanceOf(AfterCommitError)
          .and.deep.include({ errors: [failure], result: 'the result' });
        expect(ran).to.deep.equal(['first', 'third']);
        expect(await db.notes()).to.deep.equal(['a']);
      });

      it('gives transactional work in an after-commit hook a new transaction', async () => {
        const id = async (): Promise<string> => (await db.query('SELECT txid_current()::text AS id'))[0].id;
        const ids: string[] = [];
        await manager.run(async () => {
          ids.push(await id());
          manager.afterCommit(() => manager.run(async () => ids.push(await id(), await db.write('hook').then(id))));
        });
        expect(ids[1]).to.equal(ids[2]).and.not.equal(ids[0]);
        expect(await db.notes()).to.deep.equal(['hook']);
      });

      it('runs each hook by what became of the savepoint that it was added in', async () => {
        const ran: string[] = [];
        const addHooks = (label: string): void => {
          manager.afterCommit(() => ran.push(`${label} committed`));
          manager.afterRollback(() => ran.push(`${label} undone`));
        };
        await manager.run(async () => {
          await manager.run(NESTED, () => addHooks('released'));
          await rejectionOf(
            manager.run(NESTED, () => manager.run(NESTED, () => addHooks('deep')).then(writeThenFail('a'))),
          );
          ran.push('work done');
        });
        expect(ran).to.deep.equal(['work done', 'released committed', 'deep undone']);
      });

      it("logs a failed after-rollback hook, and gives the caller the work's own error", async () => {
        const running = manager.run(() => {
          manager.afterRollback(() => Promise.reject(new Error('No mail server.')));
          manager.afterRollback(() => db.write('noted'));
          return writeThenFail('undone')();
        });
        expect(await rejectionOf(running)).to.equal(failure);
        expect(logger.error.args).to.deep.equal([['An after-rollback hook failed: No mail server.']]);
        expect(await db.notes()).to.deep.equal(['noted']);
      });

      it('refuses a hook outside a transaction', () => {
        expect(thrownBy(() => manager.afterCommit(() => {}))).to.be.instanceOf(IllegalTransactionStateError);
      });
    });

    it('keeps concurrent transactions, and statements outside them, apart', async () => {
      await Promise.allSettled([
        manager.run(() => sleep(5).then(() => db.write('a'))),
        manager.run(() =>
          db
            .write('undone')
            .then(() => sleep(5))
            .then(writeThenFail('undone too')),
        ),
        sleep(7).then(() => db.write('b')),
        manager.run(() => db.write('c')),
      ]);
      expect(await db.notes()).to.have.members(['a', 'b', 'c']);
    });
  });
}
