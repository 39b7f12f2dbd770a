import { ApplicationConfig, DiscoveryService, MetadataScanner, ModuleRef, ModulesContainer } from '@nestjs/core';
import { aspectClassOf } from '../aop/aspect/aspect-class.js';
import { defaultBeanName } from '../context/configuration/declarations.js';
import { rolesOfObject } from '../context/role-index.js';
import { type AbstractClass, classOf, isClass, isPromise, isSubclass, prototypeOf } from '../core/types.js';

type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

/** Nest's record of one provider, as `DiscoveryService` gives it out. */
export type Wrapper = NonNullable<ReturnType<NestModule['providers']['get']>>;

/** A provider, a controller, or an enhancer such as a guard. */
export interface Provider {
  /** Its bean name. As in a context, namesakes are numbered, and `bean(name)` selects them all. */
  name: string;
  /** Undefined for a factory whose token is no class, and for an alias of an aspect or a listener. */
  readonly type: AbstractClass | undefined;
  readonly wrapper: Wrapper;
  /** Whether it is a singleton that Nest has finished. */
  isMade: boolean;
}

/** The providers of one application. They are only read. */
export class Providers {
  readonly all: Provider[] = [];
  /** The classes of Nest's own machinery, which get no advice. */
  readonly #nestsOwn = new Set<unknown>([ModuleRef, ApplicationConfig, DiscoveryService, MetadataScanner]);
  readonly #byClass = new Map<AbstractClass, Provider[]>();
  readonly #unmadeFactories = new Set<Provider>();

  constructor(private readonly modules: ModulesContainer) {
    const core = [...modules.values()].find(({ providers }) => providers.has(ModulesContainer));
    for (const token of core?.providers.keys() ?? []) this.#nestsOwn.add(token);
    const byName = new Map<string, Provider[]>();
    const wrappers = wrappersOf(modules);
    const byToken = new Map<unknown, Wrapper[]>();
    for (const wrapper of wrappers) addTo(byToken, wrapper.token, wrapper);
    for (const wrapper of wrappers) {
      if (this.#nestsOwn.has(wrapper.token)) continue;
      const type = isKnownThroughTarget(wrapper, byToken) ? undefined : typeOf(wrapper);
      const provider = { name: nameOf(wrapper), type, wrapper, isMade: false };
      if (byName.get(provider.name)?.some((earlier) => repeats(provider, earlier))) continue;
      this.all.push(provider);
      addTo(byName, provider.name, provider);
      if (wrapper.isFactory) this.#unmadeFactories.add(provider);
      if (provider.type !== undefined) addTo(this.#byClass, provider.type, provider);
    }
    for (const namesakes of byName.values()) {
      if (namesakes.length > 1) namesakes.forEach((provider, index) => (provider.name += `#${index + 1}`));
    }
  }

  isNestsOwn(type: AbstractClass): boolean {
    return this.#nestsOwn.has(type);
  }

  /** Whether some provider said, before it was made, that it is of this class. */
  declares(type: AbstractClass): boolean {
    return this.#byClass.has(type);
  }

  /** Takes note of an object that Nest has made, and gives its provider. Nest does not say which that is. */
  note(instance: object, type: AbstractClass): Provider | undefined {
    const ofClass = this.#byClass.get(type);
    const holds = ({ wrapper, isMade }: Provider): boolean => !isMade && wrapper.instance === instance;
    const holder = ofClass?.find(holds) ?? [...this.#unmadeFactories].find(holds);
    if (holder === undefined) {
      // While singletons are still to come, only a transient provider makes objects that it does not hold.
      const unmade = ofClass?.filter(({ isMade }) => !isMade);
      return unmade?.find(({ wrapper }) => wrapper.isTransient) ?? unmade?.[0];
    }
    holder.isMade = true;
    this.#unmadeFactories.delete(holder);
    return holder;
  }

  /** Whether an object is a singleton, perhaps of a module that was loaded late. */
  isSingleton(instance: object): boolean {
    return wrappersOf(this.modules).some((wrapper) => wrapper.instance === instance);
  }
}

/** Whether a provider is given with `useValue`. */
export function isValue(wrapper: Wrapper): boolean {
  return !wrapper.metatype;
}

/** Whether a provider has more than one object. Nest knows that only once it has made the singletons. */
export function isScoped(wrapper: Wrapper): boolean {
  return wrapper.isTransient || !wrapper.isDependencyTreeStatic();
}

/** The objects of a provider that Nest makes at start-up. */
export function staticInstancesOf(wrapper: Wrapper): unknown[] {
  if (!wrapper.isDependencyTreeStatic()) return [];
  if (!wrapper.isTransient) return [wrapper.instance];
  return wrapper.getStaticTransientInstances().map((each): unknown => each?.instance);
}

function wrappersOf(modules: ModulesContainer): Wrapper[] {
  return [...modules.values()].flatMap(({ providers, controllers, injectables }) => [
    ...providers.values(),
    ...controllers.values(),
    ...injectables.values(),
  ]);
}

function nameOf({ token }: Wrapper): string {
  if (isClass(token)) return defaultBeanName(token);
  return (typeof token === 'symbol' ? token.description : String(token)) || 'anonymous';
}

function typeOf(wrapper: Wrapper): AbstractClass | undefined {
  if (isValue(wrapper) && !isPromise(wrapper.instance)) return classOf(wrapper.instance);
  const declared = wrapper.isNotMetatype ? wrapper.token : wrapper.metatype;
  return isClass(declared) ? declared : undefined;
}

/** Whether `useExisting` leads to an aspect or a listener that has a provider of its own, and so would run twice. */
function isKnownThroughTarget(alias: Wrapper, byToken: ReadonlyMap<unknown, readonly Wrapper[]>): boolean {
  const { token } = alias;
  if (!alias.isAlias || !isClass(token)) return false;
  const isListener = rolesOfObject(Object.create(prototypeOf(token))).has('listener');
  if (!isListener && aspectClassOf(token) === undefined) return false;
  const reached = new Set([alias]);
  for (const { isAlias, inject } of reached) {
    if (isAlias) for (const target of byToken.get(inject?.[0]) ?? []) reached.add(target);
  }
  return [...reached].some((target) => {
    const type = target.token === token && target.isAlias ? undefined : typeOf(target);
    return type !== undefined && isSubclass(type, token);
  });
}

/** One value that two modules list is one bean, and an aspect that they both list advises once. */
function repeats({ type, wrapper }: Provider, earlier: Provider): boolean {
  if (type !== earlier.type || wrapper.token !== earlier.wrapper.token) return false;
  if (isValue(wrapper)) return wrapper.instance === earlier.wrapper.instance;
  return type !== undefined && aspectClassOf(type) !== undefined;
}

function addTo<K, V>(groups: Map<K, V[]>, key: K, member: V): void {
  if (groups.get(key)?.push(member) === undefined) groups.set(key, [member]);
}
