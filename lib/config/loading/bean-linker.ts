import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { innerBean, literal, managed, ref, typed } from '../../beans/definition/values.js';
import { NoSuchBeanDefinitionError } from '../../beans/errors.js';
import type { BeanSourceContext } from '../../context/bean-source.js';
import { didYouMean } from '../../core/did-you-mean.js';
import type { BeanKey, BeanType } from '../../core/token.js';
import { type AbstractClass, hasMethod, isPromise } from '../../core/types.js';
import type { FileLocator } from '../files/file-locator.js';
import { locating } from '../files/locating.js';
import type { Place } from '../files/source-text.js';
import { type BeanModel, ExportName, type KeyModel, type ValueModel, withoutUndefined } from '../model/bean-model.js';
import { escapeInPath, shellDefault } from '../properties/doubtful-text.js';
import { readNamedFiles } from '../properties/read-properties.js';
import { type NamespaceHandlers, toXmlElement } from '../xml/namespace-handler.js';
import type { Element } from '../xml/xml-element.js';
import { adoptOrderProperty } from './advice-order.js';
import type { ArgumentPositions } from './argument-positions.js';
import type { ExportResolver } from './export-resolver.js';
import { adaptJavaValue } from './java-values.js';
import { numberOrText, propertiesOrText } from './loose-values.js';
import type { Staging } from './staging.js';

/** What the beans of one load share. */
export interface LinkScope {
  readonly context: BeanSourceContext;
  readonly staging: Staging;
  readonly positions: ArgumentPositions;
  readonly handlers: NamespaceHandlers;
  readonly locator: FileLocator;
  /** To be run once the arguments have their positions, and so the definitions are complete. */
  readonly lastSteps: (() => void)[];
}

const LENIENT = { ignoreUnresolvable: true };

/** Turns the model of one bean, inner beans included, into a definition. */
export class BeanLinker {
  constructor(
    private readonly scope: LinkScope,
    private readonly resolver: ExportResolver,
    private readonly beanName: string | undefined,
  ) {}

  link(bean: BeanModel): BeanDefinition {
    const { resolver, beanName } = this;
    const { at, factory, settings } = bean;
    const beanClass = bean.beanClass && resolver.class(bean.beanClass, beanName);
    const type = (name: ExportName): BeanType => resolver.type(name, beanName);
    const key = (model: KeyModel): BeanKey => this.#key(model, at);
    const linked = withoutUndefined({
      beanClass,
      factory: factory instanceof ExportName ? resolver.function(factory, beanName) : factory,
      factoryBean: bean.factoryBean && key(bean.factoryBean),
      type: bean.type && type(bean.type),
      provides: bean.provides?.map(type),
      parent: settings.parent && this.name(settings.parent, at),
      scope: settings.scope && this.name(settings.scope, at),
      dependsOn: settings.dependsOn?.map((name) => this.name(name, at)),
      destroyMethod: bean.infersDestroyMethod ? inferredDestroyMethod(beanClass) : settings.destroyMethod,
      properties: toRecord(bean.properties, (value, path) => this.#direct(value, bean, path)),
      propertyTypes: toRecord(bean.propertyTypes, type),
      lookupMethods: toRecord(bean.lookupMethods, key),
      replacedMethods: toRecord(bean.replacedMethods, key),
      source: at.toString(),
    });
    // A spread followed by further keys is many times slower in V8, and this runs for every bean.
    const definition: BeanDefinition = Object.assign(withoutUndefined(settings), linked);
    const args = bean.constructorArgs.map((arg) => ({
      index: arg.index,
      name: arg.name,
      at: arg.at,
      // On a reference, the type is usually an interface, which needs no mapping.
      type: arg.type && resolver.knows(arg.type) ? resolver.value(arg.type, beanName) : undefined,
      value: this.#direct(arg.value, bean),
    }));
    if (bean.isFromXml) {
      if (settings.parent === undefined) definition.constructorArgs = [];
      adoptOrderProperty(definition, (text) => this.scope.context.environment.resolvePlaceholders(text, LENIENT));
    }
    this.scope.positions.add(definition, args);
    const className = bean.beanClass?.text;
    if (className?.startsWith('java.')) this.scope.lastSteps.push(() => adaptJavaValue(className, definition));
    if (bean.decorations?.length) this.scope.lastSteps.push(() => this.#decorate(bean, definition));
    return definition;
  }

  /** What a handler of the user's makes of an element. */
  parse(element: Element): BeanDefinition | undefined {
    const { handlers, staging } = this.scope;
    const { at } = element;
    const handler = handlers.get(element.namespace)!;
    const definition = synchronously(at, () => handler.parse!(toXmlElement(element), staging.contextAt(at)));
    return definition === undefined ? undefined : { source: at.toString(), ...definition };
  }

  /** A name with its placeholders resolved. The factory resolves those in values only. */
  name(text: string, at: Place): string {
    if (!text.includes('${')) return text;
    return locating(at, () => this.scope.context.environment.resolvePlaceholders(text));
  }

  #decorate({ decorations = [], at }: BeanModel, definition: BeanDefinition): void {
    const { handlers, staging } = this.scope;
    for (const node of decorations) {
      const handler = handlers.get(node.namespace)!;
      const place = 'at' in node ? node.at : at;
      synchronously(place, () =>
        'at' in node
          ? handler.decorate!(toXmlElement(node), definition, staging.contextAt(place))
          : handler.decorateAttribute!(node.localName, node.value, definition, staging.contextAt(place)),
      );
    }
  }

  /** The value of an argument or of the property at `path`, where the target can say how it is meant. */
  #direct(model: ValueModel, { isFromXml, at }: BeanModel, path?: string): unknown {
    if (model.kind === 'number') return numberOrText(model.text, model.value);
    const value = this.#value(model, at);
    if (typeof value !== 'string') return value;
    const subject = path === undefined ? 'an argument' : `the property "${path}"`;
    const warning = escapeInPath(subject, value) ?? shellDefault(subject, value);
    if (warning !== undefined) this.scope.context.logger.warn(`${at}: ${warning}`);
    return isFromXml && path !== undefined && !/[.[]/.test(path) ? propertiesOrText(value) : value;
  }

  #value(model: ValueModel, at: Place): unknown {
    at.checkHeap();
    switch (model.kind) {
      case 'ready':
      case 'number':
        return model.value;
      case 'typed':
        return typed(model.text, this.resolver.type(model.type, this.beanName));
      case 'ref':
        return ref(this.#key(model.key, model.at), model.options);
      case 'idref':
        return this.#idref(this.name(model.name, model.at), model.at);
      case 'bean':
        return innerBean(this.link(model.bean));
      case 'export':
        return literal(this.resolver.value(model.name, this.beanName));
      case 'list':
      case 'set': {
        const items = model.items.map((item) => this.#value(item, at));
        return managed(model.kind === 'set' ? new Set(items) : items, { merge: model.merge });
      }
      case 'map': {
        const entries = model.entries.map(([key, value]) => [this.#value(key, at), this.#value(value, at)] as const);
        return managed(new Map(entries), { merge: model.merge });
      }
      case 'object': {
        const entries = model.entries.map(([key, value]) => [key, this.#value(value, at)] as const);
        return managed(Object.fromEntries(entries), { merge: model.merge });
      }
      case 'properties': {
        const sources = readNamedFiles(model.parts, this.scope.locator, this.scope.context);
        // As in Spring, placeholders count in the element and not in its files.
        const entries = sources.flatMap((source) => {
          const isInline = model.parts.some(({ at }) => `${at}` === source.name);
          return Array.from(source.keys!(), (key) => {
            const text = source.getProperty(key);
            return [key, isInline ? text : literal(text)] as const;
          });
        });
        return managed(Object.fromEntries(entries));
      }
      case 'custom': {
        const definition = this.parse(model.element);
        if (definition !== undefined) return innerBean(definition);
        throw model.element.at.error(`<${model.element.name}> stands for a value, but its handler gave no definition.`);
      }
    }
  }

  #key(model: KeyModel, at: Place): BeanKey {
    return typeof model === 'string' ? this.name(model, at) : this.resolver.type(model, this.beanName);
  }

  /** The bean may come from a source that is read later, so the name is checked when it is used. */
  #idref(name: string, at: Place): unknown {
    const { beanFactory } = this.scope.context;
    const source = at.toString();
    const { beanName } = this;
    return innerBean({
      role: 'infrastructure',
      factory() {
        if (beanFactory.containsBean(name)) return name;
        const remedy = didYouMean(name, beanFactory.getBeanDefinitionNames());
        throw new NoSuchBeanDefinitionError(`An idref names "${name}", which is no bean.`, {
          beanName,
          source,
          remedy,
        });
      },
    });
  }
}

function synchronously<T>(at: Place, callHandler: () => T | void): T | undefined {
  const result = locating(at, callHandler);
  if (!isPromise(result)) return result ?? undefined;
  result.catch(() => undefined);
  throw at.error('A namespace handler returned a promise.', 'Make it synchronous, and let a bean do the waiting.');
}

function inferredDestroyMethod(beanClass: AbstractClass | undefined): BeanDefinition['destroyMethod'] {
  const prototype: unknown = beanClass?.prototype;
  return {
    name: !hasMethod(prototype, 'close') && hasMethod(prototype, 'shutdown') ? 'shutdown' : 'close',
    optional: true,
  };
}

function toRecord<M, T>(
  map: ReadonlyMap<string, M> | undefined,
  link: (model: M, key: string) => T,
): Record<string, T> | undefined {
  if (map === undefined || map.size === 0) return undefined;
  const record: Record<string, T> = {};
  for (const [key, model] of map) record[key] = link(model, key);
  return record;
}
