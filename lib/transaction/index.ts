export type { Isolation, StatementGate, TransactionAdapter, TransactionSettings } from './adapter.js';
export { drizzleAdapter } from './adapters/drizzle.js';
export { kyselyAdapter } from './adapters/kysely.js';
export { pgAdapter } from './adapters/pg.js';
export { pgliteAdapter } from './adapters/pglite.js';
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
export { TransactionInterceptor, type TransactionMethodRules } from './transaction-interceptor.js';
export { TransactionManager, type TransactionManagerOptions } from './transaction-manager.js';
export type { Propagation, TransactionOptions } from './transaction-options.js';
export { Transactional, type TransactionalOptions } from './transactional.js';
