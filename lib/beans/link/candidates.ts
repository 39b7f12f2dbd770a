// The one search for beans, behind injection, `getBean`, plans and the start-up check.
import { parameterNames } from '../../core/parameter-list.js';
import type { BeanKey } from '../../core/token.js';
import { isClass, isSubclass } from '../../core/types.js';
import type { ReferenceOptions } from '../definition/values.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { findByName } from '../registry/names.js';
import { hasLabel, type Label, PRIMARY, PRIORITY } from '../registry/type-index.js';
import type { InjectionPoint } from './needs.js';

export interface SearchOptions extends ReferenceOptions {
  /** For `getBean`: a factory's own beans hide all of its parent's, and `autowireCandidate` only settles a tie. */
  readonly isLookup?: true;
  /** For autowiring by type, where the name of the property must not settle a tie. */
  readonly ignoresName?: true;
}

export const LOOKUP: SearchOptions = { isLookup: true };

export interface Search {
  /** The factory in which to look. */
  readonly home: BeanRegistry;
  readonly key: BeanKey;
  readonly options: SearchOptions;
  /** The bean that asks, which is its own candidate only as a last resort, and never in a collection. */
  readonly holder: BeanRecord | undefined;
  readonly point: InjectionPoint | undefined;
}

const NONE: readonly BeanHandle[] = [];

/** The beans that match, nearest factory first and then in registration order. */
export function candidatesOf(search: Search): readonly BeanHandle[] {
  const found = matchesOf(search, search.options.qualifier);
  if (found.length < 2 && !search.options.all) return found;
  return found.filter(({ record }) => record !== search.holder);
}

/** The one winner: the primary, the lowest priority, the point's namesake, the nearest, or the one declared as the key. */
export function winnerOf(search: Search): BeanHandle | undefined {
  const { home, key, options, holder } = search;
  // Among many beans of one type, the index finds those with a label without a look at the rest.
  const isCrowded = typeof key !== 'string' && options.qualifier === undefined && hasSeveral(home, key);
  const few = isCrowded ? undefined : candidatesOf(search);
  if (few !== undefined && few.length < 2) return few[0];
  const among = (label: Label | undefined): readonly BeanHandle[] => {
    if (label === undefined) return NONE;
    return (
      few?.filter((each) => hasLabel(each, label)) ?? matchesOf(search, label).filter(({ record }) => record !== holder)
    );
  };
  const primaries = among(PRIMARY);
  if (primaries.length > 0) return only(nearest(primaries));
  const favourite = only(withLowestOrder(among(PRIORITY))) ?? only(named(among, search));
  if (favourite !== undefined) return favourite;
  const all = few ?? candidatesOf(search);
  return only(nearest(all)) ?? only(all.filter((handle) => isDeclaredAs(handle, key)));
}

/** What `find` gives in a factory and its ancestors, without the beans whose name a nearer factory has taken. */
export function withAncestors(
  registry: BeanRegistry,
  find: (registry: BeanRegistry) => readonly BeanHandle[],
): readonly BeanHandle[] {
  const local = find(registry);
  if (registry.parent === undefined) return local;
  const inherited = withAncestors(registry.parent, find);
  return [...local, ...inherited.filter(({ record }) => !hides(registry.get(record.name), record))];
}

function matchesOf({ home, key, options }: Search, label: Label | undefined): readonly BeanHandle[] {
  if (typeof key === 'string') {
    const handle = findByName(home, key);
    return handle !== undefined && (label === undefined || hasLabel(handle, label)) ? [handle] : NONE;
  }
  const find = ({ types }: BeanRegistry): readonly BeanHandle[] =>
    label === undefined ? types.find(key) : types.findLabelled(key, label);
  const source = options.isLookup && (home.lineage.find(({ types }) => types.find(key).length > 0) ?? home);
  const found = source ? find(source) : withAncestors(home, find);
  if (found.every(isAutowireCandidate) || (source && !source.types.find(key).some(isAutowireCandidate))) return found;
  return found.filter(isAutowireCandidate);
}

function hasSeveral(registry: BeanRegistry | undefined, type: Exclude<BeanKey, string>): boolean {
  return registry !== undefined && (registry.types.find(type).length > 1 || hasSeveral(registry.parent, type));
}

/** A name that only comes from a class hides no bean of an unrelated class: identity is the class. */
function hides(local: BeanRecord | undefined, inherited: BeanRecord): boolean {
  if (local?.kind !== 'derived') return local !== undefined;
  const [own, other] = [local.declaredClass, inherited.declaredClass];
  return own !== undefined && other !== undefined && isSubclass(own, other);
}

export function isAutowireCandidate({ record }: BeanHandle): boolean {
  return record.effective.autowireCandidate !== false;
}

function named(among: (name: string | undefined) => readonly BeanHandle[], { point, options }: Search): BeanHandle[] {
  const name = point === undefined || options.ignoresName ? undefined : nameOf(point);
  return among(name).filter(({ record }) => record.registry.named(name!).includes(record));
}

function nameOf({ member, parameterOf, index }: InjectionPoint): string | undefined {
  if (parameterOf !== undefined) return parameterNames(parameterOf)[index!];
  return typeof member === 'string' ? member.replace(/^#/, '') : undefined;
}

/** Otherwise a lookup that works would start to fail once some lazy factory had run and shown its class. */
function isDeclaredAs({ record }: BeanHandle, key: BeanKey): boolean {
  if (record.isConstructed || record.kind === 'instance' || record.isFactoryBean || !isClass(key)) return true;
  return record.declaredTypes.some((each) => isClass(each) && isSubclass(each, key));
}

function only(handles: readonly BeanHandle[]): BeanHandle | undefined {
  return handles.length === 1 ? handles[0] : undefined;
}

function nearest(handles: readonly BeanHandle[]): BeanHandle[] {
  return handles.filter(({ record }) => record.registry === handles[0]!.record.registry);
}

function withLowestOrder(handles: readonly BeanHandle[]): BeanHandle[] {
  const orderOf = ({ record }: BeanHandle): number => record.ordering.order ?? Infinity;
  const lowest = handles.reduce((least, handle) => Math.min(least, orderOf(handle)), Infinity);
  return handles.filter((handle) => orderOf(handle) === lowest);
}
