import { type BeanKey, type BeanType, isBeanKey, isBeanType } from '../../core/token.js';
import { NO_OPTIONS } from '../definition/values.js';
import { checked } from '../link/bean-types.js';
import { LOOKUP } from '../link/candidates.js';
import { ABSENT, Dependency } from '../link/needs.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import { runAsync } from '../runtime/promise-of.js';
import { callingTask, running } from '../runtime/running.js';
import { start } from '../runtime/scheduler.js';
import { Lookup, type Steps, type Task } from '../runtime/task.js';
import { BeanCreation } from './bean-creation.js';
import type { Fetch } from './bean-task.js';
import { fetchBean } from './fetch.js';
import { HotBean, scopedAccess } from './planner.js';
import { peekBean } from './ready-beans.js';
import { notReady } from './run-lookup.js';
import { keepers, supplyBeans } from './supply-beans.js';

/** What a key led to last time: a bean that stays the same, or a quick way to get one, which may give {@link ABSENT}. */
interface Shortcut {
  readonly version: number;
  readonly bean: unknown;
  source: { run(): unknown } | undefined;
  /** Counts the uses of a prototype, until it has a plan as its source. */
  readonly hot: HotBean | undefined;
}

type TypeOrArgs = BeanType | readonly unknown[] | undefined;

/** `getBean` and `getBeanAsync`, with shortcuts for keys that were asked for before. */
export class Lookups {
  readonly #shortcuts = new Map<BeanKey, Shortcut>();
  /** A loop tends to ask for the key that came last, and reading the map is a third of making a bare prototype. */
  #newestKey: BeanKey | undefined;
  #newest: Shortcut | undefined;
  /** Prototypes whose synchronous callers could not wait. No registry holds one, so it would be lost and made again. */
  readonly #abandoned = new Map<BeanRecord, Task>();

  constructor(readonly registry: BeanRegistry) {}

  /** For when a singleton is removed, which any of them may hold. */
  forget(): void {
    this.#newestKey = this.#newest = undefined;
    if (this.#shortcuts.size > 0) this.#shortcuts.clear();
    if (this.#abandoned.size > 0) this.#abandoned.clear();
  }

  get(key: BeanKey, typeOrArgs: TypeOrArgs, args: readonly unknown[] | undefined): unknown {
    const shortcut = typeOrArgs === undefined && args === undefined ? this.#shortcutFor(key) : undefined;
    // What a bean asks for as it is made is a dependency, which the long way records.
    if (shortcut !== undefined && shortcut.version === this.registry.version && callingTask() === undefined) {
      if (shortcut.bean !== undefined) return shortcut.bean;
      const source = running.inline === undefined ? (shortcut.source ??= shortcut.hot?.count()) : undefined;
      const bean = source === undefined ? ABSENT : source.run();
      if (bean !== ABSENT) return bean;
    }
    return this.#getInFull(key, typeOrArgs, args);
  }

  getAsync(key: BeanKey, typeOrArgs: TypeOrArgs, args: readonly unknown[] | undefined): Promise<unknown> {
    return runAsync((task) => this.#lookUp(task, key, typeOrArgs, args, {}));
  }

  #shortcutFor(key: BeanKey): Shortcut | undefined {
    return key === this.#newestKey ? this.#newest : this.#shortcuts.get(key);
  }

  #getInFull(key: BeanKey, typeOrArgs: TypeOrArgs, args: readonly unknown[] | undefined): unknown {
    const found: { handle?: BeanHandle } = {};
    const lookup = start(new Lookup((task) => this.#lookUp(task, key, typeOrArgs, args, found)), true);
    const handle = (typeOrArgs ?? args) === undefined ? found.handle : undefined;
    if (!lookup.settled) return this.#abandon(key, handle, lookup);
    const bean = lookup.result();
    if (handle !== undefined && this.#shortcuts.get(key)?.version !== this.registry.version) this.#remember(key, bean);
    return bean;
  }

  #abandon(key: BeanKey, handle: BeanHandle | undefined, lookup: Task): never {
    if (handle?.part === 'bean' && handle.record.scope === 'prototype') this.#abandoned.set(handle.record, lookup);
    throw notReady(key, lookup);
  }

  /** Making the bean may have changed the registry, so this searches anew. */
  #remember(key: BeanKey, bean: unknown): void {
    const dependency = new Dependency(this, key, LOOKUP);
    const { target, version } = dependency;
    if (target === undefined || target.record.creation !== undefined) return;
    const { record, part } = target;
    const isFixed = peekBean(target) === bean;
    const scope = isFixed || part === 'factory' ? 'singleton' : record.scope;
    const hot =
      scope === 'prototype' ? new HotBean(target, key, (lookup) => this.#abandon(key, target, lookup)) : undefined;
    const source = scope !== 'singleton' && hot === undefined ? scopedAccess(target, key) : undefined;
    this.#newest = { version, bean: isFixed ? bean : undefined, source, hot };
    this.#shortcuts.set((this.#newestKey = key), this.#newest);
  }

  *#lookUp(
    task: Task,
    key: BeanKey,
    typeOrArgs: TypeOrArgs,
    given: readonly unknown[] | undefined,
    found: { handle?: BeanHandle },
  ): Steps {
    const [type, args] = Array.isArray(typeOrArgs)
      ? [undefined, typeOrArgs]
      : [typeOrArgs as BeanType | undefined, given];
    checkArguments(key, type, args);
    // The winner is fetched last, after any FactoryBean that is built to learn a type.
    const fetch: Fetch = (_, handle, own) => this.#fetch(task, (found.handle = handle), own);
    const bean = yield* supplyBeans(task, new Dependency(this, key, LOOKUP), fetch, args);
    return type === undefined ? bean : checked(found.handle!, bean, key, type);
  }

  #fetch(task: Task, handle: BeanHandle, args: readonly unknown[] | undefined): Steps {
    const abandoned = args === undefined && handle.part === 'bean' ? this.#abandoned.get(handle.record) : undefined;
    if (abandoned === undefined) return fetchBean(task, handle, args);
    this.#abandoned.delete(handle.record);
    return takeOver(abandoned, fetchBean(task, handle));
  }
}

/**
 * Work that gets a bean as a dependency of the bean whose factory is calling, with all that an injection implies.
 * It is `undefined` for any other caller.
 */
export function injectionForCaller(
  registry: BeanRegistry,
  key: BeanKey,
  args?: readonly unknown[],
): ((lookup: Lookup) => Steps) | undefined {
  const caller = callingTask();
  if (!(caller instanceof BeanCreation) || caller.given === undefined) return undefined;
  return function* (lookup) {
    keepers.set(lookup, caller.record);
    const dependency = new Dependency({ registry, holder: caller.record }, key, NO_OPTIONS);
    const bean = yield* supplyBeans(lookup, dependency, fetchBean, args);
    caller.given?.push(bean);
    return bean;
  };
}

/** The outcome of another caller's lookup, unless it used a scoped bean: then it belongs to that caller's scope. */
function* takeOver(abandoned: Task, otherwise: Steps): Steps {
  try {
    const bean = abandoned.usesContext ? undefined : yield abandoned;
    if (!abandoned.usesContext) return bean;
  } catch (error) {
    if (!abandoned.usesContext) throw error;
  }
  return yield* otherwise;
}

function checkArguments(key: unknown, type: unknown, args: unknown): void {
  if (!isBeanKey(key)) {
    const hint = key === undefined ? ' A class is undefined until its module has loaded.' : '';
    throw new TypeError(
      `getBean takes a bean name, a class or a token, not ${key === null ? 'null' : typeof key}.${hint}`,
    );
  }
  const typeFits = type === undefined || (typeof key === 'string' && isBeanType(type));
  if (!typeFits || (args !== undefined && !Array.isArray(args))) {
    throw new TypeError(
      "After the key, getBean takes an array of arguments, as in getBean('report', [2030]). A name may have a type first.",
    );
  }
}
