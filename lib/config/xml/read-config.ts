import type { BeanDeclaration, Block, Declaration } from '../model/declarations.js';
import { withoutUndefined } from '../model/bean-model.js';
import { readAopElement } from './aop-namespace.js';
import { readContextElement } from './context-namespace.js';
import { ElementReader, isBeansElement, namespaceOf, NS, splitAtCommas, splitNames } from './element-reader.js';
import type { NamespaceHandlers } from './namespace-handler.js';
import { placeholderConfigurer } from './placeholder-configurer.js';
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
  const readChild = (child: Element): Declaration | Declaration[] => {
    switch (namespaceOf(child)) {
      case NS.beans:
        return child.localName === 'beans' ? readBeans(child, defaults, handlers) : readBeansChild(child, beans);
      case NS.aop:
        return readAopElement(child, element);
      case NS.tx:
        return readTxElement(child, element);
      case NS.context:
        return readContextElement(child, element);
      case NS.util:
        return readUtilBean(child, element, beans.values);
      default:
        beans.values.checkHandled(child);
        return { kind: 'custom', at: child.at, element: child };
    }
  };
  return { kind: 'block', at: element.at, profiles: readProfiles(reader), body: element.children.flatMap(readChild) };
}

function readDefaults(reader: ElementReader): Defaults {
  const candidates = splitAtCommas(reader.raw('default-autowire-candidates'));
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

function readBeansChild(element: Element, beans: BeanReader): Declaration | Declaration[] {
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
      return placeholderConfigurer(bean) ?? { kind: 'bean', at, names, bean };
    }
    default:
      return [];
  }
}

function readUtilBean(element: Element, parent: Element, scope: ValueScope): BeanDeclaration {
  const { at } = element;
  const { value, reader } = readUtilCollection(element, parent, scope);
  const bean = {
    at,
    settings: withoutUndefined({ scope: reader.text('scope') }),
    factory: (collection: unknown) => collection,
    constructorArgs: [{ index: 0, value, at }],
    properties: new Map(),
  };
  return { kind: 'bean', at, names: [reader.required('id')], bean };
}
