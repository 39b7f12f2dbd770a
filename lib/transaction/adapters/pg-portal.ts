import { EventEmitter } from 'node:events';
import { hasMethod } from '../../core/types.js';
import type { StatementGate } from '../adapter.js';
import type { PgClient } from './pg-client.js';
import { checkStatement } from './postgres.js';

export type Callback = (error: unknown, result?: unknown) => void;

/** node-postgres's interface for a statement that speaks the protocol itself. */
export interface Submittable {
  callback?: Callback | undefined;
  submit(connection: unknown): unknown;
  handleError(error: unknown, connection?: unknown): void;
  handleReadyForQuery(connection?: unknown): void;
}

const MESSAGES = ['parse', 'bind', 'describe', 'execute', 'close'] as const;
const REPLIES = [
  'handleRowDescription',
  'handleDataRow',
  'handlePortalSuspended',
  'handleCommandComplete',
  'handleEmptyQuery',
] as const;

type Message = readonly [name: (typeof MESSAGES)[number], content: { text?: string }];
type Wire = EventEmitter & Record<Message[0] | 'sync', (content?: unknown) => void>;

/** Whether it reads its rows from a named portal, a batch at a time, as pg-cursor and pg-query-stream do. */
export function isPortal(submittable: Submittable): boolean {
  return hasMethod(submittable, 'read') && hasMethod(submittable, 'handlePortalSuspended');
}

/**
 * The connection that a cursor gets inside a transaction. On the real one, an open cursor blocks every other
 * statement, ROLLBACK too. But a portal lasts as long as its transaction, so here each batch is a statement of its own,
 * and between batches the connection is free.
 */
export class PortalConnection extends EventEmitter {
  #messages: Message[] = [];
  #hasFailed = false;

  constructor(
    private readonly gate: StatementGate<PgClient>,
    private readonly cursor: Submittable,
  ) {
    super();
    for (const name of MESSAGES) {
      const keep = (content: Message[1]): void => {
        if (this.#hasFailed) this.sync();
        else this.#messages.push([name, content]);
      };
      Object.assign(this, { [name]: keep });
    }
  }

  /** The cursor wants the replies to what it has sent. */
  flush(): void {
    this.#send().catch((error: unknown) => this.#fail(error));
  }

  /** The cursor has finished. If the transaction has ended, so has the portal, and there is nothing to report. */
  sync(): void {
    const ready = (): void => {
      if (!this.#hasFailed) this.cursor.handleReadyForQuery(this);
      this.emit('readyForQuery');
    };
    if (this.#hasFailed) setImmediate(ready);
    else this.#send().then(ready, ready);
  }

  #fail(error: unknown): void {
    if (this.#hasFailed) return;
    this.#hasFailed = true;
    this.cursor.handleError(error, this);
  }

  #send(): Promise<void> {
    const messages = this.#messages.splice(0);
    return this.gate.run((client) => {
      for (const [, { text }] of messages) checkStatement(text);
      return new Promise((resolve, reject) => void client.query(this.#batch(messages, resolve, reject)));
    });
  }

  #batch(messages: readonly Message[], resolve: () => void, reject: (error: unknown) => void): Submittable {
    const cursor = this.cursor as Submittable & Record<string, ((...args: unknown[]) => void) | undefined>;
    const noData = (): unknown => this.emit('noData');
    let wire: Wire | undefined;
    // The client's `query_timeout` wraps the callback, and stops its timer when that is called.
    const batch: Submittable & Record<string, unknown> = {
      // The client gives this its type parsers.
      _result: cursor._result,
      submit(connection) {
        wire = (connection as Wire).once('noData', noData);
        for (const [name, content] of messages) wire[name](content);
        wire.sync();
      },
      handleReadyForQuery: () => batch.callback!(null),
      handleError: (error) => batch.callback!(error),
      callback(error) {
        wire?.off('noData', noData);
        if (error === null) resolve();
        else reject(error);
      },
    };
    for (const name of REPLIES) {
      batch[name] = (message: unknown): void => {
        if (name === 'handleRowDescription') this.emit('rowDescription', message);
        cursor[name]?.(message, this);
      };
    }
    return batch;
  }
}
