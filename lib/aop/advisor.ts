import { checkOptions } from '../core/check-options.js';
import type { Ordering } from '../core/order.js';
import { classOf, hasMethod } from '../core/types.js';
import type { AdviceLayer } from './advice-layers.js';
import { checkOrder } from './check-order.js';
import type { Key, MethodModel } from './class-model.js';
import { PointcutSyntaxError } from './errors.js';
import type { MethodInterceptor } from './join-point.js';
import { link, type Matcher } from './pointcut/matcher.js';
import {
  checkPointcut,
  parseExpression,
  type PointcutExpression,
  type PointcutLike,
} from './pointcut/pointcut-expression.js';

/** An interceptor, and the methods that it applies to. */
export interface Advisor {
  readonly pointcut: PointcutLike;
  readonly interceptor: MethodInterceptor;
  /** Lower is further out. Those with none come last, in the order given. */
  readonly order?: number | undefined;
}

/** What a {@link LinkedAdvisor} is made of. */
export interface AdvisorParts {
  /** For messages: `audit.record (before)`. */
  readonly label: string;
  readonly pointcut: string;
  readonly matcher: Matcher;
  readonly interceptor: MethodInterceptor;
  readonly ordering: Ordering;
  /** Settles ties in `ordering`. The default is `aspects`. */
  readonly layer?: AdviceLayer | undefined;
  /** The names of the beans that it calls, which have to outlive those that it advises. */
  readonly needs?: readonly string[] | undefined;
  readonly source?: string | undefined;
  /** What declared it. A proxy that has advice from this origin gets none from it again for the same pointcut. */
  readonly origin: object;
  /** The methods that it adds. The matcher then selects beans, and the interceptor serves those methods alone. */
  readonly introduces?: ReadonlyMap<Key, MethodModel> | undefined;
}

/** An advisor whose pointcut is parsed. Aspects, annotations and bare interceptors all come down to these. */
export class LinkedAdvisor implements Advisor {
  readonly pointcut: string;
  readonly interceptor: MethodInterceptor;
  readonly order: number | undefined;

  constructor(readonly parts: AdvisorParts) {
    this.pointcut = parts.pointcut;
    this.interceptor = parts.interceptor;
    this.order = parts.ordering.order;
  }
}

/** Whether a value can serve as an interceptor. */
export function isInterceptor(value: unknown): value is MethodInterceptor {
  return hasMethod(value, 'invoke');
}

const EVERY_METHOD: Matcher = { kind: 'test', text: 'execution(* *(..))', onBean: () => true };

/** Checks and parses what one owner is given as advice. */
export class AdviceLinker {
  readonly #parsed = new Map<string, Matcher>();
  /** So that a bean which reaches the owner again, under a second name, does not get an interceptor twice. */
  readonly #origins = new WeakMap<MethodInterceptor, object>();

  link(advice: MethodInterceptor | Advisor): LinkedAdvisor {
    if (advice instanceof LinkedAdvisor) return advice;
    if (!isInterceptor(advice)) {
      checkAdvisor(advice);
      return this.#advisor(advice, this.#matcherOf(advice.pointcut));
    }
    if (!('pointcut' in advice)) return this.#advisor({ pointcut: '*.*', interceptor: advice }, EVERY_METHOD);
    throw new TypeError(
      'An interceptor advises every method, whatever its "pointcut". Write { pointcut, interceptor }.',
    );
  }

  #advisor({ pointcut, interceptor, order }: Advisor, matcher: Matcher): LinkedAdvisor {
    if (!this.#origins.has(interceptor)) this.#origins.set(interceptor, {});
    const origin = this.#origins.get(interceptor)!;
    const label = labelOf(interceptor);
    return new LinkedAdvisor({ label, pointcut: String(pointcut), matcher, interceptor, ordering: { order }, origin });
  }

  #matcherOf(pointcut: PointcutLike): Matcher {
    if (typeof pointcut !== 'string') return linkAlone(pointcut);
    if (!this.#parsed.has(pointcut)) this.#parsed.set(pointcut, linkAlone(parseExpression(pointcut)));
    return this.#parsed.get(pointcut)!;
  }
}

function checkAdvisor(advisor: Advisor): void {
  if (!isInterceptor((advisor as Partial<Advisor> | undefined)?.interceptor)) {
    throw new TypeError('Advice is an interceptor, { invoke(call) }, or an advisor, { pointcut, interceptor, order }.');
  }
  // An instance of a class, such as a bean, may well have further fields.
  if (classOf(advisor) === Object) checkOptions('An advisor', advisor, ['pointcut', 'interceptor', 'order']);
  checkPointcut('An advisor', advisor.pointcut);
  checkOrder('An advisor', advisor.order);
}

/** What messages call an interceptor that has no bean name. */
export function labelOf(interceptor: MethodInterceptor): string {
  const type = classOf(interceptor);
  return (type !== Object && type?.name) || 'interceptor';
}

function linkAlone({ syntax }: PointcutExpression): Matcher {
  return link(syntax, ({ name, expression, column }) => {
    throw new PointcutSyntaxError(`There is no pointcut ${name}() here.`, expression, column, {
      remedy: 'Named pointcuts serve aspects and advisor definitions. Write the pointcut out.',
    });
  });
}
