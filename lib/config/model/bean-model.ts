import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import type { ReferenceOptions } from '../../beans/definition/values.js';
import { parsePropertyPath } from '../../beans/text/property-path.js';
import { locating } from '../files/locating.js';
import type { Place } from '../files/source-text.js';
import { MAX_ARGUMENT_INDEX } from '../limits.js';
import type { Element, QualifiedAttribute } from '../xml/xml-element.js';

/** A file, or with wildcards several, that another names. */
export interface FileModel {
  readonly at: Place;
  readonly location: string;
  readonly optional?: boolean;
  readonly encoding?: string;
  /** One of Spring's resources. With no prefix it may also start from `baseDir`, and it may have any ending. */
  readonly isResource?: boolean;
}

/** Properties that stand in the config file itself. */
export interface InlineProperties {
  readonly at: Place;
  readonly values: ReadonlyMap<string, string>;
}

/** A class, token or function as a file names it: `./orders.js#OrderService`, or a key of `classes`. */
export class ExportName {
  constructor(
    readonly text: string,
    readonly at: Place,
  ) {}
}

/** A bean name, or the name of a type. */
export type KeyModel = string | ExportName;

/** An argument or a property, before the names in it are looked up. */
export type ValueModel =
  /** Goes into the definition as it is. */
  | { readonly kind: 'ready'; readonly value: unknown }
  /** A number that is not written as JavaScript prints it, such as `1.10`. */
  | { readonly kind: 'number'; readonly text: string; readonly value: number }
  | { readonly kind: 'typed'; readonly text: string; readonly type: ExportName }
  | { readonly kind: 'ref'; readonly key: KeyModel; readonly options: ReferenceOptions; readonly at: Place }
  /** The name itself, once it is known that there is such a bean. */
  | { readonly kind: 'idref'; readonly name: string; readonly at: Place }
  | { readonly kind: 'bean'; readonly bean: BeanModel }
  | { readonly kind: 'export'; readonly name: ExportName }
  | { readonly kind: 'list' | 'set'; readonly items: readonly ValueModel[]; readonly merge: boolean }
  | { readonly kind: 'map'; readonly entries: readonly (readonly [ValueModel, ValueModel])[]; readonly merge: boolean }
  | { readonly kind: 'object'; readonly entries: readonly (readonly [string, ValueModel])[]; readonly merge: boolean }
  /** A plain object with the entries of files and of the element itself. A later part wins. */
  | { readonly kind: 'properties'; readonly parts: readonly (FileModel | InlineProperties)[] }
  | { readonly kind: 'custom'; readonly element: Element };

/** With neither `index` nor `name`, an argument takes the next free position. */
export interface ArgumentModel {
  readonly index?: number;
  readonly name?: string;
  /** Picks the parameter, where the compiler emitted types. */
  readonly type?: ExportName;
  readonly value: ValueModel;
  readonly at: Place;
}

/** The parts of a definition that name no class and hold no value. */
export type Settings = Omit<BeanDefinition, keyof BeanModel | 'beanClass'>;

/** A definition as every syntax reads it. */
export interface BeanModel {
  readonly at: Place;
  readonly settings: Settings;
  readonly beanClass?: ExportName;
  /** A function only where a reader supplies its own. */
  readonly factory?: ExportName | BeanDefinition['factory'];
  readonly factoryBean?: KeyModel;
  readonly type?: ExportName;
  readonly provides?: readonly ExportName[];
  readonly constructorArgs: readonly ArgumentModel[];
  readonly properties: ReadonlyMap<string, ValueModel>;
  readonly propertyTypes?: ReadonlyMap<string, ExportName>;
  readonly lookupMethods?: ReadonlyMap<string, KeyModel>;
  readonly replacedMethods?: ReadonlyMap<string, KeyModel>;
  /** Spring's conventions hold for it, such as that no argument means none. */
  readonly isFromXml?: boolean;
  /** Destroy with `close` or `shutdown`, whichever the class has. */
  readonly infersDestroyMethod?: boolean;
  /** What namespace handlers get to edit the definition with. */
  readonly decorations?: readonly (Element | QualifiedAttribute)[];
}

export const AUTOWIRE_MODES = ['none', 'byName', 'byType', 'constructor'] as const;
export const DEPENDENCY_CHECKS = ['none', 'simple', 'objects', 'all'] as const;

/** Refuses a definition that could never make a bean. */
export function checkBean(bean: BeanModel, beanName: string | undefined): BeanModel {
  const { parent, abstract, factoryMethod } = bean.settings;
  if (parent !== undefined || abstract || bean.factory !== undefined) return bean;
  const subject = beanName === undefined ? 'This bean' : `The bean "${beanName}"`;
  if (bean.factoryBean !== undefined && factoryMethod === undefined) {
    throw bean.at.error(`${subject} has a factory bean but no factory method.`, 'Name the method to call.', beanName);
  }
  if (bean.factoryBean === undefined && bean.beanClass === undefined) {
    const remedy = 'Give it a class, a factory or a parent, or mark it as abstract.';
    throw bean.at.error(`${subject} does not say how it is made.`, remedy, beanName);
  }
  return bean;
}

/** Refuses a path such as `constructor.prototype.x`, which would change every object of a class. */
export function checkPropertyPath(path: string, at: Place): string {
  locating(at, () => parsePropertyPath(path));
  return path;
}

/** The position that `text` gives for an argument. */
export function argumentIndex(text: string, at: Place): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_ARGUMENT_INDEX) return Number(text);
  throw at.error(`The index of an argument is a whole number from 0 to ${MAX_ARGUMENT_INDEX}.`);
}

/** Every name within a model, so that its modules can be loaded before it is linked. */
export function collectNames(model: unknown, into: ExportName[] = []): ExportName[] {
  if (typeof model !== 'object' || model === null) return into;
  if (model instanceof ExportName) into.push(model);
  else if (Array.isArray(model) || model instanceof Map) for (const each of model.values()) collectNames(each, into);
  else if (Object.getPrototypeOf(model) === Object.prototype) {
    for (const key in model) collectNames(model[key as keyof object], into);
  }
  return into;
}

/** A copy without the keys that have no value: in a child definition, those would hide the parent's. */
export function withoutUndefined<T extends object>(values: T): T {
  const copy = {} as T;
  for (const key in values) if (values[key] !== undefined) copy[key] = values[key];
  return copy;
}
