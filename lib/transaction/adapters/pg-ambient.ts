import { EventEmitter } from 'node:events';
import type { AmbientGate } from '../adapter.js';
import { Lease, type LeaseDialect } from './lease.js';
import { type PgClient, type PgPool, queryPool } from './pg-client.js';
import type { Submittable } from './pg-portal.js';
import { forCaller, isSubmittable, queryThrough, submit, textOf, tieToCaller, withCallback } from './pg-query.js';
import { checkOut, refuse, withOverrides } from './stand-in.js';

type ConnectCallback = (error: unknown, client?: unknown, release?: (error?: unknown) => void) => void;

export const POSTGRES_LEASE: LeaseDialect<Pick<PgClient, 'query'>> = {
  setsModesFirst: false,
  makeReadOnly: (client) => client.query('SET TRANSACTION READ ONLY'),
};

/** The pool, with a `query` and a `connect` that go to the caller's transaction if there is one. */
export function ambientPool<Pool extends PgPool>(pool: Pool, current: () => AmbientGate<PgClient> | undefined): Pool {
  function query(...args: unknown[]): unknown {
    const gate = current();
    if (gate !== undefined) return queryThrough(gate, args);
    if (isSubmittable(args[0])) return submitAlone(pool, args[0], args);
    if (args.some((arg) => typeof arg === 'function')) return (pool as unknown as PgClient).query(...forCaller(args));
    return queryPool(pool, args[0], args[1]);
  }

  function connect(callback?: ConnectCallback): unknown {
    const gate = current();
    const connecting =
      gate === undefined ? pool.connect().then(ownClient) : Promise.resolve(new JoinedClient(gate, pool));
    if (callback === undefined) return connecting;
    connecting.then(
      (client) => callback(undefined, client, client.release),
      (error: unknown) => callback(error, undefined, () => {}),
    );
    return undefined;
  }

  return withOverrides(pool, { query, connect });
}

/** The pool's own `query` would not give a cursor back. */
function submitAlone(pool: PgPool, submittable: Submittable, args: unknown[]): Submittable {
  tieToCaller(submittable);
  (pool.connect() as Promise<PgClient>).then(
    (client) => submit(client, submittable, args).then(() => client.release(), client.release),
    (error: unknown) => submittable.handleError(error),
  );
  return submittable;
}

/** Outside a transaction, only the callbacks of a client need tying to their callers. */
function ownClient(acquired: unknown): Pick<PgClient, 'release'> {
  const client = acquired as PgClient;
  return checkOut(client, ({ release, retire }) =>
    withOverrides(client, {
      release,
      query(...args: unknown[]) {
        if (isSubmittable(args[0])) retire();
        return client.query(...forCaller(args));
      },
    }),
  );
}

/** What `connect` gives inside a transaction. Drizzle would take it for a pool if that word were in its name. */
class JoinedClient extends EventEmitter {
  readonly #lease: Lease<PgClient>;
  readonly #Client: { prototype: Record<'escapeIdentifier' | 'escapeLiteral', (text: string) => string> };

  constructor(gate: AmbientGate<PgClient>, pool: PgPool) {
    super();
    this.#lease = new Lease<PgClient>(gate, POSTGRES_LEASE);
    this.#Client = (pool as unknown as { Client: never }).Client;
  }

  readonly release = (): void => this.#lease.release();

  query(...args: unknown[]): unknown {
    const control = isSubmittable(args[0]) ? undefined : this.#lease.control(textOf(args[0]));
    if (control === undefined) return queryThrough(this.#lease, args);
    return withCallback(args, () => control.then((command) => ({ command, rowCount: null, rows: [], fields: [] })));
  }

  escapeIdentifier(text: string): string {
    return this.#Client.prototype.escapeIdentifier(text);
  }

  escapeLiteral(text: string): string {
    return this.#Client.prototype.escapeLiteral(text);
  }

  end(): never {
    refuse('end()');
  }
}
