import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  AfterCommitError,
  CannotCreateTransactionError,
  TransactionOutcomeUnknownError,
  TransactionTimedOutError,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import fc from 'fast-check';
import type pg from 'pg';
import sinon from 'sinon';
import { rejectionOf } from '../support/failures.js';
import {
  allReleased,
  closePools,
  type Database,
  observe,
  openPooled,
  POOLED,
  signal,
  sqlState,
  PATIENCE,
} from './databases.js';

const REQUIRES_NEW = { propagation: 'REQUIRES_NEW' } as const;
const failure = new Error('The work failed.');

async function backendOf(db: Database): Promise<number> {
  return (await db.query('SELECT pg_backend_pid() AS pid'))[0].pid;
}

/** Ends a backend of the test's own server, and waits until the pool's client has heard of it. */
async function loseConnection(db: Database, client: Promise<pg.PoolClient[]>): Promise<void> {
  const pid = await backendOf(db);
  // Not events.once(), whose own 'error' listener would hide that the adapter has none.
  const ended = client.then(([held]) => new Promise((resolve) => held!.once('end', () => resolve(undefined))));
  await observe(`SELECT pg_terminate_backend(${pid})`);
  await ended;
}

for (const library of POOLED) {
  describe(`Connections of ${library.name}`, function () {
    this.timeout(PATIENCE);
    afterEach(closePools);

    /** Has every connection held by a caller before any of them goes on to `inner`. */
    function holdAllThen(
      db: Database<pg.Pool>,
      inner: () => Promise<unknown>,
    ): Promise<PromiseSettledResult<unknown>[]> {
      const callers = db.driver.options.max;
      const allHeld = signal();
      let held = 0;
      const caller = async (): Promise<unknown> => {
        if (++held === callers) allHeld.send();
        await allHeld.promise;
        return inner();
      };
      return Promise.allSettled(Array.from({ length: callers }, () => db.manager.run(caller)));
    }

    it('ends the deadlock of callers that hold the whole pool and enter REQUIRES_NEW', async () => {
      const db = await openPooled(library, { max: 3 }, { connectionTimeout: 50 });
      const inner = sinon.spy(() => db.query('SELECT 1'));
      const results = await holdAllThen(db, () => db.manager.run(REQUIRES_NEW, inner));
      const errors = results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []));
      expect(errors).to.not.have.length(0);
      for (const error of errors) {
        expect(error).to.be.instanceOf(CannotCreateTransactionError);
        expect(error.message).to.include('within 50 ms').and.include('REQUIRES_NEW');
      }
      await allReleased(db.driver);
      expect(inner.callCount).to.equal(3 - errors.length);
    });

    it("leaves the same deadlock in NOT_SUPPORTED to the pool's own connectionTimeoutMillis", async () => {
      const db = await openPooled(library, { max: 1 });
      const [result] = await holdAllThen(db, () => {
        // Only for this wait: opening a connection may take any time.
        db.driver.options.connectionTimeoutMillis = 20;
        return db.manager.run({ propagation: 'NOT_SUPPORTED' }, () => db.write('a'));
      });
      db.driver.options.connectionTimeoutMillis = 0;
      expect(result!.status).to.equal('rejected');
      expect(await db.notes()).to.deep.equal([]);
    });

    it('lets a caller that holds no connection queue for longer than connectionTimeout', async () => {
      const db = await openPooled(library, { max: 1 }, { connectionTimeout: 1 });
      await Promise.all([db.manager.run(() => sleep(30)), db.manager.run(() => db.write('queued'))]);
      expect(await db.notes()).to.deep.equal(['queued']);
    });

    it('counts the wait for a connection against the timeout, and never starts the work', async () => {
      const db = await openPooled(library, { max: 1 });
      const work = sinon.spy();
      const error = await db.manager.run(() =>
        db.manager.detach(() => rejectionOf(db.manager.run({ timeout: 20 }, work))),
      );
      await allReleased(db.driver);
      expect(error).to.be.instanceOf(TransactionTimedOutError);
      expect(work.called).to.equal(false);
    });

    it('has the database cancel a statement at the timeout, and leaves no limit on the connection', async () => {
      const db = await openPooled(library, { max: 1 });
      await db.write('connected');
      const running = db.manager.run({ timeout: 150 }, () =>
        db.write('a').then(() => db.query('SELECT pg_sleep(600)')),
      );
      expect(await rejectionOf(running)).to.be.instanceOf(TransactionTimedOutError);
      expect(await db.query('SHOW statement_timeout')).to.deep.equal([{ statement_timeout: '0' }]);
      expect(await db.notes()).to.deep.equal(['connected']);
    });

    it("gives the caller the work's error, not the rollback's, when the connection is lost", async () => {
      const db = await openPooled(library, { max: 1 });
      const client = once(db.driver, 'acquire');
      const running = db.manager.run(() => loseConnection(db, client).then(() => Promise.reject(failure)));
      expect(await rejectionOf(running)).to.equal(failure);
      await db.manager.run(() => db.write('next'));
      expect(await db.notes()).to.deep.equal(['next']);
    });

    it('reports a rollback when the connection was lost before the commit', async () => {
      const db = await openPooled(library);
      const client = once(db.driver, 'acquire');
      const undone = sinon.spy();
      const running = db.manager.run(async () => {
        db.manager.afterRollback(undone);
        await db.write('a');
        await loseConnection(db, client);
      });
      expect(await rejectionOf(running)).to.be.instanceOf(UnexpectedRollbackError);
      expect(undone.callCount).to.equal(1);
      expect(await db.notes()).to.deep.equal([]);
    });

    it('reports an unknown outcome, and runs no hook, when the answer to the commit is lost', async () => {
      const db = await openPooled(library);
      const acquired = once(db.driver, 'acquire');
      const hook = sinon.spy();
      const running = db.manager.run(async () => {
        db.manager.afterCommit(hook);
        db.manager.afterRollback(hook);
        await db.write('committed all the same');
        const socket = (await acquired)[0].connection.stream;
        socket.removeAllListeners('data').on('data', () => socket.destroy());
      });
      expect(await rejectionOf(running)).to.be.instanceOf(TransactionOutcomeUnknownError);
      expect(hook.called).to.equal(false);
      expect(await db.notes()).to.deep.equal(['committed all the same']);
    });

    it('releases a connection on which the transaction could not begin', async () => {
      const db = await openPooled(library, { max: 1 });
      db.driver.once('acquire', (client: any) => client.connection.stream.destroy());
      const work = sinon.spy();
      await rejectionOf(db.manager.run(work));
      await db.manager.run(() => db.write('next'));
      expect(work.called).to.equal(false);
    });

    it('gives the caller a serialization failure as the database reported it', async () => {
      const db = await openPooled(library);
      const readThenWrite = (note: string) => () => db.notes().then(() => db.write(note));
      const running = db.manager.run({ isolation: 'SERIALIZABLE' }, async () => {
        await readThenWrite('loser')();
        await db.manager.run({ ...REQUIRES_NEW, isolation: 'SERIALIZABLE' }, readThenWrite('winner'));
      });
      expect(sqlState(await rejectionOf(running))).to.equal('40001');
      expect(await db.notes()).to.deep.equal(['winner']);
    });

    it("does not pass an inner transaction's AfterCommitError off as the outcome of one that rolled back", async () => {
      const db = await openPooled(library);
      const running = db.manager.run(async () => {
        await db.write('outer');
        await db.manager.run(REQUIRES_NEW, () => db.manager.afterCommit(() => Promise.reject(failure)));
      });
      const error = await rejectionOf(running);
      expect(error).to.be.instanceOf(UnexpectedRollbackError);
      expect(error.cause).to.be.instanceOf(AfterCommitError);
      expect(await db.notes()).to.deep.equal([]);
    });

    it('keeps the books over 2,000 concurrent transfers on a pool of 10, with throws and terminated backends', async () => {
      const db = await openPooled(library, { max: 10 });
      await observe(`
        DROP TABLE IF EXISTS accounts;
        CREATE TABLE accounts AS SELECT id, 1000 AS balance FROM generate_series(0, 49) AS id`);
      const fate = fc.integer({ min: 0, max: 99 });
      const account = fc.integer({ min: 0, max: 49 });
      const plan = fc.noBias(fc.record({ a: account, b: account, amount: fc.integer({ min: -90, max: 90 }), fate }));
      const transfers = fc.sample(plan, { numRuns: 2000, seed: 7 });
      const kills: Promise<unknown>[] = [];
      const hooked = new Set<number>();

      const results = await Promise.allSettled(
        transfers.map(({ a, b, amount, fate }, id) =>
          db.manager.run(async () => {
            db.manager.afterCommit(() => hooked.add(id));
            // The lower account is locked first, so that no two transfers deadlock.
            await db.query(`UPDATE accounts SET balance = balance - (${amount}) WHERE id = ${Math.min(a, b)}`);
            if (fate < 10) throw failure;
            if (fate < 13) kills.push(observe(`SELECT pg_terminate_backend(${await backendOf(db)})`));
            // Otherwise it lands where it may: on a later statement, on the commit, or on the connection's next user.
            if (fate === 10) await kills.at(-1);
            await db.query(`UPDATE accounts SET balance = balance + (${amount}) WHERE id = ${Math.max(a, b)}`);
            await db.write(String(id));
          }),
        ),
      );
      await Promise.all(kills);
      await allReleased(db.driver);

      const kept = new Set((await observe('SELECT text FROM notes')).map((row) => Number(row.text)));
      const misled = results.filter((result, id) => {
        if (result.status === 'fulfilled') return !kept.has(id) || !hooked.has(id);
        return hooked.has(id) || (kept.has(id) && !(result.reason instanceof TransactionOutcomeUnknownError));
      });
      expect(misled).to.deep.equal([]);
      expect(await observe('SELECT sum(balance)::int AS total FROM accounts')).to.deep.equal([{ total: 50_000 }]);
      expect(kills).to.have.length.above(30);
      expect(kept.size).to.be.within(1500, 1850);
    });
  });
}
