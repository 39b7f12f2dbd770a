import { TransactionTimedOutError } from './errors.js';
import { Savepoint } from './savepoint.js';
import { DEFAULT_DEFINITION } from './transaction-options.js';
import type { UnitOfWork } from './unit-of-work.js';

/** What a sandbox does in place of the adapter's `transaction`: `guest` gets a savepoint of `host`. */
export function transactInSandbox(
  host: UnitOfWork,
  guest: UnitOfWork,
  work: (connection: unknown) => Promise<void>,
): Promise<void> {
  const { session, uses } = host;
  const statements = session.settings.adapter.sandbox;
  const savepoint = new SandboxSavepoint(host, guest);
  const sendAll = (unit: UnitOfWork, all: readonly string[] = []): Promise<void> =>
    unit.send(async () => {
      for (const sql of all) await session.control(sql);
    });
  // Settings last as long as a savepoint of their own, which is set aside while their transaction is suspended.
  const applying = (unit: UnitOfWork): string[] => {
    const all = statements?.afterBegin(unit.definition) ?? [];
    return all.length === 0 ? [] : [`SAVEPOINT beanloom_settings_${unit.depth}`, ...all];
  };
  const suspended = host.outer === undefined ? applying(host) : [];
  if (suspended.length > 0) sendAll(host, [`RELEASE ${suspended[0]}`]).catch(() => {});
  const done = savepoint.execute(async () => {
    await sendAll(savepoint, applying(guest));
    await work(session.connection);
    await sendAll(savepoint, statements?.beforeCommit);
  });
  if (suspended.length > 0) sendAll(host, suspended).catch(() => {});
  // Outside a sandbox the guest would have had a connection of its own.
  host.uses = uses;
  return done;
}

class SandboxSavepoint extends Savepoint {
  constructor(
    host: UnitOfWork,
    private readonly guest: UnitOfWork,
  ) {
    super(host, DEFAULT_DEFINITION);
    this.giveWay = guest.giveWay;
  }

  override interrupt(error: unknown): void {
    this.guest.interrupt(error);
    super.interrupt(error);
  }

  protected override stalled(milliseconds: number): TransactionTimedOutError {
    return new TransactionTimedOutError(
      `A transaction in the sandbox ran no statement for ${milliseconds} ms while other work was waiting for it.`,
      { remedy: 'A sandbox has one connection, so a transaction must not await detached work or another request.' },
    );
  }
}
