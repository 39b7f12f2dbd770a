import { classOf, hasMethod, isObject } from '../../core/types.js';
import type { Container } from '../container.js';
import type { MethodName } from '../definition/bean-definition.js';
import { callMember, membersOf } from '../injection/class-members.js';
import type { Disposal } from '../registry/disposal.js';
import type { BeanCreation } from './bean-creation.js';
import { namedMethod, withCallbacks } from './initialization.js';

// Older browsers have neither symbol.
const DISPOSE_METHODS = [Symbol.asyncDispose, Symbol.dispose].filter((method) => method !== undefined);

/** The raw instances behind wrapped non-singletons, which their holders may hand back to be destroyed. */
const rawBeans = new WeakMap<object, unknown>();

export function rememberRawBean(exposed: unknown, raw: unknown): void {
  if (isObject(exposed)) rawBeans.set(exposed, raw);
}

/** The destroy callbacks of a bean in creation. A destroy method that is missing is an error now, not at shutdown. */
export function disposalsOf(creation: BeanCreation, bean: unknown): Disposal[] {
  creation.phase = 'the definition';
  return destroyCallbacks(creation.container, creation.record.name, bean, creation.recipe.definition.destroyMethod);
}

/** The destroy callbacks of an instance that a caller holds. */
export function disposalsOfHeld(
  container: Container,
  name: string,
  bean: unknown,
  destroyMethod?: MethodName,
): Disposal[] {
  return destroyCallbacks(container, name, (isObject(bean) ? rawBeans.get(bean) : undefined) ?? bean, destroyMethod);
}

function destroyCallbacks(
  container: Container,
  beanName: string,
  bean: unknown,
  destroyMethod?: MethodName,
): Disposal[] {
  const disposals: Disposal[] = [];
  // A bean that hands out the container itself must not take it down, and wait for that, on its way out.
  if (bean === undefined || bean === null || isContainer(container, bean)) return disposals;
  for (const processor of container.processors.with.postProcessBeforeDestruction) {
    if (hasMethod(processor, 'requiresDestruction') && processor.requiresDestruction(bean) === false) continue;
    disposals.push({ beanName, run: () => processor.postProcessBeforeDestruction(bean, beanName) });
  }
  if (!isObject(bean)) return disposals;
  const dispose = DISPOSE_METHODS.find((method) => hasMethod(bean, method));
  const named = namedMethod(bean, destroyMethod, 'destroyMethod');
  const methods =
    dispose !== undefined && named !== undefined && callsOn(bean, dispose, named) ? [dispose] : [dispose, named];
  for (const callback of withCallbacks(membersOf(classOf(bean)).preDestroy, methods)) {
    disposals.push({ beanName, run: () => callMember(bean, callback) });
  }
  return disposals;
}

/** Many libraries have a dispose method that only calls `close()`, and a `close()` that throws the second time. */
function callsOn(bean: object, caller: symbol, called: string): boolean {
  const method: unknown = Reflect.get(bean, caller);
  const used = [...String(method).matchAll(/\bthis\.([\w$]+)/g)].map(([, name]) => name);
  return method === Reflect.get(bean, called) || used.includes(called);
}

function isContainer({ awareCallbacks }: Container, bean: unknown): boolean {
  return awareCallbacks.some(({ value }) => value === bean);
}
