import type { Address, Engine, Feature, Pairing, Query, Subject } from '../pairing.js';

/** What a check works with. `notes` is empty at its start. */
export interface Trial extends Subject {
  readonly pairing: Pairing;
  readonly engine: Engine;
  readonly address: Address;
  /** Runs a statement apart from the library, where the database allows that. */
  readonly observe: Query;
  /** The ids in `notes`: those that are committed, unless `query` sees others. */
  notes(query?: Query): Promise<number[]>;
}

/** The first check of a feature is also the one that a pairing which refuses the feature must fail. */
export interface Check {
  readonly feature: Feature;
  readonly title: string;
  run(trial: Trial): Promise<void>;
}

export function check(feature: Feature, title: string, run: Check['run']): Check {
  return { feature, title, run };
}

export const failure = new Error('The work failed.');

export const NESTED = { propagation: 'NESTED' } as const;

/** The names of an error and of those that it wraps, since each library wraps a statement's error in its own way. */
export function namesIn(error: any): string[] {
  return error instanceof Object ? [error.name, ...namesIn(error.driverError ?? error.cause)] : [];
}

/** Adds hooks to the caller's transaction, which write their kind into `ran`. */
export function addHooks({ manager }: Subject, ran: string[]): void {
  manager.afterCommit(() => ran.push('commit'));
  manager.afterRollback(() => ran.push('rollback'));
}
