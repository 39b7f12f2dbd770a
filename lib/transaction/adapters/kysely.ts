import { hasMethod } from '../../core/types.js';
import type { StatementGate, TransactionAdapter, TransactionSettings } from '../adapter.js';
import { isPgPool, type PgPool, surviveLostConnections } from './pg.js';
import { checkStatement, commitFailure, isolationSql, refuse, statementTimeoutSql } from './postgres.js';

/** The part of a `Kysely` that tells it from other objects. */
export interface KyselyDatabase {
  readonly isTransaction: boolean;
  startTransaction(): unknown;
}

interface Connection {
  executeQuery(query: { sql: string }): Promise<unknown>;
  streamQuery(...args: unknown[]): unknown;
}

interface ConnectionProvider {
  provideConnection<R>(consumer: (connection: Connection) => Promise<R>): Promise<R>;
}

interface Executor extends ConnectionProvider {
  withConnectionProvider(provider: ConnectionProvider): Executor;
}

interface ControlledTransaction {
  getExecutor(): Executor;
  commit(): { execute(): Promise<void> };
  rollback(): { execute(): Promise<void> };
}

interface TransactionBuilder {
  setIsolationLevel(level: string): TransactionBuilder;
  setAccessMode(mode: 'read only'): TransactionBuilder;
  execute(): Promise<ControlledTransaction>;
}

interface KyselyInternals {
  readonly introspection: { constructor: new (db: unknown) => unknown };
  getExecutor(): Executor;
  startTransaction(): TransactionBuilder;
  withoutPlugins(): { constructor: new (props: object) => object };
}

/**
 * Transactions on Kysely 0.28 with its `PostgresDialect`.
 * @param pool The pool that the dialect was given. Kysely hides it and does not listen to its clients, so a backend
 * that died during a transaction would end the process.
 */
export function kyselyAdapter<Database extends KyselyDatabase>(
  db: Database,
  pool: PgPool,
): TransactionAdapter<Database, unknown> {
  if (!hasMethod(db, 'startTransaction') || db.isTransaction || !isPgPool(pool)) {
    throw new TypeError(
      'kyselyAdapter needs a Kysely (0.28) and the Pool that its PostgresDialect was given: write kyselyAdapter(db, pool).',
    );
  }
  surviveLostConnections(pool);
  const kysely = db as unknown as KyselyInternals;
  const adapter: TransactionAdapter<Database, ConnectionProvider> = {
    client: db,
    transaction: (work, settings) => transact(kysely, work, settings),
    execute,
    bind: (gate) => overGate(kysely, gate) as Database,
    limitStatements: (provider, milliseconds) => execute(provider, statementTimeoutSql(milliseconds)),
  };
  return adapter;
}

/** Uses the controlled form, because `transaction().execute()` hides a failed commit behind the rollback's error. */
async function transact(
  db: KyselyInternals,
  work: (provider: ConnectionProvider) => Promise<void>,
  { isolation, readOnly }: TransactionSettings,
): Promise<void> {
  let builder = db.startTransaction();
  if (isolation !== undefined) builder = builder.setIsolationLevel(isolationSql(isolation).toLowerCase());
  if (readOnly) builder = builder.setAccessMode('read only');
  const transaction = await builder.execute();
  let committing = false;
  try {
    await work(transaction.getExecutor());
    committing = true;
    await transaction.commit().execute();
  } catch (error) {
    // This also releases the connection, and discards it if the rollback fails.
    const rollback = transaction.rollback().execute();
    await rollback.catch(() => {});
    throw committing ? commitFailure(error) : error;
  }
}

function execute(provider: ConnectionProvider, sql: string): Promise<unknown> {
  // What CompiledQuery.raw() makes, which the user's query log expects.
  const query = {
    sql,
    parameters: [],
    query: { kind: 'RawNode', sqlFragments: [sql], parameters: [] },
    queryId: { queryId: sql },
  };
  return provider.provideConnection((connection) => connection.executeQuery(query));
}

/** The same database, with its plugins, whose every query goes through `gate`; so do those of `withSchema()` copies. */
function overGate(db: KyselyInternals, gate: StatementGate<ConnectionProvider>): object {
  const executor = db.getExecutor().withConnectionProvider({
    provideConnection: (consumer) =>
      gate.run((provider) => provider.provideConnection((connection) => consumer(checked(connection)))),
  });
  // Asked of a copy, since `db` may be of a subclass with a constructor of its own.
  const bound = new (db.withoutPlugins().constructor)({
    executor,
    config: {},
    dialect: { createIntrospector: (over: unknown) => new db.introspection.constructor(over) },
    driver: { beginTransaction: () => refuse('transaction()'), destroy: () => refuse('destroy()') },
  });
  return Object.defineProperty(bound, 'isTransaction', { value: true });
}

function checked(connection: Connection): Connection {
  return {
    executeQuery: (query) => (checkStatement(query.sql), connection.executeQuery(query)),
    streamQuery: (...args) => connection.streamQuery(...args),
  };
}
