import { isProxy } from 'node:util/types';
import { hasMethod, isPromise } from '../core/types.js';
import { inCallersContext } from './callers-context.js';
import { callersUnit } from './current-transaction.js';
import { commandsOf, showsEnd } from './database-answers.js';
import { endedByStatement, IllegalTransactionStateError, transactionEnded } from './errors.js';
import type { Session } from './session.js';
import type { UnitOfWork } from './unit-of-work.js';

const PROMISE_METHODS = new Set<unknown>(['then', 'catch', 'finally']);
// Such a call recovers from its own failures.
const INNER_TRANSACTION = /transaction|savepoint/i;

// An ORM tells its entities apart by identity.
const MAKES_ENTITY = /^(create|build|merge|assign|map|getReference)$/;
// A listener must stay itself to be removed.
const TAKES_NO_CALLBACK = /^(on|once|off)$|listener|transaction/i;

type Callback = (...args: unknown[]) => unknown;

const targets = new WeakMap<object, object>();

/**
 * `manager.client` for an adapter that knows nothing of single statements: the connection itself, for as long as the
 * unit is open. Its statements cannot be made to take turns, so it and its query builders are watched instead. The unit
 * learns of each promise that fails, and of each use that a savepoint's rollback might undo.
 */
export function watchConnection(unit: UnitOfWork): unknown {
  const connection = unit.session.connection as object | undefined;
  if (!unit.isOpen) throw transactionEnded();
  if (connection === undefined || (unit.outer !== undefined && unit.outer.inner !== unit)) {
    throw new IllegalTransactionStateError('A method that is not async used the client before its transaction began.', {
      remedy: 'Declare the method async, or give the adapter a "bind" method.',
    });
  }
  const proxies = new WeakMap<object, object>();

  function watch(value: object, name = ''): object {
    let proxy = proxies.get(value);
    if (proxy !== undefined) return proxy;
    proxy = new Proxy(value, {
      get,
      set: (target, key, assigned) => Reflect.set(target, key, unwrap(assigned)),
      apply(target, self: unknown, args: unknown[]) {
        if (target === connection || unwrap(self) === connection || name === 'execute') use(unit);
        const sent = args.map(unwrap);
        const last = sent.at(-1);
        if (sent.length > 1 && isCallback(last) && !TAKES_NO_CALLBACK.test(name)) {
          sent[sent.length - 1] = calledBack(unit, last, 0);
        }
        const result: unknown = Reflect.apply(target as () => unknown, unwrap(self), sent);
        if (INNER_TRANSACTION.test(name)) return result;
        if (isPromise(result)) return unit.isOpen ? track(use(unit), result) : result;
        if (hasMethod(result, 'then')) return watch(result);
        if (hasMethod(result, 'pipe') && hasMethod(result, 'emit')) {
          return Object.assign(result, { emit: calledBack(unit, result.emit, 1) });
        }
        return hasBehaviour(result) && !MAKES_ENTITY.test(name) ? watch(result) : result;
      },
    });
    proxies.set(value, proxy);
    targets.set(proxy, value);
    return proxy;
  }

  function get(target: object, key: string | symbol): unknown {
    // Awaiting or logging the client is not work.
    if (target === connection && typeof key === 'string' && key !== 'then') use(unit);
    const value: unknown = Reflect.get(target, key);
    if (key === 'constructor' || isFixed(target, key)) return value;
    if (PROMISE_METHODS.has(key) && hasMethod(target, 'then')) {
      // A query builder runs when it is awaited.
      const start = async (): Promise<unknown> => track(use(unit), Promise.resolve(target));
      return (...args: []) => start()[key as 'then'](...args);
    }
    if (typeof value === 'function') return watch(value, String(key));
    return leadsToBehaviour(value) ? watch(value) : value;
  }

  return watch(connection);
}

/** Notes that the caller may be about to send a statement. */
function use(unit: UnitOfWork): UnitOfWork {
  if (!unit.isOpen) throw transactionEnded();
  if (unit.session.ended !== undefined) throw unit.session.ended;
  const user = callersUnit(unit);
  if (!user.isOpen) throw transactionEnded();
  user.ungated ??= new Set();
  for (let { inner } = user; inner !== undefined; inner = inner.inner) inner.isShared = true;
  return user;
}

function track(unit: UnitOfWork, promise: Promise<unknown>): Promise<unknown> {
  const noted = promise
    .then(
      (result) => (endsTransaction(unit.session, result) ? unit.session.end(endedByStatement()) : undefined),
      (error: unknown) => unit.noteFailure(error),
    )
    .finally(() => unit.ungated!.delete(noted));
  unit.ungated!.add(noted);
  unit.uses++;
  // The library's own promise may have more methods than `then`. Those who await it come second, after the note.
  if (Object.keys(promise).length > 0 || promise.constructor !== Promise) return promise;
  const result = noted.then(() => promise);
  // The library may have handled the failure itself, by passing it to a callback.
  result.catch(() => {});
  return result;
}

const withOwnSavepoints = new WeakSet<Session>();

/** PostgreSQL gives ROLLBACK and ROLLBACK TO the same answer, but the second needs a savepoint. */
function endsTransaction(session: Session, result: unknown): boolean {
  const commands = commandsOf(result);
  if (commands.includes('SAVEPOINT')) withOwnSavepoints.add(session);
  return showsEnd(result) || (commands.includes('ROLLBACK') && !withOwnSavepoints.has(session));
}

/** Has a callback, or a stream's `emit`, run in the caller's async context, and notes the error that it is given. */
function calledBack(unit: UnitOfWork, callback: Callback, errorAt: number): Callback {
  return inCallersContext(function (this: unknown, ...args: unknown[]) {
    if (args[errorAt] instanceof Error) void callersUnit(unit).noteFailure(args[errorAt]);
    return callback.apply(this, args);
  });
}

/** A function that is not a class, such as that of an entity. */
function isCallback(value: unknown): value is Callback {
  return typeof value === 'function' && !isFixed(value, 'prototype');
}

function unwrap(value: unknown): unknown {
  return targets.get(value as object) ?? value;
}

/** A proxy must give such a property as it is. */
function isFixed(target: object, key: string | symbol): boolean {
  const descriptor = Reflect.getOwnPropertyDescriptor(target, key);
  return descriptor?.configurable === false && descriptor.writable === false;
}

/** Not an array, a date, a buffer or the like. */
function isOrdinary(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Whether it is a model, or a group of them as in `db.query.users`. The plain data of a fake is left as it is. */
function leadsToBehaviour(value: unknown, depth = 2): value is object {
  if (!isOrdinary(value)) return false;
  if (isProxy(value) || hasBehaviour(value)) return true;
  const members = depth === 0 ? [] : Object.values<PropertyDescriptor>(Object.getOwnPropertyDescriptors(value));
  return members.some((member) => member.get !== undefined || leadsToBehaviour(member.value, depth - 1));
}

/** Whether it could send a statement. A row or an entity that has no methods is left as it is. */
function hasBehaviour(value: unknown): value is object {
  if (typeof value === 'function') return true;
  if (!isOrdinary(value)) return false;
  for (let each = value; each !== null && each !== Object.prototype; each = Object.getPrototypeOf(each) as object) {
    const members = Object.entries(Object.getOwnPropertyDescriptors(each));
    if (members.some(([key, member]) => key !== 'constructor' && typeof member.value === 'function')) return true;
  }
  return false;
}
