import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { COMPONENT } from '../../beans/annotations/component-options.js';
import type { BeanSourceContext } from '../../context/bean-source.js';
import { type AbstractClass, isClass, type Logger } from '../../core/types.js';
import { ComponentScanError } from '../errors.js';
import { findFiles, kindOf, pathMatcher } from '../files/glob.js';
import { displayPath } from '../files/locations.js';
import { type Exports, importFile } from '../loading/modules.js';

const MODULE = /\.(?:[cm]?[jt]s|[jt]sx)$/i;
const DECLARATIONS = /\.d\.[cm]?ts$/i;
const BATCH = 1000;

/** What to scan. */
export interface ScanRequest {
  readonly folder: string;
  readonly glob: string;
  readonly exclude: readonly string[];
  /** Where the scan was written, if in a file. */
  readonly source?: string;
}

/** The classes that the matching modules export, ordered by path and then by the name of the export. */
export async function findClasses(request: ScanRequest, logger: Logger): Promise<AbstractClass[]> {
  const { folder, glob, exclude, source } = request;
  const pattern = kindOf(resolve(folder, glob)) === 'folder' ? `${glob}/**` : glob;
  const modules = findFiles(folder, pattern).filter((path) => MODULE.test(path) && !DECLARATIONS.test(path));
  if (modules.length === 0) {
    throw new ComponentScanError(`The scan of "${glob}" matches no module.`, {
      source,
      remedy: `It starts from ${folder}. Check the folder and the extension, and that the code is built.`,
    });
  }

  const isExcluded = pathMatcher(folder, exclude);
  const main = mainModule();
  const classes: AbstractClass[] = [];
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
    for (const type of exportedClasses(loaded.exports)) classes.push(type);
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

function exportedClasses(exports: Exports): AbstractClass[] {
  // Node does not see every export of a CommonJS module, but they are all on its default one.
  const { default: fallback } = exports;
  const isRecord =
    typeof fallback === 'object' && fallback !== null && Object.getPrototypeOf(fallback) === Object.prototype;
  const all: Exports = isRecord ? { ...fallback, ...exports } : exports;
  return Object.keys(all)
    .sort()
    .map((name) => all[name])
    .filter(isClass);
}

function mainModule(): string | undefined {
  const [, script] = process.argv;
  return script !== undefined && kindOf(script) === 'file' ? realpathSync(script) : undefined;
}
