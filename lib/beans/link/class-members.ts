import {
  type Decoration,
  type DecorationKind,
  emittedType,
  ownDecorations,
  writtenDecorations,
} from '../../core/decorations.js';
import { IllegalStateError } from '../../core/errors.js';
import { type AbstractClass, type AnyFunction, superclassOf } from '../../core/types.js';
import { AUTOWIRED, QUALIFIER, VALUE } from '../annotations/injection.js';
import { POST_CONSTRUCT, PRE_DESTROY } from '../annotations/lifecycle.js';
import { hasExpression, isText, NO_OPTIONS } from '../definition/values.js';
import { type InjectionPoint, UnknownDependency } from './needs.js';
import { declaredDependency, methodSignature, parameterPoints, unknownDependency } from './parameters.js';

/** A decorated member, and how to reach it on an instance. */
export type Member = Pick<Decoration, 'privateAccess' | 'site'> & { readonly member: string | symbol };

/** A field, setter or method that is injected. Only a method has other than one point. */
export interface InjectedMember extends Member {
  readonly points: readonly InjectionPoint[];
}

/** What the decorators in a class and its superclasses ask for. */
export interface ClassMembers {
  /** Superclass first; within a class, fields before methods. */
  readonly injected: readonly InjectedMember[];
  /** Superclass first. */
  readonly postConstruct: readonly Member[];
  /** Subclass first. */
  readonly preDestroy: readonly Member[];
}

export const NO_MEMBERS: ClassMembers = { injected: [], postConstruct: [], preDestroy: [] };

const cache = new WeakMap<AbstractClass, ClassMembers>();

export function membersOf(type: AbstractClass | undefined): ClassMembers {
  if (type === undefined) return NO_MEMBERS;
  const parent = superclassOf(type);
  const inherited = parent === undefined ? NO_MEMBERS : membersOf(parent);
  const decorations = parent === undefined ? writtenDecorations(type) : ownDecorations(type);
  if (!decorations.some(isOnMember)) return inherited;
  let members = cache.get(type);
  if (members === undefined) cache.set(type, (members = analyse(type, decorations, inherited)));
  return members;
}

function isOnMember({ member }: Decoration): boolean {
  return member !== undefined;
}

function analyse(type: AbstractClass, decorations: readonly Decoration[], inherited: ClassMembers): ClassMembers {
  const injected = injectedMembers(type, decorations);
  const [postConstruct, preDestroy] = [callbacks(type, POST_CONSTRUCT), callbacks(type, PRE_DESTROY)];
  if (inherited === NO_MEMBERS) return { injected, postConstruct, preDestroy };
  return {
    injected: [...without(inherited.injected, injected), ...injected],
    postConstruct: [...inherited.postConstruct, ...without(postConstruct, inherited.postConstruct)],
    preDestroy: [...preDestroy, ...without(inherited.preDestroy, preDestroy)],
  };
}

/** A member that a subclass declares again is one member. `#private` ones of the same name are two. */
function without<M extends Member>(members: readonly M[], others: readonly Member[]): M[] {
  return members.filter(({ member, privateAccess }) => privateAccess || !others.some((each) => each.member === member));
}

function callbacks(type: AbstractClass, kind: DecorationKind<true>): readonly Member[] {
  const members = kind.own(type) as readonly Member[];
  for (const { member } of members) {
    if (!methodOf(type, member)?.length) continue;
    throw new IllegalStateError(`The ${kind.label} method ${type.name}.${String(member)} declares parameters.`, {
      remedy: 'It is called with none. Inject what it needs into fields.',
    });
  }
  return members;
}

function injectedMembers(type: AbstractClass, decorations: readonly Decoration[]): InjectedMember[] {
  const byMember = new Map<string | symbol, Decoration[]>();
  for (const each of decorations) {
    if (each.site === 'parameter') checkHasCaller(type, each, decorations);
    if (each.member === undefined || each.site === 'parameter') continue;
    const marks = AUTOWIRED.is(each) || VALUE.is(each) || (QUALIFIER.is(each) && each.site !== 'method');
    if (marks) byMember.set(each.member, [...(byMember.get(each.member) ?? []), each]);
  }
  const members = [...byMember].map(([member, marks]): InjectedMember => {
    const { site, privateAccess } = marks[0]!;
    const points = site === 'method' ? methodPoints(type, member, marks) : [fieldPoint(type, member, marks)];
    return { member, site, privateAccess, points };
  });
  const isField = ({ site }: Member): number => Number(site === 'field' || site === 'accessor');
  // Plain values come first: in a cycle, a bean may be used while it still waits for its references.
  const isPlain = ({ points: [point] }: InjectedMember): number =>
    Number(isText(point?.value) && !hasExpression(point.value));
  return members.sort((a, b) => isField(b) - isField(a) || (isField(a) && isPlain(b) - isPlain(a)));
}

/** A decorated parameter means nothing on a method that the container never calls. */
function checkHasCaller(type: AbstractClass, { member, isStatic }: Decoration, all: readonly Decoration[]): void {
  if (member === undefined || isStatic || all.some((each) => each.member === member && each.site === 'method')) return;
  throw new IllegalStateError(`${type.name}.${String(member)}() has decorated parameters, but nothing would call it.`, {
    remedy: 'Put @Autowired() or @Bean() on the method.',
  });
}

function fieldPoint(type: AbstractClass, member: string | symbol, marks: readonly Decoration[]): InjectionPoint {
  const label = `${marks[0]!.site === 'setter' ? 'setter' : 'field'} ${String(member)}`;
  const place = `${label} of ${type.name}`;
  const emitted = emittedType(type, member);
  const sources = marks.filter((each) => !QUALIFIER.is(each));
  const { keys = [], options = NO_OPTIONS } = marks.find((each) => AUTOWIRED.is(each))?.value ?? {};
  const unknown = (): UnknownDependency => {
    const wrapper = options.all ? 'all' : options.provider ? 'provider' : undefined;
    if (wrapper === undefined) {
      const remedy = 'Name the bean, as in @Autowired(() => OrderService), or use a token for an interface.';
      return unknownDependency(place, emitted !== undefined, remedy);
    }
    const remedy = `Name it, as in @Autowired(Pool, { ${wrapper}: true }).`;
    return new UnknownDependency(`Nothing says which type of bean ${place} is for.`, remedy);
  };
  const value =
    sources.length > 1 || keys.length > 1
      ? new UnknownDependency(`The ${place} is given more than one thing to hold.`, 'Keep one key or one @Value.')
      : (declaredDependency(marks, emitted) ?? unknown());
  return { label, member, value, type: emitted };
}

function methodPoints(type: AbstractClass, member: string | symbol, marks: readonly Decoration[]): InjectionPoint[] {
  const { keys = [], options = NO_OPTIONS } = marks.find((each) => AUTOWIRED.is(each))?.value ?? {};
  const qualifier = QUALIFIER.valueOn(type, member) ?? options.qualifier;
  const method = methodOf(type, member);
  const signature = methodSignature(type, member, method, keys.length > 0 ? keys : undefined, {
    ...options,
    qualifier,
  });
  const text = marks.find((each) => VALUE.is(each))?.value;
  if (text === undefined) return parameterPoints(signature, undefined);
  return [
    {
      label: signature.label,
      value: text,
      type: signature.emitted?.[0],
      parameterOf: method,
      index: 0,
    },
  ];
}

function methodOf(type: AbstractClass, member: string | symbol): AnyFunction | undefined {
  const method: unknown = Object.getOwnPropertyDescriptor(type.prototype, member)?.value;
  return typeof method === 'function' ? (method as AnyFunction) : undefined;
}

/** The value of a member. A getter that throws because the bean is not ready yet counts as having none. */
export function readMember(bean: object, { member, privateAccess }: Omit<Member, 'site'>): unknown {
  try {
    return privateAccess === undefined ? (bean as Record<PropertyKey, unknown>)[member] : privateAccess.get?.(bean);
  } catch {
    return undefined;
  }
}

export function callMember(
  bean: object,
  { member, privateAccess }: Omit<Member, 'site'>,
  args: readonly unknown[] = [],
): unknown {
  const method =
    privateAccess === undefined ? (bean as Record<PropertyKey, unknown>)[member] : privateAccess.get!(bean);
  return Reflect.apply(method as AnyFunction, bean, args);
}

/** Hands a member its values. */
export function injectMember(bean: object, target: Member, values: readonly unknown[]): unknown {
  if (target.site === 'method') return callMember(bean, target, values);
  if (target.privateAccess !== undefined) target.privateAccess.set!(bean, values[0]);
  else (bean as Record<PropertyKey, unknown>)[target.member] = values[0];
  return undefined;
}
