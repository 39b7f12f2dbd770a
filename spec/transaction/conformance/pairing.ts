import { readdirSync } from 'node:fs';
import type { Isolation, TransactionManager } from 'beanloom/transaction';

/** What the suite checks, in the words of the manual's table. */
export const FEATURES = [
  'propagation',
  'suspending',
  'isolation',
  'read-only',
  'swallowed error',
  'failed commit',
  'lost reply',
  'killed backend',
  'timeouts',
  'cancelling',
  'silent server',
  'streams',
  'late work',
  'savepoints',
  'own transactions',
  'sandbox',
  'transfers',
] as const;

export type Feature = (typeof FEATURES)[number];

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
}

export type Query = (sql: string) => Promise<any[]>;

/** A library that has been set up as the manual says. Everything here goes through objects made at start-up. */
export interface Subject {
  readonly manager: TransactionManager<any>;
  /** Runs any SQL, and gives its rows. */
  readonly query: Query;
  /** Inserts a row into `notes` in the library's usual way. */
  add(id: number): Promise<unknown>;
  /** The library's own transaction, whose `add` uses the object that its callback is given. */
  transaction(work: (add: (id: number) => Promise<unknown>) => Promise<void>): Promise<unknown>;
  /** The rows of `numbers` in order, through the library's stream or cursor. */
  stream?(): AsyncIterable<{ id: number }> | Promise<AsyncIterable<{ id: number }>>;
  /** How many connections are out of the pool. */
  busy(): number;
  close(): Promise<unknown>;
}

/** A database, and how its SQL says what the checks need. */
export interface Engine {
  readonly name: string;
  /** It is not embedded, so `npm run test:servers` runs it. */
  readonly isInstalled?: boolean;
  /** Makes `notes (id)`, `numbers (id)`, `accounts (id, balance)` and what `spoilCommit` needs, if they are not there. */
  readonly schema: readonly string[];
  /** A failed statement keeps the transaction from committing. */
  readonly abortsOnError: boolean;
  /** The level of the caller's transaction, as the database reports it. */
  isolationOf?(query: Query): Promise<Isolation>;
  /** Makes the database refuse the commit of the caller's transaction. What it gives is called afterwards. */
  spoilCommit(query: Query): Promise<(() => Promise<unknown>) | void>;
  /** For a database that runs in a process of its own, with many connections. */
  readonly server?: {
    start(): Promise<Address>;
    stop(): Promise<void>;
    /** Runs a statement on a connection that no manager knows. */
    readonly observe: Query;
    /** Gives the `id` of the connection. */
    readonly backendSql: string;
    readonly sleepSql: string;
    kill(id: number): Promise<unknown>;
  };
}

/** One row of the manual's table of support. */
export interface Pairing {
  readonly library: string;
  readonly engine: Engine;
  /** Features whose check must fail with such a message. */
  readonly refuses?: Partial<Record<Feature, RegExp>>;
  /** Features that the library does not have, so that there is nothing to call. */
  readonly lacks?: readonly Feature[];
  /** @param address Only for an engine with a server. A pool is to have at most `connections`. */
  open(address: Address, connections: number): Promise<Subject>;
}

const NEED_A_SERVER: readonly Feature[] = ['lost reply', 'killed backend', 'cancelling', 'silent server'];

export function lacks({ engine, lacks = [] }: Pairing, feature: Feature): boolean {
  return lacks.includes(feature) || (engine.server === undefined && NEED_A_SERVER.includes(feature));
}

/** Every file in pairings/ has a list of them as its default export. */
export async function allPairings(): Promise<Pairing[]> {
  const folder = new URL('pairings/', import.meta.url);
  const files = readdirSync(folder).sort();
  const modules = await Promise.all(files.map((file) => import(new URL(file, folder).href)));
  return modules.flatMap((module) => module.default);
}
