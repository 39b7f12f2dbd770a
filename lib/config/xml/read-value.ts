import { NO_OPTIONS } from '../../beans/definition/values.js';
import { safeKey } from '../data/data-node.js';
import type { Place } from '../files/source-text.js';
import { type BeanModel, ExportName, type ValueModel } from '../model/bean-model.js';
import { PROPERTIES_ATTRIBUTES, propertyParts } from './properties-value.js';
import { ElementReader, isBeansElement, namespaceOf, NS, unknownElement } from './element-reader.js';
import type { Element } from './xml-element.js';

/** What reading a value needs from the `<beans>` around it. */
export interface ValueScope {
  readonly defaultMerge: boolean;
  readInnerBean(element: Element): BeanModel;
  /** Throws unless a handler of the user's will parse `element`. */
  checkHandled(element: Element): void;
}

const VALUE_ELEMENTS = ['bean', 'ref', 'idref', 'value', 'null', 'array', 'list', 'set', 'map', 'props'];

/** What an element that holds values may have in it. */
export const HOLDS_VALUES = { children: ['description', ...VALUE_ELEMENTS], foreignChildren: true };

const MAP_ATTRIBUTES = ['key-type', 'value-type', 'merge'];
const UTIL_COLLECTIONS = ['list', 'set', 'map', 'properties'];

/** Text, converted to `type` if there is one. */
export function textValue(text: string, type?: ExportName): ValueModel {
  if (type === undefined) return { kind: 'ready', value: text };
  if (/(?<!String)\[\]$/.test(type.text)) {
    throw type.at.error(`Text cannot be converted to ${type.text}.`, 'Write an <array> with a <value> for each item.');
  }
  if (/^(java\.lang\.)?Class$/.test(type.text)) return { kind: 'export', name: new ExportName(text.trim(), type.at) };
  return { kind: 'typed', text, type };
}

export function reference(name: string, at: Place): ValueModel {
  if (name.trim() === '') throw at.error('A reference needs the name of a bean.');
  return { kind: 'ref', key: name.trim(), options: NO_OPTIONS, at };
}

/** The one value of a `<property>`, a `<constructor-arg>` or one side of an `<entry>`. */
export function readHeldValue(
  holder: ElementReader,
  scope: ValueScope,
  { textAttribute = 'value', refAttribute = 'ref', children = holder.element.children, type }: HeldValue = {},
): ValueModel {
  const [text, name] = [holder.raw(textAttribute), holder.raw(refAttribute)];
  const elements = withoutDescriptions(children);
  if (elements.length + Number(text !== undefined) + Number(name !== undefined) !== 1) {
    throw holder.element.at.error(
      `<${holder.element.name}> needs exactly one of: the attribute "${textAttribute}", the attribute "${refAttribute}", or one element inside it.`,
    );
  }
  if (text !== undefined) return textValue(text, type);
  if (name !== undefined) return reference(name, holder.placeOf(refAttribute));
  return readValue(elements[0]!, holder.element, scope, type);
}

interface HeldValue {
  readonly textAttribute?: string;
  readonly refAttribute?: string;
  readonly children?: readonly Element[];
  /** For text that gives no type of its own. */
  readonly type?: ExportName;
}

function withoutDescriptions(children: readonly Element[]): Element[] {
  return children.filter((child) => !isBeansElement(child, 'description'));
}

function readValue(element: Element, parent: Element, scope: ValueScope, type?: ExportName): ValueModel {
  if (element.namespace === NS.util) return readUtilCollection(element, parent, scope).value;
  if (namespaceOf(element) !== NS.beans) {
    scope.checkHandled(element);
    return { kind: 'custom', element };
  }
  switch (element.localName) {
    case 'bean':
      return { kind: 'bean', bean: scope.readInnerBean(element) };
    case 'ref': {
      const ref = new ElementReader(element, ['bean', 'local', 'parent']);
      const attribute = ref.oneOf('bean', 'local', 'parent');
      const options = attribute === 'parent' ? { parent: true } : NO_OPTIONS;
      return { kind: 'ref', key: ref.required(attribute), options, at: element.at };
    }
    case 'idref': {
      const idref = new ElementReader(element, ['bean', 'local']);
      return { kind: 'idref', name: idref.required(idref.oneOf('bean', 'local')), at: element.at };
    }
    case 'value':
      return textValue(element.text, new ElementReader(element, ['type'], { text: true }).exportName('type') ?? type);
    case 'null':
      new ElementReader(element, []);
      return { kind: 'ready', value: null };
    case 'array':
    case 'list':
    case 'set':
      return readSequence(new ElementReader(element, ['value-type', 'merge'], HOLDS_VALUES), scope, type);
    case 'map':
      return readMap(new ElementReader(element, MAP_ATTRIBUTES, { children: ['description', 'entry'] }), scope);
    case 'props':
      return readProps(
        new ElementReader(element, ['value-type', 'merge'], { children: ['description', 'prop'] }),
        scope,
      );
    default:
      throw unknownElement(element, parent, VALUE_ELEMENTS);
  }
}

/** A `<util:list>` or one of its siblings, which may be a bean by itself. */
export function readUtilCollection(
  element: Element,
  parent: Element,
  scope: ValueScope,
): { value: ValueModel; reader: ElementReader } {
  const { localName } = element;
  if (!UTIL_COLLECTIONS.includes(localName)) throw unknownElement(element, parent, UTIL_COLLECTIONS);
  // The choice among Java's collection classes has no counterpart: arrays, sets and maps all keep their order.
  const attributes = [
    'id',
    'scope',
    ...(localName === 'properties' ? PROPERTIES_ATTRIBUTES : [`${localName}-class`, 'value-type']),
  ];
  if (localName === 'map') attributes.push('key-type');
  const reader = new ElementReader(element, attributes, { foreignChildren: true, children: UTIL_COLLECTIONS });
  const read = localName === 'map' ? readMap : localName === 'properties' ? readProps : readSequence;
  const value = read(reader, { ...scope, defaultMerge: false });
  if (reader.text('location') === undefined) return { value, reader };
  return { value: { kind: 'properties', parts: propertyParts(reader, value) }, reader };
}

function readSequence(sequence: ElementReader, scope: ValueScope, ownType?: ExportName): ValueModel {
  const { element } = sequence;
  const itemType = ownType?.text.endsWith('[]') ? new ExportName(ownType.text.slice(0, -2), ownType.at) : undefined;
  const type = sequence.exportName('value-type') ?? itemType;
  return {
    kind: element.localName === 'set' ? 'set' : 'list',
    items: withoutDescriptions(element.children).map((child) => readValue(child, element, scope, type)),
    merge: sequence.flag('merge') ?? scope.defaultMerge,
  };
}

function membersOf({ element }: ElementReader, localName: string): Element[] {
  const members = withoutDescriptions(element.children);
  const stranger = members.find((child) => !isBeansElement(child, localName));
  if (stranger !== undefined) throw unknownElement(stranger, element, [localName]);
  return members;
}

function readMap(map: ElementReader, scope: ValueScope): ValueModel {
  const [keyType, valueType] = [map.exportName('key-type'), map.exportName('value-type')];
  const entries = membersOf(map, 'entry').map((element) => {
    const entry = new ElementReader(element, ['key', 'key-ref', 'value', 'value-ref', 'value-type'], {
      ...HOLDS_VALUES,
      children: ['key', ...HOLDS_VALUES.children],
    });
    const keys = entry.children('key');
    const key = readHeldValue(entry, scope, {
      textAttribute: 'key',
      refAttribute: 'key-ref',
      children: keys.flatMap((each) => new ElementReader(each, [], HOLDS_VALUES).element.children),
      type: keyType,
    });
    const value = readHeldValue(entry, scope, {
      refAttribute: 'value-ref',
      children: element.children.filter((child) => !keys.includes(child)),
      type: entry.exportName('value-type') ?? valueType,
    });
    return [key, value] as const;
  });
  return { kind: 'map', entries, merge: map.flag('merge') ?? scope.defaultMerge };
}

function readProps(props: ElementReader, scope: ValueScope): ValueModel {
  const type = props.exportName('value-type');
  const entries = membersOf(props, 'prop').map((element) => {
    const key = new ElementReader(element, ['key'], { text: true }).required('key');
    return [safeKey(key, element.at), textValue(element.text.trim(), type)] as const;
  });
  return { kind: 'object', entries, merge: props.flag('merge') ?? scope.defaultMerge };
}
