import { classOf, hasMethod, isObject } from '../../core/types.js';
import type { Container } from '../container.js';
import type { MethodName } from '../definition/bean-definition.js';
import { callMember, type ClassMembers, membersOf } from '../injection/class-members.js';
import { type Disposal, DISPOSE, disposeMethodOf } from '../registry/disposal.js';
import type { BeanCreation } from './bean-creation.js';
import { type Callback, namedMethod, withCallbacks } from './initialization.js';

/** The raw instances behind wrapped non-singletons, which their holders may hand back to be destroyed. */
const rawBeans = new WeakMap<object, unknown>();

export function rememberRawBean(exposed: unknown, raw: unknown): void {
  if (isObject(exposed)) rawBeans.set(exposed, raw);
}

export const NO_DISPOSALS: readonly Disposal[] = [];

/** The destroy callbacks of a bean in creation. A destroy method that is missing is an error now, not at shutdown. */
export function disposalsOf(creation: BeanCreation): readonly Disposal[] {
  const { container, record, recipe, raw, members } = creation;
  creation.phase = 'the definition';
  const callbacks = (creation.callbacks.destroy ??= destroyCallbacks(raw, members, recipe.definition.destroyMethod));
  return disposalsFor(container, record.name, raw, callbacks);
}

/** The destroy callbacks of an instance that a caller holds. */
export function disposalsOfHeld(
  container: Container,
  name: string,
  held: unknown,
  destroyMethod?: MethodName,
): readonly Disposal[] {
  const bean = (isObject(held) ? rawBeans.get(held) : undefined) ?? held;
  return disposalsFor(container, name, bean, destroyCallbacks(bean, membersOf(classOf(bean)), destroyMethod));
}

export function disposalsFor(
  container: Container,
  beanName: string,
  bean: unknown,
  callbacks: readonly Callback[],
): readonly Disposal[] {
  const processors = container.processors.with.postProcessBeforeDestruction;
  if (processors.length + callbacks.length === 0 || bean === undefined || bean === null) return NO_DISPOSALS;
  // A bean that hands out the container itself must not take it down, and wait for that, on its way out.
  if (container.awareCallbacks.some(({ value }) => value === bean)) return NO_DISPOSALS;
  const hooks = processors
    .filter((each) => !hasMethod(each, 'requiresDestruction') || each.requiresDestruction(bean) !== false)
    .map((each) => () => each.postProcessBeforeDestruction(bean, beanName));
  return [...hooks, ...callbacks.map((each) => () => callMember(bean, each))].map((run) => ({ beanName, run }));
}

function destroyCallbacks(
  bean: unknown,
  { preDestroy }: ClassMembers,
  destroyMethod: MethodName | undefined,
): readonly Callback[] {
  if (!isObject(bean)) return [];
  const dispose = disposeMethodOf(bean);
  const named = namedMethod(bean, destroyMethod, 'destroyMethod');
  if (dispose === undefined && named === undefined) return preDestroy;
  const all = withCallbacks(preDestroy, [dispose, named]);
  const isCalled = ({ member }: Callback): boolean =>
    dispose !== undefined && typeof member === 'string' && callsOn(bean, dispose, member);
  // A synchronous dispose method cannot wait for what it calls, so then it is the one that is left out.
  if (dispose === DISPOSE && all.some(isCalled)) return all.filter(({ member }) => member !== DISPOSE);
  return all.filter((each) => !isCalled(each));
}

/** Many libraries have a dispose method that only calls `close()`, and a `close()` that throws the second time. */
function callsOn(bean: object, caller: symbol, called: string): boolean {
  const method: unknown = Reflect.get(bean, caller);
  const used = [...String(method).matchAll(/\bthis\.([\w$]+)/g)].map(([, name]) => name);
  return method === Reflect.get(bean, called) || used.includes(called);
}
