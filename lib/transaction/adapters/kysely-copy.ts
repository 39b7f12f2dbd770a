import type { StatementGate } from '../adapter.js';
import { IllegalTransactionStateError } from '../errors.js';
import type { PgClient } from './pg-client.js';
import { guarded } from './postgres.js';

interface Query {
  readonly sql: string;
}

interface Result {
  readonly rows: Record<string, never>[];
}

/** Kysely's `DatabaseConnection`. */
export interface Connection {
  executeQuery(query: Query, ...options: unknown[]): Promise<Result>;
  streamQuery(query: Query, chunkSize: number): AsyncIterable<Result>;
}

/** The connection of a transaction. */
export interface Held {
  readonly connection: Connection;
  /** Not known behind a connection pooler. */
  readonly client: PgClient | undefined;
  query(sql: string): Promise<{ command?: string }>;
}

type Provide = <R>(consumer: (connection: Connection) => Promise<R>) => Promise<R>;

interface Executor {
  provideConnection: Provide;
  withConnectionProvider(provider: { provideConnection: Provide }): Executor;
}

export interface KyselyInternals {
  readonly introspection: { constructor: new (db: unknown) => unknown };
  getExecutor(): Executor;
  withoutPlugins(): object;
  destroy(): Promise<void>;
}

/** What `CompiledQuery.raw()` makes, which the user's query log expects. */
export function raw(sql: string): Query {
  const query = { kind: 'RawNode', sqlFragments: [sql], parameters: [] };
  return { sql, parameters: [], query, queryId: { queryId: sql } } as Query;
}

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The transaction methods of Kysely's `Driver`. The database keeps its own to itself. */
export const SQL_DRIVER = {
  beginTransaction(connection: Connection, { isolationLevel, accessMode = '' }: Record<string, string | undefined>) {
    const level = isolationLevel === undefined ? '' : ` isolation level ${isolationLevel}`;
    return connection.executeQuery(raw(`begin${level} ${accessMode}`.trim()));
  },
  commitTransaction: (connection: Connection) => connection.executeQuery(raw('commit')),
  rollbackTransaction: (connection: Connection) => connection.executeQuery(raw('rollback')),
  savepoint: (connection: Connection, name: string) => connection.executeQuery(raw(`savepoint ${quoted(name)}`)),
  rollbackToSavepoint: (connection: Connection, name: string) =>
    connection.executeQuery(raw(`rollback to ${quoted(name)}`)),
  releaseSavepoint: (connection: Connection, name: string) => connection.executeQuery(raw(`release ${quoted(name)}`)),
};

/** The same database, with its plugins and the methods of its subclass, whose every query gets its connection so. */
export function overProvider(db: KyselyInternals, isTransaction: boolean, provide: Provide, driver: object): object {
  const props = {
    executor: db.getExecutor().withConnectionProvider({ provideConnection: provide }),
    config: {},
    dialect: { createIntrospector: (over: unknown) => new db.introspection.constructor(over) },
    driver,
  };
  // Asked of a copy, since `db` may be of a subclass with a constructor of its own.
  const copy = Reflect.construct(db.withoutPlugins().constructor, [props], db.constructor) as object;
  for (const [key, value] of Object.entries(db)) {
    Object.defineProperty(copy, key, Object(value) === value ? { get: () => fieldLeftBehind(key) } : { value });
  }
  return isTransaction ? asTransaction(copy) : copy;
}

/** Kysely's copies of a database are plain ones. */
function asTransaction(db: object): object {
  for (const name of [
    'withSchema',
    'withPlugin',
    'withoutPlugins',
    'withTables',
    '$extendTables',
    '$pickTables',
    '$omitTables',
  ]) {
    const method = Reflect.get(db, name) as (() => object) | undefined;
    if (method !== undefined) Reflect.set(db, name, (...args: []) => asTransaction(method.apply(db, args)));
  }
  return Object.defineProperty(db, 'isTransaction', { value: true });
}

function fieldLeftBehind(key: string): never {
  throw new IllegalTransactionStateError(
    `The field "${key}" of this Kysely subclass may hold the database itself, and so go around the transaction.`,
    {
      remedy: 'Build the subclass on the ambient pool: new PostgresDialect({ pool: manager.ambient }), with pgAdapter.',
    },
  );
}

let cursors = 0;

/** @param control Carries out a statement that begins or ends a transaction. Without it, those are refused. */
export function connectionOver(
  gate: StatementGate<Held>,
  control?: (sql: string) => Promise<unknown> | undefined,
): Connection {
  const executeQuery: Connection['executeQuery'] = (query, ...options) =>
    control?.(query.sql)?.then(() => ({ rows: [] })) ??
    gate.run(({ connection }) => guarded(query.sql, () => connection.executeQuery(query, ...options)));
  return {
    executeQuery,
    // With an SQL cursor, the connection is free between batches. Such a cursor cannot write.
    async *streamQuery(query, chunkSize) {
      if (
        /\b(?:insert|(?<!for )update|delete|merge)\s/i.test(query.sql) ||
        !/^[\s(]*(?:select|with)\b/i.test(query.sql)
      ) {
        return yield await executeQuery(query);
      }
      const name = `beanloom_cursor_${cursors++}`;
      await executeQuery({ ...query, sql: `declare ${name} no scroll cursor for ${query.sql}` });
      try {
        for (let isFull = true; isFull;) {
          const batch = await executeQuery(raw(`fetch ${Number(chunkSize)} from ${name}`));
          isFull = batch.rows.length === chunkSize && chunkSize > 0;
          yield batch;
        }
      } finally {
        // It has gone already if the transaction has ended or failed.
        await executeQuery(raw(`close ${name}`)).catch(() => {});
      }
    },
  };
}
