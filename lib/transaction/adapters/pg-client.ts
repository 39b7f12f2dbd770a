import { connect } from 'node:net';
import { hasMethod } from '../../core/types.js';
import { forgetOpener } from '../callers-context.js';
import type { Callback } from './pg-portal.js';

/** The part of a node-postgres `Pool` that the adapters rely on. */
export interface PgPool {
  readonly totalCount: number;
  connect(): Promise<unknown>;
  on(event: 'acquire' | 'error', listener: (value: unknown) => void): unknown;
}

interface CallbackPool {
  query(config: unknown, values: unknown, done: Callback): Promise<unknown> | undefined;
}

/**
 * What node-postgres makes of a call with no callback, in one promise where it takes two. Once a transaction has switched
 * async contexts on, each promise has a cost on Node 20.
 */
export function queryPool(pool: PgPool, config: unknown, values: unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const done: Callback = (error, result) => resolve(error ? withCallersStack(error) : result);
    const own = (pool as unknown as CallbackPool).query(config, values, done);
    // A wrapped pool may give a promise: of the result if it ignores the callback, and of nothing if it passes that on.
    if (own !== undefined) Promise.resolve(own).then((result) => result === undefined || resolve(result), reject);
  });
}

/** In place of a stack that leads to the socket. V8 finds the caller once that one's promise waits for this. */
async function withCallersStack(error: object): Promise<never> {
  await Promise.resolve().then();
  Error.captureStackTrace(error, withCallersStack);
  throw error;
}

/** The part of its clients that the adapters rely on. */
export interface PgClient {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  /** The native client has none. */
  readonly connection?: { readonly stream: { emit(...args: unknown[]): unknown; destroy(): void } };
  query(...args: unknown[]): Promise<{ command?: string }>;
  release(discard?: unknown): void;
  end?(): Promise<void> | undefined;
  /** Only in recent versions. */
  getTransactionStatus?(): string | null;
  on(event: 'error' | 'end', listener: () => void): unknown;
}

/** A single `Client` has `connect` and `on` too, but would put every transaction on one connection. */
export function isPgPool(value: unknown): value is PgPool {
  return hasMethod(value, 'connect') && hasMethod(value, 'on') && 'totalCount' in value;
}

const clientsOfPool = new WeakMap<PgPool, Set<PgClient>>();

/**
 * Makes the pool's clients safe to share, and gives those that are alive. When a backend dies, a checked-out client
 * emits 'error', and so does the pool for an idle one. With no listener that ends the process. There is nothing more to
 * do about it: the next statement fails, and the pool drops the client.
 */
export function lookAfter(pool: PgPool): ReadonlySet<PgClient> {
  const known = clientsOfPool.get(pool);
  if (known !== undefined) return known;
  const clients = new Set<PgClient>();
  clientsOfPool.set(pool, clients);
  pool.on('error', () => {});
  pool.on('acquire', (acquired) => {
    const client = acquired as PgClient;
    if (clients.has(client)) return;
    clients.add(client);
    client.on('error', () => {});
    client.on('end', () => clients.delete(client));
    forgetOpener(client.connection?.stream);
  });
  return clients;
}

export function isOutsideTransaction(client: PgClient | undefined): boolean {
  return client?.getTransactionStatus?.() === 'I';
}

const CANCEL_REQUEST = 80877102;
const CANCEL_PATIENCE = 5000;

/**
 * Sends the protocol's request to cancel a client's statement. Unlike `pg_cancel_backend`, it needs no free connection,
 * and cannot hit a stranger behind a connection pooler. The server hangs up once it has passed the request on.
 */
export function cancelStatement(pool: PgPool, { host, port, processID, secretKey }: PgClient): Promise<void> {
  // A pool with a `stream` option does not reach its server at the client's host and port.
  if ((pool as { options?: { stream?: unknown } }).options?.stream !== undefined) return Promise.resolve();
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST, processID, secretKey].forEach((word, index) =>
    request.writeInt32BE(word, index * 4),
  );
  return new Promise((resolve) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(CANCEL_PATIENCE, () => socket.destroy());
    socket.on('error', () => {}).on('close', () => resolve());
    socket.resume().write(request);
  });
}

/** Fails whatever waits on the client. The pool drops it when it is released. */
export function closeClient(client: PgClient): void {
  client.end?.()?.catch(() => {});
  // `end` is polite when it sees no statement, and would wait for a server that does not answer.
  client.connection?.stream.destroy();
}
