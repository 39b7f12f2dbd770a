import { hasMethod } from '../../core/types.js';
import type { TransactionAdapter } from '../adapter.js';
import { checkStatement, transactionModes, withOnly } from './postgres.js';

/** The part of a `PGlite` that the adapters rely on. */
export interface PgliteDatabase {
  exec(sql: string): Promise<unknown>;
  transaction(work: (transaction: unknown) => Promise<void>): Promise<unknown>;
}

const STATEMENT_METHODS = ['query', 'sql', 'exec', 'listen'] as const;

type PgliteTransaction = Record<(typeof STATEMENT_METHODS)[number], (...args: unknown[]) => Promise<unknown>>;

/**
 * Transactions on PGlite. It has one connection: concurrent transactions queue, and REQUIRES_NEW and NOT_SUPPORTED
 * are refused inside one. There, `manager.client` has `query`, `sql`, `exec` and `listen`.
 */
export function pgliteAdapter<Database extends PgliteDatabase>(db: Database): TransactionAdapter<Database, unknown> {
  if (!isPglite(db)) throw new TypeError('pgliteAdapter needs a PGlite: write pgliteAdapter(new PGlite()).');
  const adapter: TransactionAdapter<Database, PgliteTransaction> = {
    client: db,
    singleConnection: true,
    // PGlite's own transaction() holds the lock that keeps statements from outside out of the transaction.
    transaction: (work, settings) =>
      db.transaction(async (opened) => {
        const transaction = opened as PgliteTransaction;
        const modes = transactionModes(settings);
        if (modes !== '') await transaction.exec(`SET TRANSACTION${modes}`);
        await work(transaction);
      }),
    execute: (transaction, sql) => transaction.exec(sql),
    bind(gate) {
      const methods: Partial<PgliteTransaction> = {};
      for (const name of STATEMENT_METHODS) {
        methods[name] = (...args) =>
          gate.run((transaction) => {
            if (name !== 'listen') checkStatement(Array.isArray(args[0]) ? args[0][0] : args[0]);
            return transaction[name](...args);
          });
      }
      return withOnly(db, methods);
    },
  };
  return adapter;
}

export function isPglite(value: unknown): value is PgliteDatabase {
  return hasMethod(value, 'exec') && hasMethod(value, 'sql') && hasMethod(value, 'transaction');
}
