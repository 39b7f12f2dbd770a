import { type BeanKey, type BeanType, isBeanKey, isBeanType } from '../../core/token.js';
import { isObject } from '../../core/types.js';
import type { Container } from '../container.js';
import { ABSENT, fetchBean, peekBean } from '../creation/fetch.js';
import { isOutsideCreation } from '../creation/running.js';
import { start } from '../creation/scheduler.js';
import { Lookup, type Steps, type Task } from '../creation/task.js';
import { NO_OPTIONS } from '../definition/values.js';
import { chooseCandidate, isAutowireCandidate } from '../injection/candidates.js';
import { resolvableFor } from '../injection/resolve-reference.js';
import { planFor } from '../plan/planner.js';
import { ScopedAccess } from '../plan/scoped-access.js';
import type { BeanHandle, BeanRecord } from '../registry/bean-record.js';
import { noSuchBean, notOfRequiredType, noUniqueBean, nullBean } from './lookup-errors.js';
import { findByName, nameForParent } from './names.js';
import { notReady, runAsync, runSync } from './run-lookup.js';
import { learnProductType, productsToLearn } from './type-discovery.js';
import { isOfType } from './type-queries.js';

/** What a key led to last time. At most one of `bean` and `plan` is set. */
interface Shortcut {
  readonly handle: BeanHandle;
  bean: unknown;
  plan: { run(): unknown } | undefined;
}

type TypeOrArgs = BeanType | readonly unknown[] | undefined;

/** `getBean` and `getBeanAsync`, with shortcuts for keys that were asked for before. */
export class Lookups {
  readonly #shortcuts = new Map<BeanKey, Shortcut>();
  /** Prototypes whose synchronous callers could not wait. No registry holds one, so it would be lost and made again. */
  readonly #abandoned = new Map<BeanRecord, Lookup>();

  constructor(private readonly container: Container) {}

  /** Drops the shortcuts, since what they rely on has changed. */
  forget(): void {
    if (this.#shortcuts.size > 0) this.#shortcuts.clear();
  }

  /** For when a singleton is removed, which one of them may hold. */
  forgetAbandoned(): void {
    if (this.#abandoned.size > 0) this.#abandoned.clear();
  }

  get(key: BeanKey, typeOrArgs: TypeOrArgs, args: readonly unknown[] | undefined): unknown {
    const shortcut = typeOrArgs === undefined && args === undefined ? this.#shortcuts.get(key) : undefined;
    if (shortcut === undefined) return this.#getInFull(key, typeOrArgs, args);
    if (shortcut.bean !== undefined) return shortcut.bean;
    if (shortcut.plan !== undefined && isOutsideCreation()) return shortcut.plan.run();
    return this.#getAgain(key, shortcut);
  }

  getAsync(key: BeanKey, typeOrArgs: TypeOrArgs, args: readonly unknown[] | undefined): Promise<unknown> {
    return runAsync((task) => this.#lookUp(task, key, typeOrArgs, args, {}));
  }

  getByHandle(handle: BeanHandle, key: BeanKey = handle.name): unknown {
    return runSync(key, (task) => fetchBean(task, handle));
  }

  /** The one bean that a key stands for in `getBean`, as far as is known now. A factory's own beans hide its parent's. */
  find(key: BeanKey): BeanHandle | undefined {
    if (typeof key === 'string') return findByName(this.container, key);
    const found = this.container.types.find(key);
    if (found.length === 0) return this.container.parent?.lookups.find(key);
    const candidates = found.length > 1 && found.some(isAutowireCandidate) ? found.filter(isAutowireCandidate) : found;
    const winner = chooseCandidate(candidates, undefined, key);
    if (winner === undefined) throw noUniqueBean(key, candidates);
    return winner;
  }

  #getAgain(key: BeanKey, shortcut: Shortcut): unknown {
    const { handle } = shortcut;
    if (handle.record.container !== this.container) return this.#getInFull(key, undefined, undefined);
    const ready = peekBean(handle);
    if (ready !== ABSENT) return (shortcut.bean = this.checked(key, handle, ready));
    const bean = this.#getInFull(key, undefined, undefined, handle);
    const { record, part } = handle;
    if (part === 'factory' || record.isSingleton || (part === 'bean' && record.isBehindProxy)) return bean;
    if (record.hasCustomScope) shortcut.plan ??= new ScopedAccess(handle, key);
    else if (this.container.parent === undefined) shortcut.plan = planFor(record);
    // A parent can change without this factory dropping its shortcuts, so then the plan is checked on each use.
    else shortcut.plan ??= { run: () => planFor(record)?.run() ?? this.#getInFull(key, undefined, undefined, handle) };
    return bean;
  }

  #getInFull(key: BeanKey, typeOrArgs: TypeOrArgs, args: readonly unknown[] | undefined, handle?: BeanHandle): unknown {
    const found = { handle };
    const lookup = start(new Lookup((task) => this.#lookUp(task, key, typeOrArgs, args, found)), true);
    if (lookup.settled) return lookup.result();
    const record = found.handle?.part === 'bean' ? found.handle.record : undefined;
    if (record?.scope === 'prototype' && (typeOrArgs ?? args) === undefined) this.#abandoned.set(record, lookup);
    throw notReady(key, lookup);
  }

  *#lookUp(
    task: Task,
    key: BeanKey,
    typeOrArgs: TypeOrArgs,
    given: readonly unknown[] | undefined,
    found: { handle?: BeanHandle | undefined },
  ): Steps {
    const [type, args] = Array.isArray(typeOrArgs)
      ? [undefined, typeOrArgs]
      : [typeOrArgs as BeanType | undefined, given];
    checkArguments(key, type, args);
    const handle = (found.handle ??= yield* this.#findLearning(task, key));
    if (handle === undefined) {
      const resolvable = resolvableFor(this.container, key, NO_OPTIONS);
      if (resolvable !== ABSENT) return resolvable;
      throw noSuchBean(this.container, key);
    }
    const abandoned = args === undefined && handle.part === 'bean' ? this.#abandoned.get(handle.record) : undefined;
    if (abandoned !== undefined) {
      this.#abandoned.delete(handle.record);
      const bean = yield* takeOver(abandoned);
      if (bean !== ABSENT) return this.checked(key, handle, bean, type);
    }
    return this.checked(key, handle, yield* fetchBean(task, handle, args), type);
  }

  *#findLearning(task: Task, key: BeanKey): Steps<BeanHandle | undefined> {
    const { container } = this;
    const known = typeof key === 'string' ? [] : container.types.find(key);
    for (const record of productsToLearn(task, container, key, known, false)) yield* learnProductType(task, record);
    const handle = this.find(key);
    if (handle === undefined || this.#shortcuts.has(key)) return handle;
    // What a parent serves can change without this factory hearing of it, so the parent is asked each time.
    const parentKey = typeof key === 'string' ? nameForParent(container, key) : key;
    const viaParent = { run: (): unknown => container.parent!.lookups.get(parentKey, undefined, undefined) };
    this.#shortcuts.set(key, {
      handle,
      bean: undefined,
      plan: handle.record.container === container ? undefined : viaParent,
    });
    return handle;
  }

  /** The bean, if it is of the type that was asked for or can be converted to it. */
  checked(key: BeanKey, handle: BeanHandle, bean: unknown, required?: BeanType): unknown {
    const type = typeof key === 'string' ? required : key;
    if (type === undefined || isOfType(handle, bean, type)) return bean;
    const isNull = bean === undefined || bean === null;
    if (isNull && type === key) throw nullBean(handle.name, key);
    if (!isNull && !isObject(bean) && this.container.converter.canConvert(type)) {
      try {
        return this.container.converter.convert(String(bean), type, 'the bean');
      } catch {
        // Reported below as what it is to the caller: a bean of another type.
      }
    }
    throw notOfRequiredType(handle.name, bean, type);
  }
}

/** The outcome of another caller's lookup, unless it used a scoped bean: then it belongs to that caller's scope. */
function* takeOver(abandoned: Lookup): Steps {
  try {
    const bean = abandoned.usesScope ? ABSENT : yield abandoned;
    return abandoned.usesScope ? ABSENT : bean;
  } catch (error) {
    if (abandoned.usesScope) return ABSENT;
    throw error;
  }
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
