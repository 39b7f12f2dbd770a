// Loaded first, so that the types which `emitDecoratorMetadata` emits are kept with no set-up by the user.
import 'reflect-metadata';
import { IllegalStateError } from './errors.js';
import {
  type AbstractClass,
  isClass,
  isObject,
  isPlainFunction,
  prototypeOf,
  superclassOf,
  wrappedClass,
} from './types.js';

/** Where a decorator was written. Legacy decorators cannot tell `accessor` from `setter`. */
export type Site = 'class' | 'field' | 'accessor' | 'getter' | 'setter' | 'method' | 'parameter';

/** One use of a decorator, in the same form for both dialects. */
export interface Decoration<T = unknown> {
  readonly kind: DecorationKind<T>;
  readonly value: T;
  readonly site: Site;
  /** Undefined on a class and on a constructor parameter. */
  readonly member: string | symbol | undefined;
  /** The position of a parameter, from 0. */
  readonly index: number | undefined;
  readonly isStatic: boolean;
  /** Reaches a `#private` member; undefined for any other. */
  readonly privateAccess: { get?(target: object): unknown; set?(target: object, value: unknown): void } | undefined;
}

/** A decorator for a class, in either dialect. */
export type ClassDecoratorOf<C = AbstractClass> = (target: C, context?: ClassDecoratorContext) => void;

/** A decorator for a member or a legacy parameter, in either dialect. */
export type MemberDecorator = (
  target: object | undefined,
  member: ClassMemberDecoratorContext | string | symbol | undefined,
  detail?: PropertyDescriptor | number,
) => void;

/** A decorator for a class, a member or a legacy parameter, in either dialect. */
export type AnyDecorator = (
  target: object | undefined,
  member?: DecoratorContext | string | symbol,
  detail?: PropertyDescriptor | number,
) => void;

// Compilers give standard decorators a metadata object only where this symbol exists.
const METADATA: symbol = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

// Keyed by a class's prototype (legacy) or metadata (standard). Every loaded copy of the package shares the store,
// so that a class decorated by another copy is noticed instead of looking bare.
const store = ((globalThis as Record<symbol, WeakMap<object, readonly Decoration[]> | undefined>)[
  Symbol.for('beanloom.decorations')
] ??= new WeakMap());

const NONE: readonly Decoration<never>[] = [];

/** One sort of decorator: makes its decorator functions, and reads back what they recorded. */
export class DecorationKind<T> {
  #lastOnClass: readonly [Decoration<T>] | undefined;

  /**
   * @param label The decorator as the user writes it, for messages: `@Autowired`.
   * @param sites Where it may be written. Add `'static'` to allow static members.
   */
  constructor(
    readonly label: string,
    private readonly sites: readonly (Site | 'static')[],
  ) {}

  /** A decorator that records `value`. It never changes or replaces what it decorates. */
  decorator(value: T): AnyDecorator {
    return (target, member, detail) => {
      const standard = typeof member === 'object';
      const decoration = standard ? this.#standard(value, member) : this.#legacy(value, target, member, detail);
      this.#checkSite(decoration);
      const owner = standard ? member.metadata : isClass(target) ? prototypeOf(wrappedClass(target) ?? target) : target;
      if (owner === undefined) {
        throw new TypeError(
          `${this.label} was given no decorator metadata. Compile with TypeScript 5.2 or later, or another compiler that supports it.`,
        );
      }
      const recorded = store.get(owner);
      store.set(owner, recorded === undefined ? this.#alone(decoration) : [...recorded, decoration]);
    };
  }

  /** Whether a decoration is of this kind. */
  is(decoration: Decoration): decoration is Decoration<T> {
    return decoration.kind === this;
  }

  /** The uses in the body of `type` or on it, without those of its superclasses. */
  own(type: AbstractClass): readonly Decoration<T>[] {
    const all = ownDecorations(type);
    return all.length === 0 ? NONE : all.filter((decoration) => this.is(decoration));
  }

  /** The uses in `type` and its superclasses, superclass first. */
  inherited(type: AbstractClass): readonly Decoration<T>[] {
    const parent = superclassOf(type);
    return parent === undefined ? this.own(type) : [...new Set([...this.inherited(parent), ...this.own(type)])];
  }

  /** The value written on `type` itself or, given a member, on that member in its body. */
  valueOn(type: AbstractClass, member?: string | symbol): T | undefined {
    const all = ownDecorations(type);
    for (let at = 0; at < all.length; at++) {
      const each = all[at]!;
      if (each.kind === this && each.member === member && each.site !== 'parameter') return each.value as T;
    }
    return undefined;
  }

  /** Most classes have one decoration, and it is the same as that of the class before, so they share the list. */
  #alone(decoration: Decoration<T>): readonly Decoration<T>[] {
    if (decoration.site !== 'class') return [decoration];
    if (this.#lastOnClass?.[0].value !== decoration.value) this.#lastOnClass = [decoration];
    return this.#lastOnClass ?? [decoration];
  }

  #standard(value: T, context: DecoratorContext): Decoration<T> {
    const onMember = context.kind !== 'class';
    return {
      kind: this,
      value,
      site: context.kind,
      member: onMember ? context.name : undefined,
      index: undefined,
      isStatic: onMember && context.static,
      privateAccess: onMember && context.private ? context.access : undefined,
    };
  }

  #legacy(value: T, target: unknown, member?: string | symbol, detail?: PropertyDescriptor | number): Decoration<T> {
    return {
      kind: this,
      value,
      site: legacySite(member, detail),
      member,
      index: typeof detail === 'number' ? detail : undefined,
      isStatic: member !== undefined && typeof target === 'function',
      privateAccess: undefined,
    };
  }

  #checkSite({ site, member, isStatic }: Decoration<T>): void {
    if (isStatic && site !== 'parameter' && !this.sites.includes('static')) {
      throw new TypeError(`${this.label} cannot mark the static member ${String(member)}. Make it an instance member.`);
    }
    if (!this.sites.includes(site)) {
      const allowed = this.sites.filter((each) => each !== 'static').join(', ');
      const name = member === undefined ? '' : ` (${String(member)})`;
      const wasMethod = (site === 'getter' || site === 'setter') && this.sites.includes('method');
      const remedy = wasMethod ? ` If a decorator below it has made a ${site} of a method, swap the two.` : '';
      throw new TypeError(`${this.label} cannot mark this ${site}${name}. It goes on: ${allowed}.${remedy}`);
    }
  }
}

function legacySite(member: string | symbol | undefined, detail: PropertyDescriptor | number | undefined): Site {
  if (typeof detail === 'number') return 'parameter';
  if (member === undefined) return 'class';
  if (typeof detail?.value === 'function') return 'method';
  if (detail?.set !== undefined) return 'setter';
  return detail?.get === undefined ? 'field' : 'getter';
}

/**
 * Every decoration on `type` or in its body, in the order in which the decorators ran. A class that another library's
 * decorator put in place of a class also has the decorations on that one. Its members it inherits, as any subclass does.
 */
export function ownDecorations(type: AbstractClass): readonly Decoration[] {
  const original = replacedClass(type);
  if (original === undefined) return writtenDecorations(type);
  if (isFunctionAround(type, original)) handOverMetadata(type, original);
  const onOriginal = ownDecorations(original).filter(({ site }) => site === 'class');
  return wrappedClass(type) === undefined ? [...onOriginal, ...writtenDecorations(type)] : onOriginal;
}

/**
 * The class in whose place a decorator has put `type`, if any. No dialect tells, so this goes by what decorators return:
 * a Proxy, a function around the class, or a subclass with no name of its own that is not a second component.
 */
export function replacedClass(type: AbstractClass): AbstractClass | undefined {
  const parent = superclassOf(type);
  if (parent === undefined || isFunctionAround(type, parent)) return parent;
  // Standard decorators leave their metadata on the last replacement, so nothing has replaced a class that has it.
  if (Object.hasOwn(parent, METADATA) || (type.name !== '' && type.name !== parent.name)) return undefined;
  const isComponent = ({ kind }: Decoration): boolean => kind.label === '@Component';
  return writtenDecorations(type).some(isComponent) && ownDecorations(parent).some(isComponent) ? undefined : parent;
}

/** The class as the user wrote it, behind all that decorators have put in its place. */
export function writtenClass(type: AbstractClass): AbstractClass {
  const original = replacedClass(type);
  return original === undefined ? type : writtenClass(original);
}

function isFunctionAround(type: AbstractClass, parent: AbstractClass): boolean {
  if (wrappedClass(type) !== undefined) return true;
  // A down-levelled subclass is a function too, but it inherits the static members.
  return Object.getPrototypeOf(type) === Function.prototype && isPlainFunction(type) && !isPlainFunction(parent);
}

/** Standard decorators leave their metadata on the wrapper, but the instances know only the original. */
function handOverMetadata(wrapper: AbstractClass, original: AbstractClass): void {
  const metadata = metadataOf(wrapper);
  if (metadata === undefined || !store.has(metadata)) return;
  const home = prototypeOf(original);
  store.set(home, [...store.get(metadata)!, ...(store.get(home) ?? NONE)]);
  store.delete(metadata);
}

function metadataOf(type: AbstractClass): object | undefined {
  return Object.hasOwn(type, METADATA) ? (Reflect.get(type, METADATA) as object) : undefined;
}

/** The decorations that were given this very class. */
export function writtenDecorations(type: AbstractClass): readonly Decoration[] {
  // A copy of release 0.1 keys them by the class.
  let all: readonly Decoration[] = store.get(prototypeOf(type)) ?? store.get(type) ?? NONE;
  const metadata = metadataOf(type);
  const standard = metadata && store.get(metadata);
  if (standard) all = all === NONE ? standard : [...standard, ...all];
  for (let at = 0; at < all.length; at++) {
    if (all[at]!.kind instanceof DecorationKind) continue;
    throw new IllegalStateError(`Two copies of beanloom are loaded, and the other one decorated ${type.name}.`, {
      remedy: 'Find them with "npm ls beanloom" and keep one; a library should list beanloom as a peer dependency.',
    });
  }
  return all;
}

/** What `emitDecoratorMetadata` recorded for a member of `type`, inherited ones too. */
export function emittedType(
  type: AbstractClass,
  member: string | symbol,
  what: 'type' | 'returntype' = 'type',
): unknown {
  return Reflect.getMetadata(`design:${what}`, type.prototype as object, member);
}

/** The parameter types that `emitDecoratorMetadata` recorded for a method, or for the class's own constructor. */
export function emittedParameterTypes(type: AbstractClass, method?: string | symbol): readonly unknown[] | undefined {
  // Standard decorators come with no emitted types, and asking makes reflect-metadata keep an entry for the class.
  if (Object.hasOwn(type, METADATA) && !store.has(prototypeOf(type))) return undefined;
  const found: unknown =
    method === undefined
      ? Reflect.getOwnMetadata('design:paramtypes', type)
      : (Reflect.getMetadata('design:paramtypes', type.prototype as object, method) ??
        Reflect.getMetadata('design:paramtypes', type, method));
  return found as readonly unknown[] | undefined;
}

/** Refuses a decorator that was written without its parentheses, and so was given what it decorates as arguments. */
export function checkCalled(label: string, args: readonly unknown[]): void {
  const [target, member] = args;
  const isStandard = typeof member === 'object' && member !== null && 'addInitializer' in member;
  const isLegacy = isObject(target) && (typeof member === 'string' || typeof member === 'symbol' || args.length > 2);
  if (isStandard || isLegacy) throw new TypeError(`${label} has to be called: write ${label}().`);
}
