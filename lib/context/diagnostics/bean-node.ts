import type { InnerBean } from '../../beans/definition/values.js';
import type { InjectionPoint } from '../../beans/injection/injection-point.js';
import type { BeanHandle, BeanRecord } from '../../beans/registry/bean-record.js';
import type { BeanKey } from '../../core/token.js';

/** The parts of a creation, in order. A `member` is decorated, where a `property` is set by the definition. */
export type Stage = 'definition' | 'dependsOn' | 'factoryBean' | 'argument' | 'member' | 'property';

/** Why a dependency is not made together with its holder. */
export type Deferral = 'lazy' | 'provider' | 'scopedProxy';

/** One place in the creation of a bean. */
export interface Place {
  readonly from: BeanNode;
  readonly stage: Stage;
  readonly point: InjectionPoint | undefined;
}

/** A lookup for a single bean, and what the definitions offer for it. */
export interface Search {
  readonly key: BeanKey;
  readonly candidates: readonly BeanHandle[];
}

/** One bean's need for another. */
export interface Edge extends Place {
  readonly point: InjectionPoint;
  readonly to: BeanNode;
  readonly deferred: Deferral | undefined;
  /** The key, where the target won a search for a single bean: one whose type is not known yet could take its place. */
  readonly key: BeanKey | undefined;
}

/** Something that would make a creation fail. */
export interface Flaw extends Place {
  /** What is at fault, which decides what could still put it right. */
  readonly about: 'definition' | 'lookup' | 'text' | 'method';
  readonly search?: Search;
  /** It shows only when a lazy reference is first used. */
  readonly isDeferred?: boolean;
  /** Made on demand, since a remedy may search every definition. */
  cause(): unknown;
}

/** A bean in the graph. */
export class BeanNode {
  readonly edges: Edge[] = [];
  /** Its place in reading order, or -1 while nothing has asked for it to be read. */
  index = -1;
  /** Whether start-up builds it without being asked. */
  isRoot = false;
  /** Whether start-up builds it, as a root or for one. */
  isNeededAtStartUp = false;

  constructor(
    readonly record: BeanRecord,
    /** For an inner bean: the bean that holds it, and the value that it was made from. */
    readonly inner?: { readonly owner: BeanNode; readonly value: InnerBean },
  ) {}
}
