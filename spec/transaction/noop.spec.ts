import {
  IllegalTransactionStateError,
  noopAdapter,
  TransactionManager,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';

const fail = () => Promise.reject(new Error('Refused.'));

describe('noopAdapter', () => {
  it('gives the fake itself as the client, in a transaction and outside', async () => {
    const fake = new Map([['a', 1]]);
    const manager = new TransactionManager(noopAdapter(fake));
    expect(manager.client).to.equal(fake);
    expect(manager.ambient).to.equal(fake);
    expect(await manager.run(() => manager.client)).to.equal(fake);
  });

  it('runs the hooks that fit the outcome, those of savepoints and new transactions too', async () => {
    const manager = new TransactionManager(noopAdapter());
    const heard: string[] = [];
    const listen = (name: string): void => {
      manager.afterCommit(() => heard.push(`${name} committed`));
      manager.afterRollback(() => heard.push(`${name} rolled back`));
    };
    await manager.run({ isolation: 'SERIALIZABLE', readOnly: true, timeout: 30_000 }, async () => {
      listen('outer');
      await rejectionOf(manager.run({ propagation: 'NESTED' }, () => (listen('nested'), fail())));
      await manager.run({ propagation: 'REQUIRES_NEW' }, () => listen('new'));
    });
    expect(heard).to.deep.equal(['new committed', 'outer committed', 'nested rolled back']);
  });

  it('shows the mistakes that a database would', async () => {
    const manager = new TransactionManager(noopAdapter());
    const swallowed = manager.run(() => manager.run(fail).catch(() => {}));
    expect(await rejectionOf(swallowed)).to.be.instanceOf(UnexpectedRollbackError);
    const outside = manager.run({ propagation: 'MANDATORY' }, () => {});
    expect(await rejectionOf(outside)).to.be.instanceOf(IllegalTransactionStateError);
  });

  it('lets a shared set-up open a sandbox', async () => {
    const manager = new TransactionManager(noopAdapter());
    const sandbox = await manager.sandbox();
    expect(await manager.run(() => manager.isActive)).to.equal(true);
    await sandbox.rollback();
  });
});
