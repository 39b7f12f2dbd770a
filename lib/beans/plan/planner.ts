import { isSubclass } from '../../core/types.js';
import { ASSIGNING, CONSTRUCTING } from '../creation/creation-errors.js';
import { ABSENT, peekBean } from '../creation/fetch.js';
import type { Callbacks } from '../creation/initialization.js';
import { initialValueOf, isLeftOut, isSetExplicitly } from '../creation/population.js';
import { unknownProducts } from '../creation/products.js';
import { BeanReference, DefinitionValue, Literal } from '../definition/values.js';
import { FactoryBean } from '../factory-bean.js';
import { candidatesFor, chooseCandidate, keyOf } from '../injection/candidates.js';
import { injectMember, membersOf, readMember } from '../injection/class-members.js';
import type { InjectionPoint } from '../injection/injection-point.js';
import { resolvableFor } from '../injection/resolve-reference.js';
import { isOfType } from '../lookup/type-queries.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { writeStep } from '../values/property-path.js';
import { hasExpression, isText, resolvePlainText } from '../values/resolve-text.js';
import { type Operand, Plan, type Step } from './plan.js';

/** How often a prototype is made in the general way before it is worth a plan. */
const HOT = 20;
const MOST_STEPS = 400;

/** Thrown while planning, for anything that only the general path can do. */
const UNPLANNABLE = Symbol('unplannable');

/**
 * Counts one more instance of a bean, and returns its plan if it has one by now.
 *
 * A plan is for a prototype that the general path has just been seen to make with nothing but constructors and
 * assignments: no callback, no interested post-processor, nothing to wait for. Any change to the factory drops it.
 */
export function planFor(record: BeanRecord): Plan | undefined {
  if (record.scope !== 'prototype') return undefined;
  const { extras, container } = record;
  if (extras.planVersion !== container.version) {
    extras.planVersion = container.version;
    extras.uses = 0;
    extras.plan = undefined;
  }
  if (++extras.uses !== HOT) return extras.plan;
  try {
    const planner = new Planner();
    const result = planner.create(record, []);
    return (extras.plan = new Plan(planner.steps, result.step));
  } catch (error) {
    if (error === UNPLANNABLE) return undefined;
    throw error;
  }
}

function isInert(callbacks: Callbacks | undefined, awareCount: number): boolean {
  return callbacks?.awareCount === awareCount && !callbacks.isAware && callbacks.init?.length === 0;
}

function ensure(condition: unknown): asserts condition {
  if (!condition) throw UNPLANNABLE;
}

/** Goes through a creation as the general path does, and writes each act down instead of doing it. */
class Planner {
  readonly steps: Step[] = [];

  create(record: BeanRecord, above: Step['trail']): { step: number } {
    const { recipe, container } = record;
    ensure(
      recipe?.args !== undefined &&
        isInert(recipe.callbacks, container.awareCallbacks.length) &&
        above.length < MOST_STEPS,
    );
    const { definition, beanClass } = recipe;
    ensure(record.scope === 'prototype' && !record.isBehindProxy && !isSubclass(beanClass!, FactoryBean));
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
    // A parent factory can change without this one hearing of it.
    ensure(container.parent === undefined && unknownProducts(container).length === 0);
    ensure(!options.lazy && !options.provider && !options.all && !options.parent);
    const resolvable = resolvableFor(container, key, options);
    if (resolvable !== ABSENT) return { constant: resolvable };

    const candidates = candidatesFor(container, key, options, record);
    if (candidates.length === 0 && options.optional) return { constant: undefined };
    const winner = chooseCandidate(candidates, point);
    ensure(winner?.part === 'bean');
    const ready = peekBean(winner);
    if (ready === ABSENT) return this.create(winner.record, trail);
    ensure(typeof key === 'string' || isOfType(winner, ready, key));
    return { constant: ready };
  }

  #add(action: Step['action'], operands: readonly Operand[], trail: Step['trail']): { step: number } {
    ensure(this.steps.length < MOST_STEPS);
    return { step: this.steps.push({ action, operands, trail }) - 1 };
  }
}
