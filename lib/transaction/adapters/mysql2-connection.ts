import type { EventEmitter } from 'node:events';
import { hasMethod } from '../../core/types.js';
import { showsEnd } from '../database-answers.js';
import { endedByStatement, IllegalTransactionStateError } from '../errors.js';
import { refuse } from './stand-in.js';

export type Callback = (error: unknown, rows?: unknown, fields?: unknown) => void;
export type Method = 'query' | 'execute';

/** The part of a connection of mysql2's callback API that the adapter relies on. */
export interface DriverConnection extends EventEmitter, Record<Method, (...args: unknown[]) => EventEmitter> {
  readonly config: object;
  readonly threadId: number;
  readonly stream: { emit(...args: unknown[]): unknown; destroy(): void };
  pause(): void;
  resume(): void;
  release(): void;
  destroy(): void;
  promise(): unknown;
}

/** The same of its pool. */
export interface DriverPool extends EventEmitter, Record<Method, (...args: unknown[]) => EventEmitter | undefined> {
  readonly config: { readonly connectionConfig: Record<string, unknown> };
  getConnection(callback: (error: unknown, connection: DriverConnection) => void): void;
  promise(...args: unknown[]): object;
}

export function isMysqlPool(value: unknown): value is DriverPool {
  return hasMethod(value, 'getConnection') && hasMethod(value, 'promise') && 'config' in value;
}

/** A connection of the pool, for the length of one transaction. */
export class HeldConnection {
  /** Why it can no longer be used. */
  lost: Error | undefined;
  #abort: ((error: Error) => void) | undefined;
  readonly #lose = (error: Error): void => {
    this.lost ??= error;
    this.#abort?.(this.lost);
  };

  constructor(readonly driver: DriverConnection) {
    driver.on('error', this.#lose);
  }

  /** Sends a statement of the adapter's own. */
  async send(sql: string): Promise<unknown> {
    return (await this.#call('query', [sql]))[0];
  }

  /** Sends a statement of the user's, and gives its rows and fields. */
  async statement(method: Method, args: unknown[]): Promise<[unknown, unknown]> {
    checkStatement(sqlOf(args[0]));
    const [rows, fields] = await this.#call(method, args);
    // A procedure or a script has several results. Those that are not rows tell whether the transaction is still open.
    const isSeveral = Array.isArray(rows) && (!Array.isArray(fields) || fields.includes(undefined));
    if (isSeveral ? rows.some(showsEnd) : showsEnd(rows)) throw endedByStatement();
    return [rows, fields];
  }

  /** Sends a statement of the user's, and passes its 'fields' and 'result' events on as they come. */
  async stream(method: Method, args: unknown[], emit: (event: string, ...values: unknown[]) => void): Promise<void> {
    checkStatement(sqlOf(args[0]));
    await this.#unlessLost<void>((resolve, reject) => {
      const query = this.driver[method](...args);
      query.on('fields', (fields) => emit('fields', fields));
      query.on('result', (row, index) => (showsEnd(row) ? reject(endedByStatement()) : emit('result', row, index)));
      query.on('error', reject).on('end', resolve);
    });
  }

  /** Asks the server to stop the running statement, on a connection of its own, since the pool may have none free. */
  cancel(): Promise<void> {
    const { config, threadId, constructor } = this.driver;
    const Connection = Object.getPrototypeOf(constructor) as new (options: { config: object }) => DriverConnection;
    const helper = new Connection({ config }).on('error', () => {});
    return new Promise((resolve) => helper.query(`KILL QUERY ${threadId}`, () => resolve(helper.destroy())));
  }

  discard(): void {
    this.driver.destroy();
    this.driver.stream.destroy();
    // mysql2 never calls back a statement of a connection that it has closed itself.
    this.#lose(new Error('The connection was closed.'));
  }

  release(): void {
    this.driver.off('error', this.#lose);
    if (this.lost === undefined) this.driver.release();
    else this.driver.destroy();
  }

  #call(method: Method, args: unknown[]): Promise<[unknown, unknown]> {
    return this.#unlessLost((resolve, reject) => {
      const done: Callback = (error, rows, fields) => (error ? reject(error) : resolve([rows, fields]));
      this.driver[method](...args, done);
    });
  }

  #unlessLost<R>(start: (resolve: (result: R) => void, reject: (error: unknown) => void) => void): Promise<R> {
    return new Promise((resolve, reject) => {
      if (this.lost !== undefined) return reject(this.lost);
      this.#abort = reject;
      start(resolve, reject);
    });
  }
}

export function sqlOf(statement: unknown): unknown {
  return typeof statement === 'string' ? statement : (statement as { sql?: unknown } | undefined)?.sql;
}

// The server runs what is in a comment that starts with /*! or /*M!, so only the start of that is dropped.
const COMMENT_OR_QUOTED = /--\s.*|#.*|\/\*M?!\d*|\/\*[^]*?\*\/|'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`/g;
const PLAIN = /^\s*(?:select|insert|update|delete|replace|with)\b[^;]*$/i;
const TRANSACTION_CONTROL =
  /(?:^|;)\s*(begin(?:\s+work)?(?=\s*(?:;|$))|start\s+transaction|commit|rollback(?!\s+(?:work\s+)?to\b)|xa)\b/i;
const IMPLICIT_COMMIT =
  /(?:^|;)\s*((?:create|drop)(?!\s+(?:or\s+replace\s+)?temporary\b|\s+prepare\b)|alter|rename|truncate|lock|grant|revoke|(?:analyze|check|optimize|repair)\s+(?:\w+\s+)?tables?|flush|reset|install|uninstall|set\s+password)\b/i;

/** Refuses what would end the transaction. MySQL commits before DDL, and then commits each later statement by itself. */
function checkStatement(sql: unknown): void {
  if (typeof sql !== 'string' || PLAIN.test(sql)) return;
  const bare = sql.replace(COMMENT_OR_QUOTED, (text) => (/^[-#/]/.test(text) ? ' ' : ' x '));
  const commits = IMPLICIT_COMMIT.exec(bare);
  if (commits !== null) {
    throw new IllegalTransactionStateError(
      `${commits[1]!.toUpperCase()} was refused, because MySQL would commit the transaction before running it.`,
      { remedy: 'Run it outside any transaction or sandbox. A TEMPORARY table may be created and dropped inside one.' },
    );
  }
  const control = TRANSACTION_CONTROL.exec(bare);
  if (control !== null) refuse(control[1]!.toUpperCase());
}
