import { isPromise, prototypeOf } from '../../core/types.js';
import { ForwardingHandler } from '../../proxy/forwarding-handler.js';
import { createShadow, type Form } from '../../proxy/shadow.js';
import { type Key, modelOfObject } from '../class-model.js';
import { AopInvocationError } from '../errors.js';
import { requireTarget, type TargetSource, withTarget } from '../target-source.js';
import type { AdvicePlan } from './advice-plan.js';
import { AdvisedTarget } from './advised-target.js';
import { afterSettling } from './after-settling.js';
import { adviseSelfCalls, planOfNewProxy } from './self-calls.js';

/** Serves a proxy that asks a source for its target on each use, and advises each target that it is given. */
export class TargetSourceHandler extends ForwardingHandler {
  readonly #advised = new WeakMap<object, AdvisedTarget>();

  constructor(
    readonly source: TargetSource,
    readonly plan: AdvicePlan,
    readonly beanName: string | undefined,
    readonly form: Form,
  ) {
    const shadow = createShadow(form, () => withTarget(source, (target) => target));
    super(shadow, source.targetClass && prototypeOf(source.targetClass));
  }

  protected acquire(): object {
    return requireTarget(this.source.getTarget());
  }

  protected override release(target: object, result?: unknown): unknown {
    if (this.source.releaseTarget === undefined) return result;
    const release = (): void => void this.source.releaseTarget?.(target);
    if (isPromise(result)) return afterSettling(result, release, release);
    release();
    return result;
  }

  protected override accessTo(target: object): AdvisedTarget {
    let advised = this.#advised.get(target);
    if (advised === undefined) {
      advised = new AdvisedTarget(target, planOfNewProxy(target, this.plan), this.beanName);
      advised.isMirrored = true;
      advised.connect(this.proxy);
      if (this.plan.options.selfInvocation) adviseSelfCalls(advised);
      this.#advised.set(target, advised);
    }
    return advised;
  }

  protected override isMethod(target: object, key: Key, value: unknown): boolean {
    return this.accessTo(target).isWrapper(key, value);
  }

  protected lacks(target: object, key: Key): Error {
    const message = `The current target, of class ${modelOfObject(target).name}, has no method ${String(key)}.`;
    return new AopInvocationError(message, {
      beanName: this.beanName,
      remedy: 'Let the target source give only objects with the same methods.',
    });
  }
}
