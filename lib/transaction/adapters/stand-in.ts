import { forNobody } from '../callers-context.js';
import { IllegalTransactionStateError } from '../errors.js';

type Members = Record<string | symbol, unknown>;

/** Throws for something that would take the transaction, or its connection, out of the manager's hands. */
export function refuse(what: string): never {
  throw new IllegalTransactionStateError(`${what} cannot be used inside a transaction.`, {
    remedy:
      'The manager begins and ends transactions: throw to roll back, and use propagation NESTED for an inner one.',
  });
}

/** Stands in for `client` inside a transaction. Any method but those given would go around it, so it is refused. */
export function withOnly<Client extends object>(client: Client, members: Members): Client {
  return standIn(client, members, (_, key) => () => refuse(`${String(key)}()`));
}

/** Stands in for `client`, with `members` in place of its own. */
export function withOverrides<Client extends object>(client: Client, members: Members): Client {
  const proxy = standIn(client, members, (method) => (...args: unknown[]) => {
    const result: unknown = Reflect.apply(method, client, args);
    return result === client ? proxy : result;
  });
  return proxy;
}

function standIn<Client extends object>(
  client: Client,
  members: Members,
  forMethod: (method: () => unknown, key: string | symbol) => unknown,
): Client {
  return new Proxy(client, {
    get(target, key) {
      if (Object.hasOwn(members, key)) return members[key];
      const value: unknown = Reflect.get(target, key);
      // A pool also holds two classes.
      const isMethod =
        typeof value === 'function' && !(key in Object.prototype) && key !== 'Client' && key !== 'Promise';
      return isMethod ? forMethod(value as () => unknown, key) : value;
    },
  });
}

/** What a stand-in for a connection of the pool needs to know of its present taker. */
export interface Checkout {
  /** Gives the connection back. A second call does nothing. */
  release(...args: unknown[]): void;
  /** The stand-in is not to be handed out again. */
  retire(): void;
}

const checkouts = new WeakMap<object, { readonly standIn: object; release: Checkout['release'] | undefined }>();

/**
 * The stand-in for a connection that is taken outside a transaction, and so is the taker's own. It is the same one each
 * time, since libraries recognise a connection that they have set up before. One that has served a stream must retire:
 * Knex releases it twice, and the second time may come when the connection has another taker.
 */
export function checkOut<Connection extends Pick<Checkout, 'release'>>(
  connection: Connection,
  createStandIn: (checkout: Checkout) => Connection,
): Connection {
  let entry = checkouts.get(connection);
  if (entry === undefined) {
    const standIn = createStandIn({
      release(...args) {
        const { release } = entry!;
        entry!.release = undefined;
        // It may be handed straight to the callback of someone who waits.
        forNobody(() => release?.apply(connection, args));
      },
      retire: () => checkouts.get(connection) === entry && checkouts.delete(connection),
    });
    checkouts.set(connection, (entry = { standIn, release: undefined }));
  }
  entry.release = connection.release;
  return entry.standIn as Connection;
}
