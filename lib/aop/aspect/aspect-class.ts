import { COMPONENT } from '../../beans/annotations/component-options.js';
import { ownDecorations } from '../../core/decorations.js';
import { type AbstractClass, superclassOf } from '../../core/types.js';
import type { AdviceDeclaration, IntroductionDeclaration } from '../advice-definitions.js';
import type { PointcutLike } from '../pointcut/pointcut-expression.js';
import { ADVICE, ASPECT, INTRODUCE, POINTCUT } from './decorators.js';

/** What the AOP decorators of a class and its superclasses say. */
export interface AspectClass {
  readonly type: AbstractClass;
  /** False for a class that only names pointcuts, or that lacks its `@Aspect`. */
  readonly isAspect: boolean;
  readonly order: number | undefined;
  readonly advice: readonly AdviceDeclaration[];
  readonly introductions: readonly IntroductionDeclaration[];
  readonly pointcuts: ReadonlyMap<string, PointcutLike>;
}

const KINDS: readonly unknown[] = [ASPECT, ADVICE, POINTCUT, INTRODUCE];
const read = new WeakMap<AbstractClass, AspectClass>();

/** What a class declares, or `undefined` for one with no AOP decorator. A subclass's decorators on a member win. */
export function aspectClassOf(type: AbstractClass): AspectClass | undefined {
  const superclass = superclassOf(type);
  const parent = superclass && aspectClassOf(superclass);
  if (parent === undefined && !ownDecorations(type).some(({ kind }) => KINDS.includes(kind))) return undefined;
  let found = read.get(type);
  if (found === undefined) read.set(type, (found = extend(parent, type)));
  return found;
}

function extend(parent: AspectClass | undefined, type: AbstractClass): AspectClass {
  const advice = ADVICE.own(type).map(({ member, value }) => ({ ...value, method: String(member) }));
  const inherited = parent?.advice.filter(({ method }) => !advice.some((own) => own.method === method)) ?? [];
  const pointcuts = POINTCUT.own(type).map(({ member, value }) => [String(member), value] as const);
  return {
    type,
    isAspect: ASPECT.valueOn(type) ?? parent?.isAspect ?? false,
    order: COMPONENT.valueOn(type)?.order ?? parent?.order,
    advice: [...inherited, ...advice],
    introductions: INTRODUCE.inherited(type).map(({ value }) => value),
    pointcuts: new Map([...(parent?.pointcuts ?? []), ...pointcuts]),
  };
}
