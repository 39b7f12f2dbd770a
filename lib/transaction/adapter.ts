/** The SQL isolation levels, weakest first. */
export const ISOLATIONS = ['READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'] as const;

/** How far a transaction is shielded from those that run beside it. */
export type Isolation = (typeof ISOLATIONS)[number];

/** What an adapter must apply to the transaction that it begins. */
export interface TransactionSettings {
  /** `undefined` leaves the database's default. */
  readonly isolation: Isolation | undefined;
  readonly readOnly: boolean;
}

/** The way from a client to the connection of its transaction. */
export interface StatementGate<Connection> {
  /** Runs one statement when its turn comes, or rejects if the transaction has ended. */
  run<R>(statement: (connection: Connection) => Promise<R>): Promise<R>;
}

/**
 * Joins a database library to a `TransactionManager`. `client` and `transaction` are enough, so an ORM's own
 * `transaction(fn)` fits; each optional member adds one ability.
 */
export interface TransactionAdapter<Client, Connection = Client> {
  /** What `manager.client` is outside a transaction. */
  readonly client: Client;

  /** There is only one connection, so what needs a second is refused instead of waiting for ever. */
  readonly singleConnection?: boolean;

  /**
   * Begins a transaction and calls `work` once. Commits when that resolves and rolls back when it rejects. Must reject
   * unless the database confirmed the commit: with `TransactionOutcomeUnknownError` if it gave no answer.
   */
  transaction(work: (connection: Connection) => Promise<void>, settings: TransactionSettings): Promise<unknown>;

  /** Runs SQL that has no parameters. Needed for NESTED, and to notice a transaction that the database has aborted. */
  execute?(connection: Connection, sql: string): Promise<unknown>;

  /**
   * Makes `manager.client` for a transaction: a client that sends every statement through `gate`. Without this, it is
   * the connection itself, behind a proxy that refuses use after the end, and its statements do not take turns.
   */
  bind?(gate: StatementGate<Connection>): Client;

  /** Has the database cancel any later statement of this transaction that runs for longer than `milliseconds`. */
  limitStatements?(connection: Connection, milliseconds: number): Promise<unknown>;
}
