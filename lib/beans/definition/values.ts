import { checkFlags, checkOptions } from '../../core/check-options.js';
import { type BeanKey, type BeanType, isBeanType } from '../../core/token.js';
import type { ObjectProvider } from '../bean-factory.js';
import type { BeanDefinition } from './bean-definition.js';

declare const resolvesTo: unique symbol;

/** An argument or a property value that the container works out when it makes the bean. */
export abstract class DefinitionValue<T = unknown> {
  declare readonly [resolvesTo]: T;
}

/** A key, or a function that gives it later, for a class that is not defined yet. */
export type KeyOrThunk<T = unknown> = BeanKey<T> | (() => BeanKey<T>);

/** How a dependency is looked up and handed over. */
export interface ReferenceOptions {
  /**
   * No match is not an error: an argument is `undefined`, a field keeps its initial value, and a method is not called.
   * A bean that is `null` counts as no match.
   */
  readonly optional?: boolean;
  /**
   * Inject a proxy that finds the bean on first use. This also breaks a constructor cycle. A bean of a custom scope is
   * found again on each use. `console.log`, `await` and `instanceof` do not count as use; spreading and
   * `JSON.stringify` do.
   */
  readonly lazy?: boolean;
  /** Every match, in order: `true` for an array, `'map'` for a Map by bean name, `'set'` for a Set. */
  readonly all?: boolean | 'map' | 'set';
  /** Inject an `ObjectProvider`, which looks the bean up on each call. */
  readonly provider?: boolean;
  /** Only beans with this name, alias or qualifier match. */
  readonly qualifier?: string;
  /** Look in the parent factory, past a local bean of the same name. */
  readonly parent?: boolean;
}

export function checkReferenceOptions(owner: string, options: ReferenceOptions): void {
  checkOptions(owner, options, ['optional', 'lazy', 'all', 'provider', 'qualifier', 'parent']);
  checkFlags(owner, options, ['optional', 'lazy', 'provider', 'parent']);
  if ([undefined, true, false, 'map', 'set'].includes(options.all)) return;
  throw new TypeError(`The option "all" of ${owner} must be true, 'map' or 'set'.`);
}

/** What a reference to a `T` with the options `O` resolves to. */
export type Referenced<T, O extends ReferenceOptions> = O extends { provider: true }
  ? ObjectProvider<T>
  : O extends { all: 'map' }
    ? Map<string, T>
    : O extends { all: 'set' }
      ? Set<T>
      : O extends { all: true }
        ? T[]
        : O extends { optional: true }
          ? T | undefined
          : T;

/** Stands for another bean. Make one with {@link ref}. */
export class BeanReference<T = unknown> extends DefinitionValue<T> {
  constructor(
    readonly key: KeyOrThunk,
    readonly options: ReferenceOptions,
  ) {
    super();
  }
}

export const NO_OPTIONS: ReferenceOptions = Object.freeze({});

/** Refers to another bean by name, class or token. A name carries no type, so it fits any parameter. */
export function ref<T = never, const O extends ReferenceOptions = object>(
  key: KeyOrThunk<T>,
  options?: O,
): BeanReference<Referenced<NoInfer<T>, O>> {
  if (options !== undefined) checkReferenceOptions('ref()', options);
  return new BeanReference(key, options ?? NO_OPTIONS);
}

export class InnerBean extends DefinitionValue<never> {
  constructor(readonly definition: BeanDefinition) {
    super();
  }
}

/** A bean that is made for one argument or property, has no name to be found by, and is destroyed with its owner. */
export function innerBean(definition: BeanDefinition): DefinitionValue<never> {
  return new InnerBean(definition);
}

export type Collection =
  readonly unknown[] | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown> | Record<string, unknown>;

export class ManagedCollection extends DefinitionValue<never> {
  constructor(
    readonly items: Collection,
    readonly merge: boolean,
  ) {
    super();
  }
}

/**
 * An array, Set, Map or plain object whose members are definition values themselves. Each bean gets its own copy.
 * With `merge`, it adds to the collection that the parent definition has in the same place.
 */
export function managed(items: Collection, options: { merge?: boolean } = {}): DefinitionValue<never> {
  checkOptions('managed()', options, ['merge']);
  if (typeof items !== 'object' || items === null) {
    throw new TypeError('managed() takes an array, a Set, a Map or a plain object.');
  }
  return new ManagedCollection(items, options.merge ?? false);
}

/** What a string can be converted to: `Number`, `Boolean`, `BigInt`, `Date`, `URL`, or a type with a converter. */
export type ConversionTarget = BeanType | BigIntConstructor;

export function checkConversionTarget(owner: string, type: unknown): void {
  if (!isBeanType(type)) throw new TypeError(`The type given to ${owner} must be a class such as Number, or a token.`);
}

export class TypedText extends DefinitionValue<never> {
  constructor(
    readonly text: string,
    readonly type: ConversionTarget | undefined,
  ) {
    super();
  }
}

/** Text from a config file that stands for something else where its target calls for that. */
export class LooseText extends TypedText {
  /**
   * @param read Gives the value, or `undefined` to treat the text as any other. `type` is what a string would be converted
   * to, and `holds` is the declared class, or else that of the target's initial value.
   */
  constructor(
    text: string,
    readonly read: (resolved: string, type: unknown, holds: unknown) => unknown,
  ) {
    super(text, undefined);
  }
}

/** A string, placeholders and expressions allowed, that is converted to `type`: `typed('${port:80}', Number)`. */
export function typed(text: string, type: ConversionTarget): DefinitionValue<never> {
  if (typeof text !== 'string') throw new TypeError("typed() takes a string: write typed('${port}', Number).");
  checkConversionTarget('typed()', type);
  return new TypedText(text, type);
}

export class Literal<T = unknown> extends DefinitionValue<T> {
  constructor(readonly value: T) {
    super();
  }
}

/** A value that is passed exactly as it is: no placeholders, no expressions and no conversion. */
export function literal<T>(value: T): DefinitionValue<T> {
  return new Literal(value);
}

/** A string, with or without a type of its own. */
export type Text = string | TypedText;

export function isText(value: unknown): value is Text {
  return typeof value === 'string' || value instanceof TypedText;
}

export function textOf(value: Text): string {
  return typeof value === 'string' ? value : value.text;
}

export function hasExpression(value: Text): boolean {
  return textOf(value).includes('#{');
}
