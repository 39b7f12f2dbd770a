import { EventEmitter } from 'node:events';
import type { AmbientGate, StatementGate } from '../adapter.js';
import { inCallersContext, withCallersCallback } from '../callers-context.js';
import { Lease } from './lease.js';
import {
  type Callback,
  type DriverConnection,
  type DriverPool,
  type HeldConnection,
  type Method,
  sqlOf,
} from './mysql2-connection.js';
import { queryAlone, queryThrough } from './mysql2-query.js';
import { checkOut, refuse, withOverrides } from './stand-in.js';

type Send = (method: Method, args: unknown[]) => unknown;

/** The pool, with a `query`, an `execute` and a `getConnection` that go to the caller's transaction if there is one. */
export function ambientPool(pool: DriverPool, current: () => AmbientGate<HeldConnection> | undefined): DriverPool {
  const send: Send = (method, args) => {
    const gate = current();
    return gate === undefined ? queryAlone(pool, method, args) : queryThrough(gate, method, args);
  };
  return standIn(pool, send, {
    getConnection(callback: Callback): void {
      const gate = current();
      if (gate !== undefined) return process.nextTick(callback, null, new JoinedConnection(gate, pool));
      const forCaller = inCallersContext(callback);
      pool.getConnection((error, connection) =>
        error ? forCaller(error) : forCaller(null, ownConnection(connection)),
      );
    },
    releaseConnection: (connection: DriverConnection) => connection.release(),
  });
}

/** The pool as `manager.client` is inside a transaction. */
export function boundPool(pool: DriverPool, gate: StatementGate<HeldConnection>): DriverPool {
  return standIn(pool, (method, args) => queryThrough(gate, method, args), {
    getConnection: () => refuse('getConnection()'),
    end: () => refuse('end()'),
  });
}

function standIn<Driver extends DriverPool | DriverConnection>(driver: Driver, send: Send, members: object): Driver {
  const proxy: Driver = withOverrides(driver, {
    query: (...args: unknown[]) => send('query', args),
    execute: (...args: unknown[]) => send('execute', args),
    // mysql2's promise API only wraps the object that it is given.
    promise: (...args: []) => driver.promise.apply(proxy, args),
    ...members,
  });
  return proxy;
}

/** Outside a transaction, only the callbacks of a connection need tying to their callers. */
function ownConnection(connection: DriverConnection): DriverConnection {
  return checkOut(connection, ({ release, retire }) => {
    const send: Send = (method, args) => {
      if (!args.some((arg) => typeof arg === 'function')) retire();
      return queryAlone(connection, method, args);
    };
    const others = [...Object.keys(STATEMENTS), 'prepare', 'changeUser'].map((name) => [
      name,
      (...args: unknown[]) => Reflect.apply(Reflect.get(connection, name), connection, withCallersCallback(args)),
    ]);
    return standIn(connection, send, { ...Object.fromEntries(others), release });
  });
}

const STATEMENTS = { beginTransaction: 'START TRANSACTION', commit: 'COMMIT', rollback: 'ROLLBACK', ping: 'DO 0' };
const NO_ROWS = { fieldCount: 0, affectedRows: 0, insertId: 0, changedRows: 0, info: '' };

/** What `getConnection` gives inside a transaction. */
class JoinedConnection extends EventEmitter {
  readonly config: object;
  readonly #lease: Lease<HeldConnection>;

  constructor(gate: AmbientGate<HeldConnection>, pool: DriverPool) {
    super();
    this.config = pool.config.connectionConfig;
    this.#lease = new Lease(gate, { setsModesFirst: true });
    const members = this as Record<string, unknown>;
    for (const [name, sql] of Object.entries(STATEMENTS)) members[name] = (done?: Callback) => this.query(sql, done);
    for (const name of ['release', 'destroy', 'end']) members[name] = () => this.#lease.release();
    for (const name of ['escape', 'escapeId', 'format']) members[name] = Reflect.get(pool, name).bind(pool);
    // Each would outlast the transaction, or hold up the others that share its connection.
    for (const name of ['prepare', 'changeUser', 'reset', 'pause']) members[name] = () => refuse(`${name}()`);
  }

  query(...args: unknown[]): EventEmitter {
    const control = this.#lease.control(sqlOf(args[0]));
    if (control === undefined) return queryThrough(this.#lease, 'query', args);
    const query = new EventEmitter();
    const callback = args.find((arg) => typeof arg === 'function') as Callback | undefined;
    control.then(() => callback?.(null, { ...NO_ROWS }), callback ?? ((error) => query.emit('error', error)));
    return query;
  }

  execute(...args: unknown[]): EventEmitter {
    return queryThrough(this.#lease, 'execute', args);
  }

  /** The same in mysql2's promise API. */
  promise(): object {
    const methods = ['query', 'execute', ...Object.keys(STATEMENTS)].map((name) => [
      name,
      (...args: unknown[]) =>
        new Promise((resolve, reject) => {
          const done: Callback = (error, rows, fields) => (error ? reject(error) : resolve([rows, fields]));
          Reflect.apply(Reflect.get(this, name) as () => void, this, [...args, done]);
        }),
    ]);
    return withOverrides(this, { ...Object.fromEntries(methods), connection: this });
  }
}
