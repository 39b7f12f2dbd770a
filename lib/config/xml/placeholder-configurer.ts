import type { Place } from '../files/source-text.js';
import type { BeanModel, ValueModel } from '../model/bean-model.js';
import type { PropertyFilesDeclaration } from '../model/declarations.js';
import { propertyPlaceholder } from './context-namespace.js';

/** Each class with its default mode. With the older one, `user=root` in a file wins over the variable `USER`. */
const CONFIGURERS = new Map([
  ['org.springframework.beans.factory.config.PropertyPlaceholderConfigurer', 'FALLBACK'],
  ['org.springframework.context.support.PropertySourcesPlaceholderConfigurer', 'ENVIRONMENT'],
]);

/** The attribute of `<context:property-placeholder>` that each property of a configurer stands for. */
const CONFIGURER_PROPERTIES = new Map([
  ['location', 'location'],
  ['locations', 'location'],
  ['fileEncoding', 'file-encoding'],
  ['order', 'order'],
  ['localOverride', 'local-override'],
  ['systemPropertiesModeName', 'system-properties-mode'],
  ['ignoreResourceNotFound', 'ignore-resource-not-found'],
  ['ignoreUnresolvablePlaceholders', 'ignore-unresolvable'],
]);

/** Older files load properties with a bean of one of Spring's own classes, which the user has nothing to map to. */
export function placeholderConfigurer({ beanClass, properties, at }: BeanModel): PropertyFilesDeclaration | undefined {
  const mode = beanClass && CONFIGURERS.get(beanClass.text);
  if (mode === undefined) return undefined;
  const attributes = new Map([['system-properties-mode', mode]]);
  for (const [name, value] of properties) {
    const attribute = CONFIGURER_PROPERTIES.get(name);
    if (attribute === undefined) {
      throw at.unknown(`A placeholder configurer has no property "${name}".`, name, [...CONFIGURER_PROPERTIES.keys()]);
    }
    attributes.set(attribute, textOf(value, at).replace(/^SYSTEM_PROPERTIES_MODE_/, ''));
  }
  const name = 'property-placeholder';
  const empty = { qualifiedAttributes: [], children: [], text: '' };
  return propertyPlaceholder({ namespace: '', localName: name, name, attributes, at, ...empty });
}

function textOf(value: ValueModel, at: Place): string {
  if (value.kind === 'list') return value.items.map((item) => textOf(item, at)).join(',');
  if (value.kind === 'ready' && typeof value.value === 'string') return value.value;
  throw at.error('A placeholder configurer takes plain values only: it is read before any bean exists.');
}
