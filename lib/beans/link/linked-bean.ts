// Links a definition into the one description of a bean. A creation runs it, a plan is compiled from it, the start-up
// check reads its problems and its loops, and `describe()` prints it.
import { type AbstractClass, hasMethod } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { invalidDefinition } from '../definition/check-definition.js';
import { ref } from '../definition/values.js';
import { BeanCreationNotAllowedError, BeanIsAbstractError } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { canonicalBeanName } from '../registry/names.js';
import { linkArguments } from './arguments.js';
import { BARE, type LinkedInstance, linkInstance } from './linked-instance.js';
import { withMethodOverrides } from './method-overrides.js';
import { blank, problemsWithNames } from './named-methods.js';
import type { Need, NeedOf, Problem } from './needs.js';
import { ValueLinker } from './value-linker.js';

/** How to make one bean, at one version of its registry. Linking makes no bean, and throws for no mistake. */
export interface LinkedBean {
  readonly version: number;
  readonly definition: BeanDefinition;
  readonly dependsOn: readonly Need[];
  /** The class to construct; `undefined` when a factory makes the bean. */
  readonly beanClass: AbstractClass | undefined;
  /** The bean whose method makes this one. */
  readonly owner: Need | undefined;
  /** The class whose method the arguments are for. A creation that finds another links them anew. */
  readonly ownerClass: AbstractClass | undefined;
  readonly args: readonly Need[];
  /** Whether only a construction can show that it needs no arguments. */
  readonly isMixed: boolean;
  /** How many inner beans the arguments have. */
  readonly innerBeans: number;
  /** The class that `instance` is for. A creation that gets another links that anew. */
  readonly instanceClass: AbstractClass | undefined;
  readonly instance: LinkedInstance;
  /** What a creation would fail on although no need has it: a scope that is not there, or a method that is not. */
  readonly problems: readonly Problem[];
}

/** The label of a `dependsOn` step in a path. */
export const DEPENDS_ON = 'dependsOn';

const NONE: readonly never[] = [];

/**
 * The linked bean at the current version, or the problem that keeps any creation from beginning.
 * @param keep Whether to keep it for the next caller. Until a creation has fixed a definition, it may be edited unseen.
 */
export function linkOf(record: BeanRecord, keep = record.state !== 'open'): LinkedBean | Problem {
  const kept = record.link as LinkedBean | undefined;
  if (kept !== undefined && kept.version === record.registry.version && kept.definition === record.merged) return kept;
  record.registry.noticeEdits();
  const linked = link(record);
  record.link = keep && 'args' in linked ? linked : undefined;
  return linked;
}

/** Every need and problem of a bean, with collections opened, in the order in which a creation meets them. */
export function needsOf(record: BeanRecord, keep?: boolean): readonly Need[] {
  const linked = linkOf(record, keep);
  if (!('args' in linked)) return [linked];
  const { dependsOn, owner, args, instance, problems } = linked;
  const hasOnlyArguments = owner === undefined && instance === BARE && dependsOn.length + problems.length === 0;
  if (hasOnlyArguments && !args.some(isCollection)) return args;
  const injected = [...instance.members.flatMap(({ needs }) => needs), ...instance.properties.map(({ need }) => need)];
  return [...dependsOn, owner, ...args, instance.problem, ...injected, ...problems].flatMap(opened);
}

const isCollection = (need: Need | undefined): need is NeedOf<'collection'> => need?.kind === 'collection';
const opened = (need: Need | undefined): Need[] =>
  isCollection(need) ? need.items.flatMap(opened) : need ? [need] : [];

/** The linked bean for a creation that is about to begin. Throws if none can. */
export function linkForCreation(record: BeanRecord): LinkedBean {
  if (record.registry.isClosed) {
    throw new BeanCreationNotAllowedError(`The bean "${record.name}" cannot be created: its container is closed.`, {
      beanName: record.name,
      remedy: 'Stop the work that uses it before closing the context.',
    });
  }
  record.remerge();
  const linked = linkOf(record, true);
  if ('args' in linked) return linked;
  throw linked.cause();
}

function link(record: BeanRecord): LinkedBean | Problem {
  const linker = new ValueLinker(record);
  const fault = record.merged === undefined ? record.fault : undefined;
  if (fault !== undefined) return linker.problem(fault);
  const definition = record.merged!;
  let beanClass: AbstractClass | undefined;
  try {
    beanClass = classToConstruct(record, definition);
  } catch (error) {
    return linker.problem(() => error);
  }

  const { factory, factoryBean, factoryMethod, dependsOn, initMethod, destroyMethod } = definition;
  linker.stage = 'dependsOn';
  const ordering = dependsOn?.map((name) => linker.link({ label: DEPENDS_ON, value: ref(name) }));
  linker.stage = 'factoryBean';
  const hasOwner = factory === undefined && factoryBean !== undefined;
  const owner = hasOwner ? linker.link({ label: 'factoryBean', value: ref(factoryBean) }) : undefined;
  const ownerDefinition = owner && definitionOfOwner(owner);
  const declarer = ownerDefinition?.beanClass;
  const ownerClass = declarer && hasMethod(declarer.prototype, factoryMethod!) ? declarer : undefined;
  const args = linkArguments(linker, ownerClass && blank(ownerClass), definition.constructorArgs);
  const { innerBeans, isMixed } = linker;
  const instanceClass = beanClass ?? record.declaredClass;
  const instance = linkInstance(linker, instanceClass, definition.properties);
  const namesOthers = (owner ?? initMethod ?? destroyMethod) !== undefined || record.hasCustomScope;
  return {
    version: record.registry.version,
    definition,
    dependsOn: ordering ?? NONE,
    beanClass,
    owner,
    ownerClass,
    args,
    isMixed,
    innerBeans,
    instanceClass,
    instance,
    problems: namesOthers ? problemsWithNames(linker, ownerDefinition) : NONE,
  };
}

/** Throws for a definition that can make no bean. */
function classToConstruct(record: BeanRecord, definition: BeanDefinition): AbstractClass | undefined {
  const { abstract, source, beanClass, factoryBean, lookupMethods, replacedMethods } = definition;
  if (abstract) {
    throw new BeanIsAbstractError(`The definition of "${record.name}" is abstract.`, {
      beanName: record.name,
      source,
      remedy: 'Ask for a bean that has it as its parent, or remove "abstract".',
    });
  }
  if (factoryBean !== undefined) checkFactoryBean(record);
  const type = record.isConstructed ? beanClass : undefined;
  return (lookupMethods ?? replacedMethods) === undefined ? type : withMethodOverrides(record, type);
}

/** Refuses a bean that is to be made by a method of itself. */
export function checkFactoryBean({ registry, name, effective }: BeanRecord): void {
  const { factoryBean } = effective;
  if (typeof factoryBean !== 'string' || canonicalBeanName(registry, factoryBean) !== name) return;
  throw invalidDefinition(name, effective, 'has itself as its factoryBean', 'Name the bean that has the method.');
}

/** The definition of a factory bean, where that tells its class. */
function definitionOfOwner(owner: Need): BeanDefinition | undefined {
  const record = owner.kind === 'beans' ? owner.target?.record : undefined;
  return record?.isListed && record.isConstructed && !record.isFactoryBean ? record.effective : undefined;
}
