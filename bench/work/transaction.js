// One INSERT a transaction, over loopback and with no fsync: the less the database does, the more the overhead shows.
import assert from 'node:assert/strict';
import pg from 'pg';
import { tsImport } from 'tsx/esm/api';
import { timeHot } from '../measure.js';
import { compile, decorateMethod } from '../source.js';

const INSERT = 'INSERT INTO entries VALUES ($1)';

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

export async function commit(name) {
  const { startPostgres } = await tsImport('../../spec/support/postgres.ts', import.meta.url);
  const server = await startPostgres();
  const pool = new pg.Pool(server.connection);
  try {
    await pool.query('CREATE TABLE entries (amount int)');
    const record = name === 'baseline' ? byHand(pool) : await byDecorator(pool);
    let committed = 0;
    const time = await timeHot(() => record(++committed, false), 1000);
    await assert.rejects(record(0, true), /refused/);
    const { rows } = await pool.query('SELECT count(*)::int FROM entries');
    assert.equal(rows[0].count, committed);
    return time;
  } finally {
    await pool.end();
    await server.stop();
  }
}
