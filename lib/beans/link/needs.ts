import { type BeanKey, describeKey } from '../../core/token.js';
import type { AbstractClass, AnyFunction } from '../../core/types.js';
import { DefinitionValue, type Text } from '../definition/values.js';
import { NoSuchBeanDefinitionError } from '../errors.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { noSuchBean, noUniqueBean } from '../registry/lookup-errors.js';
import { candidatesOf, isAutowireCandidate, type Search, type SearchOptions, winnerOf } from './candidates.js';

/** Stands for "no value" where `undefined` is one. */
export const ABSENT = Symbol('absent');

/** The parts of a creation, in order. */
export type Stage = 'definition' | 'dependsOn' | 'factoryBean' | 'argument' | 'property';

/** One place that receives a value: an argument, a field, a setter or a property. */
export interface InjectionPoint {
  /** `field billing` or, for a parameter, what it belongs to: `constructor`. */
  readonly label: string;
  /** What goes there: a plain value or a definition value. */
  readonly value?: unknown;
  /** The declared or emitted type, to which a string is converted. */
  readonly type?: unknown;
  /** The name of the field or property. It settles a tie between beans, and its initial value hints at a type. */
  readonly member?: string | symbol;
  /** For a parameter: whose it is, so that its name can be read should there be a tie. */
  readonly parameterOf?: AbstractClass | AnyFunction | undefined;
  readonly index?: number;
}

/** A point as paths show it: `field billing`, `constructor parameter 0`. */
export function describePoint({ label, index }: InjectionPoint): string {
  return index === undefined ? label : `${label} parameter ${index}`;
}

/** The value of a point that nothing describes. It is an error only if the point has to be filled. */
export class UnknownDependency extends DefinitionValue<never> {
  constructor(
    readonly problem: string,
    readonly remedy: string,
  ) {
    super();
  }
}

/** Where something is needed. A caller outside the container has only a registry. */
export interface Site {
  readonly registry: BeanRegistry;
  readonly holder?: BeanRecord | undefined;
  readonly point?: InjectionPoint | undefined;
  readonly stage?: Stage | undefined;
}

/** What goes into one injection point. */
export type Need =
  | Dependency
  | Problem
  | (Site & { readonly kind: 'constant'; readonly value: unknown })
  | (Site & { readonly kind: 'text'; readonly text: Text; readonly type: unknown })
  | (Site & { readonly kind: 'inner'; readonly target: BeanRecord })
  | (Site & { readonly kind: 'collection'; readonly items: readonly Need[]; build(values: unknown[]): unknown });

export type NeedOf<K> = Extract<Need, { kind: K }>;

/** Something that fails a creation which gets this far. */
export interface Problem extends Site {
  readonly kind: 'problem';
  /** Made on demand, since a remedy may search every definition. */
  cause(): unknown;
  /** Whether an instance is likely to have what its class lacks. Only a creation can tell. */
  readonly isUnlikely?: boolean;
}

/** A need for other beans, with what the search for them gave at one version of the registry. */
export class Dependency implements Site, Search {
  readonly kind = 'beans';
  readonly registry: BeanRegistry;
  readonly holder: BeanRecord | undefined;
  readonly point: InjectionPoint | undefined;
  readonly stage: Stage | undefined;
  readonly home: BeanRegistry;
  /** The winner, where one bean is needed. */
  readonly target: BeanHandle | undefined;
  /** An object such as the context, which is injected by type without being a bean, or else {@link ABSENT}. */
  readonly resolvable: unknown = ABSENT;
  /** Whether some FactoryBean has yet to say what it makes, which could change the outcome. */
  readonly isOpen: boolean = false;
  readonly version: number;

  constructor(
    site: Site,
    readonly key: BeanKey,
    readonly options: SearchOptions,
  ) {
    this.registry = site.registry;
    this.holder = site.holder;
    this.point = site.point;
    this.stage = site.stage;
    const home = (this.home = options.parent ? parentOf(site.registry, key) : site.registry);
    const isPlain = typeof key !== 'string' && !options.all && options.qualifier === undefined;
    const resolvable = isPlain ? home.extensions.resolvables.get(key) : undefined;
    // The commonest search needs none of the lists.
    const sole = isPlain && resolvable === undefined && home.parent === undefined && home.types.findSole(key);
    if (sole && isAutowireCandidate(sole)) this.target = sole;
    else {
      if (!options.all && (resolvable === undefined || options.isLookup)) this.target = winnerOf(this);
      if (resolvable !== undefined && (!options.isLookup || this.candidates.length === 0)) this.resolvable = resolvable;
      this.isOpen = typeof key !== 'string' && home.lineage.some(({ types }) => types.unknownProducts.size > 0);
    }
    this.version = site.registry.version;
  }

  /** This very object or, if the registry has changed since, the outcome of a new search. */
  get current(): Dependency {
    return this.version === this.registry.version ? this : new Dependency(this, this.key, this.options);
  }

  get candidates(): readonly BeanHandle[] {
    return candidatesOf(this);
  }

  /** The beans that it leads to. With no winner, a provider may give any candidate. */
  get targets(): readonly BeanHandle[] {
    if (this.target !== undefined) return [this.target];
    return this.resolvable === ABSENT && (this.options.all || this.options.provider) ? this.candidates : [];
  }

  /** Whether it needs one bean and has none: there is a tie, or no match for a reference that is not optional. */
  get isUnmet(): boolean {
    const { all, provider, optional } = this.options;
    if (this.target !== undefined || this.resolvable !== ABSENT || all || provider) return false;
    return !optional || this.candidates.length > 0;
  }

  /** Why it is unmet. */
  cause(): NoSuchBeanDefinitionError {
    const { home, key, candidates } = this;
    return candidates.length > 0 ? noUniqueBean(key, candidates) : noSuchBean(home, key, this.options.qualifier);
  }
}

function parentOf({ parent }: BeanRegistry, key: BeanKey): BeanRegistry {
  if (parent !== undefined) return parent;
  throw new NoSuchBeanDefinitionError(`Cannot look for ${describeKey(key)} in the parent factory: there is none.`, {
    remedy: 'Give the factory a parent, or remove the "parent" option from the reference.',
  });
}
