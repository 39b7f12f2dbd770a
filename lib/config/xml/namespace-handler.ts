import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import type { Environment } from '../../context/environment/environment.js';
import type { Element } from './xml-element.js';

/** An element as a {@link NamespaceHandler} sees it. */
export interface XmlElement {
  /** The URI of its namespace. */
  readonly namespace: string;
  /** Its name without the prefix. */
  readonly localName: string;
  /** By name; one that has a prefix is under `{uri}localName`. */
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly XmlElement[];
  /** The text directly inside it. */
  readonly text: string;
  /** `file:line:column`. */
  readonly source: string;
}

/** What a {@link NamespaceHandler} may use. What it registers is dropped if the file fails. */
export interface NamespaceContext {
  readonly environment: Environment;
  registerBeanDefinition(name: string, definition: BeanDefinition): void;
  registerAlias(name: string, alias: string): void;
}

/** Gives meaning to one XML namespace. The methods are synchronous; what they throw is reported with file and line. */
export interface NamespaceHandler {
  /**
   * For an element in `<beans>` or in place of a value. A returned definition is registered under the element's `id`
   * or a generated name; in place of a value it is an inner bean.
   */
  parse?(element: XmlElement, context: NamespaceContext): BeanDefinition | void;
  /** For an element directly in a `<bean>`, whose definition it may edit. */
  decorate?(element: XmlElement, definition: BeanDefinition, context: NamespaceContext): void;
  /** For an attribute of a `<bean>`, whose definition it may edit. */
  decorateAttribute?(localName: string, value: string, definition: BeanDefinition, context: NamespaceContext): void;
}

/** The handlers that the user gave, by URI. */
export type NamespaceHandlers = ReadonlyMap<string, NamespaceHandler>;

export function toXmlElement(element: Element): XmlElement {
  const qualified = element.qualifiedAttributes.map((each) => [`{${each.namespace}}${each.localName}`, each.value]);
  return {
    namespace: element.namespace,
    localName: element.localName,
    attributes: Object.fromEntries([...element.attributes, ...qualified]) as Record<string, string>,
    children: element.children.map(toXmlElement),
    text: element.text,
    source: element.at.toString(),
  };
}
