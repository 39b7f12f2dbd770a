import { checkOptions } from '../../core/check-options.js';
import {
  type AnyDecorator,
  checkCalled,
  DecorationKind,
  type MemberDecorator,
  type Site,
} from '../../core/decorations.js';
import { Token } from '../../core/token.js';
import type { AbstractClass } from '../../core/types.js';
import {
  checkConversionTarget,
  checkReferenceOptions,
  type ConversionTarget,
  DefinitionValue,
  type KeyOrThunk,
  NO_OPTIONS,
  type ReferenceOptions,
  TypedText,
} from '../definition/values.js';
import type { Injectable } from './component-options.js';

/**
 * The type for a field on a cycle between modules: `billing!: Wired<BillingService>`. It is just `T`, but
 * `emitDecoratorMetadata` emits no reference to the class, which may not be loaded yet.
 */
export type Wired<T> = T;

export interface AutowiredSpec {
  /** One for a field or a setter, one for each parameter of a method; empty to use the emitted types. */
  readonly keys: readonly Injectable[];
  readonly options: ReferenceOptions;
}

const INJECTION_SITES: readonly Site[] = ['field', 'accessor', 'setter', 'method', 'parameter'];

export const AUTOWIRED = new DecorationKind<AutowiredSpec>('@Autowired', INJECTION_SITES);
export const VALUE = new DecorationKind<TypedText>('@Value', INJECTION_SITES);
export const QUALIFIER = new DecorationKind<string>('@Qualifier', [...INJECTION_SITES, 'class', 'static']);

/**
 * Injects a field, a setter, a method (give a list for several parameters) or a legacy parameter. Write `() => Class`
 * for a class that is defined later. With no key, the type that the compiler emitted is used. Members are injected
 * superclass first, and in each class fields before methods. A method may be async.
 */
export function Autowired(options?: ReferenceOptions): MemberDecorator;
export function Autowired(key: KeyOrThunk | readonly Injectable[], options?: ReferenceOptions): MemberDecorator;
export function Autowired(...args: unknown[]): MemberDecorator {
  checkCalled(AUTOWIRED.label, args);
  const [first] = args;
  const keyless = args.length === 0 || isOptions(first);
  const options = (keyless ? first : args[1]) as ReferenceOptions | undefined;
  if (options !== undefined) checkReferenceOptions('@Autowired', options);
  // An undefined key is kept: it is a class that was not loaded yet, and start-up says so with the bean's name.
  const keys = (keyless ? [] : Array.isArray(first) ? first : [first]) as Injectable[];
  return AUTOWIRED.decorator({ keys, options: options ?? NO_OPTIONS });
}

function isOptions(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) && !(value instanceof Token) && !(value instanceof DefinitionValue);
}

/**
 * Injects a string with its `${placeholders}` and `#{expressions}` resolved. It is converted to `type`, else to the
 * emitted type, else to the type of the field's initial value.
 */
export function Value(text: string, options: { type?: ConversionTarget } = {}): MemberDecorator {
  if (typeof text !== 'string') throw new TypeError("@Value needs a string: write @Value('${server.port:80}').");
  checkOptions('@Value', options, ['type']);
  if (options.type !== undefined) checkConversionTarget('@Value', options.type);
  return VALUE.decorator(new TypedText(text, options.type));
}

/** On an injection point, keeps the beans with this name or label. On a class or a `@Bean` method, adds the label. */
export function Qualifier(label: string): AnyDecorator {
  if (typeof label !== 'string' || label === '')
    throw new TypeError("@Qualifier needs a name: write @Qualifier('main').");
  return QUALIFIER.decorator(label);
}

/** The labels that `@Qualifier` puts on a class. */
export function qualifiersOfClass(type: AbstractClass): string[] {
  return QUALIFIER.own(type).flatMap(({ site, value }) => (site === 'class' ? [value] : []));
}
