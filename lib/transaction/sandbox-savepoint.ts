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
  const { session } = host;
  const statements = session.settings.adapter.sandbox;
  const savepoint = new SandboxSavepoint(host, guest);
  const sendAll = async (all: readonly string[] = []): Promise<void> => {
    for (const sql of all) await savepoint.send(() => session.control(sql));
  };
  return savepoint.execute(async () => {
    await sendAll(statements?.afterBegin(guest.definition));
    await work(session.connection);
    await sendAll(statements?.beforeCommit);
  });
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
