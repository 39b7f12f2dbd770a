import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Place } from './source-text.js';

/** A path as messages show it: relative to the working folder if it lies within it. */
export function displayPath(path: string): string {
  const inside = relative(process.cwd(), path);
  return inside === '' || inside.startsWith(`..${sep}`) || isAbsolute(inside) ? path : inside;
}

/** The absolute path for an argument that is a path or a `file:` URL. */
export function pathArgument(owner: string, location: unknown): string {
  const text = location instanceof URL ? location.href : location;
  if (typeof text !== 'string' || text === '') throw new TypeError(`${owner} takes a path or a file: URL.`);
  if (text.startsWith('file:')) return fileURLToPath(text);
  if (isRemote(text)) throw new TypeError(`${owner} reads local files only, and fetches nothing. Give a path.`);
  return resolve(text);
}

/** The folder that an option names. A file stands for its folder, so that `import.meta.url` will do. */
export function folderArgument(owner: string, location: unknown): string {
  const path = pathArgument(owner, location);
  return statSync(path, { throwIfNoEntry: false })?.isFile() ? dirname(path) : path;
}

/** A location split in two, since only `rest` may hold wildcards: the name of a folder can have `[` or `*` in it. */
interface SplitLocation {
  readonly folder: string;
  readonly rest: string;
}

/** Where a location that a file names starts from. `classpath:` starts from `baseDir`. */
export function splitLocation(written: string, at: Place, baseDir: string): SplitLocation {
  const location = written.trim().replaceAll('\\', '/');
  const classpath = /^classpath\*?:\/*/.exec(location);
  if (classpath !== null) return { folder: baseDir, rest: location.slice(classpath[0].length) };
  if (/^file:\/\/(localhost)?\//.test(location)) return { folder: baseDir, rest: fileURLToPath(location) };
  if (location.startsWith('file:')) return { folder: process.cwd(), rest: location.slice('file:'.length) };
  if (isRemote(location)) {
    throw at.error(
      'Only local files are read: nothing is fetched.',
      'Copy the file into the project, and give its path.',
    );
  }
  const folder = dirname(at.file.path);
  // Spring reads an import of "/data.xml" as relative to the importing file.
  const rooted = location.startsWith('/') && !existsSync(location) && existsSync(join(folder, location));
  return { folder, rest: rooted ? location.slice(1) : location };
}

function isRemote(location: string): boolean {
  return /^([a-z][a-z\d+.-]+:\/\/|jar:)/i.test(location);
}
