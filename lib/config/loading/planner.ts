import { realpathSync } from 'node:fs';
import type { BeanSourceContext } from '../../context/bean-source.js';
import { formatPath } from '../../core/errors.js';
import { parseJson } from '../data/parse-json.js';
import { parseYaml } from '../data/parse-yaml.js';
import { readConfig } from '../data/read-config.js';
import type { FileLocator } from '../files/file-locator.js';
import { CONFIG_FORMATS, formatOf } from '../files/formats.js';
import { locating } from '../files/locating.js';
import { displayPath } from '../files/locations.js';
import { readSourceText } from '../files/read-file.js';
import type { Place, SourceText } from '../files/source-text.js';
import { MAX_IMPORT_DEPTH } from '../limits.js';
import { collectNames } from '../model/bean-model.js';
import type { Block, Declaration, ImportDeclaration } from '../model/declarations.js';
import type { FileSources } from '../properties/file-sources.js';
import { readNamedFiles } from '../properties/read-properties.js';
import { scanDeclared } from '../scan/scan-declared.js';
import type { NamespaceHandlers } from '../xml/namespace-handler.js';
import { readXmlConfig } from '../xml/read-config.js';
import { parseXml } from '../xml/xml-element.js';
import type { ExportResolver } from './export-resolver.js';
import type { Planned } from './link.js';

type ConfigFormat = (typeof CONFIG_FORMATS)[number];

/** What holds for a file and all that it imports. */
interface PlanSettings {
  readonly locator: FileLocator;
  readonly handlers: NamespaceHandlers;
  readonly properties: FileSources;
  /** The real paths of the files that the factory already has. */
  readonly loaded: ReadonlySet<string>;
}

/** Follows imports and profiles, loads property files and modules, and lists the declarations that apply, in order. */
export class Planner {
  readonly plan: Planned[] = [];
  /** By real path. A file that two others import is read once. */
  readonly files = new Set<string>();
  readonly #importing: string[] = [];

  constructor(
    private readonly context: BeanSourceContext,
    private readonly settings: PlanSettings,
  ) {}

  async addFile(file: SourceText, format: ConfigFormat, resolver: ExportResolver): Promise<void> {
    const path = realpathSync(file.path);
    if (this.files.has(path) || this.settings.loaded.has(path)) return;
    this.files.add(path);
    this.#importing.push(path);
    if (file.text.trim() === '')
      throw file.at(0).error('The file is empty.', 'If it is meant to be, put a comment in it.');
    await this.#addBlock(this.#read(file, format), resolver);
    this.#importing.pop();
  }

  /** Not part of `addFile`, where the parsed file would stay in memory for as long as that waits. */
  #read(file: SourceText, format: ConfigFormat): Block {
    if (format === 'xml') return readXmlConfig(parseXml(file), this.settings.handlers);
    return readConfig(format === 'json' ? parseJson(file) : parseYaml(file));
  }

  async #addBlock({ at, profiles, classes, body }: Block, outer: ExportResolver): Promise<void> {
    const { environment, logger } = this.context;
    if (profiles !== undefined && !locating(at, () => environment.acceptsProfiles(...profiles))) {
      logger.info(`Skipped the beans at ${at}: they need the profile "${profiles.join('" or "')}".`);
      return;
    }
    const resolver = outer.with(classes);
    for (const declaration of body) {
      const pending = this.#add(declaration, resolver);
      if (pending !== undefined) await pending;
    }
  }

  /** Comes last, since a name may have a placeholder whose value is in a property file further on. */
  async loadModules(): Promise<void> {
    for (const [declaration, resolver] of this.plan) {
      const names = collectNames(declaration);
      // A pointcut finds classes by their package, and so needs to know which is which.
      const isPointcut = ['pointcut', 'advisor', 'aspect'].includes(declaration.kind);
      const pending = resolver.preload(isPointcut ? [...names, ...resolver.qualifiedNames(declaration.at)] : names);
      if (pending !== undefined) await pending;
    }
  }

  /** Returns a promise only where there is something to wait for, which for a bean there is not. */
  #add(declaration: Declaration, resolver: ExportResolver): Promise<void> | void {
    const { at } = declaration;
    at.checkHeap();
    switch (declaration.kind) {
      case 'block':
        return this.#addBlock(declaration, resolver);
      case 'import':
        return this.#import(declaration, resolver);
      case 'propertyFiles': {
        const sources = readNamedFiles(declaration.files, this.settings.locator, this.context);
        return sources.length > 0 ? this.settings.properties.add(sources, declaration) : undefined;
      }
      case 'scan':
        return scanDeclared(declaration, resolver, this.settings.locator.baseDir, this.context).then((classes) => {
          this.plan.push([{ kind: 'scanned', classes, at }, resolver]);
        });
      default:
        this.plan.push([declaration, resolver]);
    }
  }

  async #import(declaration: ImportDeclaration, resolver: ExportResolver): Promise<void> {
    const { at } = declaration;
    const { locator } = this.settings;
    const encoding = locator.encodingOf(declaration);
    // "*.xml" matches the importing file as well, which is not what anyone means by it.
    for (const path of locator.locate(declaration, (match) => !this.#importing.includes(realpathSync(match)))) {
      const file = readSourceText(path, encoding, at);
      this.#checkChain(realpathSync(path), at);
      await this.addFile(file, formatOf(path, CONFIG_FORMATS, at), resolver);
    }
  }

  #checkChain(path: string, at: Place): void {
    const importing = this.#importing;
    if (importing.includes(path)) {
      const loop = [...importing.slice(importing.indexOf(path)), path].map(displayPath);
      throw at.error(`These files import one another: ${formatPath(loop)}.`, 'Remove one of the imports.');
    }
    if (importing.length > MAX_IMPORT_DEPTH) {
      throw at.error(`Imports nest more than ${MAX_IMPORT_DEPTH} files deep.`, 'Import them all from one file.');
    }
  }
}
