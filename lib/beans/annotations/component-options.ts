import { DecorationKind } from '../../core/decorations.js';
import type { BeanType, Token } from '../../core/token.js';
import type { AbstractClass } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import type { DefinitionValue, KeyOrThunk } from '../definition/values.js';

/** One argument in an `inject` list: a key, `() => key`, or a value made by `ref`, `typed` or `literal`. */
export type Injectable = KeyOrThunk | DefinitionValue;

/** Read from `prototype` where that is typed, because there a generic class fits any type arguments. */
type InstanceOf<C extends AbstractClass> = C extends { prototype: infer P }
  ? unknown extends P
    ? InstanceType<C>
    : P
  : never;

/** What an entry of an `inject` list resolves to. A bean name carries no type, so it fits any parameter. */
type Injected<K> =
  K extends DefinitionValue<infer T>
    ? T
    : K extends Token<infer T>
      ? T
      : K extends AbstractClass
        ? InstanceOf<K>
        : K extends () => infer Later
          ? Injected<Later>
          : K extends { prototype: infer Hidden }
            ? Hidden
            : never;

/** The arguments that an `inject` list resolves to. */
export type InjectedArgs<I extends readonly Injectable[]> = { -readonly [P in keyof I]: Injected<I[P]> };

/** What `@Component` and its siblings take. */
export interface ComponentOptions<I extends readonly Injectable[] = readonly Injectable[]> extends Pick<
  BeanDefinition,
  'scope' | 'scopedProxy' | 'primary' | 'order' | 'dependsOn' | 'qualifiers' | 'initMethod' | 'destroyMethod'
> {
  /**
   * The bean's name. The default is the class name with a lower-case first letter. Two classes may share a default
   * name, and only looking it up is then an error.
   */
  name?: string;
  /** Make the singleton on first use instead of at start-up. */
  lazy?: boolean;
  /**
   * The constructor's arguments. The compiler checks the list against the constructor. Every parameter without a
   * default must be described, an inherited one too; `[]` passes no arguments.
   */
  inject?: I;
  /** Tokens, or further classes, that the bean is found by. */
  provides?: readonly BeanType[];
}

export const COMPONENT_OPTIONS: readonly (keyof ComponentOptions)[] = [
  'name',
  'scope',
  'scopedProxy',
  'lazy',
  'primary',
  'order',
  'dependsOn',
  'qualifiers',
  'initMethod',
  'destroyMethod',
  'inject',
  'provides',
];

/** Recorded by every stereotype, `@Aspect` and `@Configuration` included. The factory reads only `inject` from it. */
export const COMPONENT = new DecorationKind<ComponentOptions>('@Component', ['class']);

/** What `@Component` and its siblings record. */
export type StereotypeOptions = ComponentOptions & { readonly stereotype?: string };

/** Which of those decorators a class has itself, without the `@`: `Service`. */
export function stereotypeOf(type: AbstractClass): string | undefined {
  return COMPONENT.own(type)
    .map(({ value }) => (value as StereotypeOptions).stereotype)
    .find((name) => name !== undefined);
}
