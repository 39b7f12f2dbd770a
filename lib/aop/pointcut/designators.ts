import { stereotypeOf } from '../../beans/annotations/component-options.js';
import type { Annotations, ClassModel, MethodModel } from '../class-model.js';
import type { Clue, Test } from './matcher.js';
import { type NamedTest, type NameTest, needing } from './name-pattern.js';

/** Whether a class fits a type pattern. */
export type TypeTest = NamedTest<ClassModel>;

/** Whether a method fits one part of a signature. */
export type MethodTest = NamedTest<MethodModel>;

/** Whether an annotation is the one that is wanted. */
export type AnnotationTest = (kind: { readonly name: string }) => boolean;

/** `Type+` */
export function withSubclasses(type: TypeTest): TypeTest {
  return needing(type.fragments, (model) => model.lineage.some(type));
}

/** Whether one of the annotations is the one that is wanted. */
export function hasAnnotation(annotations: Annotations, wanted: AnnotationTest): boolean {
  if (annotations.size > 0) for (const kind of annotations.keys()) if (wanted(kind)) return true;
  return false;
}

/** A class that has an annotation or a stereotype. Every stereotype is also a `Component`, and none is inherited. */
export function annotatedType(wanted: AnnotationTest): TypeTest {
  return (model) => {
    if (hasAnnotation(model.annotations, wanted)) return true;
    const name = stereotypeOf(model.type);
    return name !== undefined && (wanted({ name }) || wanted({ name: 'Component' }));
  };
}

/**
 * `execution`. As in AspectJ, a method has a signature in its own class and in each superclass that has the method
 * too, so an override is selected through the class that it overrides, and an inherited method not through the heir.
 */
export function execution(text: string, type: TypeTest | undefined, signature: MethodTest): Test {
  return {
    kind: 'test',
    text,
    reads: 'method',
    clue: clueFrom(type, signature),
    onBean: ({ model }) => (type === undefined || model.lineage.some(type) ? undefined : false),
    onMethod: (method) =>
      signature(method) &&
      (type === undefined ||
        method.owner.lineage.some((each) => (each === method.owner || each.methods.has(method.key)) && type(each))),
  };
}

/** `within` and `@within`: about the class whose body holds the code. */
export function within(text: string, type: TypeTest): Test {
  return {
    kind: 'test',
    text,
    clue: clueFrom(type),
    onBean: ({ model }) => (model.lineage.some(type) ? undefined : false),
    onMethod: (method) => type(method.owner),
  };
}

/** `target` and `@target`: about the bean's own class. */
export function target(text: string, type: TypeTest): Test {
  return { kind: 'test', text, clue: clueFrom(type), onBean: ({ model }) => type(model) };
}

/** `bean` */
export function bean(text: string, name: NameTest): Test {
  return {
    kind: 'test',
    text,
    reads: 'name',
    clue: clueFrom(name),
    onBean: ({ names }) => names.some((each) => name(each)),
  };
}

/** `@annotation` */
export function annotatedMethod(text: string, wanted: AnnotationTest): Test {
  return {
    kind: 'test',
    text,
    reads: 'method',
    onBean: ({ model }) => (model.memberAnnotations.size === 0 ? false : undefined),
    onMethod: (method) => hasAnnotation(method.annotations, wanted),
  };
}

/** `Type.method`: the bean's own class, and any of its methods. */
export function shorthand(text: string, type: TypeTest, signature: MethodTest): Test {
  return {
    kind: 'test',
    text,
    reads: 'method',
    clue: clueFrom(type, signature),
    onBean: ({ model }) => (type(model) ? undefined : false),
    onMethod: signature,
  };
}

/** That of the class or the bean's name is preferred, since it spares reading the methods. */
function clueFrom(bean: TypeTest | NameTest | undefined, method?: MethodTest): Clue | undefined {
  if (bean?.fragments !== undefined) return { fragments: bean.fragments, inMethods: false };
  return method?.fragments && { fragments: method.fragments, inMethods: true };
}
