// The destroy callbacks of one instance.
import { classOf, hasMethod, isObject, type Logger } from '../../core/types.js';
import { handlerOf } from '../../proxy/handler-of.js';
import type { MethodName } from '../definition/bean-definition.js';
import { destroyCallbacksOf, type MethodTest, methodTestFor } from '../link/callbacks.js';
import { type ClassMembers, membersOf } from '../link/class-members.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { type Disposal, runDisposals } from '../registry/disposal.js';
import { destroyCalls } from './destroy-calls.js';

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
  const calls = destroyCalls(beanName, bean, callbacks);
  const watched =
    isObject(bean) && 'writableLength' in bean ? warningOfLoss(calls, beanName, bean, extensions.logger) : calls;
  return [...hooks, ...watched].map((run) => ({ beanName, run }));
}

/** The dispose method of a Node stream drops what is still buffered, and does not fail. */
function warningOfLoss(calls: (() => unknown)[], name: string, stream: object, logger: Logger): (() => unknown)[] {
  let wasWriting = false;
  const note = (): unknown => (wasWriting = Number(Reflect.get(stream, 'writableLength')) > 0);
  const warn = (): void => {
    if (!wasWriting || (Reflect.get(stream, 'errored') as Error | null)?.name !== 'AbortError') return;
    logger.warn(
      `The stream "${name}" was disposed of before it had written everything. ` +
        'In the bean that writes to it, add a @PreDestroy method with: await finished(stream.end()).',
    );
  };
  return [note, ...calls, warn];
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
