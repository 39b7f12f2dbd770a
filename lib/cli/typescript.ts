import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { kindOf } from '../config/files/glob.js';
import { manifest } from './own-package.js';

export const TYPESCRIPT = /\.[cm]?tsx?$/i;

let isEnabled = false;

export function usesTsx(): boolean {
  return isEnabled;
}

/** Lets Node load TypeScript through the tsx of the project that `file` is in, if there is one. */
export async function enableTypeScript(file: string, notes: string[]): Promise<void> {
  const require = createRequire(resolve(file));
  const tsx = findTsx(require) ?? findTsx(createRequire(resolve('package.json')));
  if (tsx === undefined || hasOwnLoader(require)) return;

  // tsx would look from the working folder, and so could miss the dialect of decorators that a package of a monorepo uses.
  const tsconfig = process.env.TSX_TSCONFIG_PATH ?? nearest('tsconfig.json', dirname(resolve(file)));
  if (tsconfig !== undefined) process.env.TSX_TSCONFIG_PATH = tsconfig;
  requireOwnEntries();
  await import(pathToFileURL(tsx).href);
  isEnabled = true;
  if (tsconfig !== undefined && /^[^/\n]*"emitDecoratorMetadata"\s*:\s*true/m.test(readFileSync(tsconfig, 'utf8'))) {
    notes.push(
      'tsx ignores emitDecoratorMetadata. If beans are injected by their declared types, name the compiled .js file.',
    );
  }
}

/** For a CommonJS project, tsx would compile a second copy of beanloom, unless `require` has this one already. */
function requireOwnEntries(): void {
  const { name, exports } = manifest();
  const require = createRequire(import.meta.url);
  for (const path of Object.keys(exports)) {
    try {
      require(name + path.slice(1));
    } catch {
      // The entry needs an optional peer that the project lacks. If the project uses it, its own import will say so.
    }
  }
}

function findTsx(require: NodeJS.Require): string | undefined {
  try {
    return require.resolve('tsx');
  } catch {
    return undefined;
  }
}

/** One that the user chose, such as SWC's, may emit the types that tsx does not. */
function hasOwnLoader(require: NodeJS.Require): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  return /--(import|(experimental-)?loader)\b/.test(flags) || '.ts' in require.extensions;
}

function nearest(name: string, folder: string): string | undefined {
  if (kindOf(join(folder, name)) === 'file') return join(folder, name);
  return dirname(folder) === folder ? undefined : nearest(name, dirname(folder));
}
