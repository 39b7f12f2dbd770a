// Prisma merges the findUnique calls of one tick, whoever makes them, so it cannot be given the ambient pool. Its own
// client is stood in for instead, and each query is made again on the client of the caller's interactive transaction.
import { AsyncLocalStorage } from 'node:async_hooks';
import { hasMethod } from '../../core/types.js';
import { type AmbientGate, type Isolation, ISOLATIONS } from '../adapter.js';
import { IllegalTransactionStateError } from '../errors.js';
import type { PrismaConnection, PrismaDialect } from './prisma-dialects.js';

/** The levels as Prisma spells them. */
export const ISOLATION_LEVELS: Record<Isolation, string> = {
  READ_UNCOMMITTED: 'ReadUncommitted',
  READ_COMMITTED: 'ReadCommitted',
  REPEATABLE_READ: 'RepeatableRead',
  SERIALIZABLE: 'Serializable',
};

export type Gate = AmbientGate<PrismaConnection>;
type CurrentGate = () => Gate | undefined;
type Method = (...args: unknown[]) => unknown;

/** Finds a client, a model or a query again, starting from a transaction's client. */
type Path = (connection: PrismaConnection) => object;

const RAW_QUERY = /^\$(query|execute)Raw/;
const LIFECYCLE = /^\$(connect|disconnect|on)$/;

/** Stands in for a client or a model, and sends its queries through the gate that `current` gives, if any. */
export function routePrisma<T extends object>(
  target: T,
  dialect: PrismaDialect,
  current: CurrentGate,
  path: Path = (client) => client,
): T {
  const members = new Map<string, { value: unknown; routed: unknown }>();
  const routeMember = (key: string, value: unknown): unknown => {
    if (hasMethod(value, 'findMany') || hasMethod(value, '$transaction')) {
      return routePrisma(value, dialect, current, (connection) => Reflect.get(path(connection), key) as object);
    }
    if (typeof value !== 'function') return value;
    const method = value as Method;
    if (LIFECYCLE.test(key)) return method.bind(target);
    if (key === '$extends') return cannotExtend;
    if (key === '$transaction') return (...args: unknown[]) => transaction(current(), method.bind(target), proxy, args);
    const isRaw = RAW_QUERY.test(key);
    // A query does nothing until it is awaited. A method from an extension runs now, and makes its queries on `this`.
    return (...args: unknown[]) =>
      routeQuery(method.apply(isRaw ? target : proxy, args), current, current(), (connection) => {
        const again = (): Promise<unknown> => call(path(connection), key, args) as Promise<unknown>;
        return isRaw ? dialect.sendRaw(connection, textOf(args[0]), again) : again();
      });
  };
  const proxy = new Proxy(target, {
    get(_, key) {
      const value: unknown = Reflect.get(target, key);
      if (typeof key === 'symbol' || key.startsWith('_') || key in Object.prototype) return value;
      if (!members.has(key) || members.get(key)!.value !== value) {
        members.set(key, { value, routed: routeMember(key, value) });
      }
      return members.get(key)!.routed;
    },
  });
  return proxy;
}

const routedQueries = new WeakSet<object>();

/** @param madeIn The transaction that the query was made in. One that was made in none joins that which awaits it. */
function routeQuery(query: unknown, current: CurrentGate, madeIn: Gate | undefined, path: Path): unknown {
  if (!isQuery(query) || routedQueries.has(query)) return query;
  let result: Promise<unknown> | undefined;
  const start = (): Promise<unknown> => {
    const gate = madeIn ?? current();
    return gate === undefined ? query : send(gate, current(), path);
  };
  const routed = new Proxy(query, {
    get(_, key) {
      if (key === 'then' || key === 'catch' || key === 'finally') {
        return (...args: unknown[]) => call((result ??= start()), key, args);
      }
      const value: unknown = Reflect.get(query, key);
      if (typeof value !== 'function' || key === 'requestTransaction' || key in Object.prototype) return value;
      // A step to a relation, as in author.findUnique().books().
      return (...args: unknown[]) =>
        routeQuery(call(query, key, args), current, madeIn, (connection) => call(path(connection), key, args));
    },
  });
  routedQueries.add(routed);
  return routed;
}

/** A query that has its transaction's turn. */
interface RunningQuery {
  /** The gate of the code that awaited it, which is that of its extensions too. */
  readonly caller: Gate | undefined;
  /** `undefined` once it has ended. */
  connection: PrismaConnection | undefined;
  readonly inner: Promise<unknown>[];
}

const running = new AsyncLocalStorage<RunningQuery>();

/** An extension runs inside the query that it wraps. Its own queries share that turn, or they would wait for ever. */
function send(gate: Gate, caller: Gate | undefined, path: Path): Promise<unknown> {
  const execute = async (connection: PrismaConnection): Promise<unknown> => await path(connection);
  const outer = running.getStore();
  if (outer?.connection !== undefined && outer.caller === caller) {
    const result = execute(outer.connection);
    outer.inner.push(result);
    return result;
  }
  return gate.run(async (connection) => {
    const query: RunningQuery = { caller, connection, inner: [] };
    try {
      return await running.run(query, execute, connection);
    } finally {
      while (query.inner.length > 0) await Promise.allSettled(query.inner.splice(0));
      query.connection = undefined;
    }
  });
}

/** Prisma's own `$transaction`, of a function or a list of queries. Inside one of the manager's, it is a savepoint. */
async function transaction(gate: Gate | undefined, own: Method, client: object, args: unknown[]): Promise<unknown> {
  if (gate === undefined) return await own(...args);
  const [work, { isolationLevel } = {}] = args as [unknown, { isolationLevel?: string }?];
  const settings = { isolation: ISOLATIONS.find((level) => ISOLATION_LEVELS[level] === isolationLevel) };
  if (isolationLevel !== undefined && settings.isolation === undefined) {
    throw new TypeError(
      `$transaction() has an unknown "isolationLevel". Use one of: ${Object.values(ISOLATION_LEVELS).join(', ')}.`,
    );
  }
  if (typeof work === 'function') return await gate.nest(() => (work as Method)(client), settings);
  if (!Array.isArray(work) || !work.every((query) => routedQueries.has(query as object))) throw foreignQueries();
  return await gate.nest(async () => {
    const results = [];
    for (const query of work) results.push(await query);
    return results;
  }, settings);
}

function call(target: object, key: string | symbol, args: unknown[]): object {
  return Reflect.apply(Reflect.get(target, key) as Method, target, args) as object;
}

function isQuery(value: unknown): value is Promise<unknown> {
  return hasMethod(value, 'then') && Reflect.get(value, Symbol.toStringTag) === 'PrismaPromise';
}

/** The SQL of a string, a template or a `Prisma.sql`. */
function textOf(query: unknown): unknown {
  return Array.isArray(query) ? query.join('?') : ((query as { sql?: unknown } | undefined)?.sql ?? query);
}

function cannotExtend(): never {
  throw new IllegalTransactionStateError(
    "A client made by $extends() here would not join the manager's transactions.",
    {
      remedy: 'Extend the client first: write prismaAdapter(prisma.$extends(extension)).',
    },
  );
}

function foreignQueries(): IllegalTransactionStateError {
  return new IllegalTransactionStateError(
    '$transaction() was given something that would run outside the transaction.',
    {
      remedy: 'Give it a function, or a list of queries that were made on manager.ambient and not yet awaited.',
    },
  );
}
