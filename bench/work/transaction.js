// One INSERT at a time, over loopback and with no fsync: the less the database does, the more the overhead shows.
//
// The time of a round trip drifts by far more than the overhead, so a library and plain node-postgres take turns in short
// batches on one server. Each has a thread of its own, since AsyncLocalStorage slows every promise in the thread that uses it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import pg from 'pg';
import { tsImport } from 'tsx/esm/api';
import { median } from '../measure.js';
import { compile, decorateMethod } from '../source.js';

const INSERT = 'INSERT INTO entries VALUES ($1)';
const [BATCH, WARM_ROUNDS, ROUNDS] = [20, 600, 300];

async function inTransaction(pool, work) {
  const client = await pool.connect();
  try {
    await client.query('BEGIN');
    await work(client);
    await client.query('COMMIT');
  } catch (error) {
    await client.query('ROLLBACK');
    throw error;
  } finally {
    client.release();
  }
}

/** A class whose `record` inserts `count` rows through what `db()` gives, under the library's decorator. */
function ledgerClass(Transactional, db) {
  class Ledger {
    async record(count, fails) {
      for (let i = 0; i < count; i++) await db().query(INSERT, [i]);
      if (fails) throw new Error('refused');
    }
  }
  compile(decorateMethod('Ledger', 'record', 'Transactional()'), { Ledger, Transactional })();
  return Ledger;
}

// Each gives a ledger, and `db()` for a statement that is in no transaction.
const WAYS = {
  'by hand': (pool) => ({
    db: () => pool,
    ledger: {
      async record(count, fails) {
        const client = await pool.connect();
        try {
          await client.query('BEGIN');
          for (let i = 0; i < count; i++) await client.query(INSERT, [i]);
          if (fails) throw new Error('refused');
          await client.query('COMMIT');
        } catch (error) {
          await client.query('ROLLBACK');
          throw error;
        } finally {
          client.release();
        }
      },
    },
  }),

  async beanloom(pool) {
    const { ApplicationContext } = await import('beanloom');
    const { pgAdapter, Transactional, TransactionManager } = await import('beanloom/transaction');
    const manager = new TransactionManager(pgAdapter(pool));
    // With --against, the build may be that of 0.1, which has no ambient pool.
    const { ambient } = manager;
    const db = () => ambient ?? manager.client;
    const Ledger = ledgerClass(Transactional, db);
    const context = new ApplicationContext().register(Ledger);
    context.registerSingleton('transactionManager', manager);
    await context.refresh();
    return { db, ledger: context.getBean(Ledger) };
  },

  async 'nestjs-cls'(pool) {
    const { NestFactory } = await import('@nestjs/core');
    const { ClsModule } = await import('nestjs-cls');
    const { ClsPluginTransactional, Transactional, TransactionHost } = await import('@nestjs-cls/transactional');
    // The least that an adapter for a plain pool can do.
    const adapter = {
      connection: pool,
      optionsFactory: () => ({
        wrapWithTransaction: (_, work, setClient) => inTransaction(pool, (client) => (setClient(client), work())),
        getFallbackInstance: () => pool,
      }),
    };
    const module = ClsModule.forRoot({ plugins: [new ClsPluginTransactional({ adapter })] });
    const host = (await NestFactory.createApplicationContext(module, { logger: false })).get(TransactionHost);
    const db = () => host.tx;
    return { db, ledger: new (ledgerClass(Transactional, db))() };
  },
};

// Each inserts BATCH rows.
const BATCHES = {
  async commits({ ledger }) {
    for (let i = 0; i < BATCH; i++) await ledger.record(1, false);
  },
  async statements({ db }) {
    for (let i = 0; i < BATCH; i++) await db().query(INSERT, [i]);
  },
  statementsInTransaction: ({ ledger }) => ledger.record(BATCH, false),
};

/** In a worker: times one batch for each message. */
async function serve({ way, batch, connection }) {
  const subject = await WAYS[way](new pg.Pool(connection));
  // This also switches on the library's AsyncLocalStorage, as an application's first transaction would.
  await assert.rejects(subject.ledger.record(1, true), /refused/);
  parentPort.on('message', async () => {
    const start = performance.now();
    await BATCHES[batch](subject);
    parentPort.postMessage(performance.now() - start);
  });
}

if (!isMainThread) await serve(workerData);

async function timeBatch(worker) {
  worker.postMessage('go');
  return (await once(worker, 'message'))[0];
}

/** The library's time for one of `BATCHES`, as a multiple of the time by hand: the median over the rounds. */
export async function overhead(library, batch) {
  const { startPostgres } = await tsImport('../../spec/support/postgres.ts', import.meta.url);
  const server = await startPostgres();
  const { connection } = server;
  const pool = new pg.Pool(connection);
  const workers = [];
  try {
    await pool.query('CREATE TABLE entries (amount int)');
    for (const way of [library, 'by hand']) {
      workers.push(new Worker(new URL(import.meta.url), { workerData: { way, batch, connection } }));
    }
    const ratios = [];
    for (let round = 0; round < WARM_ROUNDS + ROUNDS; round++) {
      const times = [];
      for (const at of round % 2 === 0 ? [0, 1] : [1, 0]) times[at] = await timeBatch(workers[at]);
      ratios.push(times[0] / times[1]);
    }
    const { rows } = await pool.query('SELECT count(*)::int FROM entries');
    assert.equal(rows[0].count, 2 * BATCH * ratios.length);
    return median(ratios.slice(WARM_ROUNDS));
  } finally {
    await Promise.all([pool.end(), ...workers.map((worker) => worker.terminate())]);
    await server.stop();
  }
}
