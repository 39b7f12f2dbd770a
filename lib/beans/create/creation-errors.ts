import { BeanloomError, type ErrorDetails, formatPath, messageOf } from '../../core/errors.js';
import { BeanCreationError, BeanCurrentlyInCreationError, UnsatisfiedDependencyError } from '../errors.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import type { Callback } from '../link/callbacks.js';
import { membersOf } from '../link/class-members.js';
import { describePoint, type InjectionPoint } from '../link/needs.js';
import { DEPENDS_ON } from '../link/linked-bean.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Caller } from '../runtime/task.js';

/** A caller that is making a bean. Error paths and the check for prototype loops read the chain of these. */
export interface Requester extends Caller {
  readonly record: BeanRecord;
  /** The injection point that is being resolved now. */
  readonly point: InjectionPoint | undefined;
  /** What is being done to the bean now, for messages: `the constructor`. */
  readonly phase: string | undefined;
}

export function isRequester<C extends Caller>(caller: C): caller is C & Requester {
  return 'record' in caller;
}

/** The bean on whose behalf a caller acts, if any. */
export function nearestRequester(caller: Caller | undefined): Requester | undefined {
  while (caller !== undefined && !isRequester(caller)) caller = caller.parent;
  return caller;
}

/** The route from the first request down to `caller`: bean names and injection points in turn. */
export function pathTo(caller: Caller | undefined): string[] {
  const path: string[] = [];
  for (let each = nearestRequester(caller); each !== undefined; each = nearestRequester(each.parent)) {
    const step = each.point ? describePoint(each.point) : each === caller ? undefined : `a lookup in ${each.phase}`;
    if (step !== undefined) path.push(step);
    path.push(each.record.name);
  }
  return path.reverse();
}

function detailsAt(record: BeanRecord, path: readonly string[]): ErrorDetails {
  return { beanName: record.name, source: record.definition.source, path };
}

/**
 * The error for a failed creation. It is made once, where the failure happened, and passes through the beans that were
 * waiting unchanged: its path names them, and the cause is not buried.
 */
export function creationError(requester: Requester, cause: unknown): BeanCreationError {
  if (cause instanceof BeanCreationError) return cause;
  const { record } = requester;
  const known = cause instanceof BeanloomError ? cause : undefined;
  const details = {
    ...detailsAt(record, pathTo(requester)),
    remedy: known?.remedy ?? remedyFor(requester, cause),
    cause,
  };
  const problem = known?.problem ?? messageOf(cause);
  const { point, phase } = requester;
  if (point === undefined || phase === ASSIGNING) {
    const where = point === undefined ? phase : `${phase} ${describePoint(point)}`;
    return new BeanCreationError(`${problem} (in ${where} of bean "${record.name}")`, details);
  }
  return new (point.label === DEPENDS_ON ? BeanCreationError : UnsatisfiedDependencyError)(problem, details);
}

function remedyFor({ record, phase }: Requester, cause: unknown): string | undefined {
  const usedTooSoon =
    phase === CONSTRUCTING && cause instanceof TypeError && membersOf(record.declaredClass).injected.length > 0;
  return usedTooSoon
    ? 'Fields are injected after the constructor has run. Use them in a @PostConstruct method.'
    : undefined;
}

/** The phase in which a resolved value is handed to the current point. */
export const ASSIGNING = 'the assignment to';
export const CONSTRUCTING = 'the constructor';
export const DEFINING = 'the definition';
export const POST_PROCESSING = 'a post-processor';
export const initPhase = ({ member }: Callback): string => `the init method ${String(member)}()`;
export const methodPhase = ({ member }: Callback): string => `the method ${String(member)}()`;
export const factoryPhase = ({ factory, factoryMethod }: BeanDefinition): string =>
  factory === undefined ? `the factory method ${factoryMethod}()` : 'the factory';

const LOOKUPS_COUNT = ' A lookup or an event in an async factory counts as a dependency, even if it is not awaited.';
const MAKE_LAZY = 'Make one of these injection points lazy, as in ref(key, { lazy: true })';

/** The bean names of a loop, ending with the first again. */
function namesOf(loop: readonly Caller[]): string[] {
  const names = loop.filter(isRequester).map(({ record }) => record.name);
  return [...names, names[0]!];
}

function detailsOfLoop(names: readonly string[], closer: Caller): ErrorDetails {
  const requester = nearestRequester(closer)!;
  const path = pathTo(requester);
  if (requester.point === undefined) path.push(`a lookup in ${requester.phase}`);
  const next = names[names.indexOf(requester.record.name) + 1]!;
  return { ...detailsAt(requester.record, [...path, next]), beanName: names[0] };
}

/** For a loop in which no member can be handed over early. Its last member closed it. */
export function unbuildableLoopError(loop: readonly Caller[]): BeanCurrentlyInCreationError {
  const names = namesOf(loop);
  const records = loop.filter(isRequester).map(({ record }) => record);
  const [problem, remedy] = records.some(({ registry }) => !registry.settings.allowCircularReferences)
    ? ['Circular references are switched off, and these beans form one', ', or set allowCircularReferences.']
    : records.some((record) => record.hasCustomScope) || records.every((record) => !record.isSingleton)
      ? ['These beans form a loop, which only singletons can close', ', or make one of the beans a singleton.']
      : ['Each of these beans needs the next before it can be constructed', ', or inject it into a field instead.'];
  return new BeanCurrentlyInCreationError(`${problem}: ${formatPath(names)}.`, {
    ...detailsOfLoop(names, loop.at(-1)!),
    loop: names,
    remedy: MAKE_LAZY + remedy + (records.length < loop.length ? LOOKUPS_COUNT : ''),
  });
}

/** For a loop that passes through the `dependsOn` of its last member. */
export function dependsOnLoopError(loop: readonly Caller[]): BeanCreationError {
  const names = namesOf(loop);
  return new BeanCreationError(`These beans form a loop through dependsOn: ${formatPath(names)}.`, {
    ...detailsOfLoop(names, loop.at(-1)!),
    remedy:
      'A bean in dependsOn must be ready first. Remove the dependsOn, or make an injection point in the loop lazy.',
  });
}

/** For a bean that was wrapped after its cycle had been given the unwrapped one. */
export function wrappedTooLateError(requester: Requester, holders: readonly Requester[]): BeanCurrentlyInCreationError {
  const names = new Set(holders.map(({ record }) => `"${record.name}"`));
  const { name } = requester.record;
  return new BeanCurrentlyInCreationError(
    `A post-processor replaced "${name}" after a cycle had already injected it into: ${[...names].join(', ')}.`,
    {
      ...detailsAt(requester.record, pathTo(requester)),
      remedy:
        'Have the processor wrap in getEarlyBeanReference too, as AbstractAutoProxyCreator does, or make an injection point in the cycle lazy.',
    },
  );
}

/** For a singleton that would keep the bean of one scope for ever. */
export function captiveScopeError(holder: BeanRecord, held: BeanRecord, path: readonly string[]): BeanCreationError {
  return new UnsatisfiedDependencyError(
    `The singleton "${holder.name}" would keep "${held.name}" beyond the end of its ${held.scope} scope.`,
    {
      ...detailsAt(holder, path),
      remedy: `Give "${held.name}" a scoped proxy (scopedProxy: true), or inject a provider: ref(key, { provider: true }).`,
    },
  );
}
