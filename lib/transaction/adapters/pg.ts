import { hasMethod } from '../../core/types.js';
import type { StatementGate, TransactionAdapter, TransactionSettings } from '../adapter.js';
import { abortedByDatabase, TransactionOutcomeUnknownError } from '../errors.js';
import { checkStatement, commitFailure, statementTimeoutSql, transactionModes, withOnly } from './postgres.js';

/** The part of a node-postgres `Pool` that the adapters rely on. */
export interface PgPool {
  readonly totalCount: number;
  connect(): Promise<unknown>;
  on(event: 'acquire' | 'error', listener: (value: unknown) => void): unknown;
}

interface PgClient {
  query(...args: unknown[]): Promise<{ command?: string }>;
  release(discard: boolean): void;
  on(event: 'error', listener: () => void): unknown;
  /** Only in recent versions. `I` is "in no transaction". */
  getTransactionStatus?(): string | null;
}

type Callback = (error: unknown, result?: unknown) => void;

/** Transactions on a node-postgres pool. Inside one, `manager.client` has the pool's `query`. */
export function pgAdapter<Pool extends PgPool>(pool: Pool): TransactionAdapter<Pool, unknown> {
  if (!isPgPool(pool)) throw new TypeError('pgAdapter needs a Pool of node-postgres: write pgAdapter(new pg.Pool()).');
  surviveLostConnections(pool);
  const adapter: TransactionAdapter<Pool, PgClient> = {
    client: pool,
    transaction: (work, settings) => transact(pool, work, settings),
    execute: (client, sql) => client.query(sql),
    bind: (gate) => withOnly(pool, { query: (...args: unknown[]) => query(gate, args) }),
    limitStatements: (client, milliseconds) => client.query(statementTimeoutSql(milliseconds)),
  };
  return adapter;
}

/** A single `Client` has `connect` and `on` too, but would put every transaction on one connection. */
export function isPgPool(value: unknown): value is PgPool {
  return hasMethod(value, 'connect') && hasMethod(value, 'on') && 'totalCount' in value;
}

const listenedTo = new WeakSet<object>();

/**
 * When a backend dies, a checked-out client emits 'error', and so does the pool for an idle one. With no listener that
 * ends the process. There is nothing more to do about it: the next statement fails, and the pool drops the client.
 */
export function surviveLostConnections(pool: PgPool): void {
  const listenOnce = (emitter: Pick<PgClient, 'on'>): boolean => {
    if (listenedTo.has(emitter)) return false;
    listenedTo.add(emitter);
    emitter.on('error', () => {});
    return true;
  };
  if (listenOnce(pool)) pool.on('acquire', (client) => listenOnce(client as PgClient));
}

async function transact(
  pool: PgPool,
  work: (client: PgClient) => Promise<void>,
  settings: TransactionSettings,
): Promise<void> {
  const client = (await pool.connect()) as PgClient;
  let reusable = true;
  try {
    await client.query(`BEGIN${transactionModes(settings)}`);
    await work(client);
    if (client.getTransactionStatus?.() === 'I') throw endedByHand();
    let answer;
    try {
      answer = await client.query('COMMIT');
    } catch (error) {
      throw commitFailure(error);
    }
    if (answer.command === 'ROLLBACK') throw abortedByDatabase();
  } catch (error) {
    // A client that cannot roll back may still be in the transaction, and must not serve anyone else.
    await client.query('ROLLBACK').catch(() => (reusable = false));
    throw error;
  } finally {
    client.release(!reusable);
  }
}

/** `query` in each of its forms: for a promise, with a callback, and with a cursor or a stream. */
function query(gate: StatementGate<PgClient>, args: unknown[]): unknown {
  const [config] = args as [string | { text?: string; callback?: Callback } | undefined];
  const send = (...sent: unknown[]): Promise<unknown> =>
    gate.run((client) => {
      checkStatement(typeof config === 'string' ? config : config?.text);
      return client.query(...sent);
    });
  if (hasMethod(config, 'submit')) {
    // This is how node-postgres itself fails a cursor that it cannot send.
    send(...args).catch((error: unknown) => (config as unknown as { handleError: Callback }).handleError(error));
    return config;
  }
  const own = typeof config === 'object' ? config?.callback : undefined;
  const callback = (args.find((arg) => typeof arg === 'function') as Callback | undefined) ?? own;
  if (callback === undefined) return send(...args);
  const statement = own === undefined ? config : { ...(config as object), callback: undefined };
  send(statement, args.slice(1).find(Array.isArray)).then((result) => callback(null, result), callback);
  return undefined;
}

function endedByHand(): TransactionOutcomeUnknownError {
  return new TransactionOutcomeUnknownError(
    'A statement of the work ended its transaction, so what was kept is not known.',
    {
      remedy: 'Remove COMMIT and ROLLBACK from the SQL: the manager ends the transaction.',
    },
  );
}
