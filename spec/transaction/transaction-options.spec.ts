import { Transactional, TransactionManager, type TransactionOptions } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { type Database, openEmbedded } from './databases.js';

class ShopError extends Error {}
class OutOfStockError extends ShopError {}
class DiscontinuedError extends OutOfStockError {}

describe('Transaction options', () => {
  let db: Database;
  beforeEach(async () => (db = await openEmbedded()));

  describe('rollback rules', () => {
    async function commitsOn(thrown: unknown, options: TransactionOptions): Promise<boolean> {
      await db.query('DELETE FROM notes');
      const running = db.manager.run(options, () => db.write('a').then(() => Promise.reject(thrown)));
      expect(await rejectionOf(running)).to.equal(thrown);
      return (await db.notes()).length > 0;
    }

    it('rolls back on any throw, whether or not it is an Error', async () => {
      for (const thrown of [new ShopError(), 'text', undefined, null, Object.create(null)]) {
        expect(await commitsOn(thrown, { noRollbackFor: [RangeError] })).to.equal(false);
      }
    });

    it('follows the rule for the nearest class', async () => {
      const rules = { noRollbackFor: [ShopError, DiscontinuedError], rollbackFor: [OutOfStockError] };
      expect(await commitsOn(new ShopError(), rules)).to.equal(true);
      expect(await commitsOn(new OutOfStockError(), rules)).to.equal(false);
      expect(await commitsOn(new DiscontinuedError(), rules)).to.equal(true);
    });

    it("matches a name against the error's classes and its own name, in full", async () => {
      expect(await commitsOn(new DiscontinuedError(), { noRollbackFor: ['ShopError'] })).to.equal(true);
      expect(await commitsOn(Object.assign(new Error(), { name: 'Gone' }), { noRollbackFor: ['Gone'] })).to.equal(true);
      expect(await commitsOn(new ShopError(), { noRollbackFor: ['Shop'] })).to.equal(false);
      expect(await commitsOn(new OutOfStockError(), { noRollbackFor: ['Error'], rollbackFor: [ShopError] })).to.equal(
        false,
      );
    });

    it('does not doom the transaction when a call that joined it is exempt', async () => {
      await db.manager.run(async () => {
        await rejectionOf(db.manager.run({ noRollbackFor: [ShopError] }, () => Promise.reject(new ShopError())));
        await db.write('kept');
      });
      expect(await db.notes()).to.deep.equal(['kept']);
    });
  });

  const MISTAKES: [unknown, string][] = [
    [{ readonly: true }, 'Did you mean "readOnly"?'],
    [{ propagation: 'REQUIRE_NEW' }, 'Did you mean "REQUIRES_NEW"?'],
    [{ isolation: 'read committed' }, 'Did you mean "READ_COMMITTED"?'],
    [{ isolation: 4 }, 'Use one of: READ_UNCOMMITTED'],
    [{ readOnly: 'yes' }, 'true or false'],
    [{ timeout: 0 }, 'milliseconds'],
    [{ timeout: Infinity }, 'milliseconds'],
    [{ propagation: 'NEVER', timeout: 5 }, 'would do nothing'],
    [{ rollbackFor: ShopError }, 'a list of error classes'],
    [{ noRollbackFor: [undefined] }, 'a list of error classes'],
    [{ rollbackFor: ['ShopError'], noRollbackFor: ['ShopError'] }, 'ShopError in both'],
  ];
  for (const [options, message] of MISTAKES) {
    it(`refuses ${JSON.stringify(options)}, saying "${message}"`, async () => {
      const error = await rejectionOf(db.manager.run(options as TransactionOptions, () => db.write('a')));
      expect(error).to.be.instanceOf(TypeError).with.property('message').that.includes(message);
      expect(() => Transactional(options as TransactionOptions)).to.throw(TypeError, message);
    });
  }

  it('refuses a promise in place of a function, and unknown options of the manager', async () => {
    const { manager } = db;
    expect((await rejectionOf(manager.run({}, Promise.resolve() as any))).message).to.include('needs a function');
    expect(() => manager.detach(Promise.resolve() as any)).to.throw(TypeError, 'needs a function');
    const adapter = { client: {}, transaction: async () => {} };
    expect(() => new TransactionManager(adapter, { connectionTimout: 1 } as any)).to.throw(TypeError, 'Did you mean');
  });
});
