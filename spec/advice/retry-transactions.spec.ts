import { setTimeout as sleep } from 'node:timers/promises';
import { isSerializationFailure, Retryable } from 'beanloom/advice';
import {
  AfterCommitError,
  Transactional,
  TransactionalEventListener,
  type TransactionalOptions,
  TransactionOutcomeUnknownError,
  type TransactionSandbox,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { PATIENCE } from '../transaction/databases.js';
import { beanOf, closeContexts, gate, start, usePostgres } from './support.js';

describe('@Retryable on PostgreSQL', function () {
  this.timeout(PATIENCE);
  const db = usePostgres();
  const error = new RangeError('no');
  let attempts: number;
  before(() => db.rows('CREATE TABLE notes (id int)'));
  beforeEach(() => ((attempts = 0), db.rows('DELETE FROM notes')));
  let sandbox: TransactionSandbox | undefined;
  afterEach(() => Promise.all([closeContexts(), sandbox?.rollback()]));

  const note = () => db.rows('INSERT INTO notes VALUES ($1)', attempts);
  const notes = async () => (await db.rows('SELECT id FROM notes')).map(({ id }) => id);
  const failTwice = () => (attempts < 3 ? Promise.reject(error) : Promise.resolve());
  const noteAndFailTwice = () => note().then(failTwice);

  /** Runs `work` under @Retryable, and under @Transactional if there are options for it. */
  async function retried(options: TransactionalOptions | undefined, work: () => Promise<unknown>) {
    class Service {
      @Retryable({ delay: 0 }) plain() {
        return (attempts++, work());
      }
      @Transactional(options) @Retryable({ delay: 0 }) async transactional() {
        return (attempts++, work());
      }
    }
    const service = await beanOf(Service, { manager: db.manager });
    return options === undefined ? service.plain : service.transactional;
  }

  it('gives each attempt a fresh transaction', async () => {
    await (
      await retried({}, noteAndFailTwice)
    )();
    expect(await notes()).to.eql([3]);
  });

  const JOINING = { REQUIRED: {}, NESTED: { propagation: 'NESTED' }, 'only a statement': undefined } as const;
  for (const [title, options] of Object.entries(JOINING)) {
    it(`does not repeat a call that joined its caller's transaction by ${title}`, async () => {
      const call = await retried(options, noteAndFailTwice);
      expect(await rejectionOf(db.manager.run(() => call()))).to.equal(error);
      expect(attempts).to.equal(1);
    });
  }

  for (const where of ['', ', in a sandbox too']) {
    it(`repeats REQUIRES_NEW inside a transaction${where}`, async () => {
      if (where !== '') sandbox = await db.manager.sandbox();
      const call = await retried({ propagation: 'REQUIRES_NEW' }, noteAndFailTwice);
      await db.manager.run(() => call());
      expect(await notes()).to.eql([3]);
    });
  }

  it("repeats a call that leaves its caller's transaction alone", async () => {
    const call = await retried(undefined, failTwice);
    await db.manager.run(() => call().then(note));
    expect(await notes()).to.eql([3]);
  });

  it('repeats a call whose only commit was read-only', async () => {
    await (
      await retried(undefined, () => db.manager.run({ readOnly: true }, notes).then(failTwice))
    )();
    expect(attempts).to.equal(3);
  });

  const COMMITTING: Record<string, [TransactionalOptions | undefined, () => Promise<unknown>]> = {
    'before it failed': [undefined, () => db.manager.run(note).then(failTwice)],
    'by a noRollbackFor rule': [{ noRollbackFor: [RangeError] }, noteAndFailTwice],
    'in REQUIRES_NEW': [{}, () => db.manager.run({ propagation: 'REQUIRES_NEW' }, note).then(failTwice)],
  };
  for (const [title, [options, work]] of Object.entries(COMMITTING)) {
    it(`does not repeat work that committed ${title}`, async () => {
      expect(await rejectionOf((await retried(options, work))())).to.equal(error);
      expect(await notes()).to.eql([1]);
    });
  }

  it('does not repeat work whose after-commit hook failed', async () => {
    const call = await retried({}, () => (db.manager.afterCommit(failTwice), note()));
    expect(await rejectionOf(call())).to.be.instanceOf(AfterCommitError);
    expect(await notes()).to.eql([1]);
  });

  it('does not repeat a call whose transaction is still running', async () => {
    const resume = gate();
    let running!: Promise<unknown>;
    const call = await retried(undefined, () => Promise.all([(running = db.manager.run(() => resume)), failTwice()]));
    await rejectionOf(call()).finally(resume.open);
    await running;
    expect(attempts).to.equal(1);
  });

  it('does not repeat an unknown outcome, even under another error', async () => {
    const work = () => db.manager.run(() => db.manager.ambient.query('INSERT INTO notes VALUES (1); END'));
    let cause: unknown;
    const call = await retried(undefined, () => work().catch((thrown) => ((cause = thrown), Promise.reject(error))));
    expect(await rejectionOf(call())).to.equal(error);
    expect(cause).to.be.instanceOf(TransactionOutcomeUnknownError);
    expect(attempts).to.equal(1);
  });

  it('completes 200 concurrent SERIALIZABLE transfers, with one after-commit event each', async () => {
    await db.rows('CREATE TABLE accounts AS SELECT id, 1000 AS balance FROM generate_series(0, 9) id');
    class Transferred {
      constructor(readonly id: number) {}
    }
    const heard: number[] = [];
    const expected = Array<number>(10).fill(1000);
    class Bank {
      @Retryable({ attempts: 100, delay: 10, maxDelay: 500, jitter: 1, retryOn: isSerializationFailure })
      @Transactional({ isolation: 'SERIALIZABLE' })
      async transfer(id: number, from: number, to: number) {
        attempts++;
        await context.publishEvent(new Transferred(id));
        // In the order of their ids: PostgreSQL takes a second to find a deadlock.
        for (const account of [from, to].sort()) {
          const [{ balance }] = await db.rows('SELECT balance FROM accounts WHERE id = $1', account);
          await db.rows(
            'UPDATE accounts SET balance = $2 WHERE id = $1',
            account,
            balance + (account === to ? id : -id),
          );
        }
      }
      @TransactionalEventListener(Transferred) async hear({ id }: Transferred) {
        heard.push(await sleep(0, id));
      }
    }
    const { context, get } = await start([Bank], { manager: db.manager });
    const ids = Array.from({ length: 200 }, (_, id) => id);
    await Promise.all(
      ids.map((id) => {
        const [from, to] = [id % 10, (id + 1 + (id % 7)) % 10];
        expected[from]! -= id;
        expected[to]! += id;
        return get(Bank).transfer(id, from, to);
      }),
    );
    expect(heard.sort((a, b) => a - b)).to.eql(ids);
    expect((await db.rows('SELECT balance FROM accounts ORDER BY id')).map(({ balance }) => balance)).to.eql(expected);
    expect(attempts).to.be.above(200);
  });
});
