import { EventEmitter } from 'node:events';
import { Readable, type ReadableOptions } from 'node:stream';
import type { StatementGate } from '../adapter.js';
import { inCallersContext, withCallersCallback } from '../callers-context.js';
import type { Callback, DriverConnection, HeldConnection, Method } from './mysql2-connection.js';

/** `query` or `execute` inside a transaction. With no callback, it gives an emitter of rows, as mysql2 does. */
export function queryThrough(gate: StatementGate<HeldConnection>, method: Method, args: unknown[]): EventEmitter {
  const callback = args.find((arg) => typeof arg === 'function') as Callback | undefined;
  const sent = args.filter((arg, index) => arg !== callback && (arg !== undefined || index === 0));
  if (callback === undefined) return new StreamedQuery(gate, method, sent);
  const query = new EventEmitter();
  gate
    .run((connection) => connection.statement(method, sent))
    .then(([rows, fields]) => callback(null, rows, fields), callback)
    .finally(() => query.emit('end'));
  return query;
}

/** `query` or `execute` outside a transaction, with its callback and its events tied to the caller. */
export function queryAlone(
  on: Record<Method, (...args: unknown[]) => EventEmitter | undefined>,
  method: Method,
  args: unknown[],
): unknown {
  const query = on[method](...withCallersCallback(args)) as Partial<StreamedQuery> | undefined;
  if (query?.stream === undefined || args.some((arg) => typeof arg === 'function')) return query;
  const { stream } = query;
  query.stream = inCallersContext((options) => emittingForCaller(stream.call(query, options)));
  return emittingForCaller(query as StreamedQuery);
}

/** A stream emits in the async context of the socket, or of whoever has drained its reader. */
function emittingForCaller<Emitter extends EventEmitter>(emitter: Emitter): Emitter {
  emitter.emit = inCallersContext(emitter.emit);
  return emitter;
}

/**
 * The rows of one statement. MySQL sends them all before it takes another statement, so a slow reader holds the
 * connection back only until other work waits for it. The rest are then kept in memory.
 */
class StreamedQuery extends EventEmitter {
  /** Set while the statement runs and may be held back. */
  #source: DriverConnection | undefined;
  #isHurried = false;

  constructor(gate: StatementGate<HeldConnection>, method: Method, args: unknown[]) {
    super();
    emittingForCaller(this);
    const letGo = (): void => {
      this.#isHurried = true;
      const source = this.#source;
      this.#source = undefined;
      source?.resume();
    };
    const statement = (connection: HeldConnection): Promise<void> => {
      if (!this.#isHurried) this.#source = connection.driver;
      return connection.stream(method, args, (...event) => this.emit(...event)).finally(letGo);
    };
    gate
      .run(statement, letGo)
      .catch((error: unknown) => this.emit('error', error))
      .finally(() => this.emit('end'));
  }

  stream = inCallersContext((options?: ReadableOptions): Readable => {
    const resume = (): void => this.#source?.resume();
    const stream = emittingForCaller(new Readable({ ...options, objectMode: true, read: resume }));
    stream.on('close', resume);
    this.on('fields', (fields) => stream.emit('fields', fields));
    this.on('result', (row, index) => {
      if (stream.destroyed) return;
      if (!stream.push(row)) this.#source?.pause();
      stream.emit('result', row, index);
    });
    this.on('error', (error: Error) => stream.destroy(error));
    this.on('end', () => stream.destroyed || stream.push(null));
    return stream;
  });
}
