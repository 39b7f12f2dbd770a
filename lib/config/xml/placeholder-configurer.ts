import type { Place } from '../files/source-text.js';
import type { BeanModel, ValueModel } from '../model/bean-model.js';
import type { PropertyFilesDeclaration } from '../model/declarations.js';
import { ElementReader } from './element-reader.js';
import { plainText, PROPERTIES_ATTRIBUTES, propertyParts } from './properties-value.js';
import type { Element } from './xml-element.js';

/** Gives the value of the `<util:properties>` with this id. */
export type FindProperties = (name: string, at: Place) => ValueModel;

const UNSUPPORTED = ['value-separator', 'trim-values', 'null-value'];
const ATTRIBUTES = [
  ...PROPERTIES_ATTRIBUTES,
  ...['id', 'order', 'system-properties-mode', 'ignore-unresolvable', 'properties-ref', ...UNSUPPORTED],
];

/** Reads `<context:property-placeholder>`. */
export function propertyPlaceholder(
  element: Element,
  find: FindProperties,
  inline?: ValueModel,
): PropertyFilesDeclaration {
  const reader = new ElementReader(element, ATTRIBUTES);
  for (const name of UNSUPPORTED) reader.refuse(name, 'Add a PropertySource to the environment.');
  // Spring needs this to let one element pass a key on to the next. Here all files feed one environment anyway.
  reader.flag('ignore-unresolvable');
  const mode = reader.choice('system-properties-mode', ['ENVIRONMENT', 'OVERRIDE', 'FALLBACK', 'NEVER']);
  const name = reader.text('properties-ref');
  return {
    kind: 'propertyFiles',
    at: element.at,
    files: propertyParts(reader, name === undefined ? inline : find(name, element.at)),
    order: reader.integer('order') ?? Infinity,
    overrides: reader.flag('local-override') || mode === 'FALLBACK' || mode === 'NEVER',
  };
}

/** Each class with its default mode. With the older ones, `user=root` in a file wins over the variable `USER`. */
const CONFIGURERS = new Map([
  ['org.springframework.beans.factory.config.PropertyPlaceholderConfigurer', 'FALLBACK'],
  ['org.springframework.beans.factory.config.PreferencesPlaceholderConfigurer', 'FALLBACK'],
  ['org.springframework.context.support.PropertySourcesPlaceholderConfigurer', 'ENVIRONMENT'],
]);

/** Older files load properties with a bean of one of Spring's own classes, which the user has nothing to map to. */
export function placeholderConfigurer(bean: BeanModel, find: FindProperties): PropertyFilesDeclaration | undefined {
  const mode = bean.beanClass && CONFIGURERS.get(bean.beanClass.text);
  if (mode === undefined) return undefined;
  const inline = bean.properties.get('properties');
  const local =
    inline?.kind === 'ref'
      ? find(inline.key as string, inline.at)
      : ((inline?.kind === 'bean' ? propertiesOfFactoryBean(inline.bean) : undefined) ?? inline);
  return propertyPlaceholder(asElement(bean, new Map([['system-properties-mode', mode]])), find, local);
}

export const PROPERTIES_FACTORY_BEAN = 'org.springframework.beans.factory.config.PropertiesFactoryBean';

/** What a bean of Spring's `PropertiesFactoryBean` gives, which is the older way to write `<util:properties>`. */
export function propertiesOfFactoryBean(bean: BeanModel): ValueModel | undefined {
  if (bean.beanClass?.text !== PROPERTIES_FACTORY_BEAN) return undefined;
  const reader = new ElementReader(asElement(bean, new Map()), PROPERTIES_ATTRIBUTES);
  return { kind: 'properties', parts: propertyParts(reader, bean.properties.get('properties')) };
}

/** The attribute that each property of those classes stands for. */
const PROPERTIES = new Map([
  ['location', 'location'],
  ['locations', 'location'],
  ['fileEncoding', 'file-encoding'],
  ['order', 'order'],
  ['localOverride', 'local-override'],
  ['systemPropertiesModeName', 'system-properties-mode'],
  ['systemPropertiesMode', 'system-properties-mode'],
  ['ignoreResourceNotFound', 'ignore-resource-not-found'],
  ['ignoreUnresolvablePlaceholders', 'ignore-unresolvable'],
]);
const MODES = ['NEVER', 'FALLBACK', 'OVERRIDE'];

/** Properties that files set to what holds here anyway. */
const FIXED = new Map([
  ['searchSystemEnvironment', 'true'],
  ['placeholderPrefix', '${'],
  ['placeholderSuffix', '}'],
  ['valueSeparator', ':'],
  ['trimValues', 'false'],
]);

function asElement({ properties, at }: BeanModel, attributes: Map<string, string>): Element {
  for (const [name, value] of properties) {
    if (name === 'properties') continue;
    const [attribute, text] = [PROPERTIES.get(name), plainText(value, at).trim()];
    if (attribute !== undefined) {
      const mode = name === 'systemPropertiesMode' ? MODES[Number(text)] : undefined;
      attributes.set(attribute, mode ?? text.replace(/^SYSTEM_PROPERTIES_MODE_/, ''));
    } else if (!FIXED.has(name)) {
      throw at.unknown(`A placeholder configurer has no property "${name}".`, name, [
        ...PROPERTIES.keys(),
        'properties',
      ]);
    } else if (FIXED.get(name) !== text) {
      throw at.error(`"${name}" can only be "${FIXED.get(name)}" here.`, 'Remove it, and change what relies on it.');
    }
  }
  const name = 'property-placeholder';
  return { namespace: '', localName: name, name, attributes, at, qualifiedAttributes: [], children: [], text: '' };
}
