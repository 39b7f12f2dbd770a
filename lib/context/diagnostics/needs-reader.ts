import { DEPENDS_ON } from '../../beans/creation/creation-errors.js';
import { ABSENT } from '../../beans/creation/fetch.js';
import { namedMethod } from '../../beans/creation/initialization.js';
import {
  checkFactoryBean,
  definedArguments,
  factoryBeanPoint,
  signatureOf,
} from '../../beans/creation/instantiation.js';
import { isSetExplicitly, propertyPoints } from '../../beans/creation/population.js';
import { argumentPoints, Recipe } from '../../beans/creation/recipe.js';
import { scopeOf } from '../../beans/creation/scoped-beans.js';
import { invalidDefinition } from '../../beans/definition/check-definition.js';
import { BeanReference, InnerBean, ref } from '../../beans/definition/values.js';
import { candidatesFor, chooseCandidate, keyOf, soleCandidate } from '../../beans/injection/candidates.js';
import { membersOf } from '../../beans/injection/class-members.js';
import { type InjectionPoint, memberPoint, UnknownDependency } from '../../beans/injection/injection-point.js';
import { methodSignature } from '../../beans/injection/parameters.js';
import { containerFor, resolvableFor, selectCandidate } from '../../beans/injection/resolve-reference.js';
import { innerRecord, managedItemsOf, unknownDependencyError } from '../../beans/injection/resolve-value.js';
import type { BeanHandle, BeanRecord } from '../../beans/registry/bean-record.js';
import {
  convertForTarget,
  hasExpression,
  isText,
  readExpression,
  type Text,
  textOf,
} from '../../beans/values/resolve-text.js';
import type { BeanKey } from '../../core/token.js';
import { type AbstractClass, hasMethod, superclassOf } from '../../core/types.js';
import type { BeanGraph } from './bean-graph.js';
import { BeanNode, type Deferral, type Flaw, type Stage } from './bean-node.js';

/** Goes through a creation as the engine would, but notes each need as an edge and each failure as a flaw. */
export class NeedsReader {
  // Where it stands. These are fields so that a bean with nothing wrong costs no closure.
  #node!: BeanNode;
  #stage: Stage = 'definition';
  #point: InjectionPoint | undefined;
  #innerBeans = 0;

  constructor(private readonly graph: BeanGraph) {}

  read(node: BeanNode): void {
    this.#node = node;
    this.#innerBeans = 0;
    const { record } = node;
    try {
      this.#enter('definition');
      this.#checkDefinition(record);
      const { dependsOn } = record.effective;
      if (dependsOn !== undefined) {
        for (const name of dependsOn) this.#readPoint('dependsOn', memberPoint(DEPENDS_ON, undefined, ref(name)));
      }
      const points = record.isConstructed ? this.#arguments(undefined) : this.#factoryArguments();
      for (let at = 0; at < points.length; at++) this.#readPoint('argument', points[at]!);
      this.#readMembers(record);
      if (this.graph.extent === 'all') this.#readAutowired(record);
      this.#checkCallbacks(record);
    } catch (error) {
      this.#flaw('definition', () => error);
    }
  }

  #enter(stage: Stage, point?: InjectionPoint): void {
    this.#stage = stage;
    this.#point = point;
  }

  #checkDefinition(record: BeanRecord): void {
    const { abstract, lookupMethods, replacedMethods, factoryBean } = record.effective;
    if (factoryBean !== undefined) checkFactoryBean(record);
    if (record.hasCustomScope) this.#attempt('lookup', () => scopeOf(record));
    if (record.recipe !== undefined || !(abstract || lookupMethods || replacedMethods)) return;
    // A recipe refuses what is wrong with these. It also fixes the definition, which only a creation may do.
    const { merged } = record;
    try {
      new Recipe(record);
    } finally {
      record.merged = merged;
    }
  }

  #arguments(owner: unknown): readonly InjectionPoint[] {
    const { record } = this.#node;
    this.#enter('argument');
    return definedArguments(record, owner);
  }

  #factoryArguments(): readonly InjectionPoint[] {
    const { record, edges } = this.#node;
    const ownerPoint = factoryBeanPoint(record);
    if (ownerPoint === undefined) return this.#arguments(record.effective.beanClass);
    this.#readPoint('factoryBean', ownerPoint);
    const owner = edges.at(-1)?.point === ownerPoint ? edges.at(-1)!.to.record : undefined;
    const method = record.effective.factoryMethod!;
    this.#enter('argument');
    const type = owner?.isConstructed && !owner.isFactoryBean ? owner.declaredClass : undefined;
    if (type !== undefined && hasMethod(type.prototype, method)) return this.#arguments(blankInstance(type));
    if (type !== undefined && !mayGainMethod(owner!, method)) {
      this.#attempt('method', () => signatureOf(record, blankInstance(type)));
    }
    // Until the method can be seen, only the arguments that the definition lists are known.
    const listed = argumentPoints(record, methodSignature(Object, method, undefined));
    return listed.filter(({ value }) => !(value instanceof UnknownDependency));
  }

  #readMembers(record: BeanRecord): void {
    const definition = record.effective;
    const type = record.isConstructed ? definition.beanClass : record.instanceClass;
    this.#enter('member');
    const { injected } = membersOf(type);
    for (let at = 0; at < injected.length; at++) {
      if (isSetExplicitly(injected[at]!, definition.properties)) continue;
      for (const point of injected[at]!.points) this.#readPoint('member', point);
    }
    if (definition.properties === undefined) return;
    this.#enter('property');
    const exactType = record.isConstructed ? type : undefined;
    for (const { point } of propertyPoints(definition, definition.properties, exactType)) {
      this.#readPoint('property', point);
    }
  }

  /** These modes go by the properties of an instance, so their choices are known only once they have been made. */
  #readAutowired({ container, name, effective: { autowire } }: BeanRecord): void {
    if (autowire !== 'byName' && autowire !== 'byType') return;
    const known = new Set(this.#node.edges.map(({ to }) => to.record.name));
    for (const each of container.singletons.graph.dependencies.get(name)) {
      if (!known.has(each)) this.#readPoint('property', memberPoint(`autowire ${autowire}`, undefined, ref(each)));
    }
  }

  #checkCallbacks(record: BeanRecord): void {
    const { initMethod, destroyMethod } = record.effective;
    if ((initMethod ?? destroyMethod) === undefined || !record.isConstructed) return;
    this.#checkCallback(record, 'initMethod');
    if (record.scope !== 'prototype') this.#checkCallback(record, 'destroyMethod');
  }

  #checkCallback(record: BeanRecord, key: 'initMethod' | 'destroyMethod'): void {
    const { beanClass, [key]: method } = record.effective;
    if (typeof method !== 'string' || hasMethod(beanClass!.prototype, method) || mayGainMethod(record, method)) return;
    this.#enter('property');
    this.#attempt('method', () => namedMethod(blankInstance(beanClass!), method, key));
  }

  #readPoint(stage: Stage, point: InjectionPoint): void {
    this.#enter(stage, point);
    this.#readValue(point.value, point.type);
    this.#point = undefined;
  }

  #readValue(value: unknown, type?: unknown): void {
    try {
      if (value instanceof BeanReference) this.#readReference(value);
      else if (isText(value)) this.#readText(value, type);
      else if (value instanceof InnerBean) this.#readInnerBean(value);
      else if (value instanceof UnknownDependency) this.#flaw('definition', () => unknownDependencyError(value));
      else this.#readCollection(value);
    } catch (error) {
      this.#flaw(isText(value) ? 'text' : 'definition', () => error);
    }
  }

  #readCollection(value: unknown): void {
    const items = managedItemsOf(value);
    if (items === undefined) return;
    const isList = Array.isArray(items) || items instanceof Set;
    const values: unknown[] = isList ? [...items] : [...(items instanceof Map ? items : Object.entries(items))].flat();
    for (const each of values) this.#readValue(each);
  }

  #readReference(reference: BeanReference): void {
    const sole = soleCandidate(this.#node.record.container, reference);
    if (sole === undefined) this.#search(reference);
    else this.#link(sole, undefined, reference.key as BeanKey);
  }

  #search(reference: BeanReference): void {
    const { options } = reference;
    const { record: holder } = this.#node;
    const key = keyOf(reference);
    if (options.provider && this.graph.extent !== 'all') return;
    const site = { container: holder.container, holder, point: this.#point };
    const container = containerFor(site, key, options);
    if (resolvableFor(container, key, options) !== ABSENT) return void this.graph.holdersOfResolvables.push(this.#node);
    const deferred = options.provider ? 'provider' : options.lazy ? 'lazy' : undefined;
    if (deferred !== undefined && this.graph.extent === 'start-up') return;

    const candidates = candidatesFor(container, key, options, holder);
    const winner = options.all ? undefined : chooseCandidate(candidates, this.#point, key);
    if (winner !== undefined) return this.#link(winner, deferred, key);
    if (options.all || options.provider) return candidates.forEach((each) => this.#link(each, deferred, undefined));
    if (options.optional && candidates.length === 0) return;
    const cause = (): unknown => {
      try {
        return selectCandidate(site, key, options, candidates);
      } catch (error) {
        return error;
      }
    };
    this.#flaw('lookup', cause, { search: { key, candidates }, isDeferred: deferred !== undefined });
  }

  #link({ record, part }: BeanHandle, deferred: Deferral | undefined, key: BeanKey | undefined): void {
    const isProxied = record.isBehindProxy && part === 'bean';
    this.#addEdge(this.graph.nodeOf(record), deferred ?? (isProxied ? 'scopedProxy' : undefined), key);
  }

  #addEdge(to: BeanNode, deferred: Deferral | undefined, key: BeanKey | undefined): void {
    this.#node.edges.push({ from: this.#node, stage: this.#stage, point: this.#point!, to, deferred, key });
  }

  #readText(value: Text, declared: unknown): void {
    const { container } = this.#node.record;
    const { texts, converter } = container;
    if (hasExpression(value)) {
      for (const part of texts.split(textOf(value)) ?? []) {
        if (typeof part === 'string' || texts.expressionResolver !== undefined) continue;
        const expression = readExpression(container, part);
        if ('bean' in expression) this.#readValue(ref(expression.bean));
      }
      return;
    }
    const resolved = texts.resolvePlaceholders(textOf(value));
    // A converter of the application's own may have effects, so it runs only for a real creation.
    const type = (typeof value === 'string' ? undefined : value.type) ?? declared;
    if (type === undefined || converter.service !== undefined || converter.converters.has(type)) return;
    if (container.factory.containsBean('conversionService')) return;
    convertForTarget(container, value, resolved, declared, undefined);
  }

  #readInnerBean(value: InnerBean): void {
    const owner = this.#node;
    for (let each = owner.inner; each !== undefined; each = each.owner.inner) {
      if (each.value !== value) continue;
      const { name, definition } = owner.record;
      throw invalidDefinition(name, definition, 'contains itself as an inner bean', 'Give it another parent.');
    }
    const record = innerRecord(owner.record, value, ++this.#innerBeans);
    this.#addEdge(new BeanNode(record, { owner, value }), undefined, undefined);
  }

  #attempt(about: Flaw['about'], check: () => unknown): void {
    try {
      check();
    } catch (error) {
      this.#flaw(about, () => error);
    }
  }

  #flaw(about: Flaw['about'], cause: () => unknown, more?: Pick<Flaw, 'search' | 'isDeferred'>): void {
    this.graph.flaws.push({ from: this.#node, stage: this.#stage, point: this.#point, about, cause, ...more });
  }
}

/** Has the methods of a class, though no constructor has run. */
function blankInstance(type: AbstractClass): object {
  return Object.create(type.prototype as object) as object;
}

/** Whether an instance may have a method that its prototype lacks: as an arrow-function field, say, or a property. */
function mayGainMethod({ effective: { beanClass, properties } }: BeanRecord, name: string): boolean {
  const mention = new RegExp(`(?<![\\w$])${name.replace(/[^\w]/g, '.')}(?![\\w$])`);
  return (properties !== undefined && name in properties) || mention.test(sourceOfClass(beanClass));
}

/** The code of a class and its superclasses. */
export function sourceOfClass(type: AbstractClass | undefined): string {
  return type === undefined ? '' : Function.prototype.toString.call(type) + sourceOfClass(superclassOf(type));
}
