import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ApplicationContext } from 'beanloom';
import { expect } from 'chai';
import PgBoss from 'pg-boss';
import { rejectionOf } from '../support/failures.js';
import { blocksOf } from '../support/manual.js';
import { root } from '../support/package.js';
import { compile, DIALECTS } from '../support/compile.js';
import { closePools, type Database, NODE_POSTGRES, observe, openPooled, PATIENCE } from './databases.js';

// The recipe is run as the manual prints it. Its one import of a value is from beanloom, which `compile` provides.
const { code } = blocksOf(join(root, 'docs/transaction-events.md')).find(({ file }) => file === 'outbox.ts')!;
const { OrderPlaced, Outbox } = compile(code.replace(/^import .*$/gm, ''), DIALECTS.standard);

describe('The outbox recipe on pg-boss', function () {
  this.timeout(PATIENCE);
  let db: Database<any>;
  let boss: PgBoss;
  let outbox: any;
  let context: ApplicationContext;
  let errors: unknown[];

  async function startBoss(): Promise<void> {
    const { host, port, user, password, database } = db.driver.options;
    const polling = { pollingIntervalSeconds: 0.5, supervise: false, schedule: false };
    boss = new PgBoss({ host, port, user, password, database, ...polling });
    await boss.on('error', (error) => errors.push(error)).start();
    outbox = new Outbox(boss, db.manager.ambient);
  }

  const place = (id: number, last?: () => unknown) =>
    db.manager.run(async () => {
      await db.write(`order ${id}`);
      await context.publishEvent(new OrderPlaced(id));
      await last?.();
    });
  const fail = () => Promise.reject(new Error('Out of stock.'));
  const jobs = () => observe(`SELECT data, state::text FROM pgboss.job ORDER BY data->>'orderId'`);

  async function allDone(): Promise<void> {
    while ((await jobs()).some(({ state }) => state !== 'completed')) await sleep(50);
  }

  beforeEach(async () => {
    errors = [];
    db = await openPooled(NODE_POSTGRES);
    await startBoss();
    context = new ApplicationContext();
    context.registerSingleton('outbox', outbox);
    await context.refresh();
  });

  afterEach(async () => {
    await context.close();
    await boss.stop();
    await observe('DROP SCHEMA pgboss CASCADE');
    await closePools();
    expect(errors).to.deep.equal([]);
  });

  it('hands the worker the events of committed work, and no others', async () => {
    const delivered: string[] = [];
    await outbox.start(async ({ orderId }: any) => void delivered.push(`${orderId} sees ${await db.notes()}`));
    await rejectionOf(place(1, fail));
    await place(2, async () => {
      await rejectionOf(db.manager.run({ propagation: 'NESTED' }, () => place(3, fail)));
      expect(await jobs()).to.deep.equal([]);
    });
    await allDone();
    expect(delivered).to.deep.equal(['2 sees order 2']);
  });

  it('tries a failed delivery again, and undoes what the failed one wrote', async () => {
    let attempts = 0;
    await outbox.start(() => db.manager.run(() => db.write('mail').then(() => ++attempts === 1 && fail())));
    await place(1);
    await allDone();
    expect([attempts, await db.notes()]).to.deep.equal([2, ['order 1', 'mail']]);
  });

  it('keeps an event for the worker of a later process', async () => {
    await outbox.start(fail);
    await boss.offWork('order-placed');
    await place(1);
    await boss.stop();
    await startBoss();
    const delivered: unknown[] = [];
    await outbox.start(async (event: unknown) => void delivered.push(event));
    await allDone();
    expect(delivered).to.deep.equal([new OrderPlaced(1)]);
  });

  it('fails the order when there is no queue to take its event', async () => {
    expect((await rejectionOf(place(1))).message).to.include('did not take the event');
    expect(await db.notes()).to.deep.equal([]);
  });
});
