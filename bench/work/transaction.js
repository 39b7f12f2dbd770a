// One INSERT a transaction, over loopback and with no fsync: the less the database does, the more the overhead shows.
//
// The time of a round trip drifts by far more than the overhead, so the two ways take turns in short batches on one
// server. Each has a thread of its own, since AsyncLocalStorage slows every promise in the thread that uses it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import pg from 'pg';
import { tsImport } from 'tsx/esm/api';
import { median } from '../measure.js';
import { compile, decorateMethod } from '../source.js';

const INSERT = 'INSERT INTO entries VALUES ($1)';
const [BATCH, WARM_ROUNDS, ROUNDS] = [20, 600, 300];

function byHand(pool) {
  return async (amount, fails) => {
    const client = await pool.connect();
    try {
      await client.query('BEGIN');
      await client.query(INSERT, [amount]);
      if (fails) throw new Error('refused');
      await client.query('COMMIT');
    } catch (error) {
      await client.query('ROLLBACK');
      throw error;
    } finally {
      client.release();
    }
  };
}

async function byDecorator(pool) {
  const { ApplicationContext } = await import('beanloom');
  const { pgAdapter, Transactional, TransactionManager } = await import('beanloom/transaction');
  const manager = new TransactionManager(pgAdapter(pool));
  class Ledger {
    async record(amount, fails) {
      await manager.client.query(INSERT, [amount]);
      if (fails) throw new Error('refused');
    }
  }
  compile(decorateMethod('Ledger', 'record', 'Transactional()'), { Ledger, Transactional })();
  const context = new ApplicationContext().register(Ledger);
  context.registerSingleton('transactionManager', manager);
  await context.refresh();
  const ledger = context.getBean(Ledger);
  return (amount, fails) => ledger.record(amount, fails);
}

/** In a worker: times one batch for each message. */
async function serve({ way, connection }) {
  const pool = new pg.Pool(connection);
  const record = way === 'by hand' ? byHand(pool) : await byDecorator(pool);
  await assert.rejects(record(0, true), /refused/);
  parentPort.on('message', async () => {
    const start = performance.now();
    for (let i = 0; i < BATCH; i++) await record(i, false);
    parentPort.postMessage(performance.now() - start);
  });
}

if (!isMainThread) await serve(workerData);

async function timeBatch(worker) {
  worker.postMessage('go');
  return (await once(worker, 'message'))[0];
}

/** The time with `@Transactional` as a multiple of the time by hand: the median over the rounds. */
export async function commit() {
  const { startPostgres } = await tsImport('../../spec/support/postgres.ts', import.meta.url);
  const server = await startPostgres();
  const { connection } = server;
  const pool = new pg.Pool(connection);
  const workers = [];
  try {
    await pool.query('CREATE TABLE entries (amount int)');
    for (const way of ['by decorator', 'by hand']) {
      workers.push(new Worker(new URL(import.meta.url), { workerData: { way, connection } }));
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
