// Drivers call back in the async context of a socket, or of whoever freed a connection. These put that right.
import { AsyncResource } from 'node:async_hooks';

/** Has `callback` run in the async context of this moment. A driver would run it in that of the socket. */
export function inCallersContext<F extends (...args: never[]) => unknown>(callback: F): F {
  const caller = new AsyncResource('beanloom');
  return function (this: unknown, ...args: never[]) {
    return caller.runInAsyncScope(callback as () => unknown, this, ...args);
  } as F;
}

/** The arguments of a call, with its callback tied to the caller. */
export function withCallersCallback(args: unknown[]): unknown[] {
  return args.map((arg) => (typeof arg === 'function' ? inCallersContext(arg as () => unknown) : arg));
}

// Made as the module loads, before any transaction can have begun.
const nobody = new AsyncResource('beanloom');

/** Runs `work` in nobody's async context. */
export function forNobody<R>(work: () => R): R {
  return nobody.runInAsyncScope(work);
}

/** A socket's events run in the async context that opened it, which a pooled connection would keep for all its users. */
export function forgetOpener(socket: { emit(...args: unknown[]): unknown } | undefined): void {
  if (socket === undefined) return;
  const { emit } = socket;
  socket.emit = (...args) => nobody.runInAsyncScope(emit, socket, ...args);
}
