import { completionOf } from '../../core/promises.js';
import type { BeanKey } from '../../core/token.js';
import { type AnyFunction, classOf, hasMethod, isObject } from '../../core/types.js';
import { isDeferredProxy } from '../../proxy/deferred-proxy.js';
import { hasExpression } from '../definition/values.js';
import { FactoryBean } from '../factory-bean.js';
import { factoryMethodOf } from '../link/arguments.js';
import { checked, isOfType } from '../link/bean-types.js';
import type { Callback } from '../link/callbacks.js';
import { callMember, injectMember } from '../link/class-members.js';
import { type LinkedBean, linkOf } from '../link/linked-bean.js';
import { BARE, type LinkedInstance } from '../link/linked-instance.js';
import { ABSENT, type Dependency, type InjectionPoint, type Need } from '../link/needs.js';
import { resolvePlainText } from '../link/text.js';
import type { BeanHandle } from '../registry/bean-record.js';
import { currentCaller } from '../runtime/running.js';
import type { Task } from '../runtime/task.js';
import { ASSIGNING, CONSTRUCTING, factoryPhase, initPhase, methodPhase, POST_PROCESSING } from './creation-errors.js';
import { destroyWithScope, disposalsOf, rememberRawBean } from './disposals.js';
import { ResumedCreation } from './partial-creations.js';
import { fetchBean, newCreation } from './fetch.js';
import { CreationPlan, type Guard, type Operand, type Step, type Trail } from './plan.js';
import { assignProperty, initialMemberValue, initialValueOf, isLeftOut } from './population.js';
import { fetchProduct } from './products.js';
import { lifecycleOwners, peekBean } from './ready-beans.js';
import { sampleOf } from './samples.js';
import { createInScope, creationBehind, promiseForScope, storedInScope } from './scoped-beans.js';

/** How often a bean is made in the general way before it is worth a plan. */
const HOT = 20;
const MOST_STEPS = 400;
const DEEPEST = 50;

/** Thrown while planning, for anything that only the general path can do. */
const UNPLANNABLE = Symbol('unplannable');

type Result = { readonly step: number };
/** The trail for one point or phase of the bean that is being planned. */
type At = (point: InjectionPoint | undefined, phase?: string) => Trail;

function ensure(condition: unknown): asserts condition {
  if (!condition) throw UNPLANNABLE;
}

/** Counts the instances of a prototype or a scoped bean at one version of the registry, until they are worth a plan. */
export class HotBean {
  #plan: CreationPlan | undefined;
  #uses = 1;

  /** @param depth How many beans are being made above it, by plans. */
  constructor(
    private readonly handle: BeanHandle,
    private readonly key: BeanKey,
    private readonly onWait: (lookup: Task) => unknown,
    private readonly depth = 0,
  ) {}

  /** Counts one more instance, and gives the plan if there is one by now. */
  count(): CreationPlan | undefined {
    if (this.#plan !== undefined || ++this.#uses !== HOT) return this.#plan;
    try {
      const planner = new Planner(this.depth);
      const { step } = planner.create(this.handle, this.key, []);
      return (this.#plan = new CreationPlan(planner.steps, step, this.onWait));
    } catch (error) {
      if (error === UNPLANNABLE) return undefined;
      throw error;
    }
  }
}

/** Gets a scoped bean with no task where the scope holds it or a plan makes it. It gives {@link ABSENT} where one is needed. */
export function scopedAccess(handle: BeanHandle, key: BeanKey, depth = 0): { run(): unknown } {
  const { record } = handle;
  const hot = new HotBean(record, record.name, (lookup) => promiseForScope(record, lookup), depth);
  const create = (): unknown => hot.count()?.runNested() ?? createInScope(record, newCreation(currentCaller(), record));
  return {
    run() {
      const stored = storedInScope(record, create);
      return creationBehind(stored) !== undefined || stored instanceof FactoryBean
        ? ABSENT
        : checked(handle, stored, key);
    },
  };
}

/** Compiles a linked bean into steps, for instances like the one that the general path has been seen to make. */
class Planner {
  readonly steps: Step[] = [];

  constructor(private readonly depth: number) {}

  create(handle: BeanHandle, key: BeanKey, above: Trail): Result {
    const { record } = handle;
    const link = linkOf(record);
    ensure('args' in link && this.depth + above.length < DEEPEST);
    const sample = sampleOf(link);
    const { dependencyCheck, autowire, destroyMethod } = link.definition;
    ensure(sample && link.dependsOn.length === 0 && !dependencyCheck && !autowire?.startsWith('by'));
    const blank = Object.create(sample.prototype) as object;
    const wraps = record.registry.extensions.processors.shortcuts(classOf(blank)!, record.name);
    ensure(wraps && (typeof key === 'string' || isOfType(handle, blank, key)));
    const at: At = (point, phase) => [...above, { record, point, phase }];

    const { aware, init, instance, hasDisposals } = sample;
    const isBare = instance === BARE && aware.length + init.length + wraps.length === 0 && !hasDisposals;
    const { raw, args } = this.#instantiate(link, isBare, at);
    this.#populate(instance, raw, at);
    for (const { method, value } of aware) {
      this.#add('invoke', [raw, { constant: method }, { constant: value }], at(undefined, `${method}()`));
    }
    for (const callback of init) this.#callback(raw, callback, [], at(undefined, initPhase(callback)));
    const register = (made: object): void =>
      destroyWithScope(record, [...disposalsOf(record, made, instance.declared, destroyMethod, hasMethod)]);
    if (hasDisposals) this.#call(register, [raw], at(undefined, 'the scope'));
    const wrap = (made: object): object =>
      rememberRawBean(
        wraps.reduce((bean, each) => each(bean), made),
        made,
      );
    const bean = wraps.length === 0 ? raw : this.#call(wrap, [raw], at(undefined, POST_PROCESSING));

    this.#guard(raw, sample.shape, above, function* (task, valueOf) {
      const made = valueOf(raw);
      const creation = new ResumedCreation(record, made instanceof PassedOn ? made.bean : made, args.map(valueOf));
      const ready = yield creation;
      // A scope keeps the FactoryBean itself.
      const isFactory = ready instanceof FactoryBean && !record.hasCustomScope;
      return checked(handle, isFactory ? yield* fetchProduct(task, record, ready) : ready, key);
    });
    return bean;
  }

  #instantiate(link: LinkedBean, isBare: boolean, at: At): { raw: Result; args: Operand[] } {
    const { factory, factoryMethod, beanClass } = link.definition;
    const owner = link.owner === undefined ? { constant: beanClass } : this.#value(link.owner, at);
    const args = link.args.map((need) => this.#value(need, at));
    if (link.beanClass !== undefined) {
      return { args, raw: this.#add('new', [{ constant: link.beanClass }, ...args], at(undefined, CONSTRUCTING)) };
    }
    ensure('constant' in owner);
    const make =
      factory ??
      ((...values) => Reflect.apply(factoryMethodOf(owner.constant, factoryMethod!), owner.constant, values));
    // What a factory only passes on gets no lifecycle, which matters unless there is none.
    const watched = (...values: never[]): unknown => {
      const made = make(...values);
      return isObject(made) && (values.includes(made as never) || isDeferredProxy(made) || lifecycleOwners.has(made))
        ? new PassedOn(made)
        : made;
    };
    return { args, raw: this.#call(isBare ? make : watched, args, at(undefined, factoryPhase(link.definition))) };
  }

  #populate({ members, properties }: LinkedInstance, raw: Result, at: At): void {
    for (const { member, needs } of members) {
      const values = needs.map((need) => this.#value(need, at, raw, (bean) => initialMemberValue(bean, member, need)));
      if (needs.some((need, index) => 'constant' in values[index]! && isLeftOut(need, values[index].constant)))
        continue;
      const inject = (bean: object, value: unknown): unknown => injectMember(bean, member, [value]);
      if (member.site === 'method') this.#callback(raw, member, values, at(undefined, methodPhase(member)));
      else if (member.privateAccess) this.#call(inject, [raw, ...values], at(needs[0]!.point, ASSIGNING));
      else this.#add('set', [raw, { constant: member.member }, ...values], at(needs[0]!.point, ASSIGNING));
    }
    const values = properties.map((each) => this.#value(each.need, at, raw, (bean) => initialValueOf(bean, each)));
    properties.forEach((each, index) => {
      this.#call(assignProperty, [raw, { constant: each }, values[index]!], at(each.need.point, ASSIGNING));
    });
  }

  /** Calls a method that has so far returned nothing to wait for. */
  #callback(raw: Result, callback: Callback, args: readonly Operand[], trail: Trail): void {
    const call = (bean: object, ...values: unknown[]): unknown => callMember(bean, callback, values);
    const result = callback.privateAccess
      ? this.#call(call, [raw, ...args], trail)
      : this.#add('invoke', [raw, { constant: callback.member }, ...args], trail);
    this.#guard(result, isDone, trail, function* (_, valueOf) {
      const completion = completionOf(valueOf(result), valueOf(raw));
      return completion && (yield completion);
    });
  }

  #value(need: Need, at: At, bean?: Result, initialOf?: (bean: object) => unknown): Operand {
    if (need.kind === 'constant') return { constant: need.value };
    if (need.kind === 'beans') return this.#dependency(need.current, at(need.point));
    ensure(need.kind === 'text' && !hasExpression(need.text));
    // The environment may change, so a string is resolved each time.
    const resolve = (made: object): unknown => resolvePlainText(need, initialOf?.(made));
    return this.#call(resolve, bean ? [bean] : [], at(need.point));
  }

  #dependency({ key, options, target, resolvable, isOpen, isUnmet }: Dependency, trail: Trail): Operand {
    ensure(!isOpen && !isUnmet && !options.lazy && !options.provider && !options.all);
    if (target === undefined) return { constant: resolvable === ABSENT ? undefined : resolvable };
    const ready = peekBean(target);
    if (ready !== ABSENT) {
      ensure(typeof key === 'string' || isOfType(target, ready, key));
      return { constant: ready };
    }
    const { record, part } = target;
    // A factory may give null, which an optional point must not be set to.
    ensure(part === 'bean' && !record.isSingleton && (record.isConstructed || !options.optional));
    if (!record.hasCustomScope) return this.create(target, key, trail);
    const stored = this.#call(scopedAccess(target, key, this.depth + trail.length).run, [], trail);
    this.#guard(stored, isPresent, trail, function* (task) {
      return checked(target, yield* fetchBean(task, target), key);
    });
    return stored;
  }

  #call(action: AnyFunction, operands: readonly Operand[], trail: Trail): Result {
    return this.#add('call', [{ constant: action }, ...operands], trail);
  }

  #add(action: Step['action'], operands: readonly Operand[], trail: Trail): Result {
    ensure(this.steps.length < MOST_STEPS);
    return { step: this.steps.push({ action, operands, trail }) - 1 };
  }

  /** Has `recover` stand in for the steps from one to the latest, unless that one gives what is expected. */
  #guard({ step }: Result, expects: Guard['expects'], trail: Trail, recover: Guard['recover']): void {
    this.steps[step]!.guard = { expects, recover, last: this.steps.length - 1, trail };
  }
}

const isDone = (result: unknown): boolean => !hasMethod(result, 'then');
const isPresent = (result: unknown): boolean => result !== ABSENT;

/** Keeps a factory's result from passing for a new instance. */
class PassedOn {
  constructor(readonly bean: object) {}
}
