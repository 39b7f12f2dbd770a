import { dirname } from 'node:path';
import type { BeanSource, BeanSourceContext } from '../context/bean-source.js';
import { checkOptions } from '../core/check-options.js';
import { hasMethod } from '../core/types.js';
import { FileLocator } from './files/file-locator.js';
import { checkReadOptions, CONFIG_FORMATS, formatOf } from './files/formats.js';
import { folderArgument, pathArgument } from './files/locations.js';
import { readSourceText } from './files/read-file.js';
import { ExportResolver } from './loading/export-resolver.js';
import { link } from './loading/link.js';
import { Planner } from './loading/planner.js';
import { ExportName } from './model/bean-model.js';
import { FileSources } from './properties/file-sources.js';
import { NS } from './xml/element-reader.js';
import type { NamespaceHandler } from './xml/namespace-handler.js';

/** What {@link configFile} takes. All but `format` hold for the files that it imports too. */
export interface ConfigFileOptions {
  /**
   * What the names in the file stand for: classes, tokens and functions, or `./module.js#Export` relative to the file.
   * A module's namespace object will do.
   */
  classes?: Readonly<Record<string, unknown>>;
  /** Where `classpath:` locations start. The default is the folder of the file. */
  baseDir?: string | URL;
  /** Handlers for further XML namespaces, by URI. */
  namespaces?: Readonly<Record<string, NamespaceHandler>>;
  /** For a file whose name does not give its format. */
  format?: 'yaml' | 'json' | 'xml';
  /** For files that are not Unicode and declare no encoding, such as `windows-1252`. */
  encoding?: string;
}

const OWNER = 'configFile()';
const HANDLER_METHODS = ['parse', 'decorate', 'decorateAttribute'];

/** The real paths of the files that each factory has loaded. */
const loadedFiles = new WeakMap<object, ReadonlySet<string>>();

/**
 * A source of beans from a YAML, JSON or Spring XML file, read on each refresh. A relative path starts from the working
 * folder. The file is trusted as code is, since it names modules to load. If it fails, it registers nothing.
 *
 * A mistake is an error even under a profile that is off. Names are resolved on loading, for lazy beans too, but not
 * under such a profile. A file that is imported twice loads once, and among `classes` sections the outermost wins. An
 * empty file, an import loop, and a property path through `__proto__`, `constructor` or `prototype` are refused.
 *
 * A file's property files win over those of its imports and of later config files, and those under a profile win over
 * all before them.
 *
 * In YAML (one 1.2 document) and JSON:
 * - A number keeps its spelling, such as `1.10`, where its target holds text.
 * - A plain object needs the `object` form if a key is `ref`, `bean`, `class`, `value`, `literal`, `export`, `list`,
 *   `set`, `map` or `object`, or starts with `$`, or if its only key looks like a misspelt `ref`.
 * - An error class in a transaction rule that is neither mapped nor an export is matched by its name.
 *
 * In XML:
 * - The DOCTYPE form works, without entities.
 * - An accessor wins over a `setX()` method, whose text is converted to the type that its getter gives. Lines of
 *   `key=value` fill a property that holds an object or a `Map`. The property `order` orders a bean that has
 *   `getOrder()`.
 * - The `type` of a `<constructor-arg>` picks its position only by an emitted type or a parameter's default.
 * - A `<qualifier>` adds labels: its `value` or else the simple name of its `type`, and `key=value` for each
 *   `attribute`.
 * - As in Spring, and unlike in YAML, a child does not inherit `lazy-init`, `depends-on`, `autowire`,
 *   `dependency-check`, `autowire-candidate` or `primary`.
 * - `classpath*:` may match nothing. A property file with no prefix is looked for beside the XML file first.
 * - `base-package` is the mapped classes in the package and the modules in its folder under `baseDir`, or a glob.
 * - Of two `property-placeholder` elements, the lower `order` wins, and then the first. With `local-override`, one wins
 *   over the process too.
 * - `expose-proxy` holds for the whole context. `tx:annotation-driven` only sets the default manager and `order` of
 *   `@Transactional`.
 * - `PropertyPlaceholderConfigurer`, `PropertiesFactoryBean` and values such as `java.lang.Integer` need no mapping.
 */
export function configFile(location: string | URL, options: ConfigFileOptions = {}): BeanSource {
  const path = pathArgument(OWNER, location);
  checkOptions(OWNER, options, ['classes', 'baseDir', 'namespaces', 'format', 'encoding']);
  checkReadOptions(OWNER, options, CONFIG_FORMATS);
  const { format, encoding } = options;
  const baseDir =
    options.baseDir === undefined ? dirname(path) : folderArgument(`"baseDir" of ${OWNER}`, options.baseDir);
  const classes = entriesOf('classes', options.classes);
  const handlers = new Map(entriesOf('namespaces', options.namespaces));
  handlers.forEach(checkHandler);

  return {
    async loadBeanDefinitions(context: BeanSourceContext): Promise<void> {
      const { beanFactory, environment } = context;
      const file = readSourceText(path, encoding);
      const mapped = classes.map(
        ([key, to]) => [key, typeof to === 'string' ? new ExportName(to, file.at(0)) : to] as const,
      );
      const loaded = loadedFiles.get(beanFactory) ?? new Set();
      const properties = new FileSources(context);
      const locator = new FileLocator(context, baseDir, encoding);
      const planner = new Planner(context, { locator, handlers, properties, loaded });
      try {
        await planner.addFile(
          file,
          format ?? formatOf(path, CONFIG_FORMATS),
          new ExportResolver(new Map(mapped), environment),
        );
        await planner.loadModules();
        // Noted before the commit, since a scanned class may import one of these files again.
        loadedFiles.set(beanFactory, new Set([...loaded, ...planner.files]));
        await link(planner.plan, context, handlers, locator).commit();
      } catch (error) {
        loadedFiles.set(beanFactory, loaded);
        properties.undo();
        throw error;
      }
    },
  };
}

function entriesOf<T>(option: string, record: Readonly<Record<string, T>> = {}): [string, T][] {
  if (typeof record !== 'object' || record === null || Symbol.iterator in record) {
    throw new TypeError(`The option "${option}" of ${OWNER} is a plain object.`);
  }
  const entries = Object.entries(record);
  const [missing] = entries.find(([, value]) => value === undefined) ?? [];
  if (missing === undefined) return entries;
  throw new TypeError(`"${missing}" in the option "${option}" of ${OWNER} is undefined. Is its module loaded yet?`);
}

function checkHandler(handler: NamespaceHandler, uri: string): void {
  if (uri === '' || Object.values<string>(NS).includes(uri)) {
    throw new TypeError(`${OWNER} handles the namespace "${uri}" itself. Use a URI of your own.`);
  }
  if (!HANDLER_METHODS.some((method) => hasMethod(handler, method))) {
    throw new TypeError(`The handler for "${uri}" needs one of the methods ${HANDLER_METHODS.join(', ')}.`);
  }
}
