import { getAopTarget } from '../../aop/proxy/aop-proxy.js';
import { callMember } from '../../beans/link/class-members.js';
import type { Decoration, DecorationKind } from '../../core/decorations.js';
import { completionOf } from '../../core/promises.js';
import { type AbstractClass, hasMethod } from '../../core/types.js';
import type { PhaseOptions } from '../annotations/start-stop.js';

/** One `@OnStart` or `@OnStop` method. */
export interface PhasedMethod extends PhaseOptions {
  /** For messages: `the @OnStop method drain()`. */
  readonly label: string;
  /** Calls it through the bean's advice. `raw` is for what a wrapper lacks, such as a `#private` method. */
  call(bean: object, raw: object): Promise<unknown> | undefined;
}

/** Superclass first. A method that a subclass marks again runs once, as the subclass says. */
export function phasedMethods(kind: DecorationKind<PhaseOptions>, type: AbstractClass): PhasedMethod[] {
  const uses = new Map(kind.inherited(type).map((use) => [use.privateAccess ?? use.member, use]));
  return [...uses.values()].map(methodOf);
}

function methodOf({ kind, value, member, privateAccess }: Decoration<PhaseOptions>): PhasedMethod {
  return {
    ...value,
    label: `the ${kind.label} method ${String(member)}()`,
    call(bean, raw) {
      const receiver = privateAccess !== undefined ? getAopTarget(raw) : hasMethod(bean, member!) ? bean : raw;
      return completionOf(callMember(receiver, { member: member!, privateAccess }), receiver);
    },
  };
}
