import { type AbstractClass, ApplicationContext, type Class } from 'beanloom';
import { pgAdapter, TransactionManager } from 'beanloom/transaction';
import pg from 'pg';
import { type Postgres, startPostgres } from '../support/postgres.js';

const contexts: ApplicationContext[] = [];

export function closeContexts(): Promise<unknown> {
  return Promise.all(contexts.splice(0).map((context) => context.close()));
}

/** Starts a context with these classes and finished beans. `logs` gets its warnings and errors. */
export async function start(classes: Class[], beans: Record<string, unknown> = {}, parent?: ApplicationContext) {
  const logs: string[] = [];
  const noting = (level: string) => (line: unknown) => void logs.push(`${level}: ${line}`);
  const logger = { ...console, warn: noting('warn'), error: noting('error') };
  const context = new ApplicationContext({ logger, parent });
  contexts.push(context);
  context.register(...classes);
  for (const [name, bean] of Object.entries(beans)) context.registerSingleton(name, bean);
  await context.refresh();
  return { context, logs, get: <T>(type: AbstractClass<T>): T => context.getBean(type) };
}

export async function beanOf<T>(type: Class<T>, beans?: Record<string, unknown>): Promise<T> {
  return (await start([type as Class], beans)).get(type);
}

/** A promise that the test resolves. */
export function gate(): Promise<void> & { open(): void } {
  let open!: () => void;
  return Object.assign(new Promise<void>((resolve) => (open = resolve)), { open: () => open() });
}

/** A PostgreSQL server for the enclosing `describe`. */
export function usePostgres() {
  let server: Postgres;
  const db = {
    pool: undefined as unknown as pg.Pool,
    manager: undefined as unknown as TransactionManager<pg.Pool>,
    /** Runs a statement in the caller's transaction, if it has one. */
    rows: async (sql: string, ...values: unknown[]): Promise<any[]> =>
      (await db.manager.ambient.query(sql, values)).rows,
  };
  before(async () => {
    server = await startPostgres();
    db.pool = new pg.Pool({ ...server.connection, max: 20 });
    db.manager = new TransactionManager(pgAdapter(db.pool)) as TransactionManager<pg.Pool>;
  });
  after(async () => {
    await db.pool.end();
    await server.stop();
  });
  return db;
}
