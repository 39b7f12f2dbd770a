import { IllegalStateError } from '../core/errors.js';

interface HostProcess {
  readonly pid: number;
  on(event: string, listener: (signal: Signal) => void): unknown;
  off(event: string, listener: (signal: Signal) => void): unknown;
  emit(event: string, signal: Signal): unknown;
  listeners(event: string): ((code: number) => void)[];
  removeAllListeners(event: string): unknown;
  kill(pid: number, signal: string): unknown;
  exit(code: number): unknown;
  getActiveResourcesInfo?(): string[];
}

const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };
type Signal = keyof typeof EXIT_CODES;

/** Under `npm start`, one Ctrl+C arrives twice: from the terminal, and passed on by npm. */
const REPEAT_MILLISECONDS = 500;

/** How long the exit waits for the writes of a logger. */
const WRITE_MILLISECONDS = 500;
/** What Node calls a pending operation of a file stream. */
const FILE_STREAM = 'FSReqCallback';

const host = (globalThis as { process?: HostProcess }).process;
// All contexts share one listener, so that none of them ends the process while another is still closing.
const hooks = new Set<() => Promise<void>>();
/** The events that have lost a listener in this tick. Node removes a `once` listener just before it calls it. */
const justRemoved = new Set<string>();

let isClosing = false;
/** The turn of the event loop in which an error has its chance to be caught. */
let lastChance: Promise<void> | undefined;

/** Has `close`, which must not reject, awaited on SIGINT and SIGTERM. */
export function addShutdownHook(close: () => Promise<void>): void {
  if (typeof host?.on !== 'function') {
    throw new IllegalStateError('A shutdown hook needs process signals, which this runtime does not have.', {
      remedy: 'Call close() yourself when the application ends.',
    });
  }
  if (hooks.size === 0) {
    listen('on', onSignal);
    host.on('removeListener', noteRemoval);
  }
  hooks.add(close);
}

export function removeShutdownHook(close: () => Promise<void>): void {
  if (hooks.delete(close) && hooks.size === 0) stopListening();
}

/**
 * For an error that is about to be thrown. If it goes uncaught while a signal closes the contexts, it is reported, and does not
 * end the process before the other contexts have closed.
 */
export function reportIfUncaught(report: (error: unknown) => void): void {
  if (!isClosing) return;
  host!.on('uncaughtException', report);
  lastChance = nextTurn().then(() => void host!.off('uncaughtException', report));
}

function nextTurn(): Promise<unknown> {
  return new Promise((resolve) => setTimeout(resolve));
}

function listen(method: 'on' | 'off', listener: (signal: Signal) => void): void {
  for (const signal in EXIT_CODES) host![method](signal, listener);
}

function stopListening(): void {
  host!.off('removeListener', noteRemoval);
  listen('off', onSignal);
}

function noteRemoval(event: string): void {
  justRemoved.add(event);
  queueMicrotask(() => justRemoved.delete(event));
}

function onSignal(signal: Signal): void {
  void shutDown(signal);
}

async function shutDown(signal: Signal): Promise<void> {
  // The application's listeners run before this one or after it.
  let hadOnceListener = justRemoved.has(signal);
  await undefined;
  hadOnceListener ||= justRemoved.has(signal);

  ignoreRepeats();
  stopListening();
  const newestFirst = [...hooks].reverse();
  hooks.clear();
  isClosing = true;
  for (const close of newestFirst) await close();
  await lastChance;
  isClosing = false;

  // An application with a listener of its own decides for itself when to exit.
  if (hadOnceListener || hasOwnListener(signal)) return;
  // Only then, since any other code may run meanwhile, and would find its context closed.
  if (isBusyWith(FILE_STREAM)) await finishWrites();
  listen('off', ignore);
  runExitListeners(EXIT_CODES[signal]);
  // Only signal-exit can be left. It stood back for this hook, and now runs its handlers.
  host!.emit(signal, signal);
  host!.kill(host!.pid, signal);
  // Reached as process 1 of a container, which the default action of a signal does not end.
  host!.exit(EXIT_CODES[signal]);
}

/** A logger such as winston writes its lines one after another, and the last of them say what failed in closing. */
async function finishWrites(): Promise<void> {
  const deadline = performance.now() + WRITE_MILLISECONDS;
  while (isBusyWith(FILE_STREAM, 'Immediate') && performance.now() < deadline) await nextTurn();
}

function isBusyWith(...resources: string[]): boolean {
  return host!.getActiveResourcesInfo?.().some((each) => resources.includes(each)) === true;
}

/**
 * Node skips them when a signal ends the process, and a logger such as pino writes its last lines in one. They are called
 * directly, since signal-exit would take the event for an ordinary exit.
 */
function runExitListeners(code: number): void {
  const listeners = host!.listeners('exit');
  host!.removeAllListeners('exit');
  for (const listener of listeners) listener.call(host, code);
}

function ignore(): void {}

/** After a moment a second signal has its default effect again, which is the way out of a shutdown that is stuck. */
function ignoreRepeats(): void {
  listen('on', ignore);
  // In two steps, so that a repeat which came while a callback blocked the event loop is read first.
  const later = (work: () => void, delay: number): void => (setTimeout(work, delay) as { unref?(): void }).unref?.();
  later(() => later(() => listen('off', ignore), 1), REPEAT_MILLISECONDS);
}

/** Each copy of signal-exit has a listener that acts only where there is no other. Versions 3 and 4 count their copies. */
function hasOwnListener(signal: Signal): boolean {
  const counters = [
    Reflect.get(host!, '__signal_exit_emitter__'),
    Reflect.get(globalThis, Symbol.for('signal-exit emitter')),
  ] as ({ count?: number } | undefined)[];
  const others = host!.listeners(signal).filter((each) => each !== ignore);
  return others.length > counters.reduce((sum, each) => sum + (each?.count ?? 0), 0);
}
