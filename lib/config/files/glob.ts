import { type Dirent, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { expand } from 'brace-expansion';
import { braceExpand, Minimatch } from 'minimatch';
import { MAX_ALTERNATIVES } from '../limits.js';

const LITERALLY = { nocomment: true, nonegate: true, nobrace: true } as const;

/** One brace-free pattern: the folder that its plain first steps lead to, and what must match below that. */
interface RootedPattern {
  readonly root: string;
  readonly below: Minimatch | undefined;
}

/** Refuses braces that multiply. */
export function checkBraces(pattern: string): string {
  if (!pattern.includes('{') || expand(pattern, { max: MAX_ALTERNATIVES + 1 }).length <= MAX_ALTERNATIVES)
    return pattern;
  throw new TypeError(`Braces may give at most ${MAX_ALTERNATIVES.toLocaleString('en')} alternatives. Use a wildcard.`);
}

/** Whether a location has wildcards. */
export function isGlob(pattern: string): boolean {
  return new Minimatch(checkBraces(pattern), { ...LITERALLY, nobrace: false, magicalBraces: true }).hasMagic();
}

/** The absolute paths of the files that match, sorted by code unit so that the order is the same on every machine. */
export function findFiles(folder: string, pattern: string): string[] {
  const found = new Set<string>();
  for (const { root, below } of rootedPatterns(folder, pattern)) {
    if (below === undefined) {
      if (kindOf(root) === 'file') found.add(root);
    } else if (kindOf(root) === 'folder') {
      walk(root, '', below, new Set(), found);
    }
  }
  const sortKey = (path: string): string => path.replaceAll(sep, '/');
  return [...found].sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1));
}

/** A test of absolute paths. A pattern that names a folder covers all that is in it. */
export function pathMatcher(folder: string, patterns: readonly string[]): (path: string) => boolean {
  const rooted = patterns.flatMap((each) => [each, `${each}/**`]).flatMap((each) => rootedPatterns(folder, each, true));
  return (path) =>
    rooted.some(({ root, below }) => {
      if (below === undefined) return path === root;
      const steps = relative(root, path).replaceAll(sep, '/');
      // A pattern that starts with "**" means anywhere, also in a scan that leads out of the folder.
      const anywhere = root === folder && below.pattern.startsWith('**/');
      return below.match(anywhere ? steps.replace(/^(\.\.\/)+/, '') : steps);
    });
}

function rootedPatterns(folder: string, pattern: string, dot = false): RootedPattern[] {
  return braceExpand(checkBraces(pattern.replaceAll('\\', '/'))).map((expanded) => {
    const steps = expanded.split('/');
    let root = resolve(folder, expanded.startsWith('/') ? '/' : '.');
    // A step that exists as it is written, such as a folder called "[id]", is not a pattern.
    while (steps.length > 0 && (!isGlob(steps[0]!) || kindOf(join(root, steps[0]!)) !== undefined)) {
      root = resolve(root, steps.shift()!.replace(/^[a-z]:$/i, '$&/'));
    }
    return { root, below: steps.length === 0 ? undefined : new Minimatch(steps.join('/'), { ...LITERALLY, dot }) };
  });
}

function walk(folder: string, prefix: string, pattern: Minimatch, enclosing: Set<string>, found: Set<string>): void {
  // A link back to an enclosing folder would otherwise be followed for ever.
  const real = realpathSync(folder);
  if (enclosing.has(real)) return;
  enclosing.add(real);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    const step = prefix + entry.name;
    const kind = kindOf(path, entry);
    if (kind === 'file' && pattern.match(step)) found.add(path);
    if (kind !== 'folder' || !pattern.match(step, true)) continue;
    if (entry.name !== 'node_modules' || pattern.pattern.includes('node_modules')) {
      walk(path, `${step}/`, pattern, enclosing, found);
    }
  }
  enclosing.delete(real);
}

/** What is at `path`, through links; `undefined` for nothing, a broken link or a device. */
export function kindOf(path: string, entry?: Dirent): 'file' | 'folder' | undefined {
  try {
    const stats = entry === undefined || entry.isSymbolicLink() ? statSync(path) : entry;
    return stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : undefined;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}
