import type { BeanSource, BeanSourceContext } from '../../context/bean-source.js';
import type { PropertySource } from '../../context/environment/property-source.js';
import { checkOptions } from '../../core/check-options.js';
import { checkReadOptions, formatOf, PROPERTY_FORMATS } from '../files/formats.js';
import { kindOf } from '../files/glob.js';
import { pathArgument } from '../files/locations.js';
import { readSourceText } from '../files/read-file.js';
import { FileSources } from './file-sources.js';
import { type ReadContext, readProperties } from './read-properties.js';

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
      sources.add([readPropertyFile(path, options, context)], { order: -Infinity });
    },
  };
}

export function readPropertyFile(path: string, options: PropertyFileOptions, context: ReadContext): PropertySource {
  const file = readSourceText(path, options.encoding);
  return readProperties(file, options.format ?? formatOf(path, PROPERTY_FORMATS), context);
}
