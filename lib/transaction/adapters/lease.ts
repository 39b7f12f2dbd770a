import type { AmbientGate, BegunTransaction, Isolation, StatementGate, TransactionSettings } from '../adapter.js';
import { refuse } from './stand-in.js';

// One statement, with only the words that libraries put after these commands.
const CONTROL =
  /^\s*(begin|start\s+transaction|set\s+transaction|commit|end|rollback|abort)((?:[\s,]+(?:work|transaction|isolation\s+level|serializable|repeatable\s+read|read\s+(?:committed|uncommitted|only|write)|(?:not\s+)?deferrable|with\s+consistent\s+snapshot))*)[\s;]*$/i;
const LEVEL = /serializable|repeatable\s+read|read\s+(?:un)?committed/i;

const DEFAULTS: TransactionSettings = { isolation: undefined, readOnly: false };

/** What differs between databases in how a library begins a transaction. */
export interface LeaseDialect<Connection> {
  /** SET TRANSACTION comes before BEGIN, and is about the next transaction. */
  readonly setsModesFirst: boolean;
  makeReadOnly?(connection: Connection): Promise<unknown>;
}

/**
 * What a library holds when it takes a connection from the ambient pool inside a transaction: no connection, but the
 * right to send statements to that transaction. A transaction that it begins becomes a savepoint.
 */
export class Lease<Connection> implements StatementGate<Connection> {
  #own: BegunTransaction<Connection> | undefined;
  #hasBegun = false;
  #next = DEFAULTS;

  constructor(
    private readonly gate: AmbientGate<Connection>,
    private readonly dialect: LeaseDialect<Connection>,
  ) {}

  run<R>(statement: (connection: Connection) => Promise<R>, hurry?: () => void): Promise<R> {
    return (this.#own ?? this.gate).run(statement, hurry);
  }

  /** Carries out `sql` if it begins or ends a transaction, and resolves to the name of the command. */
  control(sql: unknown): Promise<string> | undefined {
    if (typeof sql !== 'string') return undefined;
    const match = CONTROL.exec(sql);
    if (match === null) return this.#own?.endSavepoint(sql)?.then(() => 'RELEASE');
    const command = /^\w+/.exec(match[1]!)![0].toUpperCase();
    if (command === 'BEGIN' || command === 'START') return this.#begin(settingsIn(match[2]!, this.#next));
    if (command !== 'SET') return this.#end(command === 'COMMIT' || command === 'END' ? 'COMMIT' : 'ROLLBACK');
    return this.#own !== undefined || this.dialect.setsModesFirst ? this.#set(settingsIn(match[2]!)) : undefined;
  }

  /** A transaction that was left open is rolled back, so that it does not keep its turn. */
  release(): void {
    void this.#own?.rollback();
    this.#own = undefined;
  }

  async #begin(settings: TransactionSettings): Promise<string> {
    if (this.#own !== undefined) refuse('A second BEGIN');
    this.#hasBegun = true;
    this.#next = DEFAULTS;
    this.#own = this.gate.begin(settings);
    await Promise.all([this.#own.begun, this.#applyReadOnly(settings)]);
    return 'BEGIN';
  }

  async #set(settings: TransactionSettings): Promise<string> {
    this.gate.checkIsolation(settings.isolation);
    if (this.#own === undefined) this.#next = settings;
    else await this.#applyReadOnly(settings);
    return 'SET';
  }

  async #end(command: 'COMMIT' | 'ROLLBACK'): Promise<string> {
    const own = this.#own;
    this.#own = undefined;
    if (own !== undefined) await (command === 'COMMIT' ? own.commit() : own.rollback());
    // Libraries send ROLLBACK after a BEGIN or a COMMIT that failed.
    else if (command === 'COMMIT' || !this.#hasBegun) refuse(`${command} without BEGIN`);
    return command;
  }

  async #applyReadOnly({ readOnly }: TransactionSettings): Promise<void> {
    if (readOnly && this.dialect.makeReadOnly !== undefined) await this.run(this.dialect.makeReadOnly);
  }
}

function settingsIn(modes: string, others = DEFAULTS): TransactionSettings {
  const isolation = LEVEL.exec(modes)?.[0].toUpperCase().replace(/\s+/, '_') as Isolation | undefined;
  return { isolation: isolation ?? others.isolation, readOnly: /read\s+only/i.test(modes) || others.readOnly };
}
