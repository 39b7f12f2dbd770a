import { messageOf } from '../../core/errors.js';
import type { Isolation, TransactionSettings } from '../adapter.js';
import {
  abortedByDatabase,
  IllegalTransactionStateError,
  TransactionOutcomeUnknownError,
  UnexpectedRollbackError,
} from '../errors.js';

/** A level as SQL spells it. */
export function isolationSql(isolation: Isolation): string {
  return isolation.replace('_', ' ');
}

/** What follows BEGIN or SET TRANSACTION; empty for the defaults. */
export function transactionModes({ isolation, readOnly }: TransactionSettings): string {
  const level = isolation === undefined ? '' : ` ISOLATION LEVEL ${isolationSql(isolation)}`;
  return readOnly ? `${level} READ ONLY` : level;
}

export function statementTimeoutSql(milliseconds: number): string {
  return `SET LOCAL statement_timeout = ${milliseconds}`;
}

// SQLSTATEs for a lost connection, a shutdown, a crash and "completion unknown". Each can follow a durable commit.
const NO_VERDICT = /^(08|57P|58|XX|40003)/;

/** What the caller is to be told when COMMIT throws: only an answer from the server proves that nothing was kept. */
export function commitFailure(error: unknown): unknown {
  const { name, code, severity } = Object(error) as Record<string, unknown>;
  if (severity !== undefined && typeof code === 'string' && !NO_VERDICT.test(code)) return error;
  // Kysely's word for a COMMIT that was answered with ROLLBACK.
  if (name === 'AbortedTransactionError') return abortedByDatabase();
  const message = messageOf(error);
  // node-postgres says this of a statement that it never sent.
  if (message.endsWith('is not queryable')) {
    return new UnexpectedRollbackError('The work was rolled back, because the connection was lost before the commit.', {
      cause: error,
      remedy: 'Nothing was kept, so it is safe to run the work again.',
    });
  }
  return new TransactionOutcomeUnknownError(
    `The commit got no answer, so it may or may not have happened: ${message}`,
    {
      cause: error,
      remedy: 'Look in the database before running the work again, unless doing it twice is harmless.',
    },
  );
}

const CONTROL_WORD = /\b(?:begin|start|commit|end|abort|rollback)\b/i;
const COMMENT_OR_QUOTED = /--.*|\/\*[^]*?\*\/|\be'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'|'[^']*'|"[^"]*"|(\$\w*\$)[^]*?\1/gi;
// Later in a script, BEGIN and END may belong to the body of a function.
const TRANSACTION_CONTROL =
  /^\s*(begin|start\s+transaction|end)\b|(?:^|;)\s*(commit|abort|rollback(?!\s+(?:\w+\s+)?to\b))\b/i;

/** After a hand-written COMMIT or ROLLBACK, the manager's own COMMIT would succeed and mean nothing. */
export function checkStatement(sql: unknown): void {
  if (typeof sql !== 'string' || !CONTROL_WORD.test(sql)) return;
  const control = TRANSACTION_CONTROL.exec(
    sql.replace(COMMENT_OR_QUOTED, (text) => (/^[-/]/.test(text) ? ' ' : ' x ')),
  );
  if (control !== null) refuse((control[1] ?? control[2])!.toUpperCase());
}

/** Throws for something that would take the transaction, or its connection, out of the manager's hands. */
export function refuse(what: string): never {
  throw new IllegalTransactionStateError(`${what} cannot be used on manager.client inside a transaction.`, {
    remedy:
      'The manager begins and ends transactions: throw to roll back, and use propagation NESTED for an inner one.',
  });
}

/** Stands in for `client` inside a transaction. Any method but those given would go around it, so it is refused. */
export function withOnly<Client extends object>(client: Client, methods: Record<string | symbol, unknown>): Client {
  return new Proxy(client, {
    get(target, key) {
      if (Object.hasOwn(methods, key)) return methods[key];
      const value: unknown = Reflect.get(target, key);
      return typeof value !== 'function' || key in Object.prototype ? value : () => refuse(`${String(key)}()`);
    },
  });
}
