import { parameterNames } from '../../core/parameter-list.js';
import { type BeanKey, type BeanType, isBeanKey } from '../../core/token.js';
import { isClass, isSubclass } from '../../core/types.js';
import { qualifiersOfClass } from '../annotations/injection.js';
import type { Container } from '../container.js';
import { type BeanReference, NO_OPTIONS } from '../definition/values.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { findByName } from '../lookup/names.js';
import { type BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { declaredKeys } from '../registry/definition-store.js';
import type { InjectionPoint } from './injection-point.js';

const NONE: readonly BeanHandle[] = [];

/** The key of a reference, now that every class is loaded. */
export function keyOf({ key }: BeanReference): BeanKey {
  const resolved: unknown = typeof key === 'function' && !isClass(key) ? (key as () => unknown)() : key;
  if (isBeanKey(resolved)) return resolved;
  const what =
    resolved === undefined ? 'undefined, as a class is before its module has loaded' : `a ${typeof resolved}`;
  throw new BeanDefinitionValidationError(`The key to inject is ${what}.`, {
    remedy: 'Use a bean name, a class or a token. Across an import cycle, defer it: () => OrderService.',
  });
}

/** The beans of a type in a factory and its ancestors, without those whose name a nearer factory has taken. */
export function findWithAncestors(
  container: Container,
  find: (container: Container) => readonly BeanHandle[],
): readonly BeanHandle[] {
  const local = find(container);
  if (container.parent === undefined) return local;
  const inherited = findWithAncestors(container.parent, find);
  return [...local, ...inherited.filter(({ record }) => !hides(container.definitions.get(record.name), record))];
}

/** A name that only comes from a class hides no bean of an unrelated class: identity is the class. */
function hides(local: BeanRecord | undefined, inherited: BeanRecord): boolean {
  if (local?.kind !== 'derived') return local !== undefined;
  const [own, other] = [local.declaredClass, inherited.declaredClass];
  return own !== undefined && other !== undefined && isSubclass(own, other);
}

/** The beans that may be injected for a key. A bean is its own candidate only as a last resort, and never in a collection. */
export function candidatesFor(
  container: Container,
  key: BeanKey,
  { qualifier, all }: BeanReference['options'],
  self?: BeanRecord,
): readonly BeanHandle[] {
  const found = typeof key === 'string' ? byName(container, key) : byType(container, key);
  const qualified = qualifier === undefined ? found : found.filter((handle) => hasQualifier(handle, qualifier));
  if (qualified.length < 2 && !all) return qualified;
  return qualified.filter(({ record }) => record !== self);
}

/**
 * The winner for the commonest reference: one with no options, by a class or a token that just one bean has.
 * It is what the full search would find, with none of its lists. For any other reference it is `undefined`.
 */
export function soleCandidate(container: Container, { key, options }: BeanReference): BeanRecord | undefined {
  if (options !== NO_OPTIONS || container.parent !== undefined || container.resolvables.has(key as BeanType))
    return undefined;
  const found = container.types.findSole(key as BeanType);
  return found instanceof BeanRecord && isAutowireCandidate(found) ? found : undefined;
}

function byName(container: Container, name: string): readonly BeanHandle[] {
  const handle = findByName(container, name);
  return handle === undefined ? NONE : [handle];
}

function byType(container: Container, type: BeanType): readonly BeanHandle[] {
  const found = findWithAncestors(container, ({ types }) => types.find(type));
  return found.every(isAutowireCandidate) ? found : found.filter(isAutowireCandidate);
}

export function isAutowireCandidate({ record }: BeanHandle): boolean {
  return record.effective.autowireCandidate !== false;
}

function hasName({ record }: BeanHandle, name: string): boolean {
  const { singletons, definitions } = record.container;
  return singletons.canonicalName(name) === record.name || definitions.namesakes(name).includes(record);
}

function hasQualifier(handle: BeanHandle, qualifier: string): boolean {
  const { effective, declaredClass } = handle.record;
  if (hasName(handle, qualifier) || effective.qualifiers?.includes(qualifier)) return true;
  return declaredClass !== undefined && qualifiersOfClass(declaredClass).includes(qualifier);
}

/** The one winner: the primary, the lowest priority, the point's namesake, the nearest, or the one declared as `key`. */
export function chooseCandidate(
  candidates: readonly BeanHandle[],
  point: InjectionPoint | undefined,
  key: BeanKey,
): BeanHandle | undefined {
  if (candidates.length < 2) return candidates[0];
  const primaries = candidates.filter(({ record }) => record.effective.primary);
  if (primaries.length > 0) return only(nearest(primaries));
  const name = point === undefined ? undefined : nameOf(point);
  return (
    only(withLowestPriority(candidates)) ??
    only(candidates.filter((handle) => name !== undefined && hasName(handle, name))) ??
    only(nearest(candidates)) ??
    only(candidates.filter((handle) => isDeclaredAs(handle, key)))
  );
}

/** Otherwise a lookup that works would start to fail once some lazy factory had run and shown its class. */
function isDeclaredAs({ record }: BeanHandle, key: BeanKey): boolean {
  if (record.isConstructed || record.kind === 'instance' || record.isFactoryBean || !isClass(key)) return true;
  return declaredKeys(record).some((each) => isClass(each) && isSubclass(each, key));
}

function only(handles: readonly BeanHandle[]): BeanHandle | undefined {
  return handles.length === 1 ? handles[0] : undefined;
}

function nearest(handles: readonly BeanHandle[]): BeanHandle[] {
  return handles.filter(({ record }) => record.container === handles[0]!.record.container);
}

function withLowestPriority(handles: readonly BeanHandle[]): BeanHandle[] {
  const prioritised = handles.filter(({ record }) => record.ordering.priority);
  const orderOf = ({ record }: BeanHandle): number => record.ordering.order ?? Infinity;
  const lowest = prioritised.reduce((least, handle) => Math.min(least, orderOf(handle)), Infinity);
  return prioritised.filter((handle) => orderOf(handle) === lowest);
}

function nameOf({ member, parameterOf, index }: InjectionPoint): string | undefined {
  if (parameterOf !== undefined) return parameterNames(parameterOf)[index!];
  return typeof member === 'string' ? member.replace(/^#/, '') : undefined;
}
