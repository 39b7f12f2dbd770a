import { minimatch } from 'minimatch';
import type { AutowireMode, DependencyCheck, MethodName } from '../../beans/definition/bean-definition.js';
import { safeKey } from '../data/data-node.js';
import type { Place } from '../files/source-text.js';
import {
  argumentIndex,
  type ArgumentModel,
  type BeanModel,
  checkBean,
  checkPropertyPath,
  DEPENDENCY_CHECKS,
  type Settings,
  type ValueModel,
  withoutUndefined,
} from '../model/bean-model.js';
import { ElementReader, namespaceOf, NS, splitNames, unknownElement, unknownNamespace } from './element-reader.js';
import type { NamespaceHandler, NamespaceHandlers } from './namespace-handler.js';
import { HOLDS_VALUES, readHeldValue, reference, textValue, type ValueScope } from './read-value.js';
import type { Element, QualifiedAttribute } from './xml-element.js';

/** The `default-*` attributes in force. */
export interface Defaults {
  readonly lazyInit?: boolean;
  readonly merge?: boolean;
  readonly autowire?: AutowireMode;
  readonly dependencyCheck?: DependencyCheck;
  readonly autowireCandidates?: readonly string[];
  readonly initMethod?: string;
  readonly destroyMethod?: string;
}

const ATTRIBUTES = [
  ...['id', 'name', 'class', 'parent', 'scope', 'singleton', 'abstract', 'lazy-init', 'autowire', 'dependency-check'],
  ...['depends-on', 'autowire-candidate', 'primary', 'init-method', 'destroy-method', 'factory-method', 'factory-bean'],
];
const CONTENT = {
  children: ['description', 'meta', 'constructor-arg', 'property', 'qualifier', 'lookup-method', 'replaced-method'],
  foreignChildren: true,
  qualifiedAttributes: true,
};
const INFERRED = '(inferred)';
/** Takes the place of a parent's callback, and is the name of no method. */
const NO_METHOD = { name: '(none)', optional: true };

/** In Spring's XML a child never takes these from its parent, where a definition would. */
const NEVER_INHERITED: Settings = {
  lazyInit: false,
  autowire: 'none',
  dependencyCheck: 'none',
  dependsOn: [],
  autowireCandidate: true,
  primary: false,
};

/** `undefined` for "default". */
export function readAutowire(reader: ElementReader, attribute: string): AutowireMode | undefined {
  const mode = reader.choice(attribute, ['default', 'no', 'byName', 'byType', 'constructor']);
  return mode === 'default' ? undefined : mode === 'no' ? 'none' : mode;
}

/** `undefined` for "default". */
export function readDependencyCheck(reader: ElementReader, attribute: string): DependencyCheck | undefined {
  const check = reader.choice(attribute, ['default', ...DEPENDENCY_CHECKS]);
  return check === 'default' ? undefined : check;
}

/** Reads the `<bean>` elements of one `<beans>`. */
export class BeanReader {
  readonly values: ValueScope;

  constructor(
    private readonly defaults: Defaults,
    private readonly handlers: NamespaceHandlers,
  ) {
    this.values = {
      defaultMerge: defaults.merge ?? false,
      readInnerBean: (element) => this.read(element).bean,
      checkHandled: (element) => this.#checkHandled(element, element.at, 'parse'),
    };
  }

  /** The first of `names` is the bean's name, and the others are aliases. */
  read(element: Element): { names: string[]; bean: BeanModel } {
    const reader = new ElementReader(element, ATTRIBUTES, CONTENT);
    const id = reader.text('id');
    const names = [...new Set([...(id === undefined ? [] : [id]), ...splitNames(reader.raw('name'))])];
    const destroyMethod = reader.raw('destroy-method') ?? this.defaults.destroyMethod;
    const { factoryMethod, ...settings } = this.#settings(reader, names[0]);
    // Java has no functions, so Spring has no attribute for one. A method that belongs to nothing stands in.
    const isFunction = ['class', 'factory-bean', 'parent', 'abstract'].every((name) => reader.text(name) === undefined);
    const bean: BeanModel = {
      at: element.at,
      settings: isFunction ? settings : { ...settings, factoryMethod },
      factory: isFunction ? reader.exportName('factory-method') : undefined,
      beanClass: reader.exportName('class'),
      factoryBean: reader.text('factory-bean'),
      constructorArgs: this.#constructorArgs(reader),
      properties: this.#properties(reader),
      lookupMethods: methodOverrides(reader.children('lookup-method'), 'bean'),
      replacedMethods: methodOverrides(reader.children('replaced-method'), 'replacer'),
      infersDestroyMethod: destroyMethod?.trim() === INFERRED,
      isFromXml: true,
      decorations: this.#decorations(reader),
    };
    return { names, bean: checkBean(bean, names[0]) };
  }

  #settings(reader: ElementReader, name = ''): Settings {
    const { defaults } = this;
    const dependsOn = splitNames(reader.raw('depends-on'));
    const qualifiers = reader.children('qualifier').flatMap(qualifierLabels);
    const meta = reader.children('meta').map(keyAndValue);
    const own = withoutUndefined({
      factoryMethod: reader.text('factory-method'),
      parent: reader.text('parent'),
      abstract: reader.flag('abstract'),
      scope: readScope(reader),
      scopedProxy: reader.element.children.some((child) => child.namespace === NS.aop) || undefined,
      lazyInit: reader.flag('lazy-init') ?? defaults.lazyInit,
      autowire: readAutowire(reader, 'autowire') ?? defaults.autowire,
      dependencyCheck: readDependencyCheck(reader, 'dependency-check') ?? defaults.dependencyCheck,
      dependsOn: dependsOn.length > 0 ? dependsOn : undefined,
      autowireCandidate:
        reader.flag('autowire-candidate') ?? defaults.autowireCandidates?.some((pattern) => minimatch(name, pattern)),
      primary: reader.flag('primary'),
      qualifiers: qualifiers.length > 0 ? qualifiers : undefined,
      initMethod: callback(reader, 'init-method', defaults.initMethod),
      destroyMethod: callback(reader, 'destroy-method', defaults.destroyMethod),
      description: reader.children('description')[0]?.text.trim(),
      attributes: meta.length > 0 ? Object.fromEntries(meta) : undefined,
    });
    return own.parent === undefined ? own : { ...NEVER_INHERITED, ...own };
  }

  #constructorArgs(reader: ElementReader): ArgumentModel[] {
    const args = reader.children('constructor-arg').map((element): ArgumentModel => {
      const arg = new ElementReader(element, ['index', 'name', 'type', 'value', 'ref'], HOLDS_VALUES);
      const [index, type] = [arg.text('index'), arg.exportName('type')];
      return {
        index: index === undefined ? undefined : argumentIndex(index, arg.placeOf('index')),
        name: arg.text('name'),
        type,
        value: readHeldValue(arg, this.values, { type }),
        at: element.at,
      };
    });
    for (const { name, value, at } of shorthands(reader, NS.c)) {
      if (name === '_') args.push({ value, at });
      else
        args.push(/^_\d+$/.test(name) ? { index: argumentIndex(name.slice(1), at), value, at } : { name, value, at });
    }
    return args;
  }

  #properties(reader: ElementReader): Map<string, ValueModel> {
    const written = reader.children('property').map((element) => {
      const property = new ElementReader(element, ['name', 'value', 'ref'], HOLDS_VALUES);
      return { name: property.required('name'), value: readHeldValue(property, this.values), at: element.at };
    });
    const properties = new Map<string, ValueModel>();
    for (const { name, value, at } of [...written, ...shorthands(reader, NS.p)]) {
      if (properties.has(name)) throw at.error(`The property "${name}" is set twice.`, 'Remove one.');
      properties.set(checkPropertyPath(name, at), value);
    }
    return properties;
  }

  #decorations(reader: ElementReader): (Element | QualifiedAttribute)[] {
    const { element } = reader;
    const attributes = element.qualifiedAttributes.filter(({ namespace }) => namespace !== NS.p && namespace !== NS.c);
    for (const each of attributes) this.#checkHandled(each, reader.placeOf(each.name), 'decorateAttribute');
    const children = element.children.filter((child) => {
      if (namespaceOf(child) === NS.beans) return false;
      if (child.namespace !== NS.aop) return this.#checkHandled(child, child.at, 'decorate');
      if (child.localName !== 'scoped-proxy') throw unknownElement(child, element, ['scoped-proxy']);
      new ElementReader(child, ['proxy-target-class']).flag('proxy-target-class');
      return false;
    });
    return [...attributes, ...children];
  }

  #checkHandled({ name, namespace }: Element | QualifiedAttribute, at: Place, method: keyof NamespaceHandler): true {
    const handler = this.handlers.get(namespace);
    if (handler?.[method] !== undefined) return true;
    if (handler === undefined && !Object.values<string>(NS).includes(namespace)) {
      throw unknownNamespace(name, namespace, at, this.handlers.keys());
    }
    throw at.error(`"${name}" cannot be used here.`, handler && `The handler of its namespace has no ${method}().`);
  }
}

function readScope(reader: ElementReader): string | undefined {
  const singleton = reader.flag('singleton');
  if (singleton === undefined) return reader.text('scope');
  if (reader.text('scope') === undefined) return singleton ? 'singleton' : 'prototype';
  throw reader.placeOf('singleton').error('A bean cannot have both "singleton" and "scope".', 'Keep "scope".');
}

/** An empty attribute switches off the default and the parent's. A default applies only to beans that have the method. */
function callback(reader: ElementReader, attribute: string, fallback: string | undefined): MethodName | undefined {
  const own = reader.raw(attribute);
  if (own?.trim() === '' && reader.text('parent') !== undefined) return NO_METHOD;
  const name = (own ?? fallback)?.trim();
  if (!name || name === INFERRED) return undefined;
  return own === undefined ? { name, optional: true } : name;
}

/** The `p:` or `c:` attributes. `p:max-size` sets `maxSize`, and `p:pool-ref` refers to a bean. */
function shorthands(reader: ElementReader, namespace: string): { name: string; value: ValueModel; at: Place }[] {
  return reader.element.qualifiedAttributes
    .filter((attribute) => attribute.namespace === namespace)
    .map(({ name, localName, value }) => {
      const at = reader.placeOf(name);
      return {
        name: localName.replace(/-ref$/, '').replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
        value: localName.endsWith('-ref') ? reference(value, at) : textValue(value),
        at,
      };
    });
}

function methodOverrides(elements: readonly Element[], target: 'bean' | 'replacer'): Map<string, string> | undefined {
  if (elements.length === 0) return undefined;
  const overrides = new Map<string, string>();
  for (const element of elements) {
    // <arg-type> picks among overloads, and a method here has none.
    const reader = new ElementReader(element, ['name', target], {
      children: target === 'replacer' ? ['arg-type'] : [],
    });
    for (const argType of reader.children('arg-type')) new ElementReader(argType, ['match'], { text: true });
    const name = checkPropertyPath(reader.required('name'), element.at);
    if (overrides.has(name)) throw element.at.error(`The method "${name}" is overridden twice.`, 'Remove one.');
    overrides.set(name, reader.required(target));
  }
  return overrides;
}

/** A qualifier is a label here: its value, else the simple name of its type, and `key=value` for each attribute. */
function qualifierLabels(element: Element): string[] {
  const reader = new ElementReader(element, ['type', 'value'], { children: ['attribute'] });
  const label = reader.text('value') ?? reader.text('type')?.split(/[.$]/).at(-1);
  const pairs = reader.children('attribute').map((child) => keyAndValue(child).join('='));
  if (label === undefined && pairs.length === 0) throw element.at.error('<qualifier> needs a value or a type.');
  return label === undefined ? pairs : [label, ...pairs];
}

function keyAndValue(element: Element): [string, string] {
  const reader = new ElementReader(element, ['key', 'value']);
  return [safeKey(reader.required('key'), element.at), reader.raw('value') ?? reader.required('value')];
}
