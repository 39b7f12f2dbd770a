export type {
  AmbientGate,
  Isolation,
  StatementGate,
  TransactionAdapter,
  TransactionOutcome,
  TransactionSettings,
} from './adapter.js';
export { drizzleAdapter } from './adapters/drizzle.js';
export { kyselyAdapter } from './adapters/kysely.js';
export { libsqlAdapter, type LibsqlAdapterOptions } from './adapters/libsql.js';
export { mysql2Adapter } from './adapters/mysql2.js';
export { noopAdapter } from './adapters/noop.js';
export { pgAdapter } from './adapters/pg.js';
export { pgliteAdapter } from './adapters/pglite.js';
export { prismaAdapter } from './adapters/prisma.js';
export { typeormDriver } from './adapters/typeorm.js';
export { currentTransactions, type RunningTransaction } from './current-transaction.js';
export { isSerializationFailure } from './database-answers.js';
export {
  AfterCommitError,
  CannotCreateTransactionError,
  IllegalTransactionStateError,
  TransactionEndedError,
  TransactionError,
  TransactionOutcomeUnknownError,
  TransactionTimedOutError,
  UnexpectedRollbackError,
} from './errors.js';
export type { TransactionPhase } from './events/phases.js';
export {
  TransactionalEventListener,
  type TransactionalEventListenerOptions,
} from './events/transactional-event-listener.js';
export { type OpenSandbox, openSandboxes, type TransactionSandbox } from './sandbox.js';
export { TransactionInterceptor, type TransactionMethodRules } from './transaction-interceptor.js';
export { TransactionManager, type TransactionManagerOptions } from './transaction-manager.js';
export type { Propagation, TransactionOptions } from './transaction-options.js';
export { Transactional, type TransactionalOptions } from './transactional.js';
export { watchTransactions, WorkTracker } from './watching.js';
