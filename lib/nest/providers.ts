import { ApplicationConfig, DiscoveryService, MetadataScanner, ModuleRef, ModulesContainer } from '@nestjs/core';
import { aspectClassOf } from '../aop/aspect/aspect-class.js';
import { blank } from '../beans/link/named-methods.js';
import { withoutNumber } from '../beans/registry/names.js';
import { defaultBeanName } from '../context/configuration/declarations.js';
import { rolesOfObject } from '../context/role-index.js';
import { writtenDecorations } from '../core/decorations.js';
import {
  type AbstractClass,
  classOf,
  isClass,
  isPromise,
  isSubclass,
  prototypeOf,
  superclassOf,
} from '../core/types.js';

export type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

/** Nest's record of one provider, as `DiscoveryService` gives it out. */
export type Wrapper = NonNullable<ReturnType<NestModule['providers']['get']>>;

/** A provider, a controller, or an enhancer such as a guard. */
export interface Provider {
  /** Its bean name. As in a context, namesakes are numbered, and `bean(name)` selects them all. */
  name: string;
  /** Undefined for a factory whose token is no class, and for an alias of an aspect or a listener. */
  readonly type: AbstractClass | undefined;
  readonly wrapper: Wrapper;
  /** Whether its class has a decorator of beanloom's, or listens to events without one. */
  readonly isMarked: boolean;
  readonly isLazy: boolean;
  /** Whether it is a singleton that Nest has finished. */
  isMade: boolean;
}

const NONE: readonly never[] = [];

/** The providers of one application. They are only read. */
export class Providers {
  /** Those that it starts with, and so none of a lazy module. */
  readonly initial: readonly Provider[];
  /** The classes of Nest's own machinery, which get no advice. */
  readonly #nestsOwn = new Set<unknown>([ModuleRef, ApplicationConfig, DiscoveryService, MetadataScanner]);
  readonly #byName = new Map<string, Provider[]>();
  readonly #byClass = new Map<AbstractClass, Provider[]>();
  readonly #unmadeFactories = new Set<Provider>();
  readonly #aliases = new Map<Wrapper, Provider[]>();
  readonly #read = new WeakSet<NestModule>();
  readonly #initialSize: number;

  constructor(private readonly modules: ModulesContainer) {
    const core = [...modules.values()].find(({ providers }) => providers.has(ModulesContainer));
    for (const token of core?.providers.keys() ?? []) this.#nestsOwn.add(token);
    this.#initialSize = modules.size;
    this.initial = this.#add([...modules.values()], false);
  }

  /** The lazy modules that are on their way. Nest shows their values before it lists them. */
  get loading(): readonly NestModule[] {
    if (this.modules.size === this.#initialSize) return NONE;
    return [...this.modules.values()].filter((module) => !this.#read.has(module));
  }

  /** Reads the lazy module for which Nest has just made this object, if there is one. By then its lists are complete. */
  readLazy(instance: object): readonly Provider[] {
    const { loading } = this;
    if (loading.length === 0) return NONE;
    const hasMade = (wrapper: Wrapper): boolean => !isValue(wrapper) && wrapper.instance === instance;
    return this.#add(
      loading.filter((module) => wrappersOf(module).some(hasMade)),
      true,
    );
  }

  isNestsOwn(type: AbstractClass): boolean {
    return this.#nestsOwn.has(type);
  }

  /** Whether some provider said, before any was made, that it is of this class. */
  declares(type: AbstractClass): boolean {
    return this.#byClass.get(type)?.[0]!.isLazy === false;
  }

  named(name: string): Provider | undefined {
    const namesakes = this.#byName.get(name) ?? this.#byName.get(withoutNumber(name));
    return namesakes?.find((provider) => provider.name === name);
  }

  /** The providers that lead to this one with `useExisting`. */
  aliasesOf({ wrapper }: Provider): readonly Provider[] {
    return this.#aliases.get(wrapper) ?? [];
  }

  /** Whether an object is the singleton of a provider of its class, or of a factory that is yet to be noted. */
  holds(instance: object, type: AbstractClass): boolean {
    return [...(this.#byClass.get(type) ?? NONE), ...this.#unmadeFactories].some(
      ({ wrapper }) => wrapper.instance === instance,
    );
  }

  /** Takes note of an object that Nest has made, and gives its provider. Nest does not say which that is. */
  note(instance: object, type: AbstractClass): Provider | undefined {
    const ofClass = this.#byClass.get(type) ?? NONE;
    const first = ofClass.find(({ wrapper }) => wrapper.instance === instance);
    const holder =
      first?.isMade === false
        ? first
        : [...ofClass, ...this.#unmadeFactories].find(
            ({ wrapper, isMade }) => !isMade && wrapper.instance === instance,
          );
    if (holder === undefined) return first ?? this.#scopedMakerOf(instance, ofClass);
    holder.isMade = true;
    this.#unmadeFactories.delete(holder);
    return first ?? holder;
  }

  #scopedMakerOf(instance: object, ofClass: readonly Provider[]): Provider | undefined {
    const unmade = ofClass.filter(({ isMade, wrapper }) => !isMade && !wrapper.isAlias);
    return (
      // While singletons are still to come, only a transient provider makes objects that it does not hold.
      unmade.find(({ wrapper }) => wrapper.isTransient) ??
      unmade[0] ??
      [...this.#unmadeFactories].find(({ type, wrapper }) => type && instance instanceof type && !wrapper.isAlias)
    );
  }

  #add(modules: readonly NestModule[], isLazy: boolean): Provider[] {
    for (const module of modules) this.#read.add(module);
    const providers: Provider[] = [];
    const numbered: Provider[][] = [];
    modules.flatMap(wrappersOf).forEach((wrapper) => {
      if (this.#nestsOwn.has(wrapper.token)) return;
      const targets = wrapper.isAlias ? targetsOf(wrapper, this.modules) : undefined;
      const type = targets && isKnownThroughTarget(wrapper, targets) ? undefined : typeOf(wrapper);
      const provider = { name: nameOf(wrapper), type, wrapper, isMarked: isMarked(type), isLazy, isMade: false };
      if (this.#byName.get(provider.name)?.some((earlier) => repeats(provider, earlier))) return;
      providers.push(provider);
      const namesakes = addTo(this.#byName, provider.name, provider);
      if (namesakes.length > 1) provider.name += `#${namesakes.length}`;
      if (namesakes.length === 2 && !isLazy) numbered.push(namesakes);
      if (wrapper.isFactory) this.#unmadeFactories.add(provider);
      if (type !== undefined) addTo(this.#byClass, type, provider);
      targets?.forEach((target) => addTo(this.#aliases, target, provider));
    });
    for (const [first] of numbered) first!.name += '#1';
    return providers;
  }
}

export function isListenerClass(type: AbstractClass): boolean {
  return rolesOfObject(blank(type)).has('listener');
}

/** Whether a provider is given with `useValue`. */
export function isValue(wrapper: Wrapper): boolean {
  return !wrapper.metatype;
}

export function isController(provider: Provider | undefined): boolean {
  return provider?.wrapper.host!.controllers.has(provider.wrapper.token) === true;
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

function wrappersOf({ providers, controllers, injectables }: NestModule): Wrapper[] {
  return Array.from(providers.values()).concat(Array.from(controllers.values()), Array.from(injectables.values()));
}

function isMarked(type: AbstractClass | undefined): boolean {
  if (type === undefined) return false;
  const hasOwn = writtenDecorations(type).length > 0 || Object.hasOwn(prototypeOf(type), 'onApplicationEvent');
  return hasOwn || isMarked(superclassOf(type));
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

/** The providers that `useExisting` leads to, directly or through other aliases. One in the same module hides the others. */
function targetsOf(alias: Wrapper, modules: ModulesContainer): Wrapper[] {
  const reached = new Set([alias]);
  for (const { isAlias, inject, host } of reached) {
    // On Nest 11, an alias that a test has overridden still says that it is one.
    if (!isAlias || !inject) continue;
    const token = inject[0] as Wrapper['token'];
    const homes = host?.providers.has(token)
      ? [host]
      : [...modules.values()].filter(({ exports }) => exports.has(token));
    for (const target of homes.flatMap(({ providers }) => providers.get(token) ?? [])) reached.add(target);
  }
  return [...reached].slice(1);
}

/** Whether an alias leads to an aspect or a listener that has a provider of its own, and so would run twice. */
function isKnownThroughTarget({ token }: Wrapper, targets: readonly Wrapper[]): boolean {
  if (!isClass(token)) return false;
  if (!isListenerClass(token) && aspectClassOf(token) === undefined) return false;
  return targets.some((target) => {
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

function addTo<K, V>(groups: Map<K, V[]>, key: K, member: V): V[] {
  let group = groups.get(key);
  if (group === undefined) groups.set(key, (group = [member]));
  else group.push(member);
  return group;
}
