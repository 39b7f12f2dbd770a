import { IllegalStateError } from '../core/errors.js';

interface HostProcess {
  readonly pid: number;
  on(signal: string, listener: (signal: Signal) => void): unknown;
  off(signal: string, listener: (signal: Signal) => void): unknown;
  listenerCount(signal: string): number;
  kill(pid: number, signal: string): unknown;
  exit(code: number): unknown;
}

const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };
type Signal = keyof typeof EXIT_CODES;

const host = (globalThis as { process?: HostProcess }).process;
// All contexts share one listener, so that none of them ends the process while another is still closing.
const hooks = new Set<() => Promise<void>>();

/** Has `close`, which must not reject, awaited on SIGINT and SIGTERM. */
export function addShutdownHook(close: () => Promise<void>): void {
  if (typeof host?.on !== 'function') {
    throw new IllegalStateError('A shutdown hook needs process signals, which this runtime does not have.', {
      remedy: 'Call close() yourself when the application ends.',
    });
  }
  if (hooks.size === 0) listen('on');
  hooks.add(close);
}

export function removeShutdownHook(close: () => Promise<void>): void {
  if (hooks.delete(close) && hooks.size === 0) listen('off');
}

function listen(method: 'on' | 'off'): void {
  for (const signal in EXIT_CODES) host![method](signal, onSignal);
}

function onSignal(signal: Signal): void {
  // From here a second signal has its default effect, which is the way out of a shutdown that is stuck.
  listen('off');
  const newestFirst = [...hooks].reverse();
  hooks.clear();
  void shutDown(newestFirst, signal);
}

async function shutDown(closers: readonly (() => Promise<void>)[], signal: Signal): Promise<void> {
  for (const close of closers) await close();
  // An application with a listener of its own decides for itself when to exit.
  if (host!.listenerCount(signal) > 0) return;
  host!.kill(host!.pid, signal);
  // Reached as process 1 of a container, which the default action of a signal does not end.
  host!.exit(EXIT_CODES[signal]);
}
