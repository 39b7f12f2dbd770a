import { AsyncResource } from 'node:async_hooks';
import { hasMethod } from '../../core/types.js';
import type { StatementGate } from '../adapter.js';
import type { PgClient } from './pg-client.js';
import { hurryOf } from './pg-copy.js';
import { type Callback, isPortal, PortalConnection, type Submittable } from './pg-portal.js';
import { guarded } from './postgres.js';
import { inCallersContext, withCallersCallback } from '../callers-context.js';

type QueryConfig = string | { readonly text?: string; readonly callback?: Callback } | undefined;

export function isSubmittable(value: unknown): value is Submittable {
  return typeof value === 'object' && hasMethod(value, 'submit');
}

export function textOf(config: unknown): unknown {
  return typeof config === 'string' ? config : (config as { text?: unknown } | undefined)?.text;
}

/** `query` inside a transaction, in each of its forms: for a promise, with a callback, and with a cursor or a stream. */
export function queryThrough(gate: StatementGate<PgClient>, args: unknown[]): unknown {
  const [config] = args;
  if (isSubmittable(config)) return submitThrough(gate, config, args);
  return withCallback(args, (sent) => gate.run((client) => guarded(textOf(config), () => client.query(...sent))));
}

/** Makes the callback form of `query` from its promise form. */
export function withCallback(args: unknown[], send: (args: unknown[]) => Promise<unknown>): unknown {
  const config = args[0] as QueryConfig;
  const own = typeof config === 'object' ? config?.callback : undefined;
  const callback = args.find(isFunction) ?? own;
  if (callback === undefined) return send(args);
  const statement = own === undefined ? config : { ...(config as object), callback: undefined };
  send([statement, args.slice(1).find(Array.isArray)]).then((result) => callback(null, result), callback);
  return undefined;
}

/** The arguments of a `query` outside a transaction, with everything that is called back tied to the caller. */
export function forCaller(args: unknown[]): unknown[] {
  const config = args[0] as QueryConfig;
  if (isSubmittable(config)) tieToCaller(config);
  else if (typeof config === 'object' && isFunction(config?.callback)) {
    return [{ ...config, callback: inCallersContext(config.callback) }, ...args.slice(1)];
  }
  return args.some(isFunction) ? withCallersCallback(args) : args;
}

/** Sends a cursor, a stream or a `Query`, which has the connection until it is done. */
export function submit(client: PgClient, submittable: Submittable, args: unknown[]): Promise<void> {
  return new Promise((resolve, reject) => {
    ties.get(submittable)!.settle = (error) => (error === undefined ? resolve() : reject(error));
    void client.query(...args);
  });
}

function submitThrough(gate: StatementGate<PgClient>, submittable: Submittable, args: unknown[]): Submittable {
  const tie = tieToCaller(submittable);
  submittable.callback ??= args.find(isFunction);
  if (isPortal(submittable)) {
    submittable.submit(new PortalConnection(gate, submittable));
    return submittable;
  }
  const send = (client: PgClient): Promise<void> =>
    guarded(textOf(submittable), () => submit(client, submittable, args));
  const sent = gate.run(send, hurryOf(submittable));
  // This is how node-postgres itself fails one that it cannot send.
  sent.catch((error: unknown) => tie.settle === undefined && submittable.handleError(error));
  return submittable;
}

interface Tie {
  caller: AsyncResource;
  /** Set once it has been sent. */
  settle: ((error: unknown) => void) | undefined;
}

const ties = new WeakMap<Submittable, Tie>();

/** Has the driver's calls, and the events that follow from them, run in the async context of this moment. */
export function tieToCaller(submittable: Submittable): Tie {
  const fresh: Tie = { caller: new AsyncResource('beanloom'), settle: undefined };
  const known = ties.get(submittable);
  if (known !== undefined) return Object.assign(known, fresh);
  ties.set(submittable, fresh);
  const members = submittable as unknown as Record<string, unknown>;
  // A stream also emits when its reader drains, in whichever context that is.
  for (const name of ['emit', 'handleReadyForQuery', 'handleError', ...OTHER_HANDLERS]) {
    const method = members[name];
    if (!isFunction(method)) continue;
    members[name] = (...args: unknown[]) => {
      if (name === 'handleReadyForQuery') fresh.settle?.(undefined);
      else if (name === 'handleError') fresh.settle?.(args[0]);
      return fresh.caller.runInAsyncScope(method, submittable, ...args);
    };
  }
  return fresh;
}

const OTHER_HANDLERS = ['handleRowDescription', 'handlePortalSuspended', 'handleCommandComplete', 'handleCopyData'];

function isFunction(value: unknown): value is (...args: unknown[]) => unknown {
  return typeof value === 'function';
}
