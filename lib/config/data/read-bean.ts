import type { MethodName } from '../../beans/definition/bean-definition.js';
import { literal, type ReferenceOptions } from '../../beans/definition/values.js';
import type { Place } from '../files/source-text.js';
import {
  argumentIndex,
  type ArgumentModel,
  AUTOWIRE_MODES,
  type BeanModel,
  checkBean,
  checkPropertyPath,
  DEPENDENCY_CHECKS,
  type KeyModel,
  type Settings,
  type ValueModel,
  withoutUndefined,
} from '../model/bean-model.js';
import { type DataNode, type MappingNode, safeKey, type ScalarNode, takeItems, toPlain } from './data-node.js';
import * as read from './fields.js';
import { Fields, type Read } from './fields.js';

export const BEAN_KEYS = [
  ...['class', 'factory', 'factoryBean', 'factoryMethod', 'type', 'provides'],
  ...['constructorArgs', 'properties', 'propertyTypes', 'autowire', 'dependencyCheck', 'dependsOn'],
  ...['scope', 'scopedProxy', 'lazyInit', 'initMethod', 'destroyMethod'],
  ...['primary', 'qualifiers', 'autowireCandidate', 'order', 'priority', 'parent', 'abstract'],
  ...['lookupMethods', 'replacedMethods', 'role', 'description', 'attributes'],
];

/** Reads one definition of a YAML or JSON file. */
export function readBean(fields: Fields<string>, at: Place, name?: string): BeanModel {
  return checkBean(
    {
      at,
      settings: readSettings(fields),
      beanClass: fields.optional('class', read.exportName),
      factory: fields.optional('factory', read.exportName),
      factoryBean: fields.optional('factoryBean', beanKey),
      type: fields.optional('type', read.exportName),
      provides: fields.optional('provides', read.oneOrMore(read.exportName)),
      constructorArgs: fields.optional('constructorArgs', constructorArgs) ?? [],
      properties: fields.optional('properties', read.namedEntries(value, checkPropertyPath)) ?? new Map(),
      propertyTypes: fields.optional('propertyTypes', read.namedEntries(read.exportName, checkPropertyPath)),
      lookupMethods: fields.optional('lookupMethods', read.namedEntries(beanKey, checkPropertyPath)),
      replacedMethods: fields.optional('replacedMethods', read.namedEntries(beanKey, checkPropertyPath)),
    },
    name,
  );
}

function readSettings(fields: Fields<string>): Settings {
  return withoutUndefined({
    factoryMethod: fields.optional('factoryMethod', read.text),
    autowire: fields.optional('autowire', read.choice(AUTOWIRE_MODES)),
    dependencyCheck: fields.optional('dependencyCheck', read.choice(DEPENDENCY_CHECKS)),
    dependsOn: fields.optional('dependsOn', read.oneOrMore(read.text)),
    scope: fields.optional('scope', read.text),
    scopedProxy: fields.optional('scopedProxy', read.flag),
    lazyInit: fields.optional('lazyInit', read.flag),
    initMethod: fields.optional('initMethod', methodName),
    destroyMethod: fields.optional('destroyMethod', methodName),
    primary: fields.optional('primary', read.flag),
    qualifiers: fields.optional('qualifiers', read.oneOrMore(read.text)),
    autowireCandidate: fields.optional('autowireCandidate', read.flag),
    order: fields.optional('order', read.number),
    priority: fields.optional('priority', read.flag),
    parent: fields.optional('parent', read.text),
    abstract: fields.optional('abstract', read.flag),
    role: fields.optional('role', read.choice(['application', 'infrastructure'])),
    description: fields.optional('description', read.anyText),
    attributes: fields.optional('attributes', (node, label) =>
      Object.fromEntries(read.namedEntries((each) => toPlain(each, scalar))(node, label)),
    ),
  });
}

const methodName: Read<MethodName> = (node, label) => {
  if (node.kind !== 'mapping') return read.text(node, label);
  const fields = new Fields(node, label, ['name', 'optional']);
  return withoutUndefined({
    name: fields.required('name', read.text),
    optional: fields.optional('optional', read.flag),
  });
};

const beanKey: Read<KeyModel> = (node, label) =>
  node.kind === 'mapping'
    ? new Fields(node, label, ['type']).required('type', read.exportName)
    : read.text(node, label);

const constructorArgs: Read<ArgumentModel[]> = (node, label) => {
  if (node.kind !== 'mapping') {
    const items = read.listOf((item) => item)(node, label);
    return items.map((item, index) => ({ index: argumentIndex(`${index}`, item.at), value: value(item), at: item.at }));
  }
  return read.entriesOf<ArgumentModel>((key, { at, node: item }) =>
    /^[\d-]/.test(key)
      ? { index: argumentIndex(key, at), value: value(item), at }
      : { name: read.nameOf(key, at), value: value(item), at },
  )(node, label);
};

/**
 * The keys that make a mapping something other than a plain object, each with the keys that may stand beside it.
 * A new key here would change the meaning of existing files, so any later form must start with `$`, which is reserved.
 */
const FORMS: Readonly<Record<string, readonly string[]>> = {
  ref: ['optional', 'lazy', 'all', 'provider', 'qualifier', 'parent'],
  bean: [],
  value: ['type'],
  literal: [],
  export: [],
  list: ['merge'],
  set: ['merge'],
  map: ['merge'],
  object: ['merge'],
};

/** Near misses are listed, not measured: `rev`, `href` and `max` are one letter from a form, and are ordinary keys. */
const MISSPELT_REF = /^(reff|refs|rfe|erf|rf|idref|beanref|reference|ref)$/i;
const AS_OBJECT = 'For a plain object with these keys, write { object: { ... } }.';

function value(node: DataNode): ValueModel {
  if (node.kind === 'scalar') {
    const parsed = scalar(node);
    const isRespelt = typeof parsed === 'number' && String(parsed) !== node.text;
    return isRespelt ? { kind: 'number', text: node.text, value: parsed } : { kind: 'ready', value: parsed };
  }
  if (node.kind === 'list') return { kind: 'list', items: takeItems(node, value), merge: false };
  const form = Object.keys(FORMS).find((key) => node.entries.has(key));
  if (form === undefined) return plainObject(node);

  const fields = new Fields(node, `a "${form}" value`, [form, ...FORMS[form]!], AS_OBJECT);
  const merge = fields.optional('merge', read.flag) ?? false;
  switch (form) {
    case 'ref':
      return { kind: 'ref', key: fields.required(form, beanKey), options: referenceOptions(fields), at: node.at };
    case 'bean':
      return fields.required(form, (bean) => ({
        kind: 'bean',
        bean: readBean(new Fields(bean, 'an inner bean', BEAN_KEYS), node.at),
      }));
    case 'value':
      return typedValue(fields);
    case 'literal':
      return { kind: 'ready', value: literal(fields.required(form, (data) => toPlain(data, scalar))) };
    case 'export':
      return { kind: 'export', name: fields.required(form, read.exportName) };
    case 'list':
    case 'set':
      return { kind: form, items: fields.required(form, read.listOf(value)), merge };
    case 'map':
      return { kind: form, entries: fields.required(form, mapEntries), merge };
    default:
      return { kind: 'object', entries: fields.required(form, objectEntries), merge };
  }
}

function plainObject(node: MappingNode): ValueModel {
  for (const [key, { at }] of node.entries) {
    if (key === 'class') {
      throw at.error(
        'A value cannot have the key "class".',
        `For an inner bean, write { bean: { ... } }. ${AS_OBJECT}`,
      );
    }
    if (MISSPELT_REF.test(key.replace(/^\$/, '')) && node.entries.size === 1) {
      throw at.error(`Unknown key "${key}" in a value.`, `Did you mean "ref"? ${AS_OBJECT}`);
    }
    if (key.startsWith('$')) throw at.error(`The key "${key}" starts with "$", which is reserved.`, AS_OBJECT);
  }
  return { kind: 'object', entries: objectEntries(node, 'a value'), merge: false };
}

const objectEntries = read.entriesOf((key, { at, node }) => [safeKey(key, at), value(node)] as const);

const mapEntries: Read<(readonly [ValueModel, ValueModel])[]> = (node, label) => {
  if (node.kind !== 'list') {
    return read.entriesOf((key, entry) => [{ kind: 'ready', value: key }, value(entry.node)] as const)(node, label);
  }
  return takeItems(node, (item) => {
    const fields = new Fields(item, 'an entry of a map', ['key', 'value']);
    return [fields.required('key', value), fields.required('value', value)];
  });
};

function referenceOptions(fields: Fields<string>): ReferenceOptions {
  return withoutUndefined({
    optional: fields.optional('optional', read.flag),
    lazy: fields.optional('lazy', read.flag),
    all: fields.optional('all', (node, label) =>
      node.kind === 'scalar' && typeof node.value === 'string'
        ? read.choice(['map', 'set'])(node, label)
        : read.flag(node, label),
    ),
    provider: fields.optional('provider', read.flag),
    qualifier: fields.optional('qualifier', read.text),
    parent: fields.optional('parent', read.flag),
  });
}

function typedValue(fields: Fields<string>): ValueModel {
  const node = fields.required('value', (each, label) => {
    if (each.kind === 'scalar' && each.value !== null) return each;
    throw read.mismatch(each, label, 'a string, a number or a boolean', AS_OBJECT);
  });
  const type = fields.optional('type', read.exportName);
  return type === undefined ? value(node) : { kind: 'typed', text: node.text, type };
}

/** Refuses the numbers that would come out as something other than what was written. */
function scalar({ value: parsed, text, at }: ScalarNode): unknown {
  if (typeof parsed !== 'number') return parsed;
  if (/^[-+]?0\d+$/.test(text)) {
    throw at.error(
      'A number with a leading zero could be decimal, octal or text.',
      'Drop the zero, or put quotes around it.',
    );
  }
  if (/^[-+]?\d+$/.test(text) && !Number.isSafeInteger(parsed)) {
    throw at.error(
      'This number is too large to be exact.',
      'Put quotes around it, or write { value: ..., type: bigint }.',
    );
  }
  if (/\d/.test(text) && !Number.isFinite(parsed)) {
    throw at.error('This is read as a number, and is too large for one.', 'If it is text, put quotes around it.');
  }
  return parsed;
}
