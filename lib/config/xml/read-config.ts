import { drain } from '../drain.js';
import { checkBraces } from '../files/glob.js';
import { locating } from '../files/locating.js';
import type { Place } from '../files/source-text.js';
import type { BeanDeclaration, Block, Declaration } from '../model/declarations.js';
import { type BeanModel, type ValueModel, withoutUndefined } from '../model/bean-model.js';
import { readAopElement } from './aop-namespace.js';
import { readContextElement } from './context-namespace.js';
import { ElementReader, isBeansElement, namespaceOf, NS, splitAtCommas, splitNames } from './element-reader.js';
import type { NamespaceHandlers } from './namespace-handler.js';
import {
  type FindProperties,
  placeholderConfigurer,
  PROPERTIES_FACTORY_BEAN,
  propertiesOfFactoryBean,
} from './placeholder-configurer.js';
import { BeanReader, type Defaults, readAutowire, readDependencyCheck } from './read-bean.js';
import { readUtilCollection, type ValueScope } from './read-value.js';
import { readTxElement } from './tx-namespace.js';
import type { Element } from './xml-element.js';

const ATTRIBUTES = [
  ...['profile', 'default-lazy-init', 'default-merge', 'default-autowire', 'default-dependency-check'],
  ...['default-autowire-candidates', 'default-init-method', 'default-destroy-method'],
];
const CONTENT = { children: ['description', 'import', 'alias', 'bean', 'beans'], foreignChildren: true };

/** Reads a file in Spring's XML. */
export function readXmlConfig(root: Element, handlers: NamespaceHandlers): Block {
  if (isBeansElement(root, 'beans')) return readBeans(root, {}, handlers);
  const namespace = root.namespace === '' ? '' : ` in the namespace "${root.namespace}"`;
  throw root.at.error(`The root element is <${root.name}>${namespace}.`, `It must be <beans xmlns="${NS.beans}">.`);
}

function readBeans(element: Element, outer: Defaults, handlers: NamespaceHandlers): Block {
  const reader = new ElementReader(element, ATTRIBUTES, CONTENT);
  const defaults = { ...outer, ...readDefaults(reader) };
  const beans = new BeanReader(defaults, handlers);
  const holders = element.children.filter(
    (child) => child.namespace === NS.util || child.attributes.get('class')?.trim() === PROPERTIES_FACTORY_BEAN,
  );
  const findProperties: FindProperties = (name, at) => {
    const found = holders.find((child) => child.attributes.get('id') === name);
    if (found?.namespace === NS.util) return readUtilCollection(found, element, beans.values).value;
    const value = found && isBeansElement(found, 'bean') ? propertiesOfFactoryBean(beans.read(found).bean) : undefined;
    if (value !== undefined) return value;
    throw at.error(
      `"${name}" is no <util:properties> in this <beans>.`,
      'Placeholders are read before any bean exists.',
    );
  };
  const readChild = (child: Element): Declaration | Declaration[] => {
    switch (namespaceOf(child)) {
      case NS.beans:
        return child.localName === 'beans'
          ? readBeans(child, defaults, handlers)
          : readBeansChild(child, beans, findProperties);
      case NS.aop:
        return readAopElement(child, element);
      case NS.tx:
        return readTxElement(child, element);
      case NS.context:
        return readContextElement(child, element, findProperties);
      case NS.util:
        return readUtilBean(child, element, beans.values);
      default:
        beans.values.checkHandled(child);
        return { kind: 'custom', at: child.at, element: child };
    }
  };
  const profiles = readProfiles(reader);
  return { kind: 'block', at: element.at, profiles, body: Array.from(drain(element.children), readChild).flat() };
}

function readDefaults(reader: ElementReader): Defaults {
  const candidates = splitAtCommas(reader.raw('default-autowire-candidates'));
  locating(reader.element.at, () => candidates.forEach(checkBraces));
  return withoutUndefined({
    lazyInit: reader.flag('default-lazy-init'),
    merge: reader.flag('default-merge'),
    autowire: readAutowire(reader, 'default-autowire'),
    dependencyCheck: readDependencyCheck(reader, 'default-dependency-check'),
    autowireCandidates: candidates.length > 0 ? candidates : undefined,
    initMethod: reader.raw('default-init-method'),
    destroyMethod: reader.raw('default-destroy-method'),
  });
}

/** Spaces separate names, but not the parts of an expression such as `cloud & eu`. */
function readProfiles(reader: ElementReader): string[] | undefined {
  const parts = reader.text('profile')?.split(/[,;]/) ?? [];
  const profiles = parts.flatMap((part) => (/[&|(]|!\s/.test(part) ? [part] : splitNames(part)));
  return profiles.length > 0 ? profiles : undefined;
}

function readBeansChild(
  element: Element,
  beans: BeanReader,
  findProperties: FindProperties,
): Declaration | Declaration[] {
  const { at } = element;
  switch (element.localName) {
    case 'import':
      return { kind: 'import', at, location: new ElementReader(element, ['resource']).required('resource') };
    case 'alias': {
      const alias = new ElementReader(element, ['name', 'alias']);
      return { kind: 'alias', at, name: alias.required('name'), alias: alias.required('alias') };
    }
    case 'bean': {
      const { names, bean } = beans.read(element);
      const properties = propertiesOfFactoryBean(bean);
      if (properties !== undefined) return { kind: 'bean', at, names, bean: beanOfValue(properties, at) };
      return placeholderConfigurer(bean, findProperties) ?? { kind: 'bean', at, names, bean };
    }
    default:
      return [];
  }
}

function readUtilBean(element: Element, parent: Element, scope: ValueScope): BeanDeclaration {
  const { at } = element;
  const { value, reader } = readUtilCollection(element, parent, scope);
  return { kind: 'bean', at, names: [reader.required('id')], bean: beanOfValue(value, at, reader.text('scope')) };
}

function beanOfValue(value: ValueModel, at: Place, scope?: string): BeanModel {
  return {
    at,
    settings: withoutUndefined({ scope }),
    factory: (collection: unknown) => collection,
    constructorArgs: [{ index: 0, value, at }],
    properties: new Map(),
  };
}
