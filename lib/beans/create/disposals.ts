// The destroy callbacks of one instance.
import { completionOf } from '../../core/promises.js';
import { type AnyFunction, classOf, hasMethod, isObject, isPromise } from '../../core/types.js';
import { handlerOf } from '../../proxy/handler-of.js';
import type { MethodName } from '../definition/bean-definition.js';
import { type Callback, destroyCallbacksOf, type MethodTest, methodTestFor } from '../link/callbacks.js';
import { callMember, type ClassMembers, membersOf } from '../link/class-members.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { type Disposal, DISPOSE_METHODS, disposeAll, runDisposals } from '../registry/disposal.js';

type Owner = Pick<BeanRecord, 'name' | 'registry'>;

export const NO_DISPOSALS: readonly Disposal[] = [];

/** The raw instances behind wrapped non-singletons, which their holders may hand back to be destroyed. */
const rawBeans = new WeakMap<object, unknown>();

export function rememberRawBean<T>(exposed: T, raw: unknown): T {
  if (exposed === raw || !isObject(exposed)) return exposed;
  // A proxy of ours has room for it, which is much cheaper than an entry in a WeakMap.
  const handler = handlerOf(exposed);
  if (handler === undefined) rawBeans.set(exposed, raw);
  else handler.rawBean = raw;
  return exposed;
}

export function disposalsOf(
  { name: beanName, registry: { extensions } }: Owner,
  bean: unknown,
  declared: ClassMembers,
  destroyMethod: MethodName | undefined,
  has: MethodTest,
): readonly Disposal[] {
  const callbacks = destroyCallbacksOf(bean, declared, destroyMethod, has);
  const processors = extensions.processors.with.postProcessBeforeDestruction;
  if (processors.length + callbacks.length === 0 || bean === undefined || bean === null) return NO_DISPOSALS;
  // A bean that hands out the container itself must not take it down, and wait for that, on its way out.
  if (extensions.awareCallbacks.some(({ value }) => value === bean)) return NO_DISPOSALS;
  const hooks = processors
    .filter((each) => !hasMethod(each, 'requiresDestruction') || each.requiresDestruction(bean) !== false)
    .map((each) => () => each.postProcessBeforeDestruction(bean, beanName));
  const mayOverlap = callbacks.length > 1 && callbacks.some(({ member }) => DISPOSE_METHODS.includes(member as symbol));
  const calls = mayOverlap
    ? [() => disposeAll(onceEach(beanName, bean, callbacks))]
    : callbacks.map((each) => () => call(bean, each));
  return [...hooks, ...calls].map((run) => ({ beanName, run }));
}

/** Destroys an instance that a caller holds. */
export function destroyHeld(owner: Owner, held: unknown, destroyMethod: MethodName | undefined): Promise<void> {
  const bean = handlerOf(held)?.rawBean ?? (isObject(held) ? rawBeans.get(held) : undefined) ?? held;
  return runDisposals(disposalsOf(owner, bean, membersOf(classOf(bean)), destroyMethod, methodTestFor(bean)));
}

/** Has the current scope run the callbacks when it ends. Whoever runs them takes them off the list. */
export function destroyWithScope(record: BeanRecord, disposals: Disposal[]): void {
  record.customScope.registerDestructionCallback(record.name, () => runDisposals(disposals.splice(0)));
}

function call(bean: object, callback: Callback): Promise<unknown> | undefined {
  return completionFor(callback, callMember(bean, callback), bean);
}

/** The dispose method of a Node server rejects if the server is not running, which is all that was wanted of it. */
function completionFor({ member }: Callback, result: unknown, bean: object): Promise<unknown> | undefined {
  const completion = completionOf(result, bean);
  if (!DISPOSE_METHODS.includes(member as symbol)) return completion;
  return completion?.catch((error: unknown) => {
    if (!isObject(error) || Reflect.get(error, 'code') !== 'ERR_SERVER_NOT_RUNNING') throw error;
  });
}

/**
 * Many a dispose method calls `close()`, and many a `close()` throws the second time. So while a bean is destroyed, its
 * callbacks are watched: one that another has called is only waited for, and one that has just run is not run again.
 */
function* onceEach(beanName: string, bean: object, callbacks: readonly Callback[]): Generator<Disposal> {
  // A frozen plain object is watched through an heir, which would lack the `#private` members of any other.
  const self = !Object.isExtensible(bean) && classOf(bean) === Object ? (Object.create(bean) as object) : bean;
  const named = callbacks.filter(({ privateAccess }) => privateAccess === undefined);
  const methods = new Map(named.map(({ member }) => [member, Reflect.get(bean, member) as AnyFunction]));
  // Any other frozen object is watched on its prototype. Others share that, so it is only for the length of each call.
  const host = Object.isExtensible(self) ? self : (Reflect.getPrototypeOf(self) ?? self);
  const calledByBean = new Map<unknown, unknown>();
  const calledByUs = new Map<unknown, boolean>();
  const watch = (): (() => void)[] =>
    [...methods].map(([member, method]) =>
      replace(host, member, function (this: unknown, ...args: never[]): unknown {
        if (host !== self && this !== self) return Reflect.apply(method, this, args);
        const isRepeat = args.length === 0 && calledByUs.get(method);
        if (isRepeat) return void calledByUs.set(method, false);
        calledByBean.set(method, undefined);
        return calledByBean.set(method, Reflect.apply(method, this, args)).get(method);
      }),
    );
  let hasWaited = false;
  const lasting = host === self ? watch() : [];
  for (const callback of callbacks) {
    const method = callback.privateAccess === undefined ? methods.get(callback.member)! : undefined;
    const run = (): unknown => {
      if (calledByUs.has(method) || calledByBean.has(method)) {
        const result = calledByBean.get(method);
        return completionFor(callback, hasWaited ? whatIsLeftOf(result) : result, self);
      }
      if (method !== undefined) calledByUs.set(method, true);
      const brief = host === self ? [] : watch();
      try {
        const completion = method
          ? completionFor(callback, Reflect.apply(method, self, []), self)
          : call(bean, callback);
        hasWaited = completion !== undefined;
        return completion;
      } finally {
        for (const restore of brief) restore();
      }
    };
    yield { beanName, run };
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
  Reflect.defineProperty(host, member, { value, configurable: true, writable: true });
  return () => (original ? Reflect.defineProperty(host, member, original) : Reflect.deleteProperty(host, member));
}
