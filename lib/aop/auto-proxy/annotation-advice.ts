import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { type AdviceLayer, compareLayers, defaultOrderOf } from '../advice-layers.js';
import { isInterceptor, LinkedAdvisor } from '../advisor.js';
import { type AnnotationKey, type AnnotationKind, type AnnotationUse, kindOf } from '../annotation.js';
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

/** The uses of annotations that bring advice. They go by name, so that the order of imports plays no part. */
export function advisedUses(shape: Shape, beanFactory: DefaultListableBeanFactory): AdvisedUse[] {
  const { model } = shape;
  if (!isAnnotated(model)) return [];
  const uses = [...methodsOf(shape).values()].flatMap((method) =>
    annotationsAdvising(model, method).map(([kind, options]) => ({
      kind,
      options,
      method,
      beanClass: model.type,
      beanFactory,
    })),
  );
  return uses.sort(({ kind: a }, { kind: b }) => Number(a.name > b.name) - Number(a.name < b.name));
}

/** The annotations that bring advice to a method, with their options. Its own take the place of the same on its class. */
export function annotationsAdvising(model: ClassModel, method: MethodModel): [AnnotationKind, unknown][] {
  const effective: Annotations = new Map([...model.annotations, ...method.annotations]);
  const has = (annotation: AnnotationKey): boolean => method.annotations.has(kindOf(annotation));
  return [...effective].filter(
    ([kind]) =>
      kind.advisor !== undefined && (method.annotations.has(kind) || kind.advisor.covers?.(method, has) !== false),
  );
}

/** The layer of an annotation that brings advice. */
export function layerOf(kind: AnnotationKind): AdviceLayer {
  return kind.advisor!.layer ?? 'annotations';
}

/** The advisors of pointcuts and those of annotations as one list, in the order that settles ties. */
export function inLayers(matched: readonly LinkedAdvisor[], uses: readonly AdvisedUse[]): LinkedAdvisor[] {
  return [...matched, ...uses.map(advisorFor)].sort((a, b) => compareLayers(a.parts.layer, b.parts.layer));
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
    ordering: { order: order ?? defaultOrderOf(advisor.layer) },
    layer: layerOf(kind),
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

/** The names of the beans that this advice calls, each with the first advice that does. */
export function needsOf(matched: readonly LinkedAdvisor[], uses: readonly AdvisedUse[]): Map<string, string> {
  const needs = new Map<string, string>();
  const add = (label: string, names: readonly string[] = []): void => {
    for (const name of names) if (!needs.has(name)) needs.set(name, label);
  };
  for (const { parts } of matched) add(parts.label, parts.needs);
  for (const use of uses) add(use.kind.label, use.kind.advisor!.needs?.(use));
  return needs;
}
