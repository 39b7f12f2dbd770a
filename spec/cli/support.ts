import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { buildViewer } from '../../scripts/viewer.js';
import { COMMANDS, ENTRIES } from '../support/package.js';

const inProject = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Each test starts processes, and the first builds the package, which on a busy machine takes long. */
export const PATIENCE = 300_000;

let installed: string | undefined;
let projects: string | undefined;

function scratch(prefix: string): string {
  const folder = mkdtempSync(join(tmpdir(), prefix));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A built copy of the package with the fixtures inside it, so that the command runs on plain Node, as it will for users. */
function install(): string {
  const root = scratch('beanloom-cli-');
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
  for (const { fileName, source } of buildViewer()) writeFileSync(join(root, 'dist', fileName), source);
  return root;
}

interface Result {
  code: unknown;
  stdout: string;
  stderr: string;
}

interface Place {
  cwd?: string;
  env?: Record<string, string>;
}

/** Runs Node, by default in the folder of the fixtures. */
export function node(args: string[], { cwd, env }: Place = {}): Promise<Result> {
  const root = (installed ??= install());
  const options = { cwd: cwd ?? join(root, 'work'), env: { ...process.env, ...env }, maxBuffer: Infinity };
  return new Promise((resolve) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

export function beanloomIn(place: Place, ...args: string[]): Promise<Result> {
  const root = (installed ??= install());
  const { bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return node([join(root, bin.beanloom), ...args], place);
}

/** Runs the command in the folder of the fixtures. */
export function beanloom(...args: string[]): Promise<Result> {
  return beanloomIn({}, ...args);
}

/** Makes a user's project, which has these files, beanloom and these other packages. */
export function project(files: Record<string, unknown>, packages: string[] = []): string {
  const folder = mkdtempSync(join((projects ??= scratch('beanloom-projects-')), 'project-'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync((installed ??= install()), join(folder, 'node_modules/beanloom'), 'junction');
  for (const name of packages) {
    symlinkSync(inProject(`node_modules/${name}`), join(folder, 'node_modules', name), 'junction');
  }
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

/** What `describe()` says of the shop once it has started. */
export async function describeRunningShop(): Promise<string> {
  const program = `import { context } from './shop.js';
    await context.refresh();
    console.log(JSON.stringify(context.describe()));`;
  return (await node(['--input-type=module', '-e', program])).stdout;
}

/** The path of a file of the config sample. */
export function sample(name: string): string {
  return `sample/${name}`;
}

export function golden(name: string): URL {
  return new URL(`golden/${name}`, import.meta.url);
}
