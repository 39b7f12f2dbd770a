import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isInterceptor, LinkedAdvisor } from '../advisor.js';
import type { AnnotationKind, AnnotationUse } from '../annotation.js';
import { checkOrder } from '../check-order.js';
import type { Annotations, ClassModel, MethodModel } from '../class-model.js';
import { AopConfigError } from '../errors.js';
import { methodsOf, type Shape } from '../shape.js';

/** One method that gets the advice of one annotation. */
export interface AdvisedUse extends AnnotationUse<unknown> {
  readonly kind: AnnotationKind;
  readonly method: MethodModel;
}

/** Whether a class has any annotation at all, which is quick to tell. */
export function isAnnotated(model: ClassModel): boolean {
  return model.annotations.size > 0 || model.memberAnnotations.size > 0;
}

/** The uses of annotations that bring advice. One on a method takes the place of the same on its class. */
export function advisedUses(shape: Shape, beanFactory: DefaultListableBeanFactory): AdvisedUse[] {
  const { model } = shape;
  if (!isAnnotated(model)) return [];
  const uses: AdvisedUse[] = [];
  for (const method of methodsOf(shape).values()) {
    const effective: Annotations = new Map([...model.annotations, ...method.annotations]);
    for (const [kind, options] of effective) {
      if (kind.advisor === undefined) continue;
      if (!method.annotations.has(kind) && kind.advisor.covers?.(method) === false) continue;
      uses.push({ kind, options, method, beanClass: model.type, beanFactory });
    }
  }
  return uses.sort((a, b) => a.kind.sequence - b.kind.sequence);
}

/** The advisor for one use. */
export function advisorFor(use: AdvisedUse): LinkedAdvisor {
  const { kind, method } = use;
  const advisor = kind.advisor!;
  const order = typeof advisor.order === 'function' ? advisor.order(use.options, use) : advisor.order;
  checkOrder(kind.label, order);
  const interceptor = advisor.createInterceptor(use);
  if (!isInterceptor(interceptor)) {
    throw new TypeError(`createInterceptor() of ${kind.label} must return an object with invoke(call).`);
  }
  const text = `${kind.label} on ${method.name}`;
  return new LinkedAdvisor({
    label: kind.label,
    pointcut: text,
    matcher: { kind: 'test', text, onBean: () => undefined, onMethod: ({ key }) => key === method.key },
    interceptor,
    ordering: { order },
    origin: kind,
  });
}

/** The error for a use on a bean that gets no proxy. */
export function outOfReach({ kind, beanClass, method }: AdvisedUse, beanName: string, source?: string): AopConfigError {
  const problem = `${kind.label} on ${beanClass.name}.${method.name} would never run: "${beanName}" is never advised.`;
  return new AopConfigError(problem, {
    beanName,
    source,
    remedy:
      'Aspects, interceptors and post-processors get no proxy. Move the method to a bean that this one depends on.',
  });
}
