import { hasMethod } from '../../core/types.js';
import type { AmbientGate, StatementGate, TransactionAdapter } from '../adapter.js';
import { transactionModes } from '../transaction-settings.js';
import { Lease } from './lease.js';
import { guarded, POSTGRES_SANDBOX } from './postgres.js';
import { withOnly, withOverrides } from './stand-in.js';

/** The part of a `PGlite` that the adapters rely on. */
export interface PgliteDatabase {
  exec(sql: string): Promise<unknown>;
  transaction(work: (transaction: unknown) => Promise<void>): Promise<unknown>;
}

const STATEMENT_METHODS = ['query', 'sql', 'exec', 'listen'] as const;

type StatementMethod = (typeof STATEMENT_METHODS)[number];
type Statements = Record<StatementMethod, (...args: unknown[]) => Promise<unknown>>;

/**
 * Transactions on PGlite. It has one connection: concurrent transactions queue, and REQUIRES_NEW and NOT_SUPPORTED
 * are refused inside one. There, `manager.client` has `query`, `sql`, `exec` and `listen`.
 */
export function pgliteAdapter<Database extends PgliteDatabase>(db: Database): TransactionAdapter<Database, unknown> {
  if (!isPglite(db)) throw new TypeError('pgliteAdapter needs a PGlite: write pgliteAdapter(new PGlite()).');
  const adapter: TransactionAdapter<Database, Statements> = {
    client: db,
    singleConnection: true,
    appliesSettings: true,
    sandbox: POSTGRES_SANDBOX,
    // PGlite's own transaction() holds the lock that keeps statements from outside out of the transaction.
    transaction: (work, settings) =>
      db.transaction(async (opened) => {
        const transaction = opened as Statements;
        const modes = transactionModes(settings);
        if (modes !== '') await transaction.exec(`SET TRANSACTION${modes}`);
        await work(transaction);
      }),
    execute: (transaction, sql) => transaction.exec(sql),
    bind: (gate) =>
      withOnly(
        db,
        statements((name, args) => send(gate, name, args)),
      ),
    ambient: (current) =>
      withOverrides(db, {
        ...statements((name, args) => {
          const gate = current();
          return gate === undefined ? (db as unknown as Statements)[name](...args) : send(gate, name, args);
        }),
        transaction(work: (transaction: unknown) => Promise<void>) {
          const gate = current();
          return gate === undefined ? db.transaction(work) : nest(gate, () => current()!, work);
        },
      }),
  };
  return adapter;
}

export function isPglite(value: unknown): value is PgliteDatabase {
  return hasMethod(value, 'exec') && hasMethod(value, 'sql') && hasMethod(value, 'transaction');
}

function statements(send: (name: StatementMethod, args: unknown[]) => Promise<unknown>): Statements {
  const methods = STATEMENT_METHODS.map((name) => [name, (...args: unknown[]) => send(name, args)]);
  return Object.fromEntries(methods) as Statements;
}

function send(gate: StatementGate<Statements>, name: StatementMethod, args: unknown[]): Promise<unknown> {
  const sql = name === 'listen' ? undefined : Array.isArray(args[0]) ? args[0][0] : args[0];
  return gate.run((transaction) => guarded(sql, () => transaction[name](...args)));
}

/** PGlite's own `transaction(work)` as a savepoint. After `rollback()`, the call still gives what `work` returned. */
async function nest(
  gate: AmbientGate<Statements>,
  current: () => AmbientGate<Statements>,
  work: (transaction: unknown) => Promise<unknown>,
): Promise<unknown> {
  const rollback: { isAsked: boolean; result?: unknown } = { isAsked: false };
  try {
    return await gate.nest(async () => {
      const inner = current();
      const methods = statements(async (name, args) => {
        // Drizzle sets the modes of its transaction with a statement, which PostgreSQL refuses in a savepoint.
        if (!/^set transaction /i.test(String(args[0]))) return await send(inner, name, args);
        await new Lease(inner, { setsModesFirst: true }).control(args[0]);
        if (/read only/i.test(String(args[0]))) await send(inner, 'exec', ['SET TRANSACTION READ ONLY']);
        return { rows: [], fields: [] };
      });
      rollback.result = await work({ ...methods, rollback: async () => void (rollback.isAsked = true) });
      if (rollback.isAsked) throw rollback;
      return rollback.result;
    });
  } catch (error) {
    if (error === rollback) return rollback.result;
    throw error;
  }
}
