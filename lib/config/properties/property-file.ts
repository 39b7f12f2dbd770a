import type { BeanSource, BeanSourceContext } from '../../context/bean-source.js';
import { type PropertySource, propertySource } from '../../context/environment/property-source.js';
import { checkOptions } from '../../core/check-options.js';
import { type DataNode, isNull, toPlain } from '../data/data-node.js';
import { mismatch } from '../data/fields.js';
import { parseJson } from '../data/parse-json.js';
import { parseYaml } from '../data/parse-yaml.js';
import { checkReadOptions, formatOf, PROPERTY_FORMATS } from '../files/formats.js';
import { kindOf } from '../files/glob.js';
import { pathArgument } from '../files/locations.js';
import { readSourceText } from '../files/read-file.js';
import type { Place, SourceText } from '../files/source-text.js';
import { FileSources } from './file-sources.js';
import { parseEnv } from './parse-env.js';
import { parseProperties } from './parse-properties.js';

/** What {@link propertyFile} takes. */
export interface PropertyFileOptions {
  /** A missing file is not an error. */
  optional?: boolean;
  /** For a file whose name does not give its format. */
  format?: 'properties' | 'env' | 'yaml' | 'json';
  /** For a file that is not Unicode, such as `windows-1252`. */
  encoding?: string;
}

/**
 * A source that adds a `.properties`, `.env`, YAML or JSON file to the environment on each refresh. It wins over the
 * files loaded before it, and loses to the context's `properties` and to the variables of the process.
 */
export function propertyFile(location: string | URL, options: PropertyFileOptions = {}): BeanSource {
  const owner = 'propertyFile()';
  const path = pathArgument(owner, location);
  checkOptions(owner, options, ['optional', 'format', 'encoding']);
  checkReadOptions(owner, options, PROPERTY_FORMATS);
  return {
    loadBeanDefinitions(context: BeanSourceContext): void {
      const sources = new FileSources(context);
      if (options.optional && kindOf(path) === undefined) return;
      sources.add([readPropertyFile(path, options)], { order: -Infinity });
    },
  };
}

export function readPropertyFile(path: string, options: PropertyFileOptions, namedAt?: Place): PropertySource {
  const file = readSourceText(path, options.encoding, namedAt);
  const format = options.format ?? formatOf(path, PROPERTY_FORMATS, namedAt);
  return propertySource(path, PARSERS[format](file));
}

const PARSERS: Record<(typeof PROPERTY_FORMATS)[number], (file: SourceText) => Parameters<typeof propertySource>[1]> = {
  properties: parseProperties,
  env: parseEnv,
  yaml: (file) => asWritten(parseYaml(file)),
  json: (file) => asWritten(parseJson(file)),
};

/** A property is text, so `1.10` and `007` stay as they are. */
function asWritten(root: DataNode): Record<string, unknown> {
  if (isNull(root)) return {};
  if (root.kind !== 'mapping') throw mismatch(root, 'the file', 'a mapping of properties');
  return toPlain(root, ({ value, text }) => (value === null || typeof value === 'boolean' ? value : text)) as Record<
    string,
    unknown
  >;
}
