import type { AmbientGate, BegunTransaction, Isolation, TransactionSettings } from './adapter.js';
import { callersUnit } from './current-transaction.js';
import { checkJoinable } from './joining.js';
import { LibraryTransaction } from './library-transaction.js';
import { Savepoint, undidOtherWork } from './savepoint.js';
import type { Statement } from './session.js';
import { runInUnit } from './transaction-context.js';
import { DEFAULT_DEFINITION } from './transaction-options.js';
import type { UnitOfWork } from './unit-of-work.js';

/** The gate of one transaction or savepoint: always the same object, so that an adapter can compare two. */
export function gateOf(unit: UnitOfWork): AmbientGate<unknown> {
  return (unit.gate ??= new UnitGate(unit));
}

class UnitGate implements AmbientGate<unknown> {
  constructor(private readonly unit: UnitOfWork) {}

  // A field, since an adapter may take it off the gate.
  readonly run = <R>(statement: Statement<R>, hurry?: () => void): Promise<R> =>
    callersUnit(this.unit).send(statement, hurry);

  nest<R>(work: () => R | PromiseLike<R>, { isolation }: Partial<TransactionSettings> = {}): Promise<R> {
    const { manager } = this.unit.session.settings;
    return runInUnit(callersUnit(this.unit), () => manager.run({ propagation: 'NESTED', isolation }, work));
  }

  begin({ isolation }: TransactionSettings): BegunTransaction<unknown> {
    const outer = callersUnit(this.unit);
    checkJoinable(outer, isolation);
    const savepoint = new Savepoint(outer, DEFAULT_DEFINITION);
    return new LibraryTransaction(savepoint, gateOf(outer), () => outer.doom(undidOtherWork()));
  }

  checkIsolation(isolation: Isolation | undefined): void {
    checkJoinable(callersUnit(this.unit), isolation);
  }
}
