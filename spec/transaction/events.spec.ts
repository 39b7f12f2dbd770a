import { setImmediate as tick } from 'node:timers/promises';
import { ApplicationContext, EventListener, Order } from 'beanloom';
import {
  AfterCommitError,
  noopAdapter,
  pgAdapter,
  Transactional,
  TransactionalEventListener,
  TransactionEndedError,
  TransactionManager,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { closePools, type Database, NODE_POSTGRES, observe, openPooled, PATIENCE, signal } from './databases.js';

class Placed {
  constructor(readonly id: string) {}
}

const FAILURE = new Error('Out of stock.');
const fail = (): never => {
  throw FAILURE;
};

describe('@TransactionalEventListener', function () {
  this.timeout(PATIENCE);
  let db: Database<any>;
  let manager: TransactionManager<any>;
  let context: ApplicationContext;
  let heard: string[];

  class EveryPhase {
    @TransactionalEventListener(Placed) committed({ id }: Placed) {
      heard.push(`committed ${id}`);
    }
    @TransactionalEventListener(Placed, { phase: 'afterRollback' }) rolledBack({ id }: Placed) {
      heard.push(`rolled back ${id}`);
    }
    @TransactionalEventListener(Placed, { phase: 'beforeCommit' }) committing({ id }: Placed) {
      heard.push(`committing ${id}`);
    }
  }

  async function start(...classes: (new () => object)[]): Promise<void> {
    context = new ApplicationContext().register(...classes);
    context.registerSingleton('transactionManager', manager);
    await context.refresh();
  }

  const publish = (id: string): Promise<void> => context.publishEvent(new Placed(id));
  const committedNotes = async (): Promise<string[]> =>
    (await observe('SELECT text FROM notes ORDER BY id')).map((row) => row.text);

  beforeEach(async () => {
    heard = [];
    db = await openPooled(NODE_POSTGRES);
    manager = db.manager;
  });

  afterEach(async () => {
    await context?.close();
    await closePools();
  });

  it('runs once other connections can see the work, outside the transaction, and the caller waits for it', async () => {
    class Mailer {
      @TransactionalEventListener(Placed) async mail() {
        heard.push(`${await committedNotes()}, in a transaction: ${manager.isActive}`);
      }
    }
    await start(Mailer);
    await manager.run(async () => {
      await publish('a');
      await db.write('a');
    });
    expect(heard).to.deep.equal(['a, in a transaction: false']);
  });

  it('runs the phases of a commit in turn, after a plain listener', async () => {
    class Plain {
      @EventListener(Placed) published({ id }: Placed) {
        heard.push(`published ${id}`);
      }
    }
    await start(EveryPhase, Plain);
    await manager.run(async () => {
      await publish('a');
      await publish('b');
      heard.push('done');
    });
    expect(heard.join()).to.equal('published a,published b,done,committing a,committing b,committed a,committed b');
  });

  it('runs only the afterRollback phase when the work fails', async () => {
    await start(EveryPhase);
    expect(await rejectionOf(manager.run(() => publish('a').then(fail)))).to.equal(FAILURE);
    expect(heard).to.deep.equal(['rolled back a']);
  });

  it('does not run afterCommit when the database refuses the commit', async () => {
    await start(EveryPhase);
    const error = await rejectionOf(manager.run(() => Promise.all([db.write('a'), db.write('a'), publish('a')])));
    expect(error.code).to.equal('23505');
    expect(heard).to.deep.equal(['committing a', 'rolled back a']);
  });

  it('runs at once with no transaction, except for afterRollback, since nothing was undone', async () => {
    await start(EveryPhase);
    await publish('a');
    expect(heard).to.deep.equal(['committed a', 'committing a']);
  });

  it('counts suspended and detached work as having no transaction', async () => {
    await start(EveryPhase);
    await rejectionOf(
      manager.run(async () => {
        await manager.run({ propagation: 'NOT_SUPPORTED' }, () => publish('a'));
        await manager.detach(() => publish('b'));
        fail();
      }),
    );
    expect(heard).to.deep.equal(['committed a', 'committing a', 'committed b', 'committing b']);
  });

  it('shares the fate of the savepoint that published the event', async () => {
    await start(EveryPhase);
    await manager.run(async () => {
      await rejectionOf(manager.run({ propagation: 'NESTED' }, () => publish('a').then(fail)));
      await manager.run({ propagation: 'NESTED' }, () => publish('b'));
      expect(heard).to.deep.equal([]);
    });
    expect(heard).to.deep.equal(['committing b', 'rolled back a', 'committed b']);
  });

  it('follows a REQUIRES_NEW transaction, not the one that it suspended', async () => {
    await start(EveryPhase);
    await rejectionOf(manager.run(() => manager.run({ propagation: 'REQUIRES_NEW' }, () => publish('a')).then(fail)));
    expect(heard).to.deep.equal(['committing a', 'committed a']);
  });

  it('keeps the events of concurrent transactions apart', async () => {
    await start(EveryPhase);
    const ids = Array.from({ length: 40 }, (_, id) => id);
    const place = async (id: number): Promise<void> => {
      await db.write(`${id}`);
      await publish(`${id}`);
      await tick();
      if (id % 2 === 1) fail();
    };
    await Promise.allSettled(ids.map((id) => manager.run(() => place(id))));
    const expected = ids.flatMap((id) => (id % 2 ? [`rolled back ${id}`] : [`committing ${id}`, `committed ${id}`]));
    expect(heard).to.have.members(expected);
  });

  it('refuses an event from work that outlived its transaction', async () => {
    await start(EveryPhase);
    const ended = signal();
    let late!: Promise<void>;
    await rejectionOf(manager.run(() => ((late = ended.promise.then(() => publish('a'))), fail())));
    ended.send();
    expect(await rejectionOf(late)).to.be.instanceOf(TransactionEndedError);
    expect(heard).to.deep.equal([]);
  });

  it('writes in the transaction before the commit, and can veto it', async () => {
    class Auditor {
      @TransactionalEventListener(Placed, { phase: 'beforeCommit' }) async audit({ id }: Placed) {
        await db.write(`audit ${id}`);
        if (id === 'b') fail();
      }
    }
    await start(Auditor);
    const place = (id: string) => manager.run(() => publish(id).then(() => db.write(id)));
    await place('a');
    expect(await rejectionOf(place('b'))).to.equal(FAILURE);
    expect(await committedNotes()).to.deep.equal(['a', 'audit a']);
  });

  it('delivers an event that a beforeCommit listener publishes', async () => {
    class Chain {
      @TransactionalEventListener(Placed, { phase: 'beforeCommit', condition: ({ id }) => id === 'a' }) next() {
        return publish('b');
      }
    }
    await start(EveryPhase, Chain);
    await manager.run(() => publish('a'));
    expect(heard).to.deep.equal(['committing a', 'committing b', 'committed a', 'committed b']);
  });

  it('gets a transaction of its own when it is @Transactional, and its failure says that the first committed', async () => {
    class Shipper {
      @Transactional() @TransactionalEventListener(Placed) async ship({ id }: Placed) {
        await db.write(`shipped ${id}`);
        if (id === 'a') fail();
      }
    }
    await start(Shipper);
    const error = await rejectionOf(manager.run(() => Promise.all([db.write('both'), publish('a'), publish('b')])));
    expect(error).to.be.instanceOf(AfterCommitError);
    expect(error.errors).to.deep.equal([FAILURE]);
    expect(await committedNotes()).to.deep.equal(['both', 'shipped b']);
  });

  it('keeps @Order, and reaches a private method', async () => {
    class Ordered {
      @Order(2) @TransactionalEventListener(Placed) second() {
        heard.push('second');
      }
      // eslint-disable-next-line no-unused-private-class-members
      @Order(1) @TransactionalEventListener(() => Placed) #first() {
        heard.push('first');
      }
    }
    await start(Ordered);
    await manager.run(async () => heard.push(`${await publish('a').then(() => 'done')}`));
    expect(heard).to.deep.equal(['done', 'first', 'second']);
  });

  it('waits in a parent context too', async () => {
    await start(EveryPhase);
    const child = new ApplicationContext({ parent: context });
    await child.refresh();
    await rejectionOf(manager.run(() => child.publishEvent(new Placed('a')).then(fail)));
    await child.close();
    expect(heard).to.deep.equal(['rolled back a']);
  });

  it('runs in a sandbox as it does outside one', async () => {
    await start(EveryPhase);
    const sandbox = await manager.sandbox();
    await manager.run(() => publish('a'));
    await rejectionOf(manager.run(() => publish('b').then(fail)));
    await publish('c');
    await sandbox.rollback();
    expect(heard).to.deep.equal(['committing a', 'committed a', 'rolled back b', 'committed c', 'committing c']);
  });

  describe('with several managers', () => {
    let other: TransactionManager<unknown>;

    beforeEach(async () => {
      other = new TransactionManager(pgAdapter(db.driver));
      await start(EveryPhase);
    });

    it('follows the one that the publisher is in, though it is no bean', async () => {
      await rejectionOf(new TransactionManager(noopAdapter()).run(() => publish('a').then(fail)));
      expect(heard).to.deep.equal(['rolled back a']);
    });

    it('follows the innermost', async () => {
      await rejectionOf(manager.run(() => other.run(() => publish('a')).then(fail)));
      expect(heard).to.deep.equal(['committing a', 'committed a']);
    });

    it('follows the outer one again in a call that joins it', async () => {
      await rejectionOf(manager.run(() => other.run(() => manager.run(() => publish('a'))).then(fail)));
      expect(heard).to.deep.equal(['rolled back a']);
    });

    it('follows the outer one while the inner one is suspended', async () => {
      await rejectionOf(manager.run(() => other.run(() => other.detach(() => publish('a'))).then(fail)));
      expect(heard).to.deep.equal(['rolled back a']);
    });
  });

  it('refuses bad arguments where they are written', () => {
    const messageFor = (...args: unknown[]): string =>
      thrownBy(() => (TransactionalEventListener as any)(...args)).message;
    expect(messageFor(Placed, { phase: 'afterComit' })).to.include('"afterCommit"');
    expect(messageFor(Placed, { phase: 'AFTER_COMPLETION' })).to.include('afterCommit, afterRollback, beforeCommit');
    expect(messageFor(Placed, { phases: 'afterCommit' })).to.include('has no option "phases"');
    expect(messageFor('order.placed')).to.include('write @TransactionalEventListener(OrderPlaced)');
  });

  it('fails start-up when it names no class of events', async () => {
    class Vague {
      @TransactionalEventListener() hear() {}
    }
    expect((await rejectionOf(start(Vague))).message).to.include('@TransactionalEventListener(OrderPlaced)');
  });
});
