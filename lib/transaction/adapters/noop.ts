import type { TransactionAdapter } from '../adapter.js';

/**
 * Transactions on no database, for unit tests. Propagation, rollback rules, hooks and transactional listeners work as
 * usual, but nothing is undone.
 * @param client What `manager.client` and `manager.ambient` are, in a transaction and outside: a fake, say.
 */
export function noopAdapter<Client = object>(client: Client = {} as Client): TransactionAdapter<Client, unknown> {
  return {
    client,
    appliesSettings: true,
    transaction: (work) => work(client),
    execute: () => Promise.resolve(),
    bind: () => client,
    ambient: () => client,
  };
}
