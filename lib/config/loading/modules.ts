import Module from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../core/errors.js';
import { isObject } from '../../core/types.js';
import { kindOf } from '../files/glob.js';
import { displayPath } from '../files/locations.js';
import { missingHint } from '../files/read-file.js';
import type { SourceText } from '../files/source-text.js';

/** What a module exports, by name. */
export type Exports = Readonly<Record<string, unknown>>;

/** A module, or why there is none. */
export type Loaded = { readonly exports: Exports } | { readonly problem: string; remedy?: string; cause?: unknown };

/** Whether a specifier names a file, and not a package. */
export function isPathSpecifier(specifier: string): boolean {
  return /^\.\.?[/\\]/.test(specifier) || isAbsolute(specifier);
}

/** Node does not see every export of a CommonJS module, but they are all on its default one. */
export function allExports(namespace: Exports): Exports {
  const { default: whole } = namespace;
  const isRecord = isObject(whole) && Object.getPrototypeOf(whole) === Object.prototype;
  return isRecord ? { ...whole, ...namespace } : namespace;
}

/** Imports the module at an absolute path. */
export async function importFile(path: string): Promise<Loaded> {
  try {
    return { exports: (await import(pathToFileURL(path).href)) as Exports };
  } catch (cause) {
    const name = displayPath(path);
    if (kindOf(path) === undefined) return { problem: `there is no file ${name}.`, remedy: missingHint(path), cause };
    return { problem: `${name} failed to load: ${messageOf(cause)}`, cause };
  }
}

/** Imports `specifier` as a module in the place of `file` would. */
export async function importFrom(file: SourceText, specifier: string): Promise<Loaded> {
  if (isPathSpecifier(specifier)) return importFile(resolve(dirname(file.path), specifier.replaceAll('\\', '/')));
  try {
    return { exports: await importerAt(file.path)(specifier) };
  } catch (cause) {
    const missing = (cause as NodeJS.ErrnoException | undefined)?.code === 'ERR_MODULE_NOT_FOUND';
    const remedy = missing ? `Install the package. For a file, start with "./": ./${specifier}` : undefined;
    return { problem: `"${specifier}" failed to load: ${messageOf(cause)}`, remedy, cause };
  }
}

/**
 * A package must be looked for from the config file, not from here, and under the conditions of `import`: what
 * `createRequire` finds is often a CommonJS twin whose classes are not the application's. An `import()` compiled under
 * the file's name does exactly that, loader hooks included. The public ways are still experimental in Node 24:
 * `import.meta.resolve` needs a flag to take a parent, and `vm.USE_MAIN_CONTEXT_DEFAULT_LOADER` prints a warning.
 */
function importerAt(path: string): (specifier: string) => Promise<Exports> {
  const host = new Module(path) as Module & { _compile(code: string, filename: string): void };
  host._compile('module.exports = (specifier) => import(specifier);', path);
  return host.exports as (specifier: string) => Promise<Exports>;
}
