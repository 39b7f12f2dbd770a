import { closestName, didYouMean } from '../../core/did-you-mean.js';
import type { ConfigFileError } from '../errors.js';
import type { Place } from '../files/source-text.js';
import { ExportName } from '../model/bean-model.js';
import { remedyForElement } from './spring-remedies.js';
import { attributeOffsets, type Element } from './xml-element.js';

const SPRING = 'http://www.springframework.org/schema/';

/** The URIs of Spring's namespaces that are understood, by their usual prefix. */
export const NS = {
  beans: `${SPRING}beans`,
  p: `${SPRING}p`,
  c: `${SPRING}c`,
  aop: `${SPRING}aop`,
  tx: `${SPRING}tx`,
  context: `${SPRING}context`,
  util: `${SPRING}util`,
} as const;

/** What an element may hold beside its attributes. */
interface Content {
  /** Child elements in its own namespace. */
  readonly children?: readonly string[];
  /** The caller deals with children in other namespaces. */
  readonly foreignChildren?: boolean;
  /** The caller deals with attributes that have a prefix. */
  readonly qualifiedAttributes?: boolean;
  readonly text?: boolean;
}

/** The old DOCTYPE form has no namespace. */
export function namespaceOf({ namespace }: { namespace: string }): string {
  return namespace === '' ? NS.beans : namespace;
}

/** Whether `element` is the one called `localName` in Spring's `beans` namespace. */
export function isBeansElement(element: Element, localName: string): boolean {
  return element.localName === localName && namespaceOf(element) === NS.beans;
}

/** Splits a list of names as Spring does. */
export function splitNames(list: string | undefined): string[] {
  return list?.match(/[^\s,;]+/g) ?? [];
}

/** Splits at commas only, for items that may have spaces in them. A comma within braces belongs to its item. */
export function splitAtCommas(list: string | undefined): string[] {
  return (list?.match(/(?:\{[^{}]*\}|[^,])+/g) ?? []).map((item) => item.trim()).filter((item) => item !== '');
}

/** Gives the attributes of one element, having refused whatever else is in it. */
export class ElementReader {
  #offsets: Map<string, number> | undefined;

  constructor(
    readonly element: Element,
    attributes: readonly string[],
    content: Content = {},
  ) {
    const { name, at } = element;
    at.checkHeap();
    const qualified = content.qualifiedAttributes ? [] : element.qualifiedAttributes.map((each) => each.name);
    for (const attribute of [...element.attributes.keys(), ...qualified]) {
      if (attributes.includes(attribute)) continue;
      throw this.placeOf(attribute).unknown(`Unknown attribute "${attribute}" on <${name}>.`, attribute, attributes);
    }
    const known = content.children ?? [];
    for (const child of element.children) {
      const own = namespaceOf(child) === namespaceOf(element);
      if (own ? !known.includes(child.localName) : !content.foreignChildren)
        throw unknownElement(child, element, known);
    }
    if (!content.text && element.text.trim() !== '') {
      throw at.error(`<${name}> cannot hold text.`, 'Remove it, or put it in a <value> or a <!-- comment -->.');
    }
  }

  /** As it was written. */
  raw(name: string): string | undefined {
    return this.element.attributes.get(name);
  }

  /** Trimmed; an empty attribute counts as absent, as in Spring. */
  text(name: string): string | undefined {
    return this.raw(name)?.trim() || undefined;
  }

  required(name: string): string {
    const text = this.text(name);
    if (text === undefined) throw this.element.at.error(`<${this.element.name}> needs the attribute "${name}".`);
    return text;
  }

  exportName(name: string): ExportName | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : new ExportName(text, this.placeOf(name));
  }

  choice<const T extends string>(name: string, choices: readonly T[]): T | undefined {
    const chosen = this.text(name) as T | undefined;
    if (chosen === undefined || choices.includes(chosen)) return chosen;
    throw this.placeOf(name).unknown(`The attribute "${name}" cannot be "${chosen}".`, chosen, choices);
  }

  /** `undefined` for "default" too. */
  flag(name: string): boolean | undefined {
    const text = this.text(name);
    if (text === '1' || text === '0') return text === '1';
    const chosen = this.choice(name, ['true', 'false', 'default']);
    return chosen === undefined || chosen === 'default' ? undefined : chosen === 'true';
  }

  integer(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^[-+]?\d+$/.test(text)) return Number(text);
    throw this.placeOf(name).error(`The attribute "${name}" must be a whole number.`);
  }

  /** The one of `names` that is there. Having none or several is an error. */
  oneOf(...names: string[]): string {
    const present = names.filter((name) => this.text(name) !== undefined);
    if (present.length === 1) return present[0]!;
    throw this.element.at.error(`<${this.element.name}> needs exactly one of the attributes ${names.join(', ')}.`);
  }

  /** Refuses an attribute that Spring has and that cannot be honoured here. */
  refuse(name: string, remedy: string): void {
    if (this.raw(name) === undefined) return;
    throw this.placeOf(name).error(`The attribute "${name}" of <${this.element.name}> is not supported.`, remedy);
  }

  /** The children called `localName` in the element's own namespace. */
  children(localName: string): Element[] {
    const namespace = namespaceOf(this.element);
    return this.element.children.filter((child) => child.localName === localName && namespaceOf(child) === namespace);
  }

  placeOf(name: string): Place {
    const { at } = this.element;
    this.#offsets ??= attributeOffsets(this.element);
    return at.file.at(this.#offsets.get(name) ?? at.offset);
  }
}

export function unknownElement(child: Element, parent: Element, known: readonly string[]): ConfigFileError {
  const remedy = remedyForElement(child.namespace, child.localName);
  if (remedy !== undefined) return child.at.error(`Spring's <${child.name}> is not supported.`, remedy);
  const problem = `Unknown element <${child.name}> in <${parent.name}>.`;
  if (!known.includes(child.localName)) return child.at.unknown(problem, child.localName, known);
  return child.at.error(problem, `It must be in the namespace ${namespaceOf(parent)}: check its prefix.`);
}

/** For an element or an attribute in a namespace that nothing handles. */
export function unknownNamespace(name: string, uri: string, at: Place, custom: Iterable<string>): ConfigFileError {
  const remedy = remedyForElement(uri);
  if (remedy !== undefined) return at.error(`Spring's <${name}> is not supported, and has no handler.`, remedy);
  // Spring's URIs differ in their last few letters only, so a whole URI is always close to one of the others.
  const [, last = ''] = /^https?:\/\/(?:www\.)?springframework\.org\/schema\/(\w+)\/?$/i.exec(uri) ?? [];
  const meant = Object.hasOwn(NS, last) ? last : last && closestName(last, Object.keys(NS));
  const hint = meant ? `Did you mean "${SPRING}${meant}"?` : undefined;
  return at.error(
    `No handler is registered for the namespace "${uri}" of "${name}".`,
    hint ?? didYouMean(uri, custom) ?? `Pass one to configFile(): { namespaces: { '${uri}': handler } }.`,
  );
}
