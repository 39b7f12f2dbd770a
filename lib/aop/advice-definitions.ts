import type { BeanDefinition } from '../beans/definition/bean-definition.js';
import { checkOptions } from '../core/check-options.js';
import { type BeanKey, isBeanKey } from '../core/token.js';
import { type Class, isClass } from '../core/types.js';
import { isInterceptor } from './advisor.js';
import { checkOrder } from './check-order.js';
import { inUse } from './in-use.js';
import type { MethodInterceptor } from './join-point.js';
import { POINTCUT_NAME } from './pointcut/parser.js';
import { checkPointcut, type PointcutLike } from './pointcut/pointcut-expression.js';

/** The kinds of advice, in the order in which those of one aspect nest, from the outside in. */
export const ADVICE_KINDS = ['around', 'before', 'after', 'afterReturning', 'afterThrowing'] as const;

/** When an advice method runs. */
export type AdviceKind = (typeof ADVICE_KINDS)[number];

interface Located {
  /** Where it was written, for messages: `beans.yaml:12:3`. */
  readonly source?: string | undefined;
}

/** A pointcut that every other can refer to as `name()`. */
export interface PointcutDeclaration extends Located {
  /** Letters, digits and `_ $ - .` */
  readonly name: string;
  readonly pointcut: PointcutLike;
}

/** An interceptor, and the methods that it applies to. */
export interface AdvisorDeclaration extends Located {
  readonly pointcut: PointcutLike;
  /** The interceptor, or the key of its bean. */
  readonly interceptor: MethodInterceptor | BeanKey;
  /** Lower is further out. The default is the order of the interceptor's bean. */
  readonly order?: number | undefined;
}

/** One method of an aspect, and when it runs. */
export interface AdviceDeclaration extends Located {
  readonly kind: AdviceKind;
  readonly method: string;
  readonly pointcut: PointcutLike;
}

/** Methods that an aspect adds to beans. Give either `mixin` or `delegate`. */
export interface IntroductionDeclaration extends Located {
  /** Selects whole beans: `within(*Service)`, `target(Repository)`, `bean(orders)`. */
  readonly pointcut: PointcutLike;
  /** Has the methods. Each bean gets an instance of its own, which is passed the bean. */
  readonly mixin?: Class | undefined;
  /** The name of one bean that serves the methods for all. */
  readonly delegate?: string | undefined;
}

/** Makes an aspect of a bean that has no decorators. */
export interface AspectDeclaration extends Located {
  /** The name of the bean that has the advice methods. Only an aspect with no advice can do without. */
  readonly bean?: string | undefined;
  /** Lower is further out. The default is the order of the bean. */
  readonly order?: number | undefined;
  readonly advice?: readonly AdviceDeclaration[] | undefined;
  readonly introductions?: readonly IntroductionDeclaration[] | undefined;
}

/** What a definition made here declares. */
export type Declaration =
  | ({ readonly declares: 'pointcut' } & PointcutDeclaration)
  | ({ readonly declares: 'advisor' } & AdvisorDeclaration)
  | ({ readonly declares: 'aspect' } & AspectDeclaration);

const ATTRIBUTE = 'beanloom.aop';

/** The class of the beans that these definitions stand for. Nothing needs to create one. */
class AopDeclaration {}

/** The definition of a named pointcut. Register it under any bean name. */
export function pointcutDefinition(declaration: PointcutDeclaration): BeanDefinition {
  const owner = 'pointcutDefinition()';
  checkOptions(owner, declaration, ['name', 'pointcut', 'source']);
  if (typeof declaration.name !== 'string' || POINTCUT_NAME.exec(declaration.name)?.[0] !== declaration.name) {
    throw new TypeError(`${owner} needs a "name" made of letters, digits and _ $ - or dots.`);
  }
  checkPointcut(owner, declaration.pointcut);
  return definitionOf({ declares: 'pointcut', ...declaration });
}

/** The definition of an advisor. Register it under any bean name. */
export function advisorDefinition(declaration: AdvisorDeclaration): BeanDefinition {
  const owner = 'advisorDefinition()';
  checkOptions(owner, declaration, ['pointcut', 'interceptor', 'order', 'source']);
  checkPointcut(owner, declaration.pointcut);
  checkOrder(owner, declaration.order);
  if (!isBeanKey(declaration.interceptor) && !isInterceptor(declaration.interceptor)) {
    throw new TypeError(`${owner} needs an "interceptor": an object with invoke(call), or the key of such a bean.`);
  }
  return definitionOf({ declares: 'advisor', ...declaration });
}

/** The definition that makes an aspect of another bean. Register it under any name but that bean's. */
export function aspectDefinition(declaration: AspectDeclaration): BeanDefinition {
  const owner = 'aspectDefinition()';
  checkOptions(owner, declaration, ['bean', 'order', 'advice', 'introductions', 'source']);
  checkOrder(owner, declaration.order);
  for (const advice of declaration.advice ?? []) {
    if (typeof declaration.bean !== 'string') throw new TypeError(`${owner} needs the name of a "bean".`);
    checkOptions('Advice', advice, ['kind', 'method', 'pointcut', 'source']);
    checkPointcut('Advice', advice.pointcut);
    if (!ADVICE_KINDS.includes(advice.kind)) throw new TypeError(`Advice needs a "kind": ${ADVICE_KINDS.join(', ')}.`);
    if (typeof advice.method !== 'string') throw new TypeError('Advice needs the name of a "method".');
  }
  for (const introduction of declaration.introductions ?? []) {
    checkOptions('An introduction', introduction, ['pointcut', 'mixin', 'delegate', 'source']);
    checkPointcut('An introduction', introduction.pointcut);
    const { mixin, delegate } = introduction;
    if (mixin === undefined ? typeof delegate !== 'string' : !isClass(mixin) || delegate !== undefined) {
      throw new TypeError('An introduction needs either a "mixin" class or the name of a "delegate" bean.');
    }
  }
  return definitionOf({ declares: 'aspect', ...declaration });
}

function definitionOf(declaration: Declaration): BeanDefinition {
  inUse.aspects = true;
  return {
    beanClass: AopDeclaration,
    role: 'infrastructure',
    lazyInit: true,
    autowireCandidate: false,
    attributes: { [ATTRIBUTE]: declaration },
    ...(declaration.source !== undefined && { source: declaration.source }),
  };
}

/** What a definition declares, if one of the functions above made it. */
export function declarationOf(definition: BeanDefinition): Declaration | undefined {
  return definition.attributes?.[ATTRIBUTE] as Declaration | undefined;
}
