import { PGlite } from '@electric-sql/pglite';
import { mysql2Adapter, pgAdapter, pgliteAdapter, TransactionManager } from 'beanloom/transaction';
import mysql from 'mysql2/promise';
import pg from 'pg';
import type { Address } from './pairing.js';

/** Some checks do on purpose what the manager warns of. */
export const QUIET = { logger: { ...console, warn: () => {} } };

export const NUMBERS = 'SELECT id FROM numbers ORDER BY id';

export function onPostgres(address: Address, max: number) {
  const pool = new pg.Pool({ ...address, max });
  const manager = new TransactionManager(pgAdapter(pool), QUIET);
  return { pool, manager, busy: () => pool.totalCount - pool.idleCount, close: () => pool.end() };
}

export function onMysql(address: Address, connectionLimit: number, options?: mysql.PoolOptions) {
  const pool = mysql.createPool({ ...address, connectionLimit, ...options });
  const manager = new TransactionManager(mysql2Adapter(pool), QUIET);
  // It has no public count.
  const { _allConnections: all, _freeConnections: free } = pool.pool as any;
  return { pool, manager, busy: () => all.length - free.length, close: () => pool.end() };
}

let pglite: PGlite | undefined;
after(() => pglite?.close());

/** All pairings share one, since it takes seconds to start. */
export function onPglite() {
  const db = (pglite ??= new PGlite());
  const manager = new TransactionManager(pgliteAdapter(db), QUIET);
  return { db, manager, busy: () => Number(db.isInTransaction()), close: async () => {} };
}
