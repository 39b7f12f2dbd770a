/** The SQL isolation levels, weakest first. */
export const ISOLATIONS = ['READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'] as const;

/** How far a transaction is shielded from those that run beside it. */
export type Isolation = (typeof ISOLATIONS)[number];

/** What an adapter must apply to the transaction that it begins. */
export interface TransactionSettings {
  /** `undefined` leaves the database's default. */
  readonly isolation: Isolation | undefined;
  readonly readOnly: boolean;
  /** @internal */
  readonly timeout?: number | undefined;
}

/** What became of a transaction. */
export type TransactionOutcome = 'committed' | 'rolledBack' | 'unknown';

/** The way from a client to the connection of its transaction. */
export interface StatementGate<Connection> {
  /**
   * Runs one statement when its turn comes, or rejects if the transaction has ended. It keeps the turn until its
   * promise settles, so it must not wait for another statement.
   * @param hurry For a stream: called when other work is waiting, and it must finish whether or not it is being read.
   * One that is being written cannot, and returns a test of whether it has stood still since it was last asked.
   */
  run<R>(statement: (connection: Connection) => Promise<R>, hurry?: () => void): Promise<R>;
}

/** The way from `manager.ambient` to the transaction, or the sandbox, of the code that called it. */
export interface AmbientGate<Connection> extends StatementGate<Connection> {
  /** Stands in for a library's own `transaction(work)`: runs `work` as NESTED does. */
  nest<R>(work: () => R | PromiseLike<R>, settings?: Partial<TransactionSettings>): Promise<R>;

  /**
   * The same for a library that only sends BEGIN, and later COMMIT or ROLLBACK.
   * @internal
   */
  begin(settings: TransactionSettings): BegunTransaction<Connection>;

  /**
   * Throws if statements that go through this gate would not get that level.
   * @internal
   */
  checkIsolation(isolation: Isolation | undefined): void;
}

/** A library's own transaction inside one of the manager's. */
export interface BegunTransaction<Connection> extends StatementGate<Connection> {
  readonly begun: Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** Takes the place of `sql`, if that ends a savepoint of the library's own which the database no longer has. */
  endSavepoint(sql: unknown): Promise<void> | undefined;
}

/** SQL that makes a savepoint in a sandbox more like the transaction that it stands for. */
export interface SandboxStatements {
  afterBegin(settings: TransactionSettings): readonly string[];
  readonly beforeCommit: readonly string[];
}

/**
 * Joins a database library to a `TransactionManager`. `client` and `transaction` are enough, so an ORM's own
 * `transaction(fn)` fits; each optional member adds one ability.
 *
 * The manager covers the usual gaps of an ORM:
 * - PostgreSQL answers COMMIT with ROLLBACK after a failed statement. So the client's promises, callbacks and streams
 *   are watched for errors, and with `execute` the database is asked too.
 * - ORMs ignore an option that they do not know, so a setting gives a warning unless `execute` can send it as SQL or
 *   the adapter has `appliesSettings`.
 * - Without `bind`, NESTED work that fails after the client was used beside it rolls back the whole transaction.
 *   Methods that are not `async` need `bind` too.
 */
export interface TransactionAdapter<Client, Connection = Client> {
  /** What `manager.client` is outside a transaction. */
  readonly client: Client;

  /**
   * There is only one connection, or one writer, so what needs a second is refused instead of waiting for ever.
   * `transaction` must then queue its callers, and the statements of `ambient` that are in no transaction with them.
   */
  readonly singleConnection?: boolean;

  /** `transaction` is known to apply its settings. Otherwise the manager sends SET TRANSACTION through `execute` too. */
  readonly appliesSettings?: boolean;

  /**
   * `transaction` calls back in its caller's async context, and leaves that on no connection.
   * @internal
   */
  readonly keepsContext?: boolean;

  /** For `manager.sandbox()`, which needs `execute` and `bind`. */
  readonly sandbox?: SandboxStatements;

  /** Begins a transaction and calls `work` once. Commits when that resolves and rolls back when it rejects. */
  transaction(work: (connection: Connection) => Promise<void>, settings: TransactionSettings): Promise<unknown>;

  /** Runs SQL that has no parameters. Needed for NESTED, and to ask whether the database has aborted the transaction. */
  execute?(connection: Connection, sql: string): Promise<unknown>;

  /**
   * Makes `manager.client` for a transaction: a client that sends every statement through `gate`. Without this, it is
   * the connection itself, behind a proxy that watches its use, and its statements do not take turns.
   */
  bind?(gate: StatementGate<Connection>): Client;

  /**
   * Makes `manager.ambient`, once. For each statement it calls `current`, in its caller's async context, and uses the
   * gate that this gives. With none, the caller is in no transaction, and the statement goes to the library itself.
   * Without this, it is made by `bind`, and a statement outside a transaction gets one of its own.
   */
  ambient?(current: () => AmbientGate<Connection> | undefined): Client;

  /** Asked after each statement that succeeds, if the driver knows it without asking the database. */
  hasEnded?(connection: Connection): boolean;

  /**
   * Asked when a statement has failed, before the next one runs: has that ended the whole transaction, and how?
   * `undefined` leaves it to the manager, which knows MySQL's deadlock.
   */
  outcomeAfter?(connection: Connection, error: unknown): Promise<'rolledBack' | 'unknown' | undefined>;

  /**
   * Whether this error of a commit proves that nothing was kept. The manager knows the answers of PostgreSQL, MySQL
   * and SQLite, through a library's wrapping too. Any other error makes the outcome unknown.
   */
  provesRollback?(error: unknown): boolean;

  /** Has the database cancel any later statement of this transaction that runs for longer than `milliseconds`. */
  limitStatements?(connection: Connection, milliseconds: number): Promise<unknown>;

  /** Stops the running statement, whose work is being undone. Resolves once it can no longer hit a later one. */
  cancel?(connection: Connection): Promise<unknown>;

  /** Closes a connection that does not answer, so that whatever waits on it rejects and the pool drops it. */
  discard?(connection: Connection): void;
}
