import type { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';
import { checkOptions } from '../core/check-options.js';
import { type AnyDecorator, type Decoration, DecorationKind } from '../core/decorations.js';
import type { AbstractClass } from '../core/types.js';
import { type AdviceLayer, checkLayer } from './advice-layers.js';
import { checkOrder } from './check-order.js';
import { inUse } from './in-use.js';
import type { MethodInfo, MethodInterceptor } from './join-point.js';

declare const optionsType: unique symbol;

/** An annotation as something to look for, whatever its decorator accepts. */
export interface AnnotationKey<Options = unknown> {
  /** What pointcuts call it. */
  readonly annotationName: string;
  readonly [optionsType]?: Options;
}

/** Made by {@link createAnnotation}. Its options may be left out unless one of them is required. */
export type Annotation<Options = object, Decorator = AnyDecorator> = AnnotationKey<Options> &
  (object extends Options ? (options?: Options) => Decorator : (options: Options) => Decorator);

/** One method that an annotation applies to. */
export interface AnnotationUse<Options> {
  /** Those on the method if it has the annotation, else those on the class. The two are not merged. */
  readonly options: Options;
  readonly method: MethodInfo;
  readonly beanClass: AbstractClass;
  readonly beanFactory: DefaultListableBeanFactory;
}

/** The advice that an annotation brings with it, so that using the annotation on a bean is enough. */
export interface AnnotationAdvisor<Options> {
  /** Lower is further out; in a tie, or with none, `layer` decides. A function gives each use its own. */
  readonly order?: number | ((options: Options, use: AnnotationUse<Options>) => number | undefined);
  /** The default is `annotations`, which is inside aspects. The annotations of one layer nest by their names. */
  readonly layer?: AdviceLayer;
  /** The names of the beans that the advice calls. They are destroyed after the advised bean. It must create none. */
  needs?(use: AnnotationUse<Options>): readonly string[];
  /**
   * Whether a use adds nothing when it runs inside one with other options, so that a call on `this` from that one needs
   * no warning. With equal options there is none in any case.
   */
  isRedundantWithin?(options: Options, outerOptions: Options): boolean;
  /**
   * Which methods, inherited ones too, a use on the class applies to. The default is all of them. `has` tells which
   * annotations the method itself has.
   */
  covers?(method: MethodInfo, has: (annotation: AnnotationKey) => boolean): boolean;
  /**
   * Throws if the use cannot work, and creates no bean. It runs at start-up for every bean whose class is known, lazy
   * and prototype ones too, and for any other bean when it is made.
   */
  check?(use: AnnotationUse<Options>, beanName: string): void;
  /** Makes the advice for one method. Beans may be in creation at this point, so look others up in `invoke`. */
  createInterceptor(use: AnnotationUse<Options>): MethodInterceptor;
}

/** What {@link createAnnotation} takes. */
export interface AnnotationSettings<Options> {
  /** The option names. Given these, any other is an error. */
  readonly options?: readonly (keyof Options & string)[];
  /** Throws for bad options, where the annotation is written. */
  validate?(options: Options): void;
  /** Makes one use of two that are written on the same method or class. Without it, the upper one replaces the lower. */
  combine?(upper: Options, lower: Options): Options;
  readonly advisor?: AnnotationAdvisor<Options>;
}

/** The decoration behind one annotation. */
export class AnnotationKind<Options = unknown> extends DecorationKind<Options> {
  constructor(
    readonly name: string,
    readonly advisor: AnnotationAdvisor<Options> | undefined,
    readonly combine?: (upper: Options, lower: Options) => Options,
  ) {
    super(`@${name}`, ['class', 'method', 'field']);
  }
}

const kinds = new WeakMap<AnnotationKey, AnnotationKind>();

type MethodUse = Pick<Decoration, 'kind' | 'value' | 'member' | 'site'>;

/** Undefined until a method has been annotated, so that no prototype is searched before. */
let usesByFunction: WeakMap<object, readonly MethodUse[]> | undefined;

function noteMethod<Options>(
  fn: unknown,
  kind: AnnotationKind<Options>,
  value: Options,
  member: MethodUse['member'],
): void {
  if (typeof fn !== 'function') return;
  usesByFunction ??= new WeakMap();
  usesByFunction.set(fn, [...(usesByFunction.get(fn) ?? []), { kind, value, member, site: 'method' }]);
}

/** The annotations that the methods of a prototype were given, wherever that was. A mixin copies methods to other classes. */
export function annotationsOfMethods(prototype: object): MethodUse[] {
  if (usesByFunction === undefined) return [];
  return Reflect.ownKeys(prototype).flatMap((key) => {
    const uses = usesByFunction!.get(Object.getOwnPropertyDescriptor(prototype, key)?.value as object);
    return uses?.filter(({ member }) => member === key) ?? [];
  });
}

/**
 * Makes a decorator for classes, methods and arrow-function fields, which `@annotation(name)` and `@within(name)`
 * select. Subclasses and overriding methods inherit it. `Decorator` narrows where the compiler accepts it.
 */
export function createAnnotation<Options extends object = object, Decorator = AnyDecorator>(
  name: string,
  settings: AnnotationSettings<Options> = {},
): Annotation<Options, Decorator> {
  checkSettings(name, settings);
  const kind = new AnnotationKind(name, settings.advisor, settings.combine);

  function annotation(options = {} as Options, ...extra: unknown[]): AnyDecorator {
    if (typeof options !== 'object' || options === null || extra.length > 0) {
      throw new TypeError(`@${name} takes one options object, or nothing: write @${name}().`);
    }
    if (settings.options !== undefined) checkOptions(kind.label, options, settings.options);
    settings.validate?.(options);
    const record = kind.decorator(options);
    return (target, member, detail) => {
      if (typeof member === 'object' && member.kind !== 'class' && member.private) {
        throw new TypeError(`@${name} cannot mark ${String(member.name)}: no proxy sees a #private member.`);
      }
      record(target, member, detail);
      if (typeof member === 'object') noteMethod(member.kind === 'method' && target, kind, options, member.name);
      else noteMethod((detail as PropertyDescriptor | undefined)?.value, kind, options, member);
      if (kind.advisor !== undefined) inUse.annotationAdvice = true;
    };
  }

  const key = Object.assign(annotation, { annotationName: name });
  kinds.set(key, kind as AnnotationKind);
  return key as unknown as Annotation<Options, Decorator>;
}

function checkSettings<Options>(name: string, settings: AnnotationSettings<Options>): void {
  if (typeof name !== 'string' || !/^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name)) {
    throw new TypeError("An annotation needs a name that a pointcut can spell: write createAnnotation('Audited').");
  }
  checkOptions('createAnnotation()', settings, ['options', 'validate', 'combine', 'advisor']);
  const { advisor } = settings;
  if (advisor === undefined) return;
  const owner = `The advisor of @${name}`;
  checkOptions(owner, advisor, [
    'order',
    'layer',
    'needs',
    'isRedundantWithin',
    'covers',
    'check',
    'createInterceptor',
  ]);
  if (typeof advisor.order !== 'function') checkOrder(owner, advisor.order);
  checkLayer(owner, advisor.layer);
  if (typeof advisor.createInterceptor !== 'function') throw new TypeError(`${owner} needs createInterceptor(use).`);
}

/** The decoration behind an annotation. */
export function kindOf<Options>(annotation: AnnotationKey<Options>): AnnotationKind<Options> {
  const kind = kinds.get(annotation);
  if (kind === undefined) throw new TypeError('Expected an annotation made by createAnnotation(), without calling it.');
  return kind as AnnotationKind<Options>;
}
