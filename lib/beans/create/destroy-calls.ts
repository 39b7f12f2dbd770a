import { completionOf } from '../../core/promises.js';
import { type AnyFunction, classOf, hasMethod, isObject, isPromise } from '../../core/types.js';
import type { Callback } from '../link/callbacks.js';
import { callMember } from '../link/class-members.js';
import { type Disposal, DISPOSE_METHODS, disposeAll } from '../registry/disposal.js';

type Run = () => Promise<unknown> | undefined;

const NOT_RUNNING = new Set<unknown>(['ERR_SERVER_NOT_RUNNING', 'ERR_SOCKET_DGRAM_NOT_RUNNING']);

/** What to call so that each destroy callback of a bean runs once, even where a dispose method calls another. */
export function destroyCalls(beanName: string, bean: object, callbacks: readonly Callback[]): (() => unknown)[] {
  const mayOverlap = callbacks.length > 1 && callbacks.some(({ member }) => DISPOSE_METHODS.includes(member as symbol));
  if (mayOverlap) return [() => disposeAll(onceEach(beanName, bean, callbacks))];
  return callbacks.map((each) => unlessStopped(each, bean, () => completionOf(callMember(bean, each), bean)));
}

/**
 * Disposing of a Node server, or closing a UDP socket, fails if it is not running, which is all that was wanted. From any
 * other callback that is still a failure, since the callback may have had more to do.
 */
function unlessStopped({ member }: Callback, bean: object, run: Run): Run {
  const closesSocket = member === 'close' && hasMethod(bean, 'addMembership');
  if (!closesSocket && !DISPOSE_METHODS.includes(member as symbol)) return run;
  const excuse = (error: unknown): undefined => {
    if (!isObject(error) || !NOT_RUNNING.has(Reflect.get(error, 'code'))) throw error;
  };
  return () => {
    try {
      return run()?.catch(excuse);
    } catch (error) {
      return excuse(error);
    }
  };
}

/**
 * Many a dispose method calls `close()`, and many a `close()` throws the second time. So while a bean is destroyed, its
 * callbacks are watched: one that another has called is only waited for, and one that has just run gives its result again.
 */
function* onceEach(beanName: string, bean: object, callbacks: readonly Callback[]): Generator<Disposal> {
  // A frozen plain object is watched through an heir, which would lack the `#private` members of any other.
  const self = !Object.isExtensible(bean) && classOf(bean) === Object ? (Object.create(bean) as object) : bean;
  const named = callbacks.filter(({ privateAccess }) => privateAccess === undefined);
  const methods = new Map(named.map(({ member }) => [member, Reflect.get(bean, member) as AnyFunction]));
  // Any other frozen object is watched on its prototype. Others share that, so it is only for the length of each call.
  const host = Object.isExtensible(self) ? self : (Reflect.getPrototypeOf(self) ?? self);
  const calledByBean = new Map<unknown, unknown>();
  const calledByUs = new Set<unknown>();
  /** What our calls gave, until another callback asks for the same. */
  const unclaimed = new Map<unknown, unknown>();
  let current: AnyFunction | undefined;
  const watch = (): (() => void)[] =>
    [...methods].map(([member, method]) =>
      replace(Object.hasOwn(self, member) ? self : host, member, function (this: unknown, ...args: never[]): unknown {
        if (method === current || (host !== self && this !== self)) return Reflect.apply(method, this, args);
        const earlier = unclaimed.get(method);
        if (args.length === 0 && unclaimed.delete(method)) return earlier;
        calledByBean.set(method, undefined);
        return calledByBean.set(method, Reflect.apply(method, this, args)).get(method);
      }),
    );
  let hasWaited = false;
  const lasting = host === self ? watch() : [];
  for (const callback of callbacks) {
    const method = callback.privateAccess === undefined ? methods.get(callback.member)! : undefined;
    const run: Run = () => {
      if (calledByUs.has(method) || calledByBean.has(method)) {
        const result = calledByBean.get(method);
        return completionOf(hasWaited ? whatIsLeftOf(result) : result, self);
      }
      if ((current = method) !== undefined) calledByUs.add(method);
      const brief = host === self ? [] : watch();
      try {
        const result = method ? (Reflect.apply(method, self, []) as unknown) : callMember(bean, callback);
        unclaimed.set(method, result);
        const completion = completionOf(result, self);
        hasWaited = completion !== undefined;
        return completion;
      } finally {
        for (const restore of brief) restore();
      }
    };
    yield { beanName, run: unlessStopped(callback, bean, run) };
  }
  for (const restore of lasting) restore();
}

/** An async callback has passed on, or dealt with, the outcome of a call that was over before it. Any other is waited for. */
function whatIsLeftOf(result: unknown): Promise<unknown> | undefined {
  if (!isPromise(result)) return undefined;
  return Promise.race([result, undefined]).then(
    () => result,
    () => undefined,
  );
}

/** Puts a method on an object, and returns what undoes that. */
function replace(host: object, member: PropertyKey, value: AnyFunction): () => void {
  const original = Reflect.getOwnPropertyDescriptor(host, member);
  Reflect.defineProperty(host, member, original?.writable ? { value } : { value, configurable: true, writable: true });
  return () => (original ? Reflect.defineProperty(host, member, original) : Reflect.deleteProperty(host, member));
}
