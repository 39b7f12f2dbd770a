import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { COMMANDS, ENTRIES } from '../support/package.js';

const inProject = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Each test starts processes, and the first builds the package, which on a busy machine takes long. */
export const PATIENCE = 300_000;

let installed: string | undefined;

/** A built copy of the package with the fixtures inside it, so that the command runs on plain Node, as it will for users. */
function install(): string {
  const root = mkdtempSync(join(tmpdir(), 'beanloom-cli-'));
  process.once('exit', () => rmSync(root, { recursive: true, force: true }));
  cpSync(inProject('package.json'), join(root, 'package.json'));
  cpSync(inProject('spec/cli/fixtures'), join(root, 'work'), { recursive: true });
  cpSync(inProject('samples/config'), join(root, 'work/sample'), { recursive: true });
  symlinkSync(inProject('node_modules'), join(root, 'node_modules'), 'junction');
  buildSync({
    entryPoints: [...Object.values(ENTRIES), ...COMMANDS].map(inProject),
    outdir: join(root, 'dist'),
    bundle: true,
    splitting: true,
    keepNames: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
  });
  return root;
}

/** Runs the command in the folder of the fixtures. */
export function beanloom(...args: string[]): Promise<{ code: unknown; stdout: string; stderr: string }> {
  const root = (installed ??= install());
  const { bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [join(root, bin.beanloom), ...args],
      { cwd: join(root, 'work') },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** The path of a file of the config sample. */
export function sample(name: string): string {
  return `sample/${name}`;
}

export function golden(name: string): URL {
  return new URL(`golden/${name}`, import.meta.url);
}
