// What the creations of a bean that is made again and again have been seen to do. A plan is for more of the same.
import { hasMethod, isObject } from '../../core/types.js';
import { FactoryBean } from '../factory-bean.js';
import { type Callback, type MethodTest, possibleCallbacksOf } from '../link/callbacks.js';
import type { LinkedBean } from '../link/linked-bean.js';
import type { LinkedInstance } from '../link/linked-instance.js';
import type { Disposal } from '../registry/disposal.js';
import type { BeanCreation } from './bean-creation.js';
import type { Shape } from './plan.js';

/** What is called on one instance once it is populated. */
export interface Callbacks {
  /** The instance, or what the before-init hooks have put in its place. */
  readonly bean: unknown;
  readonly has: MethodTest;
  readonly aware: readonly { readonly method: string; readonly value: unknown }[];
  readonly init: readonly Callback[];
  readonly disposals: readonly Disposal[];
}

/** One finished instance. */
export interface Sample extends Pick<Callbacks, 'aware' | 'init'> {
  readonly hasDisposals: boolean;
  readonly prototype: object | null;
  readonly shape: Shape;
  readonly instance: LinkedInstance;
}

/** `null` for a bean that only the general path can make. */
const samples = new WeakMap<LinkedBean, Sample | null>();

export function sampleOf(link: LinkedBean): Sample | undefined {
  return samples.get(link) ?? undefined;
}

export function noteSample(
  { link, record, raw, instance }: BeanCreation,
  { has, aware, init, disposals }: Callbacks,
): void {
  if (samples.has(link)) return;
  if (!isObject(raw) || raw instanceof FactoryBean || has !== hasMethod) return void samples.set(link, null);
  const methods = new Map(possibleCallbacksOf(record).map((name) => [name, hasMethod(raw, name)]));
  samples.set(link, {
    aware,
    init,
    hasDisposals: disposals.length > 0,
    instance,
    prototype: Reflect.getPrototypeOf(raw),
    shape: { type: raw.constructor, methods },
  });
}

/** For a creation that had to wait, or whose factory used other beans than its arguments or passed one on. */
export function noteIrregular({ link, record }: BeanCreation): void {
  if (!record.isShared) samples.set(link, null);
}
