import { type BeanKey, isBeanKey } from '../../core/token.js';
import { isClass } from '../../core/types.js';
import { checkDefinition, invalidDefinition } from '../definition/check-definition.js';
import {
  BeanReference,
  type Collection,
  DefinitionValue,
  InnerBean,
  isText,
  Literal,
  ManagedCollection,
} from '../definition/values.js';
import { BeanDefinitionValidationError } from '../errors.js';
import { BeanRecord } from '../registry/bean-record.js';
import type { BeanRegistry } from '../registry/bean-registry.js';
import {
  Dependency,
  type InjectionPoint,
  type Need,
  type Problem,
  type Site,
  type Stage,
  UnknownDependency,
} from './needs.js';

/** Turns the values of one bean's definition into needs. It never throws: a mistake becomes a problem in its place. */
export class ValueLinker implements Site {
  readonly registry: BeanRegistry;
  point: InjectionPoint | undefined;
  stage: Stage = 'definition';
  /** Whether the constructor turned out to be that of a mixed class whose arguments nothing lists. */
  isMixed = false;

  /** @param innerBeans How many of the bean's inner beans have been numbered. */
  constructor(
    readonly holder: BeanRecord,
    public innerBeans = 0,
  ) {
    this.registry = holder.registry;
  }

  link(point: InjectionPoint): Need {
    this.point = point;
    const need = this.#link(point.value, point.type);
    this.point = undefined;
    return need;
  }

  problem(cause: () => unknown, isUnlikely = false): Problem {
    return { ...this.#site, kind: 'problem', cause, isUnlikely };
  }

  get #site(): Site {
    return { registry: this.registry, holder: this.holder, point: this.point, stage: this.stage };
  }

  #link(value: unknown, type?: unknown): Need {
    try {
      if (value instanceof BeanReference) return new Dependency(this, keyOf(value), value.options);
      if (isText(value)) return { ...this.#site, kind: 'text', text: value, type };
      if (value instanceof InnerBean) return { ...this.#site, kind: 'inner', target: this.#inner(value) };
      if (value instanceof UnknownDependency) {
        return this.problem(() => new BeanDefinitionValidationError(value.problem, { remedy: value.remedy }));
      }
      if (value instanceof ManagedCollection) return this.#collection(value.items);
      // An array that holds a definition value needs no `managed()`; nothing else is looked into.
      if (Array.isArray(value) && value.some((item) => item instanceof DefinitionValue)) return this.#collection(value);
      return { ...this.#site, kind: 'constant', value: value instanceof Literal ? value.value : value };
    } catch (error) {
      return this.problem(() => error);
    }
  }

  #collection(items: Collection): Need {
    const need = (members: Iterable<unknown>, build: (values: unknown[]) => unknown): Need => {
      return { ...this.#site, kind: 'collection', items: Array.from(members, (each) => this.#link(each)), build };
    };
    if (Array.isArray(items)) return need(items, (values) => values);
    if (items instanceof Set) return need(items, (values) => new Set(values));
    return need([...(items instanceof Map ? items : Object.entries(items))].flat(), (values) => {
      const entries = values.flatMap((key, at) =>
        at % 2 === 0 ? [[key as PropertyKey, values[at + 1]] as const] : [],
      );
      return items instanceof Map ? new Map(entries) : Object.fromEntries(entries);
    });
  }

  /** An inner bean lives as long as its owner, unless it is a prototype. */
  #inner(value: InnerBean): BeanRecord {
    const { holder, registry } = this;
    for (let each = holder.outer; each !== undefined; each = each.record.outer) {
      if (each.value !== value) continue;
      throw invalidDefinition(
        holder.name,
        holder.definition,
        'contains itself as an inner bean',
        'Give it another parent.',
      );
    }
    const name = `${holder.name}#inner${++this.innerBeans}`;
    checkDefinition(name, value.definition);
    const isPrototype = new BeanRecord(registry, name, value.definition, 'anonymous').scope === 'prototype';
    const definition = {
      source: holder.definition.source,
      ...value.definition,
      scope: isPrototype ? 'prototype' : holder.scope,
    };
    return new BeanRecord(registry, name, definition, 'anonymous', 0, { record: holder, value });
  }
}

/** The key of a reference, now that every class is loaded. */
export function keyOf({ key }: BeanReference): BeanKey {
  if (isClass(key)) return key;
  const resolved: unknown = typeof key === 'function' ? (key as () => unknown)() : key;
  if (isBeanKey(resolved)) return resolved;
  const what =
    resolved === undefined ? 'undefined, as a class is before its module has loaded' : `a ${typeof resolved}`;
  throw new BeanDefinitionValidationError(`The key to inject is ${what}.`, {
    remedy: 'Use a bean name, a class or a token. Across an import cycle, defer it: () => OrderService.',
  });
}
