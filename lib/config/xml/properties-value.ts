import type { Place } from '../files/source-text.js';
import { entriesIn } from '../loading/loose-values.js';
import type { FileModel, InlineProperties, ValueModel } from '../model/bean-model.js';
import { type ElementReader, splitAtCommas } from './element-reader.js';

/** The attributes of every element that loads properties. */
export const PROPERTIES_ATTRIBUTES = ['location', 'file-encoding', 'ignore-resource-not-found', 'local-override'];

/** The files that an element names, and its `local` properties, which lose to them unless it says `local-override`. */
export function propertyParts(reader: ElementReader, local: ValueModel | undefined): (FileModel | InlineProperties)[] {
  const { at } = reader.element;
  const settings = { optional: reader.flag('ignore-resource-not-found'), encoding: reader.text('file-encoding') };
  const files = splitAtCommas(reader.raw('location')).map((location) => ({
    at,
    location,
    isResource: true,
    ...settings,
  }));
  const own = local === undefined ? [] : partsOf(local, at);
  return reader.flag('local-override') ? [...files, ...own] : [...own, ...files];
}

function partsOf(value: ValueModel, at: Place): readonly (FileModel | InlineProperties)[] {
  if (value.kind === 'properties') return value.parts;
  if (value.kind !== 'object' && value.kind !== 'map') return [{ at, values: entriesIn(plainText(value, at)) }];
  const entries = value.entries.map(
    ([key, item]) => [typeof key === 'string' ? key : plainText(key, at), plainText(item, at)] as const,
  );
  return [{ at, values: new Map(entries) }];
}

/** Text, or a list of texts with commas between them. */
export function plainText(value: ValueModel, at: Place): string {
  if (value.kind === 'list') return value.items.map((item) => plainText(item, at)).join(',');
  if (value.kind === 'typed') return value.text;
  if (value.kind === 'ready' && typeof value.value === 'string') return value.value;
  throw at.error('Only plain values can stand here: properties are read before any bean exists.');
}
