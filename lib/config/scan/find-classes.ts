import { realpathSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { COMPONENT } from '../../beans/annotations/component-options.js';
import type { BeanSourceContext } from '../../context/bean-source.js';
import { type AbstractClass, isClass, type Logger } from '../../core/types.js';
import { ComponentScanError } from '../errors.js';
import { findFiles, kindOf, pathMatcher } from '../files/glob.js';
import { displayPath } from '../files/locations.js';
import { allExports, type Exports, importFile } from '../loading/modules.js';

const MODULE = /\.(?:[cm]?[jt]s|[jt]sx)$/i;
const DECLARATIONS = /\.d\.[cm]?ts$/i;
const BATCH = 1000;

/** What to scan. */
interface ScanRequest {
  readonly folder: string;
  readonly glob: string;
  readonly exclude: readonly string[];
  /** Where the scan was written, if in a file. */
  readonly source?: string;
}

/** The paths of the modules that a glob matches. A folder stands for every module below it. */
export function findModules(folder: string, glob: string): string[] {
  const pattern = kindOf(resolve(folder, glob)) === 'folder' ? `${glob}/**` : glob;
  return findFiles(folder, pattern).filter((path) => MODULE.test(path) && !DECLARATIONS.test(path));
}

/** The classes that the matching modules export, each with its module, ordered by path and then by export name. */
export async function findClasses(request: ScanRequest, logger: Logger): Promise<Map<AbstractClass, string>> {
  const { folder, glob, exclude, source } = request;
  const modules = findModules(folder, glob);
  if (modules.length === 0) {
    throw new ComponentScanError(`The scan of "${glob}" matches no module.`, {
      source,
      remedy: `It starts from ${folder}. Check the folder and the extension, and that the code is built.`,
    });
  }

  const isExcluded = pathMatcher(folder, exclude);
  const main = mainModule();
  const classes = new Map<AbstractClass, string>();
  for (const path of modules.filter((each) => !isExcluded(each))) {
    // If the program awaits refresh() at its top level, importing it would wait for ever.
    if (realpathSync(path) === main) {
      logger.warn(`The scan of "${glob}" passed over ${displayPath(path)}, the program's entry. Exclude it.`);
      continue;
    }
    const loaded = await importFile(path);
    if (!('exports' in loaded)) {
      const remedy = 'Mend the module, or exclude it from the scan.';
      throw new ComponentScanError(`In the scan of "${glob}", ${loaded.problem}`, {
        source,
        remedy,
        cause: loaded.cause,
      });
    }
    for (const type of exportedClasses(loaded.exports)) {
      // An index module further up only passes on what the deeper one defines.
      const known = classes.get(type);
      if (known === undefined || path.split(sep).length > known.split(sep).length) classes.set(type, path);
    }
  }
  return classes;
}

/** Whether the class itself is marked by `@Component` or one of its siblings. A subclass of a component is not one. */
export function isComponent(type: AbstractClass): boolean {
  return COMPONENT.valueOn(type) !== undefined;
}

/** Finding nothing is not an error, since a folder may be empty for now, but it is seldom what was meant. */
export function warnIfEmpty(classes: readonly AbstractClass[], what: readonly string[], logger: Logger): void {
  if (classes.length > 0) return;
  logger.warn(
    `The scan of "${what.join('", "')}" found no component. A class must be exported, and have @Component().`,
  );
}

/** Loads any number of classes, though a call takes only so many arguments. */
export async function loadAll(context: BeanSourceContext, classes: readonly AbstractClass[]): Promise<void> {
  for (let start = 0; start < classes.length; start += BATCH)
    await context.load(...classes.slice(start, start + BATCH));
}

function exportedClasses(namespace: Exports): AbstractClass[] {
  const all = allExports(namespace);
  return Object.keys(all)
    .sort()
    .map((name) => all[name])
    .filter(isClass);
}

function mainModule(): string | undefined {
  const [, script] = process.argv;
  return script !== undefined && kindOf(script) === 'file' ? realpathSync(script) : undefined;
}
