import type { BeanSourceContext } from '../../context/bean-source.js';
import { ACTIVE_PROFILES } from '../../context/environment/environment.js';
import { type PropertySource, propertySource } from '../../context/environment/property-source.js';
import { parseJson } from '../data/parse-json.js';
import { parseYamlDocuments } from '../data/parse-yaml.js';
import type { FileLocator } from '../files/file-locator.js';
import { formatOf, PROPERTY_FORMATS } from '../files/formats.js';
import { readSourceText } from '../files/read-file.js';
import type { Place, SourceText } from '../files/source-text.js';
import type { FileModel, InlineProperties } from '../model/bean-model.js';
import { DocumentSource } from './document-source.js';
import { buildToken, escapeInPath, shellDefault } from './doubtful-text.js';
import { parseEnv } from './parse-env.js';
import { parseProperties } from './parse-properties.js';
import { flattenDocuments, type Inspect, type PropertyDocument } from './property-document.js';

type PropertyFormat = (typeof PROPERTY_FORMATS)[number];

/** What reading a property file needs. */
export type ReadContext = Pick<BeanSourceContext, 'environment' | 'logger'>;

const MOST_WARNINGS = 20;
const LENIENT = { ignoreUnresolvable: true };

/** The property files that a config file names, in order. */
export function readNamedFiles(
  files: readonly (FileModel | InlineProperties)[],
  locator: FileLocator,
  context: BeanSourceContext,
): PropertySource[] {
  return files.flatMap((model) => {
    if ('values' in model) return propertySource(`${model.at}`, model.values);
    return locator.locate(model).map((path) => {
      const file = readSourceText(path, locator.encodingOf(model), model.at);
      // Spring reads a resource of any name, such as db.cfg, in Java's format.
      const otherwise = model.isResource && !/\.xml$/i.test(path) ? 'properties' : undefined;
      return readProperties(file, formatOf(path, PROPERTY_FORMATS, model.at, otherwise), context);
    });
  });
}

/** Reads a property file, and warns of what in it may not mean what it says. */
export function readProperties(file: SourceText, format: PropertyFormat, context: ReadContext): PropertySource {
  const { environment, logger } = context;
  let warnings = 0;
  const warn = (at: Place, text: string | undefined): void => {
    if (text !== undefined && warnings++ < MOST_WARNINGS) logger.warn(`${at}: ${text}`);
  };
  let namesProfiles: Place | undefined;
  const inspect: Inspect = (key, value, at) => {
    warn(at, escapeInPath(key, value));
    if (format === 'env') return;
    warn(at, shellDefault(key, value) ?? buildToken(key, value));
    if (/^spring\.profiles\.active(\[0\])?$/.test(key)) namesProfiles = at;
    if (/^spring\.config\.import(\[0\])?$/.test(key)) {
      warn(at, 'spring.config.import is not followed. Load each file with propertyFile().');
    }
  };
  const valueOf = (key: string): string | undefined =>
    environment.containsProperty(key) ? environment.resolvePlaceholders(`\${${key}}`, LENIENT) : undefined;
  const parsers: Record<PropertyFormat, () => PropertyDocument[]> = {
    properties: () => parseProperties(file, inspect, warn),
    env: () => [{ at: file.at(0), values: parseEnv(file, { valueOf, warn, inspect }) }],
    yaml: () => flattenDocuments(parseYamlDocuments(file), inspect),
    json: () => flattenDocuments([parseJson(file)], inspect),
  };
  const source = new DocumentSource(file.path, parsers[format](), environment, warn);
  if (namesProfiles && !source.hasProfiles && source.getProperty(ACTIVE_PROFILES) === undefined) {
    const text = 'spring.profiles.active counts only in a file with profile documents. Set beanloom.profiles.active.';
    if (environment.activeProfiles.length === 0) warn(namesProfiles, text);
  }
  if (warnings > MOST_WARNINGS) logger.warn(`${file.name} has ${warnings - MOST_WARNINGS} more such warnings.`);
  return source;
}
