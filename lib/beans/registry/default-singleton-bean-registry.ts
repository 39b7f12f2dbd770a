import { IllegalStateError } from '../../core/errors.js';
import { classOf, hasMethod } from '../../core/types.js';
import { BeanCreationError, BeanCreationNotAllowedError, BeanCurrentlyInCreationError } from '../errors.js';
import { Activity } from '../runtime/activity.js';
import { AliasRegistry } from './alias-registry.js';
import { Bond, DependencyGraph } from './dependency-graph.js';
import { Destructions } from './destruction.js';
import { type Disposal, DISPOSE_METHODS } from './disposal.js';

const MOST_SUPPRESSED_ERRORS = 100;

/** Holds the place of a singleton that can give an early reference. */
const UNFINISHED = Symbol('unfinished');

/**
 * Holds singletons, their aliases, who depends on whom, and how each is destroyed. It knows nothing of definitions.
 *
 * A singleton passes through three states. While it is in creation it may have a factory for an early reference; that
 * factory runs at most once, and its result is the early reference; last, it is a finished singleton.
 * The methods that take a singleton's name take its real name, not an alias.
 */
export class DefaultSingletonBeanRegistry {
  /** @internal */
  readonly aliases = new AliasRegistry();
  /** @internal */
  readonly graph = new DependencyGraph();
  /** @internal */
  readonly activity = new Activity();
  /** @internal */
  readonly destructions = new Destructions(this.activity);

  /** Lists {@link UNFINISHED} singletons too, so that it keeps the order of instantiation. */
  readonly #singletons = new Map<string, unknown>();
  readonly #early = new Map<string, { factory?: () => unknown; reference?: unknown }>();
  /** The names that `getSingleton` is making. A bean factory keeps track of its own creations. */
  readonly #inCreation = new Set<string>();
  #creations = 0;
  readonly #exemptFromCreationCheck = new Set<string>();
  readonly #disposals = new Map<string, readonly Disposal[]>();
  #suppressedErrors: unknown[] = [];
  #creationBans = 0;

  /** Gives the bean called `name` a further name. */
  registerAlias(name: string, alias: string): void {
    this.aliases.add(name, alias, false);
  }

  /** Removes an alias; an error if there is none of that name. */
  removeAlias(alias: string): void {
    if (this.aliases.remove(alias)) return;
    throw new IllegalStateError(`There is no alias "${alias}".`, { remedy: 'Check with isAlias() first.' });
  }

  /** Whether `name` is an alias. */
  isAlias(name: string): boolean {
    return this.aliases.has(name);
  }

  /** The aliases that lead to `name`. */
  getAliases(name: string): string[] {
    return this.aliases.aliasesOf(name);
  }

  /** The real name behind an alias; any other name as it is. */
  canonicalName(name: string): string {
    return this.aliases.canonicalName(name);
  }

  /** Adds a finished object, which gets no init or destroy callbacks. The name must be free. */
  registerSingleton(name: string, instance: unknown): void {
    if (this.containsSingleton(name)) {
      const [held, offered] = [this.#singletons.get(name), instance].map((each) => classOf(each)?.name ?? 'null');
      throw new IllegalStateError(`Cannot register the ${offered} as "${name}": that name holds a ${held} already.`, {
        beanName: name,
        remedy: 'Choose another name, or remove the first with destroySingleton().',
      });
    }
    this.addSingleton(name, instance);
  }

  /** Stores a finished singleton, in place of any early reference. */
  addSingleton(name: string, instance: unknown): void {
    this.store(name, instance);
    this.#early.delete(name);
  }

  /** @internal */
  store(name: string, instance: unknown): void {
    this.#singletons.set(name, instance);
  }

  /** Offers an early reference to an unfinished singleton. `factory` runs only if a cycle needs it. */
  addSingletonFactory(name: string, factory: () => unknown): void {
    if (typeof factory !== 'function')
      throw new TypeError(`The early-reference factory of "${name}" must be a function.`);
    if (this.listUnfinished(name)) this.#early.set(name, { factory });
  }

  /** @internal */
  listUnfinished(name: string): boolean {
    return !this.containsSingleton(name) && !!this.#singletons.set(name, UNFINISHED);
  }

  /** @internal */
  protected earlyReferenceOf(name: string, mayMake: boolean): unknown {
    const factory = mayMake ? this.#early.get(name)?.factory : undefined;
    if (factory !== undefined) this.#early.set(name, { reference: factory() });
    return this.#early.get(name)?.reference;
  }

  /** The singleton or, while it is in creation, its early reference; `undefined` if there is neither. Creates nothing. */
  getSingleton(name: string, allowEarlyReference?: boolean): unknown;
  /** The singleton, made with `create` and stored if there is none. */
  getSingleton<T>(name: string, create: () => T): T;
  getSingleton(name: string, option: boolean | (() => unknown) = true): unknown {
    const held = this.#singletons.get(name);
    if (held === undefined ? this.#singletons.has(name) : held !== UNFINISHED) return held;
    if (typeof option === 'function') return this.#create(name, option);
    return held === UNFINISHED && this.isActuallyInCreation(name) ? this.earlyReferenceOf(name, option) : undefined;
  }

  /** Whether a finished singleton has that name. */
  containsSingleton(name: string): boolean {
    const held = this.#singletons.get(name);
    return held === undefined ? this.#singletons.has(name) : held !== UNFINISHED;
  }

  /** In order of instantiation; unfinished singletons that offer an early reference are listed too. */
  getSingletonNames(): string[] {
    return [...this.#singletons.keys()];
  }

  /** The number of names that `getSingletonNames` gives. */
  getSingletonCount(): number {
    return this.#singletons.size;
  }

  /** Forgets a singleton without destroying it. */
  removeSingleton(name: string): void {
    this.#singletons.delete(name);
    this.#early.delete(name);
  }

  /** Forgets every singleton without destroying any. */
  clearSingletonCache(): void {
    for (const name of this.#singletons.keys()) this.removeSingleton(name);
  }

  /** With `false`, exempts a name from the check for re-entry; `true` lifts the exemption. */
  setCurrentlyInCreation(name: string, inCreation: boolean): void {
    if (inCreation) this.#exemptFromCreationCheck.delete(name);
    else this.#exemptFromCreationCheck.add(name);
  }

  /** Whether the bean is being made and is not exempt from the check. */
  isCurrentlyInCreation(name: string): boolean {
    return !this.#exemptFromCreationCheck.has(name) && this.isActuallyInCreation(name);
  }

  /** Whether the bean is being made. */
  isActuallyInCreation(name: string): boolean {
    return this.#inCreation.has(name);
  }

  /** Keeps an error that was swallowed during a creation, to attach it to that creation's failure. */
  onSuppressedError(error: unknown): void {
    const keep = this.#creations > 0 && this.#suppressedErrors.length < MOST_SUPPRESSED_ERRORS;
    if (keep) this.#suppressedErrors.push(error);
  }

  /** Records that `dependent` needs `name`, and so is destroyed before it. */
  registerDependentBean(name: string, dependent: string): void {
    this.graph.add(this.canonicalName(name), dependent, Bond.member);
  }

  /** Records that `inner` belongs to `outer`, and so is destroyed right after it. */
  registerContainedBean(inner: string, outer: string): void {
    this.graph.addContained(inner, outer);
  }

  /** The beans that need `name` directly. */
  getDependentBeans(name: string): string[] {
    return this.graph.dependentsOf(name);
  }

  /** The beans that `name` needs directly. */
  getDependenciesForBean(name: string): string[] {
    return this.graph.dependenciesOf(name);
  }

  /** Whether `dependent` needs `name`, directly or not. */
  isDependent(name: string, dependent: string): boolean {
    return this.graph.isDependent(this.canonicalName(name), dependent);
  }

  /** Has an object disposed of, or a function called, when `name` is destroyed. There need be no singleton of that name. */
  registerDisposableBean(name: string, disposable: Disposable | AsyncDisposable | (() => unknown)): void {
    const method = DISPOSE_METHODS.find((each) => hasMethod(disposable, each));
    const run =
      method === undefined ? disposable : () => (disposable as unknown as Record<symbol, () => unknown>)[method]!();
    if (typeof run !== 'function') {
      throw new TypeError(
        `The disposable of "${name}" must be a function, or have Symbol.dispose or Symbol.asyncDispose.`,
      );
    }
    this.addDisposals(name, [{ beanName: name, run }]);
  }

  /** Destroys a singleton, its dependents first. Rejects with every failure once all callbacks have run. */
  destroySingleton(name: string): Promise<void> {
    return this.evict([name]);
  }

  /**
   * Waits for the creations that are under way, and destroys every singleton: newest first, but dependents before what
   * they need. No new singleton can begin meanwhile. Beans can be made again afterwards.
   */
  async destroySingletons(): Promise<void> {
    if (this.activity.isCallerInside) {
      throw new IllegalStateError(
        'destroySingletons() was called by a bean as it starts or stops, and would wait for that bean.',
        {
          remedy: 'Throw an error to stop start-up, or call it once the bean is ready.',
        },
      );
    }
    const liftBan = this.banCreation();
    try {
      while (!this.activity.isIdle) await this.activity.idle();
      await this.destructions.run(this.#takeAll());
    } finally {
      liftBan();
    }
  }

  /** @internal */
  addDisposals(name: string, disposals: readonly Disposal[]): void {
    this.#disposals.set(name, disposals);
  }

  /** @internal */
  addFirstDisposal(beanName: string, run: () => unknown): void {
    this.addDisposals(beanName, [{ beanName, run }, ...(this.#disposals.get(beanName) ?? [])]);
  }

  /**
   * Removes singletons and all that must go with them, and then destroys them.
   * @internal
   */
  evict(roots: readonly string[]): Promise<void> {
    const doomed = this.graph.remove(roots, (name) => this.containsSingleton(name));
    return this.destructions.destroy(
      doomed.map(({ name, needs }) => {
        const [instance, isDestroyed] = [this.getSingleton(name, false), !this.containsSingleton(name)];
        return { name, instance, needs, isDestroyed, disposals: this.#take(name) };
      }),
    );
  }

  /**
   * Refuses new singletons until the returned function is called.
   * @internal
   */
  banCreation(): () => void {
    this.#creationBans++;
    return () => void this.#creationBans--;
  }

  /** @internal */
  checkCreationAllowed(name: string): void {
    if (this.#creationBans === 0) return;
    throw new BeanCreationNotAllowedError(
      `The singleton "${name}" cannot be created: the container is shutting down.`,
      {
        beanName: name,
        remedy: 'Inject what a destroy callback needs instead of looking it up there.',
      },
    );
  }

  /** @internal */
  beginCreation(name: string): void {
    this.checkCreationAllowed(name);
    this.#creations++;
  }

  /** @internal */
  endCreation(failure?: unknown): void {
    if (--this.#creations > 0 || this.#suppressedErrors.length === 0) return;
    if (failure instanceof BeanCreationError) failure.relatedCauses.push(...this.#suppressedErrors);
    this.#suppressedErrors = [];
  }

  #create(name: string, create: () => unknown): unknown {
    if (this.isCurrentlyInCreation(name)) {
      throw new BeanCurrentlyInCreationError(`The singleton "${name}" is needed for its own creation.`, {
        beanName: name,
        remedy: 'Offer an early reference with addSingletonFactory(), or look the bean up later.',
      });
    }
    this.beginCreation(name);
    this.#inCreation.add(name);
    let failure: unknown;
    try {
      const instance = create();
      this.addSingleton(name, instance);
      return instance;
    } catch (error) {
      this.removeSingleton(name);
      throw (failure = error);
    } finally {
      this.#inCreation.delete(name);
      this.endCreation(failure);
    }
  }

  #take(name: string): readonly Disposal[] {
    const disposals = this.#disposals.get(name) ?? [];
    this.#disposals.delete(name);
    this.removeSingleton(name);
    return disposals;
  }

  // One bean at a time, so that a destroy callback is still served the singletons whose turn has not come.
  *#takeAll(): Generator<Disposal> {
    this.graph.complete();
    for (const name of this.graph.dependentsFirst([...this.#disposals.keys()].reverse())) yield* this.#take(name);
    this.graph.clear();
    this.clearSingletonCache();
  }
}
