import { IllegalStateError } from './errors.js';

/** The part of Node's AsyncLocalStorage that beanloom uses. */
export interface AsyncStorage<T> {
  getStore(): T | undefined;
  run<R>(store: T, work: () => R): R;
  disable(): void;
}

/** The async context of one moment, to run later work in. */
export interface AsyncSnapshot {
  runInAsyncScope<R>(work: () => R): R;
}

interface AsyncHooks {
  AsyncLocalStorage: new <T>() => AsyncStorage<T>;
  AsyncResource: new (type: string) => AsyncSnapshot;
}

// Asked for at run time, because a static import would keep the root entry from bundling for a browser.
const hooks = (globalThis as { process?: { getBuiltinModule?(id: string): unknown } }).process?.getBuiltinModule?.(
  'node:async_hooks',
) as AsyncHooks | undefined;

/** A new AsyncLocalStorage, or `undefined` on a runtime that has none. */
export function optionalAsyncStorage<T>(): AsyncStorage<T> | undefined {
  return hooks === undefined ? undefined : new hooks.AsyncLocalStorage<T>();
}

/** A new AsyncLocalStorage, for a feature that cannot work without one. */
export function requireAsyncStorage<T>(feature: string): AsyncStorage<T> {
  const storage = optionalAsyncStorage<T>();
  if (storage !== undefined) return storage;
  throw new IllegalStateError(`${feature} needs AsyncLocalStorage, which this runtime does not have.`, {
    remedy: 'Run it on Node 20.19 or later, or on another runtime with process.getBuiltinModule("node:async_hooks").',
  });
}

/** Captures every AsyncLocalStorage as it is now; `undefined` on a runtime that has none. */
export function snapshotAsyncContext(): AsyncSnapshot | undefined {
  return hooks === undefined ? undefined : new hooks.AsyncResource('beanloom');
}
