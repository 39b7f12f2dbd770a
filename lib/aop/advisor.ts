import { checkOptions } from '../core/check-options.js';
import type { Ordering } from '../core/order.js';
import { classOf, hasMethod } from '../core/types.js';
import { checkOrder } from './check-order.js';
import type { Key, MethodModel } from './class-model.js';
import { PointcutSyntaxError } from './errors.js';
import type { MethodInterceptor } from './join-point.js';
import { link, type Matcher } from './pointcut/matcher.js';
import { checkPointcut, parseExpression, type PointcutLike } from './pointcut/pointcut-expression.js';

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
  readonly source?: string | undefined;
  /** What declared it. A proxy that has advice from this origin gets none from it again. */
  readonly origin?: object | undefined;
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

/** Checks and parses what a user gave as advice. `parsed` keeps each string from being parsed twice. */
export function linkAdvice(
  advice: MethodInterceptor | Advisor,
  parsed = new Map<PointcutLike, Matcher>(),
): LinkedAdvisor {
  if (advice instanceof LinkedAdvisor) return advice;
  if (isInterceptor(advice)) {
    const label = labelOf(advice);
    return new LinkedAdvisor({ label, pointcut: '*.*', matcher: EVERY_METHOD, interceptor: advice, ordering: {} });
  }
  if (!isInterceptor((advice as Partial<Advisor> | undefined)?.interceptor)) {
    throw new TypeError('Advice is an interceptor, { invoke(call) }, or an advisor, { pointcut, interceptor, order }.');
  }
  checkOptions('An advisor', advice, ['pointcut', 'interceptor', 'order']);
  const { pointcut, interceptor, order } = advice;
  checkPointcut('An advisor', pointcut);
  checkOrder('An advisor', order);
  const matcher = parsed.get(pointcut) ?? linkAlone(pointcut);
  if (typeof pointcut === 'string') parsed.set(pointcut, matcher);
  const label = labelOf(interceptor);
  return new LinkedAdvisor({ label, pointcut: String(pointcut), matcher, interceptor, ordering: { order } });
}

/** What messages call an interceptor that has no bean name. */
export function labelOf(interceptor: MethodInterceptor): string {
  const type = classOf(interceptor);
  return (type !== Object && type?.name) || 'interceptor';
}

function linkAlone(pointcut: PointcutLike): Matcher {
  const { syntax } = typeof pointcut === 'string' ? parseExpression(pointcut) : pointcut;
  return link(syntax, ({ name, expression, column }) => {
    throw new PointcutSyntaxError(`There is no pointcut ${name}() here.`, expression, column, {
      remedy: 'Named pointcuts serve aspects and advisor definitions. Write the pointcut out.',
    });
  });
}
