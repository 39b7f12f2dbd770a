import { IllegalStateError } from '../../core/errors.js';
import { isObject } from '../../core/types.js';
import { expectedShape, type Shape, shapeOf } from '../shape.js';
import { type TargetSource, withTarget } from '../target-source.js';
import type { AdvicePlan } from './advice-plan.js';
import { AdvisedTarget } from './advised-target.js';
import { MirroringHandler } from './mirroring-handler.js';
import { adviseSelfCalls, releaseSelfCalls } from './self-calls.js';
import { createShadow, INSPECT } from './shadow.js';
import { TargetSourceHandler } from './target-source-handler.js';

interface AdvisedSource {
  readonly source: TargetSource;
  readonly plan: AdvicePlan;
}

const proxies = new WeakMap<object, AdvisedTarget | AdvisedSource>();
const exposed = new WeakMap<object, object>();

/** Whether `value` is a proxy that runs advice. */
export function isAopProxy(value: unknown): boolean {
  return planOf(value) !== undefined;
}

/** The object behind a proxy, or the current one of its target source. Anything else is returned as it is. */
export function getAopTarget<T>(value: T): T {
  const record = isObject(value) ? proxies.get(value) : undefined;
  if (record === undefined) return value;
  return (record instanceof AdvisedTarget ? record.target : withTarget(record.source, (target) => target)) as T;
}

/** The proxy of a target, for a call on itself that should be advised: `currentProxy(this).save()`. */
export function currentProxy<T extends object>(target: T): T {
  const proxy = isAopProxy(target) ? target : exposed.get(target);
  if (proxy !== undefined) return proxy as T;
  throw new IllegalStateError('currentProxy(this) found no proxy for this object.', {
    remedy: 'Set aop: { exposeProxy: true }. A bean has a proxy once it is initialised, and only if advice matches it.',
  });
}

/** What stays the same when a bean is put behind a proxy, or behind a new one. */
export function identityOf(bean: object): object {
  const record = proxies.get(bean);
  if (record === undefined) return bean;
  return record instanceof AdvisedTarget ? record.target : record.source;
}

/** The advice of a proxy; `undefined` for anything else. */
export function planOf(value: unknown): AdvicePlan | undefined {
  return isObject(value) ? proxies.get(value)?.plan : undefined;
}

/** The shape of a bean, looking behind a proxy. */
export function shapeOfBean(bean: object): Shape {
  return planOf(bean)?.subject ?? shapeOf(bean);
}

/** The shape of the targets of a source. */
export function shapeOfSource(source: TargetSource): Shape {
  return source.targetClass === undefined ? withTarget(source, shapeOf) : expectedShape(source.targetClass);
}

/**
 * Puts a bean behind a proxy. Proxies never nest: given one, it makes another for the same target with the advice of
 * both. Call {@link completeProxy} once the bean is initialised.
 */
export function createProxy(bean: object, plan: AdvicePlan, beanName: string | undefined): object {
  const earlier = proxies.get(bean);
  if (earlier === undefined) return proxyTarget(bean, plan, beanName);
  const joined = earlier.plan.joinedWith(plan);
  if (joined === earlier.plan) return bean;
  if (earlier instanceof AdvisedTarget) return proxyTarget(earlier.target, joined, beanName ?? earlier.beanName);
  return createSourceProxy(earlier.source, joined, beanName);
}

/** Switches on `selfInvocation`. That waits until now so that init callbacks are not advised, even on a cycle. */
export function completeProxy(proxy: object): object {
  const record = proxies.get(proxy);
  if (record instanceof AdvisedTarget && record.plan.options.selfInvocation) adviseSelfCalls(record);
  return proxy;
}

/** Makes a proxy that asks `source` for its target on each use. */
export function createSourceProxy(source: TargetSource, plan: AdvicePlan, beanName: string | undefined): object {
  const handler = new TargetSourceHandler(source, (target) => {
    const advised = advise(target, plan, beanName);
    connect(advised, proxy);
    if (plan.options.selfInvocation) adviseSelfCalls(advised);
    return advised;
  });
  const proxy: object = new Proxy(
    createShadow(false, () => getAopTarget(proxy)),
    handler,
  );
  proxies.set(proxy, { source, plan });
  return proxy;
}

function proxyTarget(target: object, plan: AdvicePlan, beanName: string | undefined): object {
  const advised = advise(target, plan, beanName);
  const needsMirror =
    typeof target === 'object' && (advised.plan.subject.ownMethods !== undefined || INSPECT in target);
  const mirroring = needsMirror ? new MirroringHandler(advised) : undefined;
  const proxy = new Proxy(mirroring?.base ?? target, mirroring ?? advised);
  connect(advised, proxy);
  proxies.set(proxy, advised);
  return proxy;
}

function advise(target: object, plan: AdvicePlan, beanName: string | undefined): AdvisedTarget {
  releaseSelfCalls(target);
  return new AdvisedTarget(target, plan.adaptTo(shapeOf(target)), beanName);
}

function connect(advised: AdvisedTarget, proxy: object): void {
  advised.proxy = proxy;
  if (advised.plan.options.exposeProxy) exposed.set(advised.target, proxy);
}
