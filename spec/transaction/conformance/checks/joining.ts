import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Propagation } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../../../support/failures.js';
import { signal } from '../../databases.js';
import { type Check, check, failure, namesIn, NESTED, type Trial } from './check.js';

class InnerError extends Error {}
class OuterError extends Error {}

type Row = [outer: string, inner: Propagation, failure: string, rows: string, error: string];

const STEPS = ['before', 'inner', 'after'];
const TABLE = readFileSync(new URL('../../fixtures/propagation.tsv', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split('\t') as Row);

const suspends = ([outer, inner]: Row): boolean => outer !== 'none' && /REQUIRES_NEW|NOT_SUPPORTED/.test(inner);

async function follow({ manager, add, notes, observe }: Trial, table: Row[]): Promise<void> {
  for (const [outer, inner, failing, rows, error] of table) {
    await observe('DELETE FROM notes');
    const work = async (): Promise<void> => {
      await add(0);
      try {
        await manager.run({ propagation: inner }, async () => {
          await add(1);
          if (failing.startsWith('inner')) throw new InnerError();
        });
      } catch (error) {
        if (failing !== 'inner-caught' || !(error instanceof InnerError)) throw error;
      }
      await add(2);
      if (failing === 'outer') throw new OuterError();
    };
    await (outer === 'none' ? work() : manager.run(work)).then(
      () => expect('-', `${inner} in ${outer}, ${failing}`).to.equal(error),
      (thrown) => thrown.constructor.name === error || Promise.reject(thrown),
    );
    expect((await notes()).map((id) => STEPS[id]).join() || '-', `${inner} in ${outer}, ${failing}`).to.equal(rows);
  }
}

const statuses = (results: PromiseSettledResult<unknown>[]): string => results.map(({ status }) => status).join();

export const JOINING: Check[] = [
  check('propagation', 'follows the table', (trial) =>
    follow(
      trial,
      TABLE.filter((row) => !suspends(row)),
    ),
  ),

  check('suspending', 'follows the table', (trial) => follow(trial, TABLE.filter(suspends))),

  check('propagation', 'keeps concurrent transactions, and statements outside them, apart', async (trial) => {
    const { manager, add, notes } = trial;
    const ids = [1, 2, 3, 4, 5, 6];
    await Promise.allSettled([
      ...ids.map((id) => manager.run(() => add(id).then(() => id % 2 === 0 || Promise.reject(failure)))),
      add(7),
    ]);
    expect(await notes()).to.deep.equal([2, 4, 6, 7]);
  }),

  check('late work', 'is refused, after a commit and after a rollback', async ({ manager, add, notes }) => {
    const over = signal();
    const late: Promise<unknown>[] = [];
    const leave = (id: number): void => void late.push(rejectionOf(over.promise.then(() => add(id))));
    await manager.run(async () => leave(1));
    await rejectionOf(manager.run(async () => (leave(2), Promise.reject(failure))));
    over.send();
    for (const error of await Promise.all(late)) expect(namesIn(error)).to.include('TransactionEndedError');
    expect(await notes()).to.deep.equal([]);
  }),

  check('late work', 'goes on by itself once detached', async ({ manager, add, notes }) => {
    let detached!: Promise<unknown>;
    await rejectionOf(
      manager.run(async () => {
        detached = manager.detach(() => add(1));
        await add(2);
        throw failure;
      }),
    );
    await detached;
    expect(await notes()).to.deep.equal([1]);
  }),

  check('savepoints', 'run in parallel, and only the one that fails is undone', async ({ manager, add, notes }) => {
    const step = (id: number): Promise<void> =>
      manager.run(NESTED, async () => {
        await add(id);
        await sleep(5);
        await add(id === 20 ? id : id + 1);
      });
    const results = await manager.run(() =>
      Promise.allSettled([step(10), step(20), add(1), step(30), sleep(8).then(() => add(2))]),
    );
    expect(statuses(results)).to.equal('fulfilled,rejected,fulfilled,fulfilled,fulfilled');
    expect(await notes()).to.deep.equal([1, 2, 10, 11, 30, 31]);
  }),

  check('own transactions', 'are savepoints inside a transaction', async ({ manager, transaction, add, notes }) => {
    const work = async (): Promise<void> => {
      await transaction((add) => add(1).then());
      expect(await rejectionOf(transaction((add) => add(2).then(() => Promise.reject(failure))))).to.equal(failure);
      await rejectionOf(transaction((add) => add(3).then(() => add(3).then())));
      await add(4);
    };
    expect(await rejectionOf(manager.run(() => work().then(() => Promise.reject(failure))))).to.equal(failure);
    expect(await notes()).to.deep.equal([]);
    await manager.run(work);
    expect(await notes()).to.deep.equal([1, 4]);
  }),

  check('own transactions', "are the library's own outside one", async ({ transaction, notes }) => {
    await transaction((add) => add(1).then());
    await rejectionOf(transaction((add) => add(2).then(() => Promise.reject(failure))));
    expect(await notes()).to.deep.equal([1]);
  }),

  check('own transactions', 'run in parallel with each other', async ({ manager, transaction, add, notes }) => {
    const step = (id: number): Promise<unknown> =>
      transaction(async (add) => {
        await add(id);
        await add(id === 20 ? id : id + 1);
      });
    const results = await manager.run(() => Promise.allSettled([step(10), step(20), add(1), step(30)]));
    expect(statuses(results)).to.equal('fulfilled,rejected,fulfilled,fulfilled');
    expect(await notes()).to.deep.equal([1, 10, 11, 30, 31]);
  }),

  check('own transactions', 'may await a statement that does not use their object', async (trial) => {
    const { manager, transaction, add, notes } = trial;
    await manager.run(() => transaction((own) => own(1).then(() => add(2).then(() => own(3).then()))));
    expect(await notes()).to.deep.equal([1, 2, 3]);
    // Where the manager cannot tell whose statement it was, it rolls everything back. Either way, neither row is kept.
    await manager
      .run(() => rejectionOf(transaction((own) => own(4).then(() => add(5).then(() => Promise.reject(failure))))))
      .catch((error) => expect(error.name).to.equal('UnexpectedRollbackError'));
    expect(await notes()).to.deep.equal([1, 2, 3]);
  }),
];
