import { type AbstractClass, hasMethod, isSubclass, superclassOf } from '../../core/types.js';
import { ASSIGNING, CONSTRUCTING } from '../creation/creation-errors.js';
import { ABSENT, peekBean } from '../creation/fetch.js';
import { disposalsFor } from '../creation/destruction.js';
import { type Callback, initPhase } from '../creation/initialization.js';
import { scopeOf } from '../creation/scoped-beans.js';
import { initialValueOf, isLeftOut, isSetExplicitly } from '../creation/population.js';
import { BeanReference, DefinitionValue, Literal } from '../definition/values.js';
import { FactoryBean } from '../factory-bean.js';
import { candidatesFor, chooseCandidate, keyOf } from '../injection/candidates.js';
import { injectMember, membersOf, readMember } from '../injection/class-members.js';
import type { InjectionPoint } from '../injection/injection-point.js';
import { resolvableFor } from '../injection/resolve-reference.js';
import { unknownProducts } from '../lookup/type-discovery.js';
import { isOfType } from '../lookup/type-queries.js';
import type { BeanRecord, RecordExtras } from '../registry/bean-record.js';
import { runDisposals } from '../registry/disposal.js';
import { writeStep } from '../values/property-path.js';
import { hasExpression, isText, resolvePlainText } from '../values/resolve-text.js';
import { type Operand, Plan, type Step } from './plan.js';
import { ScopedAccess } from './scoped-access.js';

/** How often a bean is made in the general way before it is worth a plan. */
const HOT = 20;
const MOST_STEPS = 400;
const DEEPEST = 50;

/** Thrown while planning, for anything that only the general path can do. */
const UNPLANNABLE = Symbol('unplannable');

/**
 * Counts one more instance of a prototype or a scoped bean, and returns its plan if it has one by now.
 *
 * A plan is for a bean that the general path has just been seen to make with a constructor, and that no post-processor
 * cares about and nothing can hold up. Any change to the factory drops it.
 */
export function planFor(record: BeanRecord): Plan | undefined {
  const extras = currentExtras(record);
  if (extras.plan !== undefined || ++extras.uses !== HOT) return extras.plan;
  try {
    return planNow(record, 0);
  } catch (error) {
    if (error === UNPLANNABLE) return undefined;
    throw error;
  }
}

function currentExtras({ extras, container }: BeanRecord): RecordExtras {
  if (extras.planVersion !== container.lineageVersion) {
    extras.planVersion = container.lineageVersion;
    extras.uses = 0;
    extras.plan = undefined;
  }
  return extras;
}

function planNow(record: BeanRecord, depth: number): Plan {
  const planner = new Planner(depth);
  return (currentExtras(record).plan ??= new Plan(planner.steps, planner.create(record, []).step));
}

function ensure(condition: unknown): asserts condition {
  if (!condition) throw UNPLANNABLE;
}

/** Whether a method's source shows that it returns nothing, and so no promise. */
function returnsNothing(type: AbstractClass, { member }: Callback): boolean {
  const method: unknown =
    Object.hasOwn(type.prototype as object, member) && Reflect.get(type.prototype as object, member);
  if (typeof method !== 'function')
    return (
      superclassOf(type) !== undefined && returnsNothing(superclassOf(type)!, { member, privateAccess: undefined })
    );
  const source = Function.prototype.toString.call(method);
  return source.startsWith(`${String(member)}(`) && !/\breturn\b(?!\s*[;}])/.test(source);
}

/** Goes through a creation as the general path does, and writes each act down instead of doing it. */
class Planner {
  readonly steps: Step[] = [];

  /** @param depth How many plans of scoped beans this one is nested in. */
  constructor(private readonly depth: number) {}

  create(record: BeanRecord, above: Step['trail']): { step: number } {
    const { recipe, container } = record;
    ensure(recipe?.args !== undefined && recipe.callbacks?.awareCount === container.awareCallbacks.length);
    const { definition, beanClass, callbacks } = recipe;
    ensure(
      !container.closed &&
        !record.isSingleton &&
        !isSubclass(beanClass!, FactoryBean) &&
        this.depth + above.length < DEEPEST,
    );
    ensure(!definition.dependsOn?.length && !definition.dependencyCheck && !definition.autowire?.startsWith('by'));
    ensure(container.processors.ignore(beanClass!, record.name));
    const at = (point: InjectionPoint | undefined, phase?: string): Step['trail'] => [
      ...above,
      { record, point, phase },
    ];

    const args = recipe.args.map((point) => this.#resolve(record, point, at(point)));
    const bean = this.#add('new', [{ constant: beanClass }, ...args], at(undefined, CONSTRUCTING));

    for (const member of membersOf(beanClass).injected) {
      if (isSetExplicitly(member, definition.properties)) continue;
      ensure(member.site !== 'method');
      const point = member.points[0]!;
      const value = this.#resolve(record, point, at(point), bean, (instance) => readMember(instance, member));
      if ('constant' in value && isLeftOut(point, value.constant)) continue;
      if (member.privateAccess === undefined)
        this.#add('set', [bean, { constant: member.member }, value], at(point, ASSIGNING));
      else {
        const inject = (instance: object, resolved: unknown): unknown => injectMember(instance, member, [resolved]);
        this.#add('call', [{ constant: inject }, bean, value], at(point, ASSIGNING));
      }
    }

    const properties = definition.properties === undefined ? [] : recipe.properties;
    ensure(properties?.every(({ path }) => path.length === 1));
    const values = properties!.map((property) =>
      this.#resolve(record, property.point, at(property.point), bean, (instance) => initialValueOf(instance, property)),
    );
    properties!.forEach(({ point, path }, index) => {
      const value = values[index]!;
      if ('constant' in value && isLeftOut(point, value.constant)) return;
      this.#add('call', [{ constant: writeStep }, bean, { constant: path[0] }, value], at(point, ASSIGNING));
    });

    const aware = [{ method: 'setBeanName', value: record.name }, ...container.awareCallbacks];
    for (const { method, value } of callbacks.isAware ? aware : []) {
      const tell = (instance: object): unknown => hasMethod(instance, method) && instance[method]!(value);
      this.#add('call', [{ constant: tell }, bean], at(undefined, `${method}()`));
    }
    ensure(!callbacks.hasOwnInit && callbacks.init?.every((each) => returnsNothing(beanClass!, each)));
    for (const each of callbacks.init!)
      this.#add('invoke', [bean, { constant: each.member }], at(undefined, initPhase(each)));
    if (record.hasCustomScope && callbacks.destroy!.length > 0) {
      const destroy = (instance: object) => (): Promise<void> =>
        runDisposals(disposalsFor(container, record.name, instance, callbacks.destroy!));
      const register = (instance: object): void =>
        scopeOf(record).registerDestructionCallback(record.name, destroy(instance));
      this.#add('call', [{ constant: register }, bean], at(undefined, 'the scope'));
    }
    return bean;
  }

  #resolve(
    record: BeanRecord,
    point: InjectionPoint,
    trail: Step['trail'],
    bean?: Operand,
    initialOf?: (bean: object) => unknown,
  ): Operand {
    const { value, type } = point;
    if (value instanceof BeanReference) return this.#reference(record, point, value, trail);
    if (value instanceof Literal) return { constant: value.value };
    if (isText(value)) {
      ensure(!hasExpression(value));
      // The environment may change, so a string is resolved each time.
      const resolve = (instance: object): unknown =>
        resolvePlainText(record.container, value, type, initialOf?.(instance));
      return this.#add('call', [{ constant: resolve }, bean ?? { constant: undefined }], trail);
    }
    ensure(!(value instanceof DefinitionValue) && !Array.isArray(value));
    return { constant: value };
  }

  #reference(record: BeanRecord, point: InjectionPoint, reference: BeanReference, trail: Step['trail']): Operand {
    const { container } = record;
    const { options } = reference;
    const key = keyOf(reference);
    ensure(unknownProducts(container).length === 0);
    ensure(!options.lazy && !options.provider && !options.all && !options.parent);
    const resolvable = resolvableFor(container, key, options);
    if (resolvable !== ABSENT) return { constant: resolvable };

    const candidates = candidatesFor(container, key, options, record);
    if (candidates.length === 0 && options.optional) return { constant: undefined };
    const winner = chooseCandidate(candidates, point, key);
    ensure(winner?.part === 'bean');
    const ready = peekBean(winner);
    if (ready === ABSENT) {
      const target = winner.record;
      ensure(!target.isBehindProxy);
      if (!target.hasCustomScope) return this.create(target, trail);
      planNow(target, this.depth + trail.length);
      const access = new ScopedAccess(winner, key);
      return this.#add('call', [{ constant: () => access.run() }], trail);
    }
    ensure(typeof key === 'string' || isOfType(winner, ready, key));
    return { constant: ready };
  }

  #add(action: Step['action'], operands: readonly Operand[], trail: Step['trail']): { step: number } {
    ensure(this.steps.length < MOST_STEPS);
    return { step: this.steps.push({ action, operands, trail }) - 1 };
  }
}
