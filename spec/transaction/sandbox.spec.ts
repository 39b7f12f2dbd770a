import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  IllegalTransactionStateError,
  TransactionEndedError,
  type TransactionManager,
  TransactionOutcomeUnknownError,
  type TransactionSandbox,
  TransactionTimedOutError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { drizzle } from 'drizzle-orm/node-postgres';
import type pg from 'pg';
import sinon from 'sinon';
import { rejectionOf } from '../support/failures.js';
import {
  closePools,
  type Database,
  NODE_POSTGRES,
  observe,
  openPooled,
  PATIENCE,
  signal,
  sqlState,
} from './databases.js';

const REQUIRES_NEW = { propagation: 'REQUIRES_NEW' } as const;
const failure = new Error('The work failed.');

describe('manager.sandbox()', function () {
  this.timeout(PATIENCE);
  const logger = { info: sinon.spy(), warn: sinon.spy(), error: sinon.spy() };
  let db: Database<pg.Pool>;
  let manager: TransactionManager<pg.Pool>;
  let sandbox: TransactionSandbox;

  async function open(stallTimeout?: number): Promise<void> {
    ({ manager } = db = await openPooled(NODE_POSTGRES, { max: 1 }, { logger, stallTimeout }));
    sandbox = await manager.sandbox();
  }

  beforeEach(() => open());
  afterEach(async () => {
    await sandbox.rollback();
    expect(await observe('SELECT text FROM notes')).to.deep.equal([]);
    await closePools();
  });

  it('covers an HTTP request, which is in no async context of the test', async () => {
    const server = createServer((_, response) => void manager.run(() => db.write('served')).then(() => response.end()));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    await once(server.close(), 'close');
    expect(await db.notes()).to.deep.equal(['served']);
  });

  it('is no transaction to the code inside it', async () => {
    expect(manager.isActive).to.equal(false);
    await manager.run({ propagation: 'NEVER' }, () => db.write('a'));
    expect(await rejectionOf(manager.run({ propagation: 'MANDATORY' }, () => {}))).to.be.instanceOf(
      IllegalTransactionStateError,
    );
  });

  it('checks deferred constraints where a commit would, and leaves them deferred', async () => {
    const twice = () => db.write('twice').then(() => db.write('twice'));
    expect(sqlState(await rejectionOf(manager.run(twice)))).to.equal('23505');
    await db.write('a');
    await manager.run(() => twice().then(() => db.query(`DELETE FROM notes WHERE text = 'twice'`)));
    expect(sqlState(await rejectionOf(db.write('a')))).to.equal('23505');
  });

  it('keeps a transaction read-only, but not the one that suspends it or the next', async () => {
    const running = manager.run({ readOnly: true }, async () => {
      await manager.run(REQUIRES_NEW, () => db.write('inner'));
      expect(await db.notes()).to.deep.equal(['inner']);
      await db.write('outer');
    });
    expect(sqlState(await rejectionOf(running))).to.equal('25006');
    await manager.run({ readOnly: true }, () => db.notes());
    await db.write('next');
  });

  it('runs work that suspends a transaction on the same connection, with hooks of its own', async () => {
    const ran: string[] = [];
    await manager.run(async () => {
      const { client } = manager;
      await manager.run(REQUIRES_NEW, () => (manager.afterCommit(() => db.write('hook')), db.write('new', client)));
      ran.push(...(await db.notes()));
      await rejectionOf(manager.run(REQUIRES_NEW, () => db.write('undone').then(() => Promise.reject(failure))));
      await manager.run({ propagation: 'NOT_SUPPORTED' }, () => rejectionOf(db.query('SELECT 1 / 0')));
    });
    expect([ran, await db.notes()]).to.deep.equal([
      ['new', 'hook'],
      ['new', 'hook'],
    ]);
  });

  it('cancels a statement at the timeout, and goes on', async () => {
    await db.write('a');
    const slow = manager.run({ timeout: 50 }, () => db.write('b').then(() => db.query('SELECT pg_sleep(600)')));
    expect(await rejectionOf(slow)).to.be.instanceOf(TransactionTimedOutError);
    expect(await db.notes()).to.deep.equal(['a']);
  });

  it('says why a transaction that awaits detached work cannot go on', async () => {
    await sandbox.rollback();
    await open(20);
    const error = await rejectionOf(manager.run(() => manager.detach(() => db.write('detached'))));
    expect(error.message).to.include('A sandbox has one connection');
  });

  it("lets a library's transaction await a statement on the pool, and says that it then cannot be undone", async () => {
    const own = drizzle(manager.ambient).transaction(() => db.write('a').then(() => Promise.reject(failure)));
    expect(await rejectionOf(own)).to.equal(failure);
    expect(logger.error.lastCall.args[0]).to.include('could not roll back');
  });

  it('ends a transaction that is still running, and those that wait', async () => {
    const written = signal();
    const stuck = rejectionOf(
      manager.run(() =>
        db
          .write('a')
          .then(written.send)
          .then(() => new Promise(() => {})),
      ),
    );
    const waiting = rejectionOf(db.write('b'));
    await written.promise;
    await sandbox.rollback();
    for (const error of [await stuck, await waiting]) expect(error).to.be.instanceOf(TransactionEndedError);
  });

  it('rolls back with await using, and can be opened again', async () => {
    await sandbox.rollback();
    {
      await using opened = await manager.sandbox();
      sandbox = opened;
      await db.write('a');
    }
    expect([manager.client === db.driver, await db.notes()]).to.deep.equal([true, []]);
  });

  it('does not claim to have undone what a script has committed', async () => {
    await rejectionOf(db.query('SELECT 1; END'));
    expect(await rejectionOf(sandbox.rollback())).to.be.instanceOf(TransactionOutcomeUnknownError);
    sandbox = await manager.sandbox();
  });

  it('is refused while there is one, and inside a transaction', async () => {
    expect((await rejectionOf(manager.sandbox())).message).to.include('has a sandbox already');
    await sandbox.rollback();
    expect((await rejectionOf(manager.run(() => manager.sandbox()))).message).to.include('inside a transaction');
  });
});
