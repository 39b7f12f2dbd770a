import { AbstractAutoProxyCreator } from '../../aop/auto-proxy/abstract-auto-proxy-creator.js';
import { unknownProducts } from '../../beans/lookup/type-discovery.js';
import { chooseCandidate, isAutowireCandidate } from '../../beans/injection/candidates.js';
import { IGNORES_BEAN, POST_PROCESSOR_HOOKS } from '../../beans/post-processors.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import { isListed } from '../../beans/registry/type-index.js';
import { type BeanType, describeKey } from '../../core/token.js';
import { type AbstractClass, classOf, hasMethod, isClass, superclassOf } from '../../core/types.js';
import { type BeanGraph, isBuilt } from './bean-graph.js';
import type { BeanNode, Edge, Flaw, Place, Search, Stage } from './bean-node.js';
import { sourceOfClass } from './needs-reader.js';

/** Why the definitions cannot prove that a finding will stop a bean from being made. */
export interface Doubt {
  /** Completes "This may not happen: ...". */
  readonly reason: string;
  /** It is possible, but nothing suggests it. */
  readonly isRemote: boolean;
}

/** Code that will run between the check and the creation of a bean. */
interface Actor {
  readonly label: string;
  /** The object, or its prototype while there is none. */
  readonly methods: object | undefined;
  readonly code: string;
  readonly holdsContainer: boolean;
}

// The names of public methods survive a minifier. A false match costs little: start-up tries the build first.
const CHANGES_DEFINITIONS =
  /\.(register(Singleton|BeanDefinition|Alias|Scope|Converter|ResolvableDependency)|(get|remove)BeanDefinition|addBeanPostProcessors?|set(ConversionService|ExpressionResolver))\(/;
const CHANGES_PROPERTIES = /\.propertySources\b|\.loadEnvFile\(|process\.env(\s*,|(\.\w+|\[.*?\])\s*[?|]*=[^=])/;
const CONTAINER_SETTERS = ['setBeanFactory', 'setApplicationContext', 'setEnvironment'];

const REPLACING_HOOKS = ['postProcessBeforeInitialization', 'postProcessAfterInitialization', 'predictBeanType'];
const STAND_IN_HOOKS = ['postProcessBeforeInstantiation', 'getCustomTargetSource'];
const POPULATION_HOOKS = [
  ...STAND_IN_HOOKS,
  'postProcessMergedBeanDefinition',
  'postProcessAfterInstantiation',
  'postProcessProperties',
];
const HOOKS_BY_STAGE: Record<Stage, readonly string[]> = {
  definition: [],
  dependsOn: [],
  factoryBean: STAND_IN_HOOKS,
  argument: [...STAND_IN_HOOKS, 'determineConstructorArgs'],
  member: POPULATION_HOOKS,
  property: POPULATION_HOOKS,
};

/** The weightiest of some doubts. */
export function strongest(doubts: readonly (Doubt | undefined)[]): Doubt | undefined {
  return doubts.find((doubt) => doubt?.isRemote === false) ?? doubts.find((doubt) => doubt !== undefined);
}

/** Knows what could still change the graph once beans are being made. Made only when something has been found. */
export class Doubts {
  /** Holds for every finding. */
  readonly general: Doubt | undefined;
  readonly #byStage = new Map<Stage, Doubt | undefined>();
  readonly #aboutProperties: Doubt | undefined;
  readonly #aboutContainer: Doubt | undefined;
  readonly #aboutReplacement: Doubt | undefined;
  /** The beans whose class is known only once they are made, by the type that they declare. */
  readonly #suppliers = new Map<BeanType | undefined, BeanRecord[]>();

  constructor(graph: BeanGraph, context: object) {
    const actors = [...actorsOf(graph), ...hookOf(context)];
    const doubt = (test: (actor: Actor) => boolean, effect: string, isRemote = false): Doubt | undefined => {
      const actor = actors.find(test);
      return actor && { reason: `${actor.label} ${effect}`, isRemote };
    };
    this.general = strongest([
      doubt(({ code }) => CHANGES_DEFINITIONS.test(code), 'may change the definitions as it starts'),
      // Many classes have a register() of their own.
      doubt(({ code }) => code.includes('.register('), 'may register beans as it starts', true),
    ]);
    this.#aboutProperties = doubt(({ code }) => CHANGES_PROPERTIES.test(code), 'may add properties as it starts');
    this.#aboutContainer = doubt(({ holdsContainer }) => holdsContainer, 'can change the context as it starts', true);
    this.#aboutReplacement = doubt((actor) => hasHook(actor, REPLACING_HOOKS), 'can replace beans with others', true);
    for (const [stage, hooks] of Object.entries(HOOKS_BY_STAGE)) {
      this.#byStage.set(
        stage as Stage,
        doubt((actor) => hasHook(actor, hooks), 'can change how beans are injected'),
      );
    }
    this.#findSuppliers(graph);
  }

  /** Whether the bean will really ask for this target. */
  aboutEdge(edge: Edge): Doubt | undefined {
    const { key, to } = edge;
    const rivalry = key === undefined ? undefined : this.#aboutSearch(edge, { key, candidates: [to.record] });
    return strongest([this.#aboutPlace(edge), rivalry]);
  }

  /** Whether the flaw will still be there when its bean is made. */
  aboutFlaw(flaw: Flaw): Doubt | undefined {
    const { about, search } = flaw;
    const doubts = [this.#aboutPlace(flaw), search && this.#aboutSearch(flaw, search)];
    if (about === 'text') doubts.push(this.#aboutProperties);
    if (about === 'text' || about === 'lookup') doubts.push(this.#aboutContainer);
    if (about === 'method') doubts.push({ reason: 'the instance can gain the method at run time', isRemote: true });
    if (search?.candidates.length === 0 && isClass(search.key)) doubts.push(this.#aboutReplacement);
    return strongest(doubts);
  }

  #aboutPlace({ from: { record }, stage }: Place): Doubt | undefined {
    const hooked = this.#byStage.get(stage);
    if (hooked !== undefined || stage !== 'member' || record.isConstructed) return hooked;
    return { reason: `the factory of "${record.name}" can return another class than it declares`, isRemote: true };
  }

  /** Whether a bean that turns out to have the type could win the search. */
  #aboutSearch({ from, point }: Place, { key, candidates }: Search): Doubt | undefined {
    if (typeof key === 'string') return undefined;
    const rivals = candidates.filter(({ record }) => record !== from.record);
    const wins = (record: BeanRecord): boolean =>
      record !== from.record &&
      !candidates.includes(record) &&
      chooseCandidate([record, ...rivals], point, key) === record;
    const doubt = (declared: BeanType | undefined, isRemote: boolean): Doubt | undefined => {
      const record = this.#suppliers.get(declared)?.find(wins);
      if (record === undefined) return undefined;
      return { reason: `"${record.name}" may turn out to be a ${describeKey(key)} once it is made`, isRemote };
    };
    // No class says that it stands for a token. Only a FactoryBean can, which a factory might return.
    if (!isClass(key)) return doubt(UNKNOWN_PRODUCT, false) ?? doubt(undefined, true);
    let found = doubt(UNKNOWN_PRODUCT, false) ?? doubt(undefined, false);
    for (let base = superclassOf(key); base !== undefined; base = superclassOf(base)) found ??= doubt(base, false);
    return found ?? doubt(ANY_TOKEN, true);
  }

  #findSuppliers({ container }: BeanGraph): void {
    const add = (declared: BeanType | undefined, record: BeanRecord): void => {
      if (!isAutowireCandidate(record)) return;
      if (!this.#suppliers.has(declared)) this.#suppliers.set(declared, []);
      this.#suppliers.get(declared)!.push(record);
    };
    for (const record of unknownProducts(container)) add(UNKNOWN_PRODUCT, record);
    for (const record of container.lineage.flatMap(({ definitions }) => definitions.all)) {
      if (!isListed(record) || !record.isSingleton || record.isConstructed || isBuilt(record)) continue;
      const { type } = record.effective;
      add(type === undefined || type === Object ? undefined : isClass(type) ? type : ANY_TOKEN, record);
    }
  }
}

// Stand in the index of suppliers where a declared class would.
const UNKNOWN_PRODUCT: AbstractClass = class {};
const ANY_TOKEN: AbstractClass = class {};

/** The post-processors that are in place, and the beans that start-up has still to make. */
function actorsOf({ container, nodes, holdersOfResolvables }: BeanGraph): Actor[] {
  const usesEnvironment = ({ edges }: BeanNode): boolean => edges.some(({ to }) => to.record.name === 'environment');
  const holders = new Set([...holdersOfResolvables, ...nodes.filter(usesEnvironment)].map(({ record }) => record));
  const processors = container.processors.all
    .filter((each) => !(IGNORES_BEAN in each) || each instanceof AbstractAutoProxyCreator)
    .map((methods): Actor => {
      const hooks = Object.values(methods).filter((value) => typeof value === 'function');
      const code = methods instanceof AbstractAutoProxyCreator ? '' : sourceOfClass(classOf(methods)) + hooks.join('');
      return { label: 'a post-processor', methods, code, holdsContainer: false };
    });
  const started = new Set(nodes.filter((node) => node.isNeededAtStartUp).map(({ record }) => record));
  const beans = [...new Set([...started, ...container.definitions.all])].flatMap((record): Actor[] => {
    if (!isListed(record)) return [];
    const type = record.instanceClass;
    const methods = type?.prototype as object | undefined;
    const { factory, beanClass = type, role } = record.effective;
    // A post-processor is made at start-up even if it is lazy.
    if (!hasHook({ methods }, POST_PROCESSOR_HOOKS) && (!started.has(record) || isBuilt(record))) return [];
    const isTold = role !== 'infrastructure' && CONTAINER_SETTERS.some((name) => hasMethod(methods, name));
    const code = sourceOfClass(beanClass) + String(factory ?? '');
    return [{ label: `"${record.name}"`, methods, code, holdsContainer: isTold || holders.has(record) }];
  });
  return [...beans, ...processors];
}

/** The `onRefresh` of a subclass of the context, which runs after the check. */
function hookOf(context: object): Actor[] {
  const type = classOf(context)!;
  if (superclassOf(type) === undefined) return [];
  const code = String(Reflect.get(context, 'onRefresh'));
  return [{ label: 'onRefresh()', methods: undefined, code, holdsContainer: true }];
}

/** The hooks that an auto-proxy creator inherits only put a bean behind a proxy, which changes no wiring. */
function hasHook({ methods }: Pick<Actor, 'methods'>, hooks: readonly string[]): boolean {
  const inherited = AbstractAutoProxyCreator.prototype;
  return hooks.some((hook) => hasMethod(methods, hook) && methods[hook] !== Reflect.get(inherited, hook));
}
