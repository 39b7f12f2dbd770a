import { IllegalStateError } from '../../core/errors.js';
import { handlerOf } from '../../proxy/handler-of.js';
import { type Form, formOf, formOfClass, INSPECT } from '../../proxy/shadow.js';
import { expectedShape, type Shape, shapeOf } from '../shape.js';
import { type TargetSource, withTarget } from '../target-source.js';
import type { AdvicePlan } from './advice-plan.js';
import { AdvisedTarget, exposedProxies } from './advised-target.js';
import { MirroringHandler } from './mirroring-handler.js';
import {
  adviseSelfCalls,
  holderOf,
  planOfNewProxy,
  releaseSelfCalls,
  resumeSelfCalls,
  suspendSelfCalls,
} from './self-calls.js';
import { TargetSourceHandler } from './target-source-handler.js';

/** What is behind a proxy that runs advice. An object that is advised in place is no proxy. */
function recordOf(value: unknown): AdvisedTarget | TargetSourceHandler | undefined {
  const handler = handlerOf(value);
  return handler === undefined || handler instanceof AdvisedTarget || handler instanceof TargetSourceHandler
    ? handler
    : undefined;
}

/** Whether `value` is a proxy that runs advice. */
export function isAopProxy(value: unknown): boolean {
  return planOf(value) !== undefined;
}

/** The object behind a proxy, or the current one of its target source. Anything else is returned as it is. */
export function getAopTarget<T>(value: T): T {
  const record = recordOf(value);
  if (record === undefined) return value;
  return (record instanceof AdvisedTarget ? record.target : withTarget(record.source, (target) => target)) as T;
}

/** The proxy of a target, for a call on itself that should be advised: `currentProxy(this).save()`. */
export function currentProxy<T extends object>(target: T): T {
  const proxy = isAopProxy(target) ? target : exposedProxies.get(target);
  if (proxy !== undefined) return proxy as T;
  throw new IllegalStateError('currentProxy(this) found no proxy for this object.', {
    remedy: 'Set aop: { exposeProxy: true }. A bean has a proxy once it is initialised, and only if advice matches it.',
  });
}

/** What stays the same when a bean is put behind a proxy, or behind a new one. */
export function identityOf(bean: object): object {
  const record = recordOf(bean);
  if (record === undefined) return bean;
  return record instanceof AdvisedTarget ? record.target : record.source;
}

/** The advice of a proxy; `undefined` for anything else. */
export function planOf(value: unknown): AdvicePlan | undefined {
  return recordOf(value)?.plan;
}

/** The shape of a bean, looking behind a proxy. */
export function shapeOfBean(bean: object): Shape {
  const plan = planOf(bean) ?? reusableHolder(bean)?.plan;
  if (plan !== undefined) return plan.subject;
  if (holderOf(bean)?.detour !== undefined) releaseSelfCalls(bean);
  return shapeOf(bean);
}

/** The shape and the form of the targets of a source. */
export function describeSource(source: TargetSource): { shape: Shape; form: Form } {
  const type = source.targetClass;
  if (type === undefined) return withTarget(source, (each) => ({ shape: { ...shapeOf(each) }, form: formOf(each) }));
  return { shape: expectedShape(type), form: formOfClass(type) };
}

/**
 * Puts a bean behind a proxy. Proxies never nest: given one, it makes another for the same target with the advice of
 * both. Call {@link completeProxy} once the bean is initialised.
 */
export function createProxy(bean: object, plan: AdvicePlan, beanName: string | undefined): object {
  const earlier = recordOf(bean);
  if (earlier === undefined) {
    const waiting = plan.options.selfInvocation ? reusableHolder(bean) : undefined;
    const isSame = waiting?.detour !== undefined && waiting.plan.joinedWith(plan) === waiting.plan;
    return isSame ? waiting.proxy : proxyTarget(bean, plan, beanName);
  }
  const joined = earlier.plan.joinedWith(plan);
  if (joined === earlier.plan) return bean;
  if (earlier instanceof AdvisedTarget) return proxyTarget(earlier.target, joined, beanName ?? earlier.beanName);
  return createSourceProxy(earlier.source, joined, beanName, earlier.form);
}

/** Switches on `selfInvocation`. That waits until now so that init callbacks are not advised, even on a cycle. */
export function completeProxy(proxy: object): object {
  const record = recordOf(proxy);
  if (record instanceof AdvisedTarget && record.detour !== undefined) resumeSelfCalls(record);
  return proxy;
}

/** Puts a bean that is initialised behind a proxy. */
export function createFinishedProxy(bean: object, plan: AdvicePlan, beanName: string | undefined): object {
  const isSimple = !plan.options.selfInvocation && recordOf(bean) === undefined;
  return isSimple ? proxyTarget(bean, plan, beanName) : completeProxy(createProxy(bean, plan, beanName));
}

/** Makes a proxy that asks `source` for its target on each use. */
export function createSourceProxy(
  source: TargetSource,
  plan: AdvicePlan,
  beanName: string | undefined,
  form: Form = 'object',
): object {
  return new TargetSourceHandler(source, plan, beanName, form).proxy;
}

/** What has put its wrappers on a bean, unless that is a plain object, which may have gained methods since. */
function reusableHolder(bean: object): AdvisedTarget | undefined {
  const holder = holderOf(bean);
  return holder?.plan.subject.model.type === Object ? undefined : holder;
}

function proxyTarget(target: object, plan: AdvicePlan, beanName: string | undefined): object {
  const advised = new AdvisedTarget(target, planOfNewProxy(target, plan), beanName);
  const mirroring = needsMirror(advised) ? new MirroringHandler(advised) : undefined;
  advised.connect(new Proxy(mirroring?.base ?? target, mirroring ?? advised));
  if (plan.options.selfInvocation) {
    adviseSelfCalls(advised);
    if (advised.displaced !== undefined) suspendSelfCalls(advised);
  }
  return advised.proxy;
}

function needsMirror({ target, plan }: AdvisedTarget): boolean {
  if (typeof target === 'function') return false;
  if (plan.subject.ownMethods !== undefined || INSPECT in target) return true;
  return !Object.isExtensible(target) && plan.advisedMethods.some(({ key }) => Object.hasOwn(target, key));
}
