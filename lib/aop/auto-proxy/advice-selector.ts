import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { LinkedAdvisor } from '../advisor.js';
import { type ClassModel, ownFunction } from '../class-model.js';
import { matches, matchesAny, type Subject, testThatReads } from '../pointcut/matcher.js';
import type { Shape } from '../shape.js';
import { type AdvisedUse, advisedUses, inLayers } from './annotation-advice.js';
import { namesOf } from './bean-names.js';
import { prefilterOf } from './prefilter.js';

/** What applies to one class, or to one bean where pointcuts go by name. */
export interface Selection {
  readonly model: ClassModel;
  /** The advisors whose pointcuts do not rule the class out. */
  readonly candidates: readonly LinkedAdvisor[];
  /** Those that match a method. */
  readonly matched: readonly LinkedAdvisor[];
  readonly uses: readonly AdvisedUse[];
  /** Those and the advisors of the annotations, once the uses have passed their checks. */
  advisors?: readonly LinkedAdvisor[];
  /** The names of the beans that those call. */
  needs?: readonly string[];
}

/** Picks the advisors for a bean, and remembers the answer for its class. */
export class AdviceSelector {
  readonly #readsNames: boolean;
  readonly #prefilter: (subject: Subject, fields?: readonly string[]) => readonly LinkedAdvisor[];
  readonly #selections = new Map<ClassModel | string, Selection>();

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    readonly advisors: readonly LinkedAdvisor[],
  ) {
    this.#readsNames = advisors.some(({ parts }) => testThatReads(parts.matcher, 'name') !== undefined);
    this.#prefilter = prefilterOf(advisors);
  }

  /** Matches the pointcuts against a bean. `name` starts with `&` for a FactoryBean itself. */
  select(shape: Shape, name: string): Selection {
    // Spares reading the keys of a plain object, which may be a large table.
    if (shape.model.type === Object && this.rulesOut(shape.model, name))
      return { model: shape.model, candidates: [], matched: [], uses: [] };
    const { model, ownMethods } = shape;
    const key = this.#readsNames ? name : model;
    const known = ownMethods === undefined ? this.#selections.get(key) : undefined;
    if (known?.model === model) return known;
    const subject = { model, ownMethods, names: this.#readsNames ? namesOf(this.factory, name) : [] };
    const candidates = this.#candidates(subject);
    const matched = candidates.filter((advisor) => applies(advisor, subject));
    const selection = { model, candidates, matched, uses: advisedUses(shape, this.factory) };
    if (ownMethods === undefined) this.#selections.set(key, selection);
    return selection;
  }

  /** Whether the class and the name alone show that no pointcut matches, whatever methods the bean has. */
  rulesOut(model: ClassModel, name: string): boolean {
    const subject = { model, names: this.#readsNames ? namesOf(this.factory, name) : [] };
    return this.advisors.every(({ parts }) => matches(parts.matcher, subject) === false);
  }

  /** The candidates of a selection, and those that name a function field of the instance. */
  candidatesFor(
    { model, candidates }: Selection,
    name: string,
    instance: object | undefined,
  ): readonly LinkedAdvisor[] {
    const isData = instance === undefined || model.type === Object || Reflect.has(instance, Symbol.iterator);
    if (isData || candidates.length === this.advisors.length) return candidates;
    const fields = Object.keys(instance).filter((key) => ownFunction(instance, key) !== undefined);
    return fields.length === 0 ? candidates : this.#candidates({ model, names: namesOf(this.factory, name) }, fields);
  }

  /** All the advisors for a bean. Throws if one of its annotations cannot work. */
  advisorsFor(selection: Selection, name: string): readonly LinkedAdvisor[] {
    if (selection.advisors !== undefined) return selection.advisors;
    const { matched, uses } = selection;
    for (const use of uses) use.kind.advisor!.check?.(use, name);
    return (selection.advisors = inLayers(matched, uses));
  }

  #candidates(subject: Subject, fields?: readonly string[]): LinkedAdvisor[] {
    return this.#prefilter(subject, fields).filter(({ parts }) => matches(parts.matcher, subject) !== false);
  }
}

/** Whether an advisor does anything for a bean. */
function applies({ parts }: LinkedAdvisor, subject: Subject): boolean {
  if (parts.introduces === undefined) return matchesAny(parts.matcher, subject);
  // A type pattern is asked about the bean's own class, as if a method stood in its body.
  return matches(parts.matcher, subject, subject.model.declare('', undefined)) === true;
}
